"""Puts a turbine into a wind farm."""

from ....models.renewables import wakes
from ....models.renewables.wind import PowerCurve
from ....schema.errors import InputError
from ....schema.notices import Notice, Notify
from ....schema.study.sections.wakes import Wakes

_CLOSEST_DIAMETERS = 2


def with_wakes(turbine: PowerCurve, specific_power_wm2: float | None, farm: Wakes, notify: Notify) -> PowerCurve:
    """`farm` has its defaults filled in. `specific_power_wm2` is None if the rotor is unknown."""
    assert farm.turbines
    assert farm.decay_constant
    rotor = "" if specific_power_wm2 else ", as its curve implies"
    specific_power_wm2 = specific_power_wm2 or wakes.implied_specific_power_wm2(turbine)
    if not (spacing := farm.spacing_diameters):
        assert farm.power_density_mw_per_km2
        spacing = wakes.spacing_at_density(specific_power_wm2, farm.power_density_mw_per_km2)
    if spacing < _CLOSEST_DIAMETERS:
        raise InputError(
            f"at {farm.power_density_mw_per_km2:g} MW/km² these turbines stand {spacing:.2f} rotor diameters apart, "
            f"and wakes need {_CLOSEST_DIAMETERS}. Give `wakes` a lower power_density_mw_per_km2, or spacing_diameters."
        )
    text = (
        f"Wakes are those of a square farm of {farm.turbines} turbines, {spacing:.1f} rotor diameters apart, with a "
        f"decay constant of {farm.decay_constant:g}. The turbine has {specific_power_wm2:.0f} W for each "
        f"m² of rotor{rotor}. `losses` come on top, and should not include wakes."
    )
    notify(Notice("wind_farm_assumed", text))
    return wakes.farm_curve(
        turbine,
        specific_power_wm2,
        spacing_diameters=spacing,
        turbines=farm.turbines,
        decay=farm.decay_constant,
    )
