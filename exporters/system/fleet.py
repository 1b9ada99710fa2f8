"""Which of today's plants still stand in each model year."""

import polars as pl

from ...schema.errors import listing
from ...schema.kinds import KINDS, RESERVOIR, kinds_with
from ...schema.notices import Notice
from ...schema.study.sections.scenarios import value_in
from .context import SystemContext
from .span import HOURS_A_YEAR

_HELD_INFLOW = 0.5  # a round figure for seasonal reservoirs, such as those of the Alps and Scandinavia
_AMOUNTS = ("installed_mw", "storage_mwh", "energy_mwh")


def todays_fleet(context: SystemContext) -> pl.DataFrame:
    """The rows of weights.fleet that the export takes, with the energy of every store, reservoir and biomass plant."""
    fleet = context.frame("FROM weights.fleet WHERE region_set = $region_set AND capacity_mw > 0")
    for technology, megawatts in _megawatts(fleet).items():
        if not context.settings.takes(technology):
            text = f"{technology} was left out as asked, with {megawatts:,.0f} MW installed."
            context.notify(Notice("system_as_asked", text))
    taken = [technology for technology in context.kinds if context.settings.takes(technology)]
    fleet = _with_inflow(context, fleet.filter(pl.col("technology").is_in(taken)))
    for column, operation, parameter, factor, words in (
        ("storage_mwh", "storage", "storage_hours", 1, "hold"),
        ("energy_mwh", "energy_limited", "annual_use", HOURS_A_YEAR, "run, in a year, for"),
    ):
        kinds = [name for name in fleet["technology"].unique() if KINDS[name].operation == operation]
        applies = pl.col("technology").is_in(kinds)
        hours = {kind: context.assumed(context.span.fleet_year, kind)[parameter] * factor for kind in kinds}
        for kind, megawatts in _megawatts(fleet.filter(applies & pl.col(column).is_null())).items():
            text = (
                f"{megawatts:,.0f} MW of {kind} have no stated energy, and are assumed to {words} "
                f"{hours[kind]:,.0f} hours. To change that, set {parameter} under `assumptions`."
            )
            context.notify(Notice("storage_energy_assumed", text, megawatts, "MW"))
        assumed = pl.col("capacity_mw") * pl.col("technology").replace_strict(
            hours, default=None, return_dtype=pl.Float64
        )
        fleet = fleet.with_columns(pl.when(applies).then(pl.coalesce(column, assumed)).otherwise(column).alias(column))
    return fleet.rename({"capacity_mw": "installed_mw"})


def _megawatts(fleet: pl.DataFrame) -> dict[str, float]:
    return dict(fleet.group_by("technology").agg(pl.col("capacity_mw").sum()).sort("technology").rows())


def _with_inflow(context: SystemContext, fleet: pl.DataFrame) -> pl.DataFrame:
    hours = context.span.demand
    inflow = context.frame(
        f"SELECT region, '{RESERVOIR}' AS technology, avg(inflow_mw) AS inflow_mw FROM inflow "
        "WHERE region_set = $region_set AND time_utc >= $start AND time_utc < $end GROUP BY region",
        start=hours.start_utc,
        end=hours.end_utc,
    )
    share = pl.col("capacity_mw") / pl.col("capacity_mw").sum().over("region", "technology")
    fleet = fleet.join(inflow, on=["region", "technology"], how="left", maintain_order="left").with_columns(
        energy_mwh=pl.coalesce(share * pl.col("inflow_mw") * context.span.year_hours, "energy_mwh")
    )
    has_inflow = (pl.col("inflow_mw") > 0).fill_null(False)
    stated_mwh = pl.col("storage_mwh").replace(0, None)
    stated_hours = context.assumed(context.span.fleet_year, RESERVOIR).get("storage_hours")
    if megawatts := fleet.filter(has_inflow, stated_mwh.is_null())["capacity_mw"].sum():
        amount = f"{stated_hours:,.0f} hours" if stated_hours else f"{_HELD_INFLOW:.0%} of a year's inflow"
        if not stated_hours and hours.count < HOURS_A_YEAR:
            amount += f", which is taken from the period's {hours.count:,} hours, whatever their season"
        text = (
            f"{megawatts:,.0f} MW of reservoir have no stated energy, and are assumed to hold {amount}. "
            "To change that, set storage_hours under `assumptions`."
        )
        context.notify(Notice("storage_energy_assumed", text, megawatts, "MW"))
    assumed_mwh = pl.col("capacity_mw") * stated_hours if stated_hours else pl.col("energy_mwh") * _HELD_INFLOW
    return fleet.with_columns(
        storage_mwh=pl.when(has_inflow)
        .then(pl.coalesce(stated_mwh, assumed_mwh))
        .when(pl.col("technology").is_in(kinds_with(operation="storage")))
        .then("storage_mwh")
    )


