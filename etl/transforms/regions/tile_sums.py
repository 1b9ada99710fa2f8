"""What one tile adds to each region. These are the fast paths of the queries in sql/definitions/."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl
import pyarrow as pa

from ....models.arrays import Floats, Integers
from ....models.geography.cover import expanded, pixel_cover
from ....models.regions.aggregation import YIELD_SUMS, Runs, resource_sums, run_sums
from ....schema.kinds import STATISTIC_MEMBERS
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ..geography.proxies import INHABITED_PROXIES, own_proxy, pixel_amounts
from ..geography.scope import Tile
from .pieces import pieces_in
from .weights import FLEET_SUFFIX


@dataclass(frozen=True)
class ResourceMaps:
    resource: ParquetFile
    profiles: ParquetFile
    hours: ParquetFile


@dataclass(frozen=True)
class TechnologyMaps:
    """One technology's files for one tile. All have the rows of the tile's core.pixel, in its order."""

    name: str
    potential: ParquetFile
    weather: dict[str, ResourceMaps] = field(default_factory=dict)
    fleet: dict[str, ResourceMaps] = field(default_factory=dict)
    """Under the existing fleet's own turbine."""


TILE_TABLES = (
    intermediate.POTENTIAL_PART,
    intermediate.PROFILE_AMOUNT,
    intermediate.REGION_PROXY,
    intermediate.PROFILE_PROXY,
)
"""The sums that a region set's weights are made from."""
_AMOUNTS = ("eligible_km2", "potential_mw")


def _rows_of_runs(ids: Integers, firsts: Integers, lengths: Integers) -> tuple[Integers, Integers]:
    """Each run's first row among the pixels, and its length. Rounding may leave a run a pixel that the scope lacks."""
    starts = np.searchsorted(ids, firsts)
    return starts, np.searchsorted(ids, firsts + lengths) - starts


def _fleet_proxies(technology: str) -> list[str]:
    """The proxies, besides potential and area, by which its unlisted capacity may be distributed."""
    if technology in (members := STATISTIC_MEMBERS["pv"]):
        return [*INHABITED_PROXIES, *map(own_proxy, members)]
    return [own_proxy(technology)]


