"""Charts as SVG. They take milliseconds, which matters on every build, and their text stays text."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from ...models.arrays import Floats
from .colours import Scale

WIDTH, LEFT, RIGHT, TOP = 380, 50, 12, 8
INNER_WIDTH = WIDTH - LEFT - RIGHT
_LETTER_WIDTH = 6.7
Ticks = Sequence[tuple[float, str]]


@dataclass(frozen=True)
class Figure:
    title: str
    svg: Markup
    legend: dict[str, str] = field(default_factory=dict)
    """Each label's colour."""
    note: str = ""


def tag(name: str, /, *content: str, **attributes: object) -> Markup:
    """An element. All content and values are escaped, unless they are elements themselves."""
    values = {
        key.strip("_").replace("_", "-"): f"{value:.1f}" if isinstance(value, float) else value
        for key, value in attributes.items()
    }
    listed = Markup().join(Markup(' {}="{}"').format(key, value) for key, value in values.items())
    return Markup("<{0}{1}>{2}</{0}>").format(name, listed, Markup().join(content))


def number(value: float) -> str:
    """With three significant digits, or all that are before the point."""
    digits = 2 - math.floor(math.log10(abs(value))) if value and math.isfinite(value) else 0
    return (f"{value + 0.0:,.{max(digits, 0)}f}" if digits <= 6 else f"{value:.1e}").replace("-", "−")


def round_ticks(low: float, high: float, most: int = 6) -> list[tuple[float, str]]:
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(power * size for size in (1, 2, 5, 10) if (high - low) / (power * size) <= most)
    digits = max(-math.floor(math.log10(step) + 1e-9), 0)
    values = np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1) * step + 0.0
    return [(value, f"{value:,.{digits}f}".replace("-", "−")) for value in values.tolist()]


class Plot:
    def __init__(self, x_range: tuple[float, float], y_range: tuple[float, float], height: float = 190) -> None:
        self.x_range, self.y_range, self.height = x_range, y_range, float(height)
        self.parts: list[Markup] = []

    @classmethod
    def from_zero(cls, x: ArrayLike, y: ArrayLike) -> "Plot":
        return cls((0, float(np.asarray(x).max()) * 1.04 or 1), (0, float(np.asarray(y).max()) * 1.08 or 1))

    def to_canvas(self, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
        (left, right), (bottom, top) = self.x_range, self.y_range
        across, down = (np.asarray(x, float) - left) / (right - left), (top - np.asarray(y, float)) / (top - bottom)
        return LEFT + across * INNER_WIDTH, TOP + down * self.height

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, **more: object) -> None:
        points = " ".join(dict.fromkeys(f"{a:.1f},{b:.1f}" for a, b in zip(*self.to_canvas(x, y), strict=True)))
        self.parts.append(tag("polyline", points=points, fill="none", stroke=colour, **{"stroke_width": 1.8, **more}))

    def image(self, address: str, x_range: tuple[float, float], y_range: tuple[float, float]) -> None:
        (left, right), (bottom, top) = self.to_canvas(x_range, y_range)
        box = {"x": left, "y": top, "width": right - left, "height": bottom - top}
        self.parts.append(tag("image", href=address, **box, preserveAspectRatio="none"))

    def svg(
        self,
        x_label: str = "",
        y_label: str = "",
        x_ticks: Ticks | None = None,
        y_ticks: Ticks | None = None,
        scale: Scale | None = None,
        grid: bool = False,
    ) -> Markup:
        bottom, behind, axes = TOP + self.height, [], []
        x_ticks = round_ticks(*self.x_range, 5) if x_ticks is None else x_ticks
        for x, text in _apart([(float(self.to_canvas(value, 0)[0]), text) for value, text in x_ticks]):
            axes += [tag("path", d=f"M{x:.1f} {bottom:.1f}v3", class_="axis"), _text(text, x, bottom + 14)]
        for value, text in round_ticks(min(self.y_range), max(self.y_range)) if y_ticks is None else y_ticks:
            y = float(self.to_canvas(0, value)[1])
            axes += [tag("path", d=f"M{LEFT} {y:.1f}h-3", class_="axis"), _text(text, LEFT - 5, y + 3.5, "end")]
            if grid:
                behind.append(tag("path", d=f"M{LEFT} {y:.1f}h{INNER_WIDTH}", class_="grid"))
        box = {"x": LEFT, "y": TOP, "width": INNER_WIDTH, "height": self.height}
        inner = tag("svg", *behind, *self.parts, viewBox=f"{LEFT} {TOP} {INNER_WIDTH} {self.height:.1f}", **box)
        axes += [tag("rect", class_="axis", **box), _text(x_label, LEFT + INNER_WIDTH / 2, bottom + 29)]
        axes.append(
            tag("text", y_label, transform=f"translate(9 {TOP + self.height / 2:.1f})rotate(-90)", text_anchor="middle")
        )
        end = bottom + (35 if x_label else 22)
        return drawing([inner, *axes, *(_colour_bar(scale, end) if scale else ())], end + 40 if scale else end)


