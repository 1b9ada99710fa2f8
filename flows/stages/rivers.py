"""Run of river and the inflow of reservoirs, from the weather's runoff."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ...etl.transforms.regions.series import ProfileMonth
from ...etl.transforms.renewables.rivers import catchments, output, runoff
from ...etl.transforms.renewables.rivers.levels import Levels
from ...etl.transforms.weather.headers import common_grid
from ...schema.errors import InputError
from ...schema.kinds import KINDS, RUN_OF_RIVER
from ...schema.study.period import Period
from ...schema.study.sections.runoff import Runoff
from ...schema.study.sections.technologies import Technology, settings_by_kind
from ...schema.study.study import Study
from ...schema.tables import core, intermediate
from ...sql.parquet_file import ParquetFile
from ...sql.step_output import StepResult
from ..engine.context import BuildContext
from .fleet import FleetInputs
from .geography.scope import Geography
from .renewables.profiles import Profiles
from .renewables.supply import ingest_series
from .weather.sources import WeatherPlan

_SPIN_UP_YEARS = 2


@dataclass(frozen=True, kw_only=True)
class RiverPlan:
    kind: str
    settings: Runoff
    sources: list[tuple[WeatherPlan, Period]]
    """Those with runoff, and the period to compute."""
    basins: ParquetFile | None
    observed: list[ParquetFile]


@dataclass(frozen=True)
class Rivers:
    files: list[ParquetFile] = field(default_factory=list)
    """Which profile each zone and plant follows."""
    inflow: StepResult | None = None


def with_run_of_river(context: BuildContext, study: Study, weather: list[WeatherPlan], fleet: FleetInputs) -> Study:
    """A model needs a series for existing run of river, so it gets one if the weather has runoff."""
    listed = fleet.running and RUN_OF_RIVER in fleet.running.array("technology")
    stated = fleet.statistics and {"hydro", RUN_OF_RIVER} & {*fleet.statistics[core.STATISTIC].array("technology")}
    # A source with a problem of its own may well have runoff.
    may_have_runoff = len(weather) < len(study.weather) or any(one.has_runoff(one.period) for one in weather)
    if RUN_OF_RIVER in study.technologies or not (listed or stated) or not may_have_runoff:
        return study
    text, entry = "the weather's runoff", settings_by_kind()[RUN_OF_RIVER].model_validate({"kind": RUN_OF_RIVER})
    named = {name: one for name, one in study.technologies.items() if one.kind == RUN_OF_RIVER and one.from_runoff}
    if len(named) == 1:
        [(name, entry)] = named.items()
        text += f", as {name} does"
    context.at("technologies").notify("weather_method", f"Run of river gets its series from {text}.")
    return study.model_copy(update={"technologies": study.technologies | {RUN_OF_RIVER: entry}})


def plan_river(
    context: BuildContext, name: str, entry: Technology, study: Study, weather: list[WeatherPlan]
) -> RiverPlan | None:
    if not (settings := entry.from_runoff) or len(weather) < len(study.weather):
        return None
    context, is_variable = context.at(f"technologies.{name}"), KINDS[entry.kind].is_variable
    wanted = [(plan, plan.period if is_variable else study.period.closed) for plan in weather]
    if not (sources := [(plan, period) for plan, period in wanted if plan.has_runoff(period)]):
        instead = "series" if is_variable else "inflow"
        raise InputError(
            f"{context.study_key}: no weather source has runoff for all of the period. Add files with ERA5's ro, "
            f"MERRA-2's RUNOFF and BASEFLOW or a climate model's mrro, or give `{instead}`."
        )
    for plan in (plan for plan in weather if is_variable and not plan.has_runoff(plan.period)):
        context.notify("weather_method", f"{plan.study_key} lacks runoff for its period, so it gives no series.")
    if is_variable and len(sources) > 1:
        text = "Each weather source is scaled to the same level, so a drier one does not give less."
        context.notify("river_sources_scaled_apart", text)
    basins, observed = None, []
    if settings.basins:
        reading = context.below("runoff.basins")
        basins = reading.run("Basins", catchments.ingest_basins, reading.files(settings.basins), settings.basins)
    if settings.observed:
        parts = ingest_series(
            context.below("runoff.observed"), settings.observed, settings.observed.numbered_year(study.period)
        )
        observed = [part[intermediate.HOURLY_SERIES] for part in parts]
    return RiverPlan(
        kind=entry.kind, settings=settings, sources=sources if is_variable else sources[:1],
        basins=basins[intermediate.BASIN] if basins else None, observed=observed,
    )  # fmt: skip


def build_rivers(
    context: BuildContext,
    plans: Mapping[str, RiverPlan],
    profiles: Profiles,
    geography: Geography,
    *,
    fleet: StepResult | None,
    statistics: StepResult | None,
) -> tuple[Profiles, Rivers]:
    """Each catchment's run of river becomes a profile."""
    months, rivers = {key: dict(held) for key, held in profiles.months.items()}, Rivers()
    sites = [fleet[core.PLANT], fleet[core.SPREAD_CAPACITY]] if fleet else []
    for name, plan in plans.items():
        context, zones = context.at(f"technologies.{name}"), geography.countries
        assert geography.scope
        outlined = context.run(
            "Catchments", catchments.outline_catchments, name, geography.scope.file, geography.fitted_countries,
            in_scope=zones.names if zones else [], basins=plan.basins,
            plants=sites[0] if sites and (plan.basins or not zones) else None,
        )  # fmt: skip
        rivers.files.append(outlined[core.PLANT_CATCHMENT])
        levels = Levels(
            statistics[core.STATISTIC] if statistics else None, plan.observed, sites if plan.observed else []
        )
        for weather, period in plan.sources:
            river = output.River(
                technology=name, kind=plan.kind, weather=weather.name, period=period, settings=plan.settings,
                catchments=outlined[intermediate.CATCHMENT], runoff=_gather(context, plan, weather, period, outlined),
            )  # fmt: skip
            routed = context.run(f"Rivers of {name}", output.route_rivers, river, levels)
            shares, listed = routed[intermediate.RIVER_SHARE], routed[intermediate.NEEDED_PROFILE]
            if KINDS[plan.kind].is_variable:
                rivers.files.append(routed[core.RIVER_PROFILE])
                steps = {
                    month: context.step(
                        month.month_name,
                        output.cut_river_month,
                        name,
                        weather.name,
                        shares,
                        listed,
                        period=period,
                        month=month,
                    )
                    for month in period.months()
                }
                for month, cut in context.run_by_key(f"Profiles of {name}", steps).items():
                    months.setdefault((weather.name, month), {})[name] = ProfileMonth(listed, cut[core.PROFILE])
            elif sites:
                files, located = [shares, routed[intermediate.RIVER_CATCHMENT]], outlined[core.PLANT_CATCHMENT]
                inflow = context.run("Inflow", output.sum_inflow, plan.kind, period, files, sites, located)
                rivers = replace(rivers, inflow=inflow)
    return replace(profiles, months=months), rivers


