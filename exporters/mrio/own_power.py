"""The table's power sectors that the model stands for, and their emission factor (Siala's thesis, section 6.2.3)."""

import numpy as np
import polars as pl

from ...models.arrays import Floats
from ...schema.errors import InputError, listing
from ...schema.notices import Notice, Notify
from ...schema.study.sections.mrio import MrioOptions
from .inputs import InputOutputTable

# Wide enough for a sector that holds gas, water and the grid too.
_PLAUSIBLE_EUR_PER_MWH = (5, 1000)


def own_power(
    generation: pl.DataFrame,
    year: int,
    table: InputOutputTable,
    options: MrioOptions,
    units_per_eur: float,
    notify: Notify,
) -> tuple[list[int], Floats | None]:
    """The positions of those sectors in the year, and all sectors' emission factors if the table has any."""
    factors = table.intensities["co2_t"].copy() if "co2_t" in table.intensities else None
    if options.electricity == "table":
        text = "The power sectors keep the table's emission factors, and none of their output counts as the model's."
        notify(Notice("mrio_method", text))
        return [], factors
    by_country = generation.filter(year=year).partition_by("country", as_dict=True)
    modelled = {
        str(country): (float(plants["energy_mwh"].sum()), float(plants["co2_t"].sum()))
        for (country,), plants in by_country.items()
        if plants["energy_mwh"].sum() > 0 and not plants["co2_t"].null_count() + plants["energy_mwh"].null_count()
    }
    if not modelled or len(modelled) < len(by_country):
        text = f"Where the results lack generation or emissions for {year}, power sectors keep the table's factors."
        notify(Notice("mrio_method", text))
    if modelled and not table.power_sectors:
        raise InputError(
            "mrio.electricity_sectors: no sector of the table is known to generate power. Name them, or set "
            "`mrio.electricity: table`."
        )
    countries, sectors = np.array(table.sectors).T
    positions = []
    for country, (energy_mwh, co2_t) in modelled.items():
        own = np.flatnonzero((countries == country) & np.isin(sectors, table.power_sectors) & (table.output > 0))
        if not own.size:
            text = f"{country} has no output of {listing(table.power_sectors, 2)}, so no factor was replaced there."
            notify(Notice("mrio_method", text))
            continue
        positions += own.tolist()
        output = table.output[own].sum()
        price = options.electricity_eur_per_mwh or output / units_per_eur / energy_mwh
        if not options.electricity_eur_per_mwh and not _PLAUSIBLE_EUR_PER_MWH[0] < price < _PLAUSIBLE_EUR_PER_MWH[1]:
            doubt = (
                f"the output of {country}'s power sector is {price:,.1f} EUR for each of the model's {energy_mwh:,.0f} "
                f"MWh in {year}, so the two are hardly the same system. Check `mrio.unit`. If the model is only a part "
                "of the country's supply, set `mrio.electricity: table`; or else set `mrio.electricity_eur_per_mwh`."
            )
            if factors is not None:
                raise InputError(f"mrio.electricity: {doubt}")
            notify(Notice("mrio_doubtful", f"The columns own_power are doubtful: {doubt}"))
        if factors is not None:
            before = factors[own] @ table.output[own] / output * units_per_eur
            factors[own] = co2_t / energy_mwh / (price * units_per_eur)
            text = (
                f"{country} in {year}: the power sector emits the model's {co2_t / energy_mwh:.3f} t/MWh at "
                f"{price:,.0f} EUR/MWh, which is {1000 * co2_t / energy_mwh / price:.3g} kg/EUR in place of "
                f"the table's {1000 * before:.3g}."
            )
            notify(Notice("mrio_method", text))
    return positions, factors
