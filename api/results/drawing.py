"""Draws frames and shapes on matplotlib's axes. It reads no warehouse, and changes no global setting."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import matplotlib.dates as mdates
import numpy as np
import pandas as pd
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter

from ..exporters.report.colours import CORRIDORS, DISTINCT, NO_VALUE
from ..exporters.report.plots import number
from ..models.arrays import Floats, Shapes
from ..models.geography.geodesy import degree_m
from ..models.geography.shapes import polygon_parts
from ..schema.errors import InputError

Style = Mapping[str, Any]
"""The user's keywords for matplotlib."""
_INK = "#222222"
_WIDEST_CORRIDOR = 5


def axes(ax: Axes | None, *, height_in: float = 3.6) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        return plt.subplots(figsize=(6.4, height_in), layout="compressed")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax: a {type(ax).__name__} is no Axes. Give one, such as from `matplotlib.pyplot.subplots`.")
    return ax


def plain(name: object) -> str:
    """Matplotlib reads text between dollar signs as a formula, and hides a label that starts with an underscore."""
    text = ("/".join(map(str, name)) if isinstance(name, tuple) else str(name)).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def label_axes(ax: Axes, x: str, y: str) -> None:
    ax.set(xlabel=plain(x), ylabel=plain(y))
    if entries := len(ax.get_legend_handles_labels()[0]):
        beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "frameon": False}
        ax.legend(fontsize="small", **(beside if entries > 3 else {"loc": "best"}))


def _line(ax: Axes, x: Any, y: Any, style: Style, **defaults: Any) -> Line2D:
    options: Style = {"linewidth": 1.1, **defaults, **normalize_kwargs(dict(style), Line2D)}
    return ax.plot(x, y, **options)[0]


def _named_lines(ax: Axes, curves: Mapping[Any, tuple[Any, Floats]], colour: str, style: Style) -> None:
    for (name, (x, y)), own in zip(curves.items(), DISTINCT if len(curves) > 1 else [colour], strict=False):
        _line(ax, x, y, style, color=own, label=plain(name) + ("" if np.isfinite(y).any() else " (no data)"))


def _many(shown: int, total: int) -> str:
    return f"{shown:,} regions" + (f" ({total - shown:,} more have no data)" if total > shown else "")


def columns(ax: Axes, frame: pd.DataFrame, colour: str, style: Style) -> None:
    """A line for each column while colours tell them apart, and else their median and their spread."""
    is_time = isinstance(frame.index, pd.DatetimeIndex)
    x = pd.DatetimeIndex(frame.index).tz_localize(None).to_numpy() if is_time else frame.index.to_numpy()
    if frame.shape[1] <= len(DISTINCT):
        _named_lines(ax, {name: (x, column.to_numpy()) for name, column in frame.items()}, colour, style)
    else:
        known = frame.dropna(axis="columns", how="all")
        least, low, median, high, most = np.quantile(known.to_numpy(), [0, 0.1, 0.5, 0.9, 1], axis=1)
        line = _line(ax, x, median, style, color=colour, label=f"median of {_many(known.shape[1], frame.shape[1])}")
        for ends, alpha, label in (((low, high), 0.3, "10th to 90th percentile"), ((least, most), 0.15, "range")):
            ax.fill_between(x, *ends, color=line.get_color(), alpha=alpha, linewidth=0, label=label)
    if is_time:
        ax.xaxis.set_major_locator(locator := mdates.AutoDateLocator(tz="UTC"))  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(locator, tz="UTC"))  # type: ignore[no-untyped-call]
    ax.margins(x=0)
    if not (frame < 0).any(axis=None):
        _from_zero(ax)


def _from_zero(ax: Axes) -> None:
    """Unlike fixed limits, this lets the axis grow with what the user draws next."""
    ax.update_datalim([(0, 0)], updatex=False)
    ax.lines[-1].sticky_edges.y.append(0)
    ax.autoscale_view()


def steps(ax: Axes, curves: Mapping[Any, tuple[Floats, Floats]], colour: str, style: Style) -> None:
    """A staircase for each region, from the width and the height of each of its steps."""
    corners = {
        name: (np.repeat(np.append(0, widths.cumsum()), 2)[1:-1], np.repeat(heights, 2))
        for name, (widths, heights) in curves.items()
    }
    if len(corners) <= len(DISTINCT):
        _named_lines(ax, corners, colour, style)
    else:
        known = [one for one in corners.values() if np.isfinite(one[1]).any()]
        x, y = (np.concatenate([np.append(part, np.nan) for part in parts]) for parts in zip(*known, strict=True))
        _line(ax, x, y, style, color=colour, linewidth=0.6, label=f"each of {_many(len(known), len(corners))}")
    ax.margins(x=0)
    _from_zero(ax)


