"""The inputs from which a system is described: a region set's tables, and the assumptions under a scenario."""

from functools import cache, cached_property

import polars as pl

from ...schema.assumptions import LINE_KINDS, SYSTEM, AssumptionSet, Entry
from ...schema.defaults import BUILT_IN_VARIANTS
from ...schema.errors import InputError, suggestion
from ...schema.kinds import KINDS
from ...schema.notices import Notify
from ...schema.study.sections.exports import SystemSettings
from ...schema.study.sections.scenarios import BASE, Scenario
from ...sql.duck import Connection, statement
from ...sql.selection import chosen_region_set, chosen_weather, periods, stored_kinds
from .span import Span, chosen_span


class SystemContext:
    def __init__(self, connection: Connection, settings: SystemSettings, notify: Notify) -> None:
        self.connection, self.settings, self.notify = connection, settings, notify
        self.region_set = chosen_region_set(connection, settings.region_set)
        self.weather = chosen_weather(connection, settings.weather)
        self.span = chosen_span(periods(connection), self.weather, settings.weather_year)
        self.scenario_name = settings.scenario or BASE
        scenarios = {BASE: "{}"} | dict(connection.sql("SELECT scenario, settings FROM core.scenario").fetchall())
        _require_known("scenario", self.scenario_name, list(scenarios))
        self.scenario = Scenario.model_validate_json(scenarios[self.scenario_name])
        self.years = model_years(self.scenario, self.span, settings)
        subjects = {subject for (subject,) in connection.sql("SELECT subject FROM assumption").fetchall()}
        self.kinds = {kind: kind for kind in KINDS if kind in subjects} | stored_kinds(connection)
        self.kinds |= {name: kind for name, kind in BUILT_IN_VARIANTS.items() if name in subjects}
        for technology in [*(settings.technologies or ()), *settings.without]:
            _require_known("technology", technology, list(self.kinds))
        stored = connection.sql("SELECT subject, parameter, year, value, source FROM assumption")
        entries = [Entry(*row) for row in stored.fetchall()]
        self._assumptions = AssumptionSet().overridden(entries).with_values(self.scenario.overrides, "the scenario")
        self.assumed = cache(self._assumed)

    def _assumed(self, year: int, subject: str = SYSTEM) -> dict[str, float]:
        """The costs and other assumptions of a technology or a kind of line. A technology falls back on its kind's."""
        fallbacks = [] if subject in LINE_KINDS else [self.kinds.get(subject, SYSTEM)]
        return self._assumptions.at(year, subject, *fallbacks)

    def frame(self, query: str, **more: object) -> pl.DataFrame:
        return self.connection.execute(query, {"region_set": self.region_set, **more}).pl()

    @cached_property
    def regions(self) -> pl.DataFrame:
        """region, geometry, has_demand, has_land, country and country_share."""
        return self.frame(statement("transforms/system_region"))

    def may_build(self, technology: str) -> bool:
        return self.settings.takes(technology) and self.scenario.may_build(technology, self.kinds[technology])


def model_years(scenario: Scenario, span: Span, settings: SystemSettings) -> list[int]:
    years = scenario.years or [span.fleet_year]
    if settings.traits.every_year:
        return list(range(years[0], years[-1] + 1))
    return years


def _require_known(what: str, name: str, known: list[str]) -> None:
    if name not in known:
        raise InputError(f"there is no {what} '{name}'. {suggestion(name, known)}")
