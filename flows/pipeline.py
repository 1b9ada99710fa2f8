"""The one description of a build. Whoever runs the steps, they come in this order."""

from ..etl.readers.source_file import SourceFinder
from ..etl.transforms.descriptions import describe_study
from ..schema.errors import Problems
from ..schema.study.study import Study
from .clustering import Clustering
from .demand_model import model_demand
from .engine.runner import Runner
from .engine.steps import step
from .inputs import read_inputs
from .observations import compare_with_observations
from .optimising import build_optimisations
from .profiles import build_profiles
from .reading import Inputs, Reading
from .region_sets import Core, build_region_set
from .renewables import build_potentials
from .requirements import check_later_stages
from .systems import build_systems
from .technologies import TechnologyPlan, plan_technologies
from .weather_sources import build_weather
from .zone_totals import build_zone_totals


def check_inputs(runner: Runner, study: Study, finder: SourceFinder) -> tuple[Reading, list[TechnologyPlan]]:
    """All problems that can be found before any long work, together. `check` stops after it; `build` goes on."""
    problems, plans = Problems(), []
    reading = read_inputs(Reading(study, finder, runner, Inputs()), problems)
    if not problems.found:
        with problems.collected():
            plans = plan_technologies(runner, reading.study, reading.inputs)
    with problems.collected():
        check_later_stages(reading)
    problems.raise_any()
    return reading, plans


def run_pipeline(runner: Runner, study: Study, finder: SourceFinder) -> Study:
    """Returns the study with the ends of its open periods."""
    reading, plans = check_inputs(runner, study, finder)
    study, inputs = reading.study, reading.inputs
    described = {name: (str(entry.kind), entry.model_dump_json()) for name, entry in study.technologies.items()}
    runner.one("Study", step("study", "", describe_study, study.period, described))
    renewables = build_potentials(runner, inputs, plans)
    totals, weather = build_zone_totals(runner, study, inputs, plans, renewables), build_weather(reading, plans)
    build_profiles(runner, study, inputs, plans, weather, totals, renewables)
    built = Core(study, inputs, renewables, totals, model_demand(reading, weather, totals))
    clustering, covers = Clustering(reading, built), {}
    for name in study.region_sets:
        clustering.make(name)
        covers[name] = build_region_set(runner, name, built)
    clustering.compare(covers)
    compare_with_observations(reading)
    build_systems(runner, study)
    build_optimisations(runner, study, finder)
    return study
