"""Applies the rules of a system to a preview of the warehouse, so that a study is refused before its build."""

from functools import cached_property

import polars as pl

from ...schema.errors import InputError, Problems
from ...schema.study.sections.exports import SystemSettings
from ...schema.study.sections.optimisations import FINDS_SHARES
from ...schema.study.sections.scenarios import BASE, Scenario
from ...sql.preview import Preview
from ...sql.selection import IMPORTED
from . import requirements
from .context import model_years
from .exchange import UNKNOWN_COUNTRY
from .fleet import closing_year
from .span import Span, chosen_span
from .timesteps import require_periods


class SystemPreview:
    def __init__(self, preview: Preview, settings: SystemSettings) -> None:
        self.preview, self.settings = preview, settings
        self.region_set, self.weather = preview.region_set(settings.region_set), preview.weather(settings.weather)
        self.sites = preview.region_sets[self.region_set]
        self.scenario_name = settings.scenario or BASE
        self.scenario = preview.study.scenarios.get(self.scenario_name, Scenario())

    @cached_property
    def span(self) -> Span:
        return chosen_span(self.preview.periods, self.weather, self.settings.weather_year)

    @cached_property
    def years(self) -> list[int]:
        return model_years(self.scenario, self.span, self.settings)

    @property
    def least_sites(self) -> int:
        return len(self.sites.regions or [""])

    def may_stand(self, plants: pl.DataFrame) -> bool:
        """Whether any of these plants is not yet closed in the first model year."""
        assumptions = self.preview.assumptions.with_values(self.scenario.overrides, "the scenario")
        closes = closing_year({name: assumptions.at(self.span.fleet_year, name) for name in set(plants["technology"])})
        return self.years[0] <= self.span.fleet_year or plants.filter(closes > self.years[0]).height > 0

    def check(self, *, with_series: bool = True, may_lack_demand: bool = False) -> None:
        problems = Problems()
        with problems.collected():
            self._check_demand(may_lack_demand=may_lack_demand)
        rules = [lambda: self.span, self._check_fleet, self._check_potentials, self._check_allocation]
        rules += [self._check_classes, self._check_countries, self._check_exchange]
        if with_series:
            rules += [self._check_time, self._check_modelled_demand]
        for rule in rules:
            with problems.collected():
                rule()
        problems.raise_any()

    def _check_demand(self, *, may_lack_demand: bool) -> None:
        on_land = self.sites.on_land
        if on_land is None:
            on_land = [f"the regions of {self.region_set}"] if "land" in self.preview.surfaces else []
        lacking = self.sites.without_demand if self.preview.study.demand else on_land
        if not (may_lack_demand and lacking == on_land):
            requirements.require_demand(lacking)

    def _check_fleet(self) -> None:
        lacking = {}
        for technology, regions in self.sites.fleet.items():
            if not self.preview.has_series(technology, self.weather):
                lacking[technology] = regions or [self.region_set]
            elif outside := sorted(set(regions) & set(self.sites.without_series.get(technology, ()))):
                lacking[technology] = outside
        requirements.require_series(
            [
                requirements.lacks_series(technology, regions)
                for technology, regions in sorted(lacking.items())
                if self.settings.takes(technology)
            ]
        )

    def _check_potentials(self) -> None:
        sited = self.preview.study.sited
        requirements.require_served(
            [
                name
                for name in self.preview.unserved
                if self.settings.takes(name) and self.scenario.may_build(name, sited[name].kind)
            ]
        )

    def _check_allocation(self) -> None:
        if not (name := self.settings.allocation):
            return
        key, _, solution = name.partition("/")
        optimisations = self.preview.study.optimisations
        try:
            fitting = {
                other: self.preview.solutions(entry)
                for other, entry in optimisations.items()
                if set(self.preview.optimised_sets(entry).values()) == {self.region_set} and not entry.cells
            }
        except InputError:  # which the optimisation's own check reports
            return
        if key not in fitting or (solution and solution not in fitting[key]):
            known = [f"{other}/{one}" for other, solutions in fitting.items() for one in solutions]
            raise requirements.unknown_allocation(name, self.region_set, known)
        if optimisations[key].method in FINDS_SHARES and optimisations[key].total_mw is None:
            raise requirements.allocation_of_shares(name)

    def _check_classes(self) -> None:
        if self.settings.resource_classes and not any(
            entry.resource_classes is not None and self.weather in self.preview.series.get(name, ())
            for name, entry in self.preview.study.sited.items()
        ):
            raise requirements.no_resource_classes()

    def _check_countries(self) -> None:
        if self.preview.countries is not None:
            requirements.require_countries(self.scenario_name, self.scenario, self.preview.countries)

    def _check_exchange(self) -> None:
        regions, countries = self.sites.regions, self.preview.all_countries
        if regions is not None and countries is not None:
            neighbours = [*countries, UNKNOWN_COUNTRY] if self.preview.study.grid else []
            requirements.require_partners(self.scenario_name, self.scenario, self.region_set, [*neighbours, *regions])

    def _check_time(self) -> None:
        require_periods(self.settings.time_steps, self.span.demand.count)

    def _check_modelled_demand(self) -> None:
        sources, hours = self.preview.modelled_demand, self.span.weather
        from_table = IMPORTED in sources and self.preview.periods["study"].holds(hours)
        if self.settings.demand == "modelled" and not (self.weather in sources or from_table):
            raise requirements.no_modelled_demand(hours)
