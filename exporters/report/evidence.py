"""The sections by which a reader judges the numbers: observations, notices and sources."""

from pathlib import PurePath

import polars as pl

from .contents import Contents, Listing, Section

_QUERIES = {
    "Series against observations": """
        SELECT validation, region, weather, hours, observed_mean AS "observed mean", bias, rmse AS RMSE, correlation,
            best_lag_hours AS "best lag, h", 100 * intraday_share AS "intraday variance, %",
            100 * observed_intraday_share AS "observed, %"
        FROM validation ORDER BY ALL
    """,
    "Calibration of mean capacity factors": """
        SELECT technology, weather, zone, start_utc::DATE AS "from", judged_on AS "judged on",
            target, before, after, factor, flag
        FROM calibration ORDER BY ALL
    """,
    "Errors before and after each fit": """
        SELECT fit, item, measure, before, if(abs(after) < 1e-6 * abs(before), 0, after) AS after
        FROM fit_error ORDER BY ALL
    """,
}
_FILES_A_FOLDER = 12


def validation_section(contents: Contents) -> Section:
    listings = [Listing.of(title, contents.frame(query)) for title, query in _QUERIES.items()]
    return Section(
        "Validation", "Means, bias and RMSE are in MW for power, and fractions for capacity factors.", listings=listings
    )


def warning_section(contents: Contents) -> Section:
    return Section(
        "Warnings",
        "Look at these before you publish. The largest comes first.",
        listings=[Listing.of("", contents.notices.filter(level="warning").drop("level"))],
    )


def notice_section(contents: Contents) -> Section:
    notes = contents.notices.filter(pl.col("level").ne_missing("warning")).select("place", "notice")
    return Section(
        "Notices", "All else that was filled, dropped, repaired or assumed.", listings=[Listing.of("", notes)]
    )


def source_section(contents: Contents) -> Section:
    """Without the folders above a file, which say more about a machine than about the data."""
    by_folder: dict[PurePath, list[tuple[str, str]]] = {}
    for path, sha256 in contents.frame("SELECT DISTINCT path, sha256 FROM lineage.step_source ORDER BY ALL").rows():
        file = PurePath(path)
        by_folder.setdefault(file.with_name(f"*{file.suffix}"), []).append(
            (f"{file.parent.name}/{file.name}", sha256[:16])
        )
    rows = []
    for files in by_folder.values():
        more = [(f"and {len(files) - 3:,} more like these", "")]
        rows += files if len(files) <= _FILES_A_FOLDER else [*files[:2], files[-1], *more]
    frame = pl.DataFrame(rows, {"file": pl.String, "start of its SHA-256": pl.String}, orient="row")
    credits = contents.frame(
        'SELECT title AS "data set", edition, licence, citation FROM lineage.data_set ORDER BY ALL'
    )
    return Section(
        "Sources",
        "The table lineage.table_source lists the files behind each table in full.",
        listings=[Listing.of("Licences and citations", credits), Listing.of("Files", frame)],
    )
