"""A warehouse's regional tables, as frames with the user's own index."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import duckdb
import numpy as np
import pandas as pd

from ..schema.errors import InputError, listing, suggestion
from ..sql.duck import Connection
from ..sql.selection import periods
from .frames import RegionTables, series_frame
from .regions import RegionFinder

if TYPE_CHECKING:
    import geopandas as gpd

    from ..flows.stages.regions.tables import RegionSetSteps


def capacity_factors(
    connection: Connection, finder: RegionFinder, regions: object, technology: str | None, weather: str | None
) -> pd.DataFrame:
    served = connection.sql(
        "SELECT technology, weather FROM core.profile_month UNION "
        "SELECT technology, 'imported' FROM core.imported_profile ORDER BY ALL"
    ).fetchall()
    if not served:
        raise InputError("the warehouse has no capacity factors. Add `weather` and `technologies` to the study.")
    name = chosen("technology", technology, [one for one, _ in served if "/" not in one])
    source = chosen("weather", weather, [one for of, one in served if of == name], f" for {name}")
    hours = periods(connection)[f"weather.{source}"]
    if not (regions is None or isinstance(regions, str)):
        from ..given.shapes import OwnShapes

        if (shapes := OwnShapes.of(regions)).are_points:
            found = finder.points(shapes, name, source)
            return series_frame(found, "point_capacity_factor", hours, technology=name, weather=source)

    def make(steps: "RegionSetSteps") -> None:
        steps.context.run_all("Series", steps.series_steps([name], source))

    found = finder.some(regions, make)
    return series_frame(found, "capacity_factor", hours, technology=name, weather=source)


def demand(connection: Connection, finder: RegionFinder, regions: object, sector: str | None) -> pd.DataFrame:
    if not (sectors := _column(connection, "SELECT DISTINCT sector FROM core.zone_spread")):
        raise InputError("the warehouse has no demand. Add `demand` to the study.")
    wanted = sectors if sector is None else [chosen("sector", sector, sectors)]
    found = finder.some(regions, lambda steps: steps.build_demand())
    return series_frame(found, "demand", periods(connection)["study"], sector=wanted)


def potentials(
    connection: Connection, finder: RegionFinder, regions: object, technology: str | None
) -> "gpd.GeoDataFrame":
    import geopandas as gpd

    if not (known := _column(connection, "SELECT technology FROM core.scope_potential")):
        raise InputError("the warehouse has no potentials. Add `technologies` to the study.")
    wanted = known if technology is None else [chosen("technology", technology, known)]
    found = finder.some(regions, lambda steps: steps.weights)
    areas = _rows(found, "region", "region, area_km2, geometry").set_index("region").reindex(found.names)
    amounts = _rows(found, "potential", "region, technology, eligible_km2, potential_mw")
    amounts = amounts.set_index(["region", "technology"]).reindex(pd.MultiIndex.from_product([found.names, wanted]))
    rows = np.repeat(np.arange(len(found.names)), len(wanted))
    area_km2 = areas["area_km2"].to_numpy()[rows]
    geometry = _shapes(areas["geometry"]) if found.geometry is None else found.geometry
    columns = {"technology": wanted * len(found.names), "area_km2": area_km2}
    # A region with no sea has no rows for offshore wind, which is a potential of 0.
    columns |= {str(name): np.where(np.isnan(area_km2), np.nan, values.fillna(0)) for name, values in amounts.items()}
    return gpd.GeoDataFrame(columns, found.index[rows], geometry=geometry.to_numpy()[rows], crs=geometry.crs)


def capacities(connection: Connection, finder: RegionFinder, regions: object) -> pd.DataFrame:
    query = "SELECT technology FROM core.plant UNION SELECT technology FROM core.spread_capacity"
    if not (technologies := _column(connection, query)):
        raise InputError("the warehouse has no plants. Add `plants` or `statistics` to the study.")
    found = finder.some(regions, lambda steps: steps.build_fleet())
    rows = _rows(found, "capacity", "region, technology, capacity_mw")
    summed = rows.groupby(["region", "technology"])["capacity_mw"].sum().unstack()
    kept = summed.reindex(index=_rows(found, "region", "region")["region"], columns=technologies).fillna(0.0)
    return kept.reindex(found.names).set_axis(found.index).rename_axis(columns="technology")


def transmission(connection: Connection, finder: RegionFinder, regions: object) -> "gpd.GeoDataFrame":
    import geopandas as gpd
    import shapely

    from ..etl.transforms.grid.corridors import centres

    if not _column(connection, "SELECT step FROM lineage.step WHERE step = 'find_corridors'"):
        raise InputError("the warehouse has no transmission lines. Add `grid` to the study.")
    found = finder.some(regions, lambda steps: steps.build_corridors())
    rows = _rows(found, "transmission", "* EXCLUDE (region_set)")
    outlines = _rows(found, "region", "region, geometry").set_index("region")["geometry"]
    middle = centres(_shapes(outlines).to_numpy())
    ends = ("region_from", "region_to")
    lines = shapely.linestrings(np.stack([middle[outlines.index.get_indexer(pd.Index(rows[end]))] for end in ends], 1))
    for end in ends:
        rows[end] = found.index.to_flat_index()[pd.Index(found.names).get_indexer(pd.Index(rows[end]))]
    frame = gpd.GeoDataFrame(rows, geometry=lines, crs=4326)
    return frame if found.geometry is None or found.geometry.crs is None else frame.to_crs(found.geometry.crs)


def query_frame(
    connection: Connection, query: str, parameters: Sequence[Any] | Mapping[str, Any] | None
) -> pd.DataFrame:
    if isinstance(parameters, Mapping):
        given: Any = {name: _parameter(value) for name, value in parameters.items()}
    elif isinstance(parameters, list | tuple | None):
        given = [_parameter(value) for value in parameters or ()]
    else:
        given = [_parameter(parameters)]
    try:
        result = connection.execute(query, given)
        with_shapes = [at for at, column in enumerate(result.description) if str(column[1]).startswith("GEOMETRY")]
        systems = {str(result.description[at][1]) for at in with_shapes}
        frame = result.df()
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except duckdb.Error as error:
        raise InputError(str(error)) from None
    if not with_shapes:
        return frame
    import geopandas as gpd

    for at in with_shapes:
        shapes = _shapes(frame.iloc[:, at])
        # DuckDB forgets the system of a transformed shape, so only what can be degrees is called so.
        is_degrees = systems <= {"GEOMETRY('EPSG:4326')", "GEOMETRY('OGC:CRS84')"}
        frame[frame.columns[at]] = shapes if is_degrees else shapes.set_crs(None, allow_override=True)
    spatial: pd.DataFrame = gpd.GeoDataFrame(frame, geometry=frame.columns[with_shapes[0]])
    return spatial


def chosen(argument: str, name: object, known: Sequence[str], of: str = "") -> str:
    """The name if it is known, or the only one there is."""
    known = sorted(set(known))
    if name is None and len(known) > 1:
        raise InputError(f"{argument}: there are {listing(known, 25)}{of}. Name one, such as {argument}={known[0]!r}.")
    if name is not None and not (isinstance(name, str) and name in known):
        raise InputError(f"{argument}: there is no {name!r}{of}. {suggestion(str(name), known)}")
    return name or known[0]


def _parameter(value: object) -> object:
    """A shape as text, which the macros for polygons take."""
    if hasattr(value, "to_crs"):
        raise InputError("parameters: pass one shapely shape, such as `shapes.to_crs(4326).union_all()`.")
    return getattr(value, "wkt", value)


def _column(connection: Connection, query: str) -> list[str]:
    return sorted(value for (value,) in connection.sql(query).fetchall())


def _rows(found: RegionTables, table: str, columns: str) -> pd.DataFrame:
    query = f"SELECT {columns} FROM {table} WHERE region_set = ? ORDER BY ALL"
    return found.connection.execute(query, [found.region_set]).df()


def _shapes(wkb: "pd.Series[Any]") -> "gpd.GeoSeries":
    import geopandas as gpd

    return gpd.GeoSeries.from_wkb(
        [bytes(one) if isinstance(one, bytearray | bytes) else None for one in wkb], wkb.index, crs=4326
    )
