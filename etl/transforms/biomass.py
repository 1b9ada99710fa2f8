"""Residues of crops, wood and livestock, as tonnes for each unit of the key that spreads them."""

import polars as pl

from ...schema.defaults import default_rows
from ...schema.errors import InputError, listing
from ...schema.study.sources import TableSource
from ...schema.tables import core
from ...sql.step_output import StepOutput
from ...sql.stored import Stored, frame_of
from ..readers.production import read_production
from ..readers.source_file import SourceFile
from .keys import choose_spread

PRODUCTION = "production"


def ingest_production(out: StepOutput, file: SourceFile, source: TableSource, origin: str) -> None:
    out.write_private(PRODUCTION, read_production(file, source, origin, out.notice).to_arrow())


def select_production(out: StepOutput, parts: list[Stored], zones: list[str], year: int) -> None:
    """Each zone's production in the year, or in the nearest that it has."""
    rows = frame_of(parts).unique()
    if not (held := sorted(set(rows["zone"]) & set(zones))):
        raise InputError(
            f"the statistics are for {listing(sorted(set(rows['zone'])))}, but the zones in the scope are "
            f"{listing(zones)}."
        )
    if lacking := sorted(set(zones) - set(held)):
        out.notice(f"There are no statistics for {listing(lacking)}, so the regions there have none of these residues.")
    distance = (pl.col("year") - year - 0.25).abs()
    rows = (
        rows.filter(pl.col("zone").is_in(held)).filter(distance == distance.min().over("zone")).sort("zone", "product")
    )
    for zone, other in rows.filter(pl.col("year") != year).select("zone", "year").unique(maintain_order=True).rows():
        out.notice(f"{zone} has no statistics for {year}, so those for {other} were used.")
    if (twice := rows.filter(pl.struct("zone", "product").is_duplicated())).height:
        raise InputError(
            f"there are two amounts of {twice['product'][0]} for {twice['zone'][0]} in {twice['year'][0]}. Remove one."
        )
    # Wood comes as two species and their total: the species count if both are there, and else the total if it is.
    is_total = pl.col("product") == "mixed wood"
    by_total = is_total.any().over("zone") & (pl.len().over("zone") < 3)
    out.write_private(PRODUCTION, rows.filter(is_total == by_total).to_arrow())
    out.record("zones", held)


def spread_production(
    out: StepOutput, production: Stored, zone_keys: Stored, preferred: list[str], origin: str
) -> None:
    keys = zone_keys.frame().filter(zone_set="countries")
    if preferred == ["area"]:
        out.notice("Without a land_cover layer, production is spread by area.")
    for (zone,), rows in production.frame().group_by("zone", maintain_order=True):
        spread = choose_spread(out, keys, zone, preferred, f"its {origin}")
        for product, amount in rows.select("product", "amount").rows():
            _write_residues(out, zone, product, spread.key, amount / spread.amount)


def list_manure(out: StepOutput, animals: list[str]) -> None:
    for animal in animals:
        _write_residues(out, "", animal, animal, 1)


def _write_residues(out: StepOutput, zone: str, product: str, key: str, product_per_key: float) -> None:
    for row in default_rows("residues"):
        if row["product"] == product:
            mass_t = product_per_key * float(row["ratio"]) * float(row["availability"])
            amounts = {
                "mass_t": mass_t,
                "energy_mwh": mass_t * float(row["mwh_per_t"]),
                "co2_t": mass_t * float(row["co2_t_per_t"]),
            }
            names = {"zone": zone, "origin": row["origin"], "residue": f"{product} {row['residue']}", "key": key}
            out.write(core.RESIDUE, names | amounts)
