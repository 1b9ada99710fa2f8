"""Brings ERA5 from a Zarr store into the cache, a block of chunks at a time."""

import base64
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import islice, product
from typing import TYPE_CHECKING, Any

import numpy as np
import requests

from ...models.arrays import Floats, Integers, Mask
from ...models.series.gaps import DAY
from ...schema.errors import InputError
from ...schema.extras import require_extra
from ...schema.study.catalogue import ZarrStore, built_in_catalogue
from ..readers.weather.variables import recognise
from . import cds, weather
from .era5_cache import (
    COLUMNS,
    FIRST_DAY,
    FIRST_SUM_HOUR,
    ROWS,
    STEP_DEG,
    SUMS,
    Cache,
    Window,
    columns_of,
    day_number,
    ranges,
    rows_of,
)
from .era5_files import UNITS
from .transfer import AbsentError

if TYPE_CHECKING:
    from .zarr_store import RemoteGroup

KEY_REMEDIES = {
    "cds": "Put the url and key from your Climate Data Store profile into ~/.cdsapirc, or CDSAPI_URL and CDSAPI_KEY.",
    "earth_data_hub": "Put your Earth Data Hub key into EARTHDATAHUB_API_KEY or ~/.netrc.",
}
FINAL_AFTER = timedelta(days=95)
_SPARE_CELLS = 16
"""Kept round the scope where a chunk holds them anyway, so that a shifted scope finds them."""
_MEMORY_BYTES, _MOST_THREADS, _PROGRESS_S = 600e6, 12, 30

Block = tuple[int, int, int]


