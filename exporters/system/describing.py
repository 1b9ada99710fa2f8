"""Puts a system together from a warehouse."""

import math
from collections.abc import Iterator

import polars as pl

from ...schema.errors import InputError, listing
from ...schema.notices import Notice, Notify
from ...schema.study.sections.exports import SystemSettings
from ...schema.study.sections.scenarios import value_in
from ...schema.tables import core, main
from ...sql.duck import Connection
from ...sql.parquet_file import ParquetFile, as_frame
from ...sql.shore import SHORE_TABLES
from ...sql.step_output import StepOutput
from ...sql.workspace import Workspace
from .context import SystemContext
from .description import TABLES, Row, System
from .exchange import describe_exchange
from .network import describe_corridors, describe_sites
from .plants_and_stores import describe_assets
from .requirements import require_countries

SOURCE_TABLES = (
    *(main.REGION, main.DEMAND, main.POTENTIAL, main.CAPACITY, main.BIOMASS, main.INFLOW, main.ASSUMPTION),
    *(main.CAPACITY_FACTOR, main.FLEET_CAPACITY_FACTOR, main.TRANSMISSION, core.LINE, core.LINE_REGION),
    *(core.PERIOD, core.SCENARIO, core.TECHNOLOGY, core.WEATHER_SOURCE, core.FLEET, core.PIXEL_COVER, core.ZONE_PART),
    *(table for table in SHORE_TABLES if table is not core.PIXEL_COVER),
)
_ONE_COUNTRY_SHARE = 0.95


def describe_system(connection: Connection, settings: SystemSettings, notify: Notify, strict: bool = True) -> System:
    """Unless `strict`, capacity that lacks its series is left out with a notice."""
    context = SystemContext(connection, settings, notify)
    sites = list(describe_sites(context, may_lack_demand=strict and settings.traits.may_lack_demand))
    limits = list(_describe_limits(context))
    processes, stores = describe_assets(context, strict)
    fuels = {(row["year"], row["technology"]): row for row in processes if not row["series"]}
    given = {
        "sites": sites,
        "commodities": list(fuels.values()),
        "processes": [*processes, *describe_exchange(context)],
        "stores": stores,
        "corridors": describe_corridors(context),
        "limits": limits,
    }
    return System(
        context.scenario_name,
        context.region_set,
        context.weather,
        context.span,
        context.years,
        context.assumed(context.years[0])["interest_rate"],
        **{
            name: as_frame(table, given[name], scenario=context.scenario_name, region_set=context.region_set)
            for name, table in TABLES.items()
        },
    )


def _describe_limits(context: SystemContext) -> Iterator[Row]:
    scenario, countries = context.scenario, set(context.regions["country"].drop_nulls())
    require_countries(context.scenario_name, scenario, countries)
    divided = context.regions.filter(pl.col("country_share") < _ONE_COUNTRY_SHARE)["region"]
    if scenario.countries and len(divided):
        text = f"{listing(divided)} lie in several countries, and have the limits of the one with most of them."
        context.notify(Notice("system_assumed", text))
    for year in context.years:
        yield {
            "year": year,
            "country": "",
            "co2_limit_t": math.inf if scenario.co2_limit_t is None else value_in(year, scenario.co2_limit_t),
            "co2_eur_per_t": context.assumed(year)["co2_eur_per_t"],
        }
        for country, limits in scenario.countries.items():
            if limits.co2_limit_t is not None:
                yield {"year": year, "country": country, "co2_limit_t": value_in(year, limits.co2_limit_t)}


def publish_system(out: StepOutput, settings: SystemSettings, files: list[ParquetFile]) -> None:
    """For analysts. A study need not allow a system, so its lack is no error here."""
    with Workspace(out, files, optional=SOURCE_TABLES) as sql:
        try:
            system = describe_system(sql.connection, settings, out.notice, strict=False)
        except InputError as error:
            out.notice(Notice("system_incomplete", f"{settings.region_set} has no rows in the schema `model`: {error}"))
            return
    for table, frame in system.tables():
        out.write(table, frame)
