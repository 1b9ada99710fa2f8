"""One month of one technology's profiles."""

import numpy as np

from ....models.renewables.profiles import profile_factors, profile_zones
from ....schema.physics import Physics
from ....schema.tables import core
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ..weather.months import times
from .conversion import WeatherMonth
from .turbines import Turbines

_GROUP_VALUES = 200_000


def compute_profiles(
    out: StepOutput,
    physics: Physics,
    source: WeatherMonth,
    needed: ParquetFile,
    *,
    technology: str,
    weather: str,
    zone_factors: list[float] | None,
    turbines: Turbines | None = None,
) -> None:
    """`zone_factors` calibrate the resource in each zone."""
    time_utc, profiles = times(source.month), needed.array("profile")
    names = {"technology": technology, "weather": weather}
    sums = []
    for here, convert in source.blocks(physics, profiles, out.notice, turbines):
        chosen = profiles[here]
        resource = profile_factors(chosen)
        if zone_factors:
            resource *= np.array(zone_factors, np.float32)[profile_zones(chosen)]
        factors = convert(chosen, resource)
        sums.append(factors.sum(axis=1, dtype=float))
        out.write(
            core.PROFILE,
            {
                **names,
                "profile": np.repeat(chosen, len(time_utc)),
                "time_utc": np.tile(time_utc, len(chosen)),
                "capacity_factor": factors.ravel(),
            },
            max(_GROUP_VALUES // len(time_utc), 1) * len(time_utc),  # whole profiles, so that a reader needs no keys
        )
    month = {"start_utc": source.month.start, "hours": len(time_utc), "full_load_hours": np.concatenate(sums)}
    out.write(core.PROFILE_MONTH, {**names, "profile": profiles, **month})
