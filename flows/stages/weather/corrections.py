"""Builds all weather sources, each with what corrects it: stations, and hours for daily data."""

from collections.abc import Mapping

from ....etl.transforms.descriptions import describe_weather
from ....etl.transforms.geography.layers import Layers
from ....etl.transforms.weather import hours, intraday_fit, means, stations
from ....etl.transforms.weather.adjustments import Adjustments
from ....models.weather.intraday import Intraday
from ....schema.errors import InputError, located
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile, frame_of
from ...engine.context import BuildContext
from ..geography.scope import Scope
from .hourly import Weather, assemble_source, ingest_source, monthly_sums
from .sources import WeatherPlan


def check_corrections(plan: WeatherPlan, plans: list[WeatherPlan], layers: Layers) -> None:
    settings, daily = plan.settings, [one.name for one in plans if one.is_daily]
    if plan.is_daily and settings.intraday and (like := settings.intraday_like) in daily:
        raise InputError(f"{plan.study_key}.intraday_like: {like} is daily itself. Name an hourly source.")
    if not settings.stations:
        return
    with located(f"{plan.study_key}.stations"):
        if not (columns := means.self_contained(plan.columns, ["ghi_wm2"])):
            raise InputError("the source has no global irradiance to correct. Remove the stations.")
        layer = settings.stations.climate_zones
        if layer and layer in layers.by_name and not layers.raster(layer):
            raise InputError(f"{layer} is no raster of classes. Choose another layer.")
        if period := settings.stations.period:
            hours.require_hours(columns, plan.stamps, period)
        if plan.stations:
            stations.station_months(frame_of(plan.stations), lambda _: None)


def build_weather(
    context: BuildContext, plans: list[WeatherPlan], surfaces: Mapping[str, list[str]], layers: Layers, scope: Scope
) -> list[Weather]:
    """`surfaces` names, by source, where technologies use it. Hourly sources go first: daily ones learn from them."""
    built: dict[str, Weather] = {}
    first_hourly = next((plan.name for plan in plans if plan.columns and not plan.is_daily), "")
    for plan in sorted(plans, key=lambda plan: plan.is_daily):
        context, settings, intraday = context.at(plan.study_key), plan.settings, None
        if not plan.columns:  # it has only runoff
            context.run("Weather", describe_weather, plan.name, plan.period, [])
            continue
        weather = ingest_source(context, plan, scope, surfaces.get(plan.name, []))
        if plan.is_daily and settings.intraday:
            intraday = _fit_intraday(context, weather, built.get(settings.intraday_like or first_hourly))
        elif plan.is_daily:
            context.notify("weather_generated", "Every hour has its day's mean, so the sun shines at night too.")
        ratios = _fit_stations(context.below("stations"), plan, weather, layers)
        adjustments = Adjustments(intraday, settings.seed, ratios, settings.diffuse_model)
        built[plan.name] = assemble_source(context, weather, adjustments)
    return [built[plan.name] for plan in plans if plan.columns]


def _fit_intraday(context: BuildContext, daily: Weather, hourly: Weather | None) -> Intraday:
    """On the hourly source's first year, so that a longer period changes no old hour."""
    columns, offered = {}, hourly.columns if hourly else []
    for column in daily.columns:
        if column.name == "wind_ms" and (winds := [one for one in offered if one.height_m]):
            columns[column.name] = min(winds, key=lambda one: abs((one.height_m or 0) - (column.height_m or 0))).name
        elif column.name in {"ghi_wm2", "temperature_c"} & {one.name for one in offered}:
            columns[column.name] = column.name
    cells, months = (hourly.cells, list(hourly.months.items())[:12]) if hourly else (None, [])
    fit = context.run("Hours of a day", intraday_fit.fit_intraday, context.study_key, cells, months, columns)
    return fit.fact("intraday", Intraday)


def _fit_stations(context: BuildContext, plan: WeatherPlan, weather: Weather, layers: Layers) -> ParquetFile | None:
    if not ((settings := plan.settings.stations) and plan.stations):
        return None
    zones, period = layers.raster(settings.climate_zones or ""), settings.period or weather.period
    sums = list(zip(period.months(), monthly_sums(context, weather, period, None), strict=True))
    fit = context.run("Stations", stations.fit_stations, context.study_key, plan.stations, zones, weather.cells, sums)
    return fit[intermediate.CLEARNESS_RATIO]
