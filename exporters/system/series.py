"""A system's demand and availability in each timestep."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ...models.arrays import Matrix
from ...models.series.time_reduction import Positions
from ...schema.errors import InputError, listing
from ...schema.kinds import kinds_with
from ...schema.notices import Notice, Notify
from ...schema.study.sections.exports import SystemSettings
from ...sql.duck import Connection
from ...sql.selection import IMPORTED, series_matrix
from .description import HAS_INFLOW, Row, System
from .requirements import no_modelled_demand
from .span import Span
from .timesteps import WEEK_HOURS, error_report, reduced, report_weeks

_LEAP_DAY = np.arange(59 * 24, 60 * 24)
_SOURCE = ["series", "region", "technology", "resource_class"]
_CORRIDOR = ["region_from", "region_to", "kind"]


@dataclass(frozen=True)
class Series:
    time_utc: NDArray[np.datetime64]
    weights_h: Matrix
    """The hours of a year that each timestep stands for."""
    periods: Positions
    """Timesteps of one period follow each other in time."""
    timestep_hours: int
    demand_mw: dict[str, Matrix]
    """By region, before the site's demand_factor."""
    availability: dict[tuple[str, str], Matrix]
    """By region and process, for the processes that have a series."""
    inflow: dict[str, Matrix] = field(default_factory=dict)
    """By region, the inflow to its reservoirs over its mean."""
    covered_share: float = 1.0
    """The timesteps laid end to end, as a share of all hours."""
    line_rating: dict[tuple[str, str, str], Matrix] = field(default_factory=dict)
    """By corridor, the factor on its capacity, if the weather gives it one."""

    def rating(self, corridor: Row) -> Matrix | None:
        return self.line_rating.get((corridor["region_from"], corridor["region_to"], corridor["kind"]))

    def inflow_mw(self, reservoir: Row) -> Matrix:
        return np.asarray(self.inflow[reservoir["region"]] * reservoir["energy_limit_mwh"] / self.weights_h.sum())

    def held_mwh(self, reservoir: Row) -> float:
        """What a reservoir holds in a model that lays the timesteps end to end.

        Seasons shrink with the timesteps, and so must a seasonal store. A day's output stays whole.
        """
        whole_mwh = reservoir["storage_mwh"]
        return float(max(whole_mwh * self.covered_share, min(whole_mwh, 24 * reservoir["installed_mw"])))


def timestep_count(span: Span, settings: SystemSettings) -> int:
    """At most how many timesteps there will be, without reading any series."""
    time = settings.time_steps
    fewer = len(set(time.weeks)) * WEEK_HOURS + (time.typical_periods or 0) * time.period_hours
    return fewer or (time.seasons or 0) * time.day_parts or span.demand.count


