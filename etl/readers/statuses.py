"""What the words for the status of a plant or a line mean, by schema/data/statuses.csv.

Whether a plant then runs in a given year is decided in etl/transforms/fleet/status.py.
"""

import re
from functools import cache
from typing import Literal, cast

from ...schema.defaults import default_rows
from .tables.names import plain, words_of

State = Literal["running", "closed", "mothballed", "unbuilt", "unstated"]


def state_of(status: str) -> State | None:
    """None for a word that is not known. `cancelled - inferred 4 y` is cancelled, and `(OP) Operating` is OP."""
    if state := _states().get(plain(status)):
        return state
    head, *remarks = re.split(r" [-\u2013(]", status, maxsplit=1)
    forms = (head, *re.findall(r"^\((\w+)\)", status))
    state = next((_states()[plain(form)] for form in forms if plain(form) in _states()), None)
    return _running_but(remarks[0]) if state == "running" and remarks else state


def _running_but(remark: str) -> State | None:
    """`Operational (mothballed)` is mothballed. Any other remark that contradicts it leaves the status open."""
    if re.search(r"(?i)\b(to be|until|will|scheduled)\b|planned (retire|clos|shut|decom)", remark):
        return "running"
    words = words_of(remark)
    phrases = {"".join(words[at : at + count]) for at in range(len(words)) for count in (1, 2, 3)}
    if not {_states().get(phrase) for phrase in phrases if len(phrase) > 2} & {"closed", "mothballed", "unbuilt"}:
        return "running"
    return "mothballed" if _states().get(plain(remark)) == "mothballed" else None


@cache
def _states() -> dict[str, State]:
    rows = default_rows("statuses")
    return {plain(word): cast(State, row["state"]) for row in rows for word in row["words"].split("|")}
