"""Puts the report together, and keeps a warehouse's own up to date."""

from importlib.resources import files
from pathlib import Path

from ...schema.errors import InputError
from ...schema.notices import Notice, Notify, RankedNotice, merged
from ...sql.client import open_warehouse, warehouse_at
from ...sql.duck import Connection
from ...sql.folder import Folder
from ...sql.selection import periods
from ...sql.user_files.set_aside import BLANK_SEAL, is_own, make_way, seal
from ...sql.user_files.staging import staged_file
from . import evidence, optimisations, resources, series, system
from .contents import Contents
from .plots import number

_MARK = '<meta name="wattshed" content="'
_SECTIONS = (
    evidence.warning_section,
    resources.resource_section,
    resources.eligibility_section,
    resources.supply_section,
    system.system_section,
    series.series_section,
    system.region_section,
    optimisations.optimisation_section,
    evidence.validation_section,
    evidence.notice_section,
    evidence.source_section,
)


def write_report(connection: Connection, folder: Path, to: Path | None, notify: Notify) -> Path:
    target = to or warehouse_at(folder).report
    _write(Contents(connection, warehouse_at(folder).exports, None), target, notify)
    return target


def refuse_foreign_report(warehouse: Folder) -> None:
    path = warehouse.report
    if path.is_dir() or (_head(path) and _MARK not in _head(path)):
        raise InputError(
            f"{path} is not a report of Wattshed's, so it is left alone. "
            "Move it, choose another output folder, or set `report: false`."
        )


def refresh_report(warehouse: Folder) -> list[RankedNotice]:
    """An edited report stays while it shows the current version. Then it is set aside, as the notices say."""
    found: list[Notice] = []
    with open_warehouse(warehouse.root) as connection:
        if _fingerprint(connection) in _head(warehouse.report):
            return []
        contents = Contents(connection, warehouse.exports, warehouse.pictures)
        _write(contents, warehouse.report, found.append)
    for stale in set(warehouse.pictures.glob("*")) - contents.used_pictures:
        stale.unlink()
    return merged(("report", "report", notice) for notice in found)


def discard_report(warehouse: Folder) -> list[RankedNotice]:
    """It would show a version that is no longer the current one."""
    if _MARK not in _head(warehouse.report):
        return []
    if is_own(warehouse.report):
        warehouse.report.unlink()
        return []
    return merged(("report", "report", notice) for notice in make_way([warehouse.report], warehouse.root))


def _write(contents: Contents, target: Path, notify: Notify) -> None:
    with staged_file(target, notify) as staged:
        staged.write_bytes(_page(contents).encode() + b"\n" + BLANK_SEAL)
        seal(staged)


def _head(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open(encoding="utf-8", errors="replace") as file:
        return file.read(500)


def _fingerprint(connection: Connection) -> str:
    return str(connection.sql("SELECT fingerprint FROM lineage.warehouse").fetchall()[0][0])


def _page(contents: Contents) -> str:
    from jinja2 import Environment, StrictUndefined

    sections = [make(contents) for make in _SECTIONS]
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    return environment.from_string((files(__package__) / "page.html").read_text(encoding="utf-8")).render(
        fingerprint=_fingerprint(contents.connection),
        version=contents.frame("SELECT program_version FROM lineage.warehouse").item(),
        title=contents.study.get("title") or "Wattshed report",
        period=periods(contents.connection)["study"],
        facts=_facts(contents),
        sections=[one for one in sections if one.figures or any(listing.rows for listing in one.listings)],
        definitions=contents.atlas.definitions,
    )


def _facts(contents: Contents) -> dict[str, str]:
    areas = contents.frame("SELECT surface, area_km2 FROM core.scope ORDER BY surface").rows()
    facts = {f"km² of {surface}": number(km2) for surface, km2 in areas}
    facts[f"region set{'s' * (len(contents.sizes) > 1)}"] = str(len(contents.sizes))
    totals = "SELECT sum(scope_amount) FROM weights.region_total WHERE region_set = ? AND quantity LIKE ?"
    for pattern, words, unit in (("demand", "TWh of demand in the period", 1e6), ("% capacity", "GW installed", 1e3)):
        if amount := contents.frame(totals, contents.whole_set, pattern).item():
            facts[words] = number(amount / unit)
    return facts | {"notices": f"{contents.notices.height:,}"}
