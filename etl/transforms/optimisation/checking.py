"""Applies the rules of an optimisation to a preview of the warehouse, so that a study is refused before its build."""

import numpy as np

from ....models.optimisation.allocation import Limits
from ....models.optimisation.pyomo_route import pyomo_solver
from ....schema.errors import Problems
from ....schema.study.sections.optimisations import MEAN_VARIANCE, Optimisation
from ....sql.preview import Preview
from ....sql.selection import IMPORTED
from ...readers.source_file import SourceFile
from . import requirements
from .fitting import checked_anomalies, read_reference
from .limits import apply_regional, stated_total, stated_totals


class OptimisationPreview:
    def __init__(self, preview: Preview, settings: Optimisation, reference_files: list[SourceFile]) -> None:
        self._preview, self._settings, self._reference_files = preview, settings, reference_files
        self._weather = preview.weather(settings.weather) or IMPORTED
        self._period = preview.periods["study"]
        self._hours = preview.periods.get(f"weather.{self._weather}", self._period)
        self._technologies = preview.optimised(settings)

    def check(self) -> None:
        problems = Problems()
        for rule in (
            self._check_settings,
            self._check_series,
            self._check_existing,
            self._check_demand,
            self._check_sites,
            self._check_anomalies,
            self._check_reference,
            self._check_solver,
        ):
            with problems.collected():
                rule()
        problems.raise_any()

    def _check_settings(self) -> None:
        entries = self._preview.study.technologies
        requirements.require_settings(self._settings, {name: entries[name].kind for name in self._technologies})
        requirements.require_own_names(self._settings, ["best_ratio", *self._settings.frontier_names])

    def _check_series(self) -> None:
        for technology in self._technologies:
            if not self._preview.has_series(technology, self._weather):
                raise requirements.no_series(technology, self._weather)
            if IMPORTED in self._preview.series[technology]:
                if self._settings.cells:
                    raise requirements.no_cells(technology)
                if not self._period.holds(self._hours):
                    raise requirements.imported_too_short(self._hours)

    def _check_existing(self) -> None:
        has_plants = self._preview.may_have_plants(self._technologies)
        requirements.require_existing(self._settings, self._technologies, has_plants=has_plants)

    def _check_demand(self) -> None:
        settings = self._settings
        if not (settings.method == MEAN_VARIANCE or settings.uses("demand") or settings.uses("residual_demand")):
            return
        if settings.demand == "modelled":
            if self._weather not in self._preview.modelled_demand:
                raise requirements.no_modelled_demand(self._weather)
        elif not self._preview.study.demand:
            raise requirements.no_demand()
        else:
            requirements.require_whole_year(self._period, self._hours, "demand")

    def _check_sites(self) -> None:
        """Every region that may have a series counts as a site here, which can only make the limits easier to meet."""
        settings, preview = self._settings, self._preview
        sites = []
        for technology, name in preview.optimised_sets(settings).items():
            region_set = preview.region_sets[name]
            if region_set.regions is None or settings.cells:
                return
            lacking = set(region_set.without_series.get(technology, ()))
            if lacking.issuperset(region_set.regions):
                raise requirements.no_series(technology, self._weather)
            sites += [(technology, region) for region in region_set.regions if region not in lacking]
        if preview.surfaces == {"land"}:  # then weather gives every region a series
            requirements.require_few_sites(sum(IMPORTED not in preview.series[name] for name, _ in sites))
        names = [f"{technology} in {region}" for technology, region in sites]
        for mix in settings.mixes.values():
            for technology, amounts in mix.items():
                for region in amounts:
                    requirements.site_position(names, technology, region)
        lower, upper = np.zeros(len(names)), np.full(len(names), np.inf)
        apply_regional(settings, names, lower, upper)
        total = stated_total(settings, None if settings.total_mw == "existing" else settings.total_mw)
        limits = Limits(totals=stated_totals(settings), total=total, lower=lower, upper=upper)
        limits.feasible_set([technology for technology, _ in sites], names).require_any()

    def _check_anomalies(self) -> None:
        """If even random numbers have no anomalies in these hours, no series has."""
        if self._settings.method != MEAN_VARIANCE and self._settings.series != "absolute":
            random = np.random.default_rng(0)
            chunks = [(hours.times, random.random((hours.count, 2))) for hours in self._hours.by_year()]
            checked_anomalies(lambda: iter(chunks), self._settings.series)

    def _check_reference(self) -> None:
        if not isinstance(source := self._settings.reference, str) and not source.year:
            read_reference(self._reference_files, source, lambda _: None)(self._hours)

    def _check_solver(self) -> None:
        if self._settings.solver:
            pyomo_solver(self._settings.solver)
