"""The formats csv and parquet: a Frictionless data package, described by the schema's own declarations."""

import json
from typing import Any

from sqlalchemy import Column, Table

from ...schema.tables import main
from ..job import ExportJob
from .contents import PUBLIC_TABLES, Parts, file_stem, public_parts, system_tables
from .files import TIME_FORMAT, note_marked_names, write_csv, write_parquet

_FIELD_TYPES = {
    "VARCHAR": "string",
    "INTEGER": "integer",
    "BIGINT": "integer",
    "DOUBLE": "number",
    "FLOAT": "number",
    "BOOLEAN": "boolean",
    "TIMESTAMP": "datetime",
}


def write_csv_package(job: ExportJob) -> None:
    _write_package(job, "csv")


def write_parquet_package(job: ExportJob) -> None:
    _write_package(job, "parquet")


def _write_package(job: ExportJob, suffix: str) -> None:
    tables: list[tuple[Table, Parts]] = [(table, public_parts(job, table)) for table in PUBLIC_TABLES]
    tables += system_tables(job, with_series=True)
    write = write_csv if suffix == "csv" else write_parquet
    for table, parts in tables:
        write(job.folder / f"{file_stem(table)}.{suffix}", table, parts)
    if suffix == "csv":
        note_marked_names(job, next(public_parts(job, main.REGION))["region"])
    package = {
        "name": "wattshed-export",
        "title": f"The region set {job.region_set}",
        "resources": [_resource(table, suffix) for table, _ in tables],
    }
    (job.folder / "datapackage.json").write_text(json.dumps(package, indent=2, ensure_ascii=False), encoding="utf-8")


def _resource(table: Table, suffix: str) -> dict[str, Any]:
    # A stated dialect keeps readers from guessing that the mark in front of a formula is a quote.
    text = {"mediatype": "text/csv", "encoding": "utf-8", "dialect": {"delimiter": ",", "quoteChar": '"'}}
    return {
        "name": file_stem(table),
        "path": f"{file_stem(table)}.{suffix}",
        "description": table.comment,
        "format": suffix,
        **(text if suffix == "csv" else {"mediatype": "application/vnd.apache.parquet"}),
        "schema": {
            "fields": [_field(column, suffix) for column in table.columns],
            "primaryKey": table.primary_key.columns.keys(),
            "missingValues": [""],
        },
    }


def _field(column: Column[Any], suffix: str) -> dict[str, Any]:
    if column.name == "geometry":
        kind, encoding = ("string", "WKT") if suffix == "csv" else ("any", "WKB")
        return {"name": column.name, "type": kind, "description": f"{column.comment} As {encoding}."}
    field: dict[str, Any] = {"name": column.name, "type": _FIELD_TYPES[str(column.type)], "description": column.comment}
    if field["type"] == "datetime":
        field["format"] = TIME_FORMAT
    if field["type"] == "integer" and suffix == "parquet":
        field["missingValues"] = ["", "nan"]  # what a null becomes for readers that go through pandas
    if column.info["unit"]:
        field["unit"] = column.info["unit"]
    return field
