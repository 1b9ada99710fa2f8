"""A region set as a CF dataset: in memory for xarray, or as a NetCDF file that is written in pieces."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import polars as pl
import shapely
import xarray as xr
from numpy.typing import NDArray
from sqlalchemy import Table

from ..models.geography.antimeridian import centroids
from ..schema import limits
from ..schema.errors import InputError, listing
from ..schema.study.sections.exports import Export, SystemSettings
from ..schema.tables import main, series_column
from ..sql.duck import Connection
from ..sql.selection import IMPORTED, Hours, chosen_weather, periods, series_matrix
from . import cf
from .checking import ExportPreview
from .job import ExportJob

_PIECE_VALUES = 8_000_000
_CHUNK_HOURS, _CHUNK_REGIONS = 8784, 16
_SERIES = {  # the table, and its dimension beside time and region
    "capacity_factor": (main.CAPACITY_FACTOR, "technology"),
    "fleet_capacity_factor": (main.FLEET_CAPACITY_FACTOR, "technology"),
    "demand_mw": (main.DEMAND, "sector"),
    "modelled_demand_mw": (main.MODELLED_DEMAND, None),
    "inflow_mw": (main.INFLOW, None),
}
_WITH_POTENTIAL = "SELECT technology FROM core.scope_potential"
_IN_FLEET = "SELECT technology FROM capacity UNION SELECT technology FROM core.plant"
_FIGURES = {  # the table, its column, and the technologies of which a region with no row has none
    "potential_mw": (main.POTENTIAL, "potential_mw", _WITH_POTENTIAL),
    "eligible_km2": (main.POTENTIAL, "eligible_km2", _WITH_POTENTIAL),
    "full_load_hours": (main.POTENTIAL_REPORT, "full_load_hours", None),
    "capacity_mw": (main.CAPACITY, "capacity_mw", _IN_FLEET),
    "storage_mwh": (main.CAPACITY, "storage_mwh", None),
    "annual_energy_mwh": (main.ANNUAL_ENERGY, "energy_mwh", None),
}
_UNRATED = "This format takes no hourly line rating, so corridors have their static capacity."
CORRIDOR_ENDS = ("region_from", "region_to")
_Place = tuple[slice | int, ...]


@dataclass(frozen=True)
class _Series:
    table: Table
    dimension: str | None
    hours: dict[str, Hours]
    """Of each technology or sector that has rows. Without such a dimension, its one key is empty text."""

    @property
    def dimensions(self) -> tuple[str, ...]:
        return ("time", "region", self.dimension) if self.dimension else ("time", "region")

    @property
    def attributes(self) -> cf.Attributes:
        return _attributes(self.table, series_column(self.table)) | {"cell_methods": "time: mean"}


class RegionDataset:
    """The tables of some regions as variables. A name that the region set lacks is NaN in all of them."""

    def __init__(self, connection: Connection, region_set: str, names: list[str], weather: str | None) -> None:
        self._connection, self._region_set, self._names = connection, region_set, names
        self._weather = chosen_weather(connection, weather) or IMPORTED
        self._positions = {name: position for position, name in enumerate(names)}
        found = {name: self._find_series(*declared) for name, declared in _SERIES.items()}
        self._series = {name: series for name, series in found.items() if series.hours}
        spans = {hours for series in self._series.values() for hours in series.hours.values()}
        self._times = np.unique(np.concatenate([hours.times for hours in spans or [periods(connection)["study"]]]))
        technologies = f"SELECT technology FROM core.technology UNION {_WITH_POTENTIAL} UNION {_IN_FLEET}"
        labels = {"technology": set(self._texts(technologies))}
        for series in self._series.values():
            if series.dimension:
                labels.setdefault(series.dimension, set()).update(series.hours)
        self._labels = {dimension: sorted(names) for dimension, names in labels.items() if names}

    @property
    def omits_line_rating(self) -> bool:
        return bool(self._select("1", main.TRANSMISSION_RATING, "LIMIT 1"))

    def in_memory(self) -> xr.Dataset:
        dataset = self._without_series()
        shapes = {name: [dataset.sizes[one] for one in series.dimensions] for name, series in self._series.items()}
        if (count := sum(int(np.prod(shape)) for shape in shapes.values())) > limits.DATASET_VALUES:
            raise InputError(
                f"the series have {count:,} values, and the limit is {limits.DATASET_VALUES:,}. Take fewer regions, "
                "or export the format netcdf, which `xarray.open_dataset` reads in parts."
            )
        for name, series in self._series.items():
            values = np.full(shapes[name], np.nan, np.float32)
            for where, piece in self._pieces(series):
                values[where] = piece
            dataset[name] = (series.dimensions, values, series.attributes)
        return dataset

    def write(self, path: Path) -> None:
        self._without_series().to_netcdf(path, engine="netcdf4")
        with netCDF4.Dataset(path, "a") as file:
            for name, series in self._series.items():
                chunk = [min(len(self._times), _CHUNK_HOURS), min(len(self._names), _CHUNK_REGIONS), 1]
                variable = file.createVariable(
                    name,
                    "f4",
                    series.dimensions,
                    compression="zlib",
                    complevel=1,
                    chunksizes=chunk[: len(series.dimensions)],
                    fill_value=np.nan,
                )
                variable.setncatts(series.attributes | {"coordinates": "lat lon"})
                for where, piece in self._pieces(series):
                    variable[where] = piece

    def _texts(self, query: str) -> list[str]:
        return [text for (text,) in self._connection.sql(query).fetchall()]

    def _filters(self, table: Table) -> dict[str, list[str]]:
        by_weather = {"weather": [self._weather, IMPORTED]} if "weather" in table.columns else {}
        return {"region_set": [self._region_set], **by_weather}

    def _select(self, columns: str, table: Table, rest: str = "") -> list[tuple[Any, ...]]:
        filters = self._filters(table)
        where = " AND ".join(f"{key} IN ({', '.join('?' for _ in values)})" for key, values in filters.items())
        given = [value for values in filters.values() for value in values]
        return self._connection.execute(f"SELECT {columns} FROM {table.name} WHERE {where} {rest}", given).fetchall()

    def _find_series(self, table: Table, dimension: str | None) -> _Series:
        rows = self._select(f"{dimension or repr('')}, min(time_utc), max(time_utc)", table, "GROUP BY 1 ORDER BY 1")
        hours = {label: Hours(first, (last - first) // timedelta(hours=1) + 1) for label, first, last in rows}
        return _Series(table, dimension, hours)

    def _pieces(self, series: _Series) -> Iterator[tuple[_Place, NDArray[np.float64]]]:
        """Time × region for a few regions at a time, each with its place in the variable."""
        for label, hours in series.hours.items():
            equal = self._filters(series.table) | ({series.dimension: [label]} if series.dimension else {})
            layer = [self._labels[series.dimension].index(label)] if series.dimension else []
            start = int(np.searchsorted(self._times, hours.times[0]))
            width = max(_PIECE_VALUES // hours.count // _CHUNK_REGIONS, 1) * _CHUNK_REGIONS
            for left in range(0, len(self._names), width):
                wanted = pl.DataFrame({"region": self._names[left : left + width]}).with_row_index("position")
                where: _Place = (slice(start, start + hours.count), slice(left, left + wanted.height), *layer)
                yield where, series_matrix(self._connection, series.table.name, wanted, hours, **equal)

    def _without_series(self) -> xr.Dataset:
        area_km2, centres = np.full(len(self._names), np.nan), np.full((len(self._names), 2), np.nan)
        for region, area, shape in self._select("region, area_km2, st_aswkb(geometry)", main.REGION):
            area_km2[self._positions[region]] = area
            centres[self._positions[region]] = centroids(shapely.from_wkb([shape]))[0]
        coordinates = {
            **_time_coordinates(self._times),
            **{name: _labels(name, name, labels) for name, labels in {"region": self._names, **self._labels}.items()},
            "lon": xr.Variable("region", centres[:, 0], cf.LONGITUDE | {"long_name": "Longitude of the centroid"}),
            "lat": xr.Variable("region", centres[:, 1], cf.LATITUDE | {"long_name": "Latitude of the centroid"}),
        }
        variables = {"area_km2": xr.Variable("region", area_km2, _attributes(main.REGION, "area_km2"))}
        variables |= dict(self._figures(is_region=~np.isnan(area_km2)))
        return self._with_corridors(xr.Dataset(variables, coordinates, self._global_attributes()))

    def _figures(self, is_region: NDArray[np.bool_]) -> Iterator[tuple[str, xr.Variable]]:
        technologies = self._labels.get("technology", [])
        for name, (table, column, complete) in _FIGURES.items():
            values = np.full((len(self._names), len(technologies)), np.nan)
            for technology in self._texts(complete) if complete else ():
                values[is_region, technologies.index(technology)] = 0
            # A sorted sum does not depend on the order in which threads deliver the cohorts.
            total = f"region, technology, sum({column} ORDER BY {column})"
            for region, technology, value in self._select(total, table, "GROUP BY ALL"):
                values[self._positions[region], technologies.index(technology)] = value
            if not np.isnan(values).all():
                yield name, xr.Variable(("region", "technology"), values, _attributes(table, column))

    def _with_corridors(self, dataset: xr.Dataset) -> xr.Dataset:
        table = main.TRANSMISSION
        # Costs belong to a scenario, and UDUNITS knows no currency.
        columns = [column for column in table.columns if column.name not in ("region_set", "investment_eur_per_mw")]
        rows = self._select(", ".join(column.name for column in columns), table, "ORDER BY ALL")
        for column, values in zip(columns, zip(*rows, strict=True), strict=True) if rows else ():
            name = column.name if column.name in CORRIDOR_ENDS else f"corridor_{column.name}"
            if column.primary_key:
                dataset.coords[name] = _labels("corridor", column.name, list(values), column.comment)
            else:
                dataset[name] = ("corridor", np.array(values, float), _attributes(table, column.name))
        return dataset

    def _global_attributes(self) -> cf.Attributes:
        [settings] = self._texts("SELECT settings FROM lineage.warehouse")
        provenance = cf.provenance(self._connection)
        comment = "Times are in UTC and mark the start of an hour. NaN is missing, and never stands for 0."
        return {
            "Conventions": "CF-1.11",
            "title": json.loads(settings).get("title") or "Hourly series and capacities by region",
            "history": f"Read from the warehouse {provenance['warehouse']}.",
            "comment": f"{comment} {_UNRATED}" if self.omits_line_rating else comment,
            **provenance,
            "region_set": self._region_set,
            "weather": self._weather,
        }


def _attributes(table: Table, column: str) -> cf.Attributes:
    declared = table.columns[column]
    unit = cf.unit_attributes(declared.info["unit"])
    return {"long_name": str(declared.comment).removesuffix("."), **unit, "comment": table.comment}


def _labels(dimension: str, column: str, labels: list[str], meaning: str | None = None) -> xr.Variable:
    return xr.Variable(dimension, np.array(labels, object), cf.column_attributes(column, meaning))


def _time_coordinates(times: NDArray[np.datetime64]) -> dict[str, xr.Variable]:
    # Floats, so that times which the user has resampled or shifted can still be written.
    encoding = {"units": "hours since 1970-01-01", "calendar": "standard", "dtype": "float64", "_FillValue": None}
    axis = {"standard_name": "time", "axis": "T", "bounds": "time_bounds", "units_metadata": "leap_seconds: none"}
    bounds = np.column_stack([times, times + np.timedelta64(1, "h")])
    return {
        "time": xr.Variable("time", times, cf.column_attributes("time_utc") | axis, encoding),
        "time_bounds": xr.Variable(("time", "bounds"), bounds, encoding=encoding),
    }


def check_netcdf(export: ExportPreview) -> None:
    _refuse_system_keys(export.settings)
    if len(sources := export.warehouse.study.weather) > 1 and not export.settings.weather:
        raise InputError(f"there are several weather sources: {listing(sources)}. Name one with `weather`.")


def _refuse_system_keys(settings: Export) -> None:
    usual = SystemSettings()
    keys = [key for key in SystemSettings.model_fields if key not in ("region_set", "weather")]
    if changed := [key for key in keys if getattr(settings, key) != getattr(usual, key)]:
        raise InputError(
            f"the format netcdf holds all hours and technologies, and no power system. Remove {listing(changed)}, or "
            "choose the format parquet."
        )


def write_netcdf(job: ExportJob) -> None:
    _refuse_system_keys(job.settings)
    rows = job.connection.execute("SELECT region FROM region WHERE region_set = ? ORDER BY 1", [job.region_set])
    names = [name for (name,) in rows.fetchall()]
    dataset = RegionDataset(job.connection, job.region_set, names, job.settings.weather)
    if dataset.omits_line_rating:
        job.note_limitation(_UNRATED)
    try:
        dataset.write(path := job.folder / "wattshed.nc")
    except RuntimeError as error:  # how the NetCDF library reports any failure to write
        raise OSError(f"cannot write {path.name}: {error}. Is the disk full?") from error
