"""The ERA5 values that one source has sent, kept as boxes of days, rows and columns from which any study is cut."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from pathlib import Path
from typing import Self

import numpy as np

from ...models.arrays import Floats, Integers, Mask
from ...models.geography.pixel_grid import Bounds
from ...models.series.gaps import DAY, consecutive
from ...schema.errors import InputError
from ...schema.study.period import Period

STEP_DEG, ROWS, COLUMNS = 0.25, 721, 1440
FIRST_DAY = date(1940, 1, 1)
SUMS = ("ssrd", "fdir", "ro")
"""They cover the hour that ends at their stamp."""
FIRST_SUM_HOUR = 7
"""Of FIRST_DAY. Before it, ERA5 has no sums."""
_EPOCH, _BUCKET_DAYS = date(1970, 1, 1), 32


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def rows_of(latitudes: Floats) -> Integers:
    return np.asarray(np.round((90 - latitudes) / STEP_DEG), np.int64)


def columns_of(longitudes: Floats) -> Integers:
    return np.asarray(np.round((longitudes + 180) / STEP_DEG), np.int64) % COLUMNS


@dataclass(frozen=True)
class Window:
    """Days are counted from 1970, rows from 90° N and columns from 180° W."""

    days: range
    rows: range
    columns: range

    @classmethod
    def of(cls, days: Period, area: Bounds) -> Self:
        west, south, east, north = area
        (top, bottom), (left, right) = rows_of(np.array([north, south])), columns_of(np.array([west, east]))
        return cls(
            range(day_number(days.first), day_number(days.last) + 1), range(top, bottom + 1), range(left, right + 1)
        )

    @property
    def axes(self) -> tuple[range, range, range]:
        return self.days, self.rows, self.columns

    @property
    def period(self) -> Period:
        return Period(first=_EPOCH + timedelta(self.days[0]), last=_EPOCH + timedelta(self.days[-1]))

    @property
    def latitudes(self) -> Floats:
        return np.asarray(90 - np.array(self.rows) * STEP_DEG)

    @property
    def longitudes(self) -> Floats:
        return np.asarray(np.array(self.columns) * STEP_DEG - 180)

    @property
    def area(self) -> Bounds:
        x, y = self.longitudes.tolist(), self.latitudes.tolist()
        return x[0], y[-1], x[-1], y[0]

    def overlap(self, other: "Window") -> "Window | None":
        shared = [range(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(self.axes, other.axes, strict=True)]
        return Window(*shared) if all(shared) else None

    def within(self, outer: "Window") -> tuple[slice, ...]:
        return tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(self.axes, outer.axes, strict=True))

    def around(self, mask: Mask) -> "Window":
        """The smallest part that holds all that is marked."""
        marked = [np.flatnonzero(mask.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
        return Window(*(axis[at[0] : at[-1] + 1] for axis, at in zip(self.axes, marked, strict=True)))


@dataclass(frozen=True)
class _Piece:
    path: Path
    window: Window
    is_final: bool


class Cache:
    """A piece is one variable's days × hours × rows × columns in ERA5's unit. It has no gaps, and appears whole."""

    def __init__(self, folder: Path, *, renew: bool) -> None:
        self.folder = folder
        self._pieces: dict[tuple[str, int], list[_Piece]] = defaultdict(list)
        self._outdated: set[Path] = set()
        for path in sorted(folder.glob("*/[!.]*.npy"), key=lambda path: path.stat().st_mtime_ns):
            *ends, state = path.stem.split("_")
            window = Window(*(range(int(ends[at]), int(ends[at + 1])) for at in (0, 2, 4)))
            self._index(path.parent.name, _Piece(path, window, state == "final"))
            if renew:
                self._outdated.add(path)

    def missing(self, variable: str, window: Window, *, final_before: int | None = None) -> Mask:
        """Days × rows × columns. Preliminary values do not count on the days before `final_before`."""
        missing = np.ones([len(axis) for axis in window.axes], bool)
        for piece, shared in self._current(variable, window):
            if not piece.is_final and final_before is not None:
                shared = Window(shared.days[max(final_before - shared.days.start, 0) :], shared.rows, shared.columns)
            missing[shared.within(window)] = False
        return missing

    def preliminary_days(self, variable: str, window: Window) -> Mask:
        return np.asarray(self.missing(variable, window, final_before=window.days.stop).any(axis=(1, 2)))

    def read(self, variable: str, window: Window) -> Floats:
        """Hours × rows × columns."""
        values = np.full((len(window.days), DAY, len(window.rows), len(window.columns)), np.nan, np.float32)
        for piece, shared in sorted(self._current(variable, window), key=lambda found: found[0].is_final):
            (days, *cells), (own_days, *own_cells) = shared.within(window), shared.within(piece.window)
            try:
                values[days, :, *cells] = np.load(piece.path, mmap_mode="r")[own_days, :, *own_cells]
            except (ValueError, EOFError):
                piece.path.unlink()
                raise InputError(f"{piece.path} was damaged, and is removed. Run `wattshed fetch` again.") from None
        return values.reshape(-1, *values.shape[2:])

    def add(self, variable: str, window: Window, values: Floats, is_final: Mask) -> None:
        """Keeps those days of hours × rows × columns that have every value. `is_final` has an entry for each day."""
        by_day = values.reshape(len(window.days), DAY, *values.shape[1:])
        is_known = np.asarray(np.isfinite(by_day).all(axis=(2, 3)))
        if variable in SUMS and window.days.start == day_number(FIRST_DAY):
            is_known[0, :FIRST_SUM_HOUR] = True
        is_whole = np.asarray(is_known.all(axis=1))
        for (whole, final), run in groupby(range(len(by_day)), lambda at: (is_whole[at], is_final[at])):
            if whole:
                days = list(run)
                part = slice(days[0], days[-1] + 1)
                self._write(variable, Window(window.days[part], window.rows, window.columns), by_day[part], bool(final))

    def _write(self, variable: str, window: Window, values: Floats, is_final: bool) -> None:
        ends = "_".join(f"{axis.start}_{axis.stop}" for axis in window.axes)
        path = self.folder / variable / f"{ends}_{'final' if is_final else 'preliminary'}.npy"
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(pending := path.with_name(".pending.npy"), values.astype(np.float32, copy=False))
        pending.replace(path)
        for piece, shared in list(self._overlapping(variable, window)):
            if shared == piece.window and (is_final or not piece.is_final or piece.path in self._outdated):
                for bucket in _buckets(piece.window):
                    self._pieces[variable, bucket].remove(piece)
                if piece.path != path:
                    piece.path.unlink()
        self._outdated.discard(path)
        self._index(variable, _Piece(path, window, is_final))

    def _index(self, variable: str, piece: _Piece) -> None:
        for bucket in _buckets(piece.window):
            self._pieces[variable, bucket].append(piece)

    def _overlapping(self, variable: str, window: Window) -> Iterator[tuple[_Piece, Window]]:
        for piece in dict.fromkeys(one for bucket in _buckets(window) for one in self._pieces[variable, bucket]):
            if shared := piece.window.overlap(window):
                yield piece, shared

    def _current(self, variable: str, window: Window) -> list[tuple[_Piece, Window]]:
        return [found for found in self._overlapping(variable, window) if found[0].path not in self._outdated]


def _buckets(window: Window) -> range:
    return range(window.days.start // _BUCKET_DAYS, (window.days.stop - 1) // _BUCKET_DAYS + 1)


def ranges(indices: Integers) -> list[range]:
    return [range(start, stop) for start, stop in consecutive(indices)]
