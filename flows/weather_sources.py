"""Builds all weather sources, each with what corrects it."""

from ..etl.transforms.weather import hours, intraday_fit, means, stations
from ..etl.transforms.weather.adjustments import Adjustments
from ..models.weather.intraday import Intraday
from ..schema.errors import InputError, located
from ..schema.notices import Notice
from ..sql.parquet_file import ParquetFile, frame_of
from .engine.steps import step
from .reading import Reading
from .technologies import TechnologyPlan
from .weather import ScannedSource, Weather, assemble_source, ingest_source, monthly_sums


def check_corrections(reading: Reading, source: ScannedSource) -> None:
    settings, inputs = reading.study.weather[source.name], reading.inputs
    daily = [plan.source.name for plan in inputs.weather if plan.source.is_daily]
    if source.is_daily and settings.intraday and (like := settings.intraday_like) in daily:
        raise InputError(f"{source.place}.intraday_like: {like} is daily itself. Name an hourly source.")
    if not settings.stations:
        return
    with located(place := f"{source.place}.stations"):
        if not (columns := means.self_contained(source.columns, ["ghi_wm2"])):
            raise InputError("the source has no global irradiance to correct. Remove the stations.")
        layer = settings.stations.climate_zones
        if layer and layer in inputs.layers.by_name and not inputs.layers.raster(layer):
            raise InputError(f"{layer} is no raster of classes. Choose another layer.")
        if period := settings.stations.period:
            hours.require_hours(columns, [stamps for header in source.headers for stamps in header.variables], period)
        if place in inputs.observed:
            stations.station_months(frame_of(inputs.observed[place]), lambda _: None)


def build_weather(reading: Reading, plans: list[TechnologyPlan]) -> list[Weather]:
    """Hourly sources go first, because daily ones learn from them."""
    study, runner, inputs = reading.study, reading.runner, reading.inputs
    built: dict[str, Weather] = {}
    hourly = [plan.source.name for plan in inputs.weather if not plan.source.is_daily]
    for plan in sorted(inputs.weather, key=lambda plan: plan.source.is_daily):
        name, settings = plan.source.name, study.weather[plan.source.name]
        surfaces = sorted({one.surface for one in plans if name in one.weather})
        weather, intraday = ingest_source(runner, study, plan, inputs.scope.file, surfaces), None
        if plan.source.is_daily and settings.intraday:
            like = settings.intraday_like or next(iter(hourly), "")
            intraday = _fit_intraday(reading, weather, built.get(like))
        elif plan.source.is_daily:
            runner.remarks.append(
                (
                    plan.source.place,
                    Notice("weather_generated", "Every hour has its day's mean, so the sun shines at night too."),
                )
            )
        adjustments = Adjustments(intraday, settings.seed, _fit_stations(reading, weather), settings.diffuse_model)
        built[name] = assemble_source(runner, weather, adjustments)
    return [built[name] for name in study.weather]


def _fit_intraday(reading: Reading, daily: Weather, teacher: Weather | None) -> Intraday:
    """On the hourly source's first year, so that a longer period changes no old hour."""
    columns, months = {}, list(teacher.months.items())[:12] if teacher else []
    for column in daily.columns if teacher else ():
        assert teacher
        if column.name == "wind_ms" and (winds := [one for one in teacher.columns if one.height_m]):
            columns[column.name] = min(winds, key=lambda one: abs((one.height_m or 0) - (column.height_m or 0))).name
        elif column.name in {"ghi_wm2", "temperature_c"} & {one.name for one in teacher.columns}:
            columns[column.name] = column.name
    place = f"weather.{daily.name}"
    fit = step(place, "", intraday_fit.fit_intraday, place, teacher.cells if teacher else None, months, columns)
    return reading.runner.one("Hours of a day", fit).fact("intraday", Intraday)


def _fit_stations(reading: Reading, weather: Weather) -> ParquetFile | None:
    place, settings = f"weather.{weather.name}.stations", reading.study.weather[weather.name].stations
    if not settings:
        return None
    zones = reading.inputs.layers.raster(settings.climate_zones or "")
    period = settings.period or weather.period
    sums = list(zip(period.months(), monthly_sums(reading.runner, weather, period, None), strict=True))
    fit = step(place, "", stations.fit_stations, place, reading.inputs.observed[place], zones, weather.cells, sums)
    return reading.runner.one("Stations", fit)[stations.RATIOS]
