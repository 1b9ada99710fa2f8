"""The names by which a study's sections refer to each other, and what each needs of the others."""

from collections.abc import Iterable, Iterator

from ..assumptions import LINE_KINDS, SYSTEM
from ..defaults import BUILT_IN_VARIANTS
from ..errors import listing, suggestion
from ..kinds import KINDS, kinds_with
from .catalogue import built_in_catalogue
from .downloads import URL, downloads_in
from .sections.exclusions import BORDER, DEPTH, SLOPE
from .sections.exports import RESOURCE_FACTOR
from .sections.regions import (
    DEMAND_MAP,
    Clusters,
    GridClusters,
    GridRegions,
    MergedRegions,
    OverlaidRegions,
    SeriesClusters,
    merge_chain,
    parts_of,
)
from .sections.scenarios import BASE
from .study import KeyPath, Study

_LAYERS_WITH_OPTION = {
    "legend": ["land_cover"],
    "positive": ["bathymetry"],
    "height_m": ["wind_atlas"],
    "reference_period": ["wind_atlas", "solar_atlas"],
}


def broken_references(study: Study) -> Iterator[tuple[KeyPath, str]]:
    """Each study key that names something the study lacks, and what is wrong there."""
    yield from _broken_downloads(study)
    yield from _broken_regions(study)
    yield from _broken_layers(study)
    yield from _broken_calibrations(study)
    yield from _broken_observations(study)
    national = {
        "demand": study.demand and (study.demand.regional_shares or not study.demand.zones),
        "biomass": study.biomass and (study.biomass.crops or study.biomass.wood),
        "statistics": study.statistics,
        "technologies": any(
            entry.imported_inflow or (entry.imported_series and not entry.imported_series.zones)
            for entry in study.technologies.values()
        ),
    }
    if study.demand and study.demand.regional_shares and not study.demand.zones:
        yield (
            ("demand", "regional_shares"),
            "the shapes of its regions are needed. Add `zones: {path: ..., id: ...}`.",
        )
    if study.demand and study.demand.land_use_weights and "land_cover" not in study.layers:
        yield ("demand", "land_use_weights"), "these need the layer land_cover."
    if not (study.overseas_territories or study.countries):
        yield ("overseas_territories",), "they are found by country. Add `countries: {path: ..., id: ...}`."
    if "imported" in study.weather:
        yield ("weather", "imported"), "this name stands for series from tables. Choose another."
    for section in (name for name, given in national.items() if given and not study.countries):
        yield (
            (section,),
            (
                "totals are published for whole countries, so their outlines are needed to give the scope its "
                "share. "
                "Add `countries: {path: ..., id: ...}`."
            ),
        )
    for section in ("exports", "weather", "region_sets", "technologies"):
        names = [name.lower() for name in getattr(study, section)]
        if repeats := {name for name in names if names.count(name) > 1}:
            yield (section,), f"names differ only in letter case: {listing(repeats)}. Rename one."
    for name, export in study.exports.items():
        yield from _unknown(
            ("exports", name, "region_set"), export.region_set, study.region_sets, export.traits.needs_region_set
        )
        yield from _unknown(("exports", name, "weather"), export.weather, study.weather, export.traits.is_model)
        yield from _unknown(("exports", name, "scenario"), export.scenario, {BASE, *study.scenarios})
        for key in ("technologies", "without"):
            for technology in getattr(export, key) or ():
                yield from _unknown(
                    ("exports", name, key), technology, {*KINDS, *BUILT_IN_VARIANTS, *study.technologies}
                )
    yield from _broken_scenarios(study)
    for name, entry in study.optimisations.items():
        yield from _unknown(
            ("optimisations", name, "region_set"), entry.region_set, study.region_sets, not entry.region_sets
        )
        for technology, region_set in entry.region_sets.items():
            yield from _unknown(("optimisations", name, "region_sets", technology), region_set, study.region_sets)
        yield from _unknown(("optimisations", name, "weather"), entry.weather, study.weather, required=True)
        if not study.weather and not any(entry.imported_series for entry in study.technologies.values()):
            yield ("optimisations", name), "it needs capacity factors. Add a source under `weather`."
        for key in ("technologies", "totals", "regional", "region_sets"):
            for technology in getattr(entry, key) or ():
                yield from _unknown(("optimisations", name, key, technology), technology, study.technologies)


