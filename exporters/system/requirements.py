"""What a system needs. Each rule is applied to the preview before a build, and to the warehouse by an export."""

from collections.abc import Collection, Iterable

from ...schema.errors import InputError, listing, suggestion
from ...schema.study.sections.scenarios import Scenario
from ...sql.preview import refuse_unserved
from ...sql.selection import Hours


def require_demand(lacking: list[str]) -> None:
    if lacking:
        raise InputError(
            f"there is no demand for {listing(lacking)}, which a model would take for zero. "
            "Add their load under `demand`, or use a region set without them."
        )


def lacks_series(technology: str, regions: Iterable[str], capacity_mw: float | None = None) -> str:
    amount = "existing capacity" if capacity_mw is None else f"{capacity_mw:,.1f} MW"
    return f"{technology} has {amount} in {listing(regions)}, but no hourly series"


def require_series(problems: list[str]) -> None:
    if problems:
        remedy = "Give it one under `technologies`, or name it under the export's `without`."
        raise InputError(*(f"{problem}. {remedy}" for problem in problems))


def require_served(unserved: list[str]) -> None:
    refuse_unserved(unserved, "name it under the export's `without`")


def require_countries(name: str, scenario: Scenario, countries: Collection[str]) -> None:
    if unknown := [country for country in scenario.countries if country not in countries]:
        raise InputError(
            *(
                f"scenarios.{name}.countries: no region lies mainly in '{country}'. {suggestion(country, countries)}"
                for country in unknown
            )
        )


def require_partners(name: str, scenario: Scenario, region_set: str, known: list[str]) -> None:
    """`known` are the regions and the neighbouring countries."""
    if unknown := [partner for partner in scenario.exchange_mw if partner not in known]:
        raise InputError(
            *(
                f"scenarios.{name}.exchange_mw: '{partner}' is no region of {region_set}, and no line leads to a "
                f"country of that name. {suggestion(partner, known)}"
                for partner in unknown
            )
        )


def unknown_allocation(name: str, region_set: str, known: list[str]) -> InputError:
    return InputError(f"allocation: there is no '{name}' for the regions of {region_set}. {suggestion(name, known)}")


def allocation_of_shares(name: str) -> InputError:
    return InputError(f"allocation: {name} has only shares. Give that optimisation a `total_mw`.")


def no_resource_classes() -> InputError:
    return InputError("resource_classes: no technology has any. Set `resource_classes` under a technology.")


def no_modelled_demand(hours: Hours) -> InputError:
    return InputError(
        f"demand: none was modelled for {hours}. Add `demand.from_temperature` to the study, or use `observed`."
    )
