"""Holds irradiance against the sun, which shows a wrong unit or clock that the values' range does not."""

from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from ....models.arrays import Floats
from ....models.weather.sun import site_terms, sun_height, sun_track
from ....schema.notices import Notice

_SOLAR_CONSTANT_WM2 = 1361
_SAMPLED_CELLS = 8


def implausible_sunlight(
    values: Mapping[str, Floats], centres: tuple[Floats, Floats], time_utc: NDArray[np.datetime64]
) -> Iterator[Notice]:
    """`values` has cells × hours of each column. The limits lie far beyond any weather."""
    if (ghi := values.get("ghi_wm2")) is None:
        return
    sample = slice(None, None, -(-len(ghi) // _SAMPLED_CELLS))
    ghi, height = ghi[sample], sun_height(sun_track(time_utc), site_terms(*(axis[sample] for axis in centres)))
    total, possible = float(ghi.sum()), _SOLAR_CONSTANT_WM2 * float(height.sum())
    if possible < 20 * height.size:  # the polar night
        return
    direct = values["direct_wm2"][sample] if "direct_wm2" in values else None
    is_daily = (ghi[:, :24] == ghi[:, :1]).all()
    is_dark = height[:, :-2] + height[:, 1:-1] + height[:, 2:] == 0
    faults = {
        "Global irradiance is under 1 % of that above the atmosphere": total < 0.01 * possible,
        "Direct irradiance exceeds global irradiance": direct is not None and direct.sum() > 1.02 * total,
        "Direct irradiance is next to nothing under a bright sky": (
            direct is not None and total > 0.3 * possible and 0 < direct.sum() < 0.002 * total
        ),
        "The sun shines at night": not is_daily and ghi[:, 1:-1][is_dark].sum() > 0.003 * total,
    }
    yield from (Notice("sunlight_implausible", f"{text}.") for text, is_found in faults.items() if is_found)
