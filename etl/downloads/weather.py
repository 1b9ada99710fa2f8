"""What the downloads of ERA5 and MERRA-2 share."""

import math
from collections.abc import Iterable
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np

from ...models.geography.pixel_grid import Bounds
from ...schema.errors import InputError, listing
from ...schema.study.period import Period, hour_text
from ..readers.source_file import SourceFile
from ..readers.weather.reading import datasets


def today() -> date:
    return datetime.now(UTC).date()


def on_grid(bounds: Bounds, width_deg: float, height_deg: float) -> Bounds:
    """The cells' centres round an area, with two cells to spare."""
    west, south, east, north = bounds
    return (
        max((math.floor(west / width_deg) - 2) * width_deg, -180),
        max((math.floor(south / height_deg) - 2) * height_deg, -90),
        min((math.ceil(east / width_deg) + 2) * width_deg, 180 - width_deg),
        min((math.ceil(north / height_deg) + 2) * height_deg, 90),
    )


def area_name(bounds: Bounds) -> str:
    return "".join(
        f"{abs(value):g}{letters[value < 0]}" for value, letters in zip(bounds, ("EW", "NS") * 2, strict=True)
    )


def check_weather(variables: Iterable[str], days: Period, path: Path) -> None:
    """Every variable is there for every hour, and its last values can be read."""
    stamps: dict[str, set[int]] = {}
    for dataset in datasets(SourceFile(path, ""), path.parent):
        for name, field in dataset.fields.items():
            last = len(dataset.stamps)
            if np.isfinite(field.read(slice(last - 1, last), slice(None), slice(None))).any():
                stamps.setdefault(name, set()).update(dataset.stamps.tolist())
    hours = set(days.hours)
    if lacking := {name: hours - stamps.get(name, set()) for name in variables if hours - stamps.get(name, set())}:
        first = hour_text(min(min(missing) for missing in lacking.values()))
        raise InputError(f"the service sent no {listing(lacking)} from {first}. Try again later.")
