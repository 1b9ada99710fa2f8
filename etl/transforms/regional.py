"""From the region-free core to one region set. Only the cover of pixels and plants is geometry; the rest is SQL."""

import numpy as np
import polars as pl
import pyarrow as pa
import shapely

from ...models.cover import pixel_cover
from ...schema.errors import listing
from ...schema.tables import core, main
from ...sql.step_output import StepOutput
from ...sql.stored import Stored
from ...sql.workspace import Workspace
from .scope import Tile

_MOVED_PLANT_DEG = 0.01


def cover_pixels(out: StepOutput, region_set: str, tile: Tile, pieces: Stored) -> None:
    out.write(core.PIXEL_COVER)
    on_surface = pieces.array("surface") == tile.surface
    covers = list(pixel_cover(pieces.shapes()[on_surface], tile.window))
    if covers:
        indices, positions, shares = zip(*covers, strict=True)
        piece = np.repeat(indices, [len(part) for part in shares])
        names = {
            column: pa.array(pieces.array(column)[on_surface]).dictionary_encode().take(piece)
            for column in ("region", "zone")
        }
        pixels = tile.window.pixel_ids(np.concatenate(positions))
        out.write(
            core.PIXEL_COVER,
            {
                "region_set": region_set,
                **names,
                "surface": tile.surface,
                "pixel": pixels,
                "share": np.concatenate(shares),
            },
        )


def sum_tile(out: StepOutput, tile_files: list[Stored]) -> None:
    """What one tile adds to each region."""
    with Workspace(out, tile_files, optional=[core.PIXEL_POTENTIAL, core.PIXEL_RESOURCE, core.PIXEL_KEY]) as sql:
        sql.define("region_pixel")
        for transform in ("potential_part", "profile_amount", "region_key"):
            sql.make_private(transform)


def weigh_regions(out: StepOutput, tile_sums: list[Stored], spreads: list[Stored]) -> None:
    with Workspace(out, tile_sums + spreads, optional=[core.ZONE_SPREAD]) as sql:
        for table in (main.POTENTIAL, core.PROFILE_WEIGHT, core.DEMAND_SHARE):
            sql.make(table)
        for technology, regions in sql.frame("without_potential").iter_rows():
            out.notice(f"{technology} has no potential in {listing(regions)}, so its series there is weighted by area.")


def sum_profiles(out: StepOutput, weights: Stored, profiles: list[Stored]) -> None:
    with Workspace(out, [weights, *profiles]) as sql:
        sql.make(main.CAPACITY_FACTOR)


def sum_demand(out: StepOutput, shares: Stored, load: Stored, year: int) -> None:
    with Workspace(out, [shares, load]) as sql:
        sql.make(main.DEMAND, year=year)


def locate_plants(out: StepOutput, region_set: str, regions: Stored, plants: Stored) -> None:
    """A plant on a border goes to the region whose name sorts first."""
    points, tree = plants.shapes(), shapely.STRtree(regions.shapes())
    point, region = tree.query(points, predicate="intersects")
    # A plant that was moved onto a country's outline may just miss a region set that draws it differently.
    astray = np.setdiff1d(np.flatnonzero(plants.array("moved_km") > 0), point)
    near_point, near_region = tree.query_nearest(points[astray], max_distance=_MOVED_PLANT_DEG)
    pairs = pl.DataFrame({"point": np.append(point, astray[near_point]), "region": np.append(region, near_region)})
    pairs = pairs.group_by("point").min().sort("point")
    out.write(
        core.PLANT_REGION,
        {
            "region_set": region_set,
            "plant": plants.array("plant")[pairs["point"]],
            "region": regions.array("region")[pairs["region"]],
        },
    )


def sum_capacity(out: StepOutput, plants: Stored, locations: Stored) -> None:
    with Workspace(out, [plants, locations]) as sql:
        sql.make(main.CAPACITY)


def balance_regions(out: StepOutput, files: list[Stored]) -> None:
    """What lies in the scope but in no region is reported, so that nothing is lost unseen."""
    optional = [core.SCOPE_POTENTIAL, core.PLANT, core.ZONE_LOAD, core.ZONE_SPREAD, main.CAPACITY]
    with Workspace(out, files, optional) as sql:
        totals = sql.frame("region_total")
    out.write(core.REGION_TOTAL, totals)
    outside = totals.with_columns(rest=pl.col("scope_amount") - pl.col("region_amount")).filter(
        pl.col("rest") > 1e-6 * pl.col("scope_amount")
    )
    if outside.height:
        amounts = [f"{row['rest']:,.1f} {row['unit']} of {row['quantity']}" for row in outside.iter_rows(named=True)]
        out.notice(f"In the scope but in no region: {listing(amounts, 40)}.")
