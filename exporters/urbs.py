"""A single-year workbook for urbs."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .job import ExportJob
from .names import safe_names
from .system import UNSERVED_EUR_PER_MWH, Asset, System, read_system
from .workbook import Sheet, require_fit, write_workbook

_INF = math.inf
INTEREST_RATE = 0.07
_RESERVED = ("Elec", "CO2", "Curtailment", "Unserved")
_PROCESS = (
    "Site Process inst-cap cap-lo cap-up max-grad min-fraction inv-cost fix-cost var-cost wacc depreciation "
    "area-per-cap"
)
_STORAGE = (
    "Site Storage Commodity inst-cap-c cap-lo-c cap-up-c inst-cap-p cap-lo-p cap-up-p eff-in eff-out inv-cost-p "
    "inv-cost-c fix-cost-p fix-cost-c var-cost-p var-cost-c wacc depreciation init discharge ep-ratio"
)


def write_urbs(job: ExportJob) -> None:
    system = read_system(job)
    sites = safe_names(system.regions, "R")
    names = safe_names((asset.technology for asset in system.generators + system.stores), "T", _RESERVED)
    supply = {
        f"{sites[asset.region]}.{names[asset.technology]}": system.capacity_factors[asset.region, asset.technology]
        for asset in system.generators
        if (asset.region, asset.technology) in system.capacity_factors
    }
    hours = len(system.time_utc)
    require_fit("SupIm", hours + 1, max(len(supply), len(sites)) + 1)
    if len(sites) > 1:
        job.notices.append("The study has no grid, so each site must serve its own demand.")
    write_workbook(
        job.folder / "urbs.xlsx",
        {
            "Global": (
                ("Property", "value", "description"),
                [(name, _INF, "No limit") for name in ("CO2 limit", "Cost limit", "CO2 budget", "Cost budget")],
            ),
            "Site": (("Name", "area"), [(site, None) for site in sites.values()]),
            **_process_sheets(system, sites, names),
            "Storage": (_STORAGE.split(), [_store(asset, sites, names) for asset in system.stores]),
            "Demand": _series_sheet(
                {f"{sites[region]}.Elec": load for region, load in system.demand_mw.items()}, hours
            ),
            "SupIm": _series_sheet(supply, hours),
            "Names": (
                ("kind", "in warehouse", "in workbook"),
                [("region", *pair) for pair in sites.items()] + [("technology", *pair) for pair in names.items()],
            ),
        },
    )


def _process_sheets(system: System, sites: dict[str, str], names: dict[str, str]) -> dict[str, Sheet]:
    """Each technology draws on a commodity of its own name. Capacity refers to electricity out."""
    commodities: list[tuple[Any, ...]] = []
    processes: list[tuple[Any, ...]] = []
    # Wind and sun are must-take in urbs, so a surplus needs somewhere to go.
    ratios = {("Curtailment", "Elec", "In"): 1.0, ("Unserved", "Unserved", "In"): 1.0, ("Unserved", "Elec", "Out"): 1.0}
    for site in sites.values():
        commodities += [
            (site, "Elec", "Demand", None, None, None),
            (site, "Unserved", "Stock", UNSERVED_EUR_PER_MWH, _INF, _INF),
        ]
        processes += [
            (site, name, 0, 0, _INF, _INF, 0, 0, 0, 0, INTEREST_RATE, 1, None) for name in ("Curtailment", "Unserved")
        ]
    for asset in system.generators:
        site, name = sites[asset.region], names[asset.technology]
        ratios[name, "Elec", "Out"] = 1
        if (asset.region, asset.technology) in system.capacity_factors:
            commodities.append((site, name, "SupIm", None, None, None))
            ratios[name, name, "In"] = 1
        else:
            commodities.append((site, name, "Stock", asset.assumed("fuel_eur_per_mwh"), _INF, _INF))
            ratios[name, name, "In"] = 1 / asset.assumed("efficiency")
            if co2 := asset.assumed("co2_t_per_mwh_fuel"):
                commodities.append((site, "CO2", "Env", 0, _INF, _INF))
                ratios[name, "CO2", "Out"] = co2 / asset.assumed("efficiency")
        investment = asset.assumed("investment_eur_per_mw")
        costs = (investment, asset.assumed("fixed_eur_per_mw"), asset.assumed("variable_eur_per_mwh"))
        processes.append(
            (
                site,
                name,
                asset.installed_mw,
                0,
                asset.most_mw,
                _INF,
                0,
                *costs,
                INTEREST_RATE,
                asset.assumed("lifetime_years"),
                None,
            )
        )
    return {
        "Commodity": (
            ("Site", "Commodity", "Type", "price", "max", "maxperhour"),
            sorted(set(commodities)),
        ),
        "Process": (_PROCESS.split(), sorted(processes)),
        "Process-Commodity": (
            ("Process", "Commodity", "Direction", "ratio", "ratio-min"),
            [(*key, ratio, None) for key, ratio in sorted(ratios.items())],
        ),
    }


def _store(asset: Asset, sites: dict[str, str], names: dict[str, str]) -> Sequence[Any]:
    energy_mwh = asset.stated_mwh + asset.unstated_mw * asset.assumed("storage_hours")
    one_way = math.sqrt(asset.assumed("efficiency"))
    investment = asset.assumed("investment_eur_per_mw")
    return (
        sites[asset.region], names[asset.technology], "Elec",
        energy_mwh, 0, _INF if asset.most_mw == _INF else energy_mwh, asset.installed_mw, 0, asset.most_mw,
        one_way, one_way, investment, asset.assumed("storage_eur_per_mwh"),
        asset.assumed("fixed_eur_per_mw"), 0, 0, 0,
        INTEREST_RATE, asset.assumed("lifetime_years"), None, 0, None,
    )  # fmt: skip


def _series_sheet(series: dict[str, NDArray[np.float64]], hours: int) -> Sheet:
    """Step 0 only sets the initial state, so the period's first hour is step 1."""
    values = np.column_stack([np.arange(1, hours + 1), *series.values()])
    return ("t", *series), (row.tolist() for row in np.vstack([np.zeros(values.shape[1]), values]))
