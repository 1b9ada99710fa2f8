"""Which of the table's countries each region spends in."""

from collections.abc import Iterable

from ...schema.errors import InputError, listing, suggestion
from ...schema.notices import Notice, Notify
from .inputs import MrioInputs

_HOME = "home"


def require_known_countries(inputs: MrioInputs, known: list[str]) -> None:
    """`known` are the regions and countries of the study."""
    table, problems = inputs.table, []
    for name, country in inputs.countries.items():
        if name not in known:
            problems.append(f"'{name}' is no region or country of the study. {suggestion(name, known)}")
        if table and country not in table.purchases and country not in table.country_labels:
            problems.append(f"the table has no country '{country}'. {suggestion(country, table.purchases)}")
    if problems:
        raise InputError(*(f"mrio.countries or mrio.concordance: {problem}" for problem in problems))


def concordance(
    regions: Iterable[str], study_countries: dict[str, str | None], inputs: MrioInputs, notify: Notify
) -> dict[str, str]:
    """A region's own entry comes first, then its country's, then the table's country of the same ISO code."""
    homes = {region: study_countries.get(region, region) for region in sorted(regions)}
    require_known_countries(inputs, sorted({*homes, *study_countries, *filter(None, study_countries.values())}))
    table = inputs.table
    found = {
        region: inputs.countries.get(region) or inputs.countries.get(home or "") or home
        for region, home in homes.items()
    }
    if not table:
        if homeless := [region for region, country in found.items() if not country]:
            text = f"{listing(homeless)} have no country, and count as '{_HOME}'. Set `mrio.countries` to name it."
            notify(Notice("mrio_method", text))
        return {region: country or _HOME for region, country in found.items()}
    labels = table.country_labels | {label: label for label in table.purchases}
    if lacking := sorted({country or region for region, country in found.items() if country not in labels}):
        raise InputError(
            f"mrio.countries: the table has no country for {listing(lacking)}. Name one for each, as in "
            f"{{{lacking[0]}: {list(table.purchases)[-1]}}}. The table has {listing(table.purchases, 60)}."
        )
    return {region: labels[country or ""] for region, country in found.items()}
