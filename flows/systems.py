"""Which power systems a warehouse holds for analysts."""

from ..etl.transforms.descriptions import list_scenarios
from ..exporters.system.describing import SOURCE_TABLES, publish_system
from ..schema.study.sections.exports import MODEL_FORMATS, Export
from ..schema.study.sections.scenarios import BASE
from ..schema.study.study import Study
from .engine.runner import Runner
from .engine.steps import step


def build_systems(runner: Runner, study: Study) -> None:
    """Each scenario for the region sets that go to a model. Without such an export, for all if there are scenarios."""
    if study.scenarios:
        given = {name: scenario.model_dump_json() for name, scenario in study.scenarios.items()}
        runner.one("Scenarios", step("scenarios", "", list_scenarios, given))
    models = [export for export in study.exports.values() if export.format in MODEL_FORMATS]
    region_sets = {export.region_set or next(iter(study.region_sets)) for export in models}
    weather = models[0].weather if models else next(iter(study.weather), None)
    steps = []
    for region_set in sorted(region_sets or (study.region_sets if study.scenarios else ())):
        files = runner.files_of(SOURCE_TABLES, [region_set])
        for scenario in sorted({BASE, *study.scenarios}):
            settings = Export(
                format="parquet",
                region_set=region_set,
                scenario=scenario,
                weather=weather,
                weather_year=models[0].weather_year if models else None,
            )
            steps.append(step(f"scenarios.{scenario}", region_set, publish_system, settings, files))
    runner.each("Systems", steps)
