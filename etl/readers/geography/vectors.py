"""Vector files in any coordinate system, as valid shapes in longitude and latitude."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import CRSError

from ....models.arrays import Shapes
from ....models.geography.antimeridian import cut_at_180
from ....models.geography.pixel_grid import Bounds
from ....models.geography.shapes import polygonal
from ....schema import limits
from ....schema.errors import InputError, listing, located, suggestion
from ....schema.notices import AMOUNT, Notice, Notify
from ....schema.study.sources import AreaSource, MapSource
from ..source_file import SourceFile
from ..statuses import state_of
from ..tables.account import Account
from ..tables.names import words_of
from ..tables.reading import columns_in
from .vector_files import StoredLayer, read_layers

_MISSING_NAMES = ("-99", "-999", "-9999", "-99999", "n/a", "null", "none", "nan", "#n/a")
_STATUS_WORDS = {"status", "construction", "planned", "proposed"}
_AREA_OF_USE_MARGIN_DEG = 5


@dataclass(frozen=True)
class Features:
    shapes: Shapes
    attributes: dict[str, Any]


@dataclass(frozen=True)
class Areas:
    names: list[str]
    shapes: Shapes
    problems: dict[str, str]
    """What is wrong with an area. It is an error only if that area turns out to lie in the scope."""


def read_areas(files: Sequence[SourceFile], options: AreaSource, notify: Notify) -> Areas:
    """The identifiers in order, and one valid polygon for each."""
    by_key: dict[tuple[str, ...], list[shapely.Geometry]] = {}
    problems: dict[str, str] = {}
    columns = [options.id, *options.distinct_by]
    for file in files:
        features = read_features(file, options, notify, columns, optional=None)
        keys = list(zip(*(map(identifier, features.attributes[column]) for column in columns), strict=True))
        names = [key[0] for key in keys]
        for row, (key, shape) in enumerate(zip(keys, features.shapes, strict=True), 1):
            if not any(key):
                raise InputError(
                    f"{file.name}: row {row} has no {options.id}. Fill it in, or leave it out with `where`."
                )
            by_key.setdefault(key, []).append(shape)
        problems |= {
            name: _unnamed(file, options.id, name, features) for name in set(names) if name.lower() in _MISSING_NAMES
        }
        _report_unread(file, features.attributes, columns, options, notify)
    parts = dict(zip(_distinct_names(list(by_key)), by_key.values(), strict=True))
    if len(parts) > limits.REGIONS:
        raise InputError(f"it has {len(parts):,} areas, and the limit is {limits.REGIONS:,}. Pick some with `where`.")
    merged = {
        name: polygonal(shapes[0] if len(shapes) == 1 else shapely.union_all(shapes)) for name, shapes in parts.items()
    }
    names = sorted(name for name, shape in merged.items() if not shape.is_empty)
    if not names:
        raise InputError(f"{files[0].name} has no polygons. Regions need areas, not points or lines.")
    for name in (name for name in names if len(parts[name]) > 1 and name not in problems):
        text = f"Rows with the same {options.id} were merged into one area"
        notify(Notice("areas_merged", text, 1, "areas", names=[name], bounds=merged[name].bounds))
    if empty := sorted(set(merged) - set(names)):
        notify(Notice("shapes_missing", "Dropped for having no area", len(empty), "areas", len(merged), names=empty))
    return Areas(names, np.array([merged[name] for name in names], dtype=object), problems)


def _distinct_names(keys: list[tuple[str, ...]]) -> list[str]:
    """Each key's first text, and where others share that or it is empty, the first further one that they lack."""
    counts = Counter((key[0], at, text) for key in keys for at, text in enumerate(key))
    names = []
    for name, *further in keys:
        own = [text for at, text in enumerate(further, 1) if text and counts[name, at, text] == 1]
        is_enough = name and counts[name, 0, name] == 1
        names.append(name if is_enough else f"{name} ({own[0] if own else ', '.join(further)})".lstrip())
    return names


def _unnamed(file: SourceFile, column: str, code: str, features: Features) -> str:
    """Names the rows whose identifier is a code for a missing one, and the columns that would serve instead."""
    texts = {name: [identifier(value) for value in values] for name, values in features.attributes.items()}
    rows = [row for row, name in enumerate(texts[column]) if name == code]
    labels = next((texts[name] for name in texts if name.lower() in ("name", "admin", "name_en")), None)
    usable = [name for name, values in texts.items() if len(set(values)) == len(values) and all(map(is_name, values))]
    usable.sort(key=lambda name: -sum(new == old for new, old in zip(texts[name], texts[column], strict=True)))
    which = listing(f"{row + 1} ({labels[row]})" if labels else row + 1 for row in rows)
    remedy = f"Set `id` to a column that names them all, such as {listing(usable[:3])}," if usable else "Fill it in,"
    return (
        f"{file.name}: {column} is {code}, a code for a missing value, in rows {which}. {remedy} or leave them out "
        "with `where`."
    )


