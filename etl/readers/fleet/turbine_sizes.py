"""The hub height and rotor of a list's wind turbines."""

import math

import polars as pl

from ..doubts import doubt
from ..tables.numbers import MISSING_WORDS
from ..tables.table import Table
from ..tables.units import header_unit

_HUB = ("hub_height_m", "hub_height", "Navhøjde", "Nabenhoehe", "Nabenhöhe", "Nabenhöhe der Windenergieanlage")
_ROTOR = ("rotor_diameter_m", "rotor_diameter", "Rotordurchmesser", "Rotordurchmesser der Windenergieanlage")
_COUNT = ("number_of_turbines", "turbines", "No. of Turbines", "turbine_count", "n_turbines")
_RATING = ("capacity_individual_turbine", "Turbine Capacity")
_POSSIBLE_M, _POSSIBLE_WM2 = (2, 350), (40, 1000)


def read_turbine_sizes(table: Table, capacity_mw: pl.Series, technology: pl.Series) -> pl.DataFrame:
    """`hub_height_m`, `rotor_diameter_m` and `specific_power_wm2`, with what is impossible as missing.

    A row is one turbine, unless the list gives their number or their rating.
    """
    hub, rotor = table.position(*_HUB), table.position(*_ROTOR)
    rating_mw = capacity_mw
    if rotor is not None:
        rating_mw = capacity_mw / _sizes(table, table.position(*_COUNT)).fill_null(1)
        if (column := table.position(*_RATING)) is not None:
            unit = header_unit(table, column)
            rating_mw = (_sizes(table, column) * (unit.megawatts if unit else 1)).fill_null(rating_mw)
    stated = pl.DataFrame({"hub": _sizes(table, hub), "rotor": _sizes(table, rotor), "rating_mw": rating_mw})
    is_wind = technology.str.starts_with("wind")
    specific_power = 1e6 * pl.col("rating_mw") / (math.pi / 4 * pl.col("rotor") ** 2)
    is_rotor = is_wind & pl.col("rotor").is_between(*_POSSIBLE_M) & specific_power.is_between(*_POSSIBLE_WM2)
    clears_ground = ~(is_rotor & (pl.col("hub") <= pl.col("rotor") / 2)).fill_null(False)
    sizes = stated.select(
        hub_height_m=pl.when(is_wind & pl.col("hub").is_between(*_POSSIBLE_M) & clears_ground).then("hub"),
        rotor_diameter_m=pl.when(is_rotor).then("rotor"),
        specific_power_wm2=pl.when(is_rotor).then(specific_power),
    )
    lost = (
        pl.when(is_wind & ~table.text(at).str.to_lowercase().is_in(MISSING_WORDS) & pl.col(name).is_null()).then(
            pl.lit(table.header[at])
        )
        for at, name in ((rotor, "rotor_diameter_m"), (hub, "hub_height_m"))
        if at is not None
    )
    return sizes.with_columns(pl.coalesce(*lost, pl.lit(None, pl.String)).alias(doubt("turbine_size_impossible")))


def _sizes(table: Table, column: int | None) -> pl.Series:
    """Positive numbers. A range such as `80-100` is no reason to refuse a plant."""
    is_number = table.text(column).str.contains(r"^\+?\d[\d.,' ]*([eE][-+]?\d+)?$").fill_null(False)
    sizes = table.numbers(None).scatter(is_number.arg_true(), table.where(is_number).numbers(column))
    return sizes.replace(0, None)
