"""From a technology's costs to purchases from sectors at home and abroad."""

from collections.abc import Callable
from functools import cache
from itertools import product

import numpy as np
import polars as pl

from ...models.input_output import origin_shares
from ...schema.errors import InputError, listing, suggestion
from ...schema.kinds import KINDS
from ...schema.notices import Notice, Notify
from ...schema.study.sections.mrio import NO_SECTOR
from .inputs import InputOutputTable, MrioInputs

VECTOR = ["year", "buyer", "technology", "cost_type"]
_ALL = "all"
_Origins = Callable[[str, str, float | None], list[tuple[str | None, float]]]


def unknown_technologies(inputs: MrioInputs, technologies: list[str]) -> list[str]:
    """A problem for each name in the user's cost shares that is neither among `technologies` nor built in."""
    known = sorted({*KINDS, *technologies, *inputs.default_shares["technology"], _ALL})
    return [
        f"mrio.cost_sectors: there is no technology '{name}'. {suggestion(name, known)}"
        for name in sorted(set(inputs.own_shares["technology"]) - set(known))
    ]


def chosen_shares(costs: pl.DataFrame, kinds: dict[str, str], inputs: MrioInputs, notify: Notify) -> pl.DataFrame:
    """The user's rows come before the defaults; in each, the technology's before its kind's before those of `all`."""
    problems = unknown_technologies(inputs, [*kinds, *costs["technology"]])
    chosen: list[pl.DataFrame] = []
    by_default, unknown = set(), set()
    for technology, cost_type in costs.select("technology", "cost_type").unique().sort(pl.all()).rows():
        kind = kinds.get(technology, technology)
        for source, name in product((inputs.own_shares, inputs.default_shares), (technology, kind, _ALL)):
            if (found := source.filter(technology=name, cost_type=cost_type)).height:
                chosen.append(found.with_columns(technology=pl.lit(technology)))
                if source is inputs.default_shares:
                    by_default.add(technology)
                    unknown |= {technology} if name == _ALL and kind not in {*KINDS, *source["technology"]} else set()
                break
        else:
            problems.append(
                f"mrio.cost_sectors: no sector supplies the {cost_type} cost of {technology}. Add rows for it."
            )
    if problems:
        raise InputError(*problems)
    if by_default:
        text = (
            f"Costs of {listing(sorted(by_default), 20)} go to sectors by Wattshed's own round assumptions. "
            "To use yours, edit a copy of cost_sectors.csv and name it under `mrio.cost_sectors`."
        )
        notify(Notice("mrio_method", text))
    if unknown:
        text = f"{listing(sorted(unknown))} are of no known kind, and have the cost shares of a thermal plant."
        notify(Notice("mrio_method", text))
    return pl.concat(chosen)


def final_demand(costs: pl.DataFrame, shares: pl.DataFrame, inputs: MrioInputs, notify: Notify) -> pl.DataFrame:
    """What each vector buys from each country and sector, in the table's money."""
    bought = costs.join(shares, on=["technology", "cost_type"]).with_columns(pl.col("cost_eur") * pl.col("share"))
    if idle_eur := bought.filter(sector=NO_SECTOR)["cost_eur"].sum():
        notify(Notice("mrio_method", f"{idle_eur:,.0f} EUR go to the sector '{NO_SECTOR}', and buy nothing."))
    bought = bought.filter(pl.col("sector") != NO_SECTOR, pl.col("share") > 0)
    if bought["import_share"].null_count():
        text = (
            "Where no import share is set, a country buys each product from where it does in the table."
            if inputs.table
            else "Where no import share is set, all is bought at home. Set `mrio.import_share` or `mrio.table`."
        )
        notify(Notice("mrio_method", text))
    origins = _origins_in(inputs.table) if inputs.table else _home_or_abroad
    purchases = [
        (*vector, country, sector, cost_eur * part * inputs.units_per_eur)
        for *vector, sector, import_share, cost_eur in bought.select(
            *VECTOR, "sector", "import_share", "cost_eur"
        ).rows()
        for country, part in origins(vector[1], sector, import_share)
        if part
    ]
    schema = {**costs.select(VECTOR).schema, "country": pl.String(), "sector": pl.String(), "amount": pl.Float64()}
    return pl.DataFrame(purchases, schema, orient="row").sort(*VECTOR, "country", "sector")


def _home_or_abroad(buyer: str, sector: str, import_share: float | None) -> list[tuple[str | None, float]]:
    return [(buyer, 1 - (import_share or 0)), (None, import_share or 0)]


def _origins_in(table: InputOutputTable) -> _Origins:
    countries, sectors = np.array(table.sectors).T

    @cache
    def origins(buyer: str, sector: str, import_share: float | None) -> list[tuple[str | None, float]]:
        makers = sectors == sector
        is_home = countries[makers] == buyer
        shares = origin_shares(table.purchases[buyer][makers], table.output[makers], is_home, import_share)
        if shares is None:
            at_home = table.output[makers][is_home].sum() > 0
            where = "anywhere" if import_share is None else f"outside {buyer}" if at_home else f"in {buyer}"
            raise InputError(
                f"mrio.cost_sectors: '{sector}' has no output {where} in the table, so it cannot supply {buyer}. "
                "Choose another sector or import share."
            )
        return list(zip(countries[makers].tolist(), shares.tolist(), strict=True))

    return origins
