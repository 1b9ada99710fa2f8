"""Value added, jobs and emissions for each unit of a sector's output, in known units."""

import re
from collections.abc import Callable

import numpy as np

from ....models.arrays import Floats
from ....models.input_output import per_output
from ....schema.errors import InputError, listing, located, suggestion
from ....schema.notices import Notice, Notify
from ....schema.study.sections.mrio import AccountRows, MrioOptions
from ....schema.study.sources import TableSource
from ..source_file import SourceFile
from ..tables.names import plain
from ..tables.reading import having, read_tables
from .input_output import Economy, Stressor
from .labelled_matrix import shown

_MULTIPLES = {
    "": 1.0,
    **dict.fromkeys(("k", "1000", "thousand", "thousands"), 1e3),
    **dict.fromkeys(("m", "mn", "mio", "mil", "mill", "million", "millions"), 1e6),
    **dict.fromkeys(("bn", "billion", "billions"), 1e9),
}
_TONNES = {"kg": 1e-3, "t": 1.0, "tonne": 1.0, "tonnes": 1.0, "kt": 1e3, "Gg": 1e3, "Mt": 1e6, "Tg": 1e6}
_CURRENCY_WORDS = {"euros": "EUR", "euro": "EUR", "€": "EUR", "us$": "USD"}
_USUAL_ROWS = {
    "value_added": r"value.?added",
    "jobs": r"jobs|emp|employment|employment( people)?: \w+-skilled (fe)?male",
    "co2_t": r"co2|co2 - (?!.*biogenic).*",
}


def money_unit(text: str) -> tuple[float, str]:
    """The multiple and the currency of a unit such as M.EUR."""
    import pycountry

    spelled = text.lower()
    for word, code in _CURRENCY_WORDS.items():
        spelled = spelled.replace(word, code)
    word = plain(spelled.replace(" of ", ""))
    for multiple, currency in ((word[:-3], word[-3:]), (word[3:], word[:3])):
        if multiple in _MULTIPLES and pycountry.currencies.get(alpha_3=currency.upper()):
            return _MULTIPLES[multiple], currency.upper()
    raise InputError(f"'{text}' is not a known unit of money. Set `unit`, for example to million USD.")


def read_intensities(
    economy: Economy, options: MrioOptions, unit: str, own: dict[str, Floats], notify: Notify
) -> dict[str, Floats]:
    """Those of value_added, jobs and co2_t that are known. `own` holds the amounts from the user's file."""
    found = {measure: per_output(amounts, economy.output) for measure, amounts in own.items()}
    measures: list[tuple[str, str, Callable[[str], float]]] = [
        ("value_added", "value_added", lambda text: _money(text or unit, unit)),
        ("jobs", "jobs", _persons),
        ("co2_t", "emissions", _tonnes),
    ]
    for measure, key, size in measures:
        chosen: AccountRows | None = getattr(options, key)
        with located(f"mrio.{key}"):
            if measure in own:
                if chosen:
                    raise InputError(f"the file under `accounts` gives {measure} too. Remove one of them.")
            elif rows := _named(economy, chosen.rows) if chosen else _usual(economy, measure):
                if gaps := [shown(row.label) for row in rows if not np.isfinite(row.per_output).all()]:
                    raise InputError(f"'{gaps[0]}' has cells without a number. Fill them in, with 0 for nothing.")
                found[measure] = np.sum(
                    [row.per_output * size((chosen and chosen.unit) or row.unit) for row in rows], 0
                )
                text = (
                    f"The table's {key} are read from {listing(f'{row.account}/{shown(row.label)}' for row in rows)}."
                )
                notify(Notice("mrio_method", text))
            elif measure == "value_added":
                found[measure] = (1 - economy.coefficients.sum(axis=0)) * (economy.output != 0)
                text = "The table has no row of value added. Output less inputs stands in, with taxes on products."
                notify(Notice("mrio_account_missing", text))
            else:
                text = f"No {key} were found in the table, so they stay empty. Set `mrio.{key}` or `mrio.accounts`."
                notify(Notice("mrio_account_missing", text))
    return found