def _broken_downloads(study: Study) -> Iterator[tuple[KeyPath, str]]:
    known = [*study.catalogue, *built_in_catalogue()]
    for name, own in study.catalogue.items():
        if own.options or name == URL:
            yield ("catalogue", name), f"give `options` beside `fetch` in the source, and any name but {URL}."
    for source_key, download in downloads_in(study):
        study_key, name = (*source_key.split("."), "fetch"), download.service
        if name not in (URL, *known):
            yield study_key, f"the catalogue has no '{name}'. {suggestion(name, known)}"
            continue
        data_set = study.data_set(download)
        keys = {"url", "sha256"} if name == URL else data_set.download_keys
        for key in sorted(download.model_fields_set - keys - {"service"}):
            yield study_key, f"{key} is not for {name}. Remove it, or set `service`."
        for key, example in (("countries", "[DEU, DNK]"), ("year", "2030")):
            if key in keys and not getattr(download, key):
                yield study_key, f"give its {key}, as in `fetch: {{service: {name}, {key}: {example}}}`."
        if download.year and (nearest_year := data_set.nearest_year(download.year)) != download.year:
            yield study_key, f"{name} has no year {download.year}. The nearest is {nearest_year}."
        if data_set.serves and not any(f"{source_key}.".startswith(f"{key}.") for key in data_set.serves):
            yield study_key, f"{name} cannot be read here. Name it under {' or '.join(data_set.serves)}."
        if data_set.non_commercial and not study.allow_non_commercial:
            yield (
                study_key,
                f"{name} is for non-commercial use only ({data_set.licence}). If yours is, add "
                "`allow_non_commercial: true` to the study.",
            )


def _broken_scenarios(study: Study) -> Iterator[tuple[KeyPath, str]]:
    technologies = {*KINDS, *BUILT_IN_VARIANTS, *study.technologies}
    for name, scenario in study.scenarios.items():
        named: list[tuple[KeyPath, Iterable[str], set[str]]] = [
            (("assumptions",), scenario.assumptions, {*technologies, *LINE_KINDS, SYSTEM}),
            (("fuel_eur_per_mwh",), scenario.fuel_eur_per_mwh, technologies),
            (
                ("expansion",),
                scenario.expansion if isinstance(scenario.expansion, list) else [],
                {*technologies, "ac", "dc"},
            ),
            *(
                (("countries", code, "max_mw"), limits.max_mw, technologies)
                for code, limits in scenario.countries.items()
            ),
        ]
        for study_key, subjects, known in named:
            for subject in subjects:
                yield from _unknown(("scenarios", name, *study_key), subject, known)


def _broken_layers(study: Study) -> Iterator[tuple[KeyPath, str]]:
    for name, layer in study.layers.items():
        for option, names in _LAYERS_WITH_OPTION.items():
            if getattr(layer, option) and name not in names:
                yield ("layers", name, option), f"this applies only to a layer named {' or '.join(names)}."
        if name == "wind_atlas" and layer.reference_period and not layer.height_m:
            yield ("layers", name), "to compare its level with the weather's, give its `height_m`."
    sources = {SLOPE: "elevation" in study.layers, DEPTH: "bathymetry" in study.layers, BORDER: study.countries}
    known = [*study.layers, *(name for name, source in sources.items() if source)]
    for name, export in study.exports.items():
        for wanted in export.inputs:
            if wanted in (SLOPE, DEPTH) and wanted not in known:
                yield ("exports", name, "inputs"), "slope needs the layer elevation, and depth the layer bathymetry."
            elif wanted != RESOURCE_FACTOR:
                yield from _unknown(("exports", name, "inputs"), wanted, {*known, RESOURCE_FACTOR} - {BORDER})
    if statistics := study.statistics:
        for kind, wanted in statistics.spread_by.items():
            yield from _unknown(("statistics", "spread_by", kind), wanted, study.layers)
            if kind in kinds_with(ground="sea") and not ("sea" in study.layers and kind in statistics.unit_mw):
                yield (
                    ("statistics", "spread_by", kind),
                    f"at sea it places units. Give `unit_mw: {{{kind}: 20}}` or another size, and the layer sea.",
                )
    for name, technology in study.sited.items():
        for index, rule in enumerate(technology.exclude):
            study_key = ("technologies", name, "exclude", index, "layer")
            if rule.layer in sources and rule.layer not in known:
                yield study_key, "slope needs the layer elevation, depth the layer bathymetry, and border `countries`."
            else:
                yield from _unknown(study_key, rule.layer, known)
        for key, message in technology.missing_layers(study.layers):
            yield ("technologies", name, key), message
        weights, atlas = technology.downscaling(study.layers).terrain_fit, study.layers.get("wind_atlas")
        if weights and atlas and not atlas.reference_period:
            yield (
                ("layers", "wind_atlas"),
                f"to fit the terrain for {name}, give its `height_m` and `reference_period`.",
            )
        if weights in ("equal", "capacity") and not study.countries:
            yield ("technologies", name, "terrain_fit_weights"), "it weighs countries. Add `countries`."
        if weights == "capacity" and not (study.plants or study.statistics):
            yield ("technologies", name, "terrain_fit_weights"), "it needs a fleet. Add `plants` or `statistics`."


