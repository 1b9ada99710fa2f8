"""Which hours of demand and of weather make up a system's year."""

from calendar import isleap
from dataclasses import dataclass
from datetime import datetime, timedelta

from ...schema.errors import InputError
from ...sql.duck import Connection

HOURS_A_YEAR = 8760


@dataclass(frozen=True)
class Hours:
    start_utc: datetime
    count: int

    @classmethod
    def of_year(cls, year: int) -> "Hours":
        return cls(datetime(year, 1, 1), HOURS_A_YEAR + 24 * isleap(year))

    @property
    def end_utc(self) -> datetime:
        return self.start_utc + timedelta(hours=self.count)

    @property
    def last_year(self) -> int:
        return (self.end_utc - timedelta(hours=1)).year

    def holds(self, other: "Hours") -> bool:
        return self.start_utc <= other.start_utc and other.end_utc <= self.end_utc

    def whole_years(self) -> list[int]:
        return [year for year in range(self.start_utc.year, self.last_year + 1) if self.holds(Hours.of_year(year))]

    def __str__(self) -> str:
        return f"{self.start_utc:%Y-%m-%d} to {self.end_utc - timedelta(hours=1):%Y-%m-%d}"


@dataclass(frozen=True)
class Span:
    demand: Hours
    """Imported series have these hours too."""
    weather: Hours
    fleet_year: int

    @property
    def year_hours(self) -> int:
        """The hours that the span stands for: its own if it is a calendar year."""
        return self.demand.count if self.demand == Hours.of_year(self.demand.start_utc.year) else HOURS_A_YEAR


def chosen_span(connection: Connection, weather: str | None, weather_year: int | None) -> Span:
    periods = {name: Hours(*hours) for name, *hours in connection.sql("FROM core.period").fetchall()}
    study = periods["study"]
    source = periods.get(f"weather.{weather}", study)
    if weather_year is None:
        if not source.holds(study):
            raise InputError(f"weather.{weather} covers {source}, and the demand {study}. Choose a `weather_year`.")
        return Span(study, study, study.last_year)
    if weather_year not in source.whole_years():
        raise InputError(
            f"weather_year: the series cover {source}, which lacks some of {weather_year}. Choose another."
        )
    if not (years := study.whole_years()):
        raise InputError(f"weather_year: the demand covers only {study}. Build a period of a whole year.")
    demand_year = weather_year if weather_year in years else years[-1]
    return Span(Hours.of_year(demand_year), Hours.of_year(weather_year), study.last_year)
