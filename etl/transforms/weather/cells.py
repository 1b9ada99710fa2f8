"""Chooses the weather cells that serve the scope."""

from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from ....models.arrays import Mask
from ....models.geography.shapes import area_km2, clipped
from ....models.weather.weather_grid import WeatherGrid, with_neighbours
from ....schema.errors import InputError
from ....schema.notices import Notice
from ....schema.tables import core
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ..geography.scope import bounds_text, surfaces
from .hours import Column
from .ingest import packed, unpacked

ADD_AREA = "Download a larger area"


def complete_cells(reach: Iterable[tuple[str, Mask]], columns: Sequence[Column], grid: WeatherGrid) -> str:
    """The cells that have every column, packed."""
    reached = {variable: np.zeros(grid.shape, bool) for column in columns for variable in column.variables}
    for variable, mask in reach:
        if variable in reached:
            reached[variable] |= mask
    return packed(np.all([np.any([reached[name] for name in column.variables], axis=0) for column in columns], axis=0))


def choose_cells(
    out: StepOutput,
    weather: str,
    grid: WeatherGrid,
    complete: str,
    scope: ParquetFile,
    *,
    served: list[str],
    per_degree: int,
    extent: str,
) -> None:
    """`served` names the surfaces on which some technology needs weather."""
    has_data = unpacked(complete, grid)
    boxes, used = grid.boxes(), np.zeros(grid.shape, bool)
    for surface, outline in surfaces(scope).items():
        shapely.prepare(outline)
        # A pixel at the scope's edge may have its centre in a cell that the scope only comes near.
        near = shapely.intersects(outline, grid.boxes(0.5 / per_degree))
        used |= has_data & (near | with_neighbours(near & ~has_data))
        lacking = shapely.intersects(outline, grid.boxes(-1e-4)) & ~has_data
        if surface not in served or not lacking.any():
            continue
        too_far = lacking & ~with_neighbours(has_data)
        if too_far.any():
            raise InputError(
                f"the weather misses {area_km2(clipped(boxes[too_far], outline)).sum():,.0f} km² of the scope, which "
                f"has {bounds_text(outline.bounds)}; {extent}. "
                f"{ADD_AREA}, or make the scope smaller."
            )
        lacking_km2 = area_km2(clipped(boxes[lacking], outline)).sum()
        text = f"{lacking_km2:,.1f} km² of {surface} lie up to one cell outside the weather, and use the nearest cell."
        out.notice(Notice("weather_nearest_cell", text, lacking_km2, "km²", area_km2(outline)))
    cells = np.flatnonzero(used)
    longitude, latitude = grid.centres(cells)
    out.write(
        core.WEATHER_CELL,
        {"weather": weather, "cell": cells, "longitude": longitude, "latitude": latitude, "geometry": boxes[used]},
    )
