"""Downscales a solved model's new capacities to the pixels, and sums them for every other region set."""

import polars as pl

from ..schema.assumptions import LINE_KINDS
from ..schema.errors import InputError, listing
from ..schema.notices import Notice
from ..sql.duck import statement
from ..sql.selection import chosen_weather
from .checking import ExportPreview
from .geotiff import scope_window, write_map
from .job import ExportJob
from .names import safe_names
from .tables.files import note_marked_names, without_formulas

_TOTALS = pl.Schema(
    {"region_set": pl.String, "region": pl.String, "technology": pl.String, "year": pl.Int32, "capacity_mw": pl.Float64}
)
# Solvers overstep a bound a little, and a model's files round it.
_SLACK_SHARE, _SLACK_MW = 1e-5, 1e-3
_NO_RESULTS = "siting needs a solved model. Name its files with `results`."
_NOTHING_NEW = "results: they hold no new plants or stores, so there is nothing to site."


def check_siting(export: ExportPreview) -> None:
    if not export.settings.results:
        raise InputError(_NO_RESULTS)
    if (figures := export.inputs.results) is not None and figures.height and figures["origin"][0] == "table":
        new = figures.filter(pl.col("value") > 0, ~pl.col("name").is_in(LINE_KINDS), quantity="new_mw")
        if new.is_empty():
            raise InputError(_NOTHING_NEW)


def write_siting(job: ExportJob) -> None:
    new = _new_capacity(job)
    has_room = job.connection.execute(
        "SELECT region, technology FROM potential WHERE region_set = ?", [job.region_set]
    ).pl()
    placed, unplaced = (new.join(has_room, on=["region", "technology"], how=how) for how in ("semi", "anti"))
    if unplaced.height:
        amounts = unplaced.group_by("technology").agg(pl.col("capacity_mw").sum()).sort("technology").rows()
        text = (
            f"With no potential to follow, {listing((f'{mw:,.1f} MW of {name}' for name, mw in amounts), 30)} are "
            "on no map. In the totals of other region sets they have no region."
        )
        job.notices.append(Notice("capacity_not_sited", text))
    others = [
        name
        for (name,) in job.connection.sql("SELECT DISTINCT region_set FROM region ORDER BY 1").fetchall()
        if name != job.region_set
    ]
    parts = [new.with_columns(region_set=pl.lit(job.region_set))]
    parts += [unplaced.with_columns(region_set=pl.lit(name), region=None) for name in others]
    stems, by_year = safe_names(placed["technology"], "T"), new["year"].n_unique() > 1
    for technology, stem in stems.items():
        parts += _site(job, technology, placed.filter(technology=technology), others, stem, by_year)
    keys = _TOTALS.names()[:-1]
    totals = (
        pl.concat(part.select(pl.col(name).cast(kind) for name, kind in _TOTALS.items()) for part in parts)
        .group_by(keys, maintain_order=True)
        .agg(pl.col("capacity_mw").sum())
        .sort(keys, nulls_last=True)
    )
    without_formulas(totals).write_csv(job.folder / "new_capacity.csv")
    note_marked_names(job, totals["region"].drop_nulls())


def _new_capacity(job: ExportJob) -> pl.DataFrame:
    if job.solved is None:
        raise InputError(_NO_RESULTS)
    new = job.solved.new_capacity.filter(pl.col("capacity_mw") > 0, ~pl.col("technology").is_in(LINE_KINDS))
    if not new.height:
        raise InputError(_NOTHING_NEW)
    return new


