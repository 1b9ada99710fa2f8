"""The fleet: listed plants, scaled or topped up until each country has the capacity of its statistics."""

from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any

import numpy as np
import polars as pl
import shapely

from ....models.geography.pixel_grid import Window
from ....schema.notices import AMOUNT, Notice
from ....schema.tables import core
from ....sql.parquet_file import ParquetFile, frame_of
from ....sql.step_output import StepOutput
from ...readers.geography.land_cover import LandCover
from ..geography.proxies import INHABITED_PROXIES, choose_spread
from ..geography.scope import surfaces
from ..geography.zones import WHOLE_ZONE_SHARE
from ..plausibility import report_odd_fleet
from ..reconciliation import Outcome, account, account_rows
from .plants import Vintages, as_wkb
from .statistics import MET, PV_KINDS
from .units import PotentialTile, coast_points, drawn_units
from .unlisted import report_unlisted

_MEMBERS = {"hydro": ["run_of_river", "reservoir"], "pv": PV_KINDS}
_PLAUSIBLE_USE = (0.05, 0.9)
# Roofs had 61 % of the PV added in the EU in 2021, and 60 % in 2022 (SolarPower Europe, "Annual rooftop and utility
# scale installations in the EU").
_ROOFTOP_SHARE = 0.6


@dataclass(frozen=True)
class Statistics:
    totals: ParquetFile
    year: int
    zones: ParquetFile
    zone_keys: ParquetFile
    zone_potentials: list[ParquetFile]
    unit_mw: dict[str, float]
    tiles: dict[str, list[PotentialTile]]
    """For the technologies that are placed as units, and for 'area'."""
    seas: ParquetFile | None
    land_cover: LandCover | None
    river_factors: ParquetFile | None
    rooftop_technology: str
    """What unlisted PV on roofs counts as."""
    rooftop_share: float | None
    rooftop_mw: dict[str, float]
    """For the zones whose statistics give it."""
    min_list_share: float


@dataclass
class _Additions:
    plants: list[pl.DataFrame] = field(default_factory=list)
    spread: list[dict[str, object]] = field(default_factory=list)
    beyond_scope: list[dict[str, object]] = field(default_factory=list)


def assemble_fleet(
    out: StepOutput,
    running: ParquetFile | None,
    scope: ParquetFile,
    year: int,
    vintages: Vintages,
    statistics: Statistics | None,
    potentials: list[ParquetFile],
) -> None:
    """`potentials` are those of the scope, by which the fleet is judged."""
    empty = pl.DataFrame(schema=_COLUMNS)
    plants = pl.concat([empty, *([running.frame()] if running else [])], how="diagonal_relaxed").with_columns(
        listed_mw="capacity_mw", origin=pl.lit("listed")
    )
    added = _Additions()
    if statistics:
        totals = statistics.totals.frame().filter(pl.col("capacity_mw").is_not_null(), year=statistics.year)
        report_unlisted(totals, plants, statistics.zones, out.notice)
        totals = _with_mixed_hydro(out, totals, plants)
        for row in totals.iter_rows(named=True):
            plants = _Total(out, row, scope, year, vintages, statistics, added).meet(plants)
    inside = plants.drop_nulls("geometry")
    account_rows(out, inside, "technology", "capacity_mw", "MW", "placed")
    cut = inside.with_columns(cut=pl.col("listed_mw") - pl.col("capacity_mw")).filter(pl.col("cut") > 0)
    account_rows(out, cut, "technology", "cut", "MW", "dropped", "above the national statistic")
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
    reservoirs = pl.concat([*beyond, fleet, spread], how="diagonal_relaxed").filter(technology="reservoir")
    out.write_private(
        "zone_reservoirs", reservoirs.group_by("zone").agg(zone_mw=pl.col("capacity_mw").sum()).sort("zone").to_arrow()
    )


