"""Which hours of demand and of weather make up a system's year."""

from dataclasses import dataclass

from ...schema.errors import InputError
from ...sql.selection import Hours

HOURS_A_YEAR = 8760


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


def chosen_span(known: dict[str, Hours], weather: str | None, weather_year: int | None) -> Span:
    """`known` are the periods of the study and of its weather sources."""
    study = known["study"]
    source = known.get(f"weather.{weather}", study)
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
