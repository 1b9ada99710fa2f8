"""Bias correction of irradiance, by cell and calendar month, to the clearness that stations' sunshine hours give."""

import numpy as np
import polars as pl

from ....models.arrays import Floats, Integers
from ....models.geography.cover import expanded
from ....models.geography.geodesy import degree_m, on_globe
from ....models.weather import sunshine
from ....schema.errors import InputError, listing
from ....schema.notices import AMOUNT, Notice, Notify
from ....schema.study.period import Period
from ....schema.study.sections.weather import Stations
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile, frame_of
from ....sql.step_output import StepOutput
from ...readers.geography.rasters import Raster
from ...readers.source_file import SourceFile
from ...readers.weather.stations import read_stations
from ..fits import report_error, report_parameters

_BLEND_KM = 30  # to either side of a border between climate zones
_LEAST_DAYS = 20
_PLAUSIBLE_RATIOS = (0.5, 2)
_FAR_KM = 300
_DARK_WM2 = 10


def ingest_stations(out: StepOutput, file: SourceFile, source: Stations) -> None:
    out.write(intermediate.STATION_RECORD, read_stations(file, source, out.notice))


def fit_stations(
    out: StepOutput,
    fit: str,
    records: list[ParquetFile],
    zones: Raster | None,
    cells: ParquetFile,
    sums: list[tuple[Period, ParquetFile]],
) -> None:
    """`sums` holds each month's sum of irradiance in each cell."""
    from scipy.spatial import KDTree

    monthly = station_months(frame_of(records), out.notice)
    ids, longitudes, latitudes = cells.arrays("cell", "longitude", "latitude")
    stations = monthly.unique("station", maintain_order=True)
    x, y = np.append(longitudes, stations["longitude"]), np.append(latitudes, stations["latitude"])
    classes, shares = _zone_shares(zones, x, y)
    cell_points, station_points = np.split(on_globe(x, y), [len(ids)])
    monthly = monthly.with_columns(index=pl.col("station").rle_id().cast(pl.Int64))
    measured, station_shares = monthly.drop_nulls("clearness"), shares[len(ids) :]
    coefficients = _coefficients(measured, station_shares)
    if measured.is_empty():
        text = "No station measures irradiation, so the usual coefficients a = 0.25 and b = 0.5 were taken."
        out.notice(Notice("stations_sparse", text))
    for zone, by_season in zip(classes, coefficients, strict=True):
        for season, (a, b) in enumerate(by_season, start=1):
            report_parameters(out, fit, f"zone {zone} month {season}", {"a": a, "b": b})
    if far := int((KDTree(station_points).query(cell_points)[0] * 6371 > _FAR_KM).sum()):
        text = f"{far:,} weather cells lie over {_FAR_KM} km from every station, and get about their mean sunshine."
        out.notice(Notice("stations_sparse", text))
    own, ratios, misses = _own_clearness(latitudes, sums), {"cell": ids}, []
    for month in range(1, 13):
        usual = monthly.filter(month=month).group_by("index", maintain_order=True).agg(pl.col("sunshine").mean())
        ratio: Floats = np.ones(len(ids))
        if usual.height:
            known = usual["sunshine"].to_numpy()
            field, left_out = sunshine.kriged(station_points[usual["index"]], known, cell_points)
            others = (known.sum() - known) / (len(known) - 1 or np.nan)
            misses += list(zip(others - known, left_out - known, strict=True))
            clearness = sunshine.clearness_of(coefficients, shares[: len(ids)], _seasons(month, latitudes), field)
            ratio = np.nan_to_num(clearness / own[month - 1], nan=1)
        if not usual.height or np.isnan(own[month - 1]).all():
            text = f"{AMOUNT} calendar months have no sunshine record, or no sun or weather, and are not corrected."
            out.notice(Notice("stations_sparse", text, 1, "months"))
        ratios[str(month)] = np.clip(ratio, *_PLAUSIBLE_RATIOS).astype(np.float32)
        is_cut = np.abs(np.log2(np.maximum(ratio, 1e-9))) > 1
        text = f"In {AMOUNT} cell-months the correction passed a factor of 2, and was cut."
        out.notice(Notice("station_correction_cut", text, is_cut.sum(), "cell-months", len(ids)))
        report_parameters(out, fit, f"month {month}", {"mean_ratio": ratios[str(month)].mean()})
    out.write(intermediate.CLEARNESS_RATIO, ratios)
    before, after = np.sqrt(np.mean(np.square(misses), axis=0))
    report_error(out, fit, "all stations", "RMSE of the sunshine fraction, each left out", before, after)
    distances, nearest = KDTree(cell_points).query(station_points)
    for (index, name), rows in measured.group_by("index", "station", maintain_order=True):
        fitted = _coefficients(measured.filter(pl.col("index") != index), station_shares)
        usual = rows.with_columns(estimate=sunshine.clearness_of(fitted, *_terms(rows, station_shares)))
        months, estimate, true = (
            usual.group_by("month").agg(pl.col("estimate", "clearness").mean()).sort("month").to_numpy().T
        )
        raw = own[months.astype(int) - 1, nearest[index]] if distances[index] * 6371 < 100 else true * np.nan
        report_error(
            out, fit, str(name), "RMSE of monthly clearness, left out", _rmse(raw - true), _rmse(estimate - true)
        )


