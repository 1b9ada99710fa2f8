"""The one description of a build. Whoever runs the steps, they come in this order."""

from ..etl.readers.source_file import SourceFinder
from ..etl.transforms.descriptions import describe_study
from ..etl.transforms.optimisation import run_optimisation
from ..schema.study.study import Study
from .inputs import InputReader, Inputs
from .power_system import build_power_system
from .region_sets import Core, build_region_set
from .renewables import build_renewables
from .runner import Runner
from .steps import step
from .technologies import TechnologyPlan, plan_technologies


def check_inputs(runner: Runner, study: Study, finder: SourceFinder) -> tuple[Inputs, list[TechnologyPlan]]:
    """Everything that can go wrong early, before any long work."""
    inputs = InputReader(study, finder, runner).read()
    return inputs, plan_technologies(runner, study, inputs)


def run_pipeline(runner: Runner, study: Study, finder: SourceFinder) -> None:
    inputs, plans = check_inputs(runner, study, finder)
    described = {name: (str(entry.kind), entry.model_dump_json()) for name, entry in study.technologies.items()}
    runner.one("Study", step("study", "", describe_study, study.period, described))
    renewables = build_renewables(runner, study, inputs, plans)
    built = Core(study, inputs, renewables, build_power_system(runner, study, inputs, renewables.pixels))
    series = {name: build_region_set(runner, name, built) for name in study.region_sets}
    optimisations = []
    for name, settings in study.optimisations.items():
        region_set, weather = (
            settings.region_set or next(iter(study.region_sets)),
            settings.weather or next(iter(study.weather)),
        )
        files = [inputs.regions[region_set], renewables.weather[weather].description, *series[region_set][weather]]
        optimisations.append(step(f"optimisations.{name}", "", run_optimisation, name, settings, files))
    runner.each("Optimisations", optimisations)
