"""What decides where one technology may stand: its defaults and its own rules, bound to the study's layers."""

from dataclasses import dataclass, replace

from ....models.geography.pixel_grid import Bounds
from ....schema.defaults import default_numbers
from ....schema.errors import Problems, located
from ....schema.study.sections.exclusions import DEPTH, SLOPE, Exclusion
from ....schema.study.sections.technologies import Modules, Pv, RooftopPv, Technology
from ....schema.study.sources import Layer
from ...readers.geography.land_cover import LandCover
from ..geography.exclusions import Rule
from ..geography.layers import Layers

_ROOFS_IN_SETTLEMENTS = 0.25


@dataclass(frozen=True)
class Siting:
    land_cover: LandCover | None
    class_availability: dict[str, float]
    availability: float
    """Applies to all that is eligible."""
    rules: list[Rule]
    density_mw_km2: float
    covers_by_latitude: bool
    tilt_deg: float | None
    azimuth_deg: float | None

    @property
    def excludes_missing(self) -> list[bool]:
        """For land cover and then each rule, whether ground with no data is excluded."""
        return [not self.class_availability.get("unknown")] * bool(self.land_cover) + [
            rule.excludes_missing for rule in self.rules
        ]

    def near(self, bounds: Bounds) -> "Siting":
        land_cover = self.land_cover and self.land_cover.near(bounds)
        return replace(self, land_cover=land_cover, rules=[rule.near(bounds) for rule in self.rules])


def exclusions(technology: Technology, layer_names: set[str]) -> list[Exclusion]:
    """The default rules that the study has layers for, and then the technology's own."""
    defaults = []
    if isinstance(technology, RooftopPv) and "settlements" in layer_names:
        defaults.append(Exclusion(layer="settlements", outside=True))
    for name, limit in ((SLOPE, "max_slope_percent"), (DEPTH, "max_depth_m")):
        if name in layer_names and getattr(technology, limit, None):
            defaults.append(Exclusion(layer=name, above=getattr(technology, limit)))
    if technology.default_exclusions:
        buffers = technology.default_buffers_m.items()
        defaults += [Exclusion(layer=name, buffer_m=buffer_m) for name, buffer_m in buffers if name in layer_names]
    return defaults + technology.exclude


def siting(technology: Technology, layers: Layers, sources: dict[str, Layer]) -> Siting:
    rules, problems = [], Problems()
    for exclusion in exclusions(technology, set(layers.by_name)):
        source = sources.get(exclusion.layer) or sources.get(
            {SLOPE: "elevation", DEPTH: "bathymetry"}.get(exclusion.layer, "")
        )
        excludes_missing = bool(source and source.missing == "exclude")
        if exclusion.layer == "settlements" and exclusion.outside:
            excludes_missing = True  # no data is no settlement
        rules.append(Rule(exclusion, layers.by_name[exclusion.layer], excludes_missing))
        with problems.collected(), located("exclude"):
            rules[-1].check()
    problems.raise_any()

    on_settlements = isinstance(technology, RooftopPv) and "settlements" in layers.by_name
    land_cover = layers.land_cover if technology.surface == "land" and not on_settlements else None
    by_class = default_numbers("land_classes", technology.kind) if land_cover else {}
    if land_cover and sources["land_cover"].missing == "keep":
        by_class["unknown"] = max(by_class.values())
    overall = _ROOFS_IN_SETTLEMENTS if on_settlements else 1.0
    if isinstance(technology.availability, dict):
        by_class |= technology.availability
    elif technology.availability is not None:
        by_class, overall = {name: float(share > 0) for name, share in by_class.items()}, technology.availability

    cover = (
        technology.roof_share
        if isinstance(technology, RooftopPv)
        else technology.stated_ground_cover
        if isinstance(technology, Pv)
        else 1
    )
    tilt_deg = azimuth_deg = None
    if isinstance(technology, Modules) and cover is None:
        tilt_deg, azimuth_deg = technology.tilt_deg, technology.azimuth_deg
    density = technology.power_density_mw_per_km2 * (1 if cover is None else cover)
    return Siting(land_cover, by_class, overall, rules, density, cover is None, tilt_deg, azimuth_deg)
