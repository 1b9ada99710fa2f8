"""The warehouse's pixel maps and region sets as xarray objects."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from pyproj import CRS

from ..exporters import cf, geotiff
from ..exporters.netcdf import CORRIDOR_ENDS, RegionDataset
from ..models.geography.pixel_grid import Window
from ..schema import limits
from ..schema.errors import InputError, listing, suggestion
from ..schema.study.sections.exports import LAND_COVER
from ..sql.duck import Connection
from ..sql.selection import chosen_weather
from .frames import RegionTables


def region_dataset(regions: RegionTables, weather: str | None) -> xr.Dataset:
    if not isinstance(weather, str | None):
        raise InputError("weather: give the name of one of the study's weather sources, as text.")
    dataset = RegionDataset(regions.connection, regions.region_set, regions.names, weather).in_memory()
    index, labels = regions.index, _storable(regions.index, otherwise=regions.names)
    for name in ("region", *CORRIDOR_ENDS):
        if name in dataset.coords:
            positions = pd.Index(regions.names).get_indexer(pd.Index(dataset[name].to_numpy()))
            dataset.coords[name] = (dataset[name].dims, labels[positions], dataset[name].attrs)
    # NetCDF cannot store a MultiIndex, so its levels become coordinates beside the joined names.
    for number in range(index.nlevels) if isinstance(index, pd.MultiIndex) else ():
        level = index.get_level_values(number)
        is_free = str(level.name).isidentifier() and level.name not in (None, *dataset.variables, *dataset.dims)
        values = _storable(level, otherwise=list(map(str, level)))
        attributes = {"long_name": f"Level {number} of the regions' index"}
        dataset.coords[str(level.name) if is_free else f"region_level_{number}"] = ("region", values, attributes)
    return dataset


def _storable(index: pd.Index, *, otherwise: list[str]) -> NDArray[Any]:
    """The labels themselves if NetCDF can store them: all numbers, all times without a zone, or all text."""
    labels = index.tolist()
    values: NDArray[Any] = pd.Index(labels, tupleize_cols=False).to_numpy()
    if values.dtype.kind in "biufM":
        return values
    return np.array(labels if all(isinstance(label, str) for label in labels) else otherwise, object)


def raster(
    connection: Connection,
    quantity: str,
    technology: str | None,
    *,
    weather: str | None,
    bounds: Sequence[float] | None,
) -> xr.DataArray:
    units = geotiff.stored_layers(connection)
    if (quantity := str(quantity)) not in (known := [*geotiff.TECHNOLOGY_MAPS, LAND_COVER, *units]):
        raise InputError(
            f"quantity: there is no map of {quantity!r}. {suggestion(quantity, known)} {geotiff.HOW_TO_STORE}"
        )
    if weather is not None:  # also a map that is the same for all sources refuses an unknown one
        chosen_weather(connection, str(weather))
    if quantity in geotiff.TECHNOLOGY_MAPS:
        query, given, attributes = _technology_map(connection, quantity, technology, weather)
    elif technology is not None:
        raise InputError(f"technology: {quantity} is the same for all technologies. Leave it out.")
    elif quantity == LAND_COVER:
        query, given, attributes = _land_cover(connection)
    else:
        query, given = geotiff.LAYER_QUERY, [quantity]
        attributes = {"long_name": quantity} | cf.unit_attributes(units[quantity])
    window = _window(connection, bounds)
    values = np.empty(window.shape, np.float32)
    for strip in geotiff.strips(window):
        values[window.slices(strip)] = geotiff.read_map(connection, strip, query, given)
    attributes |= cf.provenance(connection) | {"grid_mapping": "spatial_ref"}
    return xr.DataArray(values, _grid(window), ("lat", "lon"), quantity, attributes)


def _chosen(key: str, name: str | None, known: list[str]) -> str:
    if name is None and len(known) > 1:
        raise InputError(f"{key}: there are maps of {listing(known, most=25)}. Name one, such as {key}={known[0]!r}.")
    if name is not None and not (isinstance(name, str) and name in known):
        raise InputError(f"{key}: there is no map of {name!r}. {suggestion(str(name), known)}")
    return name or known[0]


def _technology_map(
    connection: Connection, quantity: str, technology: str | None, weather: str | None
) -> tuple[str, list[str], cf.Attributes]:
    if not (technologies := geotiff.mapped_technologies(connection)):
        raise InputError("there is nothing to map. Add `technologies` to the study.")
    chosen = {"technology": (technology := _chosen("technology", technology, technologies))}
    if geotiff.depends_on_weather(quantity):
        rows = connection.execute(
            "SELECT DISTINCT weather FROM core.pixel_yield WHERE technology = ? ORDER BY 1", [technology]
        ).fetchall()
        if not rows:
            raise InputError(
                f"{technology} has no {quantity}. Add a source with its variables to the study's `weather`."
            )
        chosen["weather"] = _chosen("weather", weather, [name for (name,) in rows])
    described = (
        cf.column_attributes("share", "Share of the pixel that the exclusions leave.")
        if quantity == "eligible_share"
        else cf.column_attributes(quantity)
    )
    return *geotiff.map_query(quantity, technology, chosen.get("weather")), described | chosen


def _land_cover(connection: Connection) -> tuple[str, list[str], cf.Attributes]:
    query, classes = geotiff.land_cover_query(connection)
    flags = {
        "flag_values": np.arange(1, len(classes) + 1, dtype=np.float32),
        "flag_meanings": " ".join(name.replace(" ", "_") for name in classes),
    }
    return query, classes, cf.column_attributes("land_class") | flags


def _window(connection: Connection, bounds: Sequence[float] | None) -> Window:
    """The scope's pixels that the bounds touch."""
    window = geotiff.scope_window(connection)
    if bounds is not None:
        try:
            west, south, east, north = np.asarray(bounds, float).tolist()
            is_box = -360 <= west < east <= 360 and -90 <= south < north <= 90
        except (TypeError, ValueError):
            is_box = False
        if not is_box:
            raise InputError(
                "bounds: give west, south, east and north in degrees, such as `shapes.to_crs(4326).total_bounds`."
            )
        lowest = np.maximum([west, south], window.bounds[:2]).tolist()
        highest = np.minimum([east, north], window.bounds[2:]).tolist()
        if lowest[0] >= highest[0] or lowest[1] >= highest[1]:
            scope = ", ".join(f"{side:.2f}" for side in window.bounds)
            raise InputError(f"bounds: they lie outside the scope. Choose west, south, east and north within {scope}.")
        window = Window.around((lowest[0], lowest[1], highest[0], highest[1]), window.per_degree)
    if (pixels := window.rows * window.columns) > limits.RASTER_PIXELS:
        raise InputError(
            f"the map has {pixels:,} pixels, and the limit is {limits.RASTER_PIXELS:,}. Give smaller `bounds`, or "
            "export the format geotiff."
        )
    return window


def _grid(window: Window) -> dict[str, xr.Variable]:
    west, _, _, north = window.bounds
    side = 1 / window.per_degree
    # With GDAL's GeoTransform, rioxarray also knows the pixel size of a map that has one row or column.
    mapping = CRS(4326).to_cf() | {"GeoTransform": f"{west} {side} 0 {north} 0 {-side}", "long_name": "WGS 84"}
    return {
        "lat": xr.Variable("lat", window.latitudes, cf.LATITUDE | {"axis": "Y"}, {"_FillValue": None}),
        "lon": xr.Variable("lon", window.longitudes, cf.LONGITUDE | {"axis": "X"}, {"_FillValue": None}),
        "spatial_ref": xr.Variable((), np.int32(0), mapping),
    }
