"""What a warehouse says of itself. Only the catalog and the footers of Parquet files are read."""

import json
from pathlib import Path
from typing import Any

from ..schema.errors import listing
from ..schema.fact_sheet import fact_sheet
from ..schema.tables import metadata
from ..sql.duck import Connection
from ..sql.selection import periods


def warehouse_line(connection: Connection, folder: Path) -> str:
    names = listing(_study(connection)["region_sets"], most=5)
    return f"<Warehouse {folder}: {periods(connection)['study']}; region sets: {names}>"


def warehouse_html(connection: Connection, folder: Path) -> str:
    study, spans = _study(connection), periods(connection)
    sizes = dict(connection.sql("SELECT region_set, count(*) FROM region GROUP BY ALL").fetchall())
    counts = " UNION ALL ".join(
        f"SELECT '{name}', count(*) FROM {name}" for name, table in metadata.tables.items() if not table.schema
    )
    warnings = connection.sql("SELECT code, message FROM notice WHERE level = 'warning'").fetchall()
    facts: dict[str, str | list[str]] = {
        "folder": str(folder),
        "period": f"{spans['study']}, {spans['study'].count:,} hours",
        "regions by set": ", ".join(f"{name} ({sizes.get(name, 0):,})" for name in study["region_sets"]),
        "technologies": ", ".join(study["technologies"]),
        "weather": [f"{name.removeprefix('weather.')}: {hours}" for name, hours in spans.items() if name != "study"],
        "rows by table": ", ".join(
            f"{name} ({rows:,})" for name, rows in sorted(connection.sql(counts).fetchall()) if rows
        ),
        "optimisations": ", ".join(study["optimisations"]),
        "exports": ", ".join(study["exports"]),
        "warnings": [f"[{code}] {message}" for code, message in warnings] or "none",
    }
    return fact_sheet(study.get("title") or "Wattshed warehouse", facts)


def _study(connection: Connection) -> Any:
    return json.loads(connection.sql("SELECT settings FROM lineage.warehouse").fetchall()[0][0])
