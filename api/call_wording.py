"""Words errors and notices for a caller of `capacity_factors`, who has written no study."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

from .schema.errors import InputError, listing, nearest, suggestion
from .schema.notices import RankedNotice
from .schema.study.sections.technologies import SitedTechnology, settings_by_kind

_ARGUMENTS = ("layers", "countries", "period", "resolution_arcsec", "cache", "progress")
_OTHER_TECHNOLOGIES = {
    "wind": "Use 'wind_onshore' or 'wind_offshore'.",
    "solar": "Use 'pv', 'pv_rooftop' or 'csp'.",
    "onwind": "Use 'wind_onshore'.",
    "offwind": "Use 'wind_offshore'.",
}
_ATLITES_KEYWORDS = {
    "panel": "There is one model of module. Set its `losses`, which are 0.25 by default.",
    "orientation": "Give `tilt_deg` and `azimuth_deg`, or leave them out for a tilt that follows the latitude.",
    "shapes": "Give the shapes as the second argument, `regions`.",
    "shapes_crs": "Give `regions` as a GeoDataFrame that has its coordinate system.",
    "index": "The columns are the index of `regions`.",
    "layout": "Sites are weighted by their potential. For other weights, give points and weight their columns.",
    "matrix": "Sites are weighted by their potential. To exclude land, give `layers` and `exclude`.",
    "per_unit": "The result is always per unit of capacity. Remove it.",
    "capacity_factor": "The result is always hourly. Take its `mean()`.",
    "smooth": "Use `smoothing`.",
    "show_progress": "Use `progress`.",
}
_FOR_STUDIES = ("quantiles", "resource_classes", "series", "fleet")
_PHRASES = {
    # A source in memory is read from a file that is named after its study key.
    r"\b(region_sets\.regions|weather\.weather(?:\.\d+)?|layers\.[\w+-]+)\.(?:parquet|nc|tif|csv)\b": r"\1",
    r"\bregion_sets\.regions\b|^(?:scope|points)(?=:|$)": "regions",
    r"\bweather\.weather\b": "weather",
    r"^([\w.]+): \1: ": r"\1: ",
    r"If the file holds several levels of regions, pick one with `where`": "For whole shapes, make a call for each",
    r"leave them out with `where`(?=\.$)": "leave them out",
    r"^weather: (?:give `path`|expected keys).*": "weather: give a path, a glob, an xarray Dataset or a Cutout.",
    r"(is not known for it\.) Use the provider's own file": r"\1 In a Dataset, set `attrs['units']`",
    r"(run backwards\.) Use the provider's own files, which need no merging": r"\1 Use `sortby` and `drop_duplicates`",
    r"(which is impossible,.*) Download that time again": r"\1 Check that the attribute `units` fits the values",
    r"make the scope smaller": "give fewer regions",
    r" or `tile_pixels`": "",
    r"\b([Tt]he) scope\b": r"\1 regions' area",
    r"\bthe study has no\b": "`layers` has no",
    r"Add `statistics`": "Only a study takes `statistics`: use `wattshed.build`",
}


def check_keywords(technology: object, settings: dict[str, object]) -> None:
    kinds = {name: model for name, model in settings_by_kind().items() if issubclass(model, SitedTechnology)}
    if not isinstance(technology, str):
        raise InputError(f"technology: give one name as the third argument. Choose from: {listing(kinds)}.")
    if (kind := str(settings.get("kind", technology))) not in kinds:
        hint = _OTHER_TECHNOLOGIES.get(kind.lower()) or suggestion(kind, kinds)
        argument = "kind" if "kind" in settings else "technology"
        raise InputError(f"{argument}: '{kind}' is no technology that is computed from weather. {hint}")
    if isinstance(turbine := settings.get("turbine"), dict) and {"V", "POW"} <= set(turbine):
        raise InputError("turbine: this is atlite's. Give `pandas.DataFrame({'speed_ms': V, 'power': POW})` of it.")
    known = [key for key in kinds[kind].model_fields if key not in _FOR_STUDIES]
    if unknown := [key for key in settings if key not in known]:
        raise InputError(*(f"{key}: {_advice(key, kind, known)}" for key in unknown))


def _advice(key: str, kind: str, known: Collection[str]) -> str:
    if key in _ATLITES_KEYWORDS:
        return f"this is a keyword of atlite's. {_ATLITES_KEYWORDS[key]}"
    if key in _FOR_STUDIES:
        return "this needs a study. Use `wattshed.build`."
    names = [*known, *_ARGUMENTS]
    match = next((name for name in names if name.startswith(f"{key}_")), None) or nearest(key, names)
    return f"{kind} has no such setting. " + (f"Did you mean '{match}'?" if match else suggestion(key, known))


def _reworded(text: str, technology: str) -> str:
    own = rf"\btechnologies\.{re.escape(technology)}"
    text = re.sub(rf"{own}\.(?=\w)", "", text)
    text = re.sub(rf"{own}(?: under weather\.weather)?|^technologies(?=:|$)", "technology", text)
    for pattern, replacement in _PHRASES.items():
        text = re.sub(pattern, replacement, text)
    return text


def reworded_notice(notice: RankedNotice, technology: str) -> RankedNotice:
    return replace(
        notice,
        places=sorted({_reworded(place, technology) for place in notice.places}),
        texts=[re.sub(r"^(regions|weather): ", "", _reworded(text, technology)) for text in notice.texts],
        remedy=_reworded(notice.remedy, technology),
    )


@contextmanager
def reworded_errors(technology: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*(_reworded(problem, technology) for problem in error.problems)) from None
