"""The listed plants that run at the end of the period, each at the location where it counts."""

from functools import cache

import numpy as np
import polars as pl
import shapely
from shapely import Geometry

from ....models.arrays import Shapes
from ....models.geography.geodesy import distance_km
from ....schema.errors import listing
from ....schema.kinds import kinds_with
from ....schema.notices import Notice
from ....schema.study.sections.supply import PlantSource
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile, frame_of
from ....sql.step_output import StepOutput
from ...readers.doubts import doubt
from ...readers.fleet.plants import read_plants
from ...readers.source_file import SourceFile
from ..geography.overseas import lies_overseas
from ..geography.placement import at_sea, locations_in_scope, zones_at
from ..geography.scope import surfaces
from ..geography.zones import whole_outlines, whole_zones, zone_parts
from ..reconciliation import account_rows
from .cohorts import Vintages, drawn_years, seeded_uniform
from .plant_notices import report_plants, report_swapped
from .status import NO_PLACE, why_not_running


def ingest_plants(out: StepOutput, file: SourceFile, source: PlantSource, own_types: dict[str, str]) -> None:
    out.write(intermediate.LISTED_PLANT, read_plants(file, source, out.notice, own_types))


def select_plants(
    out: StepOutput,
    lists: list[ParquetFile],
    year: int,
    scope: ParquetFile,
    *,
    zones: ParquetFile | None,
    keep_overseas: bool,
    vintages: Vintages,
    mapped: list[str],
) -> None:
    """Keep the plants that `why_not_running` finds running, fill their missing years and locations, and place them.

    Those outside the scope are kept, without a geometry, since they count against their country's statistics.
    `mapped` are the keys of the study's `technologies`.
    """
    plants = _with_wind_typed(frame_of(lists), surfaces(scope), zones).with_columns(left_out=why_not_running(year))
    account_rows(out, plants, "read")
    if unused := [key for key in mapped if key not in plants["mapped_by"]]:
        out.notice(Notice("setting_unused", f"There are no plants that match {listing(unused)} under `technologies`."))
    idle = plants.drop_nulls("left_out")
    running = _with_coordinates(plants.filter(pl.col("left_out").is_null()), zones)
    lost = running.filter(pl.col("longitude").is_null()).with_columns(left_out=pl.lit(NO_PLACE))
    idle = pl.concat([idle, lost], how="diagonal")
    for (reason,), rows in idle.sort("left_out").group_by("left_out", maintain_order=True):
        account_rows(out, rows, "dropped", reason)
    running = _placed(running.drop_nulls("longitude"), surfaces(scope), zones, keep_overseas)
    is_later = pl.col("planned_retirement_year") > year  # a plan that was not kept closes nothing
    running = running.with_columns(
        cohort_filled=pl.col("cohort").is_null(),
        cohort=pl.col("cohort").fill_null(pl.min_horizontal(drawn_years(running, year, vintages), "retrofit_year")),
        retirement_year=pl.coalesce("retirement_year", pl.when(is_later).then("planned_retirement_year")),
    )
    outside = running.filter(pl.col("geometry").is_null())
    account_rows(out, outside, "outside", "lie outside the scope")
    report_plants(running, idle.filter(_may_be_in_scope(idle, scope, zones)), zones, out.notice)
    report_swapped(running, shapely.union_all(scope.shapes()), out.notice)
    out.write(intermediate.RUNNING_PLANT, running)


def _points(plants: pl.DataFrame) -> Shapes:
    coordinates = plants.select("longitude", "latitude").to_numpy()
    points: Shapes = shapely.points(np.nan_to_num(coordinates))
    points[np.isnan(coordinates).any(axis=1)] = None
    return points


