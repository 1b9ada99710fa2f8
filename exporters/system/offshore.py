"""The grid connection of offshore wind."""

from ...models.costs import with_connection
from ...models.geography.shore import mean_shore_km
from ...schema.errors import listing
from ...schema.kinds import KINDS
from ...schema.notices import Notice
from ...sql.shore import sea_sites_and_land
from .context import SystemContext
from .description import Row


def with_grid_connections(ground: SystemContext, assets: list[Row]) -> list[Row]:
    """Old and new farms of a region lie at the mean distance from shore of its potential."""

    def is_connected(row: Row) -> bool:
        return bool(KINDS[row["kind"]].ground == "sea" and with_connection(row, 1) != row)

    places = {(row["region"], row["technology"]) for row in assets if is_connected(row)}
    if not places:
        return assets
    found = mean_shore_km(*sea_sites_and_land(ground.connection, ground.region_set), ["region", "technology"])
    shore_km = {(region, technology): km for region, technology, km in found.rows()}
    text = (
        "The costs of offshore wind include its grid connection. If your investment holds that already, see "
        "`terminal_eur_per_mw` in docs/power.md."
    )
    if unknown := sorted({region for region, _ in places - shore_km.keys()}):
        text += f" The distance from shore is not known in {listing(unknown)}, so no cable is counted there."
    ground.notify(Notice("system_assumed", text))
    return [
        with_connection(row, shore_km.get((row["region"], row["technology"]), 0)) if is_connected(row) else row
        for row in assets
    ]
