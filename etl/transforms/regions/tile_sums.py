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
from ....schema.tables import core
from ....sql.parquet_file import ParquetFile, conformed
from ....sql.step_output import StepOutput
from ..geography.proxies import INHABITED_PROXIES, pixel_amounts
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


def _schema(texts: str, wholes: str, reals: str) -> pa.Schema:
    kinds = (
        (f"region_set region {texts}", pa.dictionary(pa.int32(), pa.string())),
        (wholes, pa.int64()),
        (reals, pa.float64()),
    )
    return pa.schema([(name, kind) for names, kind in kinds for name in names.split()])


_AMOUNTS = ("eligible_km2", "potential_mw")
_PARTS = {
    "potential_part": _schema("zone technology", "", "eligible_km2 potential_mw"),
    "profile_amount": _schema("zone technology weather", "profile", "potential_mw area_km2"),
    "yield_part": _schema("technology weather", "step site", " ".join(YIELD_SUMS)),
    "profile_key": _schema("zone technology weather key", "profile", "amount"),
    "region_key": _schema("zone key", "", "amount"),
    "class_amount": _schema("technology weather", "resource_class profile", "potential_mw"),
}


def _write(out: StepOutput, name: str, rows: Any = None) -> None:
    out.write_private(name, _PARTS[name].empty_table() if rows is None else conformed(rows, _PARTS[name]))


def _rows_of_runs(ids: Integers, firsts: Integers, lengths: Integers) -> tuple[Integers, Integers]:
    """Each run's first row among the pixels, and its length. Rounding may leave a run a pixel that the scope lacks."""
    starts = np.searchsorted(ids, firsts)
    return starts, np.searchsorted(ids, firsts + lengths) - starts