def closing_year(assumed: dict[str, dict[str, float]]) -> pl.Expr:
    """The first year without a plant. `assumed` holds each technology's parameters."""
    lifetimes = {name: values.get("retirement_age_years", values["lifetime_years"]) for name, values in assumed.items()}
    lifetime = pl.col("technology").replace_strict(lifetimes, default=None, return_dtype=pl.Float64)
    return pl.coalesce("retirement_year", pl.max_horizontal("cohort", "retrofit_year") + lifetime)


def standing_fleet(context: SystemContext, today: pl.DataFrame) -> pl.DataFrame:
    """year, region, technology, cohort, efficiency and the amounts. What has retired keeps its row, with nothing."""
    fleet_year, width = context.span.fleet_year, context.settings.cohort_years
    assumed = {name: context.assumed(fleet_year, name) for name in today["technology"].unique()}
    today = today.with_columns(closes=closing_year(assumed), efficiency=_efficiencies(context, today))
    overdue_mw = today.filter(pl.col("closes") <= fleet_year)["installed_mw"].sum()
    if overdue_mw and context.years[-1] > fleet_year:
        text = f"{overdue_mw:,.0f} MW are already older than their lifetime, and count as closed after {fleet_year}."
        context.notify(Notice("fleet_overdue", text, overdue_mw, "MW", today["installed_mw"].sum()))
    if context.years[0] < fleet_year:
        text = f"The fleet is that of {fleet_year}, so {context.years[0]} lacks the plants that closed in between."
        context.notify(Notice("fleet_of_later_year", text))
    years = pl.DataFrame({"year": context.years})
    stands = (pl.col("cohort") <= pl.col("year")) & (
        (pl.col("year") <= fleet_year) | (pl.col("year") < pl.col("closes"))
    )
    group = pl.col("cohort") // width * width if width else pl.lit(fleet_year)
    standing = (
        years.join(today, how="cross", maintain_order="left_right")
        .with_columns(pl.col(_AMOUNTS) * stands, cohort=group)
        .with_columns(efficiency=_mean_efficiency().over("year", "technology", "cohort"))
        .group_by("year", "region", "technology", "cohort", maintain_order=True)
        .agg(pl.col(_AMOUNTS).sum(), pl.col("efficiency").first())
    )
    return _within_country_limits(context, standing)


def _efficiencies(context: SystemContext, fleet: pl.DataFrame) -> pl.Series:
    """Those of the years of building. The series of wind, solar and run of river are output already."""
    return pl.Series(
        [
            1.0 if KINDS[technology].is_variable else context.assumed(cohort, technology).get("efficiency", 1.0)
            for technology, cohort in fleet.select("technology", "cohort").rows()
        ],
        dtype=pl.Float64,
    )


def _mean_efficiency() -> pl.Expr:
    """Output over fuel at full load. It is taken over all regions, because in urbs a process has one for all sites."""
    megawatts, efficiency = pl.col("installed_mw"), pl.col("efficiency")
    is_mixed = (megawatts.sum() > 0) & (efficiency.min() < efficiency.max())
    return pl.when(is_mixed).then(megawatts.sum() / (megawatts / efficiency).sum()).otherwise(efficiency.max())


def _within_country_limits(context: SystemContext, standing: pl.DataFrame) -> pl.DataFrame:
    for country, limits in context.scenario.countries.items():
        regions = context.regions.filter(country=country)["region"].to_list()
        for technology, limit in limits.max_mw.items():
            cut_years = []
            for year in context.years:
                counts = (
                    pl.col("region").is_in(regions) & (pl.col("technology") == technology) & (pl.col("year") == year)
                )
                if (megawatts := float(standing.filter(counts)["installed_mw"].sum())) > value_in(year, limit):
                    kept = pl.when(counts).then(value_in(year, limit) / megawatts).otherwise(1)
                    standing = standing.with_columns(pl.col(_AMOUNTS) * kept)
                    cut_years.append(str(year))
            if cut_years:
                text = f"{country}: existing {technology} was scaled down to its limit in {listing(cut_years)}."
                context.notify(Notice("system_as_asked", text))
    return standing
