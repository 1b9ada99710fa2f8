"""The profiles of those wind plants whose list gives their hub height and rotor."""

from collections.abc import Mapping
from dataclasses import replace

from ....etl.technologies.wind import Wind
from ....etl.transforms.geography.scope import Tile
from ....etl.transforms.renewables import own_turbines
from ....schema.tables import core, intermediate
from ....sql.step_output import StepResult
from ...engine.context import BuildContext
from .technologies import TechnologyPlan


def with_class_curves(
    context: BuildContext, plans: list[TechnologyPlan], fleet: StepResult | None
) -> list[TechnologyPlan]:
    """The plans, with the curves of the turbine classes in those that such plants run on."""

    def completed(plan: TechnologyPlan) -> TechnologyPlan:
        wind = plan.settings
        if not (
            fleet and plan.turbines and plan.weather and isinstance(wind, Wind) and plan.is_fleet == bool(wind.fleet)
        ):
            return plan
        own, are_used = context.at(f"technologies.{plan.technology}"), not wind.fleet or wind.fleet.own_turbines
        has_none = own_turbines.with_own_turbines(fleet[core.PLANT], plan.technology).is_empty()
        if has_none and wind.fleet and are_used:
            own.notify("setting_unused", "No plant has the hub height and rotor that `fleet.own_turbines` needs.")
        if not own_turbines.has_any_size(fleet[core.PLANT], plan.technology):
            return plan
        own.run(
            "Own turbines", own_turbines.report_own_turbines, plan.technology, fleet[core.PLANT],
            fleet[core.SPREAD_CAPACITY], are_used=are_used,
        )  # fmt: skip
        if has_none or not are_used:
            return plan
        curves = own.run("Power curves", own_turbines.make_class_curves, wind.wind_farm)[intermediate.CLASS_CURVE]
        return replace(plan, turbines=replace(plan.turbines, class_curves=curves))

    return list(map(completed, plans))


def blend_plants(
    context: BuildContext,
    plan: TechnologyPlan,
    weather: str,
    fleet: StepResult | None,
    found: Mapping[Tile, StepResult],
) -> StepResult | None:
    if not (fleet and plan.turbine_classes):
        return None
    resources = [result[core.PIXEL_RESOURCE] for result in found.values()]
    return context.run(
        "Turbine classes", own_turbines.blend_plants, plan.technology, plan.name, weather, fleet[core.PLANT], resources
    )
