"""What is particular to Global Energy Monitor's trackers. Several have no column of fuel, since they hold only one."""

import re

import polars as pl

from ..tables.table import Table

# A column that only one tracker has, and that tracker's fuel.
TRACKER_FUELS = {
    "Combustion technology": "coal",
    "Reactor Type": "nuclear",
    "River / Watercourse": "hydro",
    "Installation Type": "wind",
    "Capacity Rating": "solar",
}
IDENTIFIERS = ("GEM unit/phase ID", "GEM unit ID", "GEM phase ID", "Tracker ID")


def is_tracker(table: Table) -> bool:
    return table.has(*IDENTIFIERS, "GEM location ID", "Wiki URL")


def tracker_fuel(table: Table) -> str | None:
    """The one fuel of a tracker that does not name it in each row."""
    if fuel := next((fuel for column, fuel in TRACKER_FUELS.items() if table.has(column)), None):
        return fuel
    if not is_tracker(table) or table.has("Fuel", "Fuel (combustion only)"):
        return None
    if table.has("Fuel 1"):
        return "bioenergy"
    kinds = table.position("Technology", "Type")
    is_geothermal = kinds is not None and table.peek(kinds).str.contains("(?i)binary|flash|dry steam|EGS").any()
    return "geothermal" if is_geothermal else None


def main_fuel(fuels: str) -> tuple[str, str]:
    """The class and the name of the largest or first in `coal: lignite [80%], fossil gas: LNG [20%]` or in `NG/FO`."""
    if ":" not in fuels:
        return fuels.partition("/")[0], ""
    listed = re.split(r",\s*(?=[\w -]+:)", fuels)
    main = max(listed, key=lambda fuel: float(share[1]) if (share := re.search(r"\[([\d.]+)%\]", fuel)) else 0)
    kind, _, name = main.partition(":")
    return kind.strip(), re.sub(r"\[.*", "", name).strip()


def split_binational(table: Table, plants: pl.DataFrame) -> pl.DataFrame:
    """A dam that two countries share becomes a plant in each. `plants` has a row for each of the table's."""
    for label in ("Country {}", "Country/Area {}", "Country/area {} (hydropower only)"):
        share = f"{label.format(2).removesuffix(' (hydropower only)')} Capacity (MW)"
        columns = table.position(label.format(2)), table.position(share, f"{share} (hydropower only)")
        if None not in columns:
            country, megawatts = table.text(columns[0]), table.numbers(columns[1])
            is_shared = (country.is_not_null() & (megawatts > 0) & (megawatts <= plants["capacity_mw"])).fill_null(
                False
            )
            second = plants.with_columns(country=country, capacity_mw=megawatts, plant=pl.col("plant") + "/2")
            first = plants.with_columns(pl.col("capacity_mw") - megawatts.set(~is_shared, 0))
            return pl.concat([first, second.filter(is_shared)])
    return plants
