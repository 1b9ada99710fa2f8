"""Cloud-optimised GeoTIFF maps of each technology, and on request of the inputs."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..models.geography.pixel_grid import Window
from ..schema.errors import InputError, suggestion
from ..schema.study.sections.exports import LAND_COVER, RESOURCE_FACTOR
from ..sql.duck import Connection
from ..sql.selection import IMPORTED, chosen_weather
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
TECHNOLOGY_MAPS = MAPS | {RESOURCE_FACTOR: ("resource_factor", "ratio to the weather cell", "core.pixel_resource")}
LAYER_QUERY = "SELECT pixel, layer_value AS value FROM core.pixel_layer WHERE layer = ?"
HOW_TO_STORE = (
    "A layer is mapped once the study has an export such as `{format: geotiff, inputs: [slope]}`, and is built."
)


def check_geotiffs(export: ExportPreview) -> None:
    held = export.warehouse
    has_resource = any(source != IMPORTED for name in held.potentials for source in held.series.get(name, ()))
    _require_maps(export.settings.inputs, held.potentials, has_resource)


def _require_maps(inputs: list[str], technologies: list[str], has_resource: bool) -> None:
    if not (technologies or inputs):
        raise InputError("there is nothing to map. Add `technologies` to the study.")
    if RESOURCE_FACTOR in inputs and not has_resource:
        raise InputError("inputs: no technology has a resource factor. Add `weather` and a technology that it serves.")


def write_geotiffs(job: ExportJob) -> None:
    connection = job.connection
    technologies = mapped_technologies(connection)
    only = job.settings.weather and chosen_weather(connection, job.settings.weather)
    pairs = connection.sql("SELECT DISTINCT technology, weather FROM potential_report ORDER BY ALL").fetchall()
    _require_maps(inputs := job.settings.inputs, technologies, bool(pairs))
    window = scope_window(connection)
    _write_layers(job, [name for name in inputs if name != RESOURCE_FACTOR], window)
    names = safe_names([*technologies, *(weather for _, weather in pairs)], "T")
    for quantity, (_, unit, _) in (TECHNOLOGY_MAPS if RESOURCE_FACTOR in inputs else MAPS).items():
        wanted = (
            [pair for pair in pairs if only in (None, pair[1])]
            if depends_on_weather(quantity)
            else [(name, None) for name in technologies]
        )
        for technology, weather in wanted:
            stem = "_".join(names[part] for part in (technology, weather) if part)
            path, (query, given) = job.folder / f"{stem}_{quantity}.tif", map_query(quantity, technology, weather)
            write_map(connection, path, window, query, given, title=f"{technology} {quantity}", unit=unit)


def _write_layers(job: ExportJob, layers: list[str], window: Window) -> None:
    connection, units = job.connection, stored_layers(job.connection)
    for layer, stem in safe_names(layers, "L").items():
        if layer == LAND_COVER:
            (query, classes), path = land_cover_query(connection), job.folder / f"{stem}.tif"
            write_map(connection, path, window, query, classes, title=layer, unit="class", classes=classes)
        elif layer in units:
            write_map(
                connection, job.folder / f"{stem}.tif", window, LAYER_QUERY, [layer], title=layer, unit=units[layer]
            )
        else:
            known = suggestion(layer, [*units, LAND_COVER, RESOURCE_FACTOR])
            raise InputError(f"inputs: the warehouse has no values of '{layer}' in the scope. {known} {HOW_TO_STORE}")


def stored_layers(connection: Connection) -> dict[str, str]:
    """Each with its unit."""
    return dict(connection.sql("SELECT DISTINCT layer, unit FROM core.pixel_layer ORDER BY 1").fetchall())


def land_cover_query(connection: Connection) -> tuple[str, list[str]]:
    """Its parameters are the classes, which it numbers from 1."""
    rows = connection.sql("SELECT DISTINCT land_class FROM core.pixel WHERE land_class IS NOT NULL ORDER BY 1")
    if not (classes := [name for (name,) in rows.fetchall()]):
        raise InputError("the warehouse has no land cover. Add `layers.land_cover` to the study.")
    places = ", ".join("?" for _ in classes)
    return f"SELECT pixel, list_position([{places}], land_class) AS value FROM core.pixel", classes


def mapped_technologies(connection: Connection) -> list[str]:
    return [name for (name,) in connection.sql("SELECT technology FROM core.scope_potential ORDER BY 1").fetchall()]


def depends_on_weather(quantity: str) -> bool:
    return TECHNOLOGY_MAPS[quantity][2] != _SITING


def map_query(quantity: str, technology: str, weather: str | None) -> tuple[str, list[str]]:
    value, _, source = TECHNOLOGY_MAPS[quantity]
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
    connection: Connection,
    path: Path,
    window: Window,
    query: str,
    given: list[str],
    *,
    title: str,
    unit: str,
    classes: Sequence[str] = (),
) -> None:
    """`query` and `given` are those of `read_map`. `classes` name the values from 1 on, in a map of classes."""
    import rasterio
    import rasterio.shutil
    from rasterio.io import MemoryFile
    from rasterio.transform import from_bounds

    layout = {"width": window.columns, "height": window.rows, "count": 1, "dtype": "float32", "nodata": np.nan}
    georeference = {"crs": "EPSG:4326", "transform": from_bounds(*window.bounds, window.columns, window.rows)}
    packing = {"tiled": True, "sparse_ok": True, "bigtiff": "if_safer", "compress": "zstd", "zstd_level": 1}
    options = {"compress": "deflate", "level": 1, "predictor": "yes", "resampling": "average", "bigtiff": "if_safer"}
    if classes:
        options["resampling"] = "mode"
    # Both files are made in memory: on a full disk, GDAL drops tiles and raises no error.
    with MemoryFile() as draft, MemoryFile() as finished:
        with draft.open("GTiff", **layout, **georeference, **packing) as file:
            file.descriptions, file.units = (title,), (unit,)
            file.update_tags(1, **{f"class_{number}": name for number, name in enumerate(classes, 1)})
            for strip in strips(window):
                rows, columns = ((part.start, part.stop) for part in window.slices(strip))
                file.write(read_map(connection, strip, query, given), 1, window=(rows, columns))
        rasterio.shutil.copy(draft.name, finished.name, driver="COG", num_threads="all_cpus", **options)
        path.write_bytes(finished.getbuffer())
