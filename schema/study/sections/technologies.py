"""Technologies. Defaults are pyGRETA's unless docs/renewables.md says otherwise."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, field_validator, model_validator

from ...defaults import KINDS, land_classes
from ...errors import suggestion
from ..base import Fraction, Positive, Settings, Text, as_list
from ..sources import SeriesSource, TableSource, ZoneSource, is_source
from .calibration import Calibration
from .demand import PowerSeries
from .exclusions import Exclusion

Loss = Annotated[float, Field(ge=0, lt=1)]
Downscaling = Literal["atlas", "roughness", "terrain"]
_Availability = Annotated[
    Annotated[Fraction, Tag("<all>")] | Annotated[dict[str, Fraction], Tag("<classes>")],
    Discriminator(lambda value: "<classes>" if isinstance(value, dict) else "<all>"),
]
_Classes = Annotated[
    Annotated[int, Field(ge=1, le=50), Tag("<count>")]
    | Annotated[list[Positive], Field(max_length=50), Tag("<edges>")],
    Discriminator(lambda value: "<edges>" if isinstance(value, list) else "<count>"),
]


class ImportedSeries(SeriesSource):
    zones: ZoneSource | None = None
    """The areas that the columns are for, if they are not countries."""
    suffix: Text | None = None
    """Picks pyGRETA's columns, which are named `zone.suffix`, such as q50."""


class RunOfRiver(Settings):
    kind: Literal["run_of_river"]
    """What a technology under another name is."""
    series: ImportedSeries
    """Hourly capacity factors by zone."""


class Reservoir(Settings):
    kind: Literal["reservoir"]
    """What a technology under another name is."""
    inflow: PowerSeries
    """Each country's hourly inflow, as the power that it can generate."""


class Sited(Settings):
    """What all technologies with a potential share."""

    surface: ClassVar[str] = "land"
    default_buffers_m: ClassVar[dict[str, float]] = {"protected_areas": 250, "settlements": 250}

    series: ImportedSeries | None = None
    """Hourly capacity factors by zone, in place of the weather. They are used as they are, with no losses."""
    calibrate: Calibration | None = None
    """Observed output that the series are made to meet. `calibrate: statistics` is short for the statistics'."""
    losses: Loss = 0.25
    """Share of the output that is lost. For PV, the effect of temperature comes on top."""
    power_density_mw_per_km2: Positive = 160
    """Capacity on a km² of available ground; for PV, on a km² of modules."""
    availability: _Availability | None = None
    """The share of eligible ground that may be used: one for all, or one for each land class to change. 0 excludes a
    class.
    """
    exclude: Annotated[list[Exclusion], BeforeValidator(as_list)] = Field(default=[])
    """Rules that add to the default ones."""
    default_exclusions: bool = True
    """Whether the layers protected_areas and settlements are excluded with their default buffers."""
    quantiles: Annotated[list[Annotated[int, Field(ge=0, le=100)]], BeforeValidator(as_list)] = Field(default=[])
    """Percentages at which to pick a site in each region, with its series. 100 is the best site."""
    resource_classes: _Classes | None = None
    """A number of classes of equal potential in each region, or the full-load hours at which classes part."""

    @field_validator("availability")
    @classmethod
    def _check_classes(cls, availability: Any) -> Any:
        for name in availability if isinstance(availability, dict) else ():
            if name not in land_classes():
                raise ValueError(f"'{name}' is not a land class. {suggestion(name, land_classes())}")
        return availability


class Modules(Sited):
    tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    """Tilt from the horizontal. By default it follows the latitude."""
    azimuth_deg: Annotated[float, Field(ge=0, le=360)] | None = None
    """Compass direction that the modules face: 90 is east, 180 south. By default they face the equator."""


class Pv(Modules):
    kind: Literal["pv"]
    """What a technology under another name is."""
    tracking: Literal["none", "single_axis", "dual_axis"] = "none"
    """A single axis lies level, from north to south."""
    max_rotation_deg: Annotated[float, Field(gt=0, le=90)] = 60
    """How far a single axis turns."""
    backtracking: bool = True
    """Whether rows on a single axis turn back from a low sun, so as not to shade each other."""
    ground_cover_ratio: Annotated[Fraction, Field(gt=0)] | None = None
    """Area of modules over area of ground. By default 0.35 on one axis, 0.2 on two, and by latitude if fixed."""
    max_slope_percent: Positive | None = 10
    """Steeper ground is excluded, if the study has an elevation layer."""

    @model_validator(mode="after")
    def _check_mounting(self) -> Self:
        if self.tracking != "none" and (self.tilt_deg is not None or self.azimuth_deg is not None):
            raise ValueError("tilt_deg and azimuth_deg are for fixed modules. Remove them, or remove tracking.")
        return self

    @property
    def stated_ground_cover(self) -> float | None:
        return self.ground_cover_ratio or {"single_axis": 0.35, "dual_axis": 0.2}.get(self.tracking)


class RooftopPv(Modules):
    default_buffers_m: ClassVar[dict[str, float]] = {"protected_areas": 0}

    kind: Literal["pv_rooftop"]
    """What a technology under another name is."""
    roof_share: Fraction = 0.4
    """The share of roofs that modules can cover."""


class Csp(Sited):
    kind: Literal["csp"]
    """What a technology under another name is."""
    losses: Loss = 0.325
    """Share of the collected heat that is lost, besides the receiver's own losses."""
    max_slope_percent: Positive | None = 20
    """Steeper ground is excluded, if the study has an elevation layer."""


