"""The plants and stores of a system: those that stand, and those that may be built. `costs.py` prices them."""

import math
from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from ...schema.defaults import BUILT_IN_VARIANTS
from ...schema.errors import listing
from ...schema.kinds import BIOMASS, KINDS
from ...schema.notices import Notice
from ...schema.study.sections.scenarios import value_in
from ...sql.duck import statement
from ...sql.selection import unserved_technologies
from ..names import safe_names
from . import requirements
from .context import SystemContext
from .costs import with_costs
from .description import Row, rows
from .fleet import standing_fleet, todays_fleet

_RESERVED = ("Elec", "CO2", "Curtailment", "Unserved", "import", "export")
_FLEET_SERIES, _POTENTIAL_SERIES, _CLASS_SERIES = "fleet_capacity_factor", "capacity_factor", "class_capacity_factor"
_LEAST_MW = 1e-6
_Pair = tuple[str, str]
"""A region and a technology."""


def describe_assets(context: SystemContext, strict: bool) -> tuple[list[Row], list[Row]]:
    """The rows of model.process and model.storage. Unless `strict`, what lacks a series is left out."""
    today = todays_fleet(context)
    series = set(context.frame(statement("transforms/system_series"), weather=context.weather).rows())
    today = _with_series_only(context, today, series, strict)
    if strict:
        requirements.require_served(
            [name for name in unserved_technologies(context.connection) if context.may_build(name)]
        )
    standing = standing_fleet(context, today)
    assets = [
        *_existing(context, standing, series),
        *_within_country_limits(context, standing, _new(context, today, standing, series)),
    ]
    if context.settings.allocation:
        allocated = list(_allocated(context, context.settings.allocation, series))
        kinds = {context.kinds[row["technology"]] for row in allocated}
        assets = [*(row for row in assets if context.kinds[row["technology"]] not in kinds), *allocated]
        text = f"The capacities of {listing(sorted(kinds))} are those of the allocation alone, and are fixed."
        context.notify(Notice("system_as_asked", text))
    used = {(row["region"], row["label"]) for row in assets if row["installed_mw"] + row["new_limit_mw"] > _LEAST_MW}
    names = safe_names((label for _, label in used), "T", _RESERVED)
    assets = [row | {"process": names[row["label"]]} for row in assets if (row["region"], row["label"]) in used]
    assets = with_costs(context, assets)
    return (
        [row for row in assets if KINDS[row["kind"]].operation != "storage"],
        [row for row in assets if KINDS[row["kind"]].operation == "storage"],
    )


def _first_series(series: set[tuple[str, str, str]], pair: _Pair, *tables: str) -> str | None:
    return next((table for table in tables if (table, *pair) in series), None)


def _with_series_only(
    context: SystemContext, today: pl.DataFrame, series: set[tuple[str, str, str]], strict: bool
) -> pl.DataFrame:
    lacks = pl.Series(
        [
            KINDS[pair[1]].is_variable and not _first_series(series, pair, _FLEET_SERIES, _POTENTIAL_SERIES)
            for pair in today.select("region", "technology").rows()
        ],
        dtype=pl.Boolean,
    )
    problems = [
        requirements.lacks_series(
            str(technology), plants["region"].unique().sort(), float(plants["installed_mw"].sum())
        )
        for (technology,), plants in today.filter(lacks).sort("technology").group_by("technology", maintain_order=True)
    ]
    if strict:
        requirements.require_series(problems)
    for problem in problems:
        context.notify(Notice("capacity_without_series", f"{problem}, so it was left out."))
    return today.filter(~lacks)


