"""A region set as one GeoPackage for a GIS: regions, corridors, plants, and the system's tables."""

import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import polars as pl
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ..models.arrays import Floats
from ..models.geography.antimeridian import centroids, wrapped
from ..schema.notices import Notice
from ..schema.tables import core, main
from ..sql.duck import identifier, statement
from ..sql.selection import chosen_weather
from .job import ExportJob
from .names import safe_names
from .tables.contents import file_stem, public_parts, system_tables

_LEAST_MW = 1e-3


def write_geopackage(job: ExportJob) -> None:
    regions, plants = _regions(job), _plants(job)
    _write_layer(job, "region", regions, "MultiPolygon", main.REGION.comment)
    _write_layer(job, "transmission", _corridors(job, regions), "LineString", main.TRANSMISSION.comment)
    _write_layer(job, "plant", plants, "Point", core.PLANT.comment)
    tables = [(table, public_parts(job, table)) for table in (main.POTENTIAL, main.CAPACITY)]
    for table, parts in [*tables, *system_tables(job, with_series=False)]:
        _write_layer(job, file_stem(table), pl.concat(parts), None, table.comment)
    fleet_mw = float(regions.get_column("capacity_mw", default=pl.Series([0.0])).sum())
    if (spread_mw := fleet_mw - float(plants["capacity_mw"].sum())) > _LEAST_MW:
        text = f"{spread_mw:,.1f} MW are spread by statistics, so the regions hold them and no plant does."
        job.notices.append(Notice("model_limitation", text, spread_mw, "MW"))


def _regions(job: ExportJob) -> pl.DataFrame:
    weather = job.settings.weather and (chosen_weather(job.connection, job.settings.weather) or job.settings.weather)
    given = {"region_set": job.region_set, "weather": weather}
    figures = job.connection.execute(statement("transforms/region_figure"), given).pl()
    regions = pl.concat(public_parts(job, main.REGION))
    names = safe_names(figures["figure"], "T", regions.columns)  # a GeoPackage's columns know no letter case
    for (figure,), values in figures.group_by("figure", maintain_order=True):
        column = values.select("region", pl.col("value").alias(names[str(figure)]))
        regions = regions.join(column, on="region", how="left", maintain_order="left")
    shapes = [shapely.multipolygons(shapely.get_parts(shape)) for shape in shapely.from_wkb(regions["geometry"])]
    return regions.with_columns(geometry=pl.Series(shapely.to_wkb(shapes).tolist(), dtype=pl.Binary))


def _corridors(job: ExportJob, regions: pl.DataFrame) -> pl.DataFrame:
    corridors = pl.concat(public_parts(job, main.TRANSMISSION))
    points = centroids(shapely.from_wkb(regions["geometry"]))
    centres = dict(zip(regions["region"], points, strict=True))
    lines = [
        _shorter_line(centres[start], centres[end]).wkb
        for start, end in corridors.select("region_from", "region_to").rows()
    ]
    return corridors.with_columns(geometry=pl.Series(lines, dtype=pl.Binary))


def _shorter_line(start: Floats, end: Floats) -> shapely.LineString:
    """It runs on past 180° rather than round the globe."""
    return shapely.LineString([start, (float(wrapped(end[0], start[0] - 180)), end[1])])


def _plants(job: ExportJob) -> pl.DataFrame:
    return job.connection.execute(
        "SELECT region_set, region, plant.* EXCLUDE (zone, pixel, geometry), st_aswkb(geometry) AS geometry "
        "FROM core.plant JOIN weights.plant_region USING (plant) WHERE region_set = ? ORDER BY region, plant.plant",
        [job.region_set],
    ).pl()


def _write_layer(job: ExportJob, name: str, frame: pl.DataFrame, shape: str | None, description: str | None) -> None:
    path = job.folder / "wattshed.gpkg"
    try:
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # GDAL repeats its errors as these
            pyogrio.write_arrow(
                frame.with_columns(pl.col(pl.Categorical).cast(pl.String)).to_arrow(),
                path,
                layer=name,
                driver="GPKG",
                layer_metadata={"DESCRIPTION": description or ""},
                **({"geometry_name": "geometry", "geometry_type": shape, "crs": "EPSG:4326"} if shape else {}),
            )
        _read_back(path, name, frame.height, has_shapes=bool(shape), description=description)
    except (DataLayerError, DataSourceError, sqlite3.Error) as error:
        cause = str(error).splitlines()[-1].rpartition("failed: ")[2]
        raise OSError(f"cannot write the layer {name} of {path.name}: {cause}. Is the disk full?") from error


def _read_back(path: Path, name: str, rows: int, *, has_shapes: bool, description: str | None) -> None:
    """GDAL raises no error for what it fails to write as it closes the file: the index and the metadata."""
    with closing(sqlite3.connect(path)) as file:
        [(found,)] = file.execute(f"SELECT count(*) FROM {identifier(name)}")
        [(described,)] = file.execute("SELECT description FROM gpkg_contents WHERE table_name = ?", [name])
        if has_shapes:
            file.execute(f"SELECT count(*) FROM {identifier(f'rtree_{name}_geom_rowid')}")
    if (found, described or "") != (rows, description or ""):
        raise sqlite3.DataError("it is incomplete")
