"""The public tables of one region set as CSV files."""

import csv

from ..schema.tables import main
from ..sql.duck import identifier, literal
from ..sql.selection import chosen_weather
from .job import ExportJob

_TABLES = (main.REGION, main.POTENTIAL, main.CAPACITY_FACTOR, main.DEMAND, main.CAPACITY, main.TRANSMISSION)
_FORMULA = r"^[=+\-@\t\r]"


def write_csv_tables(job: ExportJob) -> None:
    weather = job.settings.weather and chosen_weather(job.connection, job.settings.weather)
    for table in _TABLES:
        condition = f"region_set = {literal(job.region_set)}"
        if weather and "weather" in table.columns:
            condition += f" AND weather = {literal(weather)}"
        columns = [
            _as_text(column.name) if str(column.type) == "VARCHAR" else identifier(column.name)
            for column in table.columns
        ]
        order = ", ".join(identifier(column.name) for column in table.primary_key)
        job.connection.execute(
            f"COPY (SELECT {', '.join(columns)} FROM {table.name} WHERE {condition} ORDER BY {order}) "
            f"TO {literal(str(job.folder / f'{table.name}.csv'))} (FORMAT csv, HEADER)"
        )
    marked = job.connection.execute(
        "SELECT region FROM region WHERE region_set = ? AND regexp_matches(region, ?) ORDER BY region",
        [job.region_set, _FORMULA],
    ).fetchall()
    if marked:
        job.notices.append(
            f"{len(marked)} region names look like formulas, and start with ' in the files. See names.csv."
        )
        with (job.folder / "names.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(
                [("name", "in_warehouse"), *((f"'{name}", f"region {name}") for (name,) in marked)]
            )


def _as_text(name: str) -> str:
    """A spreadsheet would run a name that starts like a formula."""
    column = identifier(name)
    return f"if(regexp_matches({column}, {literal(_FORMULA)}), '''' || {column}, {column}) AS {column}"
