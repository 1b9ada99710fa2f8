"""What a build does about things in its folder that are not its own, or no longer the study's."""

import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from ..exporters.export_folder import STUDY_EXPORT, move_into_place, read_manifest, refuse_foreign, remove_export
from ..exporters.report.page import refuse_foreign_report
from ..schema.errors import InputError, Problems, located
from ..schema.notices import Notice, RankedNotice, merged
from ..schema.study.study import Study
from ..sql.client import open_as_stored
from ..sql.folder import Folder
from ..sql.upkeep.catalog_edits import publish_catalog


def check_output_folder(study: Study, warehouse: Folder) -> None:
    """Refuse a folder in which something foreign has a name that the build needs. It only reads."""
    problems = Problems()
    for path in (warehouse.data, warehouse.catalogs, *([warehouse.exports] if study.exports else [])):
        if path.exists() and not path.is_dir():
            problems.found.append(
                f"{path} is not a folder, and is left alone. Move it, or choose another output folder."
            )
    if _is_foreign_database(warehouse):
        problems.found.append(
            f"{warehouse.link} is not part of a warehouse, so it is left alone. "
            "Move it, or choose another output folder."
        )
    if study.report:
        with problems.collected():
            refuse_foreign_report(warehouse)
    for name in study.exports:
        with problems.collected(), located(f"exports.{name}"):
            refuse_foreign(warehouse.exports / name)
    problems.raise_any()


def put_in_place(
    study: Study,
    warehouse: Folder,
    catalog: Path,
    staged: Mapping[str, Path],
    *,
    is_new: bool,
    notify: Callable[[RankedNotice], None],
) -> None:
    """Publish a catalog and the staged exports, and remove the exports that the study no longer has.

    A retry goes on where the last attempt stopped.
    """

    def tell(study_key: str, notices: list[Notice]) -> None:
        for notice in merged(("publish", study_key, notice) for notice in notices):
            notify(notice)

    if catalog.exists():
        tell("", publish_catalog(catalog, warehouse, is_new=is_new))
    else:
        warehouse.point_at(warehouse.versions()[-1])
    for name, folder in staged.items():
        if folder.exists():
            tell(f"exports.{name}", move_into_place(folder, warehouse.exports / name, warehouse.root))
    current = [warehouse.exports / name for name in study.exports]
    for folder in sorted(warehouse.exports.glob("[!.]*")):
        # Where letter case does not count, an export that was renamed may still have its folder.
        if read_manifest(folder) and not any(path.exists() and folder.samefile(path) for path in current):
            tell(f"exports.{folder.name}", _retire(folder, warehouse))


def _is_foreign_database(warehouse: Folder) -> bool:
    link = warehouse.link
    if link.is_symlink():
        return link.exists() and link.resolve().parent.name != warehouse.catalogs.name
    return link.is_dir() or (link.exists() and not warehouse.versions() and _publication(link, warehouse) is None)


def _retire(folder: Path, warehouse: Folder) -> list[Notice]:
    manifest = read_manifest(folder)
    if STUDY_EXPORT in manifest:  # under another name, it is a user's copy
        return remove_export(folder) if manifest[STUDY_EXPORT] == folder.name else []
    # Wattshed 0.1 did not note who asked for an export, but the version that it came from knows.
    for catalog in reversed(warehouse.versions()):
        fingerprint, exports = _publication(catalog, warehouse) or (None, {})
        if fingerprint == manifest.get("warehouse"):
            return remove_export(folder) if folder.name in exports else []
    return [Notice("export_left_behind", f"{folder} is from an earlier version, and is no export of the study.")]


def _publication(catalog: Path, warehouse: Folder) -> tuple[str, dict[str, object]] | None:
    """Its fingerprint and its study's exports, if it can be read."""
    with suppress(InputError), open_as_stored(catalog, warehouse) as connection:
        [(fingerprint, settings)] = connection.sql("SELECT fingerprint, settings FROM lineage.warehouse").fetchall()
        return fingerprint, json.loads(settings)["exports"]
    return None