def read_own_accounts(
    files: list[SourceFile], source: TableSource, economy: Economy, notify: Notify
) -> dict[str, Floats]:
    """Each sector's amounts, for the measures that the files have."""
    positions = {label: position for position, label in enumerate(economy.sectors)}
    is_header = having(("country", "region"), ("sector",), _USUAL_ROWS)
    expected = "It needs country, sector, and any of value_added, jobs and co2_t."
    amounts: dict[str, Floats] = {}
    with read_tables(files, source, notify, is_header, expected) as tables:
        for table in tables:
            labels = zip(
                table.text(table.require("country", "region")), table.text(table.require("sector")), strict=True
            )
            indices = []
            for line, label in zip(table.lines, labels, strict=True):
                if label not in positions:
                    text = f"{label[0]}, {label[1]}"
                    hint = suggestion(text, map(shown, positions))
                    raise InputError(f"{table.name}, line {line}: the input-output table has no '{text}'. {hint}")
                indices.append(positions[label])
            for measure in _USUAL_ROWS:
                if (column := table.find(measure)) is not None:
                    known = amounts.setdefault(measure, np.full(len(positions), np.nan))
                    for line, index, value in zip(table.lines, indices, table.numbers(column).to_numpy(), strict=True):
                        if not np.isnan(known[index]):
                            raise InputError(f"{table.name}, line {line}: this sector is given twice. Remove one row.")
                        known[index] = value
    for measure, known in amounts.items():
        if (lacking := np.flatnonzero(~np.isfinite(known) & (economy.output != 0))).size:
            names = listing((f"'{shown(economy.sectors[position])}'" for position in lacking), 3)
            raise InputError(f"{files[0].name} has no {measure} for {names}. Add them, with 0 for nothing.")
    return {measure: np.nan_to_num(known) for measure, known in amounts.items()}


def _named(economy: Economy, names: list[str]) -> list[Stressor]:
    found: dict[int, Stressor] = {}
    for name in names:
        matches = [
            (position, row)
            for position, row in enumerate(economy.stressors)
            if any(name in (text, f"{row.account}/{text}") for text in (row.label[0], shown(row.label)))
        ]
        if not matches:
            raise InputError(
                f"the table has no row '{name}'. {suggestion(name, (r.label[0] for r in economy.stressors))}"
            )
        if len(matches) > 1:
            choices = listing(f"'{row.account}/{shown(row.label)}'" for _, row in matches)
            raise InputError(f"several rows are named '{name}'. Choose from {choices}.")
        found.update(matches)
    return list(found.values())


def _usual(economy: Economy, measure: str) -> list[Stressor]:
    """From one account only, since another may hold their sum."""
    rows = [row for row in economy.stressors if re.fullmatch(_USUAL_ROWS[measure], row.label[0], re.IGNORECASE)]
    rows = [row for row in rows if row.account == rows[0].account]
    totals = [row for row in rows if not re.search(": | - ", row.label[0])]
    if len(totals) > 1:
        raise InputError(
            f"the table has the rows {listing(repr(shown(row.label)) for row in totals)}. Name those to sum."
        )
    return totals or rows


def _money(text: str, unit: str) -> float:
    (multiple, currency), (table_multiple, table_currency) = money_unit(text), money_unit(unit)
    if currency != table_currency:
        raise InputError(f"the rows are in {text}, and the table in {unit}. Choose rows in the table's currency.")
    return multiple / table_multiple


def _persons(text: str) -> float:
    multiple = re.sub(r"(p|persons?|people|jobs?|employees|fte)$", "", plain(text))
    if not text or multiple not in _MULTIPLES:
        raise InputError(f"'{text}' is not a known unit of people. Set its `unit`, for example to 1000 persons.")
    return _MULTIPLES[multiple]


def _tonnes(text: str) -> float:
    mass = re.sub(r"(?i)\s*CO2[ -]?(e|eq\.?)?$", "", text)
    if mass not in _TONNES:
        raise InputError(f"'{text}' is not a known unit of mass. Set its `unit` to one of {listing(_TONNES)}.")
    return _TONNES[mass]