@dataclass(frozen=True)
class Chunking:
    """A block is one chunk in space, and as many in time as make at least a day."""

    first_hour: int
    chunks: Sequence[int]
    rows: Integers
    columns: Integers
    """The store's index for each of the globe's columns, as `rows` for its rows."""

    @property
    def block_days(self) -> int:
        return max(self.chunks[0] // DAY, 1)

    @property
    def block_mb(self) -> float:
        return max(self.chunks[0], DAY) * self.chunks[1] * self.chunks[2] * 4 / 1e6

    def days(self, block: Block) -> range:
        first = self.first_hour // DAY + block[0] * self.block_days
        return range(first, first + self.block_days)

    def blocks(self, window: Window, marked: Mask) -> set[Block]:
        numbers = (
            (np.array(window.days) - self.first_hour // DAY) // self.block_days,
            self.rows[window.rows] // self.chunks[1],
            self.columns[window.columns] // self.chunks[2],
        )
        starts = [np.flatnonzero(np.diff(axis, prepend=axis[0] - 1)) for axis in numbers]
        for axis, at in enumerate(starts):
            marked = np.logical_or.reduceat(marked, at, axis=axis)
        found = (axis[at][hits].tolist() for axis, at, hits in zip(numbers, starts, np.nonzero(marked), strict=True))
        return set(zip(*found, strict=True))


@dataclass(frozen=True)
class _Opened:
    group: "RemoteGroup"
    chunking: Chunking
    days: range
    """Those with data. A time axis may run on for decades."""
    final_before: int
    packing: dict[str, tuple[float, float, Any]]
    """The scale, offset and fill value of each variable that it has."""


class Store:
    def __init__(self, settings: ZarrStore, cache: Cache, scope: Sequence[Window], say: Callable[[str], None]) -> None:
        self.settings, self.cache, self._say = settings, cache, say
        self._rows, self._columns = np.zeros(ROWS, bool), np.zeros(COLUMNS, bool)
        for window in scope:
            self._rows[max(window.rows.start - _SPARE_CELLS, 0) : window.rows.stop + _SPARE_CELLS] = True
            columns = np.arange(window.columns.start - _SPARE_CELLS, window.columns.stop + _SPARE_CELLS)
            self._columns[columns % COLUMNS] = True
        self._tried: set[tuple[str, Block]] = set()

    @cached_property
    def headers(self) -> dict[str, str] | None:
        """None if it needs a key that the user lacks."""
        if not self.settings.key:
            return {}
        known = [one for one in built_in_catalogue()["era5"].stores.values() if one.key == self.settings.key]
        if not set(self.settings.addresses) <= {address for one in known for address in one.addresses}:
            return {}  # a study's own catalogue must not choose where a key goes
        if self.settings.key == "cds":
            return {"Authorization": f"Bearer {cds.key()}"} if cds.has_key() else None
        key = os.environ.get("EARTHDATAHUB_API_KEY", "").strip()
        login = ("edh", key) if key else requests.utils.get_netrc_auth(self.settings.addresses[0])
        return {"Authorization": f"Basic {base64.b64encode(':'.join(login).encode()).decode()}"} if login else None

    def size_mb(self, variables: Sequence[str], windows: Sequence[Window]) -> float:
        """Of the chunks that the cache lacks, before compression. It needs no network."""
        settings = self.settings
        chunking = Chunking(
            day_number(FIRST_DAY) * DAY,
            settings.chunks,
            np.abs(np.arange(ROWS) - rows_of(np.array(settings.first_latitude))),
            (np.arange(COLUMNS) - columns_of(np.array(settings.first_longitude))) % COLUMNS,
        )
        blocks = {
            (variable, block)
            for variable, window in product(variables, windows)
            for block in chunking.blocks(window, self.cache.missing(variable, window))
        }
        return len(blocks) * chunking.block_mb

    @property
    def variables(self) -> set[str]:
        """Those of the catalogue, less those that it lacked when it was last opened."""
        return {one for one in self.settings.variables if not (self.cache.folder / f"{one}.absent").exists()}

    def open(self) -> None:
        self.cache.folder.mkdir(parents=True, exist_ok=True)
        for variable in self.settings.variables:
            mark = self.cache.folder / f"{variable}.absent"
            if variable in self._opened.packing:
                mark.unlink(missing_ok=True)
            else:
                mark.touch()

    def bring(self, variables: Sequence[str], window: Window) -> None:
        """Adds what the store has of them to the cache, and replaces the preliminary values that are now final."""
        opened, todo = self._opened, list[tuple[str, Block]]()
        if not (held := window.overlap(Window(opened.days, window.rows, window.columns))):
            return
        for variable in (one for one in variables if one in opened.packing):
            missing = self.cache.missing(variable, held, final_before=opened.final_before)
            todo += [(variable, block) for block in opened.chunking.blocks(held, missing)]
        todo = sorted(set(todo) - self._tried, key=lambda entry: entry[::-1])
        self._tried.update(todo)
        chunk_bytes = 4 * int(np.prod(opened.chunking.chunks))
        threads = int(np.clip(_MEMORY_BYTES // (3 * chunk_bytes), 2, _MOST_THREADS))
        said = time.monotonic()
        for count, (variable, parts) in enumerate(_in_parallel(self._read, todo, threads), 1):
            for part, values in parts:
                self.cache.add(variable, part, values, np.array(part.days) < opened.final_before)
            if time.monotonic() - said > _PROGRESS_S:
                said = time.monotonic()
                self._say(f"ERA5, {window.period}: {count / len(todo):.0%}")

    def _read(self, variable: str, block: Block) -> tuple[str, list[tuple[Window, Floats]]]:
        opened, chunking = self._opened, self._opened.chunking
        days = chunking.days(block)
        days = range(max(days.start, opened.days.start), min(days.stop, opened.days.stop))
        rows = np.flatnonzero(self._rows & (chunking.rows // chunking.chunks[1] == block[1]))
        columns = np.flatnonzero(self._columns & (chunking.columns // chunking.chunks[2] == block[2]))
        y, x = chunking.rows[rows], chunking.columns[columns]
        cells = slice(int(y.min()), int(y.max()) + 1), slice(int(x.min()), int(x.max()) + 1)
        values = np.full((len(days) * DAY, len(rows), len(columns)), np.nan, np.float32)
        scale, offset, fill = opened.packing[variable]
        first, length = days.start * DAY - chunking.first_hour, chunking.chunks[0]
        earliest = day_number(FIRST_DAY) * DAY + (FIRST_SUM_HOUR if variable in SUMS else 0)
        start = max(first, earliest - chunking.first_hour, 0)
        with suppress(AbsentError):  # its days stay missing, and another source is asked for them
            while start < first + len(values):
                stop = min((start // length + 1) * length, first + len(values))
                raw = opened.group.values(self.settings.variables[variable], (slice(start, stop), *cells))
                raw = raw[:, (y - y.min())[:, None], x - x.min()]
                part = values[start - first : stop - first]
                part[:] = raw if (scale, offset) == (1, 0) else raw * scale + offset
                if fill:
                    part[raw == fill] = np.nan
                start = stop
        return variable, [
            (Window(days, r, c), values[:, np.searchsorted(rows, r)[:, None], np.searchsorted(columns, c)])
            for r, c in product(ranges(rows), ranges(columns))
        ]

    @cached_property
    def _opened(self) -> _Opened:
        require_extra("fetch", "ERA5", "zarr", "obstore")
        from .zarr_store import RemoteGroup

        if self.headers is None:
            raise InputError(f"there is no key for it. {KEY_REMEDIES[self.settings.key or '']}")
        group = RemoteGroup(self.settings.addresses, self.headers)
        return group.read(lambda root: self._described(group, root))

    def _described(self, group: "RemoteGroup", root: Any) -> _Opened:
        """What the store says of itself. The catalogue's chunks and axes serve only the estimate."""
        import xarray as xr

        from .zarr_store import array_in

        axes = self.settings.time_axis, "latitude", "longitude"
        times, latitudes, longitudes = (array_in(root, name) for name in axes)
        coded = xr.Dataset({"stamps": ("at", times[:], {"units": times.attrs.get("units", "")})})
        stamps = xr.decode_cf(coded)["stamps"].to_numpy()
        if stamps.dtype.kind != "M" or (np.diff(stamps) != np.timedelta64(1, "h")).any():
            raise InputError("its time axis is not hourly.")
        y, x = np.asarray(latitudes[:], float), np.asarray(longitudes[:], float)
        rows, columns = rows_of(y), columns_of(x)
        is_global = sorted(rows) == list(range(ROWS)) and sorted(columns) == list(range(COLUMNS))
        if not is_global or np.r_[y % STEP_DEG, x % STEP_DEG].any():
            raise InputError(f"it is not on ERA5's global grid of {STEP_DEG}°.")
        packing, chunks = {}, self.settings.chunks
        for variable, name in self.settings.variables.items():
            if name not in root:
                continue
            array = array_in(root, name)
            dimensions = array.attrs.get("_ARRAY_DIMENSIONS") or getattr(array.metadata, "dimension_names", ())
            unit = str(array.attrs.get("units", ""))
            if tuple(dimensions or ()) != axes or not _is_unit_of(variable, unit):
                raise InputError(f"its {name} is not in {UNITS[variable]} by time, latitude and longitude.")
            scale, offset = array.attrs.get("scale_factor", 1), array.attrs.get("add_offset", 0)
            packing[variable], chunks = (scale, offset, array.fill_value), array.chunks
        first_hour, attributes = int(stamps[0].astype("datetime64[h]").astype(int)), root.attrs
        stop = (first_hour + len(stamps)) // DAY
        # A store that does not say what is final has ERA5T for two to three months.
        final_before = day_number((weather.today() - FINAL_AFTER).replace(day=1))
        if final := attributes.get("valid_time_stop"):
            final_before = day_number(date.fromisoformat(final[:10])) + 1
            stop = min(stop, day_number(date.fromisoformat(attributes.get("valid_time_stop_era5t", final)[:10])) + 1)
        chunking = Chunking(first_hour, chunks, np.argsort(rows), np.argsort(columns))
        return _Opened(group, chunking, range(first_hour // DAY, stop), final_before, packing)


def _is_unit_of(variable: str, unit: str) -> bool:
    return recognise(variable, unit, 0) == recognise(variable, UNITS[variable], 0)


def _in_parallel(call: Callable[..., Any], arguments: Sequence[tuple[Any, ...]], threads: int) -> Iterator[Any]:
    """The results as they come. No more are held than there are threads, and a failure loses none of the others."""
    waiting, running, failures = iter(arguments), set[Future[Any]](), list[BaseException]()
    with ThreadPoolExecutor(threads) as pool:
        while True:
            if not failures:
                running |= {pool.submit(call, *one) for one in islice(waiting, threads - len(running))}
            if not running:
                break
            done, running = wait(running, return_when=FIRST_COMPLETED)
            failures += [error for future in done if (error := future.exception())]
            yield from (future.result() for future in done if not future.exception())
    if failures:
        raise failures[0]
