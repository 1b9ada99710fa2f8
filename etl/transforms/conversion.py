"""Sets up each kind of technology's physics for one weather source."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...models import solar, wind
from ...models.arrays import Floats, Integers
from ...models.profiles import group_albedo, profile_factors, profile_groups
from ...models.pv_layout import equator_azimuth_deg, latitude_tilt_deg
from ...models.sun import plane_normal, site_terms, sun_track
from ...schema.defaults import default_rows
from ...schema.study.technologies import Pv, Technology, Wind
from ..readers.source_file import Notify
from .weather.hours import Column


@dataclass(frozen=True)
class CellBlock:
    """Some weather cells over a month. Each variable is cells × hours."""

    longitude: Floats
    latitude: Floats
    variables: dict[str, Floats]


@dataclass(frozen=True)
class Conversion:
    variables: list[str]
    convert: Callable[[CellBlock, Integers, Integers], Floats]
    """From a block, some profiles and each profile's row in the block, to profiles × hours."""


def lacking_weather(technology: Technology, columns: Sequence[Column]) -> list[str]:
    """What the technology needs and the source does not have."""
    needs = {"wind_ms": "wind (u100 and v100, u10 and v10, or U50M and V50M)"}
    if not isinstance(technology, Wind):
        needs = {"ghi_wm2": "global irradiance (ssrd or SWGDN)", "temperature_c": "temperature (t2m or T2M)"}
    return [words for name, words in needs.items() if name not in {column.name for column in columns}]


def conversion(
    technology: Technology, columns: Sequence[Column], times: NDArray[np.datetime64], notify: Notify
) -> Conversion:
    heights = {column.name: column.height_m or 0.0 for column in columns}
    if isinstance(technology, Wind):
        return _wind(technology, heights, notify)
    return _pv(technology, "direct_wm2" in heights, sun_track(times), notify)


def _pv(technology: Pv, has_direct: bool, track: Floats, notify: Notify) -> Conversion:
    if not has_direct:
        notify("The weather has no direct irradiance, so the Erbs model estimates it.")

    def convert(block: CellBlock, profiles: Integers, rows: Integers) -> Floats:
        sites, ghi = site_terms(block.longitude, block.latitude), block.variables["ghi_wm2"]
        tilt = latitude_tilt_deg(block.longitude, block.latitude)
        azimuth = equator_azimuth_deg(block.latitude)
        normals = plane_normal(
            tilt if technology.tilt_deg is None else np.full_like(tilt, technology.tilt_deg),
            azimuth if technology.azimuth_deg is None else technology.azimuth_deg,
        )
        direct = block.variables["direct_wm2"] if has_direct else solar.erbs_direct_wm2(track, sites, ghi)
        return solar.pv_profiles(
            track, sites, normals, ghi, direct, block.variables["temperature_c"],
            rows, profile_factors(profiles), group_albedo(profile_groups(profiles)), 1.0 - technology.losses,
        )  # fmt: skip

    return Conversion(["ghi_wm2", "temperature_c", *["direct_wm2"] * has_direct], convert)


def _wind(technology: Wind, heights: dict[str, float], notify: Notify) -> Conversion:
    hub_m, height_m = technology.hub_height_m, heights["wind_ms"]
    table = power_curve(technology).table(technology.losses)
    helper = (
        None if hub_m == height_m else next((name for name in ("wind_low_ms", "roughness_m") if name in heights), None)
    )
    if hub_m != height_m and helper != "wind_low_ms":
        law = "the logarithmic law over its roughness" if helper else "the one-seventh power law"
        notify(f"The weather has wind only at {height_m:g} m, so {law} gives the speed at {hub_m:g} m.")

    def convert(block: CellBlock, profiles: Integers, rows: Integers) -> Floats:
        speed = block.variables["wind_ms"]
        if helper == "wind_low_ms":
            speed = wind.sheared_speed_ms(speed, height_m, block.variables[helper], heights[helper], hub_m)
        elif helper == "roughness_m":
            speed = wind.log_law_speed_ms(speed, height_m, block.variables[helper], hub_m)
        else:
            speed = wind.open_ground_speed_ms(speed, height_m, hub_m)
        return wind.wind_profiles(speed, rows, profile_factors(profiles), table)

    return Conversion(["wind_ms", *filter(None, [helper])], convert)


def power_curve(technology: Wind) -> wind.PowerCurve:
    if turbine := technology.turbine:
        return wind.PowerCurve.cubic(turbine.cut_in_ms, turbine.rated_ms, turbine.cut_out_ms)
    speed, power = np.array([(row["speed_ms"], row["power_kw"]) for row in default_rows("default_turbine")], float).T
    return wind.PowerCurve(speed, power / power.max()).smoothed()
