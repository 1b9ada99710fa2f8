"""The study's downloads, as its lock file lists them."""

from pathlib import Path

import shapely

from ....etl.downloads.lock_file import LockFile
from ....etl.transforms.descriptions import credit_data_sets
from ....etl.transforms.geography.zones import whole_outlines
from ....schema.errors import InputError
from ....schema.study.downloads import downloads_in
from ....schema.study.loader import GivenStudy, in_study, load_study
from ....schema.study.study import Study
from ...engine.context import BuildContext
from ..geography.scope import Geography

_PROXY_LAYERS = ("layers.population", "layers.land_cover")


def lock_file_of(given: GivenStudy) -> LockFile:
    path = given.absolute().with_suffix(".lock") if isinstance(given, Path) else Path.cwd() / "wattshed.lock"
    with in_study(given):
        return LockFile.read(path)


def load_fetched_study(given: GivenStudy) -> Study:
    """The study, in which each download knows the files that the last fetch brought for it."""
    study = load_study(given)
    if wanted := list(downloads_in(study)):
        lock_file = lock_file_of(given)
        for study_key, download in wanted:
            locked = lock_file.find(study_key, download.asked_for)
            if locked and locked.version == study.data_set(download).version:
                download.lock(locked)
    return study


def shapes_to_cover(study: Study, study_key: str, geography: Geography) -> list[shapely.Geometry]:
    """A country's totals are shared out over the whole of it, also where the scope holds only a part."""
    assert geography.scope
    shapes, zones = list(geography.scope.file.shapes()), geography.countries
    if zones and study_key in _PROXY_LAYERS and (study.demand or study.statistics or study.biomass):
        outlines = whole_outlines(zones.fitted)
        shapes += [outlines[name] for name in zones.names]
    return shapes


def check_downloads(context: BuildContext, study: Study, geography: Geography) -> None:
    """A tile that was not fetched would pass for one that the provider lacks."""
    assert geography.scope
    for study_key, download in downloads_in(study):
        if (locked := download.locked) and locked.area and not (download.area or study.data_set(download).is_weather):
            area = shapely.from_wkt(locked.area)
            is_covered = shapely.covers(area, geography.scope.file.shapes()).all()
            if not is_covered or study.resolution_arcsec < (locked.resolution_arcsec or 0):
                raise InputError(
                    f"{study_key}: it was fetched for a smaller scope or coarser pixels. Run `wattshed fetch`."
                )
            if not shapely.covers(area, shapes_to_cover(study, study_key, geography)).all():
                raise InputError(
                    f"{study_key}: it was not fetched for the whole of the countries, over which their totals are "
                    "shared out. Run `wattshed fetch`."
                )


def record_credits(context: BuildContext, study: Study) -> None:
    named = {download.service: study.data_set(download) for _, download in downloads_in(study) if not download.url}
    credits = {
        name: (one.title or name, one.version, _licence(study, name, one.licence), one.citation)
        for name, one in named.items()
    }
    if credits:
        context.at("catalogue").run("Credits", credit_data_sets, credits)


def _licence(study: Study, name: str, general: str) -> str:
    """That of each file, where the provider states one for each."""
    locks = [one.locked for _, one in downloads_in(study) if one.service == name and one.locked]
    return "; ".join(dict.fromkeys(file.licence or general for one in locks for file in one.files)) or general
