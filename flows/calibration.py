"""The pipeline that calibrates a technology, before its profiles are computed."""

from dataclasses import dataclass, replace

from ..etl.transforms.geography.scope import Tile
from ..etl.transforms.renewables.calibration import factors, targets, trials
from ..etl.transforms.renewables.calibration.targets import Target
from ..etl.transforms.renewables.conversion import Physics
from ..schema.errors import InputError, located
from ..schema.notices import Notice
from ..schema.study.sections.calibration import Calibration
from ..schema.tables import core
from ..sql.parquet_file import ParquetFile
from ..sql.preview import Preview, refuse_unserved
from ..sql.step_output import StepResult
from .engine.runner import Runner
from .engine.steps import step
from .reading import Reading, Targets
from .weather import Weather


def read_targets(reading: Reading, name: str) -> None:
    technology, inputs, runner = reading.study.sited[name], reading.inputs, reading.runner
    place, settings = f"technologies.{name}.calibrate", technology.calibrate
    if not settings or settings.like or not inputs.found_scope:
        return
    if settings.full_load_hours:
        inputs.targets[name] = Targets(settings, [], [factors.SCOPE], None)
        return
    if settings.table:
        files = reading.files(place, settings.table)
        found = runner.one("Targets", step(place, "", targets.ingest_targets, files, settings.table, name))
        listed = found.fact("targets", list[Target])
    else:
        listed = targets_from_statistics(reading, place, technology.kind)
    own = reading.zone_areas(f"{place}.zones", settings.zones) if settings.zones else None
    countries = inputs.countries.fitted if inputs.countries and not own else None
    outline = step(place, "", trials.outline_zones, technology.surface, own, countries, inputs.scope.seas)
    outlined = runner.one("Zones to calibrate", outline)
    inputs.targets[name] = Targets(settings, listed, outlined.facts["zones"], outlined[trials.OUTLINES])
    if countries:
        parts = countries.frame("zone", "in_scope", "area_km2").pivot("in_scope", index="zone").rows()
        if partly := [zone for zone, inside, outside in parts if inside > 0 and outside > 0.25 * inside]:
            message = (
                f"The scope holds only a part of {', '.join(partly)}, and that part is made to meet the whole's target."
            )
            runner.remarks.append((place, Notice("target_for_other_span", message)))


def check_calibration(reading: Reading, preview: Preview, name: str) -> None:
    settings, place = reading.study.sited[name].calibrate, f"technologies.{name}.calibrate"
    if not settings:
        return
    with located(place):
        refuse_unserved([name] if name in preview.unserved else [], "remove `calibrate`")
    for weather in preview.series.get(name, ()):
        if settings.like and not preview.has_series(settings.like, weather):
            raise InputError(f"{place}: {settings.like} has no series from weather.{weather}. Calibrate it on its own.")
        if (wanted := reading.inputs.targets.get(name)) and (reading.inputs.statistics or not settings.statistics):
            with located(f"{place} under weather.{weather}"):
                months = list(reading.study.weather_period(weather).months())
                factors.require_targets(settings, wanted.listed, wanted.zones, months)


def targets_from_statistics(reading: Reading, place: str, kind: str) -> list[Target]:
    if not (statistics := reading.inputs.statistics):
        return []
    derive = step(place, "", targets.derive_targets, statistics[core.STATISTIC], kind)
    return reading.runner.one("Targets", derive).fact("targets", list[Target])


@dataclass(frozen=True)
class Calibrated:
    """One technology under one weather source."""

    technology: str
    weather: Weather
    zones: list[str]
    weights: StepResult
    fit: StepResult

    @classmethod
    def of(
        cls,
        runner: Runner,
        technology: str,
        wanted: Targets,
        physics: Physics,
        weather: Weather,
        tiles: dict[Tile, tuple[ParquetFile, ParquetFile, ParquetFile]],
        fleet: trials.Fleet | None,
        pixel_keys: dict[Tile, ParquetFile],
    ) -> "Calibrated":
        """`tiles` holds each one's pixels, potential and resource."""
        place = f"technologies.{technology}.calibrate under weather.{weather.name}"
        weigh = [
            step(place, tile, trials.weigh_tile, tile, *files, fleet and replace(fleet, keys=pixel_keys.get(tile)))
            for tile, files in tiles.items()
        ]
        amounts = [result[trials.AMOUNTS] for result in runner.each(f"Sites of {technology}", weigh)]
        weights = runner.one("Sites", step(place, "", trials.choose_weights, amounts))
        shares = weights[trials.WEIGHTS]
        steps = [
            step(
                place,
                f"{month.first:%Y-%m}",
                trials.try_factors,
                physics,
                month,
                weather.grid,
                weather.columns,
                file,
                shares,
            )
            for month, file in weather.months.items()
        ]
        outputs = [result[trials.OUTPUTS] for result in runner.each(f"Calibrating {technology}", steps)]
        judged_on, months = weights.fact("judged_on", dict[int, str]), list(weather.months)
        fit = step(
            place, "", factors.fit_factors, wanted.settings, wanted.listed, wanted.zones, judged_on, months, outputs
        )
        return cls(technology, weather, wanted.zones, weights, runner.one("Factors", fit))

    @property
    def factors(self) -> list[list[float]]:
        """For each month and zone."""
        return self.fit.fact("factors", list[list[float]])

    def report(self, runner: Runner, monthly_sums: list[ParquetFile]) -> None:
        work = step(
            f"technologies.{self.technology}.calibrate",
            self.weather.name,
            factors.report_calibration,
            self.technology,
            self.weather.name,
            self.zones,
            self.weights.fact("judged_on", dict[int, str]),
            self.fit.fact("matches", list[factors.Match]),
            list(self.weather.months),
            self.weights[trials.WEIGHTS],
            monthly_sums,
        )
        runner.one("Calibration", work)

    def report_shared_turbine(self, runner: Runner, settings: Calibration) -> None:
        """Warns where the turbine for new plants was made to yield what existing plants do.

        Statistics always describe existing plants. A table is taken to do so in the zones that have some.
        """
        if settings.full_load_hours:
            return
        matches = self.fit.fact("matches", list[factors.Match])
        for zone, basis in self.weights.fact("judged_on", dict[int, str]).items():
            if basis == "fleet" or not settings.table:
                used = [match for match in matches if match.zone == zone and match.factor]
                if notice := factors.shared_turbine(
                    self.zones[zone], used, self.weather.name, list(self.weather.months)
                ):
                    runner.remarks.append((f"technologies.{self.technology}.calibrate", notice))
