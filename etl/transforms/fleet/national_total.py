"""Makes one technology in one zone meet its statistic: scales the listed plants down, or distributes what they lack."""

from dataclasses import dataclass, field
from typing import Any

import polars as pl

from ....schema.kinds import BIOMASS, GROUND_PV, ROOFTOP_PV, STATISTIC_MEMBERS, kinds_with
from ....schema.notices import AMOUNT, Notice
from ....sql.parquet_file import ParquetFile, frame_of
from ....sql.step_output import StepOutput
from ...readers.geography.land_cover import LandCover
from ..geography.proxies import ENOUGH_COVER, INHABITED_PROXIES, choose_proxy, own_proxy
from ..geography.scope import surfaces
from ..geography.zones import WHOLE_ZONE_SHARE
from ..reconciliation import Account
from .cohorts import Vintages, cohort_shares
from .plants import as_wkb
from .unlisted_sites import PotentialTile, candidate_pixels, coast_points, drawn_units

# Roofs had 61 % of the PV added in the EU in 2021, and 60 % in 2022 (SolarPower Europe, "Annual rooftop and utility
# scale installations in the EU").
_ROOFTOP_SHARE = 0.6


@dataclass(frozen=True)
class Statistics:
    """The national totals of one year, and all that decides where their unlisted capacity goes."""

    totals: ParquetFile
    year: int
    zones: ParquetFile
    zone_proxies: ParquetFile
    zone_potentials: list[ParquetFile]
    unit_mw: dict[str, float]
    tiles: dict[str, list[PotentialTile]]
    """For the technologies that are placed as units, for 'area', and for the proxies of `spread_by`."""
    seas: ParquetFile | None
    land_cover: LandCover | None
    river_factors: ParquetFile | None
    rooftop_technology: str
    """What unlisted PV on roofs counts as."""
    rooftop_share: float | None
    rooftop_mw: dict[str, float]
    """For the zones whose statistics give it."""
    min_list_share: float
    spread_by: list[str]
    """The technologies that have a raster of their own."""


@dataclass
class Additions:
    """Capacity that no list holds: at points, distributed by a proxy, and in the zone but outside the scope."""

    plants: list[pl.DataFrame] = field(default_factory=list)
    spread: list[dict[str, object]] = field(default_factory=list)
    beyond_scope: list[dict[str, object]] = field(default_factory=list)
    rasters_tried: set[str] = field(default_factory=set)
    """The technologies whose own raster had capacity to distribute."""


def _is_covered(zone_proxies: pl.DataFrame) -> bool:
    return float(zone_proxies["known_km2"].sum()) >= ENOUGH_COVER * float(zone_proxies["area_km2"].sum())