_COLUMNS = pl.Schema(
    {
        **dict.fromkeys(("source", "plant", "source_id", "name", "technology", "country", "zone"), pl.String),
        **dict.fromkeys(("cohort", "retrofit_year", "retirement_year"), pl.Int32),
        **dict.fromkeys(("capacity_mw", "storage_mwh", "energy_mwh", "moved_km"), pl.Float64),
        **{"cohort_filled": pl.Boolean, "place_filled": pl.Boolean, "geometry": pl.Binary},
    }
)
_SPREAD_COLUMNS = pl.Schema(
    {"zone": pl.String, "technology": pl.String, "key": pl.String, "cohort": pl.Int32}
    | dict.fromkeys(("capacity_mw", "amount", "energy_mwh"), pl.Float64)
)


def _with_mixed_hydro(out: StepOutput, totals: pl.DataFrame, plants: pl.DataFrame) -> pl.DataFrame:
    """IRENA lists apart the plants that both pump and have an inflow. Those that the list does not call pumped
    are hydro.
    """
    stated = {
        (zone, name): megawatts for zone, name, megawatts in totals.select("zone", "technology", "capacity_mw").rows()
    }
    totals, extra = totals.filter(pl.col("technology").is_in(MET)), []
    for zone, name, source in totals.select("zone", "technology", "source").rows():
        listed_mw = float(plants.filter(zone=zone, technology="pumped_hydro")["capacity_mw"].sum())
        as_pumped_mw = max(listed_mw - stated.get((zone, "pumped_hydro"), 0), 0)
        extra.append(max(stated.get((zone, "mixed_hydro"), 0) - as_pumped_mw, 0.0) * (name == "hydro"))
        account(out, source, name, "MW", "added", f"{zone}: mixed plants that are not listed as pumped", extra[-1])
        text = f"{AMOUNT} MW of mixed hydro plants are not listed as pumped, and count as hydro."
        out.notice(Notice("mixed_hydro", text, extra[-1], "MW"))
    return totals.with_columns(pl.col("capacity_mw") + pl.Series(extra, dtype=pl.Float64))


