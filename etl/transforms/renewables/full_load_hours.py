"""The full-load hours of each profile and each pixel."""

import numpy as np

from ....schema.notices import Notice
from ....schema.study.period import Period
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput


def sum_profile_yield(out: StepOutput, months: list[ParquetFile], period: Period) -> None:
    """Mean annual full-load hours. For a period under a year, its mean capacity factor × the hours of a year."""
    years = period.length_years
    if years < 0.999:
        text = (
            "The period is shorter than a year, so full-load hours, energy and costs a year are extrapolated from it."
        )
        out.notice(Notice("period_under_a_year", text))
    hours = sum(month.array("full_load_hours") for month in months) / years
    out.write(intermediate.PROFILE_YIELD, {"profile": months[0].array("profile"), "full_load_hours": hours})


def find_pixel_yield(
    out: StepOutput, name: str, weather: str, surface: str, resource: ParquetFile, profile_yield: ParquetFile
) -> None:
    """A pixel's full-load hours are the same blend as its series, so that maps and series agree."""
    hours, upper_share = np.append(profile_yield.array("full_load_hours"), 0), resource.array("upper_share")
    lower = np.searchsorted(profile_yield.array("profile"), resource.array("profile"))
    names = {"technology": name, "weather": weather, "surface": surface, "pixel": resource.array("pixel")}
    out.write(
        core.PIXEL_YIELD, names | {"full_load_hours": hours[lower] + upper_share * (hours[lower + 1] - hours[lower])}
    )
