"""A region set from the series of weather cells."""

from collections.abc import Iterator

import numpy as np
import polars as pl
import shapely

from .....models.arrays import Matrix
from .....models.geography.shapes import area_km2, clipped, polygonal, share_out
from .....models.regions.clustering.series import cluster_series
from .....models.series.anomalies import ANOMALY_UNITS, Times, anomalies
from .....schema import limits
from .....schema.errors import InputError
from .....schema.notices import Notice
from .....schema.study.sections.regions import SeriesClusters
from .....schema.tables import core, main
from .....sql.parquet_file import ParquetFile
from .....sql.selection import periods, series_matrix
from .....sql.step_output import StepOutput
from .....sql.workspace import Workspace
from ...geography.regions import write_areas
from .outlines import numbered, outline_of

SOURCE_TABLES = (core.PERIOD, core.PROFILE, core.PIXEL_RESOURCE, core.WEATHER_CELL)
_SHOWN = 100
_TIMESTEP_HOURS = {"daily_anomalies": 24, "monthly_anomalies": 730}


def cluster_by_series(
    out: StepOutput,
    name: str,
    settings: SeriesClusters,
    weather: str,
    scope: ParquetFile,
    *,
    with_sea: bool,
    files: list[ParquetFile],
) -> None:
    outline, chosen = outline_of(scope, with_sea), {"technology": settings.by, "weather": weather}
    with Workspace(out, files, optional=SOURCE_TABLES) as sql:
        parts = sql.frame("cell_profile", **chosen)
        cells = parts.unique("cell", maintain_order=True)
        shapes = clipped(shapely.from_wkb(cells["geometry"].to_numpy()), outline)
        cells, shapes = cells.filter(~shapely.is_empty(shapes)), shapes[~shapely.is_empty(shapes)]
        wanted = parts.join(cells.select("cell").with_row_index("position"), on="cell").select(
            "position", "profile", "weight"
        )
        hours = periods(sql.connection)[f"weather.{weather}"]
        timesteps = hours.count // _TIMESTEP_HOURS.get(settings.series, 1)
        if len(shapes) > limits.CLUSTERED_CELLS or timesteps * len(shapes) > limits.CLUSTERED_VALUES:
            raise InputError(
                f"{len(shapes):,} weather cells with {timesteps:,} steps pass the limits of {limits.CLUSTERED_CELLS:,} "
                f"cells and {limits.CLUSTERED_VALUES:,} values. Use a coarser `series` or a smaller scope."
            )

        def hourly() -> Iterator[tuple[Times, Matrix]]:
            return (
                (year.times, series_matrix(sql.connection, "core.profile", wanted, year, **chosen))
                for year in hours.by_year()
            )

        is_absolute = settings.series == "absolute"
        series = np.vstack(
            [values for _, values in hourly()]
            if is_absolute
            else list(anomalies(hourly, ANOMALY_UNITS[settings.series])())
        )
    found = cluster_series(series, settings.components, settings.count, settings.ward_distance)
    regions = np.array(
        [polygonal(shapely.union_all(shapes[found.labels == label])) for label in range(found.labels.max() + 1)],
        dtype=object,
    )
    rest = polygonal(shapely.difference(outline, shapely.union_all(regions)))
    if (rest_km2 := float(area_km2(rest))) > 1e-6:
        text = f"{rest_km2:,.1f} km² lie in no weather cell of {settings.by}, and joined the nearest region."
        out.notice(Notice("clustering", text))
        regions = np.array(
            [polygonal(shape) for shape in shapely.union(regions, share_out(rest, regions))], dtype=object
        )
    text = f"{found.components} components hold {found.scree[: found.components].sum():.1%} of the variance."
    out.notice(Notice("clustering", text))
    write_areas(out, numbered(name, regions), regions)
    scree, distances = found.scree[: max(_SHOWN, found.components)], found.ward_distances[: max(_SHOWN, len(regions))]
    out.write(main.SCREE, pl.DataFrame({"region_set": name, "position": np.arange(len(scree)) + 1, "share": scree}))
    out.write(main.WARD_DISTANCE, {"region_set": name, "regions": np.arange(len(distances)) + 2, "share": distances})
