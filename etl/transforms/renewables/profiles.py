"""One month of one technology's profiles."""

import numpy as np

from ....models.renewables.profiles import profile_cells, profile_factors, profile_zones
from ....models.weather.weather_grid import WeatherGrid
from ....schema.study.period import Period
from ....schema.tables import core
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ..weather.hours import Column
from ..weather.months import times, weather_blocks
from .conversion import CellBlock, Physics, conversion

_GROUP_VALUES = 200_000


def compute_profiles(
    out: StepOutput,
    name: str,
    physics: Physics,
    weather: str,
    month: Period,
    grid: WeatherGrid,
    columns: list[Column],
    hourly_weather: ParquetFile,
    needed: ParquetFile,
    zone_factors: list[float] | None,
) -> None:
    """`zone_factors` calibrate the resource in each zone."""
    time_utc, profiles = times(month), needed.array("profile")
    converter = conversion(physics, columns, time_utc, out.notice)
    names = {"technology": name, "weather": weather}
    sums = []
    for cells, variables in weather_blocks(hourly_weather, len(time_utc), converter.variables):
        chosen = profiles[slice(*np.searchsorted(profile_cells(profiles), [cells[0], cells[-1] + 1]))]
        resource = profile_factors(chosen)
        if zone_factors:
            resource *= np.array(zone_factors, np.float32)[profile_zones(chosen)]
        rows = np.searchsorted(cells, profile_cells(chosen))
        factors = converter.convert(CellBlock(*grid.centres(cells), variables), chosen, rows, resource)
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
    out.write(
        core.PROFILE_MONTH,
        {
            **names,
            "profile": profiles,
            "start_utc": month.start,
            "hours": len(time_utc),
            "full_load_hours": np.concatenate(sums),
        },
    )
