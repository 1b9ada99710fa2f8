"""The grid without regions: lines between substations, with their capacity and reactance."""

import numpy as np
import polars as pl
import shapely

from ....models.arrays import Shapes
from ....models.grid.lines import REFERENCE_KV, Electrics
from ....schema.errors import listing
from ....schema.notices import Notice
from ....schema.study.sections.supply import GridSource
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ...readers.doubts import DOUBTS, doubt, report_doubts
from ...readers.grid.reading import read_grid
from ...readers.source_file import SourceFile
from ..reconciliation import Outcome, account_rows

_INCOMPLETE, _UNPLACED = "have no voltage or length", "have no coordinates"
REACH_DEG = 0.03  # coarse outlines leave substations on a coast this far out at sea


def ingest_grid(out: StepOutput, files: list[SourceFile], source: GridSource, electrics: Electrics) -> None:
    """Every line, with the reason why it is dropped, if it is."""
    grid = read_grid(files, source, out.notice)
    lines = _rated(out, _joined(grid.segments, grid.joints), source, electrics)
    is_low = (pl.col("kind") == "ac") & (pl.col("voltage_kv") < source.min_voltage_kv)
    reasons = (
        (pl.col("kind") == "railway", "supply railways"),
        (pl.col("under_construction") & (not source.under_construction), "are under construction"),
        (pl.col("is_out_of_service") & ~pl.col("under_construction"), "are planned or out of service"),
        (pl.col("capacity_mw").is_null(), _INCOMPLETE),
        (is_low, f"are below {source.min_voltage_kv:g} kV"),
        (pl.any_horizontal(pl.col("x0", "y0", "x1", "y1").is_null()), _UNPLACED),
    )
    dropped = pl.coalesce(pl.when(condition).then(pl.lit(reason)) for condition, reason in reasons)
    out.write(
        intermediate.LISTED_LINE,
        lines.with_columns(dropped=dropped).drop("under_construction", "is_out_of_service", "rating_mw"),
    )


def _account(out: StepOutput, lines: pl.DataFrame, outcome: Outcome, reason: str = "") -> None:
    """In km too, since a line with no voltage has no capacity to account for."""
    for column, unit in (("capacity_mw", "MW"), ("length_km", "km")):
        account_rows(out, lines, outcome, reason, item="kind", amount=column, unit=unit)


