"""A CSV folder for PyPSA, or one for each model year."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import polars as pl

from ..models.arrays import Matrix
from ..models.costs import annual_cost, storage_cost_over_lifetime
from .job import ExportJob
from .system.description import EXPORT, HAS_INFLOW, Row, System, rows
from .system.land import report_unlimited
from .system.series import Series

_PYPSA_VERSION = "1.4.0"


def write_pypsa(job: ExportJob) -> None:
    years = job.system.years
    for year in years:
        write_network(job.folder / str(year) if len(years) > 1 else job.folder, job.system.in_year(year), job.series)
    if len(years) > 1:
        job.note_limitation(
            "Each model year is a network of its own, which knows nothing of what an earlier one built."
        )
    if job.system.corridors["new_limit_mw"].sum():
        job.note_limitation("New lines have no losses, since a PyPSA link that runs both ways cannot have any.")
    report_unlimited(job.shared_ground, "PyPSA's files", job.notices.append)


def write_network(folder: Path, system: System, series: Series) -> None:
    """One model year of a system, as `pypsa.Network` reads it from a folder."""
    folder.mkdir(exist_ok=True)
    names = system.site_names
    limited = {
        row["region"]: row["country"] for row in rows(system.sites) if row["country"] in system.limits["country"]
    }
    served = list(rows(system.sites)) if system.sites["demand_factor"].sum() else []
    demand = {names[row["region"]]: series.demand_mw[row["region"]] * row["demand_factor"] for row in served}
    generators = [
        _generator(system, series, row, limited.get(row["region"]))
        for row in rows(system.processes)
        if not row["storage_mwh"]
    ]
    generators += [
        {
            "name": f"{names[row['region']]} Unserved",
            "bus": names[row["region"]],
            "carrier": "Unserved",
            "p_nom": math.ceil(demand[names[row["region"]]].max()),
            "marginal_cost": row["unserved_eur_per_mwh"],
        }
        for row in served
    ]
    stores, links = [_store(system, row) for row in rows(system.stores)], [link for link, _ in _links(system)]
    stores += [_reservoir(system, series, row) for row in rows(system.processes.filter(HAS_INFLOW))]
    carriers = {name: {"name": name} for name in ("AC", *(part["carrier"] for part in generators + stores + links))}
    for row in rows(system.processes.filter(pl.col("co2_t_per_mwh_fuel") != 0)):
        country = limited.get(row["region"])
        for attribute in {"co2_emissions", _attribute(country)}:
            carriers[_carrier(row, country)][attribute] = row["co2_t_per_mwh_fuel"]
    attributes = {attribute for carrier in carriers.values() for attribute in carrier}
    limits = system.limits.filter(pl.col("co2_limit_t").is_finite())
    components = {
        "network": [{"name": f"Wattshed {system.years[0]}", "pypsa_version": _PYPSA_VERSION}],
        "buses": [
            {"name": names[row["region"]], "x": row["longitude"], "y": row["latitude"], "v_nom": 380, "carrier": "AC"}
            for row in rows(system.sites)
        ],
        "carriers": [
            dict.fromkeys(["name", *sorted(attributes - {"name"})], 0.0) | carrier for carrier in carriers.values()
        ],
        "loads": [{"name": site, "bus": site} for site in demand],
        "generators": [_GENERATOR | generator for generator in generators],
        "storage_units": stores,
        "links": links,
        "global_constraints": [
            {
                "name": f"CO2 {country}".strip(),
                "type": "primary_energy",
                "carrier_attribute": _attribute(country),
                "sense": "<=",
                "constant": limit_t,
            }
            for country, limit_t in limits["country", "co2_limit_t"].rows()
            if _attribute(country) in attributes
        ],
    }
    for name, table in components.items():
        if table:
            pl.DataFrame(table, infer_schema_length=None).write_csv(folder / f"{name}.csv")
    _write_series(folder, system, series, demand)


_GENERATOR: Row = {
    **dict.fromkeys(("name", "bus", "carrier")),
    **dict.fromkeys(("p_nom", "capital_cost", "marginal_cost", "p_min_pu"), 0.0),
    **dict.fromkeys(("p_nom_max", "e_sum_max"), math.inf),
    **dict.fromkeys(("p_max_pu", "efficiency"), 1.0),
    "p_nom_extendable": False,
}


def _attribute(country: str | None) -> str:
    return f"co2_emissions_{country}" if country else "co2_emissions"


def _carrier(row: Row, country: str | None) -> str:
    """PyPSA limits emissions by carrier, so a country with a limit has its own."""
    return f"{row['process']} {country}" if country and row["co2_t_per_mwh_fuel"] else str(row["process"])


def _sized(system: System, row: Row) -> Row:
    site = system.site_names[row["region"]]
    return {
        "name": f"{site} {row['process']}",
        "bus": site,
        "carrier": row["process"],
        "p_nom": row["installed_mw"],
        "p_nom_extendable": row["is_new"],
        "p_nom_max": row["installed_mw"] + row["new_limit_mw"],
    }


def _generator(system: System, series: Series, row: Row, country: str | None) -> Row:
    co2_price = system.limits.filter(country="")["co2_eur_per_t"].item()
    fuel_cost = (row["fuel_eur_per_mwh"] + co2_price * row["co2_t_per_mwh_fuel"]) / row["efficiency"]
    ramp = row["ramp_per_hour"] if not row["series"] and series.timestep_hours == 1 else None
    generator = _sized(system, row) | {
        "carrier": _carrier(row, country),
        "capital_cost": annual_cost(row) if row["is_new"] else row["fixed_eur_per_mw"],
        "marginal_cost": row["variable_eur_per_mwh"] + fuel_cost,
        "efficiency": row["efficiency"],
        "p_max_pu": row["availability"],
        "e_sum_max": row["energy_limit_mwh"],
        **dict.fromkeys(("ramp_limit_up", "ramp_limit_down"), None if ramp is None or ramp >= 1 else ramp),
    }
    if row["kind"] == EXPORT:
        generator |= {"p_min_pu": -1.0, "p_max_pu": 0.0, "marginal_cost": -row["variable_eur_per_mwh"]}
    return generator


def _store(system: System, row: Row) -> Row:
    whole = row["investment_eur_per_mw"] + storage_cost_over_lifetime(row) * row["storage_hours"]
    return _sized(system, row) | {
        "capital_cost": annual_cost(row | {"investment_eur_per_mw": whole if row["is_new"] else 0.0}),
        "marginal_cost": row["variable_eur_per_mwh"],
        "max_hours": row["storage_hours"],
        **dict.fromkeys(("efficiency_store", "efficiency_dispatch"), math.sqrt(row["efficiency"])),
        "cyclic_state_of_charge": True,
        "p_min_pu": -1.0,
        "p_max_pu": 1.0,
    }


def _reservoir(system: System, series: Series, row: Row) -> Row:
    """A store that only its inflow fills."""
    return _sized(system, row) | {
        "capital_cost": row["fixed_eur_per_mw"],
        "marginal_cost": row["variable_eur_per_mwh"] + row["fuel_eur_per_mwh"] / row["efficiency"],
        "max_hours": series.held_mwh(row) / row["installed_mw"],
        **dict.fromkeys(("efficiency_store", "efficiency_dispatch"), 1.0),
        "cyclic_state_of_charge": True,
        "p_min_pu": 0.0,
        "p_max_pu": row["availability"],
    }


def _links(system: System) -> Iterator[tuple[Row, Row]]:
    """Each link, with its corridor."""
    for row in rows(system.corridors):
        ends = [system.site_names[row[end]] for end in ("region_from", "region_to")]
        existing = {"p_nom": row["installed_mw"], "p_nom_extendable": False, "p_min_pu": 0.0}
        existing |= {"efficiency": row["efficiency"], "capital_cost": row["fixed_eur_per_mw"] / 2}
        new = {"p_nom": 0.0, "p_nom_extendable": True, "p_min_pu": -1.0}
        new |= {"efficiency": 1.0, "capital_cost": annual_cost(row)}
        ways = [(ends, "", existing), (ends[::-1], "", existing)] if row["installed_mw"] else []
        if row["new_limit_mw"]:
            ways.append((ends, "_new", new))
        for (start, end), suffix, sizes in ways:
            name = f"{start} {end} {row['kind']}{suffix}"
            link = {"name": name, "bus0": start, "bus1": end, "carrier": row["kind"], "length": row["length_km"]}
            yield link | sizes, row


def _write_series(folder: Path, system: System, series: Series, demand: Mapping[str, Matrix]) -> None:
    count = len(series.time_utc)
    weights = {"objective": series.weights_h, "stores": float(series.timestep_hours), "generators": series.weights_h}
    snapshots = pl.DataFrame(
        {"position": np.arange(count), "snapshot": series.time_utc.astype("datetime64[ms]"), **weights}
    )
    snapshots.rename({"position": ""}).write_csv(folder / "snapshots.csv", datetime_format="%Y-%m-%d %H:%M:%S")
    rated = [(link, factors) for link, row in _links(system) if (factors := series.rating(row)) is not None]
    tables: dict[str, Mapping[str, Matrix]] = {
        "links-p_max_pu": {link["name"]: factors for link, factors in rated},
        "links-p_min_pu": {link["name"]: -factors for link, factors in rated if link["p_min_pu"]},
        "loads-p_set": demand,
        "generators-p_max_pu": {
            f"{system.site_names[region]} {process}": series.availability[region, process]
            for region, process in system.processes.drop_nulls("series")["region", "process"].rows()
        },
        "storage_units-inflow": {
            _sized(system, row)["name"]: series.inflow_mw(row) for row in rows(system.processes.filter(HAS_INFLOW))
        },
    }
    for name, columns in tables.items():
        if columns:
            single = {column: values.astype(np.float32) for column, values in columns.items()}
            pl.DataFrame({"snapshot": np.arange(count), **single}).write_csv(folder / f"{name}.csv")
