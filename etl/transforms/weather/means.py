"""Long-run means of the weather in each cell: what a wind or solar atlas is compared with, and what shows outliers."""

from dataclasses import replace
from operator import itemgetter

import numpy as np

from ....models.weather.outliers import outlier_ratios
from ....models.weather.weather_grid import WeatherGrid
from ....schema.errors import listing
from ....schema.notices import Notice
from ....schema.study.period import Period
from ....schema.tables import intermediate
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from .hours import Column
from .ingest import unpacked
from .months import StoredChunk, hourly_bands
from .wind_height import WindAtHeight, heights_m


def self_contained(columns: list[Column], names: list[str]) -> list[Column]:
    """The named columns, read so that no month depends on the next: new data must change no old mean."""
    return [
        replace(column, timing="hour_starting") if column.timing in ("instant", "hour_ending") else column
        for column in columns
        if column.name in names
    ]


def sum_resource(
    out: StepOutput,
    month: Period,
    grid: WeatherGrid,
    cells: ParquetFile,
    *,
    columns: list[Column],
    chunks: list[StoredChunk],
    repairs: ParquetFile | None,
    height_m: float | None,
) -> None:
    """Each cell's sum over a month of the wind at a height, or else of global irradiance."""
    resource = WindAtHeight(heights_m(columns), height_m, out.notice) if height_m else itemgetter("ghi_wm2")
    bands = hourly_bands(month, grid, cells.array("cell"), columns, chunks, repairs)
    out.write(
        intermediate.RESOURCE_SUM,
        {"sum": np.concatenate([resource(values).sum(axis=1, dtype=float) for _, values in bands])},
    )


def average_resource(out: StepOutput, sums: list[ParquetFile], hours: int) -> None:
    out.write(intermediate.RESOURCE_MEAN, {"mean": sum(part.array("sum") for part in sums) / hours})


def sum_columns(
    out: StepOutput, month: Period, grid: WeatherGrid, complete: str, columns: list[Column], chunks: list[StoredChunk]
) -> None:
    """Sums over a month in every cell with data, since a cell at the scope's edge is judged by those beyond it."""
    cells = np.flatnonzero(unpacked(complete, grid))
    sums = {column.name: np.full(grid.rows * grid.columns, np.nan) for column in columns}
    for band, values in hourly_bands(month, grid, cells, columns, chunks, None):
        for name, hourly in values.items():
            sums[name][band] = hourly.sum(axis=1, dtype=float)
    out.write(intermediate.WEATHER_SUM, sums)


def find_outliers(out: StepOutput, year: int, grid: WeatherGrid, sums: list[ParquetFile], threshold: float) -> None:
    ratios = {}
    for name in sums[0].frame().columns:
        ratios[name] = outlier_ratios(np.reshape(sum(part.array(name) for part in sums), grid.shape), threshold).ravel()
        if len(odd := np.flatnonzero(ratios[name] != 1)):
            locations = [
                f"{x:g}, {y:g} (by {ratio:.2f})"
                for x, y, ratio in zip(*grid.centres(odd), ratios[name][odd], strict=True)
            ]
            text = (
                f"In {year}, {name} stood out in {len(odd)} cells, and was divided there: at {listing(locations, 5)}."
            )
            out.notice(Notice("weather_outliers_repaired", text, len(odd), "cells"))
    out.write(intermediate.OUTLIER_RATIO, ratios)
