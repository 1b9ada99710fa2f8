"""A system in the terms of OSeMOSYS: GW, PJ, millions of EUR and Mt.

All sites share one REGION and are told apart by the names of fuels and technologies, because trade between regions
has no capacity, loss or cost.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from ...models.arrays import Matrix
from ...schema.notices import Notice, Notify
from ..system.description import EXPORT, HAS_INFLOW, Row, System, rows
from ..system.series import Series
from .layout import NO_LIMIT

REGION = "SYSTEM"
_PJ_PER_MWH = 3.6e-6
_MILLIONS_PER_PJ = 1e-6 / _PJ_PER_MWH  # from EUR or t for each MWh
_NEVER = 1e9  # millions for a PJ of storage, whose growth the model cannot bound in any other way
_ANY_RATE = 1e6
_LEAST_RATE = 1e-6  # the model's annuities divide by the rate of interest
# The model starts its stores at a fixed level. In this moment before the year, it may fill them as far as it likes.
_START, _START_SHARE = "S0H0", 1e-5


@dataclass
class Model:
    sets: dict[str, dict[object, None]] = field(default_factory=lambda: defaultdict(dict))
    values: dict[str, list[tuple[object, ...]]] = field(default_factory=lambda: defaultdict(list))
    defaults: dict[str, float] = field(default_factory=dict)

    def member(self, name: str, member: str) -> str:
        self.sets[name][member] = None
        return member

    def put(self, *indices: object, **values: float) -> None:
        for name, value in values.items():
            self.values[name].append((REGION, *indices, NO_LIMIT if value == math.inf else float(f"{value:.10g}")))


def translate(system: System, series: Series, notify: Notify) -> Model:
    translation = _Translation(system, series)
    translation.add_time()
    if system.stores.height or series.inflow:
        translation.add_start()
    for row in rows(system.sites):
        translation.add_site(row)
    for row in rows(system.processes):
        translation.add_process(row)
    for row in rows(system.processes.filter(HAS_INFLOW.any().over("region", "process"))):
        translation.add_reservoir(row)
    for row in rows(system.stores):
        translation.add_store(row)
    for row in rows(system.corridors):
        translation.add_corridor(row)
    for row in rows(system.limits):
        translation.add_limit(row)
    assets = (system.processes, system.stores, system.corridors)
    if any((frame["interest_rate"] != system.interest_rate).any() for frame in assets):
        notify(
            Notice(
                "model_limitation",
                f"OSeMOSYS has one rate of interest, so {system.interest_rate:.1%} holds for all technologies.",
            )
        )
    if system.stores["is_new"].any():
        notify(Notice("model_limitation", "OSeMOSYS chooses the energy of a new store apart from its power."))
    if (system.processes["ramp_per_hour"] < 1).any():
        notify(Notice("model_limitation", "OSeMOSYS knows no ramping limits, so they were left out."))
    if EXPORT in system.processes["kind"]:
        text = "osemosys.txt allows no negative cost, so it will export nothing. osemosys_short_1_0.txt does export."
        notify(Notice("model_file_unsuited", text))
    translation.idle_at_start()
    return translation.model


class _Translation:
    def __init__(self, system: System, series: Series) -> None:
        self.system, self.series, self.model = system, series, Model()
        # As defaults and without rows, these suit the versions that index the rate by technology, too.
        self.model.defaults = {
            **dict.fromkeys(("DiscountRate", "DiscountRateStorage"), max(system.interest_rate, _LEAST_RATE)),
            "CapacityToActivityUnit": 1000 * system.span.year_hours * _PJ_PER_MWH,
        }
        self.seasons: list[int] = (series.periods + 1).tolist()
        self.brackets: list[int] = (
            np.arange(len(self.seasons)) - np.searchsorted(series.periods, series.periods) + 1
        ).tolist()
        self.slices = [f"S{season}H{bracket}" for season, bracket in zip(self.seasons, self.brackets, strict=True)]
        self.limited = {
            row["region"]: row["country"] for row in rows(system.sites) if row["country"] in system.limits["country"]
        }

    def add_time(self) -> None:
        """Each period is a season with one kind of day."""
        years, values, year_hours = self.system.years, self.model.values, self.system.span.year_hours
        members: dict[str, list[str] | list[int]] = {
            "REGION": [REGION], "YEAR": years, "MODE_OF_OPERATION": [1, 2], "EMISSION": ["CO2"], "DAYTYPE": [1],
            "TIMESLICE": self.slices, "SEASON": self.seasons, "DAILYTIMEBRACKET": self.brackets,
        }  # fmt: skip
        self.model.sets.update({name: dict.fromkeys(given) for name, given in members.items()})
        for name, season, bracket, hours in zip(
            self.slices, self.seasons, self.brackets, self.series.weights_h.tolist(), strict=True
        ):
            values["Conversionls"].append((name, season, 1))
            values["Conversionld"].append((name, 1, 1))
            values["Conversionlh"].append((name, bracket, 1))
            values["YearSplit"] += [(name, year, hours / year_hours) for year in years]
        day_split = self.series.timestep_hours / year_hours
        values["DaySplit"] = [(bracket, year, day_split) for bracket in sorted(set(self.brackets)) for year in years]

    def add_start(self) -> None:
        """A season and a part of the day of their own, without demand."""
        sets, values = self.model.sets, self.model.values
        for name, member in (("TIMESLICE", _START), ("SEASON", 0), ("DAILYTIMEBRACKET", 0)):
            sets[name] = {member: None} | sets[name]
        for name, member in (("Conversionls", 0), ("Conversionld", 1), ("Conversionlh", 0)):
            values[name].append((_START, member, 1))
        for year in self.system.years:
            values["YearSplit"].append((_START, year, _START_SHARE))
            values["DaySplit"].append((0, year, _START_SHARE))

    def idle_at_start(self) -> None:
        """Nothing runs then but what sets the stores' levels."""
        if _START in self.model.sets["TIMESLICE"]:
            idle = [name for name in self.model.sets["TECHNOLOGY"] if not str(name).endswith("__start")]
            self.model.values["CapacityFactor"] += [
                (REGION, name, _START, year, 0) for name in idle for year in self.system.years
            ]

    def _storage(self, name: str, row: Row, most_at_start_mwh: float) -> None:
        """The storage of a technology, and what sets its level before the year. The capacity of that is in PJ."""
        start, year, put = f"{name}__start", row["year"], self.model.put
        if name not in self.model.sets["STORAGE"]:
            life = round(row.get("storage_lifetime_years") or row["lifetime_years"])
            put(self.model.member("STORAGE", name), OperationalLifeStorage=life)
            # A far larger rate than is needed upsets GLPK.
            fill_rate = max(_ANY_RATE, row["storage_mwh"] * _PJ_PER_MWH / _START_SHARE)
            put(name, StorageMaxChargeRate=fill_rate, StorageMaxDischargeRate=_ANY_RATE)
            put(self.model.member("TECHNOLOGY", start), CapacityToActivityUnit=1 / _START_SHARE)
            put(start, name, 1, TechnologyToStorage=1)
        put(name, year, ResidualStorageCapacity=row["storage_mwh"] * _PJ_PER_MWH)
        put(start, year, TotalTechnologyAnnualActivityUpperLimit=most_at_start_mwh * _PJ_PER_MWH)
        self._available(start, year, np.zeros(len(self.slices)))

    def _available(self, name: str, year: int, factors: Matrix) -> None:
        self.model.values["CapacityFactor"] += [
            (REGION, name, time_slice, year, factor)
            for time_slice, factor in zip(self.slices, factors.round(8).tolist(), strict=True)
        ]

    def _fuel(self, region: str) -> str:
        return self.model.member("FUEL", f"{self.system.site_names[region]}__Elec")

    def _technology(self, name: str, row: Row) -> str:
        """Its sizes and costs in the row's year."""
        if name not in self.model.sets["TECHNOLOGY"]:
            self.model.put(self.model.member("TECHNOLOGY", name), OperationalLife=round(row["lifetime_years"]))
        most = (
            {"TotalAnnualMaxCapacity": (row["installed_mw"] + row["new_limit_mw"]) / 1000}
            if row["new_limit_mw"]
            else {"TotalAnnualMaxCapacityInvestment": 0}
        )
        costs = {"CapitalCost": row["investment_eur_per_mw"] / 1000, "FixedCost": row["fixed_eur_per_mw"] / 1000}
        self.model.put(name, row["year"], ResidualCapacity=row["installed_mw"] / 1000, **costs, **most)
        return name

    def add_site(self, row: Row) -> None:
        fuel, year, put = self._fuel(row["region"]), row["year"], self.model.put
        demand_mwh = self.series.demand_mw[row["region"]] * row["demand_factor"] * self.series.weights_h
        put(fuel, year, SpecifiedAnnualDemand=demand_mwh.sum() * _PJ_PER_MWH)
        for name, share in zip(self.slices, (demand_mwh / (demand_mwh.sum() or 1)).tolist(), strict=True):
            put(fuel, name, year, SpecifiedDemandProfile=share)
        unserved = self.model.member("TECHNOLOGY", f"{self.system.site_names[row['region']]}__Unserved")
        put(unserved, year, ResidualCapacity=math.ceil((demand_mwh / self.series.weights_h).max()) / 1000)
        put(unserved, year, TotalAnnualMaxCapacityInvestment=0)
        put(unserved, fuel, 1, year, OutputActivityRatio=1)
        put(unserved, 1, year, VariableCost=row["unserved_eur_per_mwh"] * _MILLIONS_PER_PJ)

    def add_process(self, row: Row) -> None:
        region, year, put = row["region"], row["year"], self.model.put
        name = self._technology(f"{self.system.site_names[region]}__{row['process']}", row)
        put(
            name,
            self._fuel(region),
            1,
            year,
            **{"InputActivityRatio" if row["kind"] == EXPORT else "OutputActivityRatio": 1},
        )
        cost = row["variable_eur_per_mwh"] + row["fuel_eur_per_mwh"] / row["efficiency"]
        put(name, 1, year, VariableCost=cost * _MILLIONS_PER_PJ)
        limit_mwh = (
            self.series.inflow_mw(row) @ self.series.weights_h if row["storage_mwh"] else row["energy_limit_mwh"]
        )
        if limit_mwh < math.inf:
            put(name, year, TotalTechnologyAnnualActivityUpperLimit=float(limit_mwh) * _PJ_PER_MWH)
        if co2 := row["co2_t_per_mwh_fuel"] / row["efficiency"]:
            for emission in dict.fromkeys((self._emission(""), self._emission(self.limited.get(region, "")))):
                put(name, emission, 1, year, EmissionActivityRatio=co2 * _MILLIONS_PER_PJ)
        if row["series"] or row["availability"] < 1:
            factors = self.series.availability.get(
                (region, row["process"]), np.full(len(self.slices), row["availability"])
            )
            self._available(name, year, factors)

    def add_reservoir(self, row: Row) -> None:
        """The water of a process. Its annual limit keeps it from living on what it held at the start."""
        name, year, put = f"{self.system.site_names[row['region']]}__{row['process']}", row["year"], self.model.put
        inflow, inflow_mw = f"{name}__inflow", self.series.inflow_mw(row)
        if name not in self.model.sets["STORAGE"]:
            put(name, name, 1, TechnologyFromStorage=1)
            put(self.model.member("TECHNOLOGY", inflow), name, 1, TechnologyToStorage=1)
        self._storage(name, row, math.inf)
        put(name, year, CapitalCostStorage=_NEVER)
        put(inflow, year, ResidualCapacity=inflow_mw.max() / 1000, TotalAnnualMaxCapacityInvestment=0)
        self._available(inflow, year, inflow_mw / (inflow_mw.max() or 1))

    def add_store(self, row: Row) -> None:
        """Mode 1 charges, and mode 2 discharges."""
        year, put, one_way = row["year"], self.model.put, math.sqrt(row["efficiency"])
        energy_cost = row["storage_eur_per_mwh"]
        # Energy for free would be built without end, so it bears half of the cost.
        if not energy_cost and row["is_new"]:
            row = row | {"investment_eur_per_mw": row["investment_eur_per_mw"] / 2}
            energy_cost = row["investment_eur_per_mw"] / row["storage_hours"]
        name = self._technology(f"{self.system.site_names[row['region']]}__{row['process']}", row)
        if name not in self.model.sets["STORAGE"]:
            put(name, name, 1, TechnologyToStorage=one_way)
            put(name, name, 2, TechnologyFromStorage=1 / one_way)
        # The model need not give back the energy of the start, so it gets at most a day's.
        new_mw = min(row["new_limit_mw"], self._usual_load_mw[year, row["region"]])
        self._storage(name, row, 24 * (row["installed_mw"] + new_mw))
        put(name, self._fuel(row["region"]), 1, year, InputActivityRatio=1)
        put(name, self._fuel(row["region"]), 2, year, OutputActivityRatio=1)
        put(name, 2, year, VariableCost=row["variable_eur_per_mwh"] * _MILLIONS_PER_PJ)
        put(name, year, CapitalCostStorage=energy_cost * _MILLIONS_PER_PJ if row["is_new"] else _NEVER)

    @cached_property
    def _usual_load_mw(self) -> dict[tuple[int, str], float]:
        """By year and region: the mean load of the site, or that of the average site if it is more."""
        means = {region: float(load.mean()) for region, load in self.series.demand_mw.items()}
        load_mw = pl.col("region").cast(pl.String).replace_strict(means) * pl.col("demand_factor")
        usual = self.system.sites.select("year", "region", mw=pl.max_horizontal(load_mw, load_mw.mean().over("year")))
        return {(year, region): megawatts for year, region, megawatts in usual.rows()}

    def add_corridor(self, row: Row) -> None:
        """Each direction is a mode."""
        ends = [row["region_from"], row["region_to"]]
        name = self._technology("__".join([*(self.system.site_names[end] for end in ends), row["kind"]]), row)
        if (factors := self.series.rating(row)) is not None:
            self._available(name, row["year"], factors)
        for mode, (start, end) in enumerate((ends, ends[::-1]), 1):
            self.model.put(name, self._fuel(start), mode, row["year"], InputActivityRatio=1)
            self.model.put(name, self._fuel(end), mode, row["year"], OutputActivityRatio=row["efficiency"])

    def _emission(self, country: str) -> str:
        return self.model.member("EMISSION", f"CO2_{country}" if country else "CO2")

    def add_limit(self, row: Row) -> None:
        limit, price = row["co2_limit_t"] / 1e6, row["co2_eur_per_t"] or 0
        self.model.put(self._emission(row["country"]), row["year"], AnnualEmissionLimit=limit, EmissionsPenalty=price)
