"""The listed plants that run at the end of the period, each at the place where it counts."""

import hashlib
from statistics import NormalDist

import numpy as np
import polars as pl
import shapely

from ...models.arrays import Shapes
from ...models.geodesy import distance_km
from ...schema.study.supply import PlantSource
from ...sql.step_output import StepOutput
from ...sql.stored import Stored, frame_of
from ..readers.plants import read_plants
from ..readers.source_file import SourceFile
from .placement import place, zones_at
from .reconciliation import Outcome, account_rows
from .scope import surfaces
from .zones import zone_parts

LISTED, RUNNING = "listed_plants", "running_plants"
Vintages = dict[str, tuple[float, float]]
"""For each technology, the mean and the spread of the years in which its plants were built."""


def ingest_plants(out: StepOutput, file: SourceFile, source: PlantSource, own_types: dict[str, str]) -> None:
    out.write_private(LISTED, read_plants(file, source, out.notice, own_types).to_arrow())


def select_plants(
    out: StepOutput, lists: list[Stored], year: int, scope: Stored, zones: Stored | None, vintages: Vintages
) -> None:
    """A plant runs from its year of commissioning, and no longer at the end of the year in which it closes.

    Those outside the scope are kept, without a geometry, since they count against their country's statistics.
    """
    plants = frame_of(lists)
    account_rows(out, plants, "technology", "capacity_mw", "MW", "read")
    identity = pl.struct("name", "technology", "capacity_mw", "longitude", "latitude")
    if len(lists) > 1:
        out.notice("The lists are added up. A plant that two of them describe differently counts twice.")
    for condition, reason in (
        (pl.col("capacity_mw").fill_null(0) == 0, "have no capacity"),
        (pl.col("technology") == "drop", "are mapped to drop"),
        (pl.col("source") != pl.col("source").first().over(identity), "repeat a plant of another list"),
        (pl.col("cohort") > year, f"start after {year}"),
        (pl.col("retirement_year") <= year, f"close by the end of {year}"),
        (pl.col("is_closed") & pl.col("retirement_year").is_null(), "are listed as closed or not yet built"),
    ):
        plants = _without(out, plants, condition, "dropped", reason)
    plants = _without(
        out,
        _with_coordinates(plants, zones),
        pl.col("longitude").is_null(),
        "dropped",
        "have no coordinates, and no country to draw them from",
    )
    points = shapely.points(plants.select("longitude", "latitude").to_numpy())
    countries, offshore = plants["country"].to_numpy(), (plants["technology"] == "wind_offshore").to_numpy()
    placed = place(points, countries, offshore, surfaces(scope), zones)
    plants = plants.with_columns(
        zone=pl.Series(
            zones_at(
                np.where(shapely.is_missing(placed), points, placed),
                countries,
                shapely.is_missing(placed) | offshore,
                zones,
            ).tolist(),
            dtype=pl.String,
        ),
        geometry=as_wkb(placed),
        moved_km=distance_km(
            shapely.get_x(points), shapely.get_y(points), shapely.get_x(placed), shapely.get_y(placed)
        ),
        cohort_filled=pl.col("cohort").is_null(),
        cohort=pl.col("cohort").fill_null(pl.min_horizontal(drawn_years(plants, year, vintages), "retrofit_year")),
    )
    inside = _without(out, plants, pl.col("geometry").is_null(), "outside", "lie outside the scope")
    _report(
        out, inside.filter("cohort_filled"), "have no year of commissioning. They count as running, with a drawn year"
    )
    _report(
        out, inside.filter("place_filled"), "have no coordinates, and were put beside another plant of their country"
    )
    _report(
        out,
        inside.filter(pl.col("moved_km") > 0),
        "lie offshore or just across a border, and count in their own country",
    )
    if inside.is_empty():
        out.notice("No listed plant runs in the scope at the end of the period.")
    out.write_private(RUNNING, plants.drop("is_closed").to_arrow())


def as_wkb(points: Shapes) -> pl.Series:
    return pl.Series(shapely.to_wkb(points).tolist(), dtype=pl.Binary)


def _without(out: StepOutput, plants: pl.DataFrame, condition: pl.Expr, outcome: Outcome, reason: str) -> pl.DataFrame:
    _report(out, plants.filter(condition), f"{reason}, and were left out")
    account_rows(out, plants.filter(condition), "technology", "capacity_mw", "MW", outcome, reason)
    return plants.filter(~condition.fill_null(False))


def _report(out: StepOutput, plants: pl.DataFrame, what: str) -> None:
    if plants.height:
        out.notice(f"{plants.height:,} plants with {plants['capacity_mw'].sum():,.1f} MW {what}.")


def _draw(*identity: object) -> float:
    """A number between 0 and 1 that is seeded by what a plant is, so that neither other rows nor their order
    change it.
    """
    text = " ".join(f"{part:.4f}" if isinstance(part, float) else str(part) for part in identity)
    return (int.from_bytes(hashlib.sha256(text.encode()).digest()[:4]) + 0.5) / 2**32


def drawn_years(plants: pl.DataFrame, latest: int, vintages: Vintages) -> pl.Series:
    years = []
    for row in plants.select("technology", "capacity_mw", "longitude", "latitude").iter_rows():
        mean, spread = vintages[row[0]]
        years.append(min(int(mean + spread * NormalDist().inv_cdf(_draw(*row))), latest))
    return pl.Series(years, dtype=pl.Int32)


def _with_coordinates(plants: pl.DataFrame, zones: Stored | None) -> pl.DataFrame:
    """A plant with none stands by a drawn plant of its country, of its own technology if possible, or else in the
    country.
    """
    lacking = plants["longitude"].is_null() | plants["latitude"].is_null()
    known = plants.filter(~lacking).sort("longitude", "latitude")
    outlines = (
        {zone: shapely.union(part, zone_parts(zones, False)[zone]) for zone, part in zone_parts(zones, True).items()}
        if zones and lacking.any()
        else {}
    )
    places: list[tuple[float | None, float | None]] = []
    for technology, country, name, capacity_mw in (
        plants.filter(lacking).select("technology", "country", "name", "capacity_mw").iter_rows()
    ):
        compatriots = known.filter(pl.col("country") == (country or ""))
        hosts = (
            compatriots.filter(technology=technology)
            if (compatriots["technology"] == technology).any()
            else compatriots
        )
        if hosts.height:
            places.append(
                hosts.select("longitude", "latitude").row(int(_draw(technology, name, capacity_mw) * hosts.height))
            )
        else:
            places.append(outlines[country].point_on_surface().coords[0] if country in outlines else (None, None))
    filled = pl.DataFrame(places, {"longitude": pl.Float64, "latitude": pl.Float64}, orient="row")
    return plants.with_columns(
        *(plants[axis].scatter(lacking.arg_true(), filled[axis]) for axis in filled.columns), place_filled=lacking
    )