class NationalTotal:
    """One technology's statistic in one zone."""

    def __init__(
        self,
        out: StepOutput,
        row: dict[str, Any],
        statistics: Statistics,
        added: Additions,
        *,
        scope: ParquetFile,
        year: int,
        vintages: Vintages,
    ) -> None:
        self._out, self._scope, self._given, self._added = out, scope, statistics, added
        self._zone, self._group, self._total_mw = row["zone"], row["technology"], row["capacity_mw"]
        self._account = Account(out, row["source"], self._group, "MW")
        self._kinds = STATISTIC_MEMBERS.get(self._group, [self._group])
        self._option_name = "hydro" if self._group in STATISTIC_MEMBERS["hydro"] else self._group
        self._year, self._vintage = year, vintages[self._kinds[0]]
        self._cohorts: dict[int, float] = {}
        self._proxies = statistics.zone_proxies.frame().filter(zone_set="countries", zone=self._zone)
        area = self._proxies.filter(key="area")
        self._area_km2 = float(area.filter("in_scope")["amount"].sum())
        self._is_whole = self._area_km2 >= WHOLE_ZONE_SHARE * float(area["amount"].sum())

    def meet(self, plants: pl.DataFrame) -> pl.DataFrame:
        """The plants, scaled down if they are too many. What they lack goes into the additions."""
        counts = (pl.col("zone") == self._zone) & pl.col("technology").is_in(self._kinds)
        counts &= pl.col("geometry").is_not_null() | (not self._is_whole)
        listed = plants.filter(counts)
        listed_mw = float(listed["capacity_mw"].sum())
        if listed_mw > self._total_mw:
            text = (
                f"{self._zone}: listed {self._group} was scaled down from {listed_mw:,.0f} to {self._total_mw:,.0f} MW."
            )
            self._out.notice(Notice("fleet_scaled_down", text, listed_mw - self._total_mw, "MW", listed_mw))
            plants = plants.with_columns(
                pl.col("capacity_mw", "storage_mwh") * pl.when(counts).then(self._total_mw / listed_mw).otherwise(1)
            )
        placed_mw = float(plants.filter(counts).drop_nulls("geometry")["capacity_mw"].sum())
        self._account.add("placed", placed_mw, f"{self._zone}: as listed plants")
        if (rest_mw := self._total_mw - listed_mw) > 0:
            placed_mw += (spread_mw := self._spread(rest_mw, listed))
            if not self._is_whole:
                self._added.beyond_scope.append(
                    {"zone": self._zone, "technology": self._group, "capacity_mw": rest_mw - spread_mw}
                )
        if not self._is_whole:
            self._account.add("outside", self._total_mw - placed_mw, f"{self._zone}: the rest of the zone")
        return plants

    def _report_added(self, how: str, megawatts: float) -> None:
        self._account.add("placed", megawatts, f"{self._zone}: {how}")
        text = f"{AMOUNT} MW of {self._group} are in no list, and were spread {how}."
        self._out.notice(Notice("statistic_spread", text, megawatts, "MW"))

    def _potential_mw(self, technology: str) -> float:
        if not self._given.zone_potentials:
            return 0.0
        rows = frame_of(self._given.zone_potentials).filter(zone=self._zone, technology=technology)
        return float(rows["potential_mw"].sum())

    def _rooftop_mw(self, rest_mw: float, listed: pl.DataFrame) -> float:
        """The part of the unlisted PV that is on roofs. Listed plants count first, on roofs as in fields."""
        given, listed_mw = self._given, float(listed.filter(technology=ROOFTOP_PV)["capacity_mw"].sum())
        if given.rooftop_share is not None:
            roofs_mw, basis = given.rooftop_share * self._total_mw, "by rooftop_share"
        elif self._zone in given.rooftop_mw:
            roofs_mw, basis = given.rooftop_mw[self._zone], "by the statistics"
        else:
            roofs_mw = _ROOFTOP_SHARE * self._total_mw
            basis = f"assuming {_ROOFTOP_SHARE:.0%} of all PV, which rooftop_share changes"
            if given.rooftop_technology == ROOFTOP_PV and self._is_whole:
                roofs_mw = min(roofs_mw, self._potential_mw(ROOFTOP_PV))
                basis += ", and no more than their potential"
        unlisted_mw = min(max(roofs_mw - listed_mw, 0), rest_mw)
        text = f"{AMOUNT} MW of unlisted PV are on roofs, {basis}. They count as {given.rooftop_technology}."
        self._out.notice(Notice("rooftop_share", text, unlisted_mw, "MW", self._total_mw))
        return unlisted_mw

    def _spread(self, rest_mw: float, listed: pl.DataFrame) -> float:
        """Spread what no list holds over the whole zone, and return the part that falls in the scope."""
        known = self._given.totals.frame().filter(zone=self._zone, technology=self._group).drop_nulls("capacity_mw")
        history = known.filter(pl.col("year") <= min(self._given.year, self._year)).select("year", "capacity_mw").rows()
        self._cohorts = cohort_shares(history or [(self._year, self._total_mw)], listed, self._vintage)
        if self._group != "pv":
            return self._spread_plants(rest_mw, listed)
        roofs_mw, placed_mw = self._rooftop_mw(rest_mw, listed), 0.0
        if roofs_mw > 0:
            name, technology = (
                ROOFTOP_PV if ROOFTOP_PV in self._given.spread_by else "pv",
                self._given.rooftop_technology,
            )
            own_mw = self._add_by_raster(name, roofs_mw, technology, listed, on_roofs=True)
            if own_mw is None:
                own_mw = self._add_by_proxy(INHABITED_PROXIES, roofs_mw, technology, on_roofs=True)
            placed_mw += own_mw
        if rest_mw > roofs_mw:
            placed_mw += self._spread_plants(rest_mw - roofs_mw, listed.filter(technology=GROUND_PV))
        return placed_mw

    def _spread_plants(self, rest_mw: float, listed: pl.DataFrame) -> float:
        """By potential; beyond it by the listed plants, if they are enough to stand for the rest; else by a proxy."""
        if (own_mw := self._add_by_raster(self._option_name, rest_mw, self._kinds[0], listed)) is not None:
            return own_mw
        inside, listed_mw = listed.drop_nulls("geometry"), float(listed["capacity_mw"].sum())
        list_share = listed_mw / (listed_mw + rest_mw)
        follows_list = listed_mw > 0 and list_share >= self._given.min_list_share
        potential_mw, placed_mw = self._potential_mw(self._group), 0.0
        if potential_mw > 0:
            share = 1.0 if self._is_whole else self._suitable_share(listed if follows_list else listed.clear())
            placed_mw = min(rest_mw * share, max(potential_mw - float(inside["capacity_mw"].sum()), 0))
            self._add_evenly("potential", placed_mw, potential_mw, self._kinds[0])
            rest_mw = rest_mw - placed_mw / share if share else 0
        if rest_mw <= 1e-9 * self._total_mw:
            return placed_mw
        if follows_list:
            megawatts = inside["capacity_mw"] * (rest_mw / listed_mw)
            return placed_mw + self._add_at(
                inside.select("technology", "geometry", "moved_km", capacity_mw=megawatts), "by the listed plants"
            )
        if listed_mw:
            text = (
                f"{self._zone}: the list holds {list_share:.0%} of {self._group}, which is under min_list_share, so "
                f"{AMOUNT} MW do not follow the listed plants."
            )
            self._out.notice(Notice("statistic_spread", text, rest_mw, "MW"))
        if self._group in kinds_with(ground="sea"):
            points, count = coast_points(self._zone, self._given.zones, self._given.land_cover, surfaces(self._scope))
            if len(points) or not self._is_whole:
                sites = pl.DataFrame({"geometry": as_wkb(points)}).with_columns(
                    technology=pl.lit(self._group),
                    moved_km=1e-3,
                    capacity_mw=rest_mw / max(len(points) if self._is_whole else count, 1),
                )
                return placed_mw + self._add_at(sites, "along the coast")
        proxies = INHABITED_PROXIES if self._group == BIOMASS else ()
        return placed_mw + self._add_by_proxy(proxies, rest_mw, self._kinds[0])

    def _add_by_raster(
        self, name: str, megawatts: float, technology: str, listed: pl.DataFrame, on_roofs: bool = False
    ) -> float | None:
        """By the raster that `spread_by` has under that name. Returns the part in the scope; None if it cannot."""
        given, proxy = self._given, own_proxy(name)
        if name not in given.spread_by:
            return None
        self._added.rasters_tried.add(name)
        rows = self._proxies.filter(key=proxy)
        inside = rows.filter("in_scope")
        amount = float(inside["amount"].sum())
        if name in kinds_with(ground="sea"):  # proxies are measured on land
            is_usable = any(candidate_pixels(self._zone, given.tiles[proxy], given.zones, given.seas, proxy))
        elif not self._is_whole and _is_covered(rows) and rows["amount"].sum():
            share = choose_proxy(self._out, self._proxies, self._zone, [proxy], f"its unlisted {name}").share
            self._add_evenly(proxy, megawatts * share, amount, technology, on_roofs=on_roofs)
            return megawatts * share
        else:
            is_usable = amount > 0 and _is_covered(inside)
        if not is_usable:
            text = (
                f"{self._zone}: the raster under spread_by.{name} misses a part of it or has no weight there, so "
                f"{megawatts:,.0f} MW were spread as without it."
            )
            self._out.notice(Notice("proxy_replaced", text))
            return None
        # A raster that ends with the scope cannot tell the scope's share of the zone.
        placed_mw = megawatts if self._is_whole else megawatts * self._suitable_share(listed)
        self._add_evenly(proxy, placed_mw, amount, technology, on_roofs=on_roofs)
        return placed_mw

    def _add_by_proxy(
        self, proxies: tuple[str, ...], megawatts: float, technology: str, on_roofs: bool = False
    ) -> float:
        """By the first proxy that has data for the zone, or else by area. Returns the part in the scope."""
        proxy = "area"
        if measured := [name for name in proxies if name in self._proxies["key"]]:
            proxy = choose_proxy(
                self._out, self._proxies, self._zone, [*measured, proxy], f"its unlisted {self._group}"
            ).name
        rows = self._proxies.filter(key=proxy)
        amount = float(rows.filter("in_scope")["amount"].sum())
        if self._is_whole and not amount:
            proxy, amount = "area", self._area_km2
        placed_mw = megawatts if self._is_whole else megawatts * amount / float(rows["amount"].sum())
        self._add_evenly(proxy, placed_mw, amount, technology, on_roofs=on_roofs)
        return placed_mw

    def _suitable_share(self, listed: pl.DataFrame) -> float:
        """The scope's share of the zone, by suitable land or at sea by listed plants: potentials end at its edge."""
        if self._group in kinds_with(ground="sea") and listed.height:
            return float(listed.drop_nulls("geometry")["capacity_mw"].sum()) / float(listed["capacity_mw"].sum())
        preferred = [proxy for proxy in (f"land for {self._group}", "area") if proxy in self._proxies["key"]]
        return choose_proxy(self._out, self._proxies, self._zone, preferred, f"its unlisted {self._group}").share

    def _add_at(self, sites: pl.DataFrame, how: str) -> float:
        for cohort, share in self._cohorts.items():
            part_mw = pl.col("capacity_mw") * share / sum(self._cohorts.values())
            self._added.plants.append(self._labelled(sites.with_columns(part_mw, cohort=cohort)))
        self._report_added(how, megawatts := float(sites["capacity_mw"].sum()))
        return megawatts

    def _labelled(self, sites: pl.DataFrame) -> pl.DataFrame:
        return sites.with_columns(
            zone=pl.lit(self._zone),
            country=pl.lit(self._zone),
            origin=pl.lit("statistics"),
            cohort_filled=True,
            place_filled=True,
        )

    def _add_evenly(self, proxy: str, megawatts: float, amount: float, technology: str, on_roofs: bool = False) -> None:
        if megawatts <= 0:
            return
        self._report_added(f"over roofs by {proxy}" if on_roofs else f"by {proxy}", megawatts)
        if unit_mw := self._given.unit_mw.get(self._option_name):
            tiles = self._given.tiles.get(proxy) or self._given.tiles[self._group if proxy == "potential" else "area"]
            units = drawn_units(
                self._zone,
                self._group,
                megawatts,
                unit_mw=unit_mw,
                tiles=tiles,
                zones=self._given.zones,
                seas=self._given.seas,
                cohorts=self._cohorts,
                proxy=proxy,
            )
            self._added.plants.append(self._labelled(units.with_columns(technology=pl.lit(technology), moved_km=0.0)))
            return
        for cohort, share in self._cohorts.items():
            names = {"zone": self._zone, "technology": technology, "key": proxy, "cohort": cohort}
            part_mw = megawatts * share / sum(self._cohorts.values())
            self._added.spread.append(names | {"capacity_mw": part_mw, "amount": amount, "energy_mwh": None})
