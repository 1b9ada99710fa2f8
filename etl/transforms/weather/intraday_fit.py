"""Fits the intraday model, which generates hours from daily means, to an hourly source."""

from dataclasses import asdict, replace

import numpy as np

from ....models.arrays import Floats
from ....models.weather import intraday
from ....models.weather.sun import site_terms, sun_height, sun_track
from ....schema.notices import Notice
from ....schema.study.period import Period
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ..fits import report_error, report_parameters
from .adjustments import by_day, with_intraday
from .months import times, weather_blocks

_MOST_CELLS = 200


def fit_intraday(
    out: StepOutput,
    fit: str,
    cells: ParquetFile | None,
    months: list[tuple[Period, ParquetFile]],
    columns: dict[str, str],
) -> None:
    """`columns` names the hourly source's column for each of the daily source's that can be fitted."""
    fitted, learnt = intraday.Intraday(), dict[str, float]()
    if cells and columns:
        ids, longitudes, latitudes = cells.arrays("cell", "longitude", "latitude")
        chosen = np.sort(np.random.default_rng(0).permutation(len(ids))[:_MOST_CELLS])
        locations = (longitudes[chosen], latitudes[chosen])
        time_utc = np.concatenate([times(month) for month, _ in months])
        values = {
            name: np.hstack([_rows(file, len(month.hours), own, ids[chosen]) for month, file in months])
            for name, own in columns.items()
        }
        if "wind_ms" in values:
            learnt |= intraday.fit_wind(by_day(values["wind_ms"]), *locations)
        if "ghi_wm2" in values:
            light = by_day(values["ghi_wm2"])
            learnt |= intraday.fit_sunlight(light, by_day(sun_height(sun_track(time_utc), site_terms(*locations))))
            if "temperature_c" in values:
                learnt |= intraday.fit_warming(by_day(values["temperature_c"]), light)
        fitted = replace(fitted, **learnt)
        for name, shaped in with_intraday(values, *locations, time_utc, fitted, 0).items():
            if true := float(values[name].var(axis=1).mean()):
                flat, made = by_day(values[name]).mean(axis=-1).var(axis=1).mean(), shaped.var(axis=1).mean()
                report_error(out, fit, name, "relative error of the hourly variance", flat / true - 1, made / true - 1)
    if assumed := [name for name in asdict(fitted) if name not in learnt]:
        text = f"No hourly source of the study gives {', '.join(assumed)}, so those of Berlin were taken."
        out.notice(Notice("weather_generated", text))
    text = "The source is daily, so its hours are generated. Only their daily means are the model's own."
    out.notice(Notice("weather_generated", text))
    report_parameters(out, fit, "intraday", asdict(fitted))
    out.record("intraday", fitted)


def _rows(file: ParquetFile, hours: int, name: str, wanted: np.ndarray) -> Floats:
    return np.vstack([values[name][np.isin(cells, wanted)] for cells, values in weather_blocks(file, hours, [name])])
