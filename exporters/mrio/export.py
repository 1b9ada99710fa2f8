"""Final demand by technology and cost type, direct emissions, and with a table a folder for pymrio."""

from pathlib import Path

import numpy as np
import polars as pl

from ...schema.assumptions import LINE_KINDS
from ...schema.defaults import BUILT_IN_VARIANTS
from ...schema.errors import InputError, Problems, listing
from ...schema.kinds import KINDS
from ...schema.notices import Notice, Notify, merged
from ...schema.study.sections.mrio import MrioOptions
from ..checking import ExportPreview
from ..job import ExportJob
from ..system.context import SystemContext
from ..system.description import EXPORT, IMPORT
from ..tables.files import without_formulas
from .concordance import concordance, require_known_countries
from .final_demand import VECTOR, chosen_shares, final_demand, unknown_technologies
from .fleet import ALL_CLOSED, NO_PLANTS, fleet_accounts
from .inputs import InputOutputTable, MrioInputs
from .own_power import own_power
from .pymrio_folder import Legend, Vector, emission_row, write_pymrio_folder

_IS_TRADE = pl.col("technology").is_in([IMPORT, EXPORT])


def check_mrio(export: ExportPreview) -> None:
    preview, settings, problems = export.warehouse, export.settings, Problems()
    if not (settings.results or settings.allocation):
        taken = [name for name, kind in KINDS.items() if settings.takes(name) and kind.operation != "storage"]
        plants = preview.possible_fleet.filter(pl.col("technology").is_in(taken))
        with problems.collected():
            if plants.is_empty() or not export.system.may_stand(plants):
                raise InputError(NO_PLANTS if plants.is_empty() else ALL_CLOSED)
    if inputs := export.inputs.own:
        problems.found += unknown_technologies(inputs, [*preview.study.technologies, *BUILT_IN_VARIANTS, *LINE_KINDS])
        if (regions := export.system.sites.regions) is not None and preview.countries is not None:
            with problems.collected():
                require_known_countries(inputs, [*regions, *preview.countries])
    problems.raise_any()


def write_mrio(job: ExportJob) -> None:
    options, notify = job.settings.mrio, job.notices.append
    if job.solved:
        costs, generation = job.solved.costs, job.solved.generation
        text = "Investment is the whole sum for what is newly built; all else is that of one year."
        notify(Notice("mrio_method", text))
    else:
        costs, generation = fleet_accounts(job.system, job.series, options.fleet_investment, notify)
    context = SystemContext(job.connection, job.settings, notify)  # a table of costs needs neither demand nor series
    countries = dict(context.regions.select("region", "country").rows())
    inputs, kinds = job.inputs.own, context.kinds
    write_accounts(job.folder, costs, generation, countries, kinds, inputs=inputs, options=options, notices=job.notices)


def write_accounts(
    folder: Path,
    costs: pl.DataFrame,
    generation: pl.DataFrame,
    study_countries: dict[str, str | None],
    kinds: dict[str, str],
    *,
    inputs: MrioInputs,
    options: MrioOptions,
    notices: list[Notice],
) -> None:
    """`costs` and `generation` are by region, in the form of a solved model's."""
    notify = notices.append
    costs, generation = _checked(costs, generation, notify)
    generation = _with_unknown_emissions(costs, generation, kinds, notify)
    countries = concordance({*costs["region"], *generation["region"]}, study_countries, inputs, notify)
    country = pl.col("region").replace_strict(countries, return_dtype=pl.String)
    costs = costs.with_columns(buyer=country).group_by(VECTOR).agg(pl.col("cost_eur").sum()).sort(VECTOR)
    amounts = (pl.when(pl.col(name).null_count() == 0).then(pl.col(name).sum()) for name in ("energy_mwh", "co2_t"))
    key = ["year", "country", "technology"]
    generation = generation.with_columns(country=country).group_by(key).agg(*amounts).sort(key)
    shares = chosen_shares(costs, kinds, inputs, notify)
    filled = shares.with_columns(pl.col("import_share").fill_null(pl.lit(options.import_share, pl.Float64)))
    demand = final_demand(costs, filled, inputs, notify)
    files = {
        "costs.csv": costs,
        "cost_sectors.csv": shares,
        "concordance.csv": pl.DataFrame({"region": list(countries), "country": list(countries.values())}),
        "final_demand.csv": demand.with_columns(unit=pl.lit(inputs.unit)),
        "direct_emissions.csv": generation,
    }
    for file_name, frame in files.items():
        without_formulas(frame).write_csv(folder / file_name)
    if not (table := inputs.table):
        return
    vectors = _vectors(costs, generation, table)
    intensities = {name: values for name, values in table.intensities.items() if name != "co2_t"}
    power = {}
    for year in sorted({vector.year for vector in vectors if vector.year is not None}):
        positions, factors = own_power(generation, year, table, options, inputs.units_per_eur, notify)
        power[year] = [table.sectors[position] for position in positions]
        intensities |= {} if factors is None else {emission_row(year): factors}
    rows = {label: position for position, label in enumerate(table.sectors)}
    columns = {(v.year, v.buyer, v.technology, v.cost_type): position for position, v in enumerate(vectors)}
    matrix = np.zeros((len(rows), len(columns)), order="F")
    for *vector, supplier, sector, amount in demand.rows():
        if (supplier, sector) in power[vector[0]]:
            raise InputError(
                f"mrio.cost_sectors: the {vector[3]} cost of {vector[2]} goes to '{sector}' in {supplier}, which the "
                "model itself stands for, so it would count twice. Choose another sector."
            )
        matrix[rows[supplier, sector], columns[tuple(vector)]] += amount
    messages = [notice.message for notice in merged(("export", "", notice) for notice in notices)]
    legend = Legend(unit=inputs.unit, vectors=vectors, own_power=power, notices=messages)
    write_pymrio_folder(folder, table, matrix, intensities, legend)


