"""The command optimise."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from ..schema.errors import InputError
from .options import MoreKeys, RegionSet, WeatherName
from .printing import printed_notices

if TYPE_CHECKING:
    import polars as pl

_SHOWN = ("solution", "capacity_mw", "penetration", "risk", "ratio", "pv_share", "shortage_share", "saturation_share")


def optimise(
    method: Annotated[str, Argument(metavar="METHOD", help="od, ods, ol, ols or mean_variance.")],
    folder: Annotated[Path | None, Argument(metavar="[DIR]", help="The warehouse's folder.")] = None,
    *,
    climax: Annotated[
        Path | None, Option(metavar="FOLDER", help="CLIMAX's own files, in place of a warehouse.")
    ] = None,
    total: Annotated[
        list[str] | None, Option(metavar="TECHNOLOGY=AMOUNT", help="A technology's total: a share, or MW.")
    ] = None,
    region_set: RegionSet = None,
    weather: WeatherName = None,
    series: Annotated[
        str | None, Option(metavar="KIND", help="absolute, hourly_anomalies, daily_anomalies or monthly_anomalies.")
    ] = None,
    solver: Annotated[
        str | None, Option(metavar="NAME", help="One that Pyomo knows, such as highs. [default: the built-in one]")
    ] = None,
    more: MoreKeys = None,
    lp_file: Annotated[
        Path | None, Option("--lp", metavar="FILE", help="Also write the problem as an LP file.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON in place of a table.")] = False,
) -> None:
    """Find where wind and solar should go. The warehouse is not changed."""
    from ..flows.optimising import optimise_climax, optimise_warehouse
    from ..schema.study.loader import validated
    from ..schema.study.sections.optimisations import Optimisation
    from ..sql.client import open_warehouse

    options = {"method": method.lower(), "region_set": region_set, "weather": weather, "series": series}
    settings = validated(
        Optimisation, options | {"solver": solver, "totals": _amounts(total) if total else None}, more or ()
    )
    if climax and not folder:
        with printed_notices() as notify:
            result = _climax_result(optimise_climax(climax, settings, lp_file, notify))
    elif folder and not climax:
        with printed_notices() as notify, open_warehouse(folder) as connection:
            result = _result(settings.method, optimise_warehouse(connection, settings, lp_file, notify))
    else:
        raise InputError("give either a warehouse's folder or --climax FOLDER.")
    print(json.dumps(result, indent=2) if as_json else _as_text(result))


def _result(method: str, tables: dict[str, "pl.DataFrame"]) -> dict[str, Any]:
    """The rows of each table. A single solution's figures stand beside its allocation."""
    from ..schema.study.sections.optimisations import MEAN_VARIANCE

    rows = {name: frame.to_dicts() for name, frame in tables.items()}
    if method == MEAN_VARIANCE:
        return {"method": method, **rows}
    [figures] = rows["optimisation"]
    return {key: value for key, value in figures.items() if value is not None} | {"allocation": rows["allocation"]}


def _climax_result(tables: dict[str, "pl.DataFrame"]) -> dict[str, Any]:
    [figures], allocation = tables["optimisation"].drop("solution").to_dicts(), tables["allocation"]
    return figures | {"technologies": allocation["technology"].to_list(), "allocation": allocation["amount"].to_list()}


def _amounts(pairs: list[str]) -> dict[str, float]:
    try:
        return {name.strip(): float(amount) for name, amount in (pair.split("=") for pair in pairs)}
    except ValueError:
        raise InputError("write each --total as a technology and a number, such as --total pv=0.4.") from None


def _as_text(result: dict[str, Any]) -> str:
    from ..sql.query import table_text

    if "optimisation" in result:
        return table_text(_SHOWN, [[row[name] for name in _SHOWN] for row in result["optimisation"]])
    if "technologies" in result:
        rows = list(zip(result["technologies"], result["allocation"], strict=True))
        table = table_text(("column", "technology", "amount"), [(number, *row) for number, row in enumerate(rows, 1)])
    else:
        names = ("region", "technology", "share", "capacity_mw")
        table = table_text(names, [[row[name] for name in names] for row in result["allocation"]])
    return f"{table}\nMean square: {result['mean_square']:.6g}"
