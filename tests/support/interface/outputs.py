"""Tables, macros and the files of exports, as a user finds them."""

import csv
import json
import re

import openpyxl
import pyarrow.parquet as pq
import pyogrio

from support.studies import Warehouse, wattshed
from wattshed.schema.tables import metadata
from wattshed.sql import connect

_MACRO_ARGUMENTS = {
    "shape": "ST_MakeEnvelope(-25, 47, -23, 49)",
    "region_set_name": "'island'",
    "quantity": "'pv'",
    "technologies": "['pv']",
}


def tables():
    for table in metadata.tables.values():
        if table.schema in (None, "model") or table.name in ("warehouse", "table_source"):
            yield f"table {table.fullname} by ({', '.join(table.primary_key.columns.keys())})"
            yield from (f"table {table.fullname}.{column.name} {column.type}" for column in table.columns)


def macros(demo, scratch):
    with connect(demo) as connection:
        # Only a dump of the catalog shows the defaults.
        connection.execute(f"EXPORT DATABASE '{scratch / 'dump'}'")
        dump = (scratch / "dump/schema.sql").read_text(encoding="utf-8")
        query = """SELECT function_name, parameters FROM duckdb_functions()
                   WHERE database_name = current_database() AND schema_name = 'main'
                       AND function_type = 'table_macro'"""
        for name, parameters in connection.sql(query).fetchall():
            yield from (f"macro {name} parameter {at} {one}" for at, one in enumerate(parameters, 1))
            [declared] = re.findall(rf"CREATE MACRO (?:\w+\.)*{name} ?\((.*?)\) AS TABLE", dump)
            for parameter, default in re.findall(r'(\w+)"? := (.*?)(?=, "?\w+"? := |$)', declared):
                [(value,)] = connection.execute(f"SELECT ({default})::VARCHAR").fetchall()
                yield f"macro {name} {parameter} = {value}"
            result = connection.sql(f"FROM {name}({', '.join(_MACRO_ARGUMENTS.get(one, '1') for one in parameters)})")
            yield from (f"macro {name}.{column}" for column in result.columns)


def exports(demo, formats, scratch):
    """A format that the demo does not export is exported from it here."""
    folders = {
        json.loads(manifest.read_text(encoding="utf-8"))["settings"]["format"]: manifest.parent
        for manifest in sorted(demo.glob("exports/*/manifest.json"))
    }
    (scratch / "solved.csv").write_text("region,technology,capacity_mw\nisland,pv,10\n")
    options = {
        "siting": ["--region-set", "island", "--results", scratch / "solved.csv"],
        "climax": [
            "--region-set",
            "provinces",
            "--set",
            "optimisation={method: od, totals: {pv: 0.4, wind_onshore: 0.6}}",
        ],
    }
    regions = Warehouse(demo).frame("SELECT region FROM region WHERE region_set = 'provinces'")["region"]
    for name in formats:
        if not (folder := folders.get(name)):
            folder = scratch / name
            outcome = wattshed("export", name, demo, "--to", folder, *options.get(name, ["--region-set", "provinces"]))
            assert outcome.status == 0, outcome.err
        for path in filter(lambda path: path.is_file(), folder.rglob("*")):
            for part, columns in {"": [], **_columns(path)}.items():
                line = f"export {name} {path.relative_to(folder).as_posix()} {part}".strip()
                yield line
                # Columns that are named after the demo's regions are data.
                yield from (f"{line}: {one}" for one in columns if one and not any(map(one.__contains__, regions)))


def _columns(path):
    """The columns of each sheet or layer in a file."""
    match path.suffix:
        case ".csv":
            return {"": next(csv.reader(path.read_text(encoding="utf-8").splitlines()), [])}
        case ".parquet":
            return {"": pq.read_schema(path).names}
        case ".json":
            return {"": list(json.loads(path.read_text(encoding="utf-8")))}
        case ".gpkg":
            layers = pyogrio.list_layers(path)[:, 0]
            return {f"layer {layer}": pyogrio.read_info(path, layer)["fields"] for layer in layers}
        case ".xlsx":
            return {f"sheet {sheet.title}": next(sheet.values, []) for sheet in openpyxl.load_workbook(path)}
    return {}
