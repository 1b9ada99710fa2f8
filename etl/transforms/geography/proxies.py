"""Allocation proxies, such as population: the quantities by which a zone's total is distributed over its pixels.

In tables, the column `key` holds a proxy's name.
"""

from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl
import shapely

from ....models.arrays import Floats, Integers
from ....models.geography.cover import pixel_cover
from ....models.geography.pixel_grid import Bounds, Window, block_sum
from ....schema.notices import AMOUNT, Notice
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ....sql.workspace import Workspace
from ...readers.geography.land_cover import LandCover
from ...readers.geography.rasters import Raster
from .exclusions import Rule
from .pixels import class_shares
from .scope import windows_over
from .zones import WHOLE_ZONE_SHARE, zone_parts

_OUTSIDE_PER_DEGREE = 120  # beyond the scope only sums matter, so 30″ is fine enough
_OUTSIDE_TILE = 960
ENOUGH_COVER = 0.95
_RULE_SAMPLES = 3


@dataclass(frozen=True)
class AllocationProxy:
    """Counts from a raster, area weighted by land class, or plain area."""

    name: str
    counts: Raster | None = None
    land_cover: LandCover | None = None
    class_weights: dict[str, float] = field(default_factory=dict)
    without: Rule | None = None
    max_per_km2: float | None = None

    def near(self, bounds: Bounds) -> "AllocationProxy":
        layers = {name: getattr(self, name) for name in ("counts", "land_cover", "without")}
        return replace(self, **{name: layer and layer.near(bounds) for name, layer in layers.items()})

    def amounts(self, window: Window) -> tuple[Floats, Floats]:
        """The amount in each pixel, and the share of each pixel that the layer reaches."""
        known: Floats = np.ones(window.shape)
        amounts: Floats = known * window.row_area_km2[:, None]
        if self.counts:
            amounts, known = self.counts.counts(window), self.counts.extent(window.longitudes, window.latitudes)
            if self.max_per_km2:
                amounts = np.minimum(amounts, self.max_per_km2 * window.row_area_km2[:, None])
        elif self.land_cover:
            shares = class_shares(self.land_cover, window)
            amounts *= sum(share * self.class_weights.get(name, 0) for name, share in shares.items())
            known -= shares.get("unknown", 0)
        if self.without:
            amounts *= (
                1 - block_sum(self.without.taken(window.refined(_RULE_SAMPLES))[0], _RULE_SAMPLES) / _RULE_SAMPLES**2
            )
        return amounts, known


AREA = AllocationProxy("area")
INHABITED_PROXIES = ("inhabited land", "farmed or built-up land")
"""The proxies for rooftop PV and biomass plants, from population and from land cover. The first is preferred."""
ZonesWithTotals = dict[str, tuple[ParquetFile, list[str]]]
"""For each set of zones, its file and the zones that matter."""


def own_proxy(technology: str) -> str:
    """The name of the proxy that `statistics.spread_by` gives for a technology."""
    return f"{technology} weights"


def pixel_amounts(pixel_proxies: ParquetFile, proxy: str, pixels: Integers) -> Floats:
    """A proxy's amount in the whole of each of a tile's pixels, which are in rising order."""
    rows, amounts = pixel_proxies.frame().filter(key=proxy), np.zeros(len(pixels))
    amounts[np.searchsorted(pixels, rows["pixel"].to_numpy())] = rows["amount"].to_numpy()
    return amounts


def _parts(zone_sets: ZonesWithTotals, in_scope: bool) -> dict[tuple[str, str], shapely.Geometry]:
    return {
        (zone_set, zone): shape
        for zone_set, (file, names) in zone_sets.items()
        for zone, shape in zone_parts(file, in_scope).items()
        if zone in names
    }


def find_outside_tiles(out: StepOutput, zone_sets: ZonesWithTotals, per_degree: int) -> None:
    """The windows over what the named zones have outside the scope."""
    outside = shapely.union_all(list(_parts(zone_sets, False).values()))
    out.record("windows", windows_over(outside, min(per_degree, _OUTSIDE_PER_DEGREE), _OUTSIDE_TILE))


def measure_keys(
    out: StepOutput,
    window: Window,
    proxies: list[AllocationProxy],
    zone_sets: ZonesWithTotals,
    pixels: ParquetFile | None,
) -> None:
    """Sum each proxy over the named zones in a window.

    `pixels` are given if the window is a tile of the scope. Each pixel's amount is then stored too.
    """
    parts = _parts(zone_sets, bool(pixels))
    zone, positions, shares = pixel_cover(np.array(list(parts.values()), dtype=object), window).by_pixel()
    km2 = shares * window.row_area_km2[positions // window.columns]
    sums = []
    for proxy in proxies:
        amounts, known = (np.ravel(values) for values in proxy.amounts(window))
        totals = np.array(
            [np.bincount(zone, values) for values in (amounts[positions] * shares, km2, km2 * known[positions])]
        )
        sums += [
            (*list(parts)[index], bool(pixels), proxy.name, *totals[:, index]) for index in np.flatnonzero(totals[1])
        ]
        if pixels:
            ids = pixels.array("pixel")
            here, reached = amounts[window.positions(ids)], known[window.positions(ids)]
            out.write(core.PIXEL_KEY, {"key": proxy.name, "pixel": ids[here > 0], "amount": here[here > 0]})
            if proxy.counts:
                scope_km2 = pixels.array("area_km2") * pixels.array("scope_share")
                text = f"The {proxy.name} raster does not reach {AMOUNT} km² of the scope, which count as having none."
                out.notice(Notice("layer_has_gaps", text, ((1 - reached) * scope_km2).sum(), "km²", scope_km2.sum()))
    if sums:
        out.write(intermediate.ZONE_PROXY_PART, pl.DataFrame(sums, core.ZONE_KEY.columns.keys(), orient="row"))


def sum_keys(out: StepOutput, parts: list[ParquetFile]) -> None:
    with Workspace(out, parts) as sql:
        sql.make(core.ZONE_KEY)


@dataclass(frozen=True)
class ChosenProxy:
    """How a zone's total is distributed."""

    name: str
    amount: float
    """The amount of the proxy that stands for the whole total."""
    share: float
    """The scope's share of the total."""


def choose_proxy(
    out: StepOutput, zone_proxies: pl.DataFrame, zone: str, preferred: list[str], what: str
) -> ChosenProxy:
    """The first `preferred` proxy that has data for 95 % of the zone and is not zero there, or else the last.

    `what` names the total in notices.
    """
    for proxy in preferred:
        rows = zone_proxies.filter(zone=zone, key=proxy)
        total, inside = float(rows["amount"].sum()), float(rows.filter("in_scope")["amount"].sum())
        cover = float(rows["known_km2"].sum()) / float(rows["area_km2"].sum())
        if proxy == preferred[-1] or (total > 0 and cover >= ENOUGH_COVER):
            break
        reason = f"its layer covers only {cover:.0%} of the zone" if cover < ENOUGH_COVER else "the zone has none"
        out.notice(Notice("proxy_replaced", f"{zone}: {what} cannot be spread by {proxy}, because {reason}."))
    if inside < WHOLE_ZONE_SHARE * total:
        text = f"{zone}: the scope holds {inside / total:.3%} of its {proxy}, and gets that share of {what}."
        out.notice(Notice("zone_share", text))
        return ChosenProxy(proxy, total, inside / total)
    if inside < total * (1 - 1e-6):
        text = f"{zone}: the scope holds {inside / total:.2%} of its {proxy}, so it gets all of {what}."
        out.notice(Notice("zone_share", text))
    return ChosenProxy(proxy, inside, 1.0)