def _rmse(errors: Floats) -> float:
    return float(np.sqrt(np.nanmean(errors**2))) if np.isfinite(errors).any() else np.nan


def _seasons(months: Integers | int, latitudes: Floats) -> Integers:
    return np.asarray((months - 1 + 6 * (latitudes < 0)) % 12)


def _terms(rows: pl.DataFrame, shares: Floats) -> tuple[Floats, Integers, Floats]:
    seasons = _seasons(rows["month"].to_numpy(), rows["latitude"].to_numpy())
    return shares[rows["index"].to_numpy()], seasons, rows["sunshine"].to_numpy()


def _coefficients(measured: pl.DataFrame, shares: Floats) -> Floats:
    return sunshine.fit_coefficients(*_terms(measured, shares), measured["clearness"].to_numpy())


def station_months(records: pl.DataFrame, notify: Notify) -> pl.DataFrame:
    """For each station and month of each year, the fraction of possible sunshine, and the clearness."""
    records = records.drop_nulls("sunshine_h").unique().sort("station", "first")
    if (twice := records.filter(pl.struct("station", "first").is_duplicated())).height:
        raise InputError(f"{twice['station'][0]} has two different records for {twice['first'][0]}. Remove one.")
    lengths = records["days"].to_numpy()
    days = expanded(records["first"].cast(pl.Int64).to_numpy(), lengths)
    daylight_h, top_wm2 = sunshine.day_above_atmosphere(days, np.repeat(records["latitude"].to_numpy(), lengths))
    owners = np.repeat(np.arange(len(lengths)), lengths)
    records = records.with_columns(daylight_h=np.bincount(owners, daylight_h), top=np.bincount(owners, top_wm2 * 0.024))
    with_light = pl.col("ghi_kwh_m2").is_not_null()
    monthly = records.group_by(
        "station", year=pl.col("first").dt.year(), month=pl.col("first").dt.month().cast(pl.Int64)
    ).agg(
        pl.col("longitude", "latitude").first(),
        pl.col("days", "top").sum(),
        sunshine=pl.col("sunshine_h").sum() / pl.col("daylight_h").sum(),
        clearness=pl.when(pl.col("days").filter(with_light).sum() == pl.col("days").sum()).then(
            pl.col("ghi_kwh_m2").sum() / pl.col("top").sum()
        ),
    )
    usable = monthly.filter(pl.col("days") >= _LEAST_DAYS, pl.col("top") > _DARK_WM2 * 0.024 * pl.col("days"))
    usable = usable.sort("station", "year", "month")
    text = f"{AMOUNT} station-months have under {_LEAST_DAYS} days or no sun, and were not used."
    notify(Notice("stations_sparse", text, monthly.height - usable.height, "months"))
    if usable.is_empty():
        raise InputError(f"no station has a month with {_LEAST_DAYS} days of sunshine records. Add longer records.")
    if (wrong := usable.filter((pl.col("sunshine") > 1.05) | (pl.col("clearness") > 0.9))).height:
        raise InputError(
            f"{listing(wrong['station'].unique().sort())} has more sun than is possible, as in "
            f"{wrong['year'][0]}-{wrong['month'][0]:02}. Check its units, and that its place is [longitude, latitude]."
        )
    return usable


def _own_clearness(latitudes: Floats, sums: list[tuple[Period, ParquetFile]]) -> Floats:
    """Calendar months × cells, with NaN where there is no weather or no sun."""
    totals = np.zeros((3, 12, len(latitudes)))
    for month, file in sums:
        top_wm2 = sunshine.day_above_atmosphere(np.array(month.hours[::24]) // 24, latitudes[:, None])[1]
        totals[:, month.first.month - 1] += np.broadcast_arrays(
            file.array("sum"), 24 * top_wm2.sum(axis=1), len(month.hours)
        )
    ground, top, hours = totals
    return np.asarray(ground / np.where((top > _DARK_WM2 * hours) & (ground > 0), top, np.nan))


def _zone_shares(zones: Raster | None, longitudes: Floats, latitudes: Floats) -> tuple[list[str], Floats]:
    """The classes, and each one's share of the land round each location. One with none has the mean of all."""
    if zones is None:
        return ["all"], np.ones((len(longitudes), 1))
    offsets_m, samples = np.linspace(-_BLEND_KM, _BLEND_KM, 7) * 1000, np.empty((len(longitudes), 49))
    for latitude in np.unique(latitudes):
        row, (across_m, along_m) = latitudes == latitude, degree_m(latitude)
        x = (longitudes[row, None] + offsets_m / across_m).ravel()
        order = np.argsort(x)
        found = zones.sample(x[order], np.clip(latitude - offsets_m / along_m, -90, 90))[:, np.argsort(order)]
        samples[row] = found.reshape(7, -1, 7).transpose(1, 0, 2).reshape(-1, 49)
    classes = np.unique(samples[np.isfinite(samples)])
    if not 0 < len(classes) <= 64:
        raise InputError(f"climate_zones: it has {len(classes):,} values here, and from 1 to 64 classes are needed.")
    counts = (samples[:, :, None] == classes).sum(axis=1) + 1e-9
    return [f"{code:g}" for code in classes], counts / counts.sum(axis=1, keepdims=True)
