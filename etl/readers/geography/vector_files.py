"""Gets the rows out of a vector file: any format of GDAL, GeoParquet, and archives of archives."""

import re
import struct
import tempfile
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer

from ....models.arrays import Shapes
from ....models.geography.pixel_grid import Bounds
from ....schema.errors import InputError, listing
from ....schema.study.sources import MapSource
from ..source_file import SourceFile, archive_members, first_bytes

_LARGE_BYTES = 50_000_000
_SHAPEFILE_HEADER_BYTES = 100


@dataclass(frozen=True)
class StoredLayer:
    """A layer as its file has it."""

    shapes: Shapes
    fields: dict[str, Any]
    crs: str | None


def read_layers(file: SourceFile, options: MapSource, near: Bounds | None) -> list[StoredLayer]:
    """The one layer that is meant; or all the parts of a download from Protected Planet."""
    if first_bytes(file.path, 4) == b"PAR1":
        return [_read_geoparquet(file, options)]
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    if file.path.suffix.lower() == ".shp":
        _require_whole_shapefile(file.path)
    parts = [file.path] if file.path.is_file() else file.path.iterdir()
    is_large = sum(part.stat().st_size for part in parts) >= _LARGE_BYTES
    try:
        with ExitStack() as unpacked, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on rings and measures, which are repaired or dropped here
            layers = [
                (dataset, name, kind)
                for dataset in _datasets(file.path, unpacked)
                for name, kind in pyogrio.list_layers(dataset)
                if kind
            ]
            # A small file is read whole, so that all of it is checked. So are points, which may stand for wide areas.
            return [
                _read_layer(dataset, name, options, near if is_large and not _is_site_points(name, kind) else None)
                for dataset, name, kind in _chosen(layers, options.layer)
            ]
    except (DataSourceError, DataLayerError, ValueError, zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(
            f"it cannot be read as a vector file ({str(error).split(';')[0]}). Check that it is complete."
        ) from None


def _require_whole_shapefile(path: Path) -> None:
    """GDAL reads what is left of a cut-off file, and gives the other rows no shape."""
    for part in (path, path.with_suffix(".SHX" if path.suffix.isupper() else ".shx")):
        if part.is_file():
            header, size = first_bytes(part, _SHAPEFILE_HEADER_BYTES), part.stat().st_size
            if size < _SHAPEFILE_HEADER_BYTES or size < 2 * struct.unpack(">I", header[24:28])[0]:
                raise InputError(
                    f"{part.name} is truncated or damaged: it is shorter than its header says. Download or copy it "
                    "again."
                )


def _datasets(path: Path, unpacked: ExitStack, is_inner: bool = False) -> Iterator[str]:
    """What to hand to GDAL: the file itself, or the folders, geodatabases and archives in a zip file."""
    if path.suffix.lower() != ".zip":
        yield str(path)
        return
    with zipfile.ZipFile(path) as archive:
        found = set()
        for member in archive_members(archive):
            name = PurePosixPath(member.filename)
            if name.suffix.lower() == ".zip" and not is_inner:  # the parts of one download have equal names inside
                folder = unpacked.enter_context(tempfile.TemporaryDirectory(prefix="wattshed-"))
                yield from _datasets(Path(archive.extract(member, folder)), unpacked, is_inner=True)
            elif name.suffix.lower() in (".shp", ".gdbtable"):
                found.add(name.parent)
            elif name.suffix.lower() in (".gpkg", ".geojson", ".fgb", ".kml", ".gml", ".tab"):
                found.add(name)
        yield from (f"/vsizip/{{{path}}}/{name}".removesuffix("/.") for name in sorted(found))
        if not (found or is_inner or any(name.lower().endswith(".zip") for name in archive.namelist())):
            yield str(path)


def _is_protected_planet(layer: str) -> bool:
    return bool(re.match(r"(?i)wd(pa|oecm|pca).*(poly|point)", layer))


def _is_site_points(layer: str, kind: str) -> bool:
    return _is_protected_planet(layer) and "Point" in kind


def _chosen(layers: list[tuple[str, str, str]], wanted: str | None) -> list[tuple[str, str, str]]:
    names = list(dict.fromkeys(name for _, name, _ in layers))
    if not names:
        raise InputError("it holds no shapes. Use a vector file such as GeoPackage, GeoJSON or a shapefile.")
    if wanted is None and (len(names) == 1 or all(map(_is_protected_planet, names))):
        return layers
    if wanted not in names:
        raise InputError(f"set `layer` to one of its layers: {listing(names, 25)}.")
    return [layer for layer in layers if layer[1] == wanted]


def _read_layer(dataset: str, layer: str, options: MapSource, near: Bounds | None) -> StoredLayer:
    import pyogrio

    box = near and _box_in(options.crs or pyogrio.read_info(dataset, layer=layer)["crs"], near)
    try:
        meta, _, wkb, values = pyogrio.raw.read(dataset, layer=layer, where=options.where, bbox=box, force_2d=True)
    except (ValueError, pyogrio.errors.DataLayerError) as error:
        if not (options.where and "SQL" in str(error)):
            raise
        raise _invalid_condition(options, pyogrio.read_info(dataset, layer=layer)["fields"]) from None
    return StoredLayer(
        shapely.from_wkb(wkb, on_invalid="fix"), dict(zip(meta["fields"], values, strict=True)), meta["crs"]
    )


def _invalid_condition(options: MapSource, fields: list[str]) -> InputError:
    return InputError(f"`where: {options.where}` is not a valid condition. The columns are {listing(fields, 25)}.")


def _box_in(crs: str | None, bounds: Bounds) -> Bounds | None:
    """The bounds in the file's own coordinates."""
    if not crs or bounds[2] - bounds[0] > 90:
        return None
    box = Transformer.from_crs(4326, crs, always_xy=True).transform_bounds(*bounds, densify_pts=101)
    return box if np.isfinite(box).all() else None


def _read_geoparquet(file: SourceFile, options: MapSource) -> StoredLayer:
    import json

    import duckdb
    import pyarrow as pa
    import pyarrow.parquet as pq

    from ....sql.duck import open_database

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
            raise _invalid_condition(options, table.column_names) from None
    crs = geo["columns"][geo["primary_column"]].get("crs", "OGC:CRS84")
    attributes = {column: table[column].to_numpy() for column in table.column_names if column not in geo["columns"]}
    shapes = shapely.force_2d(shapely.from_wkb(table[geo["primary_column"]].to_numpy(), on_invalid="fix"))
    return StoredLayer(shapes, attributes, json.dumps(crs) if isinstance(crs, dict) else crs)
