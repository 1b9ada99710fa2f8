"""A solved PyPSA network, as `export_to_csv_folder` or `export_to_netcdf` writes it. Both omit default values."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from .....schema.errors import InputError
from ...source_file import SourceFile, first_bytes
from .figures import figures

_Series = tuple[list[str], NDArray[np.float64]]
_BUSES = "buses.csv"


@dataclass(frozen=True)
class _Network:
    name: str
    title: str
    table: Callable[[str], pl.DataFrame]
    """A component's attributes, with its names first. Empty if the network has none."""
    series: Callable[[str, str], _Series | None]
    """The names, and an attribute's values as snapshots by names."""


def is_network(file: SourceFile) -> bool:
    return file.name == _BUSES or first_bytes(file.path).startswith((b"\x89HDF", b"CDF"))


def read_network(file: SourceFile, beside: list[SourceFile]) -> pl.DataFrame:
    try:
        if file.name == _BUSES:
            return _figures(_csv_folder({each.name: each.path for each in beside}, file.path.parent.name))
        return _read_netcdf(file)
    except (OSError, ValueError, KeyError, pl.exceptions.PolarsError) as error:
        name = file.path.parent.name if file.name == _BUSES else file.name
        raise InputError(
            f"{name} is not a network as PyPSA writes it ({str(error).splitlines()[0]}). Export it again, with "
            "export_to_csv_folder or export_to_netcdf."
        ) from None


def _csv_folder(paths: dict[str, Path], folder_name: str) -> _Network:
    def table(name: str) -> pl.DataFrame:
        path = paths.get(f"{name}.csv")
        return pl.read_csv(path, infer_schema=False, glob=False) if path else pl.DataFrame()

    def series(component: str, attribute: str) -> _Series | None:
        if not (path := paths.get(f"{component}-{attribute}.csv")):
            return None
        index, *names = pl.read_csv(path, infer_schema=False, n_rows=0, glob=False).columns
        schema = pl.Schema({index: pl.String, **dict.fromkeys(names, pl.Float64)})
        return names, pl.read_csv(path, schema=schema, glob=False).select(names).to_numpy()

    titles = table("network").get_column("name", default=pl.Series([""]))
    return _Network(folder_name, titles[0] or "", table, series)


def _read_netcdf(file: SourceFile) -> pl.DataFrame:
    import netCDF4

    with netCDF4.Dataset(file.path) as dataset:
        dataset.set_auto_mask(False)
        variables = dataset.variables

        def table(name: str) -> pl.DataFrame:
            index = name if name == "snapshots" else f"{name}_i"
            keys = sorted((key for key in variables if variables[key].dimensions == (index,)), key=index.__ne__)
            return pl.DataFrame({key.removeprefix(f"{name}_"): variables[key][:].tolist() for key in keys})

        def series(component: str, attribute: str) -> _Series | None:
            if (name := f"{component}_t_{attribute}") not in variables:
                return None
            return variables[f"{name}_i"][:].tolist(), np.asarray(variables[name][:], float)

        return _figures(_Network(file.name, str(getattr(dataset, "network_name", "")), table, series))


def _figures(network: _Network) -> pl.DataFrame:
    snapshots, output = network.table("snapshots"), network.series("generators", "p")
    if output is None or not snapshots.height:
        raise InputError(f"{network.name} holds no solution. Optimise the network in PyPSA, and export it then.")
    if "period" in snapshots.columns:
        raise InputError(f"{network.name} has investment periods. Solve and name one model year at a time.")
    for other in ("lines", "stores", "transformers"):
        if network.table(other).height:
            raise InputError(f"{network.name} has {other}, which no export has. Give the results as a plain table.")
    weights_h = _numbers(snapshots, "generators", 1).to_numpy()
    discharge = network.series("storage_units", "p_dispatch")
    # A snapshot that was left out of the optimisation has no output at all.
    is_solved = np.any([np.nan_to_num(values).any(axis=1) for _, values in filter(None, (output, discharge))], axis=0)
    found, running_eur = [], 0.0
    for component, part, flows in (("generators", "process", output), ("storage_units", "store", discharge)):
        if (table := network.table(component)).height:
            units = _units(table, flows, weights_h)
            running_eur += float((units["net_mwh"] * _numbers(table, "marginal_cost", 0)).sum())
            found.append(figures(units, "total_mw", "output_mwh", "input_mwh", part=part))
    if (links := network.table("links")).height:
        found.append(_lines(links))
    whole = pl.DataFrame({"hours": [float(weights_h[is_solved].sum())], "running_eur": [running_eur]})
    year = re.fullmatch(r"Wattshed (\d{4})", network.title)
    return pl.concat([*found, figures(whole, *whole.columns, part="model")]).with_columns(
        origin=pl.lit("one_year_model"), file=pl.lit(network.name), year=pl.lit(year and int(year[1]), pl.Int32)
    )


def _numbers(table: pl.DataFrame, column: str, default: float) -> pl.Series:
    given = table.get_column(column, default=pl.Series([None] * table.height))
    return given.cast(pl.Float64).fill_nan(None).fill_null(default)


def _units(table: pl.DataFrame, flows: _Series | None, weights_h: NDArray[np.float64]) -> pl.DataFrame:
    net = dict(zip(flows[0], (weights_h @ np.nan_to_num(flows[1])).tolist(), strict=True)) if flows else {}
    names = table.to_series()
    net_mwh = pl.Series([net.get(name, 0.0) for name in names])
    return pl.DataFrame(
        {
            "site": table["bus"],
            "name": [name.removeprefix(f"{bus} ") for name, bus in zip(names, table["bus"], strict=True)],
            "total_mw": _numbers(table, "p_nom_opt", 0),
            "net_mwh": net_mwh,
            "output_mwh": net_mwh.clip(0),
            "input_mwh": (-net_mwh).clip(0),
        }
    )


def _lines(links: pl.DataFrame) -> pl.DataFrame:
    names = links.to_series().str.split(" ").list.last()
    total_mw = _numbers(links, "p_nom_opt", 0) / (1 + (_numbers(links, "p_min_pu", 0) >= 0).cast(pl.Float64))
    lines = pl.DataFrame(
        {
            "site": links["bus0"],
            "other_site": links["bus1"],
            "name": names.str.strip_suffix("_new"),
            "total_mw": total_mw,
            "new_mw": total_mw * names.str.ends_with("_new").cast(pl.Float64),
        }
    )
    return figures(lines, "total_mw", "new_mw", part="line")
