"""Residues of crops, wood and livestock, in tonnes per unit of the proxy that distributes them."""

from typing import Any

import polars as pl

from ....schema.errors import InputError, listing
from ....schema.notices import Notice
from ....schema.study.sections.biomass import Residue, built_in_residues
from ....schema.study.sources import TableSource
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile, frame_of
from ....sql.step_output import StepOutput
from ...readers.doubts import report_doubts, report_missing_values, report_unknown_countries
from ...readers.renewables.production import read_production
from ...readers.source_file import SourceFile
from ..geography.proxies import choose_proxy

_CROP_CO2_T_PER_T = 1.585  # pyGRETA's


def ingest_production(
    out: StepOutput, file: SourceFile, source: TableSource, origin: str, own_crops: list[str]
) -> None:
    out.write(intermediate.PRODUCTION, read_production(file, source, origin, out.notice, own_crops))


def select_production(
    out: StepOutput, parts: list[ParquetFile], zones: list[str], year: int, unit: str, own_crops: list[str]
) -> None:
    """Each zone's production in the year, or in the nearest that it has."""
    rows = frame_of(parts).unique(["zone", "item", "year", "amount"], keep="first", maintain_order=True)
    unplaced = rows.filter(pl.col("zone").is_null() | pl.col("year").is_null() | pl.col("amount").is_null())
    every, rows = rows, rows.drop_nulls(["zone", "year", "amount"])
    if not (held := sorted(set(rows["zone"]) & set(zones))):
        raise InputError(
            f"the statistics are for {listing(sorted(set(rows['zone'])))}, but the zones in the scope are "
            f"{listing(zones)}."
        )
    if lacking := sorted(set(zones) - set(held)):
        text = f"There are no statistics for {listing(lacking)}, so the regions there have none of these residues."
        out.notice(Notice("no_statistics", text))
    distance = (pl.col("year") - year - 0.25).abs()
    rows = (
        rows.filter(pl.col("zone").is_in(held)).filter(distance == distance.min().over("zone")).sort("zone", "product")
    )
    for zone, other in rows.filter(pl.col("year") != year).select("zone", "year").unique(maintain_order=True).rows():
        out.notice(Notice("other_year_used", f"{zone} has no statistics for {year}, so those for {other} were used."))
    total = float(rows["amount"].sum())
    report_doubts(rows, "amount", unit, total, out.notice)
    report_unknown_countries(every.filter(year=year), zones, unit, total, out.notice)
    report_missing_values(
        unplaced.drop_nulls("product"), zones, rows["year"].unique().to_list(), rows.height, out.notice
    )
    if unused := sorted(set(own_crops) - set(rows["product"])):
        out.notice(Notice("setting_unused", f"No zone of the scope grows {listing(unused)}, which `residues` names."))
    if (rows := rows.drop_nulls("product")).is_empty():
        raise InputError("none of the crops in the scope has residue factors. Give them under `biomass.residues`.")
    held = sorted(set(rows["zone"]))
    if (twice := rows.filter(pl.struct("zone", "product").is_duplicated())).height:
        raise InputError(
            f"there are two amounts of {twice['product'][0]} for {twice['zone'][0]} in {twice['year'][0]}. Remove one."
        )
    # Wood comes as two species and their total: the species count if both are there, and else the total if it is.
    is_total = pl.col("product") == "mixed wood"
    by_total = is_total.any().over("zone") & (pl.len().over("zone") < 3)
    out.write(intermediate.PRODUCTION, rows.filter(is_total == by_total))
    out.record("zones", held)


def spread_production(
    out: StepOutput,
    production: ParquetFile,
    zone_proxies: ParquetFile,
    preferred: list[str],
    origin: str,
    own: dict[str, Residue],
) -> None:
    proxies = zone_proxies.frame().filter(zone_set="countries")
    if preferred == ["area"]:
        out.notice(Notice("spread_by_area", "Without a land_cover layer, production is spread by area."))
    for (zone,), rows in production.frame().group_by("zone", maintain_order=True):
        spread = choose_proxy(out, proxies, zone, preferred, f"its {origin}")
        for product, amount in rows.select("product", "amount").rows():
            _write_residues(out, zone, _factors(product, own), spread.name, amount / spread.amount)
    products, built_in = set(production.array("product")) - set(own), built_in_residues().items()
    if unused := [
        name for name, row in built_in if name in own and row["origin"] == origin and row["product"] not in products
    ]:
        out.notice(Notice("setting_unused", f"No zone of the scope has {listing(unused)}, which `residues` names."))


def list_manure(out: StepOutput, animals: list[str], own: dict[str, Residue]) -> None:
    for animal in animals:
        _write_residues(out, "", _factors(animal, own), animal, 1)


def _factors(product: str, own: dict[str, Residue]) -> list[dict[str, Any]]:
    given = {name: factors.model_dump(exclude_none=True) for name, factors in own.items()}
    if product in given:
        usual = {"product": product, "residue": "residues", "origin": "crops", "co2_t_per_t": _CROP_CO2_T_PER_T}
        return [usual | given[product]]
    return [row | given.get(name, {}) for name, row in built_in_residues().items() if row["product"] == product]


def _write_residues(
    out: StepOutput, zone: str, factors: list[dict[str, Any]], proxy: str, product_per_unit: float
) -> None:
    for row in factors:
        mass_t = product_per_unit * float(row["ratio"]) * float(row["availability"])
        amounts = {
            "mass_t": mass_t,
            "energy_mwh": mass_t * float(row["mwh_per_t"]),
            "co2_t": mass_t * float(row["co2_t_per_t"]),
        }
        names = {"zone": zone, "origin": row["origin"], "residue": f"{row['product']} {row['residue']}", "key": proxy}
        out.write(core.RESIDUE, names | amounts)
