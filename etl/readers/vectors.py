"""Vector files in any coordinate system, as valid shapes in longitude and latitude."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
import shapely.affinity
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from ...models.arrays import Shapes
from ...models.grid import Bounds
from ...models.shapes import polygonal
from ...schema import limits
from ...schema.errors import InputError, Notify, listing, located, suggestion
from ...schema.study.sources import AreaSource, MapSource
from .source_file import SourceFile, first_bytes

_LARGE_BYTES = 50_000_000


@dataclass(frozen=True)
class Features:
    shapes: Shapes
    attributes: dict[str, Any]


def read_areas(files: Sequence[SourceFile], options: AreaSource, notify: Notify) -> tuple[list[str], Shapes]:
    """The identifiers in order, and one valid polygon for each."""
    parts: dict[str, list[shapely.Geometry]] = {}
    for file in files:
        features = read_features(file, options, notify, [options.id])
        for row, (value, shape) in enumerate(zip(features.attributes[options.id], features.shapes, strict=True), 1):
            name = identifier(value)
            if not name:
                raise InputError(
                    f"{file.name}: row {row} has no {options.id}. Fill it in, or leave it out with `where`."
                )
            parts.setdefault(name, []).append(shape)
    if len(parts) > limits.REGIONS:
        raise InputError(f"it has {len(parts):,} areas, and the limit is {limits.REGIONS:,}. Pick some with `where`.")
    if repeated := [name for name, shapes in parts.items() if len(shapes) > 1]:
        notify(f"Rows with the same {options.id} were merged into one area: {listing(repeated)}.")
    merged = {
        name: polygonal(shapes[0] if len(shapes) == 1 else shapely.union_all(shapes)) for name, shapes in parts.items()
    }
    names = sorted(name for name, shape in merged.items() if not shape.is_empty)
    if not names:
        raise InputError(f"{files[0].name} has no polygons. Regions need areas, not points or lines.")
    if empty := sorted(set(merged) - set(names)):
        notify(f"Dropped for having no area: {listing(empty)}.")
    return names, np.array([merged[name] for name in names], dtype=object)


def identifier(value: Any) -> str:
    if value is None or value != value:
        return ""
    return str(int(value)) if isinstance(value, float | np.floating) and value == int(value) else str(value).strip()


def read_features(
    file: SourceFile,
    options: MapSource,
    notify: Notify,
    columns: Sequence[str] = (),
    optional: Sequence[str] = (),
    near: Bounds | None = None,
) -> Features:
    """The rows that `where` picks, or at least those `near` some bounds. One without geometry has an empty shape."""
    with located(file.name):
        shapes, fields, stated_crs = _read(file, options, near)
        present = [name for name in optional if name.lower() in map(str.lower, fields)]
        attributes = {name: fields[_field(name, list(fields))] for name in (*columns, *present)}
        if near and not len(shapes):
            return Features(shapes, attributes)
        if not len(shapes):
            raise InputError(
                f"no row meets `where: {options.where}`. Check its values." if options.where else "it has no rows."
            )
        shapes[shapely.is_missing(shapes)] = shapely.GeometryCollection()
        crs = resolve_crs(options.crs or stated_crs, shapely.total_bounds(shapes), file.name, notify)
        shapes = _in_degrees(shapes, crs)
    invalid = ~shapely.is_valid(shapes)
    if invalid.any():
        notify(f"{file.name}: {invalid.sum():,} invalid shapes were repaired.")
        shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return Features(_wrapped(shapes), attributes)


def _read(file: SourceFile, options: MapSource, near: Bounds | None) -> tuple[Shapes, dict[str, Any], str | None]:
    if first_bytes(file.path, 4) == b"PAR1":
        return _read_geoparquet(file, options)
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on rings and measures, which are repaired or dropped here
            layers = [name for name, kind in pyogrio.list_layers(file.path) if kind]
            if not layers:
                raise InputError("it holds no shapes. Use a vector file such as GeoPackage, GeoJSON or a shapefile.")
            if options.layer not in layers and (options.layer or len(layers) > 1):
                raise InputError(f"set `layer` to one of its layers: {listing(layers)}.")
            layer = options.layer or layers[0]
            box = near and _box_in(options.crs or pyogrio.read_info(file.path, layer=layer)["crs"], near, file)
            meta, _, wkb, values = pyogrio.raw.read(
                file.path, layer=layer, where=options.where, bbox=box, force_2d=True
            )
    except (DataSourceError, DataLayerError, ValueError) as error:
        if options.where and "SQL" in str(error):
            fields = pyogrio.read_info(file.path, layer=layer)["fields"]
            raise InputError(
                f"`where: {options.where}` is not a valid condition. The columns are {listing(fields, 25)}."
            ) from None
        raise InputError(
            f"it cannot be read as a vector file ({str(error).split(';')[0]}). Check that it is complete."
        ) from None
    return shapely.from_wkb(wkb, on_invalid="fix"), dict(zip(meta["fields"], values, strict=True)), meta["crs"]


def _box_in(crs: str | None, bounds: Bounds, file: SourceFile) -> Bounds | None:
    """The bounds in a large file's own coordinates. A small file is read whole, so that all of it is checked."""
    if not crs or file.path.stat().st_size < _LARGE_BYTES or bounds[2] - bounds[0] > 90:
        return None
    box = Transformer.from_crs(4326, crs, always_xy=True).transform_bounds(*bounds, densify_pts=101)
    return box if np.isfinite(box).all() else None