def _site(
    job: ExportJob, technology: str, new: pl.DataFrame, others: list[str], stem: str, by_year: bool
) -> list[pl.DataFrame]:
    """Write the technology's maps, and return its totals in the other region sets."""
    connection, window = job.connection, scope_window(job.connection)
    weather = chosen_weather(connection, job.settings.weather) if new["resource_class"].count() else None
    connection.execute(
        f"CREATE OR REPLACE TEMP TABLE siting_part AS {statement('transforms/siting_part')}",
        {"region_set": job.region_set, "technology": technology, "weather": weather},
    )
    room = connection.sql(
        "SELECT region, resource_class, sum(potential_mw) AS room_mw FROM siting_part GROUP BY ALL"
    ).pl()
    totals, fills = [], []
    for year in sorted(set(new["year"])):
        added = new.filter(year=year)
        fills.append(_fill(added, room, f"{technology} in {year}"))
        connection.register("siting_fill", fills[-1].to_arrow())
        connection.execute(
            f"CREATE OR REPLACE TEMP TABLE siting_pixel AS {statement('transforms/siting_pixel')}",
            {"technology": technology},
        )
        path = job.folder / (f"{stem}_{year}_new_mw.tif" if by_year else f"{stem}_new_mw.tif")
        write_map(connection, path, window, "FROM siting_pixel", [], title=f"{technology} added in {year}", unit="MW")
        for name in others:
            held = _total_in(job, name, float(added["capacity_mw"].sum()), f"{technology} of {year}")
            totals.append(held.with_columns(region_set=pl.lit(name), technology=pl.lit(technology), year=year))
    connection.unregister("siting_fill")
    connection.execute("DROP TABLE siting_part; DROP TABLE siting_pixel")
    stacked = pl.concat(fills).group_by("region", "resource_class").agg(pl.col("filled").sum())
    if len(reused := stacked.filter(pl.col("filled") > 1 + _SLACK_SHARE)["region"].unique().sort()):
        text = (
            f"All years together add more {technology} than fits in {listing(reused)}. That is sound only if later "
            "plants replace earlier ones, so do not add up the years' maps."
        )
        job.notices.append(Notice("land_shared", text))
    return totals


def _fill(added: pl.DataFrame, room: pl.DataFrame, what: str) -> pl.DataFrame:
    """The fraction of each region's and class's potential that is built on. What has no class fills all alike."""
    capacity_mw = pl.col("capacity_mw").fill_null(0)
    unclassed = added.filter(pl.col("resource_class").is_null()).select("region", unclassed_mw="capacity_mw")
    classed = added.drop_nulls("resource_class").select("region", "resource_class", "capacity_mw")
    room_mw = pl.col("room_mw").fill_null(0)
    part = (room_mw / room_mw.sum().over("region")).fill_nan(1)
    wanted = (
        room.join(classed, on=["region", "resource_class"], how="full", coalesce=True)
        .join(unclassed, on="region", how="full", coalesce=True)
        .with_columns(room_mw, capacity_mw + part * pl.col("unclassed_mw").fill_null(0))
        .sort("region", "resource_class")
    )
    excess = wanted.filter(capacity_mw > room_mw * (1 + _SLACK_SHARE) + _SLACK_MW)
    if excess.height:
        overfull = (
            f"{region}{f' (class {number})' if number else ''} has {new_mw:,.3f} MW and room for {most_mw:,.3f}"
            for region, number, new_mw, most_mw in excess.select(
                "region", "resource_class", capacity_mw, room_mw
            ).rows()
        )
        raise InputError(
            f"results: more new {what} than its potential allows: {listing(overfull, 4)}. "
            "Solve an export of this warehouse, with the same region set and weather."
        )
    return wanted.filter(room_mw > 0).select("region", "resource_class", filled=(capacity_mw / room_mw).clip(0, 1))


def _total_in(job: ExportJob, region_set: str, total_mw: float, what: str) -> pl.DataFrame:
    held = job.connection.execute(statement("transforms/siting_total"), {"region_set": region_set}).pl()
    outside_mw = total_mw - float(held["capacity_mw"].sum())
    if outside_mw <= max(total_mw * _SLACK_SHARE, _SLACK_MW):
        return held
    text = f"{outside_mw:,.1f} MW of new {what} lie in no region of {region_set}, and have none there."
    job.notices.append(Notice("capacity_not_sited", text))
    return held.vstack(pl.DataFrame({"region": [None], "capacity_mw": [outside_mw]}, held.schema))