def _broken_regions(study: Study) -> Iterator[tuple[KeyPath, str]]:
    for name, entry in study.region_sets.items():
        study_key = ("region_sets", name, "merge") if isinstance(entry, MergedRegions) else ("region_sets", name)
        sources = parts_of(study.region_sets, name)
        for part in sources:
            yield from _unknown(study_key, part, study.region_sets)
        for part in sources:  # it grows until all that the set is made from is in it
            sources += [deeper for deeper in parts_of(study.region_sets, part) if deeper not in sources]
        if name in sources:
            yield study_key, "it is merged from itself, or made from itself. Use another region set."
        if isinstance(entry, SeriesClusters):
            yield from _unknown((*study_key, "by"), entry.by, study.sited)
            yield from _unknown((*study_key, "weather"), entry.weather, study.weather, required=True)
            if not study.weather:
                yield study_key, "it needs the series of weather cells. Add a source under `weather`."
        if isinstance(entry, GridClusters) and not study.grid:
            yield study_key, "it needs lines. Add `grid`."
    for where, one in study.maps():
        yield from _unknown(where, one.map, [*study.sited, *study.layers, *([DEMAND_MAP] if study.demand else [])])
        yield from _unknown((*where, "weather"), one.weather, study.weather, one.map in study.sited and not one.form)
        if one.form and (one.form == "potential") != (one.map in study.sited):
            yield (
                where,
                f"{one.map} has no form '{one.form}'. Only a technology has a potential, and it has no other.",
            )
    if isinstance(study.scope, str):
        yield from _unknown(("scope",), study.scope, study.region_sets)
        if isinstance(
            study.region_sets.get(merge_chain(study.region_sets, study.scope)[-1]),
            GridRegions | Clusters | OverlaidRegions,
        ):
            yield (
                ("scope",),
                "squares, clusters and overlays fill the scope, so they cannot define it. Give a box, or regions "
                "from a file.",
            )


def _broken_calibrations(study: Study) -> Iterator[tuple[KeyPath, str]]:
    for name, technology in study.sited.items():
        if not (wanted := technology.calibrate):
            continue
        study_key = ("technologies", name, "calibrate")
        if technology.series or not study.weather:
            yield study_key, "only series that come from `weather` are calibrated. Remove it."
        if wanted.statistics and not study.statistics:
            yield study_key, "it needs national capacity and generation. Add `statistics`."
        if wanted.observed and not study.countries:
            yield study_key, "the observed series are for countries. Add `countries`."
        if wanted.table and not (wanted.zones or study.countries):
            yield study_key, "the table's zones need outlines. Add `countries`, or `zones: {path: ..., id: ...}`."
        models = [
            other
            for other, entry in study.sited.items()
            if entry.calibrate and not entry.calibrate.like and entry.surface == technology.surface
            if KINDS[entry.kind].resource == KINDS[technology.kind].resource
        ]
        if wanted.like and wanted.like not in models:
            yield (
                study_key,
                f"`like` needs a technology of the same sort that has targets of its own, and {wanted.like} is none. "
                + suggestion(wanted.like, models),
            )


def _broken_observations(study: Study) -> Iterator[tuple[KeyPath, str]]:
    solar_atlas = study.layers.get("solar_atlas")
    for name, source in study.weather.items():
        yield from _unknown(("weather", name, "intraday_like"), source.intraday_like, study.weather)
        if source.stations:
            yield from _unknown(("weather", name, "stations"), source.stations.climate_zones, study.layers)
            if solar_atlas and solar_atlas.reference_period:
                yield ("weather", name, "stations"), "the solar atlas sets the level too. Remove its reference_period."
    model = study.demand.from_temperature if study.demand else None
    if model:
        yield from _unknown(("demand", "from_temperature", "weather"), model.weather, study.weather)
        if not (study.weather or model.temperature):
            yield ("demand", "from_temperature"), "it needs temperatures. Add `weather`, or a table as `temperature`."
    for name, regression in study.regressions.items():
        study_key = ("regressions", name)
        yield from _unknown((*study_key, "region_set"), regression.region_set, study.region_sets, required=True)
        yield from _unknown((*study_key, "weather"), regression.weather, study.weather, required=True)
        variants = [study.sited[key] for key in regression.technologies if key in study.sited]
        for key in regression.technologies:
            yield from _unknown((*study_key, "technologies"), key, study.sited)
        if not (study.weather and all(entry.quantiles and not entry.series for entry in variants)):
            yield study_key, "its candidates are sites with series from `weather`. Give each technology `quantiles`."
        elif unknown := {q for mode in regression.modes.values() for q in mode} - {
            quantile for entry in variants for quantile in entry.quantiles
        }:
            yield (*study_key, "modes"), f"no technology has the quantile {listing(sorted(unknown))}. Add it to one."
        if regression.full_load_hours == "statistics" and not study.statistics:
            yield study_key, "it needs national capacity and generation. Add `statistics`."
    for name, validation in study.validations.items():
        yield from _unknown(("validations", name, "region_set"), validation.region_set, study.region_sets, True)
        yield from _unknown(("validations", name, "technology"), validation.technology, study.technologies)
    for name, optimisation in study.optimisations.items():
        if optimisation.demand == "modelled" and not model:
            yield ("optimisations", name, "demand"), "it needs `demand.from_temperature`."


def _unknown(
    study_key: KeyPath, name: str | None, known: Iterable[str], required: bool = False
) -> Iterator[tuple[KeyPath, str]]:
    names = list(known)
    if name is None and required and len(names) > 1:
        yield study_key, f"the study has several, so name one: {listing(names)}."
    elif name is not None and name not in names:
        yield study_key, f"the study has no '{name}'. {suggestion(name, names)}"
