"""Workbooks for urbs: one for a single year, or one for each year of an intertemporal model."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from ..models.arrays import Matrix
from ..models.costs import storage_cost_over_lifetime
from ..schema.errors import InputError
from ..schema.study.sections.exports import Export
from .checking import ExportPreview
from .job import ExportJob
from .system.description import EXPORT, HAS_INFLOW, IMPORT, Row, System, rows
from .system.land import SharedGround, report_unlimited
from .system.series import timestep_count
from .system.span import Span
from .workbook import require_fit, sheet, write_workbook

_INF = math.inf
_Cells = list[tuple[object, ...]]
_COMMODITY = "Site,Commodity,Type,price,max,maxperhour"
_PROCESS = (
    "Site,Process,inst-cap,cap-lo,cap-up,max-grad,min-fraction,inv-cost,fix-cost,var-cost,wacc,depreciation,"
    "area-per-cap,lifetime"
)
_STORAGE = (
    "Site,Storage,Commodity,inst-cap-c,cap-lo-c,cap-up-c,inst-cap-p,cap-lo-p,cap-up-p,eff-in,eff-out,inv-cost-p,"
    "inv-cost-c,fix-cost-p,fix-cost-c,var-cost-p,var-cost-c,wacc,depreciation,init,discharge,ep-ratio,lifetime"
)
_TRANSMISSION = (
    "Site In,Site Out,Transmission,Commodity,eff,inv-cost,fix-cost,var-cost,inst-cap,cap-lo,cap-up,wacc,depreciation,"
    "lifetime"
)


def check_urbs(export: ExportPreview) -> None:
    _require_fit(export.system.span, export.years, export.settings, export.system.least_sites)


def _require_fit(span: Span, years: list[int], settings: Export, series: int) -> None:
    require_fit("SupIm", timestep_count(span, settings) + 1, series + 1)
    if len(years) > 1 and years[0] < span.fleet_year:
        raise InputError(f"urbs takes existing plants from its first year. Start with {span.fleet_year} or later.")


def write_urbs(job: ExportJob) -> None:
    system = job.system
    with_series = system.processes.drop_nulls("series").n_unique(["region", "process"])
    _require_fit(system.span, system.years, job.settings, max(with_series, len(system.site_names)))
    processes, stores = (list(_by_closing_year(system, frame)) for frame in (system.processes, system.stores))
    # A site has one area, which goes to the ground that is most overdrawn.
    areas = {(shared.year, shared.region): shared for shared in sorted(job.shared_ground, key=lambda s: s.excess_km2)}
    unheld = [shared for shared in job.shared_ground if areas[shared.year, shared.region] is not shared]
    report_unlimited(unheld, "A site's one area in urbs", job.notices.append)
    for year in system.years:
        grounds = {region: shared for (its_year, region), shared in areas.items() if its_year == year}
        running = [row for row in processes if row["year"] == year]
        sheets = {
            "Global": _global_sheet(system, year, any(row["co2_t_per_mwh_fuel"] for row in running)),
            "Site": sheet(
                "Name,area",
                [
                    (site, grounds[region].free_km2 if region in grounds else None)
                    for region, site in system.site_names.items()
                ],
            ),
            **_process_sheets(job, year, running, grounds),
            "Transmission": sheet(_TRANSMISSION, list(_lines(system, year))),
            "Storage": sheet(
                _STORAGE,
                [
                    *(_store(system, row) for row in stores if row["year"] == year),
                    *(_lake(job, row) for row in running if row["has_inflow"]),
                ],
            ),
            **_series_sheets(job, year, running),
        }
        unwanted = (
            "^(inst-cap.*|lifetime)$" if year > system.years[0] else "^lifetime$" if len(system.years) == 1 else ""
        )
        name = "urbs.xlsx" if len(system.years) == 1 else f"{year}.xlsx"
        write_workbook(job.folder / name, {key: frame.select(pl.exclude(unwanted)) for key, frame in sheets.items()})


def _last_weight(system: System) -> int:
    """The last year stands for as many as the step before it."""
    return system.years[-1] - system.years[-2] if len(system.years) > 1 else 1


def _horizon(system: System) -> int:
    return system.years[-1] + _last_weight(system) - system.years[0]


def _by_closing_year(system: System, assets: pl.DataFrame) -> Iterator[Row]:
    """urbs closes a process all at once, so existing plants are split by the last model year in which they stand."""
    years = system.years
    for _, group in assets.group_by("region", "process", maintain_order=True):
        history = list(rows(group.with_columns(has_inflow=HAS_INFLOW.any())))
        if history[0]["is_new"] or len(years) == 1:
            yield from (row | {"name": row["process"], "remaining_years": _horizon(system)} for row in history)
            continue
        amounts = [
            name for name in ("installed_mw", "storage_mwh", "energy_limit_mwh") if history[0].get(name) is not None
        ]
        for last, after in zip(history, [*history[1:], None], strict=True):
            closing = {key: last[key] - (after[key] if after and last[key] < _INF else 0) for key in amounts}
            if closing["installed_mw"] < -1e-6:
                key = "exchange_mw" if last["kind"] in (IMPORT, EXPORT) else "max_mw"
                raise InputError(f"urbs cannot reopen {last['process']} after {last['year']}. Do not raise its {key}.")
            if closing["installed_mw"] > 1e-6:
                name = f"{last['process']}_until_{last['year']}" if after else last["process"]
                remaining_years = after["year"] - years[0] if after else _horizon(system)
                for row in history:
                    left = closing if row["year"] <= last["year"] else dict.fromkeys(amounts, 0.0)
                    yield row | left | {"name": name, "remaining_years": remaining_years}


def _global_sheet(system: System, year: int, emits: bool) -> pl.DataFrame:
    limit_t = system.limits.filter(year=year, country="")["co2_limit_t"].item() if emits else _INF
    cells: _Cells = [("CO2 limit", limit_t, "t in a year"), ("Cost limit", _INF, "EUR in a year")]
    if year == system.years[0]:
        cells += [("CO2 budget", _INF, "t in all years"), ("Cost budget", _INF, "EUR in all years")]
    if len(system.years) > 1:
        cells.append(("Support timeframe", year, "The model year"))
        if year == system.years[0]:
            cells.append(("Discount rate", system.interest_rate, "For all years"))
        if year == system.years[-1]:
            cells.append(("Weight", _last_weight(system), "The years that the last one stands for"))
    return sheet("Property,value,description", cells)


def _process_sheets(
    job: ExportJob, year: int, running: list[Row], grounds: Mapping[str, SharedGround]
) -> dict[str, pl.DataFrame]:
    """Each process draws on a commodity of its own name. Its capacity is nameplate, and its output what is
    available.
    """
    system, names = job.system, job.system.site_names
    commodities: _Cells = []
    processes: _Cells = []
    # Wind and sun are must-take in urbs, so a surplus needs somewhere to go.
    ratios = {("Curtailment", "Elec", "In"): 1.0, ("Unserved", "Unserved", "In"): 1.0, ("Unserved", "Elec", "Out"): 1.0}
    for row in rows(system.sites.filter(year=year)):
        site = names[row["region"]]
        commodities.append((site, "Elec", "Demand", None, None, None))
        commodities.append((site, "Unserved", "Stock", row["unserved_eur_per_mwh"], _INF, _INF))
        free = (0, 0, _INF, _INF, 0, 0, 0, 0, system.interest_rate, _horizon(system), None, _horizon(system))
        processes += [(site, name, *free) for name in ("Curtailment", "Unserved")]
    for row in running:
        site, name, available = names[row["region"]], row["name"], row["availability"]
        ratios[name, "Elec", "In" if row["kind"] == EXPORT else "Out"] = available
        variable_eur_per_mwh = row["variable_eur_per_mwh"]
        if row["has_inflow"]:  # its commodity is water, measured by the electricity that it gives
            inflow, spill, peak_mw = f"Inflow_{name}", f"Spill_{name}", float(job.series.inflow_mw(row).max())
            ratios[name, name, "In"] = available
            ratios |= dict.fromkeys([(inflow, inflow, "In"), (inflow, name, "Out"), (spill, name, "In")], 1.0)
            commodities += [(site, name, "Stock", 0, 0, 0), (site, inflow, "SupIm", None, None, None)]
            costless = (_INF, 0, 0, 0, 0, *_financing(row), None, row["remaining_years"])
            processes += [(site, part, peak_mw, 0, peak_mw, *costless) for part in (inflow, spill)]
            variable_eur_per_mwh += row["fuel_eur_per_mwh"] / row["efficiency"]
        elif row["kind"] != EXPORT:
            ratios[name, name, "In"] = available / row["efficiency"]
            stock = ("Stock", row["fuel_eur_per_mwh"], row["energy_limit_mwh"] / row["efficiency"], _INF)
            commodities.append((site, name, *(("SupIm", None, None, None) if row["series"] else stock)))
        if row["co2_t_per_mwh_fuel"]:
            ratios[name, "CO2", "Out"] = row["co2_t_per_mwh_fuel"] * available / row["efficiency"]
        sizes = (row["installed_mw"], 0, row["installed_mw"] + row["new_limit_mw"])
        ramp = _INF if row["series"] or row["ramp_per_hour"] is None else row["ramp_per_hour"]
        costs = (row["investment_eur_per_mw"], row["fixed_eur_per_mw"], variable_eur_per_mwh * available)
        shared = grounds.get(row["region"]) if row["is_new"] else None
        km2_per_mw = shared.km2_per_mw.get(row["technology"]) if shared else None
        processes.append((site, name, *sizes, ramp, 0, *costs, *_financing(row), km2_per_mw, row["remaining_years"]))
    price = system.limits.filter(year=year, country="")["co2_eur_per_t"].item()
    for region, limit_t in _emission_limits(job, year, running).items():
        commodities.append((names[region], "CO2", "Env", price, limit_t, _INF))
    return {
        "Commodity": sheet(_COMMODITY, commodities),
        "Process": sheet(_PROCESS, processes),
        "Process-Commodity": sheet(
            "Process,Commodity,Direction,ratio,ratio-min", [(*key, ratio, None) for key, ratio in ratios.items()]
        ),
    }


def _financing(row: Row) -> tuple[float, float]:
    return row["interest_rate"], row["lifetime_years"]


def _emission_limits(job: ExportJob, year: int, running: list[Row]) -> dict[str, float]:
    """For each site with a plant that emits. urbs fails on a row for any other."""
    limits = {row["region"]: _INF for row in running if row["co2_t_per_mwh_fuel"]}
    demand_mwh: dict[str, dict[str, float]] = defaultdict(dict)
    for row in rows(job.system.sites.filter(pl.col("region").is_in(list(limits)), year=year)):
        demand_mwh[row["country"]][row["region"]] = float(job.series.demand_mw[row["region"]].sum())
    for country, limit_t in job.system.limits.filter(pl.col("country") != "", year=year)[
        "country", "co2_limit_t"
    ].rows():
        shares = demand_mwh[country]
        limits |= {region: limit_t * amount / (sum(shares.values()) or 1) for region, amount in shares.items()}
        if len(shares) > 1 and year == job.system.years[0]:
            job.note_limitation(f"urbs cannot limit a group of sites, so {country}'s CO2 was shared by their demand.")
    return limits


def _store(system: System, row: Row) -> tuple[object, ...]:
    one_way, new_mw = math.sqrt(row["efficiency"]), row["new_limit_mw"]
    energy = (row["storage_mwh"], 0, row["storage_mwh"] + new_mw * row["storage_hours"])
    power = (row["installed_mw"], 0, row["installed_mw"] + new_mw)
    # urbs charges the variable cost on the way in and on the way out.
    variable = row["variable_eur_per_mwh"] / (1 + 1 / row["efficiency"])
    costs = (row["investment_eur_per_mw"], storage_cost_over_lifetime(row), row["fixed_eur_per_mw"], 0, variable, 0)
    rest = (None, 0, row["storage_hours"] if row["is_new"] else None, row["remaining_years"])
    site = system.site_names[row["region"]]
    return site, row["name"], "Elec", *energy, *power, one_way, one_way, *costs, *_financing(row), *rest


def _lake(job: ExportJob, row: Row) -> tuple[object, ...]:
    """The store behind a reservoir's turbines."""
    energy_mwh, flow_mw = job.series.held_mwh(row), max(row["installed_mw"], float(job.series.inflow_mw(row).max()))
    sizes = (energy_mwh, 0, energy_mwh, flow_mw, 0, flow_mw)
    names = (job.system.site_names[row["region"]], f"Lake_{row['name']}", row["name"])
    return *names, *sizes, 1, 1, *[0] * 6, *_financing(row), None, 0, None, row["remaining_years"]


