"""Each load zone's temperature, the model of its load, and what that predicts."""

import zlib
from dataclasses import dataclass

import numpy as np
import polars as pl

from ....models.arrays import Floats, Integers
from ....models.demand.degree_days import DAY_TYPES, TERMS, Days, DegreeDayModel, held_out_mw, predicted_mw
from ....models.geography.cover import pixel_cover
from ....models.weather.weather_grid import WeatherGrid
from ....schema.errors import InputError, listing
from ....schema.notices import AMOUNT, Notice
from ....schema.study.period import Period
from ....schema.study.sections.demand import DemandModel
from ....schema.study.sources import SeriesSource
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile, frame_of
from ....sql.step_output import StepOutput
from ...readers.geography.countries import zone_id
from ...readers.series.local_time import public_holidays
from ...readers.source_file import SourceFile
from ...readers.weather.temperatures import read_temperatures
from ..fits import report_error, report_parameters
from ..geography.scope import Tile
from ..geography.zones import zone_parts
from ..hourly import distinct_hours, write_ingested
from ..weather.months import times, weather_blocks
from .load_zones import StatedTimeZones, zone_calendar

_NEARLY_A_YEAR = 0.9 * 8760
_LEAST_HOURS = 8 * 7 * 24
_BEYOND_K = 3


@dataclass(frozen=True)
class ZoneModel:
    zone: str
    country: str
    time_zone: str
    heating_c: float
    cooling_c: float
    cycles: list[list[float]]
    coefficients: list[list[float]]
    noise_mw: float
    range_c: tuple[float, float]
    scale: float


def ingest_temperature(out: StepOutput, file: SourceFile, source: SeriesSource) -> None:
    write_ingested(out, read_temperatures(file, source, out.notice), file.name)


def weigh_cells(
    out: StepOutput, tile: Tile, proxies: ParquetFile, zones: ParquetFile, grid: WeatherGrid, cells: ParquetFile
) -> None:
    """Each zone's people and area in each weather cell."""
    window, outlines, held = tile.window, zone_parts(zones, True), proxies.frame().filter(key="population")
    people = np.zeros(window.rows * window.columns)
    people[window.positions(held["pixel"].to_numpy())] = held["amount"].to_numpy()
    zone, positions, shares = pixel_cover(np.array(list(outlines.values()), dtype=object), window).by_pixel()
    rows, columns = np.divmod(positions, window.columns)
    amounts = {
        "zone": pl.Series(list(outlines), dtype=pl.String).gather(zone),
        "cell": grid.nearest_cells(window.longitudes[columns], window.latitudes[rows], cells.array("cell")),
        "people": shares * people[positions],
        "area_km2": shares * window.row_area_km2[rows],
    }
    out.write(intermediate.CELL_POPULATION, pl.DataFrame(amounts).group_by("zone", "cell", maintain_order=True).sum())


def choose_cell_weights(out: StepOutput, parts: list[ParquetFile], parents: dict[str, str]) -> None:
    amounts = (
        frame_of(parts)
        .with_columns(pl.col("zone").replace(parents))
        .group_by("zone", "cell", maintain_order=True)
        .sum()
    )
    amount = pl.when(pl.col("people").sum().over("zone") > 0).then("people").otherwise("area_km2")
    weights = amounts.with_columns(weight=amount).with_columns(pl.col("weight") / pl.col("weight").sum().over("zone"))
    if not amounts["people"].sum():
        text = "Without a population layer, a zone's temperature is the mean over its area."
        out.notice(Notice("demand_model", text))
    out.write(intermediate.CELL_WEIGHT, weights.select("zone", "cell", "weight").sort("cell", "zone"))


def average_temperature(out: StepOutput, month: Period, hourly: ParquetFile, weights: ParquetFile) -> None:
    (names, cells, shares), hours = weights.arrays("zone", "cell", "weight"), np.array(month.hours)
    zones, owners = np.unique(names, return_inverse=True)
    means = np.zeros((len(zones), len(hours)))
    for held, values in weather_blocks(hourly, len(hours), ["temperature_c"]):
        here = np.isin(cells, held)
        np.add.at(means, owners[here], shares[here, None] * values["temperature_c"][np.searchsorted(held, cells[here])])
    rows = {"zone": np.repeat(zones, len(hours)), "value": means.ravel(), "hour": np.tile(hours, len(zones))}
    out.write(intermediate.ZONE_TEMPERATURE, rows)


