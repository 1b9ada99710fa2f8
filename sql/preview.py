"""What a warehouse will hold, as far as the study's settings, tables and weather headers show it before the build."""

from dataclasses import dataclass, field

import polars as pl

from ..schema.assumptions import AssumptionSet
from ..schema.errors import InputError, listing, suggestion
from ..schema.kinds import KINDS
from ..schema.study.sections.optimisations import Optimisation
from ..schema.study.study import Study
from .selection import IMPORTED, Hours


@dataclass(frozen=True)
class RegionSetPreview:
    regions: list[str] | None = None
    """None for clusters, which are made during the build."""
    on_land: list[str] | None = None
    without_demand: list[str] = field(default_factory=list)
    """Regions on land that lie outside every zone with a load."""
    without_series: dict[str, list[str]] = field(default_factory=dict)
    """By technology, the regions that lie outside every zone of its imported series."""
    fleet: dict[str, list[str]] = field(default_factory=dict)
    """The technologies that are certain to have existing capacity, with the regions that are known to hold some."""


@dataclass(frozen=True)
class Preview:
    """What is not known, or comes from an input with a problem, counts in the study's favour."""

    study: Study
    series: dict[str, list[str]]
    """For each technology that has capacity factors, their weather sources, or `imported`."""
    potentials: list[str]
    """The technologies that have a potential."""
    surfaces: set[str]
    modelled_demand: list[str]
    """The weather sources that give modelled demand, and `imported` for a table of temperatures."""
    countries: list[str] | None
    """Those in the scope."""
    all_countries: list[str] | None
    possible_fleet: pl.DataFrame
    """technology, cohort, retrofit_year and retirement_year of what may exist. No cohort is too early."""
    assumptions: AssumptionSet
    region_sets: dict[str, RegionSetPreview]

    @property
    def periods(self) -> dict[str, Hours]:
        """Like `selection.periods`."""
        spans = {f"weather.{name}": self.study.weather_period(name) for name in self.study.weather}
        return {
            name: Hours(span.start, len(span.hours)) for name, span in ({"study": self.study.period} | spans).items()
        }

    @property
    def unserved(self) -> list[str]:
        """The technologies that have a potential, but whose variables every weather source lacks."""
        return [name for name in self.potentials if name not in self.series] if self.study.weather else []

    def region_set(self, name: str | None) -> str:
        return name or next(iter(self.study.region_sets))

    def weather(self, name: str | None) -> str | None:
        return name or next(iter(self.study.weather), None)

    def has_series(self, technology: str, weather: str | None) -> bool:
        return bool({weather, IMPORTED}.intersection(self.series.get(technology, ())))

    def optimised(self, settings: Optimisation) -> list[str]:
        return optimised_technologies(settings, sorted(self.series), self.unserved)

    def optimised_sets(self, settings: Optimisation) -> dict[str, str]:
        """The region set of each optimised technology."""
        default = self.region_set(settings.region_set or next(iter(settings.region_sets.values()), None))
        return {technology: settings.region_sets.get(technology, default) for technology in self.optimised(settings)}

    def may_have_plants(self, technologies: list[str]) -> bool:
        return self.possible_fleet["technology"].is_in(technologies).any()

    def solutions(self, settings: Optimisation) -> list[str]:
        sources = {name: self.periods[f"weather.{name}"] for name in self.study.weather}
        sources = sources or {IMPORTED: self.periods["study"]}
        years = [(name, year.last_year) for name, hours in sources.items() for year in hours.by_year()]
        return settings.solutions(years, has_plants=self.may_have_plants(self.optimised(settings)))


def optimised_technologies(settings: Optimisation, with_series: list[str], unserved: list[str]) -> list[str]:
    usual = [name for name in (*with_series, *unserved) if name in KINDS and KINDS[name].ground]
    named = [*settings.totals, *settings.regional, *settings.region_sets]
    chosen = (
        settings.technologies or (list(settings.totals) if settings.method in ("od", "ol") else []) or [*usual, *named]
    )
    refuse_unserved([name for name in unserved if name in chosen], "list the others under `technologies`")
    for technology in [*chosen, *named]:
        if technology not in with_series:
            raise InputError(f"there are no capacity factors for '{technology}'. {suggestion(technology, with_series)}")
        if technology not in chosen:
            raise InputError(f"{technology} has limits, but is not among the `technologies`. Add it there.")
    if not chosen:
        raise InputError("there are no capacity factors of wind or solar. Add `weather`, or name the `technologies`.")
    return sorted(set(chosen))


def refuse_unserved(technologies: list[str], remedy: str) -> None:
    """A result without a technology that the study asks for would look complete, so leaving it out must be asked."""
    if technologies:
        raise InputError(
            f"{listing(technologies)} has a potential but no series, since the weather lacks its variables. "
            f"Add weather files with them, or {remedy}."
        )
