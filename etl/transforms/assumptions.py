"""The study's assumptions: defaults, then its files in order, then its own values."""

from dataclasses import astuple

import polars as pl

from ...schema.assumptions import LINE_KINDS, SYSTEM, AssumptionSet, Entry
from ...schema.defaults import KINDS
from ...schema.errors import InputError, listing, suggestion
from ...schema.study.sources import TableSource
from ...schema.study.supply import Values
from ...schema.tables import main
from ...sql.step_output import StepOutput
from ..readers.assumption_tables import cost_entries
from ..readers.dictionaries import Dictionaries
from ..readers.source_file import SourceFile
from ..readers.tables.table import having, read_tables

_IS_HEADER = having(["year", "parameter", "IRENA", "EUROSTAT", "Week day", "Season", "voltage_kV", "Description"])


def gather_assumptions(
    out: StepOutput, sources: list[tuple[TableSource, list[SourceFile]]], values: Values, technologies: list[str]
) -> None:
    assumed, dictionaries = AssumptionSet.defaults(), Dictionaries()
    subjects = [*KINDS, *LINE_KINDS, SYSTEM, *technologies]
    for source, files in sources:
        entries: list[Entry] = []  # the files of one source may each hold a year
        for table in (table for file in files for table in read_tables(file, source, out.notice, prefer=_IS_HEADER)):
            if (costs := cost_entries(table, subjects, out.notice)) is not None:
                entries += costs
                out.notice(
                    f"{table.name} gave {len(costs):,} values, for "
                    f"{listing(sorted({entry.subject for entry in costs}), 25) or 'nothing'}."
                )
            elif not dictionaries.take(table):
                raise InputError(
                    f"{table.name} is no known table of assumptions. A plain one has subject, parameter, year and "
                    "value."
                )
        assumed = assumed.overridden(entries)
    for subject in values:
        if subject not in subjects:
            raise InputError(
                f"values: '{subject}' is not a technology, a kind of line or `system`. {suggestion(subject, subjects)}"
            )
    rows = [
        astuple(entry)
        for _, entries in sorted(assumed.with_values(values, "the study").entries.items())
        for entry in entries
    ]
    out.write(main.ASSUMPTION, pl.DataFrame(rows, main.ASSUMPTION.columns.keys(), orient="row"))
    out.record("entries", rows)
    out.record("dictionaries", dictionaries)


def assumption_set(rows: list[tuple[str, str, int, float, str]]) -> AssumptionSet:
    return AssumptionSet().overridden([Entry(*row) for row in rows])
