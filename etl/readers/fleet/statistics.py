"""National capacity and generation by technology: IRENA's, Ember's, ENTSO-E's, and plain tables."""

import re
from collections.abc import Iterator, Mapping
from functools import cache

import polars as pl

from ....schema.defaults import default_rows
from ....schema.errors import InputError, listing
from ....schema.notices import Notice, Notify
from ....schema.study.sections.supply import StatisticsSource
from ..doubts import doubt
from ..entsoe import whole_countries
from ..geography.countries import country_code, zone_id
from ..source_file import SourceFile
from ..tables.account import suggests_meaning
from ..tables.cells import LINE
from ..tables.names import plain, without_unit
from ..tables.quantities import is_other_statistic, report_assumed, says_only
from ..tables.reading import having, read_tables
from ..tables.table import Table
from ..tables.units import PowerUnit, header_unit, power_unit, row_units, unit_column
from .ember import ember_fuels, is_ember
from .plant_technologies import plant_type

ONLY_ZONE = ""
"""The zone of a table that names none, such as ENTSO-E's export for one country."""
CLASH = "clash"
"""A column with the error for a zone that has two values for one key. It applies only if the scope holds the zone."""
_ZONE = (
    *("Country/area", "MapCode", "AreaMapCode", "country", "zone", "region/country/area", "country_code", "Area"),
    *("iso3", "iso2", "iso", "iso_code", "ISO 3 code", "country_name", "nation", "geo"),
)
_TECHNOLOGY = ("Technology", "ProductionType", "fuel", "energy_source", "carrier", "Variable", "Electricity source")
_VALUE = ("value", "amount", "OBS_VALUE", "capacity", "generation")
_VALUE_WORDS = (
    *("amount", "obs", "capacity", "generation", "generated", "production", "output", "power", "energy", "installed"),
    *("electricity", "electric", "electrical", "cumulative", "aggregated", "nameplate", "annual", "year", "per"),
    *("cap", "gen", "nom", "leistung", "installierte", "erzeugung"),
)
# Marks of footnotes and of provisional or estimated figures may follow.
_YEAR = re.compile(r"(?i)(19|20)\d\d(\.0)? ?([*†‡¹²³]+\)?|[\[(]?([pe]|prov\.?|est\.?)[\])]?|[\[(](\d|\*+)[\])])?")


def read_statistics(
    file: SourceFile, options: StatisticsSource, notify: Notify, own_zones: Mapping[str, str] | None = None
) -> pl.DataFrame:
    """zone, year, name, technology, part, sum_of, unit (MW or MWh), amount, and what is doubtful about each row.

    Rows with one `part` are the same thing under any name. The technology is null where the name is not known.
    """
    has_years, names_technology = having(_TECHNOLOGY, ["Year"]), having(_TECHNOLOGY)

    def is_header(row: list[str]) -> bool:
        figures = [without_unit(cell) for cell in row if _is_year(cell) or re.fullmatch(r"[-\d.,]*\d", cell)]
        return has_years(row) or (names_technology(row) and bool(figures) and all(map(_is_year, figures)))

    expected = "Statistics need a country, a technology, a year and a value."
    with read_tables(file, options, notify, is_header, expected) as tables:
        return pl.concat(_statistics(table, options, own_zones or {}) for table in tables)


def _is_year(title: str) -> bool:
    return bool(_YEAR.fullmatch(without_unit(title)))


