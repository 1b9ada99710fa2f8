"""Calibrates a technology against its targets, before its profiles are computed."""

from collections.abc import Mapping
from dataclasses import dataclass

from ....etl.transforms.geography.scope import Tile
from ....etl.transforms.renewables.calibration import factors, observed, targets, trials
from ....etl.transforms.renewables.calibration.targets import Target
from ....schema.errors import InputError, located
from ....schema.study.period import Period
from ....schema.study.sections.calibration import Calibration
from ....schema.study.sections.technologies import SitedTechnology
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.preview import Preview, refuse_unserved
from ....sql.step_output import StepResult
from ...engine.context import BuildContext
from ..geography.proxies import MeasuredProxies
from ..geography.scope import Geography, read_zones
from ..weather.hourly import Weather
from .potentials import Potentials
from .supply import ingest_series
from .technologies import TechnologyPlan


@dataclass(frozen=True)
class Targets:
    settings: Calibration
    listed: list[Target]
    zones: list[str]
    """By their number in the profiles."""
    outlines: ParquetFile | None
    observed: ParquetFile | None = None
    """Hourly capacity factors by zone."""


def read_targets(
    context: BuildContext,
    name: str,
    technology: SitedTechnology,
    statistics: StepResult | None,
    plants: ParquetFile | None,
    geography: Geography,
) -> Targets | None:
    context, settings = context.at(f"technologies.{name}.calibrate"), technology.calibrate
    if not settings or settings.like or not geography.scope:
        return None
    if settings.full_load_hours:
        return Targets(settings, [], [factors.SCOPE], None)
    if settings.table:
        found = context.run("Targets", targets.ingest_targets, context.files(settings.table), settings.table, name)
        listed = found.fact("targets", list[Target])
    else:
        listed = targets_from_statistics(context, statistics, technology.kind) if settings.statistics else []
    own = read_zones(context.below("zones"), settings.zones) if settings.zones else None
    countries = None if own else geography.fitted_countries
    outlined = context.run(
        "Zones to calibrate", trials.outline_zones, technology.surface, own, countries, geography.seas
    )
    if countries:
        parts = countries.frame("zone", "in_scope", "area_km2").pivot("in_scope", index="zone").rows()
        if partly := ", ".join(zone for zone, inside, outside in parts if inside > 0 and outside > 0.25 * inside):
            text = f"The scope holds only a part of {partly}, and that part is made to meet the whole's target."
            context.notify("target_for_other_span", text)
    zones, hourly = outlined.facts["zones"], None
    if settings.observed and countries:
        context = context.below("observed")
        read = ingest_series(context, settings.observed, settings.observed.year)
        hourly = context.run(
            "Observed output", observed.select_observed, [one[intermediate.HOURLY_SERIES] for one in read], zones,
            technology.kind, statistics=statistics[core.STATISTIC] if statistics else None, plants=plants,
        )[intermediate.OBSERVED_FACTOR]  # fmt: skip
    return Targets(settings, listed, zones, outlined[intermediate.CALIBRATION_ZONE], hourly)


def targets_from_statistics(context: BuildContext, statistics: StepResult | None, kind: str) -> list[Target]:
    if not statistics:
        return []
    return context.run("Targets", targets.derive_targets, statistics[core.STATISTIC], kind).fact(
        "targets", list[Target]
    )


def check_calibration(name: str, settings: Calibration, wanted: Targets | None, preview: Preview) -> None:
    study_key = f"technologies.{name}.calibrate"
    with located(study_key):
        refuse_unserved([name] if name in preview.unserved else [], "remove `calibrate`")
    for weather in preview.series.get(name, ()):
        if settings.like and not preview.has_series(settings.like, weather):
            raise InputError(
                f"{study_key}: {settings.like} has no series from weather.{weather}. Calibrate it on its own."
            )
        if wanted:
            with located(f"{study_key} under weather.{weather}"):
                months = list(preview.study.weather_period(weather).months())
                if wanted.observed:
                    observed.observed_months(settings, wanted.observed, months)
                elif not settings.observed:
                    factors.require_targets(settings, wanted.listed, wanted.zones, months)


