"""The pipeline for plants, their statistics and the grid."""

from ..etl.transforms.fleet import assembly as fleet
from ..etl.transforms.fleet import plants, statistics, units
from ..etl.transforms.geography.proxies import AREA, INHABITED_PROXIES, AllocationProxy
from ..etl.transforms.geography.scope import Tile
from ..etl.transforms.grid import lines
from ..models.grid.lines import Electrics
from ..schema.defaults import KINDS
from ..schema.study.study import Study
from ..schema.tables import core
from ..sql.parquet_file import ParquetFile
from ..sql.step_output import StepResult
from .engine.runner import Runner
from .engine.steps import step
from .reading import Inputs, Reading
from .renewables import Renewables
from .technologies import TechnologyPlan

# Flats share a roof and farms have large ones, so a town counts for no more than the same area of villages.
_VILLAGE_PEOPLE_PER_KM2 = 100
_INHABITED_CLASSES = {
    **dict.fromkeys(("urban", "crops", "crop_mosaic"), 1.0),
    **{"grass": 0.33, "savanna": 0.33, "forest": 0.17, "shrub": 0.07, "bare": 0.017},
}


def read_plants(reading: Reading) -> None:
    if source := reading.study.plants:
        results = reading.ingest(
            "plants", source, plants.ingest_plants, source, reading.inputs.dictionaries.plant_types
        )
        reading.inputs.plant_lists = [result[plants.LISTED] for result in results]


def read_statistics(reading: Reading) -> None:
    if source := reading.study.statistics:
        results = reading.ingest(
            "statistics",
            source,
            statistics.ingest_statistics,
            source.for_reading(),
            reading.inputs.dictionaries.countries,
        )
        if countries := reading.inputs.countries:
            parts, year = [result[statistics.READ] for result in results], source.year or reading.study.period.last.year
            reading.inputs.statistics = reading.runner.one(
                "Statistics", step("statistics", "", statistics.select_statistics, parts, countries.names, year)
            )


def read_grid(reading: Reading) -> None:
    if source := reading.study.grid:
        read = step(
            "grid",
            "",
            lines.ingest_grid,
            reading.files("grid", source),
            source,
            Electrics(**reading.inputs.dictionaries.electrics),
        )
        found = reading.runner.one("Reading grid", read)[lines.LINES]
        if scope := reading.inputs.found_scope:
            reading.inputs.lines = reading.runner.one("Lines", step("grid", "", lines.select_lines, found, scope.file))[
                core.LINE
            ]


def fleet_keys(inputs: Inputs, plans: list[TechnologyPlan]) -> list[AllocationProxy]:
    """What unlisted capacity is distributed by, and what tells the scope's share of it."""
    if not inputs.statistics:
        return []
    sited = [(plan.name, plan.siting) for plan in plans if plan.name in KINDS and plan.siting.land_cover]
    (by_people, by_class), layers, inhabited = INHABITED_PROXIES, inputs.layers, []
    if "population" in layers.by_name:
        inhabited.append(
            AllocationProxy(by_people, counts=layers.raster("population"), max_per_km2=_VILLAGE_PEOPLE_PER_KM2)
        )
    if layers.land_cover:
        inhabited.append(AllocationProxy(by_class, land_cover=layers.land_cover, class_weights=_INHABITED_CLASSES))
    return [
        AREA,
        *inhabited,
        *(
            AllocationProxy(f"land for {name}", land_cover=siting.land_cover, class_weights=siting.class_availability)
            for name, siting in sited
        ),
    ]


def _rooftop_technology(inputs: Inputs, plans: list[TechnologyPlan]) -> str:
    """Roofs count as `pv` if the study lacks `pv_rooftop`, or if only `pv` has a series."""
    has_series = {plan.name: bool(plan.weather) or plan.name in inputs.imported for plan in plans}
    is_apart = "pv_rooftop" in has_series and (has_series["pv_rooftop"] or not has_series.get("pv"))
    return "pv_rooftop" if is_apart else "pv"


def _vintages(study: Study, inputs: Inputs) -> plants.Vintages:
    return {
        kind: (assumed["mean_year"], assumed["year_spread"])
        for kind in KINDS
        if (assumed := inputs.assumed.at(study.period.last.year, kind))
    }


def place_plants(runner: Runner, study: Study, inputs: Inputs) -> ParquetFile | None:
    """The listed plants that run at the period's end. None without a list, or while what places them has a problem."""
    if not (study.plants and inputs.plant_lists and inputs.found_scope) or (study.countries and not inputs.countries):
        return None
    select = step(
        "plants",
        "",
        plants.select_plants,
        inputs.plant_lists,
        study.period.last.year,
        inputs.scope.file,
        inputs.countries.fitted if inputs.countries else None,
        _vintages(study, inputs),
        list(study.plants.technologies),
    )
    return runner.one("Placing plants", select)[plants.RUNNING]


def build_fleet(
    runner: Runner,
    study: Study,
    inputs: Inputs,
    renewables: Renewables,
    zone_keys: ParquetFile | None,
    plans: list[TechnologyPlan],
    pixel_keys: dict[Tile, ParquetFile],
) -> StepResult | None:
    if not (inputs.plant_lists or inputs.statistics):
        return None
    year, scope, countries = study.period.last.year, inputs.scope, inputs.countries
    vintages, running, totals = _vintages(study, inputs), place_plants(runner, study, inputs), None
    if inputs.statistics and study.statistics and countries and zone_keys:
        tiles: dict[str, list[units.PotentialTile]] = {"area": []}
        for tile, pixels in renewables.pixels.items():
            if tile.surface == "land":
                tiles.setdefault("area", []).append(units.PotentialTile(tile, pixels, None, pixel_keys.get(tile)))
            for maps in (maps for maps in renewables.maps[tile] if maps.name in KINDS):
                tiles.setdefault(maps.name, []).append(units.PotentialTile(tile, pixels, maps.potential))
        sums = [
            step(
                "statistics", f"{name} {part.tile}", units.sum_zone_potential, name, part, countries.fitted, scope.seas
            )
            for name, parts in tiles.items()
            for part in parts
            if part.potential
        ]
        river = inputs.imported.get("run_of_river")
        totals = fleet.Statistics(
            inputs.statistics[core.STATISTIC],
            study.statistics.year or year,
            countries.fitted,
            zone_keys,
            [result[units.ZONE_POTENTIAL] for result in runner.each("Potential of the countries", sums)],
            {str(name): size for name, size in study.statistics.unit_mw.items()},
            tiles if study.statistics.unit_mw else {},
            scope.seas,
            inputs.layers.land_cover,
            river[core.IMPORTED_PROFILE] if river else None,
            rooftop_technology=_rooftop_technology(inputs, plans),
            rooftop_share=study.statistics.rooftop_share,
            rooftop_mw=inputs.statistics.fact("rooftop_mw", dict[str, float]),
            min_list_share=study.statistics.min_list_share,
        )
    potentials = [file for file in renewables.totals if file.name == core.SCOPE_POTENTIAL.fullname]
    return runner.one(
        "Fleet",
        step(
            "statistics" if totals else "plants",
            "",
            fleet.assemble_fleet,
            running,
            scope.file,
            year,
            vintages,
            totals,
            potentials,
        ),
    )
