"""What weather files hold, from their headers alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....models.arrays import Floats, Mask
from ....models.geography.pixel_grid import Bounds
from ....models.series.gaps import consecutive
from ....models.weather.weather_grid import WeatherGrid
from ....schema.errors import InputError, listing
from ....schema.notices import Notice
from ....sql.step_output import StepOutput
from ...readers.source_file import SourceFile
from ...readers.weather.reading import datasets
from ...readers.weather.table import TableOptions
from ...readers.weather.variables import NEEDED_NAMES, RUNOFF
from ..geography.scope import bounds_text
from .hours import Stamps


@dataclass(frozen=True)
class Axis:
    first: float
    count: int
    step: float
    step_is_assumed: bool

    @classmethod
    def of(cls, values: Floats, stated: float | None, usual: float) -> "Axis":
        values = np.unique(np.unwrap(values, period=360))
        if len(values) == 1:
            return cls(float(values[0]), 1, stated or usual, not stated)
        step = (values[-1] - values[0]) / (len(values) - 1)
        if np.abs(np.diff(values) - step).max() > step / 50:
            raise InputError(
                "its grid is not evenly spaced. Download it on a regular grid of longitudes and latitudes."
            )
        rounded = round(float(step), 4)  # single precision blurs 0.1 and its like
        return cls(
            float(values[0]), len(values), rounded if abs(rounded - step) * len(values) < 1e-4 else float(step), False
        )

    @property
    def values(self) -> Floats:
        return self.first + np.arange(self.count) * self.step


@dataclass(frozen=True)
class Header:
    file: str
    longitude: Axis
    latitude: Axis
    variables: list[Stamps]
    other_variables: list[str]
    is_daily: bool
    runoff: list[Stamps]
    is_point: bool


def scan_weather(out: StepOutput, file: SourceFile, table: TableOptions | None = None) -> None:
    headers = []
    for dataset in datasets(file, out.folder.parent, table):
        fields = [*dataset.fields.values(), *filter(None, [dataset.runoff])]
        is_merra = all(field.variable.timing == "hour_starting" for field in fields)
        stated, usual = dataset.steps_deg or (None, None), (0.625, 0.5) if is_merra else (0.25, 0.25)
        spans = consecutive(dataset.stamps)
        headers.append(
            Header(
                file.name,
                Axis.of(dataset.longitudes, stated[0], usual[0]),
                Axis.of(dataset.latitudes, stated[1], usual[1]),
                [
                    Stamps(name, field.variable.timing, spans, dataset.is_point)
                    for name, field in dataset.fields.items()
                ],
                dataset.other_variables,
                dataset.is_daily,
                [Stamps(RUNOFF, dataset.runoff.variable.timing, spans)] if dataset.runoff else [],
                dataset.is_point,
            )
        )
        for notice in dataset.notices:
            out.notice(notice)
        if not fields:
            text = f"{file.name} was not used: it holds only {listing(dataset.other_variables)}."
            out.notice(Notice("weather_file_unused", text))
        elif headers[-1].longitude.step_is_assumed or headers[-1].latitude.step_is_assumed:
            text = (
                f"A file with a single row or column does not show its cells' size, so {usual[0]}° × {usual[1]}° "
                "is assumed."
            )
            out.notice(Notice("weather_cell_size_assumed", text))
    out.record("headers", headers)


def require_variables(headers: Sequence[Header]) -> None:
    if not any(header.variables or header.runoff for header in headers):
        held = sorted({name for header in headers for name in header.other_variables})
        raise InputError(
            f"the variables that are needed are missing: the files hold only {listing(held)}. Download {NEEDED_NAMES}."
        )


def are_daily(headers: Sequence[Header]) -> bool:
    files = {header.is_daily: header.file for header in headers if header.variables}
    if len(files) > 1:
        raise InputError(f"{files[True]} is daily and {files[False]} is hourly. Make each kind its own source.")
    return True in files


def common_grid(headers: Sequence[Header], bounds: Bounds) -> WeatherGrid:
    """The grid that all files lie on, round the given bounds."""
    used = [header for header in headers if header.variables]
    if any(header.is_point for header in used):
        return _cell_over(used, bounds)
    model = max(used, key=lambda header: min(header.longitude.count, header.latitude.count))
    for header in used:
        for axis, reference in ((header.longitude, model.longitude), (header.latitude, model.latitude)):
            off_lattice = abs(((axis.first - reference.first) / reference.step + 0.5) % 1 - 0.5) > 0.02
            if off_lattice or (axis.count > 1 and abs(axis.step / reference.step - 1) > 1e-3):
                raise InputError(
                    f"{model.file} and {header.file} lie on different grids. Make each grid its own source."
                )
    west = model.longitude.first - 360 * round((model.longitude.first - bounds[0]) / 360)
    return WeatherGrid.around(bounds, (west, model.latitude.first), (model.longitude.step, model.latitude.step))


def _cell_over(headers: Sequence[Header], bounds: Bounds) -> WeatherGrid:
    """One cell round a table's place, wide enough for the bounds."""
    places = {(header.longitude.first, header.latitude.first, header.is_point): header.file for header in headers}
    if len(places) > 1:
        raise InputError(f"{listing(places.values(), 2)} are for different places. Make each its own source.")
    [(longitude, latitude, _)] = places
    width, height = (2 * np.abs(np.reshape(bounds, (2, 2)) - (longitude, latitude)).max(axis=0) + 0.02).round(5)
    return WeatherGrid(longitude, latitude, float(width), float(height), 1, 1)


def extents(headers: Sequence[Header], grid: WeatherGrid) -> list[tuple[str, Mask]]:
    """For each variable of each distinct extent, the cells of the grid that the file reaches."""
    distinct = {
        (header.longitude, header.latitude, stamps.variable) for header in headers for stamps in header.variables
    }
    found = []
    for longitude, latitude, variable in distinct:
        rows, columns = grid.find(longitude.values, latitude.values)
        found.append((variable, np.outer(rows >= 0, columns >= 0)))
    return found


def extent_text(headers: Sequence[Header]) -> str:
    header = next(header for header in headers if header.variables)
    longitudes, latitudes = header.longitude.values, header.latitude.values
    return f"the files have {bounds_text((longitudes[0], latitudes[0], longitudes[-1], latitudes[-1]))}"
