"""Cuts a GeoTIFF into pieces of one degree. Each of its cells goes, unchanged, to the piece that holds its centre."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from pydantic import BaseModel

from ...schema.errors import InputError
from .remote_file import RemoteTiff
from .transfer import public_address

Degree = tuple[int, int]
"""A whole degree of longitude and latitude, by its west and south."""
_Window = tuple[tuple[int, int], tuple[int, int]]
_BLOCK_FRAME = 8  # bytes: a cloud-optimised file has a block's size before it, and repeats its end after it


class Grid(BaseModel):
    """The cells of a file, or of one of its overviews."""

    west: float
    north: float
    width_deg: float
    height_deg: float
    shape: tuple[int, int]

    def window(self, degree: Degree) -> _Window | None:
        def span(start: float, cell_deg: float, length: int) -> tuple[int, int]:
            first, stop = (min(max(math.ceil(edge / cell_deg - 0.501), 0), length) for edge in (start, start + 1))
            return first, stop

        rows = span(self.north - degree[1] - 1, self.height_deg, self.shape[0])
        west = (degree[0] + 1 - self.west - self.width_deg) % 360 + self.width_deg - 1  # a file may count from 0 to 360
        columns = span(west, self.width_deg, self.shape[1])
        return (rows, columns) if rows[0] < rows[1] and columns[0] < columns[1] else None


def grids_of(source: RemoteTiff | Path) -> list[Grid]:
    """That of the file itself, and then those of its overviews."""
    with _opened(source, 0) as file:
        width, turn, west, shear, height, north = file.transform[:6]
        if not (file.crs and file.crs.to_epsg() == 4326) or turn or shear or height > 0:
            raise InputError(f"{_name(source)} is not in EPSG:4326 with north up. Give its entry `layout: file`.")
        shapes, levels = [file.shape], len(file.overviews(1))
    for level in range(1, levels + 1):
        with _opened(source, level) as file:
            shapes.append(file.shape)
    across, down = width * shapes[0][1], -height * shapes[0][0]
    return [
        Grid(west=west, north=north, width_deg=across / one[1], height_deg=down / one[0], shape=one) for one in shapes
    ]


def cut_pieces(source: RemoteTiff | Path, level: int, grid: Grid, targets: Mapping[Degree, Path]) -> None:
    """A row of pieces at a time, since its blocks lie together in the file."""
    windows = {degree: window for degree in targets if (window := grid.window(degree))}
    with _opened(source, level) as file:
        for _, in_row in groupby(sorted(windows, key=lambda one: (-one[1], one[0])), key=lambda one: one[1]):
            row = list(in_row)
            if isinstance(source, RemoteTiff):
                source.hold([span for degree in row for span in _block_spans(file, windows[degree])])
            for degree in row:
                values = file.read(window=windows[degree])
                _raise_failure(source)  # GDAL takes a block whose offset it could not read for an empty one
                _write(file, windows[degree], values, targets[degree])


def values_sha256(piece: Path) -> str:
    with rasterio.open(piece, driver="GTiff") as file:
        return str(file.tags()["values_sha256"])


def _block_spans(file: Any, window: _Window) -> Iterator[tuple[int, int]]:
    rows, columns = (
        range(first // side, (stop - 1) // side + 1)
        for (first, stop), side in zip(window, file.block_shapes[0], strict=True)
    )
    for row in rows:
        for column in columns:
            offset, size = (file.get_tag_item(f"BLOCK_{key}_{column}_{row}", "TIFF", 1) for key in ("OFFSET", "SIZE"))
            if offset and size:
                yield max(int(offset) - _BLOCK_FRAME, 0), int(size) + 2 * _BLOCK_FRAME


def _write(file: Any, window: _Window, values: Any, target: Path) -> None:
    (top, bottom), (left, right) = window
    transform = file.transform * rasterio.Affine.translation(left, top)
    meaning = [f"{number:.8f}" for number in transform[:6]], values.shape, file.nodata, file.scales, file.offsets
    digest = hashlib.sha256(repr(meaning).encode())
    digest.update(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data)
    layout = {"width": right - left, "height": bottom - top, "transform": transform, "tiled": True}
    pending = target.with_name(f".{target.name}.part")
    with rasterio.open(pending, "w", **file.meta | layout, compress="deflate", zlevel=2) as piece:
        piece.write(values)
        piece.scales, piece.offsets = file.scales, file.offsets
        piece.units = [unit or file.tags(1).get("units", "") for unit in file.units]
        if rasterio.enums.MaskFlags.per_dataset in file.mask_flag_enums[0]:
            piece.write_mask(file.read_masks(1, window=window))
        piece.update_tags(values_sha256=digest.hexdigest())
    pending.replace(target)


@contextmanager
def _opened(source: RemoteTiff | Path, level: int) -> Iterator[Any]:
    path, options = ("remote.tif", {"opener": source.open}) if isinstance(source, RemoteTiff) else (source, {})
    overview = {"overview_level": level - 1} if level else {}
    try:
        with (
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", GDAL_TIFF_INTERNAL_MASK=True),
            rasterio.open(path, driver="GTiff", **options, **overview) as file,
        ):
            yield file
    except rasterio.errors.RasterioError as error:
        _raise_failure(source)
        reason = error.__cause__ or error
        raise InputError(f"{_name(source)} cannot be cut ({reason}). Check it, and the disk's free space.") from None
    finally:
        _raise_failure(source)


def _raise_failure(source: RemoteTiff | Path) -> None:
    if isinstance(source, RemoteTiff) and source.failure:
        raise source.failure


def _name(source: RemoteTiff | Path) -> str:
    return public_address(source.address) if isinstance(source, RemoteTiff) else str(source)
