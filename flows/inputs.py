"""The first part of the pipeline: look at every input."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..etl.readers.assumptions.dictionaries import Dictionaries
from ..etl.transforms import assumptions
from ..schema.errors import Problems
from ..schema.study.study import Study
from . import biomass, calibration, demand, fleet, geography, layers, observations, technologies
from .engine.steps import step
from .open_period import with_ends
from .reading import Reading
from .weather import plan_weather, scan_source

Part = Callable[[Reading], object]


def read_inputs(reading: Reading, problems: Problems) -> Reading:
    """Reads each part of a study as far as the others allow, and adds what is wrong with it to `problems`.

    The result has the study with the ends of its open periods.
    """
    _try_each(reading, [_read_assumptions, *scope_parts(reading.study)], problems)
    if any(
        period and period.is_open
        for period in (reading.study.period, *(one.period for one in reading.study.weather.values()))
    ):
        with problems.collected():
            reading = replace(reading, study=with_ends(reading))
        problems.raise_any()
    study = reading.study
    parts: list[Part] = [
        *(partial(geography.clip_regions, name=name) for name in study.region_sets),
        geography.place_points,
        *(partial(layers.read_layer, name=name) for name in study.layers),
        layers.derive_layers,
        *(partial(_read_weather, name=name) for name in study.weather),
        *(partial(technologies.read_technology, name=name) for name in study.technologies),
        demand.read_demand,
        fleet.read_plants,
        fleet.read_statistics,
        *(partial(calibration.read_targets, name=name) for name in study.sited),
        *(partial(observations.read_observed, place=place) for place in observations.observed_sources(study)),
        fleet.read_grid,
        *(partial(biomass.read_production, origin=origin) for origin in ("crops", "wood")),
        biomass.read_livestock,
    ]
    _try_each(reading, parts, problems)
    reading.finder.save()
    return reading


def scope_parts(study: Study) -> list[Part]:
    return [
        *(partial(geography.read_region_file, name=name) for name in study.area_sources()),
        geography.read_countries,
        geography.outline_scope,
        geography.fit_countries,
    ]


def _try_each(reading: Reading, parts: list[Part], problems: Problems) -> None:
    for read_part in parts:
        with problems.collected():
            read_part(reading)


def _read_assumptions(reading: Reading) -> None:
    given = reading.study.assumptions
    sources = [(source, reading.files("assumptions", source)) for source in given.files]
    gather = step(
        "assumptions", "", assumptions.gather_assumptions, sources, given.values, sorted(reading.study.technologies)
    )
    result = reading.runner.one("Assumptions", gather)
    reading.inputs.assumed = assumptions.assumption_set(result.facts["entries"])
    reading.inputs.dictionaries = result.fact("dictionaries", Dictionaries)


def _read_weather(reading: Reading, name: str) -> None:
    source = scan_source(
        reading.runner, reading.study, name, reading.files(f"weather.{name}", reading.study.weather[name])
    )
    if scope := reading.inputs.found_scope:
        reading.inputs.weather.append(plan_weather(reading.runner, reading.study, source, scope.file, scope.bounds))
