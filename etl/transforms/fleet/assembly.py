"""The fleet: listed plants, scaled or topped up until each country has the capacity of its statistics."""

import numpy as np
import polars as pl
import shapely

from ....models.geography.pixel_grid import Window
from ....schema.kinds import BIOMASS, PUMPED_HYDRO, RESERVOIR, RUN_OF_RIVER, STATISTIC_MEMBERS
from ....schema.notices import AMOUNT, Notice
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile, frame_of
from ....sql.step_output import StepOutput
from ..plausibility import report_odd_fleet
from ..reconciliation import Account, account_rows
from .cohorts import Vintages
from .national_total import Additions, NationalTotal, Statistics
from .plant_notices import report_unlisted
from .statistics import MET

_PLAUSIBLE_USE = (0.05, 0.9)


def assemble_fleet(
    out: StepOutput,
    running: ParquetFile | None,
    scope: ParquetFile,
    year: int,
    vintages: Vintages,
    *,
    statistics: Statistics | None,
    potentials: list[ParquetFile],
) -> None:
    """`potentials` are those of the scope, by which the fleet is judged."""
    empty = pl.DataFrame(schema=_COLUMNS)
    plants = pl.concat([empty, *([running.frame()] if running else [])], how="diagonal_relaxed").with_columns(
        listed_mw="capacity_mw", origin=pl.lit("listed")
    )
    added = Additions()
    if statistics:
        totals = statistics.totals.frame().filter(pl.col("capacity_mw").is_not_null(), year=statistics.year)
        report_unlisted(totals, plants, statistics.zones, out.notice)
        totals = _with_mixed_hydro(out, totals, plants)
        for row in totals.iter_rows(named=True):
            plants = NationalTotal(out, row, statistics, added, scope=scope, year=year, vintages=vintages).meet(plants)
        if unused := sorted(set(statistics.spread_by) - added.rasters_tried):
            out.notice(Notice("setting_unused", "`spread_by` names what has no unlisted capacity", names=unused))
    inside = plants.drop_nulls("geometry")
    account_rows(out, inside, "placed")
    cut = inside.with_columns(cut=pl.col("listed_mw") - pl.col("capacity_mw")).filter(pl.col("cut") > 0)
    account_rows(out, cut, "dropped", "above the national statistic", amount="cut")
    fleet = pl.concat([inside.filter(pl.col("capacity_mw") > 0), *added.plants], how="diagonal_relaxed")
    spread = (  # roofs and fields may both go by area
        pl.DataFrame(added.spread, _SPREAD_COLUMNS)
        .group_by("zone", "technology", "key", "cohort", maintain_order=True)
        .agg(pl.col("capacity_mw").sum(), pl.col("amount", "energy_mwh").first())
    )
    if statistics:
        fleet, spread = _with_energy(out, fleet, spread, totals, statistics.river_factors)
    installed = pl.concat([frame.select("technology", "capacity_mw") for frame in (fleet, spread)])
    report_odd_fleet(
        dict(installed.group_by("technology").sum().sort("technology").rows()),
        dict(frame_of(potentials, "technology", "potential_mw").rows()) if potentials else {},
        float(scope.frame("surface", "area_km2").filter(surface="land")["area_km2"].sum()),
        out.notice,
    )
    points = shapely.from_wkb(fleet["geometry"].to_numpy())
    world = Window.around((-180, -90, 180, 90), int(scope.array("pixels_per_degree")[0]))
    fleet = fleet.with_columns(
        pixel=world.pixels_at(shapely.get_x(points), shapely.get_y(points)),
        plant=pl.col("plant").fill_null(pl.format("statistics:{}", pl.int_range(pl.len()))),
    )
    out.write(core.PLANT, fleet)
    out.write(core.SPREAD_CAPACITY, spread)
    beyond = [plants.filter(pl.col("geometry").is_null()), pl.DataFrame(added.beyond_scope, _SPREAD_COLUMNS)]
    reservoirs = pl.concat([*beyond, fleet, spread], how="diagonal_relaxed").filter(technology=RESERVOIR)
    out.write(
        intermediate.ZONE_RESERVOIR, reservoirs.group_by("zone").agg(zone_mw=pl.col("capacity_mw").sum()).sort("zone")
    )


