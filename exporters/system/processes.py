"""The plants and stores of a system: those that stand, and those that may be built."""

import math
from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from ...schema.defaults import BUILT_IN_VARIANTS
from ...schema.errors import listing
from ...schema.kinds import KINDS
from ...schema.notices import Notice
from ...schema.study.sections.scenarios import value_in
from ...sql.duck import statement
from ...sql.selection import unserved_technologies
from ..names import safe_names
from . import requirements
from .context import SystemContext
from .description import Row, rows
from .fleet import standing_fleet, todays_fleet
from .offshore import with_grid_connections

_RESERVED = ("Elec", "CO2", "Curtailment", "Unserved", "import", "export")
_FLEET_SERIES, _POTENTIAL_SERIES, _CLASS_SERIES = "fleet_capacity_factor", "capacity_factor", "class_capacity_factor"
_UNSTATED = dict.fromkeys(
    ("fuel_eur_per_mwh", "co2_t_per_mwh_fuel", "variable_eur_per_mwh", "storage_eur_per_mwh", "fixed_eur_per_mw"), 0.0
) | {"efficiency": 1.0, "availability": 1.0}
_LEAST_MW = 1e-6
_Place = tuple[str, str]


def describe_assets(ground: SystemContext, strict: bool) -> tuple[list[Row], list[Row]]:
    """The rows of model.process and model.storage. Unless `strict`, what lacks a series is left out."""
    today = todays_fleet(ground)
    series = set(ground.frame(statement("transforms/system_series"), weather=ground.weather).rows())
    today = _with_series_only(ground, today, series, strict)
    if strict:
        requirements.require_served(
            [name for name in unserved_technologies(ground.connection) if ground.may_build(name)]
        )
    standing = standing_fleet(ground, today)
    assets = [
        *_existing(ground, standing, series),
        *_within_country_limits(ground, standing, _new(ground, today, standing, series)),
    ]
    if ground.settings.allocation:
        allocated = list(_allocated(ground, ground.settings.allocation, series))
        kinds = {ground.kinds[row["technology"]] for row in allocated}
        assets = [*(row for row in assets if ground.kinds[row["technology"]] not in kinds), *allocated]
        ground.notify(
            Notice(
                "system_as_asked",
                f"The capacities of {listing(sorted(kinds))} are those of the allocation alone, and are fixed.",
            )
        )
    used = {(row["region"], row["label"]) for row in assets if row["installed_mw"] + row["new_limit_mw"] > _LEAST_MW}
    names = safe_names((label for _, label in used), "T", _RESERVED)
    assets = [
        _assumed(ground, row) | row | {"process": names[row["label"]]}
        for row in assets
        if (row["region"], row["label"]) in used
    ]
    assets = with_grid_connections(ground, assets)
    return (
        [row for row in assets if KINDS[row["kind"]].operation != "storage"],
        [row for row in assets if KINDS[row["kind"]].operation == "storage"],
    )


def _assumed(ground: SystemContext, row: Row) -> Row:
    """Prices are those of the model year, and the efficiency is that of the year of building."""
    technology, kind = row["technology"], ground.kinds[row["technology"]]
    assumed = _UNSTATED | ground.assumed(row["year"], technology)
    assumed["efficiency"] = (_UNSTATED | ground.assumed(row["cohort"], technology))["efficiency"]
    assumed.setdefault("storage_lifetime_years", assumed["lifetime_years"])
    if KINDS[kind].is_variable:  # their series are output already
        assumed |= {"efficiency": 1.0, "availability": 1.0, "fuel_eur_per_mwh": 0.0, "co2_t_per_mwh_fuel": 0.0}
    return {**assumed, "kind": kind}


def _first_series(series: set[tuple[str, str, str]], place: _Place, *tables: str) -> str | None:
    return next((table for table in tables if (table, *place) in series), None)


