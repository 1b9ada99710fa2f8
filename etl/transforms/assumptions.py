"""The study's assumptions: defaults, then its files in order, then its own values."""

from dataclasses import astuple

import polars as pl

from ...schema.assumptions import LINE_KINDS, SYSTEM, AssumptionSet, Entry
from ...schema.defaults import BUILT_IN_VARIANTS
from ...schema.errors import InputError, listing, suggestion
from ...schema.kinds import KINDS
from ...schema.notices import Notice
from ...schema.study.sections.supply import Values
from ...schema.study.sources import TableSource
from ...schema.tables import main
from ...sql.step_output import StepOutput
from ..readers.assumptions.assumption_tables import cost_entries
from ..readers.assumptions.dictionaries import Dictionaries
from ..readers.source_file import SourceFile
from ..readers.tables.reading import having, read_tables

_IS_HEADER = having(["year", "parameter", "IRENA", "EUROSTAT", "Week day", "Season", "voltage_kV", "Description"])


def gather_assumptions(
    out: StepOutput, sources: list[tuple[TableSource, list[SourceFile]]], values: Values, technologies: list[str]
) -> None:
    assumed, dictionaries = AssumptionSet.defaults(), Dictionaries()
    subjects = [*KINDS, *BUILT_IN_VARIANTS, *LINE_KINDS, SYSTEM, *technologies]
    for source, files in sources:
        entries: list[Entry] = []  # the files of one source may each hold a year
        with read_tables(files, source, out.notice, prefer=_IS_HEADER) as tables:
            for table in tables:
                if (costs := cost_entries(table, subjects, out.notice)) is not None:
                    entries += costs
                    named = listing(sorted({entry.subject for entry in costs}), 25) or "nothing"
                    text = f"{table.name} gave {len(costs):,} values, for {named}."
                    out.notice(Notice("assumptions_read", text, len(costs), "values"))
                elif not dictionaries.take(table):
                    raise InputError(
                        f"{table.name} is no known table of assumptions. A plain one has subject, parameter, year and "
                        "value."
                    )
        _refuse_clashes(entries)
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


def _refuse_clashes(entries: list[Entry]) -> None:
    """Within one source, no order says which of two values is meant."""
    first: dict[tuple[str, str, int], Entry] = {}
    for entry in entries:
        if (other := first.setdefault((entry.subject, entry.parameter, entry.year), entry)).value != entry.value:
            raise InputError(
                f"{listing(dict.fromkeys((other.source, entry.source)))}: {entry.parameter} of {entry.subject} is both "
                f"{other.value:g} and {entry.value:g} in {entry.year or 'all years'}. Remove one. To let a file "
                "replace the values of another, list it after that one under `files`."
            )


def assumption_set(rows: list[tuple[str, str, int, float, str]]) -> AssumptionSet:
    return AssumptionSet().overridden([Entry(*row) for row in rows])
