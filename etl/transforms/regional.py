"""A region set's weights and small tables, from its sums over tiles and from the plants."""

import numpy as np
import polars as pl
import shapely

from ...schema.errors import listing
from ...schema.tables import core, main
from ...sql.step_output import StepOutput
from ...sql.stored import Stored
from ...sql.workspace import Workspace

_MOVED_PLANT_DEG = 0.01


def weigh_regions(out: StepOutput, tile_sums: list[Stored], spreads: list[Stored]) -> None:
    with Workspace(out, tile_sums + spreads, optional=[core.ZONE_SPREAD, core.RESIDUE]) as sql:
        for table in (main.POTENTIAL, core.PROFILE_WEIGHT, core.DEMAND_SHARE, main.BIOMASS):
            sql.make(table)
        for technology, regions in sql.frame("without_potential").iter_rows():
            out.notice(f"{technology} has no potential in {listing(regions)}, so its series there is weighted by area.")


def report_regions(out: StepOutput, histograms: list[Stored], requests: Stored) -> None:
    with Workspace(out, [*histograms, requests]) as sql:
        sql.define("yield_step")
        sql.define("class_step")
        for table in (main.POTENTIAL_REPORT, main.SUPPLY_CURVE, main.RESOURCE_CLASS):
            sql.make(table)
        sql.make_private("class_step")
        sql.make_private("quantile_pixel")


def find_quantile_sites(out: StepOutput, chosen: Stored, pixel_files: list[Stored]) -> None:
    with Workspace(out, [chosen, *pixel_files]) as sql:
        sql.make(main.QUANTILE_SITE)
        sql.make_private("quantile_weight")


def weigh_classes(out: StepOutput, amounts: list[Stored]) -> None:
    with Workspace(out, amounts) as sql:
        sql.make_private("class_weight")


def locate_plants(out: StepOutput, region_set: str, pieces: Stored, plants: Stored) -> None:
    """A plant on a border goes to the region whose name sorts first."""
    points, tree = plants.shapes(), shapely.STRtree(pieces.shapes())
    point, region = tree.query(points, predicate="intersects")
    # A plant that was moved onto a country's outline may just miss a region set that draws it differently.
    astray = np.setdiff1d(np.flatnonzero(plants.array("moved_km") > 0), point)
    near_point, near_region = tree.query_nearest(points[astray], max_distance=_MOVED_PLANT_DEG)
    pairs = pl.DataFrame(
        {
            "point": np.append(point, astray[near_point]),
            "region": pl.Series(pieces.array("region")[np.append(region, near_region)].tolist(), dtype=pl.String),
        }
    )
    pairs = pairs.group_by("point").min().sort("point")
    out.write(
        core.PLANT_REGION,
        {
            "region_set": region_set,
            "plant": plants.array("plant")[pairs["point"]],
            "region": pairs["region"],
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