class _Total:
    """One technology's statistic in one zone."""

    def __init__(
        self,
        out: StepOutput,
        row: dict[str, Any],
        scope: ParquetFile,
        year: int,
        vintages: Vintages,
        statistics: Statistics,
        added: _Additions,
    ) -> None:
        self._out, self._scope, self._given, self._added = out, scope, statistics, added
        self._zone, self._group, self._total_mw, self._source = (
            row["zone"],
            row["technology"],
            row["capacity_mw"],
            row["source"],
        )
        self._kinds = _MEMBERS.get(self._group, [self._group])
        self._year, self._vintage = year, vintages[self._kinds[0]]
        self._keys = statistics.zone_keys.frame().filter(zone_set="countries", zone=self._zone)
        area = self._keys.filter(key="area")
        self._area_km2 = float(area.filter("in_scope")["amount"].sum())
        self._is_whole = self._area_km2 >= WHOLE_ZONE_SHARE * float(area["amount"].sum())

    def meet(self, plants: pl.DataFrame) -> pl.DataFrame:
        """The plants, scaled down if they are too many. What they lack goes into the additions."""
        counts = (pl.col("zone") == self._zone) & pl.col("technology").is_in(self._kinds)
        counts &= pl.col("geometry").is_not_null() | (not self._is_whole)
        listed = plants.filter(counts)
        listed_mw = float(listed["capacity_mw"].sum())
        if listed_mw > self._total_mw:
            self._out.notice(
                Notice(
                    "fleet_scaled_down",
                    f"{self._zone}: listed {self._group} was scaled down from {listed_mw:,.0f} to "
                    f"{self._total_mw:,.0f} MW.",
                    listed_mw - self._total_mw,
                    "MW",
                    listed_mw,
                )
            )
            plants = plants.with_columns(
                pl.col("capacity_mw", "storage_mwh") * pl.when(counts).then(self._total_mw / listed_mw).otherwise(1)
            )
        placed_mw = float(plants.filter(counts).drop_nulls("geometry")["capacity_mw"].sum())
        self._account("placed", "as listed plants", placed_mw)
        if (rest_mw := self._total_mw - listed_mw) > 0:
            placed_mw += (spread_mw := self._spread(rest_mw, listed))
            if not self._is_whole:
                self._added.beyond_scope.append(
                    {"zone": self._zone, "technology": self._group, "capacity_mw": rest_mw - spread_mw}
                )
        self._account("outside", "the rest of the zone", 0 if self._is_whole else self._total_mw - placed_mw)
        return plants

    def _account(self, outcome: Outcome, reason: str, megawatts: float) -> None:
        account(self._out, self._source, self._group, "MW", outcome, f"{self._zone}: {reason}", megawatts)
        if outcome == "placed" and reason != "as listed plants":
            text = f"{AMOUNT} MW of {self._group} are in no list, and were spread {reason}."
            self._out.notice(Notice("statistic_spread", text, megawatts, "MW"))

    def _potential_mw(self, technology: str) -> float:
        if not self._given.zone_potentials:
            return 0.0
        rows = frame_of(self._given.zone_potentials).filter(zone=self._zone, technology=technology)
        return float(rows["potential_mw"].sum())

    def _rooftop_mw(self, rest_mw: float, listed: pl.DataFrame) -> float:
        """The part of the unlisted PV that is on roofs. Listed plants count first, on roofs as in fields."""
        given, listed_mw = self._given, float(listed.filter(technology="pv_rooftop")["capacity_mw"].sum())
        if given.rooftop_share is not None:
            roofs_mw, basis = given.rooftop_share * self._total_mw, "by rooftop_share"
        elif self._zone in given.rooftop_mw:
            roofs_mw, basis = given.rooftop_mw[self._zone], "by the statistics"
        else:
            roofs_mw = _ROOFTOP_SHARE * self._total_mw
            basis = f"assuming {_ROOFTOP_SHARE:.0%} of all PV, which rooftop_share changes"
            if given.rooftop_technology == "pv_rooftop" and self._is_whole:
                roofs_mw = min(roofs_mw, self._potential_mw("pv_rooftop"))
                basis += ", and no more than their potential"
        unlisted_mw = min(max(roofs_mw - listed_mw, 0), rest_mw)
        text = f"{AMOUNT} MW of unlisted PV are on roofs, {basis}. They count as {given.rooftop_technology}."
        self._out.notice(Notice("rooftop_share", text, unlisted_mw, "MW", self._total_mw))
        return unlisted_mw

    def _spread(self, rest_mw: float, listed: pl.DataFrame) -> float:
        """Spread what no list holds over the whole zone, and return the part that falls in the scope."""
        cohorts = self._cohorts(listed)
        if self._group != "pv":
            return self._spread_plants(rest_mw, listed, cohorts)
        roofs_mw, placed_mw = self._rooftop_mw(rest_mw, listed), 0.0
        if roofs_mw > 0:
            placed_mw += self._add_by_proxy(
                INHABITED_PROXIES, roofs_mw, cohorts, self._given.rooftop_technology, on_roofs=True
            )
        if rest_mw > roofs_mw:
            placed_mw += self._spread_plants(rest_mw - roofs_mw, listed.filter(technology="pv"), cohorts)
        return placed_mw

    def _spread_plants(self, rest_mw: float, listed: pl.DataFrame, cohorts: dict[int, float]) -> float:
        """By potential; beyond it by the listed plants, if they are enough to stand for the rest; else by a proxy."""
        inside, listed_mw = listed.drop_nulls("geometry"), float(listed["capacity_mw"].sum())
        list_share = listed_mw / (listed_mw + rest_mw)
        follows_list = listed_mw > 0 and list_share >= self._given.min_list_share
        potential_mw, placed_mw = self._potential_mw(self._group), 0.0
        if potential_mw > 0:
            share = 1.0 if self._is_whole else self._suitable_share(listed if follows_list else listed.clear())
            placed_mw = min(rest_mw * share, max(potential_mw - float(inside["capacity_mw"].sum()), 0))
            self._add_evenly("potential", placed_mw, potential_mw, cohorts, self._kinds[0])
            rest_mw = rest_mw - placed_mw / share if share else 0
        if rest_mw <= 1e-9 * self._total_mw:
            return placed_mw
        if follows_list:
            megawatts = inside["capacity_mw"] * (rest_mw / listed_mw)
            return placed_mw + self._add_at(
                inside.select("technology", "geometry", "moved_km", capacity_mw=megawatts),
                cohorts,
                "by the listed plants",
            )
        if listed_mw:
            text = (
                f"{self._zone}: the list holds {list_share:.0%} of {self._group}, which is under min_list_share, so "
                f"{AMOUNT} MW do not follow the listed plants."
            )
            self._out.notice(Notice("statistic_spread", text, rest_mw, "MW"))
        if self._group == "wind_offshore":
            points, count = coast_points(self._zone, self._given.zones, self._given.land_cover, surfaces(self._scope))
            if len(points) or not self._is_whole:
                sites = pl.DataFrame({"geometry": as_wkb(points)}).with_columns(
                    technology=pl.lit(self._group),
                    moved_km=1e-3,
                    capacity_mw=rest_mw / max(len(points) if self._is_whole else count, 1),
                )
                return placed_mw + self._add_at(sites, cohorts, "along the coast")
        proxies = INHABITED_PROXIES if self._group == "biomass" else ()
        return placed_mw + self._add_by_proxy(proxies, rest_mw, cohorts, self._kinds[0])

    def _add_by_proxy(
        self,
        proxies: tuple[str, ...],
        megawatts: float,
        cohorts: dict[int, float],
        technology: str,
        on_roofs: bool = False,
    ) -> float:
        """By the first proxy that has data for the zone, or else by area. Returns the part in the scope."""
        key = "area"
        if measured := [name for name in proxies if name in self._keys["key"]]:
            key = choose_spread(self._out, self._keys, self._zone, [*measured, key], f"its unlisted {self._group}").key
        rows = self._keys.filter(key=key)
        amount = float(rows.filter("in_scope")["amount"].sum())
        if self._is_whole and not amount:
            key, amount = "area", self._area_km2
        placed_mw = megawatts if self._is_whole else megawatts * amount / float(rows["amount"].sum())
        self._add_evenly(key, placed_mw, amount, cohorts, technology, on_roofs=on_roofs)
        return placed_mw

    def _suitable_share(self, listed: pl.DataFrame) -> float:
        """Potentials stop at the scope's edge, so its share of the zone goes by suitable land, or at sea by listed
        plants.
        """
        if self._group == "wind_offshore" and listed.height:
            return float(listed.drop_nulls("geometry")["capacity_mw"].sum()) / float(listed["capacity_mw"].sum())
        preferred = [key for key in (f"land for {self._group}", "area") if key in self._keys["key"]]
        return choose_spread(self._out, self._keys, self._zone, preferred, f"its unlisted {self._group}").share

    def _cohorts(self, listed: pl.DataFrame) -> dict[int, float]:
        """The share of each year. The statistics' yearly growth dates what it can, and the usual years of the
        technology the rest.
        """
        history = (
            self._given.totals.frame()
            .filter(pl.col("year") <= min(self._given.year, self._year), zone=self._zone, technology=self._group)
            .drop_nulls("capacity_mw")
        )
        built = dict(listed.group_by("cohort").agg(pl.col("capacity_mw").sum()).rows())
        years, totals = history["year"].to_list() or [self._year], history["capacity_mw"].to_list() or [self._total_mw]
        amounts = {
            year: max(total - before - built.get(year, 0), 0)
            for year, total, before in zip(years[1:], totals[1:], totals, strict=False)
        }
        older_mw = max(totals[0] - sum(mw for year, mw in built.items() if year <= years[0]), 1e-9)
        mean, spread = self._vintage
        steps = np.minimum(
            [int(mean + spread * NormalDist().inv_cdf(quantile)) for quantile in (0.1, 0.3, 0.5, 0.7, 0.9)], years[0]
        )
        for year in steps.tolist():
            amounts[year] = amounts.get(year, 0) + older_mw / len(steps)
        return {
            year: amount / sum(amounts.values())
            for year, amount in sorted(amounts.items())
            if amount > 1e-6 * sum(amounts.values())
        }

    def _add_at(self, sites: pl.DataFrame, cohorts: dict[int, float], how: str) -> float:
        for cohort, share in cohorts.items():
            self._added.plants.append(
                self._labelled(sites.with_columns(pl.col("capacity_mw") * share / sum(cohorts.values()), cohort=cohort))
            )
        self._account("placed", how, megawatts := float(sites["capacity_mw"].sum()))
        return megawatts

    def _labelled(self, sites: pl.DataFrame) -> pl.DataFrame:
        return sites.with_columns(
            zone=pl.lit(self._zone),
            country=pl.lit(self._zone),
            origin=pl.lit("statistics"),
            cohort_filled=True,
            place_filled=True,
        )

    def _add_evenly(
        self,
        key: str,
        megawatts: float,
        amount: float,
        cohorts: dict[int, float],
        technology: str,
        on_roofs: bool = False,
    ) -> None:
        if megawatts <= 0:
            return
        self._account("placed", f"over roofs by {key}" if on_roofs else f"by {key}", megawatts)
        if unit_mw := self._given.unit_mw.get("hydro" if self._group in _MEMBERS["hydro"] else self._group):
            tiles = self._given.tiles[self._group if key == "potential" else "area"]
            units = drawn_units(
                self._zone, self._group, megawatts, unit_mw, tiles, self._given.zones, self._given.seas, cohorts, key
            )
            self._added.plants.append(self._labelled(units.with_columns(technology=pl.lit(technology), moved_km=0.0)))
            return
        for cohort, share in cohorts.items():
            names = {"zone": self._zone, "technology": technology, "key": key, "cohort": cohort}
            self._added.spread.append(
                names | {"capacity_mw": megawatts * share / sum(cohorts.values()), "amount": amount, "energy_mwh": None}
            )