class CubicTurbine(Settings):
    cut_in_ms: Annotated[float, Field(ge=0)]
    """Speed at which output starts."""
    rated_ms: Positive
    """Speed at which output reaches the rating."""
    cut_out_ms: Annotated[Positive, Field(le=50)]
    """Speed above which the turbine stops."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not self.cut_in_ms < self.rated_ms <= self.cut_out_ms:
            raise ValueError("the speeds must rise from cut_in_ms through rated_ms to cut_out_ms.")
        return self


class CurveFile(TableSource):
    """A table with a column of wind speeds in m/s and one of power in any unit."""

    cut_out_ms: Annotated[Positive, Field(le=50)] | None = None
    """Speed above which the turbine stops. By default it is the curve's last."""


def _turbine_form(value: Any) -> str:
    if isinstance(value, str):
        return "<file>" if value.lower().endswith((".csv", ".tsv", ".txt", ".xlsx", ".parquet")) else "<name>"
    return "<file>" if is_source(value) and not isinstance(value, CubicTurbine) else "<cubic>"


Turbine = Annotated[
    Annotated[str, Tag("<name>")] | Annotated[CurveFile, Tag("<file>")] | Annotated[CubicTurbine, Tag("<cubic>")],
    Discriminator(_turbine_form),
]


class WindFleet(Settings):
    turbine: Turbine
    """The turbine of the existing fleet."""
    hub_height_m: Annotated[float, Field(ge=10, le=300)] | None = None
    """Its hub's height, if that is not the new turbines'."""


class Wind(Sited):
    default_turbine: ClassVar[str] = "V112/3075"

    losses: Loss = 0.13
    """Share of the output that is lost to wakes, outages and cables."""
    hub_height_m: Annotated[float, Field(ge=10, le=300)] = 100
    """Height of the hub."""
    turbine: Turbine | None = None
    """A name from windpowerlib's library, a curve's file, or a cubic curve. By default V112/3075 on land and V164/8000
    at sea.
    """
    smoothing: Annotated[float, Field(ge=0, le=0.5)] | None = None
    """The scatter of speeds to smooth the curve over, as a share of the speed. By default 0.15 for the default turbine,
    else 0.
    """
    fleet: WindFleet | None = None
    """An older turbine for the series of the existing fleet."""
    air_density: bool = False
    """Whether to correct for the density of the air, from pressure and temperature."""
    downscale: Annotated[list[Downscaling], BeforeValidator(as_list)] | None = None
    """What varies the wind within a weather cell. By default the wind atlas if there is one, else land cover's
    roughness.
    """

    @field_validator("downscale")
    @classmethod
    def _check_downscaling(cls, methods: list[Downscaling] | None) -> list[Downscaling] | None:
        if methods and "atlas" in methods and len(set(methods)) > 1:
            raise ValueError("an atlas already holds roughness and terrain. Use it alone.")
        return methods


class OnshoreWind(Wind):
    default_buffers_m: ClassVar[dict[str, float]] = {"protected_areas": 500, "settlements": 1000}

    kind: Literal["wind_onshore"]
    """What a technology under another name is."""
    power_density_mw_per_km2: Positive = 8
    """Capacity on a km² of available ground."""
    max_slope_percent: Positive | None = 17
    """Steeper ground is excluded, if the study has an elevation layer."""


class OffshoreWind(Wind):
    surface: ClassVar[str] = "sea"
    default_buffers_m: ClassVar[dict[str, float]] = {"protected_areas": 1000}
    default_turbine: ClassVar[str] = "V164/8000"

    kind: Literal["wind_offshore"]
    """What a technology under another name is."""
    hub_height_m: Annotated[float, Field(ge=10, le=300)] = 150
    """Height of the hub."""
    power_density_mw_per_km2: Positive = 3
    """Capacity on a km² of available sea."""
    max_depth_m: Positive | None = 50
    """Deeper water is excluded, if the study has a bathymetry layer."""


STUDIED_KINDS = ("pv", "pv_rooftop", "csp", "wind_onshore", "wind_offshore", "run_of_river", "reservoir")


def with_kinds(technologies: Any) -> Any:
    """Give each entry the kind that its name implies."""
    if not isinstance(technologies, dict):
        return technologies
    complete = {}
    for name, entry in technologies.items():
        if entry is None or isinstance(entry, dict):
            entry = {"kind": name, **(entry or {})}
            kind = str(entry["kind"])
            if kind not in STUDIED_KINDS:
                hint = " Under a name of your own, give `kind`." if kind == name else ""
                if kind in KINDS:
                    raise ValueError(f"{kind} has no potential or series to compute. Its costs go under `assumptions`.")
                raise ValueError(f"'{kind}' is not a kind of technology. {suggestion(kind, STUDIED_KINDS)}{hint}")
            if name in KINDS and kind != name:
                raise ValueError(f"'{name}' is itself a kind, so it cannot be of kind '{kind}'. Rename it.")
        complete[name] = entry
    return complete


Technology = Pv | RooftopPv | Csp | OnshoreWind | OffshoreWind
"""One that has a potential."""
AnyTechnology = Annotated[
    Annotated[Pv, Tag("<pv>")]
    | Annotated[RooftopPv, Tag("<pv_rooftop>")]
    | Annotated[Csp, Tag("<csp>")]
    | Annotated[OnshoreWind, Tag("<wind_onshore>")]
    | Annotated[OffshoreWind, Tag("<wind_offshore>")]
    | Annotated[RunOfRiver, Tag("<run_of_river>")]
    | Annotated[Reservoir, Tag("<reservoir>")],
    Discriminator(lambda entry: f"<{entry['kind'] if isinstance(entry, dict) else getattr(entry, 'kind', 'pv')}>"),
]
WITH_KINDS = BeforeValidator(with_kinds)