def _with_series_only(
    ground: SystemContext, today: pl.DataFrame, series: set[tuple[str, str, str]], strict: bool
) -> pl.DataFrame:
    lacks = pl.Series(
        [
            KINDS[place[1]].is_variable and not _first_series(series, place, _FLEET_SERIES, _POTENTIAL_SERIES)
            for place in today.select("region", "technology").rows()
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
        ground.notify(Notice("capacity_without_series", f"{problem}, so it was left out."))
    return today.filter(~lacks)


def _existing(ground: SystemContext, standing: pl.DataFrame, series: set[tuple[str, str, str]]) -> Iterator[Row]:
    for row in rows(standing):
        technology = row["technology"]
        yield row | {
            "label": f"{technology}_{row['cohort']}" if ground.settings.cohort_years else technology,
            "is_new": False,
            "new_limit_mw": 0.0,
            "series": _first_series(series, (row["region"], technology), _FLEET_SERIES, _POTENTIAL_SERIES),
            "energy_limit_mwh": row["energy_mwh"] if KINDS[technology].operation == "energy_limited" else math.inf,
            "storage_hours": row["storage_mwh"] / row["installed_mw"] if row["installed_mw"] else 0.0,
        }


def _allocated(ground: SystemContext, name: str, series: set[tuple[str, str, str]]) -> Iterator[Row]:
    optimisation, _, solution = name.partition("/")
    found = ground.frame(
        "FROM allocation JOIN (SELECT optimisation, solution FROM optimisation WHERE region_set = $region_set) "
        "USING (optimisation, solution) ORDER BY ALL"
    )
    chosen = found.filter(
        pl.col("solution").is_in([solution] if solution else ["optimum", "best_ratio"]), optimisation=optimisation
    )
    if not chosen.height:
        known = ["/".join(pair) for pair in found["optimisation", "solution"].unique().rows()]
        raise requirements.unknown_allocation(name, ground.region_set, known)
    if chosen["capacity_mw"].has_nulls():
        raise requirements.allocation_of_shares(name)
    for year in ground.years:
        for region, technology, megawatts in chosen["region", "technology", "capacity_mw"].rows():
            if ground.settings.takes(technology):
                names = {"year": year, "cohort": year, "region": region, "technology": technology, "label": technology}
                sizes = {"installed_mw": megawatts, "new_limit_mw": 0.0, "energy_limit_mwh": math.inf}
                is_fleet = solution == "existing" and (_FLEET_SERIES, region, technology) in series
                yield names | sizes | {"is_new": False, "series": _FLEET_SERIES if is_fleet else _POTENTIAL_SERIES}


def _sums(frame: pl.DataFrame, keys: list[str], value: str) -> dict[tuple[object, ...], float]:
    summed = frame.group_by(keys, maintain_order=True).agg(pl.col(value).sum())
    return defaultdict(float, {row[:-1]: row[-1] for row in summed.rows()})


def _new(
    ground: SystemContext, today: pl.DataFrame, standing: pl.DataFrame, series: set[tuple[str, str, str]]
) -> list[Row]:
    potentials = ground.frame("SELECT region, technology, potential_mw FROM potential WHERE region_set = $region_set")
    residues = ground.frame("SELECT region, energy_mwh FROM biomass WHERE region_set = $region_set")
    potential_mw, residue_mwh = (
        _sums(potentials, ["region", "technology"], "potential_mw"),
        _sums(residues, ["region"], "energy_mwh"),
    )
    today_mw, today_mwh = (_sums(today, ["region", "technology"], name) for name in ("installed_mw", "energy_mwh"))
    left_mw, left_mwh = (
        _sums(standing, ["year", "region", "technology"], name) for name in ("installed_mw", "energy_mwh")
    )
    classes = _class_shares(ground)
    found = []
    for technology in _buildable(ground, {technology for _, _, technology in series}, set(potentials["technology"])):
        kind = ground.kinds[technology]
        for region in ground.regions["region"]:
            place = (region, technology)
            table = _first_series(series, place, _POTENTIAL_SERIES, _FLEET_SERIES)
            if KINDS[kind].is_variable and not table:
                continue
            for year in ground.years:
                # A variant stands on the same land as the fleet of its kind.
                taken_mw = left_mw[year, region, kind]
                most_mw = math.inf if KINDS[kind].built_anywhere else potential_mw.get(place, today_mw[region, kind])
                energy_mwh = math.inf
                if KINDS[kind].operation == "energy_limited":
                    grown_mwh = residue_mwh[region,] * ground.assumed(year, kind)["efficiency"] * (kind == "biomass")
                    energy_mwh = max(max(today_mwh[place], grown_mwh) - left_mwh[year, *place], 0)
                    if kind == "biomass":
                        most_mw = math.inf if energy_mwh > _LEAST_MW else 0
                for number, share in classes.get(place, {None: 1.0}).items():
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


def _buildable(ground: SystemContext, with_series: set[str], with_potential: set[str]) -> list[str]:
    """Variants of one kind compete for the same land, so only one is taken unless the export lists them."""
    wanted = [name for name in ground.kinds if ground.may_build(name)]
    if lacking := sorted(with_potential.intersection(wanted) - with_series):
        ground.notify(Notice("system_incomplete", f"{listing(lacking)} cannot be built, for lack of an hourly series."))
    by_kind = defaultdict(list)
    for name in wanted:
        if name in with_series or (name == ground.kinds[name] and not KINDS[name].is_variable):
            by_kind[ground.kinds[name]].append(name)
    for names in (names for names in by_kind.values() if len(names) > 1):
        if not ground.settings.technologies:
            ground.notify(
                Notice(
                    "land_shared",
                    f"{listing(names[1:])} would share land with {names[0]}. To take it, list `technologies`.",
                )
            )
            del names[1:]
    return [
        *(name for names in by_kind.values() for name in names),
        *(name for name in wanted if name in BUILT_IN_VARIANTS),
    ]


def _class_shares(ground: SystemContext) -> dict[_Place, dict[int | None, float]]:
    if not ground.settings.resource_classes:
        return {}
    classes = ground.frame(
        "SELECT region, technology, resource_class, potential_mw / sum(potential_mw) OVER (PARTITION BY region, "
        "technology) FROM resource_class WHERE region_set = $region_set AND weather = $weather AND potential_mw > 0",
        weather=ground.weather,
    )
    if not classes.height:
        raise requirements.no_resource_classes()
    shares: dict[_Place, dict[int | None, float]] = {}
    for region, technology, number, share in classes.rows():
        shares.setdefault((region, technology), {})[number] = share
    return shares


def _with_kind(technology: str) -> tuple[str, str]:
    """A limit on gas holds for both cycles together."""
    return technology, BUILT_IN_VARIANTS.get(technology, technology)


def _within_country_limits(ground: SystemContext, standing: pl.DataFrame, new: list[Row]) -> list[Row]:
    """Not every model can bound a sum over sites, so a country's limit is shared out among them."""
    for country, limits in ground.scenario.countries.items():
        regions = set(ground.regions.filter(country=country)["region"])
        standing_mw = _sums(standing.filter(pl.col("region").is_in(regions)), ["year", "technology"], "installed_mw")
        for technology, limit in limits.max_mw.items():
            limited = [row for row in new if row["region"] in regions and technology in _with_kind(row["technology"])]
            was_shared = False
            for year in ground.years:
                room_mw = max(value_in(year, limit) - standing_mw[year, technology], 0)
                open_rows = [row for row in limited if row["year"] == year and row["new_limit_mw"]]
                total_mw = sum(row["new_limit_mw"] for row in open_rows)
                if total_mw > room_mw:
                    was_shared |= len(open_rows) > 1 and room_mw > 0
                    for row in open_rows:
                        share = row["new_limit_mw"] / total_mw if total_mw < math.inf else 1 / len(open_rows)
                        row["new_limit_mw"] = room_mw * share
            if was_shared:
                ground.notify(
                    Notice(
                        "system_assumed",
                        f"{country}: the limit on {technology} was shared among its regions by their room to build.",
                    )
                )
    return new