def sum_tile(
    out: StepOutput,
    region_set: str,
    tile: Tile,
    pieces: ParquetFile,
    pixels: ParquetFile,
    *,
    technologies: list[TechnologyMaps],
    proxies: ParquetFile | None,
) -> None:
    piece_names, piece_zones, shapes = pieces_in(pieces, tile)
    cover = pixel_cover(shapes, tile.window)
    firsts, run_pieces = tile.window.pixel_ids(cover.positions), cover.shapes

    def named(piece: Any) -> dict[str, Any]:
        indices = np.asarray(piece, np.int64)
        return {"region_set": region_set, "region": piece_names.take(indices), "zone": piece_zones.take(indices)}

    runs = {"surface": tile.surface, "first_pixel": firsts, "pixels": cover.lengths, "share": cover.shares}
    out.write(core.PIXEL_COVER, named(run_pieces) | runs)
    for table in TILE_TABLES:
        out.write(table)
    out.write(intermediate.YIELD_PART)
    if not len(firsts):
        return
    ids, scope_share = pixels.arrays("pixel", "scope_share")
    starts, lengths = _rows_of_runs(ids, firsts, cover.lengths)
    present, pixel_km2 = np.unique(run_pieces), tile.window.row_area_km2[cover.positions // tile.window.columns]
    pixel_runs = Runs(run_pieces, starts, lengths, cover.shares, pixel_km2)
    measured = set(proxies.frame("key")["key"].unique()) if proxies else set()
    for maps in technologies:
        amounts, by_piece = maps.potential.arrays(*_AMOUNTS), None
        keys = [key for key in _fleet_proxies(maps.name) if key in measured]
        fleet_proxies = {key: pixel_amounts(proxies, key, ids) for key in keys} if proxies else {}
        variants = [(maps.name, pair) for pair in maps.weather.items()] + [
            (maps.name + FLEET_SUFFIX, pair) for pair in maps.fleet.items()
        ]
        for name, (weather, files) in variants:
            profiles, labels = files.profiles.array("profile"), {"technology": name, "weather": weather}
            blend = (*files.resource.arrays("profile", "upper_share"), files.hours.array("full_load_hours"), profiles)
            by_profile, by_hours = resource_sums(pixel_runs, scope_share, amounts[0], amounts[1], blend)
            by_piece = by_hours[:, 0].astype(int), [by_hours[:, 3 + YIELD_SUMS.index(key)] for key in _AMOUNTS]
            piece, slot, megawatts, km2 = by_profile.T
            values = {"profile": profiles[slot.astype(int)], "potential_mw": megawatts, "area_km2": km2}
            out.write(intermediate.PROFILE_AMOUNT, named(piece) | labels | values)
            for key, in_pixel in fleet_proxies.items():
                weights = (in_pixel * scope_share).astype(amounts[1].dtype)  # as a potential, it is the scope's part
                piece, slot, held_amount, _ = resource_sums(pixel_runs, scope_share, amounts[0], weights, blend)[0].T
                values = {"key": key, "profile": profiles[slot.astype(int)], "amount": held_amount}
                out.write(intermediate.PROFILE_PROXY, named(piece) | labels | values)
            if name != maps.name:  # a fleet has no potential to report
                continue
            piece, hours_bin, site, *sums = by_hours.T
            sites = pa.array(ids[site.astype(int)], mask=site < 0)
            values = {"hours_bin": hours_bin, "site": sites} | dict(zip(YIELD_SUMS, sums, strict=True))
            out.write(intermediate.YIELD_PART, named(piece) | labels | values)
        owners, parts = by_piece or (
            run_pieces,
            [cover.shares * run_sums(starts, lengths, one, scope_share) for one in amounts],
        )
        totals = {
            key: np.bincount(owners, part, len(shapes))[present] for key, part in zip(_AMOUNTS, parts, strict=True)
        }
        out.write(intermediate.POTENTIAL_PART, named(present) | {"technology": maps.name} | totals)
    for (key,), rows in proxies.frame().partition_by("key", as_dict=True).items() if proxies else ():
        amount: Floats = rows["amount"].to_numpy()
        by_run = run_sums(
            *_rows_of_runs(rows["pixel"].to_numpy(), firsts, cover.lengths), amount, np.ones(len(amount), np.float32)
        )
        held_amounts = np.bincount(cover.shapes, cover.shares * by_run)
        held = np.flatnonzero(held_amounts)
        out.write(intermediate.REGION_PROXY, named(held) | {"key": key, "amount": held_amounts[held]})


def sum_tile_classes(
    out: StepOutput, cover: ParquetFile, pixels: ParquetFile, maps: TechnologyMaps, classes: ParquetFile
) -> None:
    """How much of each resource class's potential in this tile follows each profile."""
    runs, (ids, scope_share) = cover.frame(), pixels.arrays("pixel", "scope_share")
    starts, lengths = _rows_of_runs(ids, runs["first_pixel"].to_numpy(), runs["pixels"].to_numpy())
    run, row = np.repeat(np.arange(len(starts)), lengths), expanded(starts, lengths)
    megawatts = runs["share"].to_numpy()[run] / scope_share[row] * maps.potential.array("potential_mw")[row]
    run, row, megawatts = run[megawatts > 0], row[megawatts > 0], megawatts[megawatts > 0]
    out.write(intermediate.CLASS_AMOUNT)
    for weather, files in maps.weather.items():
        profile, upper_share = (values[row] for values in files.resource.arrays("profile", "upper_share"))
        hours = files.hours.array("full_load_hours")[row]
        bins = {"region": runs["region"].gather(run), "hours_bin": hours.astype(np.int64)}
        rows = pl.DataFrame(bins | {"profile": profile, "mw": megawatts, "up": upper_share})
        own_classes = classes.frame().filter(technology=maps.name, weather=weather)
        rows = rows.join(own_classes, on=list(bins), maintain_order="left")
        keys = ["region_set", "region", "technology", "weather", "resource_class"]
        for shift, weight in ((0, 1 - pl.col("up")), (1, pl.col("up"))):
            shifted = rows.select(*keys, pl.col("profile") + shift, potential_mw=pl.col("mw") * weight)
            out.write(intermediate.CLASS_AMOUNT, shifted.group_by(*keys, "profile").sum().sort(pl.all()))
