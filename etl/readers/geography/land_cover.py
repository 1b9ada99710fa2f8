"""Land cover in any legend, as the common classes."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....models.arrays import Floats
from ....models.geography.pixel_grid import Bounds
from ....schema.defaults import land_classes, legends
from ....schema.errors import InputError, listing
from ....schema.notices import Notice, Notify
from .rasters import Raster

Classes = NDArray[np.uint8]
_NO_CODE = 65_535
_UNKNOWN_CODE = 255
_FILE_NAMES = {
    "esa_cci": "cci|c3s",
    "lc100": "lc100|proba-?v|cgls",
    "modis_igbp": "mcd12|modis",
    "corine": "clc|corine",
    "worldcover": "worldcover",
}


@dataclass(frozen=True)
class LandCover:
    raster: Raster
    legend: dict[int, str]
    is_corine: bool

    def near(self, bounds: Bounds, margin_deg: float = 0.0) -> "LandCover":
        return LandCover(self.raster.near(bounds, margin_deg), self.legend, self.is_corine)

    def codes(self, longitudes: Floats, latitudes: Floats) -> NDArray[np.uint16]:
        """The legend's code at each point of a grid. CORINE's are always the three-digit ones."""
        return self.codes_of(self.raster.sample(longitudes, latitudes))

    def codes_of(self, values: Floats) -> NDArray[np.uint16]:
        """The codes that a raster's values stand for. It overwrites the values."""
        codes = np.fmin(np.abs(values, out=values), _NO_CODE, out=values).astype(np.uint16)
        return _corine_codes()[codes] if self.is_corine else codes

    def code_of(self, name: str) -> str:
        """A code as the legend has it. A rule may also name one of CORINE's by its number in the raster."""
        return str(_corine_codes()[int(name)]) if self.is_corine and name.isdecimal() and int(name) < 45 else name

    def classes(self, codes: NDArray[np.uint16]) -> Classes:
        """Each code's position in the list of land classes."""
        names = land_classes()
        table = np.full(_NO_CODE + 1, _UNKNOWN_CODE, np.uint8)
        table[[0, _NO_CODE]] = names.index("unknown")
        table[list(self.legend)] = [names.index(name) for name in self.legend.values()]
        classes: Classes = table[codes]
        if classes.max() == _UNKNOWN_CODE:
            raise InputError(
                f"{self.raster.tiles[0].file.name} has codes that its legend lacks: "
                f"{listing(np.unique(codes[classes == _UNKNOWN_CODE]))}. Check `legend`, or give a mapping of your own."
            )
        return classes


def with_legend(raster: Raster, legend: Any, bounds: Bounds, notify: Notify) -> LandCover:
    """The raster under the stated legend, or else under the only built-in one that fits its codes and its name."""
    west, south, east, north = bounds
    probe = np.linspace(west, east, 300), np.linspace(south, north, 300)
    if isinstance(legend, dict):
        chosen = LandCover(raster, {int(code): name for code, name in legend.items()}, False)
    elif legend:
        chosen = LandCover(raster, legends()[legend], legend == "corine")
    else:
        covers = {name: LandCover(raster, codes, name == "corine") for name, codes in legends().items()}
        fitting = [
            name for name, cover in covers.items() if set(np.unique(cover.codes(*probe))) <= {*cover.legend, _NO_CODE}
        ]
        named = [name for name in fitting if re.search(_FILE_NAMES[name], raster.tiles[0].file.name, re.IGNORECASE)]
        fitting = named or fitting
        if len(fitting) != 1:
            raise InputError(
                f"the codes in {raster.tiles[0].file.name} do not tell its legend. "
                f"Set `legend` to one of {listing(fitting or covers)}, or to a mapping from codes to classes."
            )
        code = "legend_recognised" if named else "legend_guessed"
        text = f"The legend was recognised as {fitting[0]}, by its codes{' and its name' if named else ''}."
        notify(Notice(code, text))
        chosen = covers[fitting[0]]
    chosen.classes(chosen.codes(*probe))
    return chosen


def _corine_codes() -> NDArray[np.uint16]:
    """CORINE's rasters number the 44 classes in order; 48 to 50, 128 and 255 mark no data."""
    table = np.arange(_NO_CODE + 1, dtype=np.uint16)
    table[1:45] = sorted(legends()["corine"])[:44]
    table[[48, 49, 50, 128, 255]] = _NO_CODE
    return table
