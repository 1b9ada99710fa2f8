"""Cloud-optimised GeoTIFF maps of each technology."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..models.geography.pixel_grid import Window
from ..schema.errors import InputError
from ..sql.duck import Connection
from ..sql.selection import chosen_weather
from .checking import ExportPreview
from .job import ExportJob
from .names import safe_names

_STRIP_PIXELS = 4_000_000
_SITING = "core.pixel_potential JOIN core.pixel USING (surface, pixel)"
_YIELD = "core.pixel_yield JOIN core.pixel_potential USING (technology, surface, pixel)"
MAPS = {  # the value, its unit, and where it comes from
    "eligible_share": ("eligible_km2 / area_km2", "share of the pixel", _SITING),
    "potential_mw": ("potential_mw", "MW", _SITING),
    "full_load_hours": ("full_load_hours", "h a year", _YIELD),
    "energy_mwh": ("full_load_hours * potential_mw", "MWh a year", _YIELD),
}


def check_geotiffs(export: ExportPreview) -> None:
    _require_technologies(export.warehouse.potentials)


def _require_technologies(technologies: list[str]) -> None:
    if not technologies:
        raise InputError("there is nothing to map. Add `technologies` to the study.")


def write_geotiffs(job: ExportJob) -> None:
    connection = job.connection
    technologies = mapped_technologies(connection)
    _require_technologies(technologies)
    only = job.settings.weather and chosen_weather(connection, job.settings.weather)
    pairs = connection.sql("SELECT DISTINCT technology, weather FROM potential_report ORDER BY ALL").fetchall()
    window = scope_window(connection)
    names = safe_names([*technologies, *(weather for _, weather in pairs)], "T")
    for quantity, (_, unit, _) in MAPS.items():
        wanted = (
            [pair for pair in pairs if only in (None, pair[1])]
            if depends_on_weather(quantity)
            else [(name, None) for name in technologies]
        )
        for technology, weather in wanted:
            stem = "_".join(names[part] for part in (technology, weather) if part)
            path, (query, given) = job.folder / f"{stem}_{quantity}.tif", map_query(quantity, technology, weather)
            write_map(connection, path, window, query, given, title=f"{technology} {quantity}", unit=unit)


def mapped_technologies(connection: Connection) -> list[str]:
    return [name for (name,) in connection.sql("SELECT technology FROM core.scope_potential ORDER BY 1").fetchall()]


def depends_on_weather(quantity: str) -> bool:
    return MAPS[quantity][2] == _YIELD


def map_query(quantity: str, technology: str, weather: str | None) -> tuple[str, list[str]]:
    value, _, source = MAPS[quantity]
    query = f"SELECT pixel, {value} AS value FROM {source} WHERE technology = ?"
    return (f"{query} AND weather = ?", [technology, weather]) if weather else (query, [technology])


def scope_window(connection: Connection) -> Window:
    [(per_degree, *bounds)] = connection.sql(
        "SELECT any_value(pixels_per_degree), min(longitude), min(latitude), max(longitude), max(latitude) "
        "FROM core.pixel JOIN core.scope USING (surface)"
    ).fetchall()
    return Window.around(tuple(bounds), per_degree)


def strips(window: Window) -> list[Window]:
    """The window in parts of whole rows, each small enough to be queried at once."""
    height = max(_STRIP_PIXELS // window.columns // 256, 1) * 256
    return [
        Window(window.per_degree, window.row + top, window.column, min(height, window.rows - top), window.columns)
        for top in range(0, window.rows, height)
    ]


def read_map(connection: Connection, window: Window, query: str, given: list[str]) -> NDArray[np.float32]:
    """`query` selects `pixel` and `value`, with `given` as its parameters. Other pixels are NaN."""
    ends = window.pixel_ids(np.array([0, window.rows * window.columns - 1])).tolist()
    rows = connection.execute(
        f"FROM ({query}) WHERE pixel BETWEEN ? AND ? AND pixel % ? BETWEEN ? AND ? AND value IS NOT NULL",
        [*given, *ends, 360 * window.per_degree, window.column, window.column + window.columns - 1],
    ).fetchnumpy()
    values = np.full(window.shape, np.nan, np.float32)
    values.ravel()[window.positions(np.asarray(rows["pixel"]))] = rows["value"]
    return values


def write_map(
    connection: Connection, path: Path, window: Window, query: str, given: list[str], *, title: str, unit: str
) -> None:
    """`query` and `given` are those of `read_map`."""
    import rasterio
    import rasterio.shutil
    from rasterio.io import MemoryFile
    from rasterio.transform import from_bounds

    layout = {"width": window.columns, "height": window.rows, "count": 1, "dtype": "float32", "nodata": np.nan}
    georeference = {"crs": "EPSG:4326", "transform": from_bounds(*window.bounds, window.columns, window.rows)}
    packing = {"tiled": True, "sparse_ok": True, "bigtiff": "if_safer", "compress": "zstd", "zstd_level": 1}
    options = {"compress": "deflate", "level": 1, "predictor": "yes", "resampling": "average", "bigtiff": "if_safer"}
    # Both files are made in memory: on a full disk, GDAL drops tiles and raises no error.
    with MemoryFile() as draft, MemoryFile() as finished:
        with draft.open("GTiff", **layout, **georeference, **packing) as file:
            file.descriptions, file.units = (title,), (unit,)
            for strip in strips(window):
                rows, columns = ((part.start, part.stop) for part in window.slices(strip))
                file.write(read_map(connection, strip, query, given), 1, window=(rows, columns))
        rasterio.shutil.copy(draft.name, finished.name, driver="COG", num_threads="all_cpus", **options)
        path.write_bytes(finished.getbuffer())
