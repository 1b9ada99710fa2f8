"""A workbook for evrys in pyPRIMA's layout, with demand added. evrys only dispatches, so nothing new is offered."""

import math
from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from ..models.arrays import Matrix
from ..schema.defaults import default_rows
from ..schema.kinds import KINDS
from ..schema.notices import Notice
from ..schema.study.sections.exports import Export
from .checking import ExportPreview
from .job import ExportJob
from .system.description import EXPORT, Row, System, rows
from .system.series import timestep_count
from .system.span import Span
from .workbook import require_fit, sheet, write_workbook

_Cells = tuple[object, ...]
_SITE = "Site,slacknode,syncharea,lat,long,ctrarea,primpos,primneg,secpos,secneg,terpos,terneg"
_PROCESS = (
    "Site,Pro,CoIn,CoOut,inst-cap,eff,effmin,act-lo,act-up,on-off,start-cost,reserve-cost,ru,rd,rumax,rdmax,cotwo,"
    "detail,lambda,heatmax,maxdeltaT,heatupcost,su,sd,pdt,hotstart,pot,prepow,pretemp,preheat,prestate,precaponline,year"
)
_TRANSMISSION = (
    "SitIn,SitOut,Co,var-cost,inst-cap,act-lo,act-up,reactance,cap-up-therm,angle-up,length,tr_type,PSTmax,idx"
)
_STORAGE = (
    "Site,Sto,Co,inst-cap-pi,inst-cap-po,inst-cap-c,eff-in,eff-out,var-cost-pi,var-cost-po,var-cost-c,act-lo-pi,"
    "act-up-pi,act-lo-po,act-up-po,act-lo-c,act-up-c,precont,prepowin,prepowout,ru,rd,rumax,rdmax,seasonal,ctr"
)
_ANGLE_DEG = 45


def check_evrys(export: ExportPreview) -> None:
    _require_fit(export.system.span, export.settings, export.system.least_sites)


def _require_fit(span: Span, settings: Export, series: int) -> None:
    require_fit("suplm", timestep_count(span, settings) * series, 4)


def write_evrys(job: ExportJob) -> None:
    stands = pl.col("installed_mw") > 0
    for year in job.system.years:
        system = job.system.in_year(year)
        plants = list(rows(system.processes.filter(stands, pl.col("kind") != EXPORT)))
        variable = [row for row in plants if row["series"]]
        _require_fit(system.span, job.settings, max(len(variable), len(system.site_names)))
        names, series = system.site_names, job.series
        demand = {
            (names[row["region"]], "Elec"): series.demand_mw[row["region"]] * row["demand_factor"]
            for row in rows(system.sites)
        }
        supply = {
            (names[row["region"]], row["process"]): series.availability[row["region"], row["process"]]
            for row in variable
        }
        sites = [
            (names[row["region"]], int(position == 0), 1, row["latitude"], row["longitude"], 1, *[0] * 6)
            for position, row in enumerate(rows(system.sites))
        ]
        loads: list[_Cells] = [(*key, 0, float(load @ series.weights_h), 0, "DEM") for key, load in demand.items()]
        write_workbook(
            job.folder / ("evrys.xlsx" if len(job.system.years) == 1 else f"{year}.xlsx"),
            {
                "Site": sheet(_SITE, list(sites)),
                "Commodity": sheet("Site,Co,price,annual,losses,type", [*loads, *_commodities(system, plants)]),
                "Process": sheet(_PROCESS, [_process(system, row) for row in plants]),
                "Transmission": sheet(_TRANSMISSION, list(_lines(system))),
                "Storage": sheet(_STORAGE, [_store(system, row) for row in rows(system.stores.filter(stands))]),
                "suplm": _long_sheet(supply),
                "demand": _long_sheet(demand),
            },
        )
    job.note_limitation("evrys gets what stands in the model year. Variable costs are part of each fuel's price.")
    if job.series.inflow:
        job.note_limitation("In evrys, reservoirs may use a year's inflow at any time.")
    if job.system.limits["co2_limit_t"].is_finite().any() or EXPORT in job.system.processes["kind"]:
        text = "The workbook has no place for CO2 limits or for exports, so they were left out."
        job.notices.append(Notice("model_limit_dropped", text))


