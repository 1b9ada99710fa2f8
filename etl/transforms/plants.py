"""The fleet: the listed plants that run at the end of the period, each at the place where it counts."""

import hashlib
from statistics import NormalDist

import numpy as np
import polars as pl
import shapely

from ...models.geodesy import distance_km
from ...schema.defaults import default_numbers
from ...schema.study.sources import TableSource
from ...schema.tables import core
from ...sql.step_output import StepOutput
from ...sql.stored import Stored, frame_of
from ..readers.plants import read_plants
from ..readers.source_file import SourceFile
from .placement import place
from .scope import surfaces

LISTED = "listed_plants"


def ingest_plants(out: StepOutput, file: SourceFile, source: TableSource) -> None:
    out.write_private(LISTED, read_plants(file, source, out.notice).to_arrow())


def select_plants(out: StepOutput, lists: list[Stored], year: int, scope: Stored, zones: Stored | None) -> None:
    """A plant runs from its year of commissioning, and no longer at the end of the year in which it closes."""
    plants = frame_of(lists)
    plants = _without(out, plants, pl.col("capacity_mw").fill_null(0) == 0, "have no capacity")
    plants = _without(out, plants, pl.col("longitude").is_null() | pl.col("latitude").is_null(), "have no coordinates")
    points = shapely.points(plants.select("longitude", "latitude").to_numpy())
    offshore = (plants["technology"] == "wind_offshore").to_numpy()
    placed = place(points, plants["country"].to_numpy(), offshore, surfaces(scope), zones)
    moved_km = distance_km(shapely.get_x(points), shapely.get_y(points), shapely.get_x(placed), shapely.get_y(placed))
    plants = plants.with_columns(
        geometry=pl.Series(shapely.to_wkb(placed).tolist(), dtype=pl.Binary), moved_km=moved_km
    )
    plants = _without(out, plants, pl.col("geometry").is_null(), "lie outside the scope")
    plants = _without(out, plants, pl.col("cohort") > year, f"start after {year}")
    plants = _without(out, plants, pl.col("retirement_year") <= year, f"close by the end of {year}")
    plants = plants.with_columns(
        cohort_filled=pl.col("cohort").is_null(), cohort=pl.col("cohort").fill_null(_drawn_years(plants, year))
    )
    _report(
        out, plants.filter("cohort_filled"), "have no year of commissioning. They count as running, with a drawn year"
    )
    _report(
        out,
        plants.filter(pl.col("moved_km") > 0),
        "lie offshore or just across a border, and count in their own country",
    )
    if plants.is_empty():
        out.notice("No listed plant runs in the scope at the end of the period.")
    out.write(core.PLANT, plants)


def _without(out: StepOutput, plants: pl.DataFrame, condition: pl.Expr, reason: str) -> pl.DataFrame:
    _report(out, plants.filter(condition), f"{reason}, and were left out")
    return plants.filter(~condition.fill_null(False))


def _report(out: StepOutput, plants: pl.DataFrame, what: str) -> None:
    if plants.height:
        out.notice(f"{plants.height:,} plants with {plants['capacity_mw'].sum():,.1f} MW {what}.")


def _drawn_years(plants: pl.DataFrame, latest: int) -> pl.Series:
    """Each plant's draw is seeded by what it is, so that neither other rows nor their order change it."""
    means, spreads = default_numbers("technologies", "mean_year"), default_numbers("technologies", "year_spread")
    years = []
    for technology, *identity in plants.select("technology", "capacity_mw", "longitude", "latitude").iter_rows():
        digest = hashlib.sha256(f"{technology} {np.round(identity, 4).tolist()}".encode()).digest()
        quantile = (int.from_bytes(digest[:4]) + 0.5) / 2**32
        years.append(min(int(NormalDist(means[technology], spreads[technology]).inv_cdf(quantile)), latest))
    return pl.Series(years, dtype=pl.Int32)
