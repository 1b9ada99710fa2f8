"""An open warehouse."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from .results.display import warehouse_html, warehouse_line
from .sql.client import connect, warehouse_at
from .sql.folder import Folder

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd
    import xarray as xr

    from .given.shapes import Shapes
    from .results.frames import RegionTables
    from .results.operations import OptimisationResult
    from .results.plots import Plots
    from .results.regions import RegionFinder

    Regions: TypeAlias = str | Shapes | None


class Warehouse:
    """The results of a build. It keeps showing the version that was current when it was opened.

    Args:
        folder: The folder that a build wrote.
        version: The number of an earlier version that is still kept. By default, the current one.
    """

    def __init__(self, folder: str | PathLike[str], *, version: int | None = None) -> None:
        self.folder: Path = warehouse_at(folder).root
        self._connection = connect(folder, version=version)

    def to_xarray(self, regions: "Regions" = None, *, weather: str | None = None) -> "xr.Dataset":
        """The series, potentials, fleet and corridors of some regions, as the export `netcdf` writes them.

        Args:
            regions: The name of a region set, or shapes of your own. Needed where the study has several sets.
            weather: The weather source, where the study has several. Imported series go with each.

        Returns:
            A Dataset with CF attributes, in which `capacity_factor` is time × region × technology. Times are in UTC
            and have no time zone. What is missing is NaN.

        Raises:
            InputError: There is no such region set or weather source, or the series have too many values.
        """
        from .results.datasets import region_dataset

        return region_dataset(self._tables(regions), weather)

    def raster(
        self,
        quantity: str,
        technology: str | None = None,
        *,
        weather: str | None = None,
        bounds: Sequence[float] | None = None,
    ) -> "xr.DataArray":
        """A map of the pixels, with the values of the export `geotiff`.

        Args:
            quantity: `full_load_hours`, `potential_mw`, `energy_mwh`, `eligible_share`, `resource_factor`,
                `land_cover`, or a layer that an export of the study names under `inputs`, such as `slope`.
            technology: Needed where the study has several, except for layers.
            weather: The weather source of a map that depends on it, where the study has several.
            bounds: West, south, east and north, in degrees. By default, the whole scope.

        Returns:
            `lat` × `lon`, from the north-west, and NaN outside the scope. Land cover is a number for each class; the
            attributes `flag_values` and `flag_meanings` name them.

        Raises:
            InputError: There is no such map, or it has too many pixels.
        """
        from .results.datasets import raster

        return raster(self._connection, quantity, technology, weather=weather, bounds=bounds)

    @property
    def plot(self) -> "Plots":
        """Figures: `map`, `series`, `duration_curve`, `supply_curve` and `frontier`. They need the extra `plot`."""
        from .results.plots import Plots

        return Plots(self)

    def __repr__(self) -> str:
        return warehouse_line(self._connection, self.folder)

    def _repr_html_(self) -> str:
        return warehouse_html(self._connection, self.folder)

    def _tables(self, regions: "Regions") -> "RegionTables":
        """A whole catalog that has these regions as a region set."""
        return self._regions.whole(regions)

    @cached_property
    def _regions(self) -> "RegionFinder":
        from .results.regions import RegionFinder

        return RegionFinder(Folder(self.folder), self._connection)

    def capacity_factors(
        self, regions: "Regions" = None, technology: str | None = None, *, weather: str | None = None
    ) -> "pd.DataFrame":
        """Hourly capacity factors, weighted by potential, or by area in a region that has none.

        Args:
            regions: A region set's name, or your own polygons or points. Needed where the study has several sets.
            technology: Needed where the study has several.
            weather: The weather source, where the study has several.

        Returns:
            Time × region. A time is the start of its hour in UTC. A region with no series is NaN.
        """
        from .results.tables import capacity_factors

        return capacity_factors(self._connection, self._regions, regions, technology, weather)

    def demand(self, regions: "Regions" = None, *, sector: str | None = None) -> "pd.DataFrame":
        """Observed hourly load.

        Args:
            regions: A region set's name, or your own polygons. Needed where the study has several sets.
            sector: By default, the sum of all sectors.

        Returns:
            Time × region, in MW. A region in no zone with load is NaN.
        """
        from .results.tables import demand

        return demand(self._connection, self._regions, regions, sector)

    def potentials(self, regions: "Regions" = None, technology: str | None = None) -> "gpd.GeoDataFrame":
        """How much of each technology fits in each region.

        Args:
            regions: A region set's name, or your own polygons. Needed where the study has several sets.
            technology: By default, all.

        Returns:
            A row for each region and technology, with the regions as its index. The columns are `technology`,
            `area_km2`, `eligible_km2`, `potential_mw` and `geometry`.
        """
        from .results.tables import potentials

        return potentials(self._connection, self._regions, regions, technology)

    def capacities(self, regions: "Regions" = None) -> "pd.DataFrame":
        """The existing fleet at the end of the period.

        Args:
            regions: A region set's name, or your own polygons. Needed where the study has several sets.

        Returns:
            Region × technology, in MW.
        """
        from .results.tables import capacities

        return capacities(self._connection, self._regions, regions)

    def transmission(self, regions: "Regions" = None) -> "gpd.GeoDataFrame":
        """The corridors between regions. Each appears once; neighbours with no line have one of 0 MW.

        Args:
            regions: A region set's name, or your own polygons. Needed where the study has several sets.

        Returns:
            The columns of the table `transmission`, and a line between the two regions' centres.
        """
        from .results.tables import transmission

        return transmission(self._connection, self._regions, regions)

    def notices(self) -> "pd.DataFrame":
        """Everything that the build filled, dropped, repaired or assumed.

        Returns:
            The table `notice`, with the warnings first.
        """
        return self.sql("FROM notice ORDER BY level = 'warning' DESC, share DESC NULLS LAST, message")

    def sql(self, query: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None) -> "pd.DataFrame":
        """Runs a query.

        Args:
            query: DuckDB's SQL, with `?` or `$name` for each parameter.
            parameters: Their values. A shapely shape, in longitude and latitude, can be one.

        Returns:
            The rows; a GeoDataFrame if a column holds shapes.
        """
        from .results.tables import query_frame

        return query_frame(self._connection, query, parameters)

    def export(self, format: str, regions: "Regions" = None, *, to: str | PathLike[str], **settings: Any) -> Path:
        """Writes regions for another model or program.

        Args:
            format: Such as `urbs`, `pypsa`, `osemosys`, `csv` or `geotiff`.
            regions: A region set's name, or shapes. Needed where the study has several. `region_set=` is the same.
            to: The folder to write. For a workbook, also a `.xlsx` file.
            settings: Any key of an entry under `exports` in a study, such as `scenario` or `time`.

        Returns:
            The path that was written.

        Raises:
            InputError: A setting is wrong, the warehouse lacks what the format needs, or `to` holds other files.
        """
        from .results.operations import export

        return export(self._connection, self._tables, format, regions, to=to, settings=settings)

    def to_pypsa(self, regions: "Regions" = None, *, year: int | None = None, **settings: Any) -> Any:
        """The export `pypsa` as a network that is ready to solve. It needs the extra `pypsa`.

        Args:
            regions: A region set's name, or shapes. Needed where the study has several.
            year: The model year, where the scenario has several.
            settings: Any key of an entry under `exports` in a study, such as `scenario` or `time`.

        Returns:
            A `pypsa.Network`. The column `region` of its buses has each one's region.

        Raises:
            InputError: A setting is wrong, or the warehouse lacks what a power system needs.
        """
        from .results.operations import to_pypsa

        return to_pypsa(self._connection, self._tables, regions, year=year, settings=settings)

    def optimise(
        self,
        method: str,
        regions: "Regions" = None,
        *,
        lp: str | PathLike[str] | None = None,
        **settings: Any,
    ) -> "OptimisationResult":
        """Finds where wind and solar should go. The warehouse is not changed.

        Args:
            method: `od`, `ods`, `ol`, `ols` or `mean_variance`.
            regions: A region set's name, or shapes. Needed where the study has several.
            lp: A file to which the problem is also written, in the LP format.
            settings: Any key of an entry under `optimisations` in a study, such as `totals`.

        Returns:
            The solutions and their allocations.

        Raises:
            InputError: A setting is wrong, or no allocation meets the limits.
        """
        from .results.operations import optimise

        return optimise(self._connection, self._tables, method, regions, lp=lp, settings=settings)

    def report(self, to: str | PathLike[str] | None = None) -> Path:
        """Writes the maps, charts and notices as one HTML file.

        Args:
            to: The file. By default `report.html` in the warehouse's folder.

        Returns:
            The file.
        """
        from .results.operations import report

        return report(self._connection, self.folder, to)

    def verify(self) -> list[str]:
        """Checks the files, keys and invariants of the folder's current version, and sets damaged files aside.

        Returns:
            A line for each fault, which the next build mends. It is empty if all is whole.
        """
        from .results.operations import verify

        return verify(self.folder)

    def clean(self, keep: int = 3) -> list[int]:
        """Drops old versions, and the files that no kept version uses. A version that is open is kept.

        Args:
            keep: How many of the newest versions to keep.

        Returns:
            The numbers of the versions that are left.
        """
        from .results.operations import clean

        return clean(self.folder, keep)


def open(folder: str | PathLike[str], *, version: int | None = None) -> Warehouse:
    """Opens the results of a build.

    Args:
        folder: The folder that a build wrote.
        version: The number of an earlier version that is still kept. By default, the current one.

    Returns:
        The warehouse. Nothing that reads it changes it.

    Raises:
        InputError: There is no such warehouse or version.
    """
    return Warehouse(folder, version=version)