def _with_wind_typed(plants: pl.DataFrame, outlines: dict[str, Geometry], zones: ParquetFile | None) -> pl.DataFrame:
    """Some lists call all wind `Wind`. A farm is offshore if its name says so, or if it lies at sea."""
    is_untyped = (plants["technology"] == "wind").to_numpy()
    farms, lies_at_sea = plants.filter(is_untyped), np.zeros(plants.height, bool)
    lies_at_sea[is_untyped] = at_sea(_points(farms), farms["country"].to_numpy(), outlines, zones)
    is_named = (pl.col("technology") == "wind") & pl.col("name").str.contains("(?i)off-?shore").fill_null(False)
    return plants.with_columns(
        pl.when(pl.Series(lies_at_sea) & ~is_named).then(pl.lit("")).alias(doubt("wind_at_sea")),
        technology=pl.when(pl.Series(lies_at_sea) | is_named)
        .then(pl.lit("wind_offshore"))
        .otherwise(pl.col("technology").replace("wind", "wind_onshore")),
    )


def _placed(
    plants: pl.DataFrame, outlines: dict[str, Geometry], zones: ParquetFile | None, keep_overseas: bool
) -> pl.DataFrame:
    points, countries = _points(plants), plants["country"].to_numpy()
    offshore = plants["technology"].is_in(kinds_with(ground="sea")).to_numpy()
    placed = locations_in_scope(points, countries, offshore, outlines, zones)
    is_overseas = np.zeros(plants.height, bool)
    if not keep_overseas:
        is_overseas = lies_overseas(points, countries)
        is_overseas &= ~shapely.intersects(shapely.union_all(list(outlines.values())), points)
        placed[is_overseas] = None  # a farm off such an island would else move to the mainland's coast
    is_outside = shapely.is_missing(placed)
    zone = zones_at(np.where(is_outside, points, placed), countries, is_outside | offshore, zones)
    return plants.with_columns(
        zone=pl.Series(zone.tolist(), dtype=pl.String),
        geometry=as_wkb(placed),
        is_overseas=is_overseas,
        moved_km=distance_km(
            shapely.get_x(points), shapely.get_y(points), shapely.get_x(placed), shapely.get_y(placed)
        ),
    )


def _may_be_in_scope(plants: pl.DataFrame, scope: ParquetFile, zones: ParquetFile | None) -> pl.Series:
    """By its location; and one with none by its country, unless that is known to be another."""
    outline, whole = shapely.union_all(scope.shapes()), whole_zones(zones) if zones else set()
    shapely.prepare(outline)
    held = [zone for zone, part in zone_parts(zones, True).items() if not part.is_empty] if zones else []
    country = pl.col("country")
    is_foreign = ~country.is_in(held) & (country.str.len_chars() == 2) & bool(zones)
    by_country = country.is_in(whole).fill_null(False) | (pl.col("longitude").is_null() & ~is_foreign.fill_null(False))
    return plants.select(by_country | pl.Series(shapely.intersects(outline, _points(plants)))).to_series()


def as_wkb(points: Shapes) -> pl.Series:
    return pl.Series(shapely.to_wkb(points).tolist(), dtype=pl.Binary)


def _with_coordinates(plants: pl.DataFrame, zones: ParquetFile | None) -> pl.DataFrame:
    """Fill missing coordinates with those of a random plant of the same country and, if possible, technology.

    If the country has no such plant, a point inside it is taken.
    """
    lacking = plants["longitude"].is_null() | plants["latitude"].is_null()
    known = plants.filter(~lacking).sort("longitude", "latitude")
    outlines = whole_outlines(zones) if zones and lacking.any() else {}

    @cache
    def hosts_of(technology: str, country: str) -> pl.DataFrame:
        compatriots = known.filter(country=country)
        alike = compatriots.filter(technology=technology)
        return (alike if alike.height else compatriots).select("longitude", "latitude")

    locations: list[tuple[float | None, float | None]] = []
    for technology, country, name, capacity_mw in (
        plants.filter(lacking).select("technology", "country", "name", "capacity_mw").iter_rows()
    ):
        if (hosts := hosts_of(technology, country or "")).height:
            host = int(seeded_uniform(technology, name, capacity_mw) * hosts.height)
            locations.append(hosts.row(host))
        else:
            locations.append(outlines[country].point_on_surface().coords[0] if country in outlines else (None, None))
    filled = pl.DataFrame(locations, {"longitude": pl.Float64, "latitude": pl.Float64}, orient="row")
    return plants.with_columns(
        *(plants[axis].scatter(lacking.arg_true(), filled[axis]) for axis in filled.columns), place_filled=lacking
    )
