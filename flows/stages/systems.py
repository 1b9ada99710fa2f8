"""Which power systems a warehouse holds for analysts."""

from collections.abc import Mapping

from ...etl.transforms.descriptions import list_scenarios
from ...exporters.system.describing import SOURCE_TABLES, publish_system
from ...schema.study.sections.exports import Export, SystemSettings
from ...schema.study.sections.scenarios import BASE, Scenario
from ..engine.context import BuildContext


def build_systems(
    context: BuildContext,
    scenarios: Mapping[str, Scenario],
    exports: Mapping[str, Export],
    region_sets: list[str],
    weather_sources: list[str],
) -> None:
    """Publish each scenario's system for the region sets that model exports use.

    With no such export, all region sets get one if the study has scenarios.
    """
    if scenarios:
        given = {name: scenario.model_dump_json() for name, scenario in scenarios.items()}
        context.at("scenarios").run("Scenarios", list_scenarios, given)
    models = [export for export in exports.values() if export.traits.is_model]
    exported = {export.region_set or region_sets[0] for export in models}
    weather, year = (models[0].weather, models[0].weather_year) if models else (next(iter(weather_sources), None), None)
    steps = []
    for region_set in sorted(exported or (region_sets if scenarios else ())):
        files = context.runner.files_of(SOURCE_TABLES, [region_set])
        for name in sorted({BASE, *scenarios}):
            settings = SystemSettings(region_set=region_set, scenario=name, weather=weather, weather_year=year)
            steps.append(context.at(f"scenarios.{name}").step(region_set, publish_system, settings, files))
    context.run_all("Systems", steps)