@dataclass(frozen=True)
class Calibrated:
    """One technology under one weather source."""

    judged: TechnologyPlan
    """What was compared with the targets: the existing fleet's own turbine, if there is one."""
    weather: Weather
    wanted: Targets
    weights: StepResult
    fit: StepResult

    @property
    def factors(self) -> dict[Period, list[float]]:
        """For each month and zone."""
        return dict(zip(self.weather.months, self.fit.fact("factors", list[list[float]]), strict=True))

    @property
    def smoothing(self) -> list[float] | None:
        """For each zone, if it was fitted."""
        return self.fit.facts.get("smoothing")

    def report(self, context: BuildContext, monthly_sums: list[ParquetFile]) -> None:
        name, weather, months, zones = (
            self.judged.technology,
            self.weather.name,
            list(self.weather.months),
            self.wanted.zones,
        )
        context, settings = context.at(f"technologies.{name}.calibrate"), self.wanted.settings
        judged_on, matches = (
            self.weights.fact("judged_on", dict[int, str]),
            self.fit.fact("matches", list[factors.Match]),
        )
        work = context.step(
            weather, factors.report_calibration, name, weather, zones=zones, judged_on=judged_on, matches=matches,
            months=months, weights=self.weights[intermediate.CALIBRATION_WEIGHT], sums=monthly_sums,
        )  # fmt: skip
        context.run_all("Calibration", [work])
        if self.judged.is_fleet or not self.judged.physics.power_curve or settings.full_load_hours:
            return
        # Warn where the turbine for new plants was made to yield what existing plants do. Statistics always describe
        # existing plants. A table is taken to do so in the zones that have some.
        for zone in (zone for zone, basis in judged_on.items() if basis == "fleet" or not settings.table):
            if self.judged.turbine_classes and zone in self.weights.facts["mostly_own_turbines"]:
                continue
            used = [match for match in matches if match.zone == zone and match.factor]
            if notice := factors.shared_turbine(zones[zone], used, weather, months):
                context.runner.planning_notices.append((context.study_key, notice))


@dataclass(frozen=True)
class Calibrator:
    """The targets, and what tells on which sites a zone's output is judged."""

    targets: Mapping[str, Targets]
    geography: Geography
    potentials: Potentials
    fleet: StepResult | None
    proxies: MeasuredProxies

    def calibrate(
        self,
        context: BuildContext,
        judged: TechnologyPlan,
        weather: Weather,
        resource: Mapping[Tile, StepResult],
        own_turbines: StepResult | None,
    ) -> Calibrated:
        name, wanted, steps = judged.technology, self.targets[judged.technology], []
        context = context.at(f"technologies.{name}.calibrate under {weather.study_key}")
        for tile, found in resource.items():
            files = self.potentials.pixels[tile], self.potentials.maps[name][tile], found[core.PIXEL_RESOURCE]
            steps.append(context.step(tile, trials.weigh_tile, tile, *files, self._plants(name, tile, own_turbines)))
        amounts = [result[intermediate.CALIBRATION_AMOUNT] for result in context.run_all(f"Sites of {name}", steps)]
        weights = context.run("Sites", trials.choose_weights, amounts)
        if wanted.observed:
            return Calibrated(
                judged, weather, wanted, weights, _fit_observed(context, judged, weather, wanted, weights)
            )
        steps = [
            context.step(
                month.month_name,
                trials.try_factors,
                judged.physics,
                weather.in_month(month),
                weights[intermediate.CALIBRATION_WEIGHT],
                judged.turbine_classes,
            )
            for month in weather.months
        ]
        outputs = [result[intermediate.TRIAL_YIELD] for result in context.run_all(f"Calibrating {name}", steps)]
        fit = context.run(
            "Factors", factors.fit_factors, wanted.settings, wanted.listed, wanted.zones,
            judged_on=weights.fact("judged_on", dict[int, str]), months=list(weather.months), trials=outputs,
        )  # fmt: skip
        return Calibrated(judged, weather, wanted, weights, fit)

    def _plants(self, technology: str, tile: Tile, own_turbines: StepResult | None) -> trials.Fleet | None:
        if not self.fleet:
            return None
        files = self.fleet[core.PLANT], self.fleet[core.SPREAD_CAPACITY], self.geography.fitted_countries
        return trials.Fleet(
            technology,
            *files,
            self.geography.seas,
            proxies=self.proxies.by_pixel.get(tile),
            own_turbines=own_turbines[core.PLANT_PROFILE] if own_turbines else None,
        )


def _fit_observed(
    context: BuildContext, judged: TechnologyPlan, weather: Weather, wanted: Targets, weights: StepResult
) -> StepResult:
    assert wanted.observed
    months, judged_on = list(weather.months), weights.fact("judged_on", dict[int, str])
    fitted = observed.observed_months(wanted.settings, wanted.observed, months)
    smoothing = judged.turbines.smoothing if judged.turbines and not judged.smoothing_is_given else None
    steps = [
        context.step(
            months[at].month_name, observed.try_series, judged.physics, weather.in_month(months[at]),
            weights[intermediate.CALIBRATION_WEIGHT], turbines=judged.turbines, fits_smoothing=smoothing is not None,
        )
        for at in fitted
    ]  # fmt: skip
    tried = context.run_all(f"Calibrating {judged.technology}", steps)
    return context.run(
        "Factors", observed.fit_observed, f"calibration of {judged.technology} under {weather.name}", wanted.observed,
        wanted.zones, judged_on=judged_on, months=months, fitted=fitted, smoothing=smoothing,
        trials={zone: [one.partition(intermediate.TRIAL_SERIES, zone) for one in tried] for zone in judged_on},
    )  # fmt: skip
