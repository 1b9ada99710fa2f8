"""Which areas the load is for: countries, zones of the user's own, or the regions of a statistic within countries."""

from dataclasses import dataclass

import numpy as np
import shapely

from ....models.geography.shapes import area_km2, polygonal
from ....schema.errors import InputError, listing
from ....schema.notices import Notice, Notify
from ....sql.parquet_file import ParquetFile
from ....sql.step_output import StepOutput
from ...readers.geography.countries import zone_id
from ...readers.series.local_time import main_time_zone
from ..geography.regions import write_areas


def choose_load_zones(
    out: StepOutput, own: ParquetFile, countries: ParquetFile | None, with_load: list[str], with_shares: list[str]
) -> None:
    """The user's zones that have data, and the countries with load that those leave alone."""
    zones = dict(zip(own.array("name"), own.shapes(), strict=True))
    nations = dict(zip(countries.array("name"), countries.shapes(), strict=True)) if countries else {}
    if unknown := sorted(set(with_shares) - set(zones)):
        raise InputError(f"regional_shares names {listing(unknown)}, which `zones` lacks. Check its `id` and `where`.")
    chosen = {name: shape for name, shape in zones.items() if name in with_load or name in with_shares}
    if not chosen:
        raise InputError(
            f"none of its zones, {listing(zones)}, has load: the load is for {listing(with_load)}. Check `id` and "
            "`columns`."
        )
    parents = {}
    for name, shape in chosen.items():
        overlaps = {
            code: shapely.intersection(outline, shape).area
            for code, outline in nations.items()
            if outline.intersects(shape)
        }
        if name not in with_load and not any(overlaps.values()):
            raise InputError(f"{name} lies in none of the `countries`, so it is not known whose load it shares.")
        parents[name] = name if name in with_load else max(overlaps, key=overlaps.__getitem__)
    taken = shapely.union_all(list(chosen.values()))
    for code in sorted(set(nations) & set(with_load) - set(chosen) - set(parents.values())):
        rest = polygonal(shapely.difference(nations[code], taken))
        if area_km2(rest) < 0.9 * area_km2(nations[code]):
            text = f"Zones with load of their own lie in {code}, so its national load was not used."
            out.notice(Notice("national_load_unused", text))
        else:
            chosen[code], parents[code] = rest, code
    write_areas(out, list(chosen), np.array(list(chosen.values()), dtype=object))
    out.record("parents", parents)


@dataclass(frozen=True)
class StatedTimeZones:
    by_zone: dict[str, str]
    of_load: str | None
    """That of the load's time stamps, which need not be any zone's local time."""


def zone_calendar(
    zone: str,
    members: list[str],
    areas: ParquetFile,
    countries: ParquetFile | None,
    time_zones: StatedTimeZones,
    notify: Notify,
) -> tuple[str, str, bool]:
    """The country whose holidays a zone keeps, its time zone, and whether it lies south of the equator."""
    parts = shapely.get_parts(areas.shapes()[np.isin(areas.array("name"), members)])
    middle = shapely.point_on_surface(parts[shapely.area(parts).argmax()])
    holders = countries.array("name")[shapely.intersects(countries.shapes(), middle)] if countries else []
    country = next(iter(holders), zone)
    time_zone = {zone_id(name): stated for name, stated in time_zones.by_zone.items()}.get(zone)
    if not time_zone:
        time_zone, reason = main_time_zone(country, shapely.MultiPolygon(list(parts)), middle, time_zones.of_load)
        if reason:
            text = (
                f"{zone} may span several time zones. Its local time is {time_zone}, {reason}. "
                "`demand.time_zones` sets another."
            )
            notify(Notice("local_time_chosen", text))
    return country, time_zone, middle.y < 0
