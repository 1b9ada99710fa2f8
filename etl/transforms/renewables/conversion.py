"""Runs a technology's physics on a month of a weather source."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....models.arrays import Floats, Integers
from ....models.renewables import wind
from ....models.renewables.profiles import profile_albedos, profile_cells
from ....models.weather.weather_grid import WeatherGrid
from ....schema.errors import InputError, suggestion
from ....schema.notices import Notify
from ....schema.physics import Physics, WeatherBlock
from ....schema.study.period import Period
from ....schema.study.sections.technologies import CubicTurbine, CurveFile, Turbine
from ....schema.study.sections.wakes import Wakes
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ...readers.renewables.turbines import file_curve, library_curve, library_specific_power_wm2
from ...readers.source_file import SourceFile
from ..weather.hours import Column
from ..weather.months import times, weather_blocks
from ..weather.wind_height import heights_m
from .turbines import Turbines
from .wakes import with_wakes

_ROUNDING = 1e-6
_NEEDS = {  # in words, in a grid and in a table
    "ghi_wm2": ("global irradiance", "ssrd or SWGDN", "irradiance_wm2"),
    "temperature_c": ("temperature", "t2m or T2M", "temperature_c"),
    "wind_ms": ("wind", "u100 and v100, u10 and v10, or U50M and V50M", "wind_100m_ms or another height"),
    "pressure_pa": ("pressure", "sp or PS", "pressure_pa"),
}


def lacking_variables(physics: Physics, columns: Sequence[Column], *, in_table: bool = False) -> list[str]:
    """What the physics needs and a source does not have, in words."""
    known = core.WEATHER.columns.keys()
    if unknown := next((name for name in physics.needs() if name not in known), None):
        raise InputError(f"its physics needs '{unknown}', which is no weather variable. {suggestion(unknown, known)}")
    words = {name: f"{what} ({key if in_table else usual})" for name, (what, usual, key) in _NEEDS.items()}
    return [words.get(name, name) for name in physics.needs() if name not in heights_m(columns)]


def make_curve(
    out: StepOutput, turbine: Turbine, files: list[SourceFile], smoothing: float, farm: Wakes | None
) -> None:
    if isinstance(turbine, CubicTurbine):
        curve = wind.PowerCurve.cubic(turbine.cut_in_ms, turbine.rated_ms, turbine.cut_out_ms)
    elif isinstance(turbine, CurveFile):
        curve = file_curve(files[0], turbine, out.notice)
    else:
        curve = library_curve(turbine, out.notice)
    if farm:
        specific_power_wm2 = library_specific_power_wm2(turbine) if isinstance(turbine, str) else None
        curve = with_wakes(curve, specific_power_wm2, farm, out.notice)
    out.write(intermediate.UNSMOOTHED_CURVE, {"speed_ms": curve.speed_ms, "output": curve.output})
    curve = curve.smoothed(smoothing) if smoothing else curve
    out.write(intermediate.POWER_CURVE, {"speed_ms": curve.speed_ms, "output": curve.output})


@dataclass(frozen=True)
class WeatherMonth:
    month: Period
    grid: WeatherGrid
    columns: list[Column]
    hourly: ParquetFile

    def blocks(
        self, physics: Physics, profiles: Integers, notify: Notify, turbines: Turbines | None = None
    ) -> Iterator[tuple[slice, Callable[[Integers, Floats], Floats]]]:
        """For each block of cells: where its profiles lie among the sorted `profiles`, and a function that computes
        any profiles of those cells at given resource factors, as profiles × hours.
        """
        names = physics.variables(heights_m(self.columns), notify)
        for _, own in turbines.split(physics, profiles) if turbines else ():  # another hub may need the shear
            names = sorted({*names, *own.variables(heights_m(self.columns), notify)})
        for cells, variables in weather_blocks(self.hourly, len(self.month.hours), names):
            here = slice(*np.searchsorted(profile_cells(profiles), [cells[0], cells[-1] + 1]))
            convert = partial(self._convert_by_curve, turbines) if turbines else self._convert
            yield here, partial(convert, physics, cells, variables)

    def _convert_by_curve(
        self,
        turbines: Turbines,
        physics: Physics,
        cells: Integers,
        variables: dict[str, Floats],
        profiles: Integers,
        factors: Floats,
    ) -> Floats:
        output = np.empty((len(profiles), len(self.month.hours)), np.float32)
        for at, own in turbines.split(physics, profiles):
            rows = np.searchsorted(cells, np.unique(profile_cells(profiles[at])))
            needed = {name: values[rows] for name, values in variables.items()}
            output[at] = self._convert(own, cells[rows], needed, profiles[at], factors[at])
        return output

    def _convert(
        self, physics: Physics, cells: Integers, variables: dict[str, Floats], profiles: Integers, factors: Floats
    ) -> Floats:
        longitude, latitude = self.grid.centres(cells)
        block = WeatherBlock(
            time_utc=times(self.month),
            longitude_deg=longitude,
            latitude_deg=latitude,
            variables=variables,
            heights_m=heights_m(self.columns),
            rows=np.searchsorted(cells, profile_cells(profiles)),
            resource_factors=factors,
            albedos=profile_albedos(profiles),
            profiles=profiles,
        )
        output, shape = physics.capacity_factors(block), (len(profiles), len(self.month.hours))
        if output.shape != shape or not np.all(np.abs(output - 0.5) <= 0.5 + _ROUNDING):
            raise InputError(
                f"{type(physics).__name__}.capacity_factors must give {shape} values from 0 to 1, but gave "
                f"{output.shape} from {output.min():g} to {output.max():g}. Mend the package that it comes from."
            )
        return output