def _require_hours(zone: str, count: int) -> None:
    if count < _LEAST_HOURS:
        raise InputError(
            f"{zone} has {count:,} hours with both load and temperature, and {_LEAST_HOURS:,} are needed. "
            "Add load or temperatures for the same years."
        )


def require_overlap(zones: list[str], load: list[ParquetFile], temperature: list[ParquetFile] | Period) -> None:
    """`temperature` is a table, or the period of a weather source."""
    loads = distinct_hours(load).filter(pl.col("value") > 0)
    if isinstance(temperature, Period):
        loads = loads.filter(pl.col("hour").is_between(temperature.hours.start, temperature.hours.stop - 1))
    else:
        loads = loads.join(distinct_hours(temperature), on=["zone", "hour"], how="semi")
    for zone in zones:
        _require_hours(zone, loads.filter(zone=zone).height)


def fit_demand(
    out: StepOutput,
    fit: str,
    settings: DemandModel,
    load: list[ParquetFile],
    *,
    temperature: list[ParquetFile],
    members: dict[str, list[str]],
    areas: ParquetFile,
    countries: ParquetFile | None,
    time_zones: StatedTimeZones,
    total_twh: dict[str, float],
) -> None:
    """`members` names the zones that make up each one that has a load."""
    loads, temperatures, models = distinct_hours(load), distinct_hours(temperature), []
    totals = {zone_id(zone): twh for zone, twh in total_twh.items()}
    for zone, parts in members.items():
        rows = temperatures.filter(zone=zone).join(
            loads.filter(pl.col("value") > 0, zone=zone), on="hour", how="left", maintain_order="left"
        )
        known = rows["value_right"].is_not_null().to_numpy()
        _require_hours(zone, int(known.sum()))
        country, time_zone, _ = zone_calendar(zone, parts, areas, countries, time_zones, out.notice)
        days = _days(out, zone, country, time_zone, rows["hour"].to_numpy(), rows["value"].to_numpy())[known]
        load_mw = rows["value_right"].to_numpy()[known]
        model = DegreeDayModel.fit(days, load_mw, settings.heating_c, settings.cooling_c)
        errors = [
            np.mean((guess - load_mw) ** 2)
            for guess in held_out_mw(days, load_mw, settings.heating_c, settings.cooling_c)
        ]
        report_error(out, fit, zone, "held-out hourly RMSE in MW", *np.sqrt(errors))
        report_error(out, fit, zone, "held-out hourly R²", *(1 - np.array(errors) / (load_mw.var() or np.nan)))
        if known.sum() < _NEARLY_A_YEAR:
            text = f"{zone}: the model has seen only {known.sum():,} hours, so not all seasons."
            out.notice(Notice("demand_model_short", text))
        scale = 1.0
        if zone in totals:
            scale = totals[zone] * 1e6 / 8766 / _usual_mw(loads.filter(zone=zone), rows["hour"].filter(known))
        figures = {
            "heating_c": model.heating_c,
            "cooling_c": model.cooling_c,
            "noise_mw": model.noise_mw,
            "scale": scale,
        }
        report_parameters(out, fit, zone, figures | {"hours": known.sum()})
        for day_type, terms, cycle in zip(DAY_TYPES, model.coefficients, model.cycles, strict=True):
            by_hour = {f"cycle_{hour:02}": value for hour, value in enumerate(cycle)}
            report_parameters(out, fit, f"{zone} {day_type}", dict(zip(TERMS, terms, strict=True)) | by_hour)
        range_c = (float(days.mean_c.min()), float(days.mean_c.max()))
        arrays = {"cycles": model.cycles.tolist(), "coefficients": model.coefficients.tolist(), "range_c": range_c}
        models.append({"zone": zone, "country": country, "time_zone": time_zone, **figures, **arrays})
    out.record("models", models)