def sum_tile(
    out: StepOutput,
    region_set: str,
    tile: Tile,
    pieces: ParquetFile,
    pixels: ParquetFile,
    technologies: list[TechnologyMaps],
    keys: ParquetFile | None,
) -> None:
    piece_names, piece_zones, shapes = pieces_in(pieces, tile)
    cover = pixel_cover(shapes, tile.window)
    firsts, run_pieces = tile.window.pixel_ids(cover.positions), cover.shapes

    def named(piece: Any) -> dict[str, Any]:
        indices = np.asarray(piece, np.int64)
        return {"region_set": region_set, "region": piece_names.take(indices), "zone": piece_zones.take(indices)}

    runs = {"surface": tile.surface, "first_pixel": firsts, "pixels": cover.lengths, "share": cover.shares}
    out.write(core.PIXEL_COVER, named(run_pieces) | runs)
    for name in ("potential_part", "profile_amount", "yield_part", "region_key", "profile_key"):
        _write(out, name)
    if not len(firsts):
        return
    ids, scope_share = pixels.arrays("pixel", "scope_share")
    starts, lengths = _rows_of_runs(ids, firsts, cover.lengths)
    present, pixel_km2 = np.unique(run_pieces), tile.window.row_area_km2[cover.positions // tile.window.columns]
    pixel_runs = Runs(run_pieces, starts, lengths, cover.shares, pixel_km2)
    measured = set(keys.frame("key")["key"].unique()) if keys else set()
    roof_proxies = {key: pixel_amounts(keys, key, ids) for key in INHABITED_PROXIES if keys and key in measured}
    for maps in technologies:
        amounts, by_piece = maps.potential.arrays(*_AMOUNTS), None
        variants = [(maps.name, pair) for pair in maps.weather.items()] + [
            (maps.name + FLEET_SUFFIX, pair) for pair in maps.fleet.items()
        ]
        for name, (weather, files) in variants:
            profiles, labels = files.profiles.array("profile"), {"technology": name, "weather": weather}
            blend = (*files.resource.arrays("profile", "upper_share"), files.hours.array("full_load_hours"), profiles)
            by_profile, by_hours = resource_sums(pixel_runs, scope_share, amounts[0], amounts[1], blend)
            by_piece = by_hours[:, 0].astype(int), [by_hours[:, 3 + YIELD_SUMS.index(key)] for key in _AMOUNTS]
            piece, slot, megawatts, km2 = by_profile.T
            _write(
                out,
                "profile_amount",
                named(piece)
                | labels
                | {"profile": profiles[slot.astype(int)], "potential_mw": megawatts, "area_km2": km2},
            )
            for key, on_roofs in roof_proxies.items() if name in STATISTIC_MEMBERS["pv"] else ():
                weights = (on_roofs * scope_share).astype(amounts[1].dtype)  # as a potential, it is the scope's part
                piece, slot, held_amount, _ = resource_sums(pixel_runs, scope_share, amounts[0], weights, blend)[0].T
                values = {"key": key, "profile": profiles[slot.astype(int)], "amount": held_amount}
                _write(out, "profile_key", named(piece) | labels | values)
            if name != maps.name:  # a fleet has no potential to report
                continue
            piece, hours_bin, site, *sums = by_hours.T
            sites = pa.array(ids[site.astype(int)], mask=site < 0)
            _write(
                out,
                "yield_part",
                named(piece) | labels | {"step": hours_bin, "site": sites} | dict(zip(YIELD_SUMS, sums, strict=True)),
            )
        owners, parts = by_piece or (
            run_pieces,
            [cover.shares * run_sums(starts, lengths, one, scope_share) for one in amounts],
        )
        totals = {
            key: np.bincount(owners, part, len(shapes))[present] for key, part in zip(_AMOUNTS, parts, strict=True)
        }
        _write(out, "potential_part", named(present) | {"technology": maps.name} | totals)
    for (key,), rows in keys.frame().partition_by("key", as_dict=True).items() if keys else ():
        amount: Floats = rows["amount"].to_numpy()
        by_run = run_sums(
            *_rows_of_runs(rows["pixel"].to_numpy(), firsts, cover.lengths), amount, np.ones(len(amount), np.float32)
        )
        held_amounts = np.bincount(cover.shapes, cover.shares * by_run)
        held = np.flatnonzero(held_amounts)
        _write(
            out,
            "region_key",
            named(held) | {"key": key, "amount": held_amounts[held]},
        )


def sum_tile_classes(
    out: StepOutput, cover: ParquetFile, pixels: ParquetFile, maps: TechnologyMaps, classes: ParquetFile
) -> None:
    """How much of each resource class's potential in this tile follows each profile."""
    runs, (ids, scope_share) = cover.frame(), pixels.arrays("pixel", "scope_share")
    starts, lengths = _rows_of_runs(ids, runs["first_pixel"].to_numpy(), runs["pixels"].to_numpy())
    run, row = np.repeat(np.arange(len(starts)), lengths), expanded(starts, lengths)
    megawatts = runs["share"].to_numpy()[run] / scope_share[row] * maps.potential.array("potential_mw")[row]
    run, row, megawatts = run[megawatts > 0], row[megawatts > 0], megawatts[megawatts > 0]
    _write(out, "class_amount")
    for weather, files in maps.weather.items():
        profile, upper_share = (values[row] for values in files.resource.arrays("profile", "upper_share"))
        bins = files.hours.array("full_load_hours")[row].astype(np.int64)
        rows = pl.DataFrame(
            {
                "region": runs["region"].gather(run),
                "step": bins,
                "profile": profile,
                "mw": megawatts,
                "up": upper_share,
            }
        )
        rows = rows.join(
            classes.frame().filter(technology=maps.name, weather=weather), on=["region", "step"], maintain_order="left"
        )
        keys = ["region_set", "region", "technology", "weather", "resource_class"]
        for shift, weight in ((0, 1 - pl.col("up")), (1, pl.col("up"))):
            _write(
                out,
                "class_amount",
                rows.select(*keys, pl.col("profile") + shift, potential_mw=pl.col("mw") * weight)
                .group_by(*keys, "profile")
                .sum()
                .sort(pl.all()),
            )
