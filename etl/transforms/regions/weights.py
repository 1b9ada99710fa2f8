"""A region set's weights and small tables, from its sums over tiles and from the plants."""

import numpy as np
import polars as pl

from ....schema.errors import listing
from ....schema.notices import Notice
from ....schema.tables import core, intermediate, main
from ....sql.invariants import SERIES_CHECKS, require
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ....sql.workspace import Workspace
from ..geography.placement import in_own_country, regions_at

FLEET_SUFFIX = "/fleet"  # no technology of a study can have it in its name
ZONE_TABLES = (core.IMPORTED_PROFILE, core.RIVER_PROFILE, core.PLANT_CATCHMENT, core.PLANT_PROFILE, core.ZONE_PART)
_MOVED_PLANT_DEG = 0.01


def weigh_regions(out: StepOutput, files: list[ParquetFile]) -> None:
    with Workspace(out, files, optional=[core.ZONE_SPREAD, core.RESIDUE, *ZONE_TABLES]) as sql:
        sql.define("imported_cover")
        for table in (main.POTENTIAL, core.PROFILE_WEIGHT, core.DEMAND_SHARE, main.BIOMASS):
            sql.make(table)
        for technology, regions in sql.frame("without_potential").iter_rows():
            text = f"{technology} has no potential in {listing(regions)}, so its series there is weighted by area."
            out.notice(Notice("series_weighted_by_area", text))
        for technology, regions in sql.frame("partly_without_series").iter_rows():
            text = (
                f"Over 5 % of {listing(regions)} lies where {technology} has no imported series, "
                "so that of the rest stands for the whole region."
            )
            out.notice(Notice("region_partly_covered", text))
        if len(partly := sql.frame("partly_without_load")["region"]):
            text = (
                f"Over 5 % of the land of {listing(partly)} lies where there is no load, so its demand is incomplete."
            )
            out.notice(Notice("region_partly_covered", text))


def locate_plants(out: StepOutput, region_set: str, pieces: ParquetFile, plants: ParquetFile) -> None:
    """A plant that was moved onto a country's outline may just miss a region set that draws it differently."""
    reach_deg = np.where(plants.array("moved_km") > 0, _MOVED_PLANT_DEG, 0)
    regions = regions_at(plants.shapes(), pieces.shapes(), pieces.array("region"), reach_deg)
    rows = plants.frame("plant").with_columns(region=in_own_country(regions, plants, pieces))
    out.write(core.PLANT_REGION, rows.drop_nulls().with_columns(region_set=pl.lit(region_set)))


def sum_fleet(out: StepOutput, files: list[ParquetFile], runs_on: dict[str, str]) -> None:
    """`runs_on` names, for each technology, the one whose profiles its fleet follows."""
    optional = [*ZONE_TABLES, core.ZONE_INFLOW, core.PIXEL_RESOURCE]
    with Workspace(out, files, optional) as sql:
        sql.connection.register(
            "fleet_source",
            pl.DataFrame(list(runs_on.items()), {"technology": pl.String, "runs_on": pl.String}, orient="row"),
        )
        sql.define("spread_part")
        sql.define("fleet")
        sql.define("river_site")
        for table in (core.FLEET, main.CAPACITY, main.ANNUAL_ENERGY):
            sql.make(table)
        sql.make(intermediate.FLEET_WEIGHT)
        sql.make(intermediate.INFLOW_SHARE)


def balance_regions(out: StepOutput, files: list[ParquetFile]) -> None:
    """What lies in the scope but in no region is reported, so that nothing is lost unseen."""
    optional = [core.SCOPE_POTENTIAL, core.PLANT, core.SPREAD_CAPACITY, core.ZONE_LOAD, core.ZONE_SPREAD, main.CAPACITY]
    with Workspace(out, files, optional) as sql:
        totals = sql.frame("region_total")
    out.write(core.REGION_TOTAL, totals)
    outside = totals.with_columns(rest=pl.col("scope_amount") - pl.col("region_amount")).filter(
        pl.col("rest") > 1e-6 * pl.col("scope_amount")
    )
    if outside.height:
        largest = outside.sort(pl.col("rest") / pl.col("scope_amount")).row(-1, named=True)
        amounts = [f"{row['rest']:,.1f} {row['unit']} of {row['quantity']}" for row in outside.iter_rows(named=True)]
        text = f"In the scope but in no region: {listing(amounts, 40)}."
        out.notice(Notice("outside_every_region", text, largest["rest"], largest["unit"], largest["scope_amount"]))


def check_series(out: StepOutput, check: str, files: list[ParquetFile]) -> None:
    with Workspace(out, files, optional=SERIES_CHECKS[check], all_cores=True) as sql:
        require(sql.connection, [check])
