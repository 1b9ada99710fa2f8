"""Predicts for `check`, from shapes and lists alone, which regions will have data. It claims only what is certain."""

import numpy as np
import polars as pl
import shapely
from shapely import Geometry

from ....models.geography.shapes import area_km2
from ....schema.kinds import KINDS, RUN_OF_RIVER, STATISTIC_MEMBERS, kinds_with
from ....sql.parquet_file import ParquetFile
from ..fleet.statistics import MET
from ..geography.zones import whole_zones, zone_parts

_SLIVER_DEG2 = 1e-6
_STATISTIC_OF = {kind: name for name, kinds in STATISTIC_MEMBERS.items() for kind in kinds}


def regions_on(regions: ParquetFile, land: Geometry) -> list[str]:
    shapes = regions.shapes()
    shapely.prepare(land)
    is_on = shapely.contains(land, shapely.point_on_surface(shapes))
    is_on[~is_on] = shapely.area(shapely.intersection(shapes[~is_on], land)) > _SLIVER_DEG2
    return list(regions.array("region")[is_on])


def covers(regions: ParquetFile, land: Geometry) -> bool:
    """Whether the regions leave none of the land out."""
    if regions.array("area_km2").sum() < 0.999 * area_km2(land):
        return False
    return bool(shapely.difference(land, shapely.union_all(regions.shapes())).area < 1e-3 * land.area)


def regions_outside(regions: ParquetFile, zones: ParquetFile, names: list[str]) -> list[str]:
    """The regions that share no area with any of the named zones."""
    shapes, parts = regions.shapes(), zone_parts(zones, in_scope=True)
    points, is_outside = shapely.point_on_surface(shapes), np.ones(len(shapes), bool)
    named = [parts[name] for name in names if name in parts]
    for zone in named:
        shapely.prepare(zone)
        is_outside &= ~shapely.contains(zone, points)
    for zone in named:
        near = np.flatnonzero(is_outside & shapely.intersects(zone, shapes))
        is_outside[near] = shapely.area(shapely.intersection(shapes[near], zone)) == 0
    return list(regions.array("region")[is_outside])


def listed_by_region(regions: ParquetFile, plants: pl.DataFrame, totals: pl.DataFrame | None) -> dict[str, list[str]]:
    """For each technology that needs a series, the regions in which listed plants of it stand."""
    kept = _kept(plants, totals)
    plant, region = shapely.STRtree(regions.shapes()).query(shapely.from_wkb(kept["geometry"].to_numpy()), "within")
    found: dict[str, list[str]] = {}
    for technology, name in sorted(
        set(zip(kept["technology"].gather(plant), regions.array("region")[region], strict=True))
    ):
        found.setdefault(technology, []).append(name)
    return found


def possible_fleet(plants: pl.DataFrame | None, totals: pl.DataFrame | None, year: int) -> pl.DataFrame:
    """The listed plants in the scope, and as built in `year` each technology to which the statistics can add."""
    stated = set() if totals is None else set(totals.filter(pl.col("capacity_mw") > 0)["technology"])
    met = {"hydro" if name == "mixed_hydro" else name for name in stated}.intersection(MET)
    added = built_in(year, [kind for name in met for kind in STATISTIC_MEMBERS.get(name, [name])])
    if plants is None:
        return added
    return pl.concat([added, plants.drop_nulls("geometry").select(added.columns)], how="vertical_relaxed")


def built_in(year: int, technologies: list[str]) -> pl.DataFrame:
    schema = {"technology": pl.String} | dict.fromkeys(("cohort", "retrofit_year", "retirement_year"), pl.Int32)
    return pl.DataFrame([(name, year, None, None) for name in technologies], schema, orient="row")


def certain_fleet(
    plants: pl.DataFrame | None,
    totals: pl.DataFrame | None,
    countries: ParquetFile | None,
    *,
    rooftop_share: pl.Expr | None,
) -> list[str]:
    """The technologies that need a series, and of which the lists or the statistics put some into the scope.

    `rooftop_share` is the most of a statistic that can be on roofs, if the study keeps them apart.
    """
    found = set() if plants is None else set(_kept(plants, totals)["technology"])
    if totals is None or not countries:
        return sorted(found)
    listed = set() if plants is None else set(plants.select("zone", _statistic()).rows())
    whole, variable = whole_zones(countries), kinds_with(operation="variable")
    with_fields = set() if rooftop_share is None else set(totals.filter(rooftop_share < 1, technology="pv")["zone"])
    for zone, name in totals.filter(pl.col("capacity_mw") > 0).select("zone", "technology").rows():
        is_unlisted = (zone, _STATISTIC_OF.get(name, name)) not in listed
        if name == "hydro":  # what is not listed as reservoirs counts as run of river
            found |= {RUN_OF_RIVER} if is_unlisted else set()
        elif name == "pv" and rooftop_share is not None and not (is_unlisted and zone in with_fields):
            continue
        elif name in variable and (zone in whole or (is_unlisted and KINDS[name].ground != "sea")):
            found.add(name)
    return sorted(found)


def _statistic() -> pl.Expr:
    return pl.col("technology").replace(_STATISTIC_OF)


def _kept(plants: pl.DataFrame, totals: pl.DataFrame | None) -> pl.DataFrame:
    """The listed plants in the scope that need a series, without those that a statistic of zero removes."""
    kept = plants.drop_nulls("geometry").filter(
        pl.col("technology").is_in(kinds_with(operation="variable")), pl.col("capacity_mw") > 0
    )
    if totals is None:
        return kept
    zero = totals.filter(capacity_mw=0).select("zone", statistic=_statistic())
    return kept.with_columns(statistic=_statistic()).join(zero, on=["zone", "statistic"], how="anti")