def read_series(connection: Connection, system: System, settings: SystemSettings, notify: Notify) -> Series:
    span, regions = system.span, list(system.site_names)
    users = system.processes.drop_nulls("series").select("process", "kind", *_SOURCE).unique(maintain_order=True)
    sources = users.select(_SOURCE).unique(maintain_order=True).with_row_index("position", offset=len(regions))
    positions = users.join(sources, on=_SOURCE, nulls_equal=True, maintain_order="left")
    watered = system.processes.filter(HAS_INFLOW)["region"].unique(maintain_order=True).to_list()
    first_inflow = len(regions) + sources.height
    first_rating, rated = first_inflow + len(watered), _rated_corridors(connection, system, settings, notify)
    values = np.empty((span.demand.count, first_rating + rated.height), order="F")
    values[:, : len(regions)] = _demand_mw(connection, system, settings)
    if watered:
        wanted = pl.DataFrame({"region": watered}).with_row_index("position")
        inflow_mw = series_matrix(connection, "inflow", wanted, span.demand, region_set=system.region_set)
        values[:, first_inflow:first_rating] = inflow_mw / inflow_mw.mean(axis=0)
    if rated.height:
        wanted, chosen = (
            rated.with_row_index("position"),
            {"region_set": system.region_set, "weather": str(system.weather)},
        )
        found = series_matrix(connection, "transmission_rating", wanted, span.weather, **chosen)
        values[:, first_rating:] = _by_date(found, span.demand.count)
    for (table, _), group in sources.group_by("series", "technology"):
        wanted = group.drop("position").with_row_index("position")
        for weather, hours in ((system.weather or IMPORTED, span.weather), (IMPORTED, span.demand)):
            chosen = {"region_set": system.region_set, "technology": group["technology"][0], "weather": weather}
            if not np.isnan(found := series_matrix(connection, str(table), wanted, hours, **chosen)).all():
                break
        values[:, group["position"].to_numpy()] = _by_date(found, span.demand.count)
    if len(gaps := np.flatnonzero(np.isnan(values.sum(axis=0)))):
        owners = np.array([*regions, *sources["region"], *watered, *rated["region_from"]])[gaps]
        raise InputError(
            f"the series of {listing(sorted(set(owners)))} have gaps in {span.demand}. Fill their sources."
        )
    if span.weather != span.demand and settings.demand == "observed":
        text = (
            f"The weather of {span.weather.last_year} meets the demand of {span.demand.last_year} by date. "
            "Imported series stay with the demand."
        )
        notify(Notice("system_assumed", text))
    time_utc = span.demand.times
    most = np.full(values.shape[1], np.inf)
    most[len(regions) : first_inflow] = 1
    most[first_rating:] = values[:, first_rating:].max(axis=0)
    sunlight = values[:, positions.filter(pl.col("kind").is_in(kinds_with(resource="sun")))["position"].to_numpy()].sum(
        axis=1
    )
    steps = reduced(values, most, sunlight, system, settings)
    if steps.values is not values:
        notify(Notice("time_reduced", error_report(values[:, :first_inflow], len(regions), steps)))
    if settings.time_steps.weeks:
        groups = {"demand": list(range(len(regions))), "inflow": list(range(first_inflow, first_rating))}
        groups["line rating"] = list(range(first_rating, values.shape[1]))
        groups |= dict(sources.group_by("technology", maintain_order=True).agg("position").rows())
        report_weeks(values, steps, groups, settings.time_steps.scale_weeks, notify)
    if span.demand.count != span.year_hours:
        text = f"The {span.demand.count:,} hours of {span.demand} stand for one year in annual costs and limits."
        notify(Notice("period_under_a_year", text))
    return Series(
        time_utc[steps.hours],
        steps.shares * span.year_hours,
        steps.periods,
        steps.step_hours,
        dict(zip(regions, steps.values.T, strict=False)),
        {
            (region, process): steps.values[:, position]
            for region, process, position in positions.select("region", "process", "position").rows()
        },
        dict(zip(watered, steps.values.T[first_inflow:first_rating], strict=True)),
        len(steps.values) * steps.step_hours / len(values),
        line_rating=dict(zip(rated.rows(), steps.values.T[first_rating:], strict=True)),
    )


def _rated_corridors(connection: Connection, system: System, settings: SystemSettings, notify: Notify) -> pl.DataFrame:
    """Those whose factors the export takes."""
    query = (
        f"SELECT DISTINCT {', '.join(_CORRIDOR)}, weather FROM transmission_rating WHERE region_set = ? ORDER BY ALL"
    )
    every = connection.execute(query, [system.region_set]).pl()
    own = every.filter(pl.col("weather") == (system.weather or IMPORTED)).drop("weather")
    if every.height and not (own.height and settings.traits.takes_line_rating):
        reason = "This format takes no hourly line rating" if own.height else f"{system.weather} gives no line rating"
        notify(Notice("model_limitation", f"{reason}, so corridors have their static capacity."))
        return own.clear()
    return own


def _demand_mw(connection: Connection, system: System, settings: SystemSettings) -> Matrix:
    """Hours × regions."""
    span, wanted = system.span, pl.DataFrame({"region": list(system.site_names)}).with_row_index("position")
    if settings.demand == "observed":
        demand_mw = series_matrix(connection, "demand", wanted, span.demand, region_set=system.region_set)
    else:
        for weather in (system.weather or IMPORTED, IMPORTED):
            chosen = {"region_set": system.region_set, "weather": weather}
            if not np.isnan(
                found := series_matrix(connection, "modelled_demand", wanted, span.weather, **chosen)
            ).all():
                break
        else:
            raise no_modelled_demand(span.weather)
        demand_mw = _by_date(found, span.demand.count)
    demand_mw[:, np.flatnonzero(system.sites.filter(year=system.years[0])["demand_factor"] == 0)] = 0
    return demand_mw


def _by_date(values: Matrix, hours: int) -> Matrix:
    """One year's series in another, without 29 February or with 28 February twice."""
    if len(values) > hours:
        return np.delete(values, _LEAP_DAY, axis=0)
    return np.insert(values, _LEAP_DAY[0], values[_LEAP_DAY - 24], axis=0) if len(values) < hours else values
