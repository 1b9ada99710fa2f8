"""Which of a source's variables make each column of core.weather, and whether they cover the period."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ....models.arrays import Integers, Mask
from ....models.series.gaps import DAY, runs
from ....schema.errors import InputError
from ....schema.study.period import Period, hour_text
from ...readers.weather.variables import Timing


@dataclass(frozen=True)
class Stamps:
    """When a variable has values, as stretches of hours from 1970."""

    variable: str
    timing: Timing
    spans: list[tuple[int, int]]
    in_table: bool = False


@dataclass(frozen=True)
class Column:
    name: str
    alternatives: list[list[str]]
    """The variables that give it: one, wind's components, or a day's extremes. The first that has a value counts."""
    timing: Timing
    height_m: float | None = None

    @property
    def variables(self) -> list[str]:
        return [variable for alternative in self.alternatives for variable in alternative]

    def stamped(self, held: Iterable[Stamps], first: int, count: int) -> Mask:
        """Which of `count` stamps have a value."""
        masks = {variable: np.zeros(count, bool) for variable in self.variables}
        for stamps in held:
            if stamps.variable in masks:
                for start, end in stamps.spans:
                    masks[stamps.variable][max(start - first, 0) : max(end - first, 0)] = True
        return np.asarray(
            np.any([np.all([masks[name] for name in names], axis=0) for names in self.alternatives], axis=0)
        )

    def known_hours(self, held: Iterable[Stamps], hours: range) -> Mask:
        stamped = self.stamped(held, hours.start, len(hours) + 1)
        at_start, at_end = stamped[:-1], stamped[1:]
        if self.timing == "since_midnight":
            return np.asarray(at_end & (at_start | (np.array(hours) % DAY == 0)))
        return at_end if self.timing == "hour_ending" else at_start

    def source_hours(self, held: Sequence[Stamps], hours: range) -> Integers:
        """For each hour: itself, or if it is missing the same hour of the day before or after, or the hour before; else
        -1.
        """
        known = self.known_hours(held, range(hours.start - DAY, hours.stop + DAY))
        own = np.array(hours)
        found = [known[DAY:-DAY], known[: -2 * DAY], known[2 * DAY :], known[DAY - 1 : -DAY - 1]]
        return np.asarray(np.select(found, [own, own - DAY, own + DAY, own - 1], -1))

    def __str__(self) -> str:
        return f"wind at {self.height_m:g} m" if self.height_m else _WORDS[self.name]


_WORDS = {
    "ghi_wm2": "global irradiance",
    "direct_wm2": "direct irradiance",
    "temperature_c": "temperature",
    "roughness_m": "roughness",
    "pressure_pa": "pressure",
}
EXTREMES = ("highest_c", "lowest_c")
ADD_FILES = "Add the missing files"
_DISPENSABLE = ("roughness_m", "pressure_pa")


def choose_columns(held: Sequence[Stamps], period: Period, hubs_m: Sequence[float] = ()) -> list[Column]:
    """The columns that the source can fill, with wind at two heights. All of them cover the period."""
    names = {stamps.variable for stamps in held}
    columns = [Column(name, [[name]], _timing(held, [name])) for name in _WORDS if name in names]
    if "temperature_c" not in names and (extremes := [name for name in EXTREMES if name in names]):
        columns.append(Column("temperature_c", [extremes], "hour_starting"))
    heights = heights_round(wind_heights_m(held), hubs_m)
    for name, height in zip(("wind_ms", "wind_low_ms"), heights, strict=False):
        options = [[f"speed{height}_ms"], [f"u{height}_ms", f"v{height}_ms"]]
        alternatives = [option for option in options if names.issuperset(option)]
        if not alternatives:
            raise InputError(f"wind at {height} m has only one of its two components. Add the file with the other.")
        columns.append(Column(name, alternatives, _timing(held, [*options[0], *options[1]]), height))
    if len(heights) != 1:
        columns = [column for column in columns if column.name != "roughness_m"]
    require_hours([column for column in columns if column.name not in _DISPENSABLE], held, period)
    return [column for column in columns if not _gap(column, held, period)]


def wind_heights_m(held: Sequence[Stamps]) -> list[int]:
    """From the greatest down."""
    found = (re.fullmatch(r"[a-z]+(\d+)_ms", stamps.variable) for stamps in held)
    return sorted({int(match[1]) for match in found if match}, reverse=True)


def heights_round(heights_m: list[int], hubs_m: Sequence[float]) -> list[int]:
    """Of falling heights, the closest two that enclose the hubs, or come nearest to it. With no hub, the greatest."""
    if not hubs_m or len(heights_m) <= 2:
        return heights_m[:2]
    upper = min((height for height in heights_m[:-1] if height >= max(hubs_m)), default=heights_m[0])
    lower = max((height for height in heights_m if height <= min(hubs_m) and height < upper), default=heights_m[-1])
    return [upper, lower]


def last_common_hour(held: Sequence[Stamps]) -> int:
    """The last stamp that every quantity has reached, whether a file holds wind as a speed or in components."""
    ends: dict[str, int] = {}
    for stamps in held:
        if stamps.variable not in _DISPENSABLE and stamps.spans:
            quantity = re.sub(r"^(u|v|speed)(?=\d)", "wind", stamps.variable)
            ends[quantity] = max(ends.get(quantity, -(2**40)), stamps.spans[-1][1] - 1)
    return min(ends.values(), default=0)


def covers(held: Sequence[Stamps], period: Period) -> bool:
    """Whether one variable has all of the period, but for up to a day at either end."""
    if not held:
        return False
    known = Column("", [[held[0].variable]], held[0].timing).known_hours(held, period.hours)
    return bool(known.any() and known[DAY:-DAY].all())


def require_hours(columns: Sequence[Column], held: Sequence[Stamps], period: Period) -> None:
    for column in columns:
        if problem := _gap(column, held, period):
            raise InputError(problem)


def _timing(held: Sequence[Stamps], variables: list[str]) -> Timing:
    timings = {stamps.timing for stamps in held if stamps.variable in variables}
    if len(timings) > 1:
        raise InputError(
            f"its files stamp {variables[0]} in different ways, as different products do. Make each its own source."
        )
    return timings.pop()


def _gap(column: Column, held: Sequence[Stamps], period: Period) -> str | None:
    """What is wrong with the column's hours. Up to a day may be missing at either end."""
    hours = period.hours
    unfilled = column.source_hours(held, hours) < 0
    missing = ~column.known_hours(held, hours)
    for start, end in runs(missing):
        if end - start > DAY or 0 < start < end < len(hours) or unfilled[start:end].any() or missing.all():
            spans = [span for stamps in held if stamps.variable in column.variables for span in stamps.spans]
            have = (
                f"{hour_text(min(spans)[0])} to {hour_text(max(end for _, end in spans) - 1)}" if spans else "no values"
            )
            if spans and any(stamps.in_table for stamps in held):
                is_inside = min(spans)[0] < hours[start] and hours[end - 1] < max(spans)[1] - 1
                remedy = "Raise `max_gap_hours`, name fewer `columns`" if is_inside else "Add the missing rows"
                return (
                    f"values are missing from {hour_text(hours[start])} to {hour_text(hours[end - 1])}, within the "
                    f"period {period} (the rows span {have}). {remedy}, or change `period`."
                )
            return (
                f"{column} is missing from {hour_text(hours[start])} to {hour_text(hours[end - 1])}, within the period "
                f"{period} (the files span {have}). {ADD_FILES}, or change `period`."
            )
    return None