def _existing(context: SystemContext, standing: pl.DataFrame, series: set[tuple[str, str, str]]) -> Iterator[Row]:
    for row in rows(standing):
        technology = row["technology"]
        yield row | {
            "label": f"{technology}_{row['cohort']}" if context.settings.cohort_years else technology,
            "is_new": False,
            "new_limit_mw": 0.0,
            "series": _first_series(series, (row["region"], technology), _FLEET_SERIES, _POTENTIAL_SERIES),
            "energy_limit_mwh": row["energy_mwh"] if KINDS[technology].operation == "energy_limited" else math.inf,
            "storage_hours": row["storage_mwh"] / row["installed_mw"] if row["installed_mw"] else 0.0,
        }


def _allocated(context: SystemContext, name: str, series: set[tuple[str, str, str]]) -> Iterator[Row]:
    optimisation, _, solution = name.partition("/")
    found = context.frame(
        "FROM allocation JOIN (SELECT optimisation, solution FROM optimisation WHERE region_set = $region_set) "
        "USING (optimisation, solution) ORDER BY ALL"
    )
    chosen = found.filter(
        pl.col("solution").is_in([solution] if solution else ["optimum", "best_ratio"]), optimisation=optimisation
    )
    if not chosen.height:
        known = ["/".join(pair) for pair in found["optimisation", "solution"].unique().rows()]
        raise requirements.unknown_allocation(name, context.region_set, known)
    if chosen["capacity_mw"].has_nulls():
        raise requirements.allocation_of_shares(name)
    for year in context.years:
        for region, technology, megawatts in chosen["region", "technology", "capacity_mw"].rows():
            if context.settings.takes(technology):
                names = {"year": year, "cohort": year, "region": region, "technology": technology, "label": technology}
                sizes = {"installed_mw": megawatts, "new_limit_mw": 0.0, "energy_limit_mwh": math.inf}
                is_fleet = solution == "existing" and (_FLEET_SERIES, region, technology) in series
                yield names | sizes | {"is_new": False, "series": _FLEET_SERIES if is_fleet else _POTENTIAL_SERIES}


def _sums(frame: pl.DataFrame, keys: list[str], value: str) -> dict[tuple[object, ...], float]:
    summed = frame.group_by(keys, maintain_order=True).agg(pl.col(value).sum())
    return defaultdict(float, {row[:-1]: row[-1] for row in summed.rows()})


def _new(
    context: SystemContext, today: pl.DataFrame, standing: pl.DataFrame, series: set[tuple[str, str, str]]
) -> list[Row]:
    potentials = context.frame("SELECT region, technology, potential_mw FROM potential WHERE region_set = $region_set")
    residues = context.frame("SELECT region, energy_mwh FROM biomass WHERE region_set = $region_set")
    potential_mw, residue_mwh = (
        _sums(potentials, ["region", "technology"], "potential_mw"),
        _sums(residues, ["region"], "energy_mwh"),
    )
    today_mw, today_mwh = (_sums(today, ["region", "technology"], name) for name in ("installed_mw", "energy_mwh"))
    left_mw, left_mwh = (
        _sums(standing, ["year", "region", "technology"], name) for name in ("installed_mw", "energy_mwh")
    )
    classes = _class_shares(context)
    found = []
    for technology in _buildable(context, {technology for _, _, technology in series}, set(potentials["technology"])):
        kind = context.kinds[technology]
        for region in context.regions["region"]:
            pair = (region, technology)
            table = _first_series(series, pair, _POTENTIAL_SERIES, _FLEET_SERIES)
            if KINDS[kind].is_variable and not table:
                continue
            for year in context.years:
                # A variant stands on the same land as the fleet of its kind.
                taken_mw = left_mw[year, region, kind]
                most_mw = math.inf if KINDS[kind].built_anywhere else potential_mw.get(pair, today_mw[region, kind])
                energy_mwh = math.inf
                if KINDS[kind].operation == "energy_limited":
                    fuel_mwh = residue_mwh[region,] if kind == BIOMASS else 0.0
                    grown_mwh = fuel_mwh * context.assumed(year, kind)["efficiency"]
                    energy_mwh = max(max(today_mwh[pair], grown_mwh) - left_mwh[year, *pair], 0)
                    if kind == BIOMASS:
                        most_mw = math.inf if energy_mwh > _LEAST_MW else 0
                for number, share in classes.get(pair, {None: 1.0}).items():
                    found.append(
                        {
                            "year": year,
                            "cohort": year,
                            "region": region,
                            "technology": technology,
                            "label": f"{technology}_new" + (f"_{number}" if number else ""),
                            "is_new": True,
                            "resource_class": number,
                            "series": _CLASS_SERIES if number else table,
                            "installed_mw": 0.0,
                            "storage_mwh": 0.0,
                            "new_limit_mw": share * room_mw if (room_mw := most_mw - taken_mw) > _LEAST_MW else 0.0,
                            "energy_limit_mwh": energy_mwh,
                        }
                    )
    return found


