"""Leaves out the parts of a study for which the catalogue's data sets turned out to have nothing."""

from ....etl.readers.geography.countries import country_code, zone_id
from ....schema.countries import country_facts
from ....schema.errors import InputError, listing
from ....schema.study.references import broken_references
from ....schema.study.sources import Source
from ....schema.study.study import Study
from ...engine.context import BuildContext
from ..demand.load import ingest_load
from .reading import read_geography

_LOSSES = {
    "layers.sea": "the country counts as landlocked",
    "layers.protected_areas": "protected land counts as eligible",
    "grid": "no line joins the regions",
    "plants": "the fleet is that of the statistics alone",
    "statistics": "only listed plants count",
}


def without_absent_sources(context: BuildContext, study: Study) -> Study:
    """With a warning for each. The user's own files are never left out: a mistake in them is an error."""
    given = study
    for name, layer in given.layers.items():
        if _is_empty(layer):
            _warn(context, f"layers.{name}", layer)
            study = _without_layer(study, name)
    for key in ("grid", "plants", "statistics"):
        if (source := getattr(given, key)) and _is_empty(source):
            _warn(context, key, source)
            study = study.model_copy(update={key: None})
    for key in ("grid", "plants"):
        if source := getattr(study, key):
            context.attempt(_warn_of_other_countries, study, key, source)
    if source := study.layers.get("sea"):
        context.attempt(_warn_of_other_countries, study, "layers.sea", source)
    if source := study.layers.get("protected_areas"):
        context.attempt(_warn_of_other_countries, study, "layers.protected_areas", source)
    elif study.sited and "protected_areas" not in given.layers and _has_catalogued_land_cover(study):
        text = f"The study has no layer protected_areas, so {_LOSSES['layers.protected_areas']}."
        context.at("layers").notify("no_protected_areas", text)
    if given.demand and (_is_empty(given.demand.load) or context.attempt(_lacks_the_countries, study)):
        needing = [
            name for name, one in study.exports.items() if one.traits.is_model and not one.traits.may_lack_demand
        ]
        more = f", and the exports that need it are left out ({listing(needing)})" if needing else ""
        _warn(context, "demand.load", given.demand.load, f"there is no demand{more}")
        kept = {name: export for name, export in study.exports.items() if name not in needing}
        study = study.model_copy(update={"demand": None, "exports": kept})
    if study is not given and (broken := list(broken_references(study))):
        why = "The catalogue has nothing for that source here"
        raise InputError(*(f"{'.'.join(map(str, key))}: {message} {why}." for key, message in broken))
    return study


def _is_empty(source: Source) -> bool:
    return not source.patterns


def _has_catalogued_land_cover(study: Study) -> bool:
    """Whoever takes the land from the catalogue has not chosen the layers one by one, and may miss the gap."""
    return "land_cover" in study.layers and any(not one.url for one in study.layers["land_cover"].fetch)


def _warn(context: BuildContext, study_key: str, source: Source, loss: str = "") -> None:
    names = listing(download.service for download in source.fetch)
    text = f"{names} has nothing for this scope, so {loss or _LOSSES.get(study_key, 'the layer is left out')}."
    context.at(study_key).notify("nothing_to_fetch", text)


def _warn_of_other_countries(context: BuildContext, study: Study, study_key: str, source: Source) -> None:
    """A data set of Europe, or a download for some countries, says nothing of a neighbour that the scope also holds."""
    covered = [download.countries or study.data_set(download).countries for download in source.fetch]
    if source.path or not all(covered):
        return
    countries = read_geography(context.stage("geography"), study)[0].countries
    held = {zone_id(code) for codes in covered for code in codes}
    others, loss = sorted(set(countries.names) - held) if countries else [], _LOSSES[study_key]
    if study_key == "layers.sea":
        others = [zone for zone in others if country_code(zone) and country_facts(zone).has_sea]
        loss = "the sea and its offshore potential are left out"
    if others:
        names = listing(download.service for download in source.fetch)
        text = f"{names} does not cover {listing(others, 30)}, so there {loss}."
        if any(download.countries for download in source.fetch):
            text += " Complete the `countries` of its `fetch`, and run `wattshed fetch`."
        context.at(study_key).notify("nothing_to_fetch", text)


def _without_layer(study: Study, layer: str) -> Study:
    """And without the exclusions that name it, and for the sea without the technologies that stand in it."""
    technologies = dict(study.technologies)
    for name, entry in study.sited.items():
        if layer == "sea" and entry.surface == "sea" and not entry.series:
            del technologies[name]
        else:
            technologies[name] = entry.model_copy(update={"exclude": [r for r in entry.exclude if r.layer != layer]})
    unused = {layer, "bathymetry"} if layer == "sea" and len(technologies) < len(study.technologies) else {layer}
    layers = {name: one for name, one in study.layers.items() if name not in unused}
    return study.model_copy(update={"layers": layers, "technologies": technologies})


def _lacks_the_countries(context: BuildContext, study: Study) -> bool:
    """Whether a catalogue's table of many countries has none of those in the scope."""
    assert study.demand
    source = study.demand.load
    if source.path or source.columns or study.demand.zones or any(download.url for download in source.fetch):
        return False
    countries = read_geography(context.stage("geography"), study)[0].countries
    reading = context.stage("demand").at("demand.load")
    parts = ingest_load(reading, source, study.period, countries)
    return countries is not None and not any(zone in countries.names for part in parts for zone in part.facts["zones"])
