"""Joins the readers of input-output tables to the export and to the analysis of its impacts."""

import glob
from contextlib import suppress
from pathlib import Path

import polars as pl

from ..etl.readers.mrio import cost_sectors
from ..etl.readers.mrio.input_output import Economy, TableFiles, read_economy
from ..etl.readers.mrio.labelled_matrix import read_matrix
from ..etl.readers.mrio.satellite_accounts import money_unit, read_intensities, read_own_accounts
from ..etl.readers.source_file import SourceFinder
from ..exporters.mrio import impacts
from ..exporters.mrio.inputs import InputOutputTable, MrioInputs
from ..exporters.mrio.pymrio_folder import ACCOUNT, read_legend
from ..schema.errors import InputError, listing, located, suggestion
from ..schema.notices import Notice, Notify
from ..schema.study.sections.exports import Export
from ..schema.study.sections.mrio import MrioOptions
from ..schema.study.sources import Source


def read_mrio_inputs(settings: Export, finder: SourceFinder, notify: Notify) -> MrioInputs:
    options, economy = settings.mrio, None
    if options.table:
        with located("mrio.table"):
            economy = read_economy(_table_path(options.table, finder), notify)
    sectors = list(dict.fromkeys(label[1] for label in economy.sectors)) if economy else []
    classification = cost_sectors.classification_of(sectors) if economy else options.classification or "wiod"
    if options.classification not in (None, classification):
        raise InputError(
            f"mrio.classification: the table's sectors are not those of {options.classification}. Remove it."
        )
    if not (classification or options.cost_sectors):
        raise InputError(
            "mrio.cost_sectors: the table is neither WIOD nor EXIOBASE 3, so give a file with technology, cost_type, "
            f"sector and share. Its sectors are {listing(sectors)}."
        )
    own_shares, countries = pl.DataFrame(schema=cost_sectors.SHARES), {}
    if source := options.cost_sectors:
        with located("mrio.cost_sectors"):
            own_shares = cost_sectors.read_shares(finder.files(source), source, sectors, notify)
    if source := options.concordance:
        with located("mrio.concordance"):
            countries = cost_sectors.read_concordance(finder.files(source), source, notify)
    unit, units_per_eur = _money(options, economy, notify)
    table = None
    if economy:
        own_accounts = {}
        if source := options.accounts:
            with located("mrio.accounts"):
                own_accounts = read_own_accounts(finder.files(source), source, economy, notify)
        for sector in options.electricity_sectors or ():
            if sector not in sectors:
                raise InputError(
                    f"mrio.electricity_sectors: the table has no '{sector}'. {suggestion(sector, sectors)}"
                )
        table = InputOutputTable(
            economy.sectors,
            economy.coefficients,
            economy.output,
            economy.purchases,
            read_intensities(economy, options, unit, own_accounts, notify),
            options.electricity_sectors or cost_sectors.power_sectors(classification, sectors),
            cost_sectors.country_labels(economy.purchases),
        )
    default_shares = cost_sectors.default_shares(classification, sectors)
    return MrioInputs(own_shares, default_shares, countries | options.countries, unit, units_per_eur, table)


def assess_impacts(folder: Path, target: Path, notify: Notify) -> pl.DataFrame:
    """Write the impacts of the export in `folder` to the file `target`, and return their sums by technology."""
    impacts.check_target(target, folder)
    legend = read_legend(folder)
    files = TableFiles(folder)
    with files.opened(files.core["A"]) as file:
        square = read_matrix(file)
        square.require_numbers()
        coefficients = square.ordered(columns=square.rows)
    with files.opened(files.core["Y"]) as file:
        final = read_matrix(file)
        final.require_numbers()
        demand = final.ordered(square.rows, [(vector.buyer, vector.category) for vector in legend.vectors])
    with files.opened(files.accounts()[ACCOUNT]["S"]) as file:
        account = read_matrix(file)
        account.require_numbers()
        intensities = dict(zip((row[0] for row in account.rows), account.ordered(columns=square.rows), strict=True))
    with located(str(folder)):
        found = impacts.impacts(square.rows, coefficients, demand, intensities, legend)
    impacts.write_impacts(found, target, notify)
    for notice in legend.notices:
        notify(Notice("mrio_method", notice))
    return impacts.summary(found)


def _table_path(table: str, finder: SourceFinder) -> Path:
    """The finder is asked for every file, so that an export is renewed when a satellite account changes."""
    files = [file.path for file in finder.files(Source(path=[table]))]
    if len(folders := {path.parent for path in files}) > 1:
        raise InputError(f"'{table}' matches files in {len(folders)} folders. Name one folder or zip file.")
    with suppress(InputError):  # there may be no folders within
        finder.files(Source(path=[f"{glob.escape(table)}/*/*"]))
    if len(files) > 1 and glob.has_magic(table):  # the whole folder is read, whatever part of it matches
        finder.files(Source(path=[f"{glob.escape(str(files[0].parent))}/**/*"]))
    return files[0] if len(files) == 1 else files[0].parent


def _money(options: MrioOptions, economy: Economy | None, notify: Notify) -> tuple[str, float]:
    """The unit of money, and how much of it a euro of cost is."""
    stated = sorted(economy.units) if economy else ["EUR"]
    if len(stated) > 1:
        raise InputError(f"mrio.table: its sectors have several units ({listing(stated)}). Use a table in money only.")
    if not (options.unit or stated):
        raise InputError("mrio.unit: the table does not state its unit of money. Set it, for example to million USD.")
    with located("mrio.unit"):
        multiple, currency = money_unit(unit := options.unit or stated[0])
    if economy and stated and unit != stated[0]:
        notify(Notice("mrio_method", f"The table states its unit as {stated[0]}, and was read as {unit}."))
    if currency != "EUR" and not options.exchange_rate:
        raise InputError(
            f"mrio.exchange_rate: costs are in EUR, and the unit is {unit}. Set the {currency} for one euro."
        )
    if currency == "EUR" and options.exchange_rate not in (None, 1):
        raise InputError(f"mrio.exchange_rate: the unit is {unit}, so there is nothing to exchange. Set `unit` too.")
    if not options.price_factor:
        notify(
            Notice(
                "mrio_method",
                "Costs were taken to be in the prices of the table's year. If they are not, set `mrio.price_factor`.",
            )
        )
    return unit, (options.exchange_rate or 1) * (options.price_factor or 1) / multiple