def _buildable(context: SystemContext, with_series: set[str], with_potential: set[str]) -> list[str]:
    """Variants of one kind compete for the same land, so only one is taken unless the export lists them."""
    wanted = [name for name in context.kinds if context.may_build(name)]
    if lacking := sorted(with_potential.intersection(wanted) - with_series):
        context.notify(
            Notice("system_incomplete", f"{listing(lacking)} cannot be built, for lack of an hourly series.")
        )
    by_kind = defaultdict(list)
    for name in wanted:
        if name in with_series or (name == context.kinds[name] and not KINDS[name].is_variable):
            by_kind[context.kinds[name]].append(name)
    for names in (names for names in by_kind.values() if len(names) > 1):
        if not context.settings.technologies:
            text = f"{listing(names[1:])} would share land with {names[0]}. To take it, list `technologies`."
            context.notify(Notice("land_shared", text))
            del names[1:]
    return [
        *(name for names in by_kind.values() for name in names),
        *(name for name in wanted if name in BUILT_IN_VARIANTS),
    ]


def _class_shares(context: SystemContext) -> dict[_Pair, dict[int | None, float]]:
    if not context.settings.resource_classes:
        return {}
    classes = context.frame(
        "SELECT region, technology, resource_class, potential_mw / sum(potential_mw) OVER (PARTITION BY region, "
        "technology) FROM resource_class WHERE region_set = $region_set AND weather = $weather AND potential_mw > 0",
        weather=context.weather,
    )
    if not classes.height:
        raise requirements.no_resource_classes()
    shares: dict[_Pair, dict[int | None, float]] = {}
    for region, technology, number, share in classes.rows():
        shares.setdefault((region, technology), {})[number] = share
    return shares


def _with_kind(technology: str) -> tuple[str, str]:
    """A limit on gas holds for both cycles together."""
    return technology, BUILT_IN_VARIANTS.get(technology, technology)


def _within_country_limits(context: SystemContext, standing: pl.DataFrame, new: list[Row]) -> list[Row]:
    """Not every model can bound a sum over sites, so a country's limit is shared out among them."""
    for country, limits in context.scenario.countries.items():
        regions = set(context.regions.filter(country=country)["region"])
        standing_mw = _sums(standing.filter(pl.col("region").is_in(regions)), ["year", "technology"], "installed_mw")
        for technology, limit in limits.max_mw.items():
            limited = [row for row in new if row["region"] in regions and technology in _with_kind(row["technology"])]
            was_shared = False
            for year in context.years:
                room_mw = max(value_in(year, limit) - standing_mw[year, technology], 0)
                open_rows = [row for row in limited if row["year"] == year and row["new_limit_mw"]]
                total_mw = sum(row["new_limit_mw"] for row in open_rows)
                if total_mw > room_mw:
                    was_shared |= len(open_rows) > 1 and room_mw > 0
                    for row in open_rows:
                        share = row["new_limit_mw"] / total_mw if total_mw < math.inf else 1 / len(open_rows)
                        row["new_limit_mw"] = room_mw * share
            if was_shared:
                text = f"{country}: the limit on {technology} was shared among its regions by their room to build."
                context.notify(Notice("system_assumed", text))
    return new
