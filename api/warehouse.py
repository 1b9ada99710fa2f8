"""An open warehouse."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .sql.client import connect, warehouse_at
from .sql.selection import chosen_region_set

if TYPE_CHECKING:
    import xarray as xr

    from .frames import RegionTables
    from .shapes import Shapes


class Warehouse:
    """The results of a build. It keeps showing the version that was current when it was opened.

    Args:
        folder: The folder that a build wrote.
        version: The number of an earlier version that is still kept. By default, the current one.
    """

    def __init__(self, folder: str | PathLike[str], *, version: int | None = None) -> None:
        self.folder: Path = warehouse_at(folder).root
        self._connection = connect(folder, version=version)

    def to_xarray(self, regions: "str | Shapes | None" = None, *, weather: str | None = None) -> "xr.Dataset":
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
        from .datasets import region_dataset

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
            quantity: `full_load_hours`, `potential_mw`, `energy_mwh`, `eligible_share` or `land_cover`.
            technology: Needed where the study has several, except for `land_cover`.
            weather: The weather source of `full_load_hours` and `energy_mwh`, where the study has several.
            bounds: West, south, east and north, in degrees. By default, the whole scope.

        Returns:
            `lat` × `lon`, from the north-west, and NaN outside the scope. Land cover is a number for each class; the
            attributes `flag_values` and `flag_meanings` name them.

        Raises:
            InputError: There is no such map, or it has too many pixels.
        """
        from .datasets import raster

        return raster(self._connection, quantity, technology, weather=weather, bounds=bounds)

    def _tables(self, regions: "str | Shapes | None") -> "RegionTables":
        """A whole catalog that has these regions as a region set."""
        import pandas as pd

        from .frames import RegionTables

        assert regions is None or isinstance(regions, str)
        name = chosen_region_set(self._connection, regions)
        rows = self._connection.execute("SELECT region FROM region WHERE region_set = ? ORDER BY 1", [name]).fetchall()
        names = [region for (region,) in rows]
        return RegionTables(self._connection, name, names, pd.Index(names, name="region"))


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
