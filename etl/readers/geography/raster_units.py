"""From the unit that a raster's band states to the one that its layer has."""

import math
import re
from dataclasses import replace

from ....schema.notices import Notice, Notify
from ..tables.names import plain
from .raster_tile import RasterTile

_METRES = {r"(m|met(er|re)s?)(asl|amsl|above.*)?": 1.0, r"(us(survey)?|international)?(ft|foot|feet)(us)?": 0.3048}
_METRES |= {r"km|kilomet(er|re)s?": 1000.0, r"dm": 0.1, r"cm|centimet(er|re)s?": 0.01, r"fathoms?": 1.8288}
_RADIANS = {r"(arc)?deg(rees?)?": math.pi / 180, r"rad(ians?)?": 1.0}
_PERCENT = {r"percent(age|rise)?|pct": 1.0, r"mperm|ratio|fraction": 100.0}
_SPEEDS = {
    r"m(et(er|re)s?)?(pers(ec(ond)?)?|s1?)": 1.0,
    r"km(per)?h1?": 1 / 3.6,
    r"kn(ots?)?|kts?": 0.5144,
    "mph": 0.447,
}
_LAYERS = {
    "elevation": ("metres", _METRES),
    "bathymetry": ("metres", _METRES),
    "slope": ("percent", _PERCENT | _RADIANS),
    "wind_atlas": ("m/s", _SPEEDS),
}


def in_unit_of(layer: str, tile: RasterTile, notify: Notify) -> RasterTile:
    stated = plain(tile.unit.replace("%", "percent").replace("°", "deg").replace("/", "per"))
    if layer not in _LAYERS or stated in ("", "unknown", "none"):
        return tile
    unit, factors = _LAYERS[layer]
    spelling = next((pattern for pattern in factors if re.fullmatch(pattern, stated)), None)
    if spelling is None:
        text = f"A band is in '{tile.unit}', which is not known, and was read as {unit}"
        notify(Notice("quantity_assumed", text, names=[tile.file.name]))
        return tile
    if factors[spelling] != 1 or spelling in _RADIANS:
        notify(Notice("layout_recognised", f"Converted from '{tile.unit}' to {unit}", names=[tile.file.name]))
    return replace(tile, factor=factors[spelling], is_angle=spelling in _RADIANS)
