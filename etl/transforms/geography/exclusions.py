"""Exclusion rules bound to their layers, and the sample points that each excludes, buffer included."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ....models.arrays import Floats, Mask
from ....models.geography.buffers import margin, near_segments, near_shapes
from ....models.geography.pixel_grid import Bounds, Window
from ....schema.defaults import land_classes
from ....schema.errors import InputError, suggestion
from ....schema.study.sections.exclusions import Exclusion
from ...readers.geography.land_cover import LandCover
from ...readers.tables.names import plain
from .layers import AnyLayer, Vectors

# In a raster of protected areas, pyGRETA numbers the categories from 1.
IUCN_CATEGORIES = ("Ia", "Ib", "II", "III", "IV", "V", "VI", "Not Applicable", "Not Assigned", "Not Reported")


@dataclass(frozen=True)
class Rule:
    settings: Exclusion
    layer: AnyLayer
    excludes_missing: bool = False

    def near(self, bounds: Bounds) -> "Rule":
        reach_deg = self.settings.buffer_m / 111_000 / max(np.cos(np.radians(max(map(abs, bounds[1::2])))), 0.001)
        return replace(self, layer=self.layer.near(bounds, 1.1 * float(reach_deg) + 0.01))

    @property
    def cell_deg(self) -> float | None:
        """The raster's resolution, or None if the rule draws shapes, which have none."""
        if isinstance(self.layer, Vectors) or self.settings.buffer_m:
            return None
        return (self.layer.raster if isinstance(self.layer, LandCover) else self.layer).cell_deg

    def check(self) -> None:
        """A rule that can exclude nothing is a mistake, and would pass for a generous potential."""
        settings, layer = self.settings, self.layer
        has_range = settings.above is not None or settings.below is not None
        if isinstance(layer, Vectors):
            if has_range or (settings.classes and layer.classes is None):
                raise InputError(
                    f"{settings.layer} is a vector layer. Pick its rows with `where`, or name the `column` of classes."
                )
            if not (layer.has_area or settings.buffer_m):
                raise InputError(f"{settings.layer} has only lines or points, which have no area. Give `buffer_m`.")
            known = [*(layer.classes or ()), *(IUCN_CATEGORIES if settings.layer == "protected_areas" else ())]
        elif isinstance(layer, LandCover):
            if not settings.classes:
                raise InputError("a rule on land_cover needs `classes`.")
            known = [*land_classes(), *map(str, layer.legend)]
            known += [name for name in settings.classes if layer.code_of(name) in known]
        else:
            known = [*IUCN_CATEGORIES, *(name for name in settings.classes or () if re.fullmatch(r"-?\d+", name))]
        for name in settings.classes or ():
            if name.casefold() not in map(str.casefold, known):
                raise InputError(
                    f"{settings.layer} has no class '{name}' in or near the scope. {suggestion(name, known)}"
                )

    @property
    def matches_nothing(self) -> bool:
        """Whether no shape has any of its classes. `check` lets the IUCN's pass, since a scope may lack some."""
        if not (isinstance(self.layer, Vectors) and self.settings.classes):
            return False
        return not any(map(self._picks, self.layer.classes or ()))

    def _picks(self, label: str) -> bool:
        """An IUCN category may also be written as `II - National Park`, `Category II` or `notReported`."""
        wanted = {name.casefold() for name in self.settings.classes or ()}
        if label.casefold() in wanted or self.settings.layer != "protected_areas":
            return label.casefold() in wanted
        numeral = re.match(r"(?i)(?:IUCN )?(?:cat(?:egory|\.)? )?([IV]+[ab]?)(?:$|\s*[-\u2013:(]|\s)", label)
        category = plain(numeral[1] if numeral else label)
        return any(plain(name) == category and name.casefold() in wanted for name in IUCN_CATEGORIES)

    def taken(self, samples: Window) -> tuple[Mask, Mask | None]:
        """The samples that the rule excludes, and those for which its layer has no data."""
        settings = self.settings
        around = samples.padded(*margin(samples, settings.buffer_m))
        missing = None
        if isinstance(self.layer, Vectors):
            shapes, classes = self.layer.within(around.bounds)
            if settings.classes:
                wanted = set(filter(self._picks, set(classes)))
                shapes = shapes[np.array([name in wanted for name in classes], bool)]
            taken = near_shapes(shapes, samples, settings.buffer_m)
        else:
            raster = self.layer.raster if isinstance(self.layer, LandCover) else self.layer
            values = raster.sample(samples.longitudes, samples.latitudes)
            missing = None if isinstance(self.layer, LandCover) else np.isnan(values)
            taken = self._marked(values)
            if settings.buffer_m:  # from the cells themselves, since a small one may lie between the samples
                taken |= near_segments(raster.edges(around, self._marked), samples, settings.buffer_m)
        if settings.outside:
            taken = ~taken if missing is None or settings.buffer_m else ~taken & ~missing
        return (taken | missing if self.excludes_missing and missing is not None else taken), missing

    def _marked(self, values: Floats) -> Mask:
        """Which of a raster's values the rule picks."""
        layer, names = self.layer, [name.casefold() for name in self.settings.classes or ()]
        if isinstance(layer, LandCover):
            names, wanted = list(map(layer.code_of, names)), np.zeros(1 << 16, bool)
            wanted[[code for code, name in layer.legend.items() if name in names or str(code) in names]] = True
            return wanted[layer.codes_of(values)]
        above, below = self.settings.above, self.settings.below
        if names:
            categories = [name.casefold() for name in IUCN_CATEGORIES]
            return np.isin(values, [categories.index(name) + 1 if name in categories else int(name) for name in names])
        if above is None and below is None:
            return np.asarray((values != 0) & ~np.isnan(values))
        if above is not None and below is not None and above < below:
            return (values > above) & (values < below)
        return (values > (np.inf if above is None else above)) | (values < (-np.inf if below is None else below))