_COLUMNS = pl.Schema(
    {
        **dict.fromkeys(("source", "plant", "source_id", "name", "technology", "country", "zone"), pl.String),
        **dict.fromkeys(("cohort", "retrofit_year", "retirement_year"), pl.Int32),
        **dict.fromkeys(("capacity_mw", "storage_mwh", "energy_mwh", "moved_km"), pl.Float64),
        **dict.fromkeys(("hub_height_m", "rotor_diameter_m", "specific_power_wm2"), pl.Float64),
        **{"cohort_filled": pl.Boolean, "place_filled": pl.Boolean, "geometry": pl.Binary},
    }
)
_SPREAD_COLUMNS = pl.Schema(
    {"zone": pl.String, "technology": pl.String, "key": pl.String, "cohort": pl.Int32}
    | dict.fromkeys(("capacity_mw", "amount", "energy_mwh"), pl.Float64)
)


def _with_mixed_hydro(out: StepOutput, totals: pl.DataFrame, plants: pl.DataFrame) -> pl.DataFrame:
    """Add IRENA's mixed plants (pumped, with an inflow) to hydro, as far as the list does not call them pumped."""
    stated = {
        (zone, name): megawatts for zone, name, megawatts in totals.select("zone", "technology", "capacity_mw").rows()
    }
    totals, extra = totals.filter(pl.col("technology").is_in(MET)), []
    for zone, name, source in totals.select("zone", "technology", "source").rows():
        listed_mw = float(plants.filter(zone=zone, technology=PUMPED_HYDRO)["capacity_mw"].sum())
        as_pumped_mw = max(listed_mw - stated.get((zone, PUMPED_HYDRO), 0), 0)
        extra.append(max(stated.get((zone, "mixed_hydro"), 0) - as_pumped_mw, 0.0) if name == "hydro" else 0.0)
        Account(out, source, name, "MW").add("added", extra[-1], f"{zone}: mixed plants that are not listed as pumped")
        text = f"{AMOUNT} MW of mixed hydro plants are not listed as pumped, and count as hydro."
        out.notice(Notice("mixed_hydro", text, extra[-1], "MW"))
    return totals.with_columns(pl.col("capacity_mw") + pl.Series(extra, dtype=pl.Float64))


def _with_energy(
    out: StepOutput, fleet: pl.DataFrame, spread: pl.DataFrame, totals: pl.DataFrame, river_factors: ParquetFile | None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Give hydro and biomass the full-load hours of the statistics.

    With an imported run-of-river series, reservoir energy is the country's hydro generation minus its run-of-river
    generation.
    """
    river = dict(river_factors.frame("zone", "capacity_factor").rows()) if river_factors else {}
    capacities = pl.concat([frame.select("zone", "technology", "capacity_mw") for frame in (fleet, spread)])
    rows = []
    totals = totals.filter(
        pl.col("technology").is_in(["hydro", *STATISTIC_MEMBERS["hydro"], BIOMASS]), pl.col("capacity_mw") > 0
    )
    for zone, group, capacity_mw, energy_mwh in (
        totals.drop_nulls("energy_mwh").select("zone", "technology", "capacity_mw", "energy_mwh").rows()
    ):
        use = dict.fromkeys(STATISTIC_MEMBERS.get(group, [group]), energy_mwh / capacity_mw / 8760)
        flowing, stored = (
            float(capacities.filter(zone=zone, technology=kind)["capacity_mw"].sum())
            for kind in STATISTIC_MEMBERS["hydro"]
        )
        if group == "hydro" and zone in river and stored:
            rest = (use[RESERVOIR] * (flowing + stored) - river[zone] * flowing) / stored
            use = {RUN_OF_RIVER: river[zone], RESERVOIR: float(np.clip(rest, *_PLAUSIBLE_USE))}
            if use[RESERVOIR] != rest:
                text = (
                    f"{zone}: the imported run of river leaves reservoirs {rest:.0%} of the year's hours, and "
                    f"{use[RESERVOIR]:.0%} was used."
                )
                out.notice(Notice("reservoir_hours_cut", text))
        rows += [(zone, kind, min(share, 1) * 8760) for kind, share in use.items()]
    hours = pl.DataFrame(rows, {"zone": pl.String, "technology": pl.String, "hours": pl.Float64}, orient="row")
    fleet, spread = (
        frame.join(hours, on=["zone", "technology"], how="left", maintain_order="left").with_columns(
            energy_mwh=pl.col("capacity_mw") * pl.col("hours")
        )
        for frame in (fleet, spread)
    )
    return fleet, spread