def predict_demand(
    out: StepOutput,
    weather: str,
    year: Period,
    models: list[ZoneModel],
    temperature: list[ParquetFile],
    seed: int | None,
) -> None:
    """`temperature` may reach beyond the year, since local days do."""
    temperatures, hours = distinct_hours(temperature), np.arange(year.hours.start - 24, year.hours.stop + 24)
    for model in models:
        rows = pl.DataFrame({"hour": hours}).join(
            temperatures.filter(zone=model.zone), on="hour", how="left", maintain_order="left"
        )
        days = _days(out, model.zone, model.country, model.time_zone, hours, rows["value"].to_numpy())
        days = days[(hours >= year.hours.start) & (hours < year.hours.stop)]
        if np.isnan(days.mean_c).any():
            missing = np.unique(days.day[np.isnan(days.mean_c)]).astype("datetime64[D]")
            raise InputError(f"{model.zone} has no temperature on {listing(missing, 3)}. Complete the table.")
        beyond = (days.mean_c < model.range_c[0] - _BEYOND_K) | (days.mean_c > model.range_c[1] + _BEYOND_K)
        text = f"{AMOUNT} hours are over {_BEYOND_K} K beyond the days of the fit, so their load is extrapolated."
        out.notice(Notice("demand_extrapolated", text, beyond.sum(), "h", len(beyond)))
        load_mw = predicted_mw(
            days, np.array(model.cycles), model.heating_c, model.cooling_c, np.array(model.coefficients)
        )
        if seed is not None:
            random = np.random.default_rng([seed, zlib.crc32(model.zone.encode()), year.first.year])
            noise = random.normal(0, model.noise_mw, 8784)[24 * (year.first.timetuple().tm_yday - 1) :]
            load_mw = load_mw + noise[: len(load_mw)]
        text = f"{AMOUNT} hours came out below zero, and were set to it."
        out.notice(Notice("demand_extrapolated", text, (load_mw < 0).sum(), "h", len(load_mw)))
        names = {"zone": model.zone, "weather": weather, "time_utc": times(year)}
        out.write(intermediate.MODELLED_LOAD, names | {"demand_mw": np.maximum(load_mw, 0) * model.scale})


def share_modelled_load(
    out: StepOutput, shares: ParquetFile, by_sector: ParquetFile, total: ParquetFile, parents: dict[str, str]
) -> None:
    """A region has the share of the modelled load that it has of the observed energy."""
    energy = by_sector.frame().group_by("zone", "sector").agg(pl.col("demand_mw").sum())
    wholes = total.frame().group_by("zone").agg(whole=pl.col("demand_mw").sum())
    rows = (
        shares.frame()
        .join(energy, on=["zone", "sector"], maintain_order="left")
        .with_columns(pl.col("zone").replace(parents))
    )
    groups = rows.join(wholes, on="zone", maintain_order="left").group_by(
        "region_set", "region", "zone", maintain_order=True
    )
    out.write(
        intermediate.MODELLED_LOAD_SHARE,
        groups.agg(share=(pl.col("share") * pl.col("demand_mw") / pl.col("whole")).sum()),
    )


def _usual_mw(load: pl.DataFrame, fitted_hours: pl.Series) -> float:
    """The mean over whole years, since a fit may have seen one season alone; if possible, over the years of the fit."""
    year = pl.from_epoch(pl.col("hour").cast(pl.Int64) * 3600).dt.year()
    known = load.filter(pl.col("value") > 0)
    whole = known.filter(pl.len().over(year) >= _NEARLY_A_YEAR)
    fitted = whole.filter(pl.col("hour").is_in(fitted_hours.implode()).sum().over(year) > 24)
    return float(next(rows for rows in (fitted, whole, known) if rows.height)["value"].to_numpy().mean())


def _days(out: StepOutput, zone: str, country: str, time_zone: str, hours: Integers, temperature_c: Floats) -> Days:
    utc = pl.Series(hours.astype("datetime64[h]").astype("datetime64[us]")).dt.replace_time_zone("UTC")
    local = utc.dt.convert_time_zone(time_zone).dt.replace_time_zone(None)
    holidays = public_holidays(country, range(local[0].year, local[-1].year + 1))
    if holidays is None:
        out.notice(Notice("holidays_unknown", f"The public holidays of {zone} are not known, so its model has none."))
    return Days.of(
        local.dt.epoch("s").to_numpy() // 3600,
        np.array(holidays or [], "datetime64[D]").astype(np.int64),
        temperature_c,
    )
