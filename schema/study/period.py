"""The period of a study or a weather source."""

import calendar
import re
from datetime import UTC, date, datetime, timedelta
from typing import Any, ClassVar, Self

from pydantic import model_validator

from .. import limits
from ..errors import InputError
from .base import Settings, as_list

_EPOCH = date(1970, 1, 1)
_END = {"type": ["integer", "string"], "pattern": r"^(\d{4}([-/]\d\d?){0,2}|latest)$"}


class Period(Settings):
    first: date
    """The first day."""
    last: date
    """The last day, which is included."""

    short_forms: ClassVar = [_END, {"type": "array", "items": _END, "minItems": 1, "maxItems": 2}]

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, Period):
            return value
        ends = [value.get("first"), value.get("last")] if isinstance(value, dict) else as_list(value)
        if len(ends) not in (1, 2):
            raise ValueError("give one year, month or day, or the first and the last, such as [2015, 2019].")
        return {"first": _span(ends[0])[0], "last": _span(ends[-1])[1]}

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if self.last < self.first:
            raise ValueError(f"it ends ({self.last}) before it starts ({self.first}). Swap the two.")
        if self.last.year - self.first.year >= limits.YEARS:
            raise ValueError(f"it is longer than the limit of {limits.YEARS} years. Split the study.")
        return self

    @property
    def start(self) -> datetime:
        return datetime(self.first.year, self.first.month, self.first.day)

    @property
    def hours(self) -> range:
        """The period's hours, counted from 1970."""
        return range((self.first - _EPOCH).days * 24, (self.last - _EPOCH).days * 24 + 24)

    @property
    def length_years(self) -> float:
        return sum(len(part.hours) / (8784 if calendar.isleap(part.first.year) else 8760) for part in self.years())

    def holds(self, other: "Period") -> bool:
        return self.first <= other.first and other.last <= self.last

    @property
    def month_name(self) -> str:
        """Of its first day, such as 2019-03."""
        return f"{self.first:%Y-%m}"

    def months(self) -> list["Period"]:
        """The period cut at the ends of calendar months."""
        months, first = [], self.first
        while first <= self.last:
            last = min(first.replace(day=calendar.monthrange(first.year, first.month)[1]), self.last)
            months.append(Period(first=first, last=last))
            first = last + timedelta(days=1)
        return months

    def years(self) -> list["Period"]:
        """The period cut at the ends of calendar years."""
        years = range(self.first.year, self.last.year + 1)
        return [
            Period(first=max(date(year, 1, 1), self.first), last=min(date(year, 12, 31), self.last)) for year in years
        ]

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"


class OpenPeriod(Period):
    """A period that may end in `latest`. Until the data has been looked at, that is today."""

    is_open: bool = False

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, list) and len(value) == 2 and str(value[1]).lower() == "latest":
            first = _span(value[0])[0]
            return {"first": first, "last": max(first, datetime.now(UTC).date()), "is_open": True}
        return super().expand(value)

    def ending(self, last: date) -> "OpenPeriod":
        if last.year - self.first.year >= limits.YEARS:
            raise InputError(f"it is longer than the limit of {limits.YEARS} years. Split the study.")
        return self.model_copy(update={"last": last})

    @property
    def closed(self) -> Period:
        return Period(first=self.first, last=self.last)


def hour_text(hour: int) -> str:
    """An hour counted from 1970, as people write it."""
    return f"{datetime(1970, 1, 1) + timedelta(hours=int(hour)):%Y-%m-%d %H:%M}"


def _span(value: object) -> tuple[date, date]:
    """The first and last day of a year, a month or a day."""
    match = re.fullmatch(r"([12]\d{3})(?:[-/](\d\d?)(?:[-/](\d\d?))?)?", str(value).strip())
    if not match:
        raise ValueError(f"'{value}' is not a year, month or day. Write 2019, 2019-06 or 2019-06-30.")
    year, month, day = (int(part) if part else None for part in match.groups())
    assert year is not None
    try:
        last_month = 12 if month is None else month
        last_day = calendar.monthrange(year, last_month)[1] if day is None else day
        return date(year, month or 1, day or 1), date(year, last_month, last_day)
    except ValueError:
        raise ValueError(f"'{value}' is not in the calendar. Write year-month-day.") from None