def _checked(costs: pl.DataFrame, generation: pl.DataFrame, notify: Notify) -> tuple[pl.DataFrame, pl.DataFrame]:
    costs, generation = (frame.cast({pl.Categorical: pl.String}) for frame in (costs, generation))
    if (unknown := costs.filter(~pl.col("cost_eur").is_finite().fill_null(False))).height:
        raise InputError(f"some costs of {listing(unknown['technology'].unique().sort())} are unknown. Give them.")
    if (trade := costs.filter(_IS_TRADE)).height or generation.filter(_IS_TRADE).height:
        text = f"Power traded with the outside is left out, with its costs of {trade['cost_eur'].sum():,.0f} EUR."
        notify(Notice("mrio_method", text))
    costs = costs.filter(~_IS_TRADE, pl.col("cost_eur") != 0)
    if costs.is_empty():
        raise InputError("all costs are zero, so there is no final demand. Check the results or the assumptions.")
    if (gains := costs.filter(pl.col("cost_eur") < 0)).height:
        text = (
            f"Costs of {gains['cost_eur'].sum():,.0f} EUR for {listing(gains['technology'].unique().sort())} are "
            "negative, and count as less demand."
        )
        notify(Notice("mrio_method", text))
    return costs, generation.filter(~_IS_TRADE)


def _with_unknown_emissions(
    costs: pl.DataFrame, generation: pl.DataFrame, kinds: dict[str, str], notify: Notify
) -> pl.DataFrame:
    """A plant that runs and may burn something is not taken to be clean just because no figure is given."""
    key = ["region", "technology", "year"]
    clean = ["ac", "dc", *(name for name, kind in KINDS.items() if not kind.emits_co2)]
    is_clean = pl.col("technology").replace(kinds).is_in(clean)
    running = costs.filter(pl.col("cost_type").is_in(["variable", "fuel"]), ~is_clean).select(key).unique()
    generation = pl.concat([generation, running.join(generation, on=key, how="anti")], how="diagonal_relaxed")
    generation = generation.with_columns(pl.col("co2_t").fill_nan(None).fill_null(pl.when(is_clean).then(0.0)))
    if (unknown := generation.filter(pl.col("co2_t").is_null())).height:
        text = f"The results give no direct emissions of {listing(unknown['technology'].unique().sort())}: left empty."
        notify(Notice("mrio_account_missing", text))
    return generation


def _vectors(costs: pl.DataFrame, generation: pl.DataFrame, table: InputOutputTable) -> list[Vector]:
    """Direct emissions go with the fuel, also where it costs nothing."""
    emitted = {(year, buyer, name, "fuel"): co2_t for year, buyer, name, _, co2_t in generation.rows()}
    keys = {*costs.select(VECTOR).rows(), *(key for key, co2_t in emitted.items() if co2_t != 0)}
    vectors = [
        Vector(**dict(zip(VECTOR, key, strict=True)), direct_co2_t=emitted.get(key, 0.0)) for key in sorted(keys)
    ]
    # pymrio pairs the countries of Y with those of A by position.
    return [
        vector
        for country in dict.fromkeys(label[0] for label in table.sectors)
        for vector in [vector for vector in vectors if vector.buyer == country] or [Vector(buyer=country)]
    ]
