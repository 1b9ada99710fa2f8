"""The sites on which each zone is judged, and their output under trial factors."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from .....models.arrays import Integers
from .....models.geography.cover import pixel_cover
from .....models.renewables.calibration import TRIAL_LEVELS
from .....models.renewables.profiles import LEVELS, MOST_ZONES, profile_factors, profile_turbine_classes, profile_zones
from .....schema.errors import InputError
from .....schema.physics import Physics
from .....schema.tables import intermediate
from .....sql.parquet_file import ParquetFile, frame_of
from .....sql.step_output import StepOutput
from ...geography.proxies import pixel_amounts
from ...geography.scope import Tile
from ...geography.zones import zone_outlines
from ..conversion import WeatherMonth
from ..turbines import Turbines

_BASES = ("fleet", "potential", "area")


@dataclass(frozen=True)
class Fleet:
    technology: str
    plants: ParquetFile
    spread: ParquetFile
    countries: ParquetFile | None
    seas: ParquetFile | None
    proxies: ParquetFile | None = None
    """The tile's core.pixel_key."""
    own_turbines: ParquetFile | None = None
    """core.plant_profile, if some plants run on their own."""


def outline_zones(
    out: StepOutput, surface: str, areas: ParquetFile | None, countries: ParquetFile | None, seas: ParquetFile | None
) -> None:
    """The user's own areas, or else the countries on that surface."""
    outlines = dict(zip(areas.array("name"), areas.shapes(), strict=True)) if areas else {}
    if countries:
        outlines = zone_outlines(surface, countries, seas)
    outlines = {name: shape for name, shape in outlines.items() if name and not shape.is_empty}
    if len(outlines) >= MOST_ZONES:
        raise InputError(f"there are {len(outlines):,} zones, and the limit is {MOST_ZONES - 1:,}. Use larger ones.")
    out.write(intermediate.CALIBRATION_ZONE, {"geometry": list(outlines.values())})
    out.record("zones", ["", *outlines])


def weigh_tile(
    out: StepOutput, tile: Tile, pixels: ParquetFile, potential: ParquetFile, resource: ParquetFile, fleet: Fleet | None
) -> None:
    """How much of the fleet, the potential and the area follows each profile."""
    ids, area_km2, scope_share = pixels.arrays("pixel", "area_km2", "scope_share")
    amounts = {
        "fleet": np.zeros(len(ids)),
        "potential": potential.array("potential_mw"),
        "area": area_km2 * scope_share,
    }
    if fleet:
        plants = fleet.plants.frame("plant", "technology", "pixel", "capacity_mw").filter(technology=fleet.technology)
        plants = plants.filter(np.isin(plants["pixel"], ids))
        if fleet.own_turbines:
            own = plants.join(fleet.own_turbines.frame("plant", "profile", "weight"), on="plant", maintain_order="left")
            held_mw = {"fleet": own["capacity_mw"] * own["weight"], "potential": 0.0, "area": 0.0}
            out.write(intermediate.CALIBRATION_AMOUNT, {"profile": own["profile"], **held_mw})
            plants = plants.join(own, on="plant", how="anti", maintain_order="left")
        np.add.at(amounts["fleet"], np.searchsorted(ids, plants["pixel"]), plants["capacity_mw"].to_numpy())
        rates = fleet.spread.frame().filter(technology=fleet.technology).group_by("zone", "key", maintain_order=True)
        outlines = zone_outlines(tile.surface, fleet.countries, fleet.seas) if fleet.countries else {}
        for zone, key, rate in rates.agg((pl.col("capacity_mw") / pl.col("amount")).sum()).rows():
            if zone in outlines:
                if key in amounts:
                    held = amounts[key] / scope_share
                else:
                    held = pixel_amounts(fleet.proxies, key, ids) if fleet.proxies else np.zeros(len(ids))
                _, positions, shares = pixel_cover(np.array([outlines[zone]]), tile.window).by_pixel()
                cover = np.bincount(positions, shares, np.prod(tile.window.shape))[tile.window.positions(ids)]
                amounts["fleet"] += rate * held * cover
    profile, upper_share = resource.arrays("profile", "upper_share")
    profiles, index = np.unique(np.append(profile, profile + 1), return_inverse=True)
    sums = {
        basis: np.bincount(index, np.append(one * (1 - upper_share), one * upper_share))
        for basis, one in amounts.items()
    }
    out.write(intermediate.CALIBRATION_AMOUNT, {"profile": profiles, **sums})


def choose_weights(out: StepOutput, parts: list[ParquetFile]) -> None:
    """A zone is judged on its fleet, or else on its potential, or else on its area. Its weights sum to 1."""
    amounts = frame_of(parts).group_by("profile", maintain_order=True).sum().sort("profile")
    profiles = amounts["profile"].to_numpy()
    zones, weights, bases = profile_zones(profiles), np.zeros(len(profiles)), {}
    for zone in np.unique(zones).tolist():
        held = amounts.filter(zones == zone)
        bases[zone] = next(basis for basis in _BASES if held[basis].sum())
        weights[zones == zone] = held[bases[zone]] / held[bases[zone]].sum()
    out.write(intermediate.CALIBRATION_WEIGHT, {"profile": profiles[weights > 0], "weight": weights[weights > 0]})
    out.record("judged_on", bases)
    own_shares = np.bincount(zones, weights * (profile_turbine_classes(profiles) > 0))
    out.record("mostly_own_turbines", np.flatnonzero(own_shares > 0.5).tolist())


def trial_profiles(profiles: Integers) -> tuple[Integers, Integers]:
    """The profiles to compute, and their positions as `profiles` × trial levels."""
    levels = np.clip(profiles[:, None] % LEVELS + TRIAL_LEVELS, 0, LEVELS - 1)
    tried, index = np.unique(profiles[:, None] // LEVELS * LEVELS + levels, return_inverse=True)
    return tried, index.reshape(levels.shape)


def try_factors(
    out: StepOutput, physics: Physics, source: WeatherMonth, weights: ParquetFile, turbines: Turbines | None
) -> None:
    """Each zone's full-load hours in the month, at each trial level of the resource factor."""
    profiles, shares = weights.arrays("profile", "weight")
    outputs = np.zeros((profile_zones(profiles).max() + 1, len(TRIAL_LEVELS)))
    for here, convert in source.blocks(physics, profiles, lambda _: None, turbines):
        tried, index = trial_profiles(profiles[here])
        hours = convert(tried, profile_factors(tried)).sum(axis=1, dtype=float)
        np.add.at(outputs, profile_zones(profiles[here]), shares[here, None] * hours[index])
    out.write(intermediate.TRIAL_YIELD, {"full_load_hours": outputs.ravel()})
