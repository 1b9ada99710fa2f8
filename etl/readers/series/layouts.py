"""The conventions of providers whose tables of series do not state them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from ....schema.study.sources import Stamps
from ..tables.table import Table

_PJM_AREAS = "PJME|PJMW|PJM_Load|AEP|COMED|DAYTON|DEOK|DOM|DUQ|EKPC|FE|NI"
_AEMO_REGIONS = "(?i)^((NSW|QLD|VIC|TAS|SNOWY)1?|SA1)$"


@dataclass(frozen=True)
class Layout:
    provider: str = ""
    fits: Callable[[Table], bool] = lambda _: True
    stamps: Stamps | Literal["within"] | None = None
    """`within` is anywhere in the hour that the value stands for."""
    time_zone: str | None = None
    """Of stamps whose header names none."""
    is_time_zone_fixed: bool = False
    """Whether it also overrules the study's `time_zone`."""
    date_order: Literal["day_first", "month_first"] | None = None
    area: tuple[str, ...] = ()
    """The names of the column of areas."""
    values: tuple[str, ...] = ()
    """The names of the column of values, the best first."""


def _with(*titles: str) -> Callable[[Table], bool]:
    return lambda table: all(table.has(title) for title in titles)


def _is_pjm_archive(table: Table) -> bool:
    """DOM and NI are also the codes of countries, so they need the archive's file name."""
    areas = {found[1] for title in table.header if (found := re.fullmatch(f"({_PJM_AREAS})_MW", title))}
    return table.has("Datetime") and any(area not in ("DOM", "NI") or f"{area}_hourly" in table.name for area in areas)


def _is_ercot(table: Table) -> bool:
    return _with("COAST", "EAST", "WEST")(table) and table.has("ERCOT", "NCENT", "NORTH_C", "SCENT", "SOUTH_C")


def _is_aemo(table: Table) -> bool:
    """Other markets have a settlement date too, so it takes one of this market's regions or columns."""
    if not table.has("SETTLEMENTDATE", "INTERVAL_DATETIME"):
        return False
    region = table.position("REGION", "REGIONID")
    if region is not None:
        return bool(table.peek(region).str.contains(_AEMO_REGIONS).any())
    return any(title in ("TOTALDEMAND", "RRP", "DUID") or re.match(_AEMO_REGIONS, title) for title in table.header)


def _is_pvgis(table: Table) -> bool:
    return "PVGIS" in table.preamble or bool(
        table.peek(0).head(3).str.contains(r"^\d{8}:\d{4}$").fill_null(False).all()
    )


_EIA_DEMAND = ("Demand (MW) (Adjusted)", "Adjusted demand", "Adjusted D", "Demand (MW)", "Demand", "D")
_LAYOUTS = (
    Layout("ERCOT", _is_ercot, "end", "America/Chicago", date_order="month_first"),
    Layout(
        "PJM",
        lambda table: table.has("datetime_beginning_utc", "datetime_beginning_ept"),
        "start",
        date_order="month_first",
        area=("load_area", "zone", "area"),
        values=("mw",),
    ),
    Layout("PJM's archive", _is_pjm_archive, "end", "America/New_York"),
    Layout(
        "EIA-930",
        _with("Balancing Authority", "UTC Time at End of Hour"),
        "end",
        date_order="month_first",
        area=("Sub-Region", "Balancing Authority"),
        values=_EIA_DEMAND,
    ),
    Layout("EIA-930", _with("BA", "UTC time"), "end", date_order="month_first", area=("BA",), values=_EIA_DEMAND),
    Layout(
        "the EIA's API", _with("period", "respondent", "value"), "end", "UTC", area=("respondent",), values=("value",)
    ),
    # The market's clock is that of Brisbane all year and in every region.
    Layout(
        "AEMO",
        _is_aemo,
        "end",
        "Etc/GMT-10",
        True,
        area=("REGION", "REGIONID"),
        values=("TOTALDEMAND", "OPERATIONAL_DEMAND"),
    ),
    Layout("DemandCast", _with("Time (UTC)", "Entity code", "Forecast load (MW)"), "end", area=("Entity code",)),
    Layout("NESO", _with("SETTLEMENT_DATE", "SETTLEMENT_PERIOD", "ND", "TSD"), "start", "Europe/London"),
    Layout("PVGIS", _is_pvgis, "within", "UTC", True, values=("P",)),
    Layout("Renewables.ninja", lambda table: "Renewables.ninja" in table.preamble, "start", "UTC", True),
    Layout("SMARD", _with("Datum von"), "start", "Europe/Berlin"),
    Layout(
        "ENTSO-E", lambda table: any(title.startswith("MTU") for title in table.header), "start", date_order="day_first"
    ),
)


def layout_of(table: Table) -> Layout:
    return next((layout for layout in _LAYOUTS if layout.fits(table)), Layout())
