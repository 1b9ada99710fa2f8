"""What the existing plants cost, generate and emit in a year, where no model has been solved."""

import numpy as np
import polars as pl

from ...schema.errors import InputError
from ...schema.notices import Notice, Notify
from ...schema.study.sections.mrio import COST_TYPES
from ..system.description import EXPORT, IMPORT, System, rows
from ..system.series import Series
from .merit_order import dispatched_mwh

_KEY = ["region", "technology", "year"]
NO_PLANTS = (
    "the region set has no existing plants that the export takes, stores aside. "
    "Add `plants` to the study, change `technologies`, `without` or the scenario, or give `results`."
)
ALL_CLOSED = "all existing plants are closed in the scenario's years. Choose an earlier year, or give `results`."
_STANDS = ~pl.col("is_new") & (pl.col("installed_mw") > 0) & ~pl.col("kind").is_in([IMPORT, EXPORT])
_INVESTMENT = {
    "yearly": "The fleet's investment is the cost of building it anew, divided by its lifetime.",
    "whole": "The fleet's investment is the whole cost of building it anew, while its other costs are for one year.",
    "none": "The fleet's investment is left out.",
}


def fleet_accounts(
    system: System, series: Series, investment: str, notify: Notify
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Costs and generation, in the form of a solved model's."""
    plants = system.processes.filter(_STANDS)
    if plants.is_empty():
        raise InputError(NO_PLANTS)
    text = (
        "Without `results`, the fleet's generation is estimated by merit order in each country, within its energy "
        "limits and with no grid, storage, trade or CO2 limit. Lines have no costs here."
    )
    notify(Notice("mrio_method", text))
    notify(Notice("mrio_method", f"{_INVESTMENT[investment]} See `mrio.fleet_investment`."))
    dispatched = []
    for (year, country), sites in system.sites.group_by("year", "country", maintain_order=True):
        local = plants.filter(pl.col("region").is_in(sites["region"].to_list()), year=year)
        co2_eur_per_t = system.limits.filter(year=year)["co2_eur_per_t"].sum()
        load_mw = np.sum([series.demand_mw[site["region"]] * site["demand_factor"] for site in rows(sites)], axis=0)
        always = np.ones(len(load_mw))
        available_mw = [
            plant["installed_mw"]
            * plant["availability"]
            * (series.availability[plant["region"], plant["process"]] if plant["series"] else always)
            for plant in rows(local)
        ]
        fuel = local["fuel_eur_per_mwh"] + local["co2_t_per_mwh_fuel"] * co2_eur_per_t
        cost = (local["variable_eur_per_mwh"] + fuel / local["efficiency"]).round(9).to_numpy()
        energy_mwh, unserved_mwh = dispatched_mwh(
            load_mw, series.weights_h, available_mw, cost, local["energy_limit_mwh"].to_numpy()
        )
        if unserved_mwh > 1e-6 * (demand_mwh := load_mw @ series.weights_h):
            text = (
                f"{country or 'The system'} in {year}: the fleet leaves {unserved_mwh:,.0f} MWh unserved, "
                f"{unserved_mwh / demand_mwh:.1%} of demand. That energy has no costs or emissions."
            )
            notify(Notice("mrio_unserved", text, unserved_mwh, "MWh", demand_mwh))
        dispatched.append(local.with_columns(energy_mwh=energy_mwh))
    plants = pl.concat(dispatched).with_columns(fuel_mwh=pl.col("energy_mwh") / pl.col("efficiency"))
    assets = pl.concat([plants, system.stores.filter(_STANDS)], how="diagonal_relaxed")
    power, energy = _product("installed_mw", "investment_eur_per_mw"), _product("storage_mwh", "storage_eur_per_mwh")
    costs = assets.select(
        *_KEY,
        investment=power / pl.col("lifetime_years") + energy / pl.coalesce("storage_lifetime_years", "lifetime_years")
        if investment == "yearly"
        else (power + energy) * (investment == "whole"),
        fixed=_product("installed_mw", "fixed_eur_per_mw"),
        variable=_product("energy_mwh", "variable_eur_per_mwh"),
        fuel=_product("fuel_mwh", "fuel_eur_per_mwh"),
    ).unpivot(list(COST_TYPES), index=_KEY, variable_name="cost_type", value_name="cost_eur")
    return costs, plants.select(*_KEY, "energy_mwh", co2_t=_product("fuel_mwh", "co2_t_per_mwh_fuel"))


def _product(amount: str, rate: str) -> pl.Expr:
    """Plants store nothing, and stores burn nothing."""
    return (pl.col(amount) * pl.col(rate)).fill_null(0)
