"""Corridors between the regions of a set: the lines that join them, and candidates where neighbours have none."""

import numpy as np
import polars as pl
import shapely

from ....models.arrays import Floats, Shapes
from ....models.geography.antimeridian import centroids, in_one_piece, unwrapped, western_edge
from ....models.geography.geodesy import distance_km
from ....models.geography.shapes import nearby
from ....models.grid import lines as line_model
from ....schema.tables import core, main
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ....sql.workspace import Workspace
from ..geography.placement import SLIVER_SHARE, regions_at
from .lines import REACH_DEG

_TOUCH_DEG = 1e-4
_COAST_DEG = 0.1  # how far a cable's foreign end may lie off a coarse outline


def centres(shapes: Shapes) -> Floats:
    """The centroid of each region's largest part, so that a far island does not pull it out to sea."""
    largest = [max(shapely.get_parts(in_one_piece(shape)), key=lambda part: part.area) for shape in shapes]
    return centroids(np.array(largest, dtype=object))


def _locate_ends(points: Shapes, pieces: ParquetFile, countries: ParquetFile | None) -> tuple[pl.Series, pl.Series]:
    """The region of each end of a line and, where it has none, its country.

    An end just outside the regions counts as inside, unless it stands in a country that they have no part in.
    """
    shapes, names = pieces.shapes(), pieces.array("region")
    inside, near = (regions_at(points, shapes, names, reach_deg) for reach_deg in (0.0, REACH_DEG))
    if countries is None:
        return near, pl.Series([None] * len(points), dtype=pl.String)
    lands, codes = countries.shapes(), countries.array("name")
    ends = pl.DataFrame(
        {
            "inside": inside,
            "near": near,
            "on": regions_at(points, lands, codes, 0.0),
            "off": regions_at(points, lands, codes, _COAST_DEG),
        }
    )
    homes = regions_at(shapely.point_on_surface(shapes), lands, codes, 0.0)
    own = pl.DataFrame({"near": pl.Series(names.tolist(), dtype=pl.String), "on": homes, "area": shapely.area(shapes)})
    own = own.filter(pl.col("area").sum().over("near", "on") > SLIVER_SHARE * pl.col("area").sum().over("near"))
    ends = ends.join(
        own.select("near", "on", is_own=True).unique(), on=["near", "on"], how="left", maintain_order="left"
    )
    region = pl.coalesce("inside", pl.when(pl.col("on").is_null() | pl.col("is_own")).then("near"))
    # Off its own coast, an end is a platform, and no way into the country.
    coast = pl.when(~pl.col("off").is_in(own["on"].drop_nulls().to_list())).then("off")
    found = ends.select(region=region, country=pl.when(region.is_null()).then(pl.coalesce("on", coast, pl.lit(""))))
    return found["region"], found["country"]


def _without_gateways(line_ends: pl.DataFrame, routes: Shapes, pieces: ParquetFile) -> pl.DataFrame:
    """With no map of the neighbours, a substation just outside counts as abroad if lines lead on from it."""
    points = np.concatenate([shapely.get_point(routes, end) for end in (0, -1)])
    ends = pl.DataFrame(
        {
            "location": pl.Series(shapely.to_wkb(points).tolist(), dtype=pl.Binary),
            "inside": regions_at(points, pieces.shapes(), pieces.array("region"), 0.0),
            "region": pl.concat([line_ends["region_from"], line_ends["region_to"]]),
            "other": np.roll(np.arange(len(points)), len(routes)),
        }
    )
    leads_on = pl.col("region").gather("other").is_null()
    region = pl.when(pl.col("leads_on").any().over("location")).then("inside").otherwise("region")
    while True:  # a substation that counts as abroad may make the one before it do so too
        abroad = ends["region"].null_count()
        ends = ends.with_columns(leads_on=leads_on).with_columns(region=region)
        if ends["region"].null_count() == abroad:
            break
    return line_ends.with_columns(region_from=ends["region"][: len(routes)], region_to=ends["region"][len(routes) :])


def find_corridors(
    out: StepOutput,
    region_set: str,
    regions: ParquetFile,
    pieces: ParquetFile,
    lines: ParquetFile,
    *,
    assumed: dict[str, dict[str, float]],
    countries: ParquetFile | None = None,
) -> None:
    names, shapes, routes = regions.array("region"), regions.shapes(), lines.shapes()
    (start_region, start_country), (end_region, end_country) = (
        _locate_ends(shapely.get_point(routes, end), pieces, countries) for end in (0, -1)
    )
    ends = {"region_from": start_region, "region_to": end_region}
    outside = start_country.fill_null(end_country)
    out.write(
        core.LINE_REGION, {"region_set": region_set, "line": lines.array("line"), **ends, "country_outside": outside}
    )
    shapes = unwrapped(shapes, western_edge(shapes))
    first, second = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=_TOUCH_DEG)
    first, second = first[first < second], second[first < second]
    # Squares that meet at a corner are no neighbours.
    shared = shapely.intersection(
        shapely.boundary(shapes[first]), shapely.buffer(shapely.envelope(shapes[second]), _TOUCH_DEG)
    )
    is_border = np.array(
        [
            shapely.intersection(line, shapely.buffer(nearby(shapes[other], line), _TOUCH_DEG, quad_segs=1)).length
            > 10 * _TOUCH_DEG
            for line, other in zip(shared, second, strict=True)
        ],
        bool,
    )
    with Workspace(out, [lines]) as sql:
        line_ends = pl.DataFrame({"line": pl.Series(lines.array("line").tolist(), dtype=pl.String), **ends})
        sql.connection.register("line_end", line_ends)
        sql.connection.register(
            "neighbour",
            pl.DataFrame(
                [names[first[is_border]].tolist(), names[second[is_border]].tolist()],
                {"region_from": pl.String, "region_to": pl.String},
                orient="col",
            ),
        )
        rows = sql.frame("corridor")
        if not outside.str.len_chars().sum():
            sql.connection.register("line_end", _without_gateways(line_ends, routes, pieces))
        sql.make(main.EXTERNAL_LINK, region_set=region_set)
    middle = centres(shapes)
    start, end = (middle[np.searchsorted(names, rows[column].to_numpy())] for column in ends)
    length_km, cable = np.maximum(distance_km(*start.T, *end.T), 1), rows["cable_share"].to_numpy()
    columns = {
        "length_km": length_km,
        "efficiency": np.zeros(rows.height),
        "investment_eur_per_mw": np.zeros(rows.height),
    }
    for kind in ("ac", "dc"):
        for share, subject in ((1 - cable, kind), (cable, f"{kind}_cable")):
            weight = share * (rows["kind"] == kind).to_numpy()
            columns["efficiency"] += weight * line_model.efficiency(length_km, assumed[subject])
            columns["investment_eur_per_mw"] += weight * line_model.investment_eur_per_mw(length_km, assumed[subject])
    out.write(main.TRANSMISSION, {"region_set": region_set, **rows.to_dict(), **columns})