def _statistics(table: Table, options: StatisticsSource, own_zones: Mapping[str, str]) -> pl.DataFrame:
    if table.has("ProductionType"):
        text = f"{table.name}: ENTSO-E counts capacity on 1 January, so what was built during the year is missing."
        table.account.notify(Notice("layout_recognised", text))
    if is_ember(table):
        table = ember_fuels(table)
    table, connection = whole_countries(table), table.position("Grid connection")
    if (table.words(connection) == "all").any():
        table = table.only(table.words(connection) == "all", "are parts of the grid connection 'All'")
    own = {plain(name): technology for name, technology in options.technologies.items()}
    names, zone = table.text(table.require(*_TECHNOLOGY)).fill_null("(empty)"), _zone_column(table)
    kinds = {name: _kind(name, own) for name in names.unique()}
    labels = pl.DataFrame(
        [kinds[name] for name in names], dict.fromkeys(("technology", "part", "sum_of"), pl.String), orient="row"
    ).with_columns(
        table.lines,
        name=names,
        part=pl.concat_str("part", pl.lit(table.text(connection)), separator=", ", ignore_nulls=True),
        zone=pl.lit(ONLY_ZONE) if zone is None else table.mapped(zone, lambda name: _zone(own_zones.get(name, name))),
    )
    rows = pl.concat(
        pl.concat([labels, _amounts(table, column, units)], how="horizontal").with_columns(
            year=year, title=pl.lit(table.header[column])
        )
        for column, units, year in _value_columns(table)
    )
    rows = _from_one_column(table, rows)
    rows = rows.filter(pl.col("technology").ne_missing(""), pl.col("unit").is_not_null())
    is_given = pl.col("amount").is_not_null() & pl.col("zone").is_not_null() & pl.col("year").is_not_null()
    given = _with_clashes(table, rows.filter(is_given).drop("name"))
    lacking = rows.filter(~is_given, pl.col("amount").is_not_null() | pl.col("is_unknown"))
    rows = pl.concat([given.join(labels.select(LINE, "name"), on=LINE, maintain_order="left"), lacking], how="diagonal")
    return rows.with_columns(
        pl.when(pl.col("technology").is_null()).then("name").alias(doubt("unknown_technology")),
        pl.when(technology="wind").then("name").alias(doubt("wind_type_assumed")),
        source=pl.lit(table.name),
        row=f"{table.name}:" + pl.col(LINE).cast(pl.String),
    ).drop(LINE, "is_unknown")


def _zone_column(table: Table) -> int | None:
    """By its name, or else by its cells: another country's figures must not pass for those of the scope."""
    if (named := table.find(*_ZONE)) is not None:
        return named
    for at, title in table.filled.items():
        if at in table.account.used or suggests_meaning(title):
            continue
        # MW is also Malawi's code, and `no` Norway's.
        names = table.peek(at).drop_nulls().unique().head(300)
        countries = [name for name in names if not (name.islower() and len(name) < 3) and not power_unit(name)]
        if sum(bool(country_code(name)) for name in countries) > len(names) / 2:
            table.account.notify(Notice("layout_recognised", f"{table.name}: '{title}' was taken for the countries."))
            return at
    return None