def is_name(text: str) -> bool:
    return bool(text) and text.lower() not in _MISSING_NAMES


def identifier(value: Any) -> str:
    if isinstance(value, np.ndarray):  # a list in one cell
        return ";".join(map(identifier, value))
    if value is None or value != value:
        return ""
    return (
        str(int(value)) if isinstance(value, float | np.floating) and float(value).is_integer() else str(value).strip()
    )


def read_features(
    file: SourceFile,
    options: MapSource,
    notify: Notify,
    columns: Sequence[str] = (),
    optional: Sequence[str] | None = (),
    near: Bounds | None = None,
) -> Features:
    """The rows that `where` picks, or at least those `near` some bounds. One without geometry has an empty shape.

    It has the `columns`, and those of `optional` that exist. The others are reported as not read. With
    `optional=None` it has them all, and reporting is left to the caller.
    """
    with located(file.name):
        layers = read_layers(file, options, near)
        fields = {
            name: np.concatenate([layer.fields.get(name, np.full(len(layer.shapes), None)) for layer in layers])
            for name in dict.fromkeys(name for layer in layers for name in layer.fields)
        }
        present = [name for name in optional or () if name.lower() in map(str.lower, fields)]
        attributes = {name: fields[_field(name, list(fields))] for name in (*columns, *present)}
        parts = [_placed(layer, file, options, notify) for layer in layers if len(layer.shapes)]
        if not (parts or near):
            raise InputError(
                f"no row meets `where: {options.where}`. Check its values." if options.where else "it has no rows."
            )
    shapes = np.concatenate(parts) if parts else np.array([], dtype=object)
    if optional is None:
        attributes = fields | attributes
    else:
        _report_unread(file, fields, list(attributes), options, notify)
    if lacking := int(shapely.is_empty(shapes).sum()):
        notify(Notice("shapes_missing", f"{file.name}: {lacking:,} rows have no shape.", lacking, "rows", len(shapes)))
    invalid = ~shapely.is_valid(shapes)
    for bounds in shapely.bounds(shapes[invalid]):
        text = f"{file.name}: {AMOUNT} invalid shapes were repaired."
        notify(Notice("shapes_repaired", text, 1, "shapes", bounds=bounds))
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return Features(cut_at_180(shapes), attributes)


def _placed(layer: StoredLayer, file: SourceFile, options: MapSource, notify: Notify) -> Shapes:
    shapes = layer.shapes
    shapes[shapely.is_missing(shapes)] = shapely.GeometryCollection()
    crs = resolve_crs(options.crs or layer.crs, shapely.total_bounds(shapes), file.name, notify)
    shapes = _in_degrees(shapes, crs)
    if not options.crs:
        check_area_of_use(crs, shapely.total_bounds(shapes), file.name, notify)
    return shapes


def _report_unread(
    file: SourceFile, fields: dict[str, Any], used: list[str], options: MapSource, notify: Notify
) -> None:
    """Any shape counts, whatever its type or year, so only a status that is not 'existing' gets a warning."""
    titles, account = list(fields), Account(notify)
    account.used = {at for at, title in enumerate(titles) if title.lower() in map(str.lower, used)}
    account.used |= set(columns_in(options.where, titles))
    account.harmless = {
        at
        for at, title in enumerate(titles)
        if not _STATUS_WORDS & set(words_of(title))
        or all(
            state_of(word) in ("running", None) and word.lower() not in ("true", "1", "yes")
            for word in {identifier(value) for value in fields[title]}
        )
    }
    account.settle(file.name, dict(enumerate(titles)))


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
        notify(Notice("crs_assumed", f"{name} names no coordinate system, so it was read as longitude and latitude."))
        return CRS.from_epsg(4326)
    if crs.is_geographic and not fits_degrees:
        raise InputError(
            f"its coordinates reach {east:.0f}, {north:.0f}, which cannot be longitude and latitude. "
            "Set `crs` to its true system, such as `crs: EPSG:25832`."
        )
    return crs


def check_area_of_use(crs: CRS, bounds: Sequence[float], name: str, notify: Notify) -> None:
    """A slip in a system's number moves everything, and shows only in where the result lies."""
    if is_plain_degrees(crs):
        return
    area = crs.area_of_use or ((code := crs.to_epsg()) and CRS.from_epsg(code).area_of_use)
    if not area or not np.isfinite(bounds).all():
        return
    west, south, east, north = np.add(area.bounds, np.array([-1, -1, 1, 1]) * _AREA_OF_USE_MARGIN_DEG)
    east += 360 * (area.east < area.west)
    is_near = any(west <= bounds[2] + turn and bounds[0] + turn <= east for turn in (-360, 0, 360))
    if not (is_near and south <= bounds[3] and bounds[1] <= north):
        text = (
            f"{name} names the system {crs.name}, but lies at {bounds[0]:.1f}° E, {bounds[1]:.1f}° N, far outside its "
            f"area of use ({area.name[:80].rstrip('.')})."
        )
        notify(Notice("crs_outside_its_area", text))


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
