"""The one description of a build. Whoever runs the steps, they come in this order."""

from ..etl.readers.source_file import SourceFinder
from ..etl.transforms.descriptions import describe_study
from ..schema.study.study import Study
from .clustering import Clustering
from .inputs import read_inputs
from .optimising import build_optimisations
from .reading import Inputs, Reading
from .region_sets import Core, build_region_set
from .renewables import build_renewables
from .runner import Runner
from .steps import step
from .systems import build_systems
from .technologies import TechnologyPlan, plan_technologies
from .zone_totals import build_zone_totals


def check_inputs(runner: Runner, study: Study, finder: SourceFinder) -> tuple[Inputs, list[TechnologyPlan]]:
    """Everything that can go wrong early, before any long work."""
    inputs = read_inputs(Reading(study, finder, runner, Inputs()))
    return inputs, plan_technologies(runner, study, inputs)


def run_pipeline(runner: Runner, study: Study, finder: SourceFinder) -> None:
    inputs, plans = check_inputs(runner, study, finder)
    described = {name: (str(entry.kind), entry.model_dump_json()) for name, entry in study.technologies.items()}
    runner.one("Study", step("study", "", describe_study, study.period, described))
    renewables = build_renewables(runner, study, inputs, plans)
    built = Core(study, inputs, renewables, build_zone_totals(runner, study, inputs, plans, renewables))
    clustering, covers = Clustering(Reading(study, finder, runner, inputs), built), {}
    for name in study.region_sets:
        clustering.make(name)
        covers[name] = build_region_set(runner, name, built)
    clustering.compare(covers)
    build_systems(runner, study)
    build_optimisations(runner, study, finder)
