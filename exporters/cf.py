"""The warehouse's units, meanings and provenance as attributes of the CF conventions."""

from typing import Any

from ..schema.tables.columns import COLUMNS
from ..sql.duck import Connection

Attributes = dict[str, Any]
LATITUDE = {"standard_name": "latitude", "long_name": "Latitude", "units": "degrees_north"}
LONGITUDE = {"standard_name": "longitude", "long_name": "Longitude", "units": "degrees_east"}
_UDUNITS = {"fraction": "1", "people": "1", "km²": "km2", "MWh": "MW h", "Ω": "ohm"}


def column_attributes(column: str, meaning: str | None = None) -> Attributes:
    """`meaning` takes the place of the column's usual one."""
    _, unit, usual = COLUMNS[column]
    return {"long_name": (meaning or usual).removesuffix("."), **unit_attributes(unit)}


def unit_attributes(unit: str) -> Attributes:
    return {"units": _UDUNITS.get(unit, unit)} if unit else {}


def provenance(connection: Connection) -> Attributes:
    """It has no date and no path, so that the same warehouse gives the same file."""
    [(fingerprint, program, code)] = connection.sql(
        "SELECT fingerprint, program_version, code_version FROM lineage.warehouse"
    ).fetchall()
    return {"source": f"Wattshed {program}", "warehouse": fingerprint, "code_version": code}