def _with_energy(
    out: StepOutput, fleet: pl.DataFrame, spread: pl.DataFrame, totals: pl.DataFrame, river_factors: ParquetFile | None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Hydro and biomass run for the hours that the statistics give. Reservoirs have what an imported run of river
    leaves.
    """
    river = dict(river_factors.frame("zone", "capacity_factor").rows()) if river_factors else {}
    capacities = pl.concat([frame.select("zone", "technology", "capacity_mw") for frame in (fleet, spread)])
    rows = []
    totals = totals.filter(
        pl.col("technology").is_in(["hydro", *_MEMBERS["hydro"], "biomass"]), pl.col("capacity_mw") > 0
    )
    for zone, group, capacity_mw, energy_mwh in (
        totals.drop_nulls("energy_mwh").select("zone", "technology", "capacity_mw", "energy_mwh").rows()
    ):
        use = dict.fromkeys(_MEMBERS.get(group, [group]), energy_mwh / capacity_mw / 8760)
        flowing, stored = (
            float(capacities.filter(zone=zone, technology=kind)["capacity_mw"].sum()) for kind in _MEMBERS["hydro"]
        )
        if group == "hydro" and zone in river and stored:
            rest = (use["reservoir"] * (flowing + stored) - river[zone] * flowing) / stored
            use = {"run_of_river": river[zone], "reservoir": float(np.clip(rest, *_PLAUSIBLE_USE))}
            if use["reservoir"] != rest:
                out.notice(
                    Notice(
                        "reservoir_hours_cut",
                        f"{zone}: the imported run of river leaves reservoirs {rest:.0%} of the year's hours, and "
                        f"{use['reservoir']:.0%} was used.",
                    )
                )
        rows += [(zone, kind, min(share, 1) * 8760) for kind, share in use.items()]
    hours = pl.DataFrame(rows, {"zone": pl.String, "technology": pl.String, "hours": pl.Float64}, orient="row")
    fleet, spread = (
        frame.join(hours, on=["zone", "technology"], how="left", maintain_order="left").with_columns(
            energy_mwh=pl.col("capacity_mw") * pl.col("hours")
        )
        for frame in (fleet, spread)
    )
    return fleet, spread
