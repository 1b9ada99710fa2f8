"""Providers' names and units for the weather, and the common ones."""

import re
from dataclasses import dataclass
from typing import Literal

from ....schema.errors import InputError

# What a value stands for, given its stamp.
Timing = Literal["instant", "hour_ending", "hour_starting", "since_midnight"]

RUNOFF, BASEFLOW = "runoff_mm", "baseflow_mm"  # in an hour
_NAMES = {
    "ghi_wm2": ("ssrd", "msdwswrf", "avg_sdswrf", "swgdn", "influx"),
    "diffuse_wm2": ("influx_diffuse",),
    "direct_wm2": ("fdir", "msdrswrf", "avg_sdirswrf", "influx_direct"),
    "temperature_c": ("t2m", "2t", "temperature"),
    "roughness_m": ("fsr", "z0m", "roughness"),
    "pressure_pa": ("sp", "ps"),
    RUNOFF: ("ro", "mror", "avg_rorwe", "runoff", "mrro"),
    BASEFLOW: ("baseflow",),
}
_UNITS: dict[str, dict[str, tuple[float, float]]] = {  # scale and offset
    "wm2": {"jm2": (1 / 3600, 0), "wm2": (1, 0)},
    "c": {"k": (1, -273.15), "kelvin": (1, -273.15), "c": (1, 0), "degc": (1, 0), "celsius": (1, 0)},
    "ms": {"ms1": (1, 0), "ms": (1, 0)},
    "m": {"m": (1, 0)},
    "mm": {"m": (1000, 0), "mm": (1, 0), "kgm2": (1, 0), "kgm2s1": (3600, 0), "kgm2s": (3600, 0), "mms1": (3600, 0)},
    "pa": {"pa": (1, 0), "hpa": (100, 0)},
}
# The least and the most that is possible, and how far two copies of a value may differ through packing.
_RANGES = {
    "wm2": (-5, 1500, 0.5),
    "c": (-100, 70, 0.05),
    "ms": (-130, 130, 0.02),
    "m": (-0.01, 30, 0.01),
    "pa": (25_000, 115_000, 5),
}
NEEDED_NAMES = (
    "ERA5's ssrd, fdir, t2m, u10, v10, u100 and v100, MERRA-2's SWGDN, T2M, U10M, V10M, U50M and V50M, "
    "or a climate model's daily rsds, tas and sfcWind"
)


@dataclass(frozen=True)
class Variable:
    name: str
    """The common name, which ends in its unit. Wind is u100_ms, v100_ms or speed100_ms, by its height."""
    scale: float
    offset: float
    timing: Timing


def recognise(name: str, units: str, stamp_minute: int) -> Variable | None:
    """What a file's variable is, or None if Wattshed has no use for it."""
    common = _common_name(name.lower())
    if common is None or (common.endswith("_mm") and _plain(units) not in _UNITS["mm"]):  # few studies need runoff
        return None
    unit, conversion = common.rpartition("_")[2], unit_conversion(name, common, units)
    # ERA5 stamps the full hour, and MERRA-2 stamps its hourly means at half past.
    if unit == "wm2" and (stamp_minute == 30) != (name.lower() == "swgdn"):
        raise InputError(
            f"{name} is stamped at minute {stamp_minute}, unlike its provider's files, so the hour that it covers "
            "is unclear. Use the file with its original times."
        )
    timing: Timing = "hour_starting" if stamp_minute == 30 else "hour_ending" if unit in ("wm2", "mm") else "instant"
    return Variable(common, *conversion, timing)


def unit_conversion(name: str, common: str, units: str) -> tuple[float, float]:
    """The scale and the offset that lead to the common unit."""
    conversion = _UNITS[common.rpartition("_")[2]].get(_plain(units))
    if conversion is None:
        raise InputError(f"{name} has the unit '{units}', which is not known for it. Use the provider's own file.")
    return conversion


def _plain(units: str) -> str:
    return re.sub(r"[^a-z0-9]", "", units.lower())


def _common_name(name: str) -> str | None:
    if wind := re.fullmatch(r"(u|v|ws|si|wnd)(2|10|50|100|200)m?", name):
        return f"{wind[1] if len(wind[1]) == 1 else 'speed'}{wind[2]}_ms"
    return next((common for common, names in _NAMES.items() if name in names), None)


def plausible_range(name: str) -> tuple[float, float]:
    return _RANGES[name.rpartition("_")[2]][:2]


def packing_error(name: str) -> float:
    return _RANGES[name.rpartition("_")[2]][2]
