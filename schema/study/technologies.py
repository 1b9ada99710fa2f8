"""Technologies. Defaults are pyGRETA's unless docs/methods.md says otherwise."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from ..errors import suggestion
from .base import Fraction, Positive, Settings

Loss = Annotated[float, Field(ge=0, lt=1)]


class Pv(Settings):
    kind: Literal["pv"]
    """What a technology under another name is."""
    tilt_deg: Annotated[float, Field(ge=0, le=90)] | None = None
    """Tilt from the horizontal. By default it follows the latitude."""
    azimuth_deg: Annotated[float, Field(ge=0, le=360)] | None = None
    """Compass direction that the modules face: 90 is east, 180 south. By default they face the equator."""
    losses: Loss = 0.25
    """Share of the output that is lost, besides the effect of temperature."""
    power_density_mw_km2: Positive = 160
    """Capacity on a km² of modules."""
    ground_cover_ratio: Annotated[Fraction, Field(gt=0)] | None = None
    """Area of modules over area of ground. By default, rows do not shade each other at 09:00 at the equinox."""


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


class Wind(Settings):
    kind: Literal["wind_onshore"]
    """What a technology under another name is."""
    hub_height_m: Annotated[float, Field(ge=10, le=300)] = 100
    """Height of the hub."""
    turbine: CubicTurbine | None = None
    """A cubic power curve. By default the turbine is a Vestas V112 of 3.075 MW, with its curve smoothed."""
    losses: Loss = 0.13
    """Share of the output that is lost to wakes, outages and cables."""
    power_density_mw_km2: Positive = 8
    """Capacity on a km² of available ground."""


_MODEL_OF_KIND = {"pv": "<pv>", "wind_onshore": "<wind>"}


def _with_kinds(technologies: Any) -> Any:
    """Give each entry the kind that its name implies."""
    if not isinstance(technologies, dict):
        return technologies
    complete = {}
    for name, entry in technologies.items():
        if entry is None or isinstance(entry, dict):
            entry = {"kind": name, **(entry or {})}
            kind = str(entry["kind"])
            if kind not in _MODEL_OF_KIND:
                hint = " Under a name of your own, give `kind`." if kind == name else ""
                raise ValueError(f"'{kind}' is not a kind of technology. {suggestion(kind, _MODEL_OF_KIND)}{hint}")
            if name in _MODEL_OF_KIND and kind != name:
                raise ValueError(f"'{name}' is itself a kind, so it cannot be of kind '{kind}'. Rename it.")
        complete[name] = entry
    return complete


def _model(entry: Any) -> str:
    return _MODEL_OF_KIND[entry["kind"] if isinstance(entry, dict) else getattr(entry, "kind", "pv")]


Technology = Annotated[Annotated[Pv, Tag("<pv>")] | Annotated[Wind, Tag("<wind>")], Discriminator(_model)]
WITH_KINDS = BeforeValidator(_with_kinds)
