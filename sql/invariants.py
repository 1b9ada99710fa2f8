"""The checks before each publication. Each file in checks/ selects a message for every breach of an invariant."""

from collections.abc import Iterable, Iterator

from ..schema.errors import listing
from ..schema.tables import core, main
from .duck import Connection, statement

SERIES_CHECKS = {
    "capacity_factors_are_complete": (
        main.CAPACITY_FACTOR,
        main.POTENTIAL,
        core.PROFILE_WEIGHT,
        core.PROFILE_MONTH,
        core.PERIOD,
    ),
    "demand_is_complete": (main.DEMAND, core.PERIOD),
}
"""With the tables that they read. They are steps of each region set, so that an unchanged set is not read again."""
CATALOG_CHECKS = ("sources_add_up", "totals_are_conserved")


class CheckFailedError(RuntimeError):
    """The results break an invariant. That is a fault of the program, not of its input."""


def failed_checks(connection: Connection, checks: Iterable[str] = (*SERIES_CHECKS, *CATALOG_CHECKS)) -> Iterator[str]:
    for check in checks:
        if breaches := connection.sql(statement(f"checks/{check}")).fetchall():
            yield f"The check {check} fails: {listing(row[0] for row in breaches)}"


def require(connection: Connection, checks: Iterable[str]) -> None:
    for failure in failed_checks(connection, checks):
        raise CheckFailedError(f"{failure}. Nothing was published.")
