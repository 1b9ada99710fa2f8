"""The areas whose runoff drives hydro plants: each zone, and with HydroBASINS each plant's own catchment."""

import numpy as np
import polars as pl
import shapely
from scipy.sparse import block_diag, csr_array, eye_array
from scipy.sparse.csgraph import connected_components

from .....models.arrays import Integers, Shapes
from .....models.geography.shapes import area_km2, clipped
from .....models.renewables.rivers import upstream_basins
from .....models.weather.weather_grid import WeatherGrid
from .....schema.errors import InputError
from .....schema.notices import AMOUNT, Notice
from .....schema.study.sources import MapSource
from .....schema.tables import core, intermediate
from .....sql.parquet_file import ParquetFile
from .....sql.step_output import StepOutput
from ....readers.geography.vectors import identifier, read_features
from ....readers.source_file import SourceFile
from ...geography.scope import surfaces
from ...geography.zones import whole_outlines

NO_ZONE = ""
"""The one catchment of a study without countries: its scope."""


def ingest_basins(out: StepOutput, files: list[SourceFile], source: MapSource) -> None:
    read = [read_features(file, source, out.notice, ["HYBAS_ID", "NEXT_DOWN"], optional=None) for file in files]
    names, below = (
        [identifier(value) for one in read for value in one.attributes[column]] for column in ("HYBAS_ID", "NEXT_DOWN")
    )
    position = {name: at for at, name in enumerate(names)}
    if len(position) < len(names) or len({name[1:3] for name in names if len(name) == 10}) > 1:
        raise InputError("it repeats basins, or has several levels of them. Name the files of one level, such as 8.")
    # The sink of an endorheic basin names a basin below it, but sends it no water.
    is_sink = np.concatenate([one.attributes.get("ENDO", np.zeros(len(one.shapes))) == 2 for one in read])
    downstream = np.where(is_sink, -1, [position.get(name, -1) for name in below])
    flows_on = np.flatnonzero(downstream >= 0)
    links = csr_array((np.ones(len(flows_on)), (flows_on, downstream[flows_on])), (len(names),) * 2)
    if connected_components(links, connection="strong")[0] < len(names) or links.diagonal().any():
        raise InputError("NEXT_DOWN leads round in a circle. Use HydroBASINS as published.")
    shapes = np.concatenate([one.shapes for one in read])
    out.write(intermediate.BASIN, {"name": names, "downstream": downstream, "geometry": shapes})


def outline_catchments(
    out: StepOutput,
    technology: str,
    scope: ParquetFile,
    zones: ParquetFile | None,
    *,
    in_scope: list[str],
    basins: ParquetFile | None,
    plants: ParquetFile | None,
) -> None:
    """Those of the zones come first. A plant's is named after its zone and the basin that it stands in."""
    whole = whole_outlines(zones) if zones else {NO_ZONE: shapely.union_all(list(surfaces(scope).values()))}
    names = list(in_scope) if zones else [NO_ZONE]
    of_zone, parts, members = list(names), [whole[name] for name in names], eye_array(len(names))
    own = plants.frame().filter(technology=technology) if plants else None
    out.write(core.PLANT_CATCHMENT)
    if basins and own is not None:
        shapes, basin_names = basins.shapes(), basins.array("name")
        placed = _in_basins(out, own, shapes, names if zones else None)
        placed = placed.with_columns(
            catchment=pl.format("{}/{}", "zone", pl.Series(basin_names[placed["basin"].to_numpy()], dtype=pl.String))
        )
        out.write(core.PLANT_CATCHMENT, placed)
        own = own.join(placed, on="plant", how="anti")
        outlets = placed.select("catchment", "zone", "basin").unique().sort("catchment")
        upstream = upstream_basins(basins.array("downstream"), outlets["basin"].to_numpy())
        used = np.unique(upstream.indices)
        names, of_zone = [*names, *outlets["catchment"]], [*of_zone, *outlets["zone"]]
        parts, members = [*parts, *shapes[used]], block_diag([members, upstream[:, used]])
    if own is not None and not zones:  # whatever country their list names
        out.write(core.PLANT_CATCHMENT, own.select("plant", catchment=pl.lit(NO_ZONE)))
    pairs = members.tocoo()
    km2 = members @ area_km2(np.array(parts, dtype=object))
    out.write(intermediate.CATCHMENT, {"catchment": names, "zone": of_zone, "area_km2": km2})
    out.write(intermediate.CATCHMENT_PART, {"geometry": parts})
    out.write(intermediate.CATCHMENT_MEMBER, {"profile": pairs.row, "position": pairs.col})
    out.record("bounds", shapely.total_bounds(parts).tolist())


def _in_basins(out: StepOutput, plants: pl.DataFrame, basins: Shapes, zones: list[str] | None) -> pl.DataFrame:
    """The plants whose place is known and lies in a basin, each with that basin's position."""
    points = shapely.from_wkb(plants["geometry"].to_numpy())
    plant, basin = shapely.STRtree(basins).query(points, predicate="intersects")
    found: Integers = np.full(plants.height, -1)
    found[plant] = basin
    plants = plants.with_columns(basin=found, zone=pl.col("zone") if zones else pl.lit(NO_ZONE))
    is_placed = (pl.col("basin") >= 0) & ~pl.col("place_filled") & pl.col("zone").is_in(zones or [NO_ZONE])
    placed, total_mw = plants.filter(is_placed, origin="listed"), float(plants["capacity_mw"].sum())
    if placed.height < plants.height:
        text = f"{AMOUNT} MW have no known place or lie in no basin, and get the runoff of their whole country."
        out.notice(Notice("catchment_unknown", text, total_mw - float(placed["capacity_mw"].sum()), "MW", total_mw))
    return placed.select("plant", "zone", "basin")


def weigh_catchment_cells(out: StepOutput, parts: ParquetFile, members: ParquetFile, grid: WeatherGrid) -> None:
    """How much of each weather cell lies in each catchment."""
    shapes, boxes = parts.shapes(), grid.boxes().ravel()
    part, cell = shapely.STRtree(boxes).query(shapes, predicate="intersects")
    km2 = np.zeros(len(part))
    for rows in np.split(np.arange(len(part)), np.flatnonzero(np.diff(part)) + 1):
        km2[rows] = area_km2(clipped(boxes[cell[rows]], shapes[part[rows[0]]]))
    profile, position = members.arrays("profile", "position")
    membership = csr_array((np.ones(len(profile)), (profile, position)), (profile.max() + 1, len(shapes)))
    weights = (membership @ csr_array((km2, (part, cell)), (len(shapes), len(boxes)))).tocoo()
    out.write(intermediate.CATCHMENT_CELL, {"profile": weights.row, "cell": weights.col, "area_km2": weights.data})
