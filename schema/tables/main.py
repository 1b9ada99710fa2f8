"""The public tables, in the catalog's main schema."""

from .declare import declare

REGION = declare(
    "region",
    "The regions of every region set, clipped to the scope.",
    key="region_set region",
    values="area_km2 geometry",
)
POTENTIAL = declare(
    "potential",
    "How much of each technology fits in each region.",
    key="region_set region technology",
    values="eligible_km2 potential_mw",
)
CAPACITY_FACTOR = declare(
    "capacity_factor",
    "Hourly capacity factors, weighted by potential, or by area in a region that has none.",
    key="region_set region technology weather time_utc",
    values="capacity_factor",
    large=True,
)
DEMAND = declare(
    "demand", "Observed hourly load.", key="region_set region sector time_utc", values="demand_mw", large=True
)
CAPACITY = declare(
    "capacity",
    "The fleet at the end of the period.",
    key="region_set region technology cohort",
    values="capacity_mw storage_mwh",
)
TRANSMISSION = declare(
    "transmission",
    "Corridors between regions. Each appears once.",
    key="region_set region_from region_to kind",
    values="capacity_mw length_km",
    kind="Kind of line.",
    capacity_mw="Transfer capacity in either direction.",
)
ALLOCATION = declare(
    "allocation",
    "Where each optimisation puts each technology.",
    key="optimisation solution region technology",
    values="share capacity_mw",
    share="Share of the solution's total capacity.",
    capacity_mw="Nameplate capacity; NULL for a method that finds only shares.",
)
OPTIMISATION = declare(
    "optimisation",
    "One row for each solution in allocation.",
    key="optimisation solution",
    values="method region_set weather mean_square",
)
NOTICE = declare("notice", "Everything that was filled, dropped, repaired or assumed.", key="", values="step message")
