"""An open warehouse."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from .sql.client import connect, warehouse_at
from .sql.selection import chosen_region_set

if TYPE_CHECKING:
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
