"""Decides a listed plant's status: whether it runs at the end of the period, and so is in the fleet.

The column `state` comes from the list's own word, such as "operating" or "retired": by the study's `plants.statuses`,
or else by schema/data/statuses.csv, which etl/readers/statuses.py looks it up in.
"""

import polars as pl

ASKED = "are left out by the study"
MOTHBALLED = "are mothballed or out of service"
NO_CAPACITY = "have no capacity"
NO_PLACE = "have no coordinates, and no country to draw them from"
UNKNOWN_STATUS = "have a status that is not known"


def why_not_running(year: int) -> pl.Expr:
    """For each listed plant, the first reason why it is not in the fleet at the end of `year`; null if it runs.

    A plant runs from its year of commissioning, and no longer at the end of the year in which it closes. One that
    has since been closed or mothballed ran until that year, if the list gives it.
    """
    identity = pl.struct("name", "technology", "capacity_mw", "longitude", "latitude")
    state, has_no_end = pl.col("state"), pl.col("retirement_year").is_null()
    reasons = (
        (pl.col("technology") == "drop", ASKED),
        (state == "not_running", ASKED),
        (pl.col("source") != pl.col("source").first().over(identity), "repeat a plant of another list"),
        (pl.col("cohort") > year, f"start after {year}"),
        (pl.col("retirement_year") <= year, f"close by the end of {year}"),
        ((state == "unbuilt") | ((state == "closed") & has_no_end), "are listed as closed or not yet built"),
        ((state == "mothballed") & has_no_end, MOTHBALLED),
        (pl.col("capacity_mw").fill_null(0) == 0, NO_CAPACITY),
        (state == "unknown", UNKNOWN_STATUS),
    )
    return pl.coalesce(pl.when(condition).then(pl.lit(reason)) for condition, reason in reasons)