def frontier(ax: Axes, line: pd.DataFrame, named: pd.DataFrame, style: Style) -> None:
    """Both frames have the columns risk and penetration. A mix that coincides with others is a ring round them."""
    if len(line):
        _line(ax, line["risk"], line["penetration"], style, color=_INK, label="frontier")
    points = named[["risk", "penetration"]].to_numpy()
    extent = np.ptp(np.vstack([points, line[["risk", "penetration"]]]), axis=0)
    for at, (name, point) in enumerate(zip(named.index, points, strict=True)):
        rings = int((np.abs(points[:at] - point) <= 0.01 * extent).all(axis=1).sum())
        ax.plot(
            *point,
            linestyle="none",
            marker="os^"[at // len(DISTINCT) % 3],
            color=DISTINCT[at % len(DISTINCT)],
            markersize=6 + 4 * rings,
            fillstyle="none" if rings else "full",
            markeredgewidth=1.5,
            label=plain(name),
        )


def _paths(shapes: Shapes) -> list[Path]:
    """One for each shape. Matplotlib leaves a hole open only if it runs against its outer ring."""
    polygons, owners = polygon_parts(shapely.orient_polygons(shapes))
    rings, polygon = shapely.get_rings(polygons, return_index=True)
    parts: list[list[Path]] = [[] for _ in shapes]
    # Where two sources of a coast disagree, they leave holes as thin as a hair, of which only the edge would show.
    hair = np.ptp(shapely.total_bounds(shapes).reshape(2, 2), axis=0).max() / 4000
    is_seen = (np.diff(polygon, prepend=-1) > 0) | (
        shapely.area(shapely.polygons(rings)) > hair * shapely.length(rings)
    )
    for ring, owner in zip(rings[is_seen], owners[polygon[is_seen]], strict=True):
        parts[owner].append(Path(shapely.get_coordinates(ring), closed=True))
    return [Path.make_compound_path(*own) for own in parts]


def _regions(ax: Axes, shapes: Shapes, **style: Any) -> PathCollection:
    width = 0.6 if len(shapes) < 60 else 0.3 if len(shapes) < 600 else 0.1
    options: Style = {"edgecolor": _INK, "linewidth": width, **style}
    drawn = PathCollection(_paths(shapes), **options)
    ax.add_collection(drawn, autolim=False)
    return drawn


def _scale(stops: Sequence[str]) -> LinearSegmentedColormap:
    return LinearSegmentedColormap.from_list("wattshed", stops)


def choropleth(
    ax: Axes, shapes: Shapes, values: Floats, stops: Sequence[str], label: str, style: Style
) -> list[Artist]:
    """Returns the legend's entries. A region with no value is hatched, which no colour scale can be taken for."""
    options: dict[str, Any] = {"cmap": _scale(stops), **normalize_kwargs(dict(style), PathCollection)}
    limits, label = (options.pop("vmin", None), options.pop("vmax", None)), options.pop("label", plain(label))
    drawn = _regions(ax, shapes, array=np.ma.masked_invalid(values), **options)
    drawn.set_clim(*limits)
    _colour_bar(ax, drawn, values, label)
    if not (is_missing := ~np.isfinite(values)).any():
        return []
    missing: dict[str, Any] = {"facecolor": NO_VALUE, "edgecolor": "#8a8a8a", "hatch": "////"}
    _regions(ax, shapes[is_missing], zorder=drawn.get_zorder() - 0.1, **missing)
    return [Patch(label="no data", **missing)]


def pixels(
    ax: Axes, shapes: Shapes, values: Floats, bounds: Sequence[float], *, stops: Sequence[str], label: str, style: Style
) -> None:
    west, south, east, north = bounds
    options: dict[str, Any] = {"cmap": _scale(stops), "interpolation": "nearest", "origin": "upper", **style}
    label = options.pop("label", plain(label))
    _colour_bar(ax, ax.imshow(values, extent=(west, east, south, north), **options), values, label)
    _regions(ax, shapes, facecolor="none")


def _colour_bar(ax: Axes, drawn: Any, values: Floats, label: str) -> None:
    """It ends in a point where the user's limits cut values off."""
    drawn.autoscale_None()
    known, (low, high) = values[np.isfinite(values)], drawn.get_clim()
    is_cut = (bool((known < low).any()), bool((known > high).any()))
    ends = {(False, False): "neither", (True, False): "min", (False, True): "max", (True, True): "both"}
    ax.figure.colorbar(drawn, ax=ax, label=label, extend=ends[is_cut], fraction=0.05, pad=0.03)


def corridors(ax: Axes, lines: Shapes, kinds: Iterable[str], capacity_mw: Floats) -> list[Artist]:
    """Returns the legend's entries. Widths follow the capacities."""
    if not len(lines):
        return []
    largest_mw, kinds = float(capacity_mw.max()), list(kinds)
    widest = _WIDEST_CORRIDOR if len(lines) < 150 else 2
    widths, courses = np.maximum(widest * capacity_mw / largest_mw, 0.25), [*map(shapely.get_coordinates, lines)]
    # A white edge keeps them visible on dark regions.
    for colours, wide in ((["white"], widths + 0.8), ([CORRIDORS[kind] for kind in kinds], widths)):
        drawn = LineCollection(courses, colors=colours, linewidths=wide.tolist(), capstyle="round")
        ax.add_collection(drawn, autolim=False)
    return [
        Line2D(
            [],
            [],
            color=colour,
            linewidth=widths[own].max(),
            label=f"{kind.upper()}, {number(capacity_mw[own].max())} MW",
        )
        for kind, colour in CORRIDORS.items()
        if (own := np.array(kinds) == kind).any()
    ]


def frame_map(ax: Axes, bounds: Sequence[float], legend: Sequence[Artist]) -> None:
    """Longitudes and latitudes, true to scale in the middle."""
    west, south, east, north = bounds
    across_m, along_m = map(float, degree_m((south + north) / 2))
    x_margin, y_margin = 0.02 * (east - west), 0.02 * (north - south)
    ax.set(xlim=(west - x_margin, east + x_margin), ylim=(south - y_margin, north + y_margin))
    ax.set(aspect=along_m / across_m, xlabel="longitude", ylabel="latitude")
    ax.locator_params(nbins=5)
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: _degrees(value, "EW")))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: _degrees(value, "NS")))
    if legend:
        ax.legend(handles=legend, fontsize="small", loc="best")


def _degrees(value: float, letters: str) -> str:
    value = round(float(value), 6)
    return f"{abs(value):.8g}°{letters[value < 0] if value else ''}"