def _commodities(system: System, plants: list[Row]) -> Iterator[_Cells]:
    for row in plants:
        price = row["fuel_eur_per_mwh"] + row["variable_eur_per_mwh"] * row["efficiency"]
        kind = "SUP-Intermittent" if row["series"] else "SUP-Stock"
        yield (
            system.site_names[row["region"]],
            row["process"],
            price,
            1 if KINDS[row["kind"]].ground else row["energy_limit_mwh"] / row["efficiency"],
            0,
            kind,
        )
    for site in system.site_names.values():
        yield site, "CO2", system.limits.filter(country="")["co2_eur_per_t"].item(), math.inf, 0, "ENV"


def _process(system: System, row: Row) -> _Cells:
    """pyPRIMA's settings for the kind of plant, where the study's assumptions say nothing."""
    kinds = {entry["kind"]: entry for entry in default_rows("evrys")}
    usual = {name: float(text) for name, text in kinds.get(row["kind"], kinds["flexible"]).items() if name != "kind"}
    ramp = usual["ramp"] if row["ramp_per_hour"] is None else min(row["ramp_per_hour"] / 60, 1)
    least = min(usual["act-lo"] if row["min_load"] is None else row["min_load"], row["availability"])
    cells = dict.fromkeys(_PROCESS.split(","), 0) | {
        "Site": system.site_names[row["region"]],
        **dict.fromkeys(("Pro", "CoIn"), row["process"]),
        "CoOut": "Elec",
        "inst-cap": row["installed_mw"],
        "eff": row["efficiency"],
        "effmin": row["efficiency"] * usual["part_load"],
        "act-lo": least,
        "act-up": row["availability"],
        "on-off": int(not row["series"]),  # 0 means that it must run
        "start-cost": usual["start-cost"] if row["start_eur_per_mw"] is None else row["start_eur_per_mw"],
        **dict.fromkeys(("ru", "rd"), ramp),
        **dict.fromkeys(("rumax", "rdmax"), 1 if row["ramp_per_hour"] is None else min(row["ramp_per_hour"], 1)),
        "cotwo": row["co2_t_per_mwh_fuel"],
        **{name: usual[name] for name in ("detail", "lambda", "heatmax", "heatupcost")},
        **dict.fromkeys(("su", "sd"), max(usual["su"], least)),  # or it could never reach its least load
        **dict.fromkeys(("maxdeltaT", "pretemp", "prestate"), 1),
        "year": row["cohort"],
    }
    return tuple(cells.values())


def _lines(system: System) -> Iterator[_Cells]:
    for number, row in enumerate(rows(system.corridors.filter(pl.col("installed_mw") > 0)), 1):
        ends = (system.site_names[row["region_from"]], system.site_names[row["region_to"]])
        sizes = (row["installed_mw"], 0, 1, row["reactance_ohm"] or 0, row["installed_mw"])
        yield (
            *ends,
            "Elec",
            0,
            *sizes,
            _ANGLE_DEG,
            row["length_km"],
            "DC_CAB" if row["kind"] == "dc" else "AC_OHL",
            0,
            number,
        )


def _store(system: System, row: Row) -> _Cells:
    sizes = (row["installed_mw"], row["installed_mw"], row["storage_mwh"], *[math.sqrt(row["efficiency"])] * 2)
    operation = (0, row["variable_eur_per_mwh"], 0, *[0, 1] * 3, 0.5, 0, 0, 0.1, 0.1, 1, 1, 0, 1)
    return system.site_names[row["region"]], row["process"], "Elec", *sizes, *operation


def _long_sheet(columns: Mapping[tuple[str, str], Matrix]) -> pl.DataFrame:
    frames = [
        pl.DataFrame(
            {"t": np.arange(len(values)) + 1, "sit": site, "co": commodity, "value": values.astype(np.float32)}
        )
        for (site, commodity), values in columns.items()
    ]
    return pl.concat(frames) if frames else sheet("t,sit,co,value", [])