def drawing(parts: Iterable[Markup], height: float) -> Markup:
    return tag("svg", *parts, viewBox=f"0 0 {WIDTH} {height:.0f}", class_="plot")


def bars(amounts: dict[str, float], colours: dict[str, str]) -> Markup:
    left, longest, parts = 110, max(amounts.values()) or 1, []
    for row, (name, amount) in enumerate(amounts.items()):
        y, length = TOP + 18 * row, amount / longest * (WIDTH - left - 55)
        parts += [
            _text(name, left - 6, y + 10, "end"),
            tag("rect", x=left, y=y, width=length, height=13, fill=colours[name]),
        ]
        parts.append(_text(number(amount), left + length + 4, y + 10, "start"))
    return drawing(parts, 2 * TOP + 18 * len(amounts))


def _text(text: str, x: float, y: float, anchor: str = "middle") -> Markup:
    return tag("text", text, x=x, y=y, text_anchor=anchor)


def _apart(placed: Ticks) -> Ticks:
    """Every second label is left out until none touches the next."""
    crowded = any(
        abs(b - a) < _LETTER_WIDTH * (len(one) + len(other) + 1) / 2 for (a, one), (b, other) in pairwise(placed)
    )
    return _apart(placed[::2]) if crowded else placed


def _colour_bar(scale: Scale, top: float) -> list[Markup]:
    left, width = LEFT + 30, INNER_WIDTH - 60
    spaced = np.geomspace if scale.is_logarithmic else np.linspace
    strip = scale.image(spaced(scale.low, scale.high, 128)[None])
    parts = [tag("image", href=strip, x=left, y=top, width=width, height=8, preserveAspectRatio="none")]
    for is_cut, x, tip, colour in zip(
        scale.is_cut, (left, left + width), (-7, 7), scale.stops[:: len(scale.stops) - 1], strict=True
    ):
        if is_cut:
            parts.append(tag("path", d=f"M{x} {top:.1f}l{tip} 4l{-tip} 4z", fill=colour))
    ticks = round_ticks(scale.low, scale.high, 5)
    if len(ticks) < 3:
        ticks = round_ticks(scale.low, scale.high, 7)
    if scale.is_logarithmic:
        powers = range(math.ceil(math.log10(scale.low)), math.floor(math.log10(scale.high)) + 1)
        ticks = [(10.0**power, f"{10.0**power:,.{max(-power, 0)}f}") for power in powers]
    for tick, text in _apart([(left + width * float(scale.share(np.array(value))), text) for value, text in ticks]):
        parts += [tag("path", d=f"M{tick:.1f} {top + 8:.1f}v3", class_="axis"), _text(text, tick, top + 21)]
    return [*parts, _text(scale.label, left + width / 2, top + 35)]