def _from_one_column(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    rivals = rows.drop_nulls(["amount", "unit"]).filter(pl.col("amount").n_unique().over(LINE, "year", "unit") > 1)
    if rivals.height:
        line, year, unit = rivals.select(LINE, "year", "unit").row(0)
        titles = rivals.filter(pl.col(LINE) == line, pl.col("year").eq_missing(year), unit=unit)["title"]
        raise InputError(
            f"{table.name}, line {line}: the columns {listing(map(repr, titles))} give different values for the "
            f"{'capacity' if unit == 'MW' else 'generation'}. Remove all but one."
        )
    return rows.drop("title")


def _with_clashes(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows without those that repeat another, and with the column `CLASH`."""
    key, errors = ("zone", "year", "part", "unit"), {}
    rows = rows.unique([name for name in rows.columns if name != LINE], keep="first", maintain_order=True)
    for (zone,), clashing in rows.filter(pl.struct(key).is_duplicated()).group_by("zone"):
        try:
            table.require_one_value(clashing, *key)
        except InputError as error:
            errors[zone] = str(error)
    return rows.with_columns(pl.col("zone").replace_strict(errors, default=None, return_dtype=pl.String).alias(CLASH))


def _zone(name: str) -> str:
    return zone_id(name.removeprefix("CTY|"))


def _kind(name: str, own: Mapping[str, str]) -> tuple[str | None, str, str | None]:
    """The technology, the part of it that the name stands for, and the technologies that it may be the sum of."""
    if plain(name) in own:
        return own[plain(name)], name, None
    if row := _built_in().get(plain(name)):
        return row["technology"], row["names"].partition("|")[0], row["sum_of"] or None
    technology = plant_type(name)
    is_single = technology in ("wind_onshore", "wind_offshore", "csp", "run_of_river", "reservoir", "pumped_hydro")
    return technology, technology if technology and is_single else plain(name), None


@cache
def _built_in() -> dict[str, dict[str, str]]:
    return {plain(name): row for row in default_rows("statistic_types") for name in row["names"].split("|")}


def _amounts(table: Table, column: int, units: pl.DataFrame) -> pl.DataFrame:
    """`is_unknown` marks a cell that says so. An empty one, a dash and ENTSO-E's n/e mean that there is nothing."""
    amounts = table.numbers(column)
    if (wrong := (amounts < 0) | amounts.is_infinite()).any():
        table.refuse(wrong.fill_null(False), column, "is not an amount. Correct it.")
    is_nothing = table.peek(column).str.to_lowercase().is_in(["-", "\u2013", "n/e"]).fill_null(True)
    return units.select(
        unit=pl.col("is_energy").replace_strict({True: "MWh", False: "MW"}, return_dtype=pl.String),
        amount=pl.col("megawatts") * amounts,
        is_unknown=amounts.is_null() & ~is_nothing,
    )


def _value_columns(table: Table) -> Iterator[tuple[int, pl.DataFrame, pl.Series]]:
    """Each column of values, with the unit and the year of each row."""
    if not table.has("Year"):
        for at, title in table.filled.items():
            if _is_year(title):
                yield at, _units(table, at), pl.Series([int(title[:4])] * len(table), dtype=pl.Int32)
        return
    years = table.years(year := table.require("Year"))
    if table.has("Data Type", "Indicator"):  # IRENA's header names both units, and a column says which
        with_numbers = [at for at in table.filled if at != year and table.peek(at).str.contains(r"^[-\d]").any()]
        columns = [table.position("value")] if table.has("value") else with_numbers[-1:]
    else:
        columns = [*_named_value_columns(table)]
    if not columns:
        raise InputError(
            f"{table.name} needs a column with its unit in its name, such as capacity_mw or generation_gwh."
        )
    yield from ((at, _units(table, at), years) for at in columns if at is not None)


def _named_value_columns(table: Table) -> list[int]:
    """Those that say what they hold. One that only has a unit serves, with a warning, where no other has its kind."""
    units = {
        at: power_unit(table.units[at]) or power_unit(title)
        for at, title in table.filled.items()
        if plain(title) in map(plain, _VALUE) or re.search(r"(?i)capacity$", title) or header_unit(table, at)
    }
    possible = [at for at in units if not is_other_statistic(f"{table.header[at]} {table.units[at]}")]
    if units and not possible:
        table.refuse_column(
            next(iter(units)),
            "seems to be neither the whole installed capacity nor the generation. Give those, in a column such as "
            "capacity_mw or generation_gwh.",
        )
    is_energy = {at: bool(unit and unit.is_energy) for at, unit in units.items()}
    clear = [at for at in possible if says_only(table.header[at], _VALUE_WORDS)]
    assumed = [at for at in possible if is_energy[at] not in [is_energy[other] for other in clear]]
    for at in assumed:
        report_assumed(table, at, "the generation" if is_energy[at] else "the installed capacity")
    return sorted(clear + assumed)


def _units(table: Table, column: int) -> pl.DataFrame:
    title, kind = table.header[column], table.position("Data Type", "Indicator")
    if kind is not None and unit_column(table, column) is None:
        usual = {"capacity": PowerUnit(1.0, False), "generation": PowerUnit(1000.0, True)}
        texts = table.text(kind).fill_null("")
        known = {
            text: power_unit(text) or next((unit for word, unit in usual.items() if word in text.lower()), None)
            for text in texts.unique()
        }
        if (unknown := texts.is_in([text for text, unit in known.items() if not unit])).any():
            table.refuse(unknown, kind, "is neither capacity nor generation. Remove such rows, or pick with `where`.")
        return pl.DataFrame([tuple(known[text] or ()) for text in texts], PowerUnit._fields, orient="row")
    table.pass_over(kind)
    units = row_units(table, column)
    if units["megawatts"].count():
        return units
    if "capacity" not in title.lower():
        table.refuse_column(column, "names no unit. Put it in its name, as in capacity_mw, or add a column `unit`.")
    table.account.notify(Notice("unit_assumed", f"{table.name}: '{title}' names no unit, and was read as MW."))
    return units.with_columns(megawatts=1.0, is_energy=False)