def _read_geoparquet(file: SourceFile, options: MapSource) -> tuple[Shapes, dict[str, Any], str | None]:
    import json

    import duckdb
    import pyarrow as pa
    import pyarrow.parquet as pq

    from ...sql.duck import open_database

    try:
        table = pq.ParquetFile(file.path).read()
        geo = json.loads(table.schema.metadata[b"geo"])
    except (pa.ArrowException, KeyError, TypeError):
        raise InputError("it is not a whole GeoParquet file. Save it again.") from None
    table = pa.table(table.columns, names=table.column_names)
    if options.where:
        try:
            with open_database(enable_external_access=False) as connection:
                table = connection.from_arrow(table).filter(options.where).to_arrow_table()
        except duckdb.Error:
            raise InputError(
                f"`where: {options.where}` is not a valid condition. The columns are {listing(table.column_names, 25)}."
            ) from None
    crs = geo["columns"][geo["primary_column"]].get("crs", "OGC:CRS84")
    attributes = {column: table[column].to_numpy() for column in table.column_names}
    shapes = shapely.force_2d(shapely.from_wkb(table[geo["primary_column"]].to_numpy(), on_invalid="fix"))
    return shapes, attributes, json.dumps(crs) if isinstance(crs, dict) else crs


def _field(column: str, fields: list[str]) -> str:
    matches = [field for field in fields if field == column] or [f for f in fields if f.lower() == column.lower()]
    if not matches:
        raise InputError(f"it has no column '{column}'. {suggestion(column, fields)}")
    return matches[0]


def resolve_crs(stated: str | None, bounds: Sequence[float], name: str, notify: Notify) -> CRS:
    """The stated system. Without one, coordinates that can be degrees are taken for degrees."""
    west, south, east, north = bounds
    fits_degrees = not (west < -181 or east > 361 or south < -91 or north > 91)
    try:
        crs = CRS.from_user_input(stated) if stated else None
    except CRSError:
        raise InputError(
            f"the coordinate system '{stated:.60}' is unknown. Set `crs`, such as `crs: EPSG:25832`."
        ) from None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        if not fits_degrees:
            raise InputError("it names no coordinate system. Set `crs`, such as `crs: EPSG:25832`.")
        notify(f"{name} names no coordinate system, so it was read as longitude and latitude.")
        return CRS.from_epsg(4326)
    if crs.is_geographic and not fits_degrees:
        raise InputError(
            f"its coordinates reach {east:.0f}, {north:.0f}, which cannot be longitude and latitude. "
            "Set `crs` to its true system, such as `crs: EPSG:25832`."
        )
    return crs


def is_plain_degrees(crs: CRS) -> bool:
    """Whether the system is WGS 84 within a few metres, or names no datum that could be shifted, as MODIS does."""
    if not crs.is_geographic or crs.is_derived:
        return False
    datum = (crs.datum.name if crs.datum else "unknown").lower()
    return any(word in datum for word in ("1984", "wgs", "1989", "1983", "unknown", "not specified", "not_specified"))


def _in_degrees(shapes: Shapes, crs: CRS) -> Shapes:
    if not is_plain_degrees(crs):
        if crs.is_projected:  # a long straight edge is curved in degrees
            real = ~shapely.is_empty(shapes)
            shapes[real] = shapely.segmentize(shapes[real], 2000 / crs.axis_info[0].unit_conversion_factor)
        transformer = Transformer.from_crs(crs, 4326, always_xy=True)
        shapes = shapely.transform(shapes, transformer.transform, interleaved=False)
    if not np.isfinite(shapely.get_coordinates(shapes)).all():
        raise InputError(f"some coordinates lie outside {crs.name}. Set `crs` to the file's true system.")
    bounds = shapely.bounds(shapes)
    for index in np.flatnonzero(bounds[:, 2] - bounds[:, 0] > 180):
        parts = shapely.get_parts(shapes[index])
        lines = [*shapely.get_rings(parts), *parts[shapely.get_type_id(parts) == 1]]
        for longitudes in (shapely.get_coordinates(line)[:, 0] for line in lines):
            jumps = np.abs(np.diff(longitudes))
            if ((jumps > 270) & (jumps < 359.999)).any():
                raise InputError(
                    f"the shape in row {index + 1} jumps across 180°. Split it there, as GeoJSON's rules ask."
                )
    return shapes


def _wrapped(shapes: Shapes) -> Shapes:
    """Longitudes past ±180° moved to where they belong."""
    bounds = shapely.bounds(shapes)
    for index in np.flatnonzero((bounds[:, 2] > 180) | (bounds[:, 0] < -180)):
        turns = (shapely.affinity.translate(shapes[index], shift) for shift in (-360, 0, 360))
        shapes[index] = shapely.union_all([turn.intersection(shapely.box(-180, -90, 180, 90)) for turn in turns])
    return shapes
