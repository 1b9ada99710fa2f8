"""What the commands do with a warehouse: exports, optimisations, the report and upkeep."""

import json
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Generic, TypeVar

import pandas as pd
import polars as pl

from ..alerts import warn_of, warned_notices
from ..given.arguments import as_count, as_path
from ..given.in_memory import plain_study
from ..schema.errors import InputError, listing
from ..schema.extras import require_extra
from ..schema.study.loader import validated
from ..schema.study.sections.exports import Export
from ..schema.study.sections.optimisations import Optimisation
from ..sql.duck import Connection
from ..sql.folder import Folder
from .frames import RegionTables

_Settings = TypeVar("_Settings", Export, Optimisation)
_TablesOf = Callable[[Any], RegionTables]


@dataclass(frozen=True, eq=False)
class OptimisationResult:
    """The results of an optimisation, with the columns of the warehouse's tables.

    Args:
        solutions: The figures of the table `optimisation` that the method gives, by solution.
        allocation: The table `allocation`: a row for each solution, region and technology.
        tables: The method's further tables by name, such as `mix_year` and `spectrum` of `mean_variance`.
    """

    solutions: pd.DataFrame
    allocation: pd.DataFrame
    tables: dict[str, pd.DataFrame]


@dataclass(frozen=True)
class _Request(Generic[_Settings]):
    connection: Connection
    settings: _Settings
    labels: dict[str, Any]
    """The user's own label for each region's name."""


@contextmanager
def _request(
    connection: Connection, tables_of: _TablesOf, model: type[_Settings], regions: object, values: Mapping[str, Any]
) -> Iterator[_Request[_Settings]]:
    values, named = {key: value for key, value in values.items() if key != "region_set"}, values.get("region_set")
    if named is not None and regions is not None:
        raise InputError("`regions` and `region_set` are the same thing. Give one of them.")
    regions, labels = regions if named is None else named, {}
    with tempfile.TemporaryDirectory(prefix="wattshed-") as folder:
        settings = validated(model, plain_study(values, Path(folder)))  # before any long work on the shapes
        if regions is not None:  # some formats and settings need no region set
            tables = tables_of(regions)
            connection, labels = tables.connection, dict(zip(tables.names, tables.index, strict=True))
            settings = settings.model_copy(update={"region_set": tables.region_set})
        yield _Request(connection, settings, labels)


def export(
    connection: Connection, tables_of: _TablesOf, name: str, regions: object, *, to: object, settings: Mapping[str, Any]
) -> Path:
    from ..flows import exporting

    target = as_path("to", to)
    with _request(connection, tables_of, Export, regions, {**settings, "format": name}) as request:
        warn_of(exporting.export(request.connection, request.settings, target))
    return target


def to_pypsa(
    connection: Connection, tables_of: _TablesOf, regions: object, *, year: int | None, settings: Mapping[str, Any]
) -> Any:
    require_extra("pypsa", "to_pypsa", "pypsa")
    import pypsa

    from ..exporters.exporting import NAMES
    from ..flows import exporting

    with (
        _request(connection, tables_of, Export, regions, {**settings, "format": "pypsa"}) as request,
        tempfile.TemporaryDirectory(prefix="wattshed-") as scratch,
    ):
        notices = exporting.export(request.connection, request.settings, folder := Path(scratch) / "export")
        years = {pl.read_csv(path)["name"][0].split()[-1]: path.parent for path in sorted(folder.rglob("network.csv"))}
        if not (chosen := next(iter(years.values())) if year is None and len(years) == 1 else years.get(str(year))):
            raise InputError(f"year: a network is for one model year. Choose from: {listing(years, 25)}.")
        with pypsa.option_context("general.allow_network_requests", False):  # it would look for a newer release
            network = pypsa.Network(chosen)
        buses = json.loads((folder / NAMES).read_text(encoding="utf-8"))["regions"]
    network.buses["region"] = pd.Series({bus: request.labels.get(name, name) for name, bus in buses.items()})
    warn_of(notices)
    return network


def optimise(
    connection: Connection,
    tables_of: _TablesOf,
    method: str,
    regions: object,
    *,
    lp: object,
    settings: Mapping[str, Any],
) -> OptimisationResult:
    from ..flows.optimising import optimise_warehouse

    lp_file, values = None if lp is None else as_path("lp", lp), {**settings, "method": str(method).lower()}
    with warned_notices() as notify, _request(connection, tables_of, Optimisation, regions, values) as request:
        result = _result(optimise_warehouse(request.connection, request.settings, lp_file, notify))
    allocation, chosen = result.allocation, request.settings
    others = [technology for technology, name in chosen.region_sets.items() if name != chosen.region_set]
    allocation["region"] = [
        name if technology in others else request.labels.get(name, name)
        for technology, name in zip(allocation["technology"], allocation["region"], strict=True)
    ]
    return result


def optimise_climax(
    method: str, folder: str | PathLike[str], *, solver: str | None = None, lp: str | PathLike[str] | None = None
) -> OptimisationResult:
    """Solves the problem in a folder of CLIMAX's own files.

    Args:
        method: `od`, `ods`, `ol` or `ols`.
        folder: The folder of files.
        solver: A solver of Pyomo's, in place of the built-in one.
        lp: A file to which the problem is also written, in the LP format.

    Returns:
        The optimum. Its allocation has the `technology` and the `amount` of each `column` of CLIMAX's series.

    Raises:
        InputError: A file is wrong, or no allocation meets the limits.
    """
    from ..flows import optimising

    settings = validated(Optimisation, {"method": str(method).lower(), "solver": solver})
    lp_file = None if lp is None else as_path("lp", lp)
    with warned_notices() as notify:
        return _result(optimising.optimise_climax(as_path("folder", folder), settings, lp_file, notify))


def _result(tables: Mapping[str, pl.DataFrame]) -> OptimisationResult:
    frames = {name: frame.to_pandas() for name, frame in tables.items()}
    solutions = frames.pop("optimisation").set_index("solution").dropna(axis="columns", how="all")
    return OptimisationResult(solutions, frames.pop("allocation"), frames)


def impact(export: str | PathLike[str], *, to: str | PathLike[str]) -> pd.DataFrame:
    """Finds the output, value added, jobs and emissions that a power system causes in each country.

    Args:
        export: The folder of an `mrio` export that was given a table.
        to: The `.csv` or `.parquet` file that gets all results.

    Returns:
        Their sums by technology.

    Raises:
        InputError: The folder is no such export, or `to` is no such file.
    """
    from ..flows.mrio import assess_impacts

    with warned_notices() as notify:
        return assess_impacts(as_path("export", export), as_path("to", to), notify).to_pandas()


def report(connection: Connection, folder: Path, to: object) -> Path:
    from ..exporters.report.page import write_report

    with warned_notices() as notify:
        return write_report(connection, folder, None if to is None else as_path("to", to), notify)


def verify(folder: Path) -> list[str]:
    from ..exporters.export_folder import export_checksums
    from ..sql.upkeep import maintenance

    found = maintenance.verify(Folder(folder), export_checksums(Folder(folder).exports))
    for remark in found.remarks:
        warnings.warn(remark, stacklevel=3)
    return found.faults


def clean(folder: Path, keep: object) -> list[int]:
    from ..sql.upkeep import maintenance

    done = maintenance.clean(Folder(folder), as_count("keep", keep))
    for catalog, work in done.with_work.items():
        warnings.warn(f"{catalog} is kept, since it holds {work}.", stacklevel=3)
    return done.kept
