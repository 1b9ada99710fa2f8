"""What decides where one technology may stand: its defaults and its own rules, bound to the study's layers."""

from dataclasses import dataclass, replace

from ....models.geography.pixel_grid import Bounds
from ....schema.defaults import land_classes
from ....schema.errors import Problems, located
from ....schema.study.sections.exclusions import DEPTH, SLOPE
from ....schema.study.sections.technologies import GroundCover, SitedTechnology
from ...readers.geography.land_cover import LandCover
from ..geography.exclusions import Rule
from ..geography.layers import Layers


@dataclass(frozen=True)
class Siting:
    land_cover: LandCover | None
    class_availability: dict[str, float]
    availability: float
    """Applies to all that is eligible."""
    rules: list[Rule]
    density_mw_km2: float
    ground_cover: GroundCover

    @property
    def excludes_missing(self) -> list[bool]:
        """For land cover and then each rule, whether ground with no data is excluded."""
        of_land_cover = [not self.class_availability["unknown"]] if self.land_cover else []
        return of_land_cover + [rule.excludes_missing for rule in self.rules]

    def near(self, bounds: Bounds) -> "Siting":
        land_cover = self.land_cover and self.land_cover.near(bounds)
        return replace(self, land_cover=land_cover, rules=[rule.near(bounds) for rule in self.rules])


def siting(technology: SitedTechnology, layers: Layers) -> Siting:
    rules, problems, sources = [], Problems(), layers.sources
    for exclusion in technology.exclusions(layers.by_name):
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

    uniform = technology.uniform_availability(layers.by_name)
    land_cover = layers.land_cover if uniform is None else None
    by_class = dict.fromkeys(land_classes(), 0.0) | technology.default_availability if land_cover else {}
    if land_cover and sources["land_cover"].missing == "keep":
        by_class["unknown"] = max(by_class.values())
    overall = 1.0 if uniform is None else uniform
    if isinstance(technology.availability, dict):
        by_class |= technology.availability
    elif technology.availability is not None:
        by_class, overall = {name: float(share > 0) for name, share in by_class.items()}, technology.availability
    return Siting(land_cover, by_class, overall, rules, technology.power_density_mw_per_km2, technology.ground_cover())
