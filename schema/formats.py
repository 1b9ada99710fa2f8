"""The formats of export. Other code asks a format what it needs, and takes every list of formats from `FORMATS`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Literal

from .registry import Registry

Function = Callable[..., Any] | str
"""A function, or its name as `module:function`, which is imported only when it is called."""


@dataclass(frozen=True, kw_only=True)
class ModelTraits:
    """How a system is described for one model. `ExportFormat` explains the fields."""

    equal_weights: Literal["always", "with_stores", "never"] = "never"
    default_seasons: Literal[1, 2, 3, 4, 6, 12] | None = None
    every_year: bool = False
    may_lack_demand: bool = False
    takes_line_rating: bool = False


@dataclass(frozen=True, kw_only=True)
class ExportFormat(ModelTraits):
    """A format of export. Its name is that of its entry point in the group `wattshed.exporters`.

    Each function may be given as the text `module:function`. Its libraries are then imported only when it is called.

    Args:
        equal_weights: When the model needs all timesteps to stand for the same number of hours.
        default_seasons: Without the study key `time`, how many mean days stand for the year. None keeps all hours.
        every_year: Whether the model needs each year from the scenario's first to its last.
        may_lack_demand: Whether a system with no demand at all is of use to the model.
        takes_line_rating: Whether it writes `line_rating` of the series. If not, a notice says that it was left out.
        write: Takes an `ExportJob`, and writes files into its folder.
        check: Takes an `ExportPreview` before the build, and raises `InputError` if the export would fail.
        settings: A subclass of `Export` with the format's own study keys.
        is_model: Whether it writes the power system. A study is then refused before its build if it lacks what a
            system needs, and the warehouse holds the system in the schema `model`.
        is_workbook: Whether it writes one `.xlsx` file for each model year, so that `--to` may name that file.
        needs_region_set: Whether a study with several region sets must name one.
        takes_results: What it needs of a solved model under the study key `results`. None refuses that key.
        maps_inputs: Whether it takes the study key `inputs`, whose layers the warehouse then holds by pixel.
        read_inputs: For a built-in format, reads the files that its own study keys name into `ExportInputs.own`.
    """

    write: Function
    check: Function | None = None
    settings: type[Any] | None = None
    is_model: bool = False
    is_workbook: bool = False
    needs_region_set: bool = True
    takes_results: Literal["capacities", "dispatch"] | None = None
    maps_inputs: bool = False
    read_inputs: Function | None = None


BUILT_IN_FORMATS = {
    "urbs": ExportFormat(
        write="wattshed.exporters.urbs:write_urbs",
        check="wattshed.exporters.urbs:check_urbs",
        is_model=True,
        is_workbook=True,
        equal_weights="always",
    ),
    "evrys": ExportFormat(
        write="wattshed.exporters.evrys:write_evrys",
        check="wattshed.exporters.evrys:check_evrys",
        is_model=True,
        is_workbook=True,
        equal_weights="always",
    ),
    # It costs each listed year as one year.
    "osemosys": ExportFormat(
        write="wattshed.exporters.osemosys.export:write_osemosys",
        is_model=True,
        default_seasons=4,
        every_year=True,
        takes_line_rating=True,
    ),
    # It passes a store's level from one period to the next, which would make energy between different weights.
    "pypsa": ExportFormat(
        write="wattshed.exporters.pypsa:write_pypsa",
        is_model=True,
        equal_weights="with_stores",
        may_lack_demand=True,
        takes_line_rating=True,
    ),
    "mrio": ExportFormat(
        write="wattshed.exporters.mrio.export:write_mrio",
        check="wattshed.exporters.mrio.export:check_mrio",
        read_inputs="wattshed.flows.mrio:read_mrio_inputs",
        is_model=True,
        takes_results="dispatch",
    ),
    "csv": ExportFormat(
        write="wattshed.exporters.tables.package:write_csv_package",
        takes_line_rating=True,
        check="wattshed.exporters.tables.contents:check_package",
    ),
    "parquet": ExportFormat(
        write="wattshed.exporters.tables.package:write_parquet_package",
        takes_line_rating=True,
        check="wattshed.exporters.tables.contents:check_package",
    ),
    "geopackage": ExportFormat(
        write="wattshed.exporters.geopackage:write_geopackage",
        check="wattshed.exporters.tables.contents:check_system_tables",
    ),
    "geotiff": ExportFormat(
        write="wattshed.exporters.geotiff:write_geotiffs",
        check="wattshed.exporters.geotiff:check_geotiffs",
        needs_region_set=False,
        maps_inputs=True,
    ),
    "netcdf": ExportFormat(
        write="wattshed.exporters.netcdf:write_netcdf", check="wattshed.exporters.netcdf:check_netcdf"
    ),
    "siting": ExportFormat(
        write="wattshed.exporters.siting:write_siting",
        check="wattshed.exporters.siting:check_siting",
        takes_results="capacities",
    ),
    "climax": ExportFormat(
        write="wattshed.exporters.climax:write_climax",
        check="wattshed.exporters.climax:check_climax",
        read_inputs="wattshed.flows.optimising:read_climax_inputs",
    ),
}
FORMATS = Registry[ExportFormat]("wattshed.exporters", BUILT_IN_FORMATS, of=ExportFormat)


def imported(function: Function) -> Callable[..., Any]:
    return resolve_name(function) if isinstance(function, str) else function


def formats_with(trait: str, formats: Mapping[str, ExportFormat] = FORMATS) -> str:
    """For a message, the names of the formats in which that field is set."""
    return " and ".join(name for name, one in formats.items() if getattr(one, trait))
