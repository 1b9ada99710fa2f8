"""What each plant and store of a system costs, and how efficient it is.

The figures are the table `assumption` (`schema/data/technologies.csv`, overridden by the study's `assumptions`), with
the scenario's on top. A store has `investment_eur_per_mw` for its power and `storage_eur_per_mwh` for its energy.
`models/costs.py` turns them into annuities for the formats that need those. Lines are priced in `network.py`.
"""

from ...models.costs import with_connection
from ...models.geography.shore import mean_shore_km
from ...schema.errors import listing
from ...schema.kinds import KINDS
from ...schema.notices import Notice
from ...sql.shore import sea_sites_and_land
from .context import SystemContext
from .description import Row

_UNSTATED = dict.fromkeys(
    ("fuel_eur_per_mwh", "co2_t_per_mwh_fuel", "variable_eur_per_mwh", "storage_eur_per_mwh", "fixed_eur_per_mw"), 0.0
) | {"efficiency": 1.0, "availability": 1.0}


def with_costs(context: SystemContext, assets: list[Row]) -> list[Row]:
    """The rows of plants and stores with their assumptions. What a row states itself is kept."""
    return _with_grid_connections(context, [_assumed(context, row) | row for row in assets])


def _assumed(context: SystemContext, row: Row) -> Row:
    """Prices are those of the model year, and the efficiency is that of the year of building."""
    technology, kind = row["technology"], context.kinds[row["technology"]]
    assumed = _UNSTATED | context.assumed(row["year"], technology)
    assumed["efficiency"] = (_UNSTATED | context.assumed(row["cohort"], technology))["efficiency"]
    assumed.setdefault("storage_lifetime_years", assumed["lifetime_years"])
    if KINDS[kind].is_variable:  # their series are output already
        assumed |= {"efficiency": 1.0, "availability": 1.0, "fuel_eur_per_mwh": 0.0, "co2_t_per_mwh_fuel": 0.0}
    return {**assumed, "kind": kind}


def _with_grid_connections(context: SystemContext, assets: list[Row]) -> list[Row]:
    """Offshore wind pays for its cable. Old and new farms of a region lie at its potential's mean distance."""

    def is_connected(row: Row) -> bool:
        return bool(KINDS[row["kind"]].ground == "sea" and with_connection(row, 1) != row)

    offshore = {(row["region"], row["technology"]) for row in assets if is_connected(row)}
    if not offshore:
        return assets
    found = mean_shore_km(*sea_sites_and_land(context.connection, context.region_set), ["region", "technology"])
    shore_km = {(region, technology): km for region, technology, km in found.rows()}
    text = (
        "The costs of offshore wind include its grid connection. If your investment holds that already, see "
        "`terminal_eur_per_mw` in docs/power.md."
    )
    if unknown := sorted({region for region, _ in offshore - shore_km.keys()}):
        text += f" The distance from shore is not known in {listing(unknown)}, so no cable is counted there."
    context.notify(Notice("system_assumed", text))
    return [
        with_connection(row, shore_km.get((row["region"], row["technology"]), 0)) if is_connected(row) else row
        for row in assets
    ]