def _gather(
    context: BuildContext, plan: RiverPlan, weather: WeatherPlan, period: Period, outlined: StepResult
) -> list[ParquetFile]:
    """The catchments' daily runoff, in the years that the period, its spin-up and the level need."""
    headers = weather.runoff_headers
    grid = common_grid(headers, outlined.fact("bounds", tuple[float, float, float, float]))
    names, reading = {header.file for header in headers}, context.at(weather.study_key)
    steps = [
        reading.step(file.name, runoff.ingest_runoff, file, grid, weather.table(file))
        for file in weather.files
        if file.name in names
    ]
    ingested = reading.run_all(f"Runoff from {weather.name}", steps)
    parts, members = outlined[intermediate.CATCHMENT_PART], outlined[intermediate.CATCHMENT_MEMBER]
    weights = context.run("Catchments' cells", catchments.weigh_catchment_cells, parts, members, grid)[
        intermediate.CATCHMENT_CELL
    ]
    spans = [period, *filter(None, [plan.settings.reference_period])]
    first, last = min(span.first.year for span in spans) - _SPIN_UP_YEARS, max(span.last.year for span in spans)
    held = {year for result in ingested for year in result.facts["years"]}
    steps = [
        context.step(
            year, runoff.gather_runoff, year,
            [result[intermediate.CELL_RUNOFF] for result in ingested if year in result.facts["years"]], weights,
        )
        for year in sorted({period.first.year} | {year for year in held if plan.observed or first <= year <= last})
    ]  # fmt: skip
    return [result[intermediate.CATCHMENT_RUNOFF] for result in context.run_all("Runoff of the catchments", steps)]
