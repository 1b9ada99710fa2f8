"""From a plant list's words for fuels and technologies to the common vocabulary."""

import re
from collections.abc import Mapping, Sequence
from functools import cache

import polars as pl

from ....schema.defaults import default_rows
from ....schema.kinds import KINDS
from ..doubts import doubt
from ..tables.names import plain
from ..tables.table import Table
from .global_energy_monitor import is_tracker, main_fuel, tracker_fuel

FUEL = (
    *("Fueltype", "primary_fuel", "fuel1", "fuel", "energy_source", "energy_source_level_2", "Production Type"),
    *("carrier", "technology", "Technology Type", "type"),
)
_DETAIL = ("Technology", "Technology Type", "Installation Type", "Coal type")
_TYPE_WORDS = "(?i)pump|reservoir|river|shore|csp|lignite"
_NEGATED = r"(?i)(^|[^a-z])(no|non|not|without|excl\.?|excluding|ohne)[ _-]+[a-z]+|(non|un)pump[a-z]*"
_LARGE_HYDRO_MW = 30
GLOHYDRORES = "res_vol_km3"
"""A column that only GloHydroRes has. It names no fuel."""
_GLOHYDRORES_TYPES = {"STO": "reservoir", "ROR": "run of river", "Canal": "run of river", "PS": "pumped storage"}


@cache
def plant_type(fuel: str, detail: str = "") -> str | None:
    """By the first row of plant_types.csv that fits, or else by the common vocabulary itself.

    The name of a kind that a package adds comes first, since the file may count it as another kind.
    """
    named = next((kind for kind in KINDS if plain(kind) == plain(fuel)), None)
    if named in KINDS.added:
        return named
    detail = re.sub(_NEGATED, " ", detail)
    for rule in default_rows("plant_types"):
        is_detail = any(plain(word) in plain(detail) for word in rule["detail"].split("|"))
        if is_detail and plain(fuel) in map(plain, rule["fuel"].split("|")):
            return rule["technology"]
    return named


def read_technologies(table: Table, overrides: Sequence[Mapping[str, str]]) -> pl.DataFrame:
    """`technology`, which may still be `hydro` or `wind`; `mapped_by`, the override's key; and the doubts.

    An override's key is a fuel, `fuel/technology` or `fuel/technology/set`.
    """
    rows = list(zip(*(cells.fill_null("") for cells in _words(table)), strict=True))
    own = [{tuple(map(plain, key.split("/"))): key for key in mapping} for mapping in overrides]
    found, is_listed = {}, is_tracker(table)
    for row in set(rows):
        fuel, detail = main_fuel(row[0]) if is_listed else (row[0], "")
        words = (plain(fuel), plain(row[1]), plain(row[2]))
        tried = [words, words[:2], tuple(map(plain, row[0].split("/"))), words[:1]]
        kind, key = next(
            ((overrides[at][keys[form]], keys[form]) for at, keys in enumerate(own) for form in tried if form in keys),
            (plant_type(fuel, f"{detail} {row[1]}"), None),
        )
        is_disputed = not key and kind == "run_of_river" and words[2] == "store"
        found[row] = (kind or "other", key, None if kind else fuel or "(empty)", "/".join(row) if is_disputed else None)
    columns = ("technology", "mapped_by", doubt("unknown_fuel"), doubt("technology_disputed"))
    return pl.DataFrame([found[row] for row in rows], dict.fromkeys(columns, pl.String), orient="row")


def _words(table: Table) -> tuple[pl.Series, pl.Series, pl.Series]:
    """Each plant's fuel, technology and set."""
    if table.has(GLOHYDRORES) and not table.has(*FUEL):
        types = table.text(table.require("plant_type")).replace(_GLOHYDRORES_TYPES)
        return pl.Series(["hydro"] * len(table)), types, table.text(None)
    detail = table.position(*_DETAIL)
    if implied := tracker_fuel(table):
        detail = table.position(*_DETAIL, "Fuel 1", "Type")
        fuels = pl.Series([implied] * len(table))
    elif table.has("Fuel (combustion only)"):
        burnt = table.text(table.require("Fuel (combustion only)"))
        fuels = burnt.fill_null(table.text(table.require("Type")))
    else:
        fuels = table.text(table.require(*FUEL))
    if (kind := table.position("type")) is not None:
        if detail is None and table.peek(kind).str.contains(_TYPE_WORDS).any():
            detail = kind
        elif table.has("capacity_net_bnetza"):  # OPSD's tells industry from utilities
            table.pass_over(kind)
    return fuels, table.text(detail), table.text(table.position("Set"))


def with_hydro_typed(plants: pl.DataFrame) -> pl.DataFrame:
    is_untyped = pl.col("technology") == "hydro"
    guess = (
        pl.when(pl.col("name").str.replace_all(_NEGATED, " ").str.contains("(?i)pump"))
        .then(pl.lit("pumped_hydro"))
        .when(pl.col("storage_mwh").is_not_null() | (pl.col("capacity_mw") > _LARGE_HYDRO_MW))
        .then(pl.lit("reservoir"))
        .otherwise(pl.lit("run_of_river"))
    )
    return plants.with_columns(
        pl.when(is_untyped).then(guess).alias(doubt("hydro_type_assumed")),
        technology=pl.when(is_untyped).then(guess).otherwise("technology"),
    )
