"""Colours that readers with any colour vision can tell apart: Okabe and Ito's, and scales that rise in lightness."""

import io
from base64 import b64encode
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from ...models.arrays import Floats
from ...schema.kinds import KINDS, kinds_with

DISTINCT = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#56b4e9", "#cc79a7", "#555555", "#f0e442")
VIRIDIS = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")
MAGMA = ("#000004", "#1d1147", "#51127c", "#832681", "#b73779", "#e75263", "#fc8961", "#fec488", "#fcfdbf")
GREENS = ("#f7fcf5", "#c7e9c0", "#74c476", "#238b45", "#00441b")
ORANGES = ("#fff5eb", "#fdd0a2", "#fd8d3c", "#d94801", "#7f2704")
CORRIDORS = {"ac": "#4d4d4d", "dc": "#882255"}
NO_VALUE, _UNKNOWN_KIND = "#e4e4e4", "#8c510a"
_LEVELS = 97  # odd, so that a constant, which lies mid-scale, is not between two


def hours_colours(kind: str) -> tuple[str, ...]:
    return MAGMA[2:] if kind in kinds_with(resource="sun") else VIRIDIS


def technology_colours(kinds: dict[str, str]) -> dict[str, str]:
    """Warm ones for the sun and cool ones for the rest, in the order of the technologies."""
    warm, cool = (
        cycle(("#f0c419", "#d55e00", "#cc79a7", "#8c510a")),
        cycle(("#56b4e9", "#0072b2", "#009e73", "#555555")),
    )
    return {name: next(warm if kind in kinds_with(resource="sun") else cool) for name, kind in kinds.items()}


def kind_legend(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """The label and colour of each kind, in the legend's order. One whose package is missing goes by its name."""
    known = {name: (kind.label, kind.colour) for name, kind in KINDS.items()}
    rank = {label: position for position, (label, _) in enumerate(known.values())}
    found = {name: known.get(name, (name, _UNKNOWN_KIND)) for name in names}
    return dict(sorted(found.items(), key=lambda item: (rank.get(item[1][0], len(known)), item[0])))


@dataclass(frozen=True)
class Scale:
    stops: tuple[str, ...]
    low: float
    high: float
    label: str
    is_cut: tuple[bool, bool] = (False, False)
    """Whether some values lie below, and above, its ends."""
    is_logarithmic: bool = False

    @classmethod
    def over(cls, stops: tuple[str, ...], values: Floats, label: str) -> "Scale":
        """Without the outer half percent, so that a few pixels do not take all the colours."""
        known = values[np.isfinite(values)]
        if not known.size:
            return cls(stops, 0, 1, label)
        low, high = np.quantile(known, [0.005, 0.995], method="nearest").tolist()
        if high - low <= 1e-4 * abs(high):
            low, high = low - 0.01 * abs(low), high + (0.01 * abs(high) or 1)
        return cls(
            stops,
            low,
            high,
            label,
            (bool(known.min() < low), bool(known.max() > high)),
            0 < 30 * low < high and stops is ORANGES,
        )

    def share(self, values: Floats) -> Floats:
        if self.is_logarithmic:
            return np.asarray(np.log(np.maximum(values, self.low) / self.low) / np.log(self.high / self.low)).clip(0, 1)
        return np.asarray((values - self.low) / (self.high - self.low)).clip(0, 1)

    def _rgb(self, shares: Floats) -> np.ndarray:
        stops = np.array([list(bytes.fromhex(stop[1:])) for stop in self.stops])
        positions = np.linspace(0, 1, len(stops))
        return np.stack([np.interp(shares, positions, channel) for channel in stops.T], -1).round().astype(np.uint8)

    def colours(self, values: Floats) -> list[str]:
        known = self._rgb(np.nan_to_num(self.share(values)))
        return [
            f"#{rgb.tobytes().hex()}" if value == value else NO_VALUE for rgb, value in zip(known, values, strict=True)
        ]

    def image(self, values: Floats) -> str:
        """A PNG as a data address. NaN is transparent."""
        from PIL import Image

        levels = np.where(np.isnan(values), _LEVELS, np.round(self.share(values) * (_LEVELS - 1))).astype(np.uint8)
        picture, content = Image.fromarray(levels), io.BytesIO()
        picture.putpalette(self._rgb(np.linspace(0, 1, _LEVELS + 1) * _LEVELS / (_LEVELS - 1)).tobytes())
        picture.save(content, "PNG", transparency=_LEVELS)
        return f"data:image/png;base64,{b64encode(content.getvalue()).decode()}"
