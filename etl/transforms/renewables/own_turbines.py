"""Puts the plants whose list gives hub height and rotor on profiles of their own turbines."""

import numpy as np
import polars as pl

from ....models.renewables.profiles import with_turbine_class
from ....models.renewables.turbine_classes import HUB_HEIGHTS_M, SPECIFIC_POWERS_WM2, class_blend, specific_power_curve
from ....schema.notices import AMOUNT, Notice
from ....schema.study.sections.wakes import Wakes
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile, frame_of
from ....sql.step_output import StepOutput
from .wakes import with_wakes

_SIZES = ("specific_power_wm2", "hub_height_m")


def with_own_turbines(plants: ParquetFile, technology: str) -> pl.DataFrame:
    rows = plants.frame("plant", "technology", "pixel", "capacity_mw", *_SIZES)
    return rows.filter(technology=technology).drop_nulls(_SIZES)


def has_any_size(plants: ParquetFile, technology: str) -> bool:
    """Whether any plant has a hub height or a rotor, if only one of them."""
    rows = plants.frame("technology", *_SIZES).filter(technology=technology)
    return any(rows[name].count() for name in _SIZES)


def make_class_curves(out: StepOutput, farm: Wakes | None) -> None:
    for specific_power_wm2 in SPECIFIC_POWERS_WM2:
        curve = specific_power_curve(specific_power_wm2)
        if farm:
            curve = with_wakes(curve, specific_power_wm2, farm, lambda _: None)
        points = {"speed_ms": curve.speed_ms, "output": curve.output}
        out.write(intermediate.CLASS_CURVE, {"specific_power_wm2": specific_power_wm2, **points})


def blend_plants(
    out: StepOutput, technology: str, runs_on: str, weather: str, plants: ParquetFile, resources: list[ParquetFile]
) -> None:
    """Each plant's two resource factors in each of its four classes. `runs_on` names the profiles that they join."""
    own = with_own_turbines(plants, technology)
    under = pl.concat(
        file.frame("pixel", "profile", "upper_share").join(own.select("pixel"), on="pixel", how="semi")
        for file in resources
    )
    own = own.join(under, on="pixel").sort("plant")
    classes, class_shares = class_blend(*(own[name].to_numpy() for name in _SIZES))
    lower = with_turbine_class(own["profile"].to_numpy()[:, None], classes)
    upper_share = own["upper_share"].to_numpy().astype(float)[:, None]
    rows = pl.DataFrame(
        {
            "plant": own["plant"].gather(np.repeat(np.arange(own.height), 2 * classes.shape[1])),
            "profile": np.hstack([lower, lower + 1]).ravel(),
            "weight": np.hstack([class_shares * (1 - upper_share), class_shares * upper_share]).ravel(),
        }
    ).filter(pl.col("weight") > 0)
    out.write(core.PLANT_PROFILE, rows.with_columns(technology=pl.lit(runs_on), weather=pl.lit(weather)))
    out.write(intermediate.NEEDED_PROFILE, {"profile": np.unique(rows["profile"])})


def report_own_turbines(
    out: StepOutput, technology: str, plants: ParquetFile, spread: ParquetFile, *, are_used: bool
) -> None:
    own = with_own_turbines(plants, technology)
    own_mw = float(own["capacity_mw"].sum())
    parts = [frame_of([file], "technology", "capacity_mw").filter(technology=technology) for file in (plants, spread)]
    all_mw = float(pl.concat(parts)["capacity_mw"].sum())
    if not are_used:
        text = (
            f"{AMOUNT} MW have a hub height and a rotor in their list, and run on `fleet.turbine` all the same. "
            "`fleet.own_turbines` changes that."
        )
        out.notice(Notice("own_turbines", text, own_mw, "MW", all_mw))
        return
    text = f"{AMOUNT} MW run on the generic power curve of their specific power, at their own hub height."
    out.notice(Notice("own_turbines", text, own_mw, "MW", all_mw))
    if all_mw - own_mw > 1e-9 * all_mw:
        text = (
            f"{AMOUNT} MW are unlisted or lack a hub height or a rotor, and run on the fleet's turbine, at its height."
        )
        out.notice(Notice("own_turbine_missing", text, all_mw - own_mw, "MW", all_mw))
    (least_wm2, *_, most_wm2), (least_m, *_, most_m) = SPECIFIC_POWERS_WM2, HUB_HEIGHTS_M
    beyond = own.filter(
        ~pl.col("specific_power_wm2").is_between(least_wm2, most_wm2)
        | ~pl.col("hub_height_m").is_between(least_m, most_m)
    )
    text = (
        f"{AMOUNT} MW lie outside {least_wm2} to {most_wm2} W/m² or {least_m} to {most_m} m, and run as if at the "
        "nearest of those limits."
    )
    out.notice(Notice("own_turbine_unusual", text, beyond["capacity_mw"].sum(), "MW", all_mw))