def _lines(system: System, year: int) -> Iterator[tuple[object, ...]]:
    """urbs keeps both directions equally large and charges for each."""
    for row in rows(system.corridors.filter(year=year)):
        ends = [system.site_names[row[end]] for end in ("region_from", "region_to")]
        costs = (row["investment_eur_per_mw"] / 2, row["fixed_eur_per_mw"] / 2, 0)
        sizes = (row["installed_mw"], 0, row["installed_mw"] + row["new_limit_mw"])
        for way in (ends, ends[::-1]):
            yield *way, row["kind"], "Elec", row["efficiency"], *costs, *sizes, *_financing(row), _horizon(system)


def _series_sheets(job: ExportJob, year: int, running: list[Row]) -> dict[str, pl.DataFrame]:
    names, series = job.system.site_names, job.series
    demand = {
        f"{names[row['region']]}.Elec": series.demand_mw[row["region"]] * row["demand_factor"]
        for row in rows(job.system.sites.filter(year=year))
    }
    supply = {
        f"{names[row['region']]}.{row['name']}": series.availability[row["region"], row["process"]]
        for row in running
        if row["series"]
    }
    for row in running:
        if row["has_inflow"]:
            course = series.inflow[row["region"]]
            supply[f"{names[row['region']]}.Inflow_{row['name']}"] = course / (course.max() or 1)
    return {
        name: _series_sheet(columns, len(series.time_utc)) for name, columns in (("Demand", demand), ("SupIm", supply))
    }


def _series_sheet(columns: Mapping[str, Matrix], steps: int) -> pl.DataFrame:
    """Step 0 only sets initial states."""
    padded = {name: np.append(0, values).astype(np.float32) for name, values in columns.items()}
    return pl.DataFrame({"t": np.arange(steps + 1), **padded})
