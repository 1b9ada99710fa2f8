"""Sets up each kind of technology's physics for one weather source."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ....models.arrays import Floats, Integers
from ....models.renewables import csp, solar, wind
from ....models.renewables.profiles import profile_albedos
from ....models.renewables.pv_layout import equator_azimuth_deg, latitude_tilt_deg
from ....models.weather.sun import plane_normal, site_terms, sun_track
from ....schema.notices import Notice, Notify
from ....schema.study.sections.technologies import Csp, CubicTurbine, CurveFile, Modules, Pv, Technology, Turbine, Wind
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ...readers.renewables.turbines import file_curve, library_curve
from ...readers.source_file import SourceFile
from ..weather.hours import Column
from ..weather.wind_height import WindAtHeight

CURVE = "power_curve"
_NEEDS = {
    "ghi_wm2": "global irradiance (ssrd or SWGDN)",
    "temperature_c": "temperature (t2m or T2M)",
    "wind_ms": "wind (u100 and v100, u10 and v10, or U50M and V50M)",
    "pressure_pa": "pressure (sp or PS)",
}


@dataclass(frozen=True)
class Physics:
    """The settings on which a technology's profiles depend. Others, such as exclusions, must not make them stale."""

    kind: str
    losses: float
    tilt_deg: float | None = None
    azimuth_deg: float | None = None
    tracker: tuple[int, float, float] = (0, 90.0, 0.0)
    hub_height_m: float = 0
    air_density: bool = False
    curve: ParquetFile | None = None

    @classmethod
    def of(cls, technology: Technology, curve: ParquetFile | None = None) -> "Physics":
        if isinstance(technology, Wind):
            return cls(
                "wind",
                technology.losses,
                hub_height_m=technology.hub_height_m,
                air_density=technology.air_density,
                curve=curve,
            )
        if isinstance(technology, Csp):
            return cls("csp", technology.losses)
        if isinstance(technology, Pv) and technology.tracking != "none":
            cover = (technology.stated_ground_cover or 0.0) * technology.backtracking
            return cls(
                "pv", technology.losses, tracker=(solar.AXES[technology.tracking], technology.max_rotation_deg, cover)
            )
        assert isinstance(technology, Modules)
        return cls("pv", technology.losses, technology.tilt_deg, technology.azimuth_deg)

    def lacking(self, columns: Sequence[Column]) -> list[str]:
        """What it needs and the source does not have."""
        needs = {
            "pv": ["ghi_wm2", "temperature_c"],
            "csp": ["ghi_wm2", "temperature_c", "wind_ms"],
            "wind": ["wind_ms", *["temperature_c", "pressure_pa"] * self.air_density],
        }
        return [_NEEDS[name] for name in needs[self.kind] if name not in {column.name for column in columns}]


def make_curve(out: StepOutput, turbine: Turbine, files: list[SourceFile], smoothing: float) -> None:
    if isinstance(turbine, CubicTurbine):
        curve = wind.PowerCurve.cubic(turbine.cut_in_ms, turbine.rated_ms, turbine.cut_out_ms)
    elif isinstance(turbine, CurveFile):
        curve = file_curve(files[0], turbine, out.notice)
    else:
        curve = library_curve(turbine, out.notice)
    curve = curve.smoothed(smoothing) if smoothing else curve
    out.write_private(CURVE, pa.table({"speed_ms": curve.speed_ms, "output": curve.output}))


@dataclass(frozen=True)
class CellBlock:
    """Some weather cells over a month. Each variable is cells × hours."""

    longitude: Floats
    latitude: Floats
    variables: dict[str, Floats]


@dataclass(frozen=True)
class Conversion:
    variables: list[str]
    convert: Callable[[CellBlock, Integers, Integers, Floats], Floats]
    """From a block, some profiles, and each one's row in the block and resource factor, to profiles × hours."""


def conversion(
    physics: Physics, columns: Sequence[Column], times: NDArray[np.datetime64], notify: Notify
) -> Conversion:
    if physics.kind == "wind":
        return _wind(physics, WindAtHeight(columns, physics.hub_height_m, notify))
    has_direct = any(column.name == "direct_wm2" for column in columns)
    if not has_direct:
        notify(Notice("weather_method", "The weather has no direct irradiance, so the Erbs model estimates it."))
    track = sun_track(times)
    lowest = min(
        (column for column in columns if column.height_m), key=lambda column: column.height_m or 0, default=None
    )

    def convert(block: CellBlock, profiles: Integers, rows: Integers, factors: Floats) -> Floats:
        sites, ghi, air_c = (
            site_terms(block.longitude, block.latitude),
            block.variables["ghi_wm2"],
            block.variables["temperature_c"],
        )
        direct = block.variables["direct_wm2"] if has_direct else solar.erbs_direct_wm2(track, sites, ghi)
        sky, derate = solar.Sky(track, sites, ghi, direct), 1.0 - physics.losses
        if physics.kind == "csp" and lowest:
            breeze_ms = wind.power_law_speed_ms(block.variables[lowest.name], lowest.height_m or 0, 2)
            return csp.trough_profiles(sky, csp.receiver_loss_wm2(air_c, breeze_ms), derate, rows, factors)
        tilt = latitude_tilt_deg(block.longitude, block.latitude)
        normals = plane_normal(
            tilt if physics.tilt_deg is None else np.full_like(tilt, physics.tilt_deg),
            equator_azimuth_deg(block.latitude) if physics.azimuth_deg is None else physics.azimuth_deg,
        )
        system = solar.PvSystem(normals, derate, *physics.tracker)
        return solar.pv_profiles(sky, air_c, system, rows, factors, profile_albedos(profiles))

    extra = ["direct_wm2"] * has_direct + ([lowest.name] if lowest and physics.kind == "csp" else [])
    return Conversion(["ghi_wm2", "temperature_c", *extra], convert)


def _wind(physics: Physics, at_hub: WindAtHeight) -> Conversion:
    assert physics.curve
    table = wind.PowerCurve(physics.curve.array("speed_ms"), physics.curve.array("output")).table(physics.losses)

    def convert(block: CellBlock, profiles: Integers, rows: Integers, factors: Floats) -> Floats:
        speed = at_hub(block.variables)
        if physics.air_density:
            speed = wind.standard_air_speed_ms(
                speed, block.variables["pressure_pa"], block.variables["temperature_c"], physics.hub_height_m
            )
        return wind.wind_profiles(speed, rows, factors, table)

    return Conversion([*at_hub.variables, *["pressure_pa", "temperature_c"] * physics.air_density], convert)