def _joined(segments: pl.DataFrame, joints: list[str]) -> pl.DataFrame:
    """Segments of one system that meet alone at a joint, as one line. It is as long as all, and as weak as the
    weakest.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    segments = segments.with_row_index()
    system = [pl.col("kind"), pl.when(kind="ac").then("voltage_kv").alias("level")]
    ends = pl.concat(
        segments.select("index", *system, node=node, x=f"x{end}", y=f"y{end}")
        for end, node in enumerate(("node_from", "node_to"))
    ).with_columns(
        is_inner=pl.col("node").is_in(joints).fill_null(False) & (pl.len().over("node", "kind", "level") == 2)
    )
    pairs = (
        ends.filter("is_inner").group_by("node", "kind", "level").agg(a=pl.col("index").min(), b=pl.col("index").max())
    )
    links = coo_array(
        (np.ones(pairs.height), (pairs["a"].to_numpy(), pairs["b"].to_numpy())), shape=(segments.height,) * 2
    )
    chain = pl.Series(connected_components(links, directed=False)[1])
    outer = ends.filter(~pl.col("is_inner")).with_columns(chain=pl.lit(chain).gather("index")).group_by("chain").agg(
        x0=pl.col("x").first(), y0=pl.col("y").first(), x1=pl.col("x").last(), y1=pl.col("y").last(),
        node_from=pl.col("node").first(), node_to=pl.col("node").last(),
    )  # fmt: skip
    lines = segments.with_columns(chain=chain).group_by("chain", maintain_order=True).agg(
        pl.col("source", "line", "kind", "is_cable").first(), pl.col("name").drop_nulls().first(),
        pl.col("voltage_kv", "under_construction", "is_out_of_service").max(), DOUBTS.max(),
        pl.col("circuits", "rating_mw").min(), pl.col("length_km").sum(),
        passes_x=pl.col("x0").first(), passes_y=pl.col("y0").first(),  # a ring has no ends, but it has a place
        routes=pl.col("route").drop_nulls(),
        names=pl.col("line").append(pl.col("name")).drop_nulls(),
    )  # fmt: skip
    return lines.join(outer, on="chain", how="left", maintain_order="left").drop("chain")


def _rated(out: StepOutput, lines: pl.DataFrame, source: GridSource, electrics: Electrics) -> pl.DataFrame:
    is_dc = pl.col("kind") == "dc"
    stated = [
        next((source.dc_ratings_mw[name] for name in names if name in source.dc_ratings_mw), None)
        for names in lines["names"]
    ]
    lines = lines.with_columns(
        rating_mw=pl.coalesce(
            pl.when(is_dc).then(pl.Series(stated, dtype=pl.Float64)), pl.col("rating_mw").replace(0, None)
        )
    )
    if unused := sorted(set(source.dc_ratings_mw) - set(lines.filter(is_dc)["names"].explode())):
        text = f"No direct-current link is called {listing(unused)}, so that rating was not used."
        out.notice(Notice("setting_unused", text))
    is_unrated = pl.col("rating_mw").is_null()
    lines = lines.with_columns(
        pl.when(is_dc & is_unrated).then(pl.coalesce("name", "line")).alias(doubt("dc_rating_assumed")),
        pl.when(~is_dc & is_unrated & pl.col("circuits").is_null()).then(pl.lit("")).alias(doubt("circuits_assumed")),
    )
    kv = lines["voltage_kv"].to_numpy()
    km = lines["length_km"].to_numpy()
    circuits = lines["circuits"].fill_null(1).to_numpy()
    estimate = pl.Series(circuits * electrics.circuit_mw(kv, km), nan_to_null=True)
    # Only the reactance is referred to one voltage. Capacity stays what the line can carry.
    reactance = pl.Series(
        electrics.circuit_ohm(kv, np.maximum(km, 0.1)) / np.maximum(circuits, 1e-9) * (REFERENCE_KV / kv) ** 2,
        nan_to_null=True,
    )
    return lines.drop("names").with_columns(
        circuits=circuits,
        capacity_mw=pl.coalesce("rating_mw", pl.when(is_dc).then(source.default_dc_mw).otherwise(estimate)),
        reactance_ohm=pl.when(~is_dc).then(reactance),
    )


def select_lines(out: StepOutput, read: ParquetFile, scope: ParquetFile) -> None:
    """The lines with an end in the scope."""
    lines, outline = read.frame(), shapely.union_all(scope.shapes())
    shapely.prepare(outline)
    _account(out, lines, "read")
    ends = lines.select("x0", "y0", "x1", "y1").to_numpy().reshape(-1, 2, 2)
    is_known = np.isfinite(ends).all(axis=2)
    is_near = shapely.dwithin(outline, shapely.points(np.nan_to_num(ends)), REACH_DEG) & is_known
    lines = lines.with_columns(is_near=is_near.any(axis=1), row=pl.format("{}:{}", "source", "line"))
    for (reason,), dropped in lines.drop_nulls("dropped").sort("dropped").group_by("dropped", maintain_order=True):
        _account(out, dropped, "dropped", reason)
    inside = lines["is_near"] & lines["dropped"].is_null()
    _account(out, lines.filter(inside), "placed")
    _account(out, lines.filter(~pl.col("is_near"), pl.col("dropped").is_null()), "outside", "have no end in the scope")
    passes = lines.select("passes_x", "passes_y").to_numpy()
    may_be_near = np.isnan(passes).any(axis=1) | shapely.intersects_xy(outline, *np.nan_to_num(passes).T)
    _report(out, lines.filter(pl.col("is_near") | ((pl.col("dropped") == _UNPLACED) & pl.Series(may_be_near))))
    kept = lines.filter(inside).with_columns(line="row")
    numbered = (
        pl.when(pl.col("line").is_first_distinct())
        .then("line")
        .otherwise(pl.format("{}/{}", "line", pl.int_range(pl.len()).over("line") + 1))
    )
    kept, straight = kept.with_columns(line=numbered), np.asarray(shapely.linestrings(ends[inside.to_numpy()]))
    out.write(core.LINE, kept.to_dict() | {"geometry": straight})
    out.write(intermediate.LINE_ROUTE, {"line": kept["line"], "geometry": _routes(kept["routes"], straight)})


def _routes(segments: pl.Series, straight: Shapes) -> Shapes:
    """Each line's segments as one shape, or the straight line between its ends if it has none."""
    drawn = pl.DataFrame({"wkb": segments}).with_row_index().filter(pl.col("wkb").list.len() > 0).explode("wkb")
    parts, segment = shapely.get_parts(shapely.from_wkb(drawn["wkb"].to_numpy()), return_index=True)
    is_line = (shapely.get_type_id(parts) == shapely.GeometryType.LINESTRING) & (shapely.length(parts) > 0)
    routes = straight.copy()
    if is_line.any():
        shapely.multilinestrings(parts[is_line], indices=drawn["index"].to_numpy()[segment[is_line]], out=routes)
    return routes


def _report(out: StepOutput, lines: pl.DataFrame) -> None:
    """Of the lines that lie in the scope, or may."""
    kept = lines.filter(pl.col("dropped").is_null())
    if kept.is_empty():
        out.notice(Notice("no_lines", "No line has an end in the scope."))
    for (reason,), dropped in lines.drop_nulls("dropped").sort("dropped").group_by("dropped", maintain_order=True):
        km, is_measured = float(dropped["length_km"].sum()), not dropped["length_km"].null_count()
        code = "lines_incomplete" if reason in (_INCOMPLETE, _UNPLACED) else "lines_left_out"
        text = f"{dropped.height:,} lines of {km:,.0f} km {reason}, and were left out."
        out.notice(Notice(code, text, km, "km", km + float(kept["length_km"].sum()) if is_measured else None))
    report_doubts(kept, "capacity_mw", "MW", float(kept["capacity_mw"].sum()), out.notice)
