"""The sites that an optimisation chooses among, and their series, a year at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import polars as pl
import shapely

from ....models.arrays import Matrix
from ....models.demand.sectors import same_weekday_hours
from ....models.geography.antimeridian import centroids
from ....models.series.anomalies import Times
from ....schema.errors import listing
from ....schema.kinds import kinds_with
from ....schema.notices import Notice, Notify, rounded
from ....schema.study.sections.optimisations import Optimisation
from ....sql.duck import Connection, statement
from ....sql.preview import optimised_technologies
from ....sql.selection import (
    IMPORTED,
    Hours,
    chosen_region_set,
    chosen_weather,
    periods,
    series_matrix,
    stored_kinds,
    unserved_technologies,
)
from ..regions.weights import FLEET_SUFFIX
from . import requirements

_A_LITTLE_MW = 1e-9  # so that a cell with no potential has a series too


@dataclass(frozen=True)
class _Source:
    """The rows that make one technology's series: their keys, their weight, and the position of their site."""

    table: str
    wanted: pl.DataFrame
    equal: dict[str, str]


class Sites:
    def __init__(self, connection: Connection, settings: Optimisation, notify: Notify) -> None:
        self.connection, self.settings, self.notify = connection, settings, notify
        self.weather = chosen_weather(connection, settings.weather) or IMPORTED
        default = settings.region_set or next(iter(settings.region_sets.values()), None)
        self.region_set = chosen_region_set(connection, default)
        self.kinds = stored_kinds(connection)
        self._periods = periods(connection)
        self.hours = self._periods.get(f"weather.{self.weather}", self._periods["study"])
        rows = connection.sql("SELECT DISTINCT technology FROM capacity_factor ORDER BY 1").fetchall()
        chosen = optimised_technologies(settings, [row[0] for row in rows], unserved_technologies(connection))
        requirements.require_settings(settings, {name: self.kinds[name] for name in chosen})
        parts = [self._sites_of(technology) for technology in chosen]
        self._sources = [source for _, source, _ in parts]
        self._fleet_sources = [(frame.height, source) for frame, _, source in parts]
        self.frame = pl.concat([frame for frame, _, _ in parts])
        """region, home, technology, longitude, latitude, area_km2, potential_mw and existing_mw."""
        requirements.require_few_sites(self.frame.height)
        self.technologies: list[str] = self.frame["technology"].to_list()
        self.names = [f"{technology} in {region}" for region, technology in self.frame["region", "technology"].rows()]
        self.existing_mw: Matrix = self.frame["existing_mw"].to_numpy()
        requirements.require_existing(settings, chosen, has_plants=bool(self.existing_mw.any()))
        self.factors = lru_cache(1)(self._factors)

    def _sites_of(self, technology: str) -> tuple[pl.DataFrame, _Source, _Source]:
        """The sites, the series of new plants there, and those of the existing ones."""
        region_set = chosen_region_set(self.connection, self.settings.region_sets.get(technology, self.region_set))
        chosen = {"region_set": region_set, "technology": technology, "weather": self.weather}
        regions = self.connection.execute(statement("transforms/optimisation_region"), chosen).pl()
        if not regions.height:
            raise requirements.no_series(technology, self.weather)
        centres = centroids(shapely.from_wkb(regions["geometry"].to_numpy()))
        sizes = ["area_km2", "potential_mw", "existing_mw"]
        if not self.settings.cells:
            sites = regions.select(
                "region", "home", "technology", *sizes, longitude=centres[:, 0], latitude=centres[:, 1]
            )
            wanted = sites.select("region").with_row_index("position")
            built = wanted.filter(sites["existing_mw"] > 0)
            return sites, _Source("capacity_factor", wanted, chosen), _Source("fleet_capacity_factor", built, chosen)
        return self._cells_of(technology, regions.select("home", *sizes), chosen)

    def _cells_of(
        self, technology: str, regions: pl.DataFrame, chosen: dict[str, str]
    ) -> tuple[pl.DataFrame, _Source, _Source]:
        sizes = ["area_km2", "potential_mw", "existing_mw"]
        parts = self.connection.execute(statement("transforms/optimisation_cell"), chosen).pl()
        if not parts.height:
            raise requirements.no_cells(technology)
        standing = self._standing(regions, chosen, technology)
        parts = parts.join(regions, on="home", maintain_order="left").with_columns(
            pl.col(sizes) * pl.col("weight"),
            amount=pl.col("weight") * (pl.col("potential_mw") + _A_LITTLE_MW),
        )
        # Existing capacity goes by potential only in a region where none of it lies on a pixel with a series.
        is_located = pl.col("home").is_in(standing["home"].implode())
        parts = parts.with_columns(existing_mw=pl.when(is_located).then(0.0).otherwise("existing_mw"))
        # A cell with plants but no potential is a site too, with the series of the plants' pixels.
        has_potential = pl.col("cell").is_in(parts["cell"].implode())
        plants = standing.with_columns(
            area_km2=0.0, potential_mw=0.0, amount=pl.when(has_potential).then(0.0).otherwise("existing_mw")
        )
        parts = pl.concat([parts, plants], how="diagonal_relaxed").sort("cell", maintain_order=True)
        parts = parts.with_columns(position=pl.col("cell").rle_id())
        sites = parts.group_by("cell", maintain_order=True).agg(
            pl.col(sizes).sum(),
            pl.col("longitude", "latitude").first(),
            pl.col("home").sort_by("area_km2", "home").last(),
        )
        sites = sites.select(
            pl.format("cell {}", "cell").alias("region"),
            "home",
            pl.lit(technology).alias("technology"),
            *sizes,
            "longitude",
            "latitude",
        )
        weights = parts.select("position", "profile", weight=pl.col("amount") / pl.col("amount").sum().over("cell"))
        runs_on = technology + FLEET_SUFFIX
        if (older := self._standing(regions, chosen, runs_on)).is_empty():
            runs_on, older = technology, standing
        built = older.join(parts.select("cell", "position").unique(), on="cell", maintain_order="left").select(
            "position", "profile", weight=pl.col("existing_mw") / pl.col("existing_mw").sum().over("cell")
        )
        return (
            sites,
            _Source("core.profile", weights.filter(pl.col("weight") > 0), {"technology": technology}),
            _Source("core.profile", built, {"technology": runs_on}),
        )

    def _standing(self, regions: pl.DataFrame, chosen: dict[str, str], runs_on: str) -> pl.DataFrame:
        """Each region's existing_mw by cell and profile, in proportion to the capacity that stands there."""
        rows = self.connection.execute(statement("transforms/optimisation_fleet"), chosen | {"runs_on": runs_on}).pl()
        return (
            rows.join(regions.select("home", "existing_mw"), on="home", maintain_order="left")
            .with_columns(pl.col("existing_mw") * pl.col("standing_mw") / pl.col("standing_mw").sum().over("home"))
            .filter(pl.col("existing_mw") > 0)
            .drop("standing_mw")
        )

    def of_kinds(self, kinds: list[str]) -> list[str]:
        return sorted({name for name in self.technologies if self.kinds[name] in kinds})

    def years(self, weather: str | None = None) -> list[Hours]:
        return (self._periods[f"weather.{weather}"] if weather else self.hours).by_year()

    def weather_sources(self) -> list[str]:
        """The chosen one, and those that have the same sites in all their hours."""
        names = [
            name.removeprefix("weather.") for name in self._periods if name not in ("study", f"weather.{IMPORTED}")
        ]
        others = [
            name for name in names if name != self.weather and self.weather != IMPORTED and not self.settings.cells
        ]
        usable = [
            name for name in others if all(not np.isnan(self._read(self.years(name)[at], name)).any() for at in (0, -1))
        ]
        return [self.weather, *usable]

    def _read(self, hours: Hours, weather: str) -> Matrix:
        return np.hstack(
            [
                series_matrix(
                    self.connection, one.table, one.wanted, hours, **one.equal | {"weather": [weather, IMPORTED]}
                )
                for one in self._sources
            ]
        )

    def _factors(self, hours: Hours, weather: str) -> Matrix:
        if np.isnan(factors := self._read(hours, weather)).any():
            raise requirements.imported_too_short(hours)
        return factors

    def fleet_factors(self, hours: Hours, weather: str) -> Matrix:
        """Like `factors`, with the series of the existing plants at each site that has some."""
        own, first = np.full((hours.count, len(self.names)), np.nan), 0
        for count, one in self._fleet_sources:
            if one.wanted.height:
                equal = one.equal | {"weather": [weather, IMPORTED]}
                found = series_matrix(self.connection, one.table, one.wanted, hours, **equal)
                own[:, first : first + found.shape[1]] = found
            first += count
        is_lacking = np.isnan(own).any(axis=0)
        if lacking_mw := self.existing_mw[is_lacking].sum():
            text = f"{lacking_mw:,.1f} MW of existing plants have no series of their own, and take that of new plants."
            self.notify(Notice("optimisation", text, lacking_mw, "MW", self.existing_mw.sum()))
        return np.where(is_lacking, self.factors(hours, weather), own)

    def report_fleet_as_new(self, code: str, where: str) -> None:
        """Gives both yields of the existing capacity, if they differ."""
        own_mw, new_mw = (
            sum(float((factors(hours, self.weather) @ self.existing_mw).sum()) for hours in self.years())
            / self.hours.count
            for factors in (self.fleet_factors, self.factors)
        )
        if abs(new_mw - own_mw) > 1e-4 * own_mw:
            text = (
                f"{where}, existing capacity counts as repowered. It then gives a mean of {rounded(new_mw)} MW, where "
                f"the plants as they stand give {rounded(own_mw)} MW."
            )
            self.notify(Notice(code, text, abs(new_mw - own_mw), "MW", own_mw))

    def chunks(self) -> Iterator[tuple[Times, Matrix, Hours]]:
        return ((hours.times, self.factors(hours, self.weather), hours) for hours in self.years())

    @cached_property
    def _observed_mw(self) -> Matrix:
        regions = self.connection.execute(
            "SELECT region, region IN (SELECT region FROM demand WHERE region_set = $1) AS has_demand FROM region "
            "WHERE region_set = $1 ORDER BY region",
            [self.region_set],
        ).pl()
        if not regions["has_demand"].any():
            raise requirements.no_demand()
        if lacking := regions.filter(has_demand=False)["region"].to_list():
            text = f"The total demand has nothing for {listing(lacking)}, which are sea or have no load data."
            self.notify(Notice("optimisation", text))
        wanted = regions.select("region", position=0)
        return series_matrix(self.connection, "demand", wanted, self._periods["study"], region_set=self.region_set)[
            :, 0
        ]

    def demand_mw(self, hours: Hours, weather: str | None = None) -> Matrix:
        if self.settings.demand == "observed":
            return self.over(self._observed_mw, hours, "demand")
        chosen = {"region_set": self.region_set, "weather": weather or self.weather}
        wanted = pl.DataFrame({"region_set": [self.region_set], "position": 0})
        if np.isnan(load_mw := series_matrix(self.connection, "modelled_demand", wanted, hours, **chosen)[:, 0]).any():
            raise requirements.no_modelled_demand(chosen["weather"])
        return load_mw

    @property
    def study_hours(self) -> Hours:
        return self._periods["study"]

    def over(self, series: Matrix, hours: Hours, what: str) -> Matrix:
        """A series of the study's period in these hours of one year, or else its nearest year by weekday."""
        study = self.study_hours
        if study.holds(hours):
            return series[hours.numbers.start - study.numbers.start :][: hours.count]
        requirements.require_whole_year(study, hours, what)
        text = f"Weather years beyond the period meet the {what} of its nearest whole year, by weekday."
        self.notify(Notice("optimisation", text))
        nearest = Hours.of_year(min(study.whole_years(), key=lambda year: abs(year - hours.last_year)))
        mapped = same_weekday_hours(hours.numbers, Hours.of_year(hours.last_year).numbers.start, nearest.numbers)
        return np.asarray(series[mapped - study.numbers.start])

    def residual_mw(self, hours: Hours) -> Matrix:
        """Demand less the output of the existing wind, solar and run of river."""
        fleet = self.connection.execute(
            "SELECT region, technology, 0 AS position, sum(capacity_mw) AS weight FROM capacity "
            "WHERE region_set = ? AND technology IN ? GROUP BY ALL ORDER BY ALL",
            [self.region_set, kinds_with(operation="variable")],
        ).pl()
        output_mw = np.zeros(hours.count)
        for (technology,), plants in fleet.group_by("technology", maintain_order=True):
            made_mw = series_matrix(
                self.connection,
                "fleet_capacity_factor",
                plants,
                hours,
                region_set=self.region_set,
                weather=[self.weather, IMPORTED],
            )[:, 0]
            if np.isnan(made_mw).any():
                text = f"{technology} has no series, so its output is not taken from the residual demand."
                self.notify(Notice("optimisation_incomplete", text))
            output_mw += np.nan_to_num(made_mw)
        return self.demand_mw(hours) - output_mw
