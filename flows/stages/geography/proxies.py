"""Measures the proxies, such as population, by which the totals of zones are distributed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ....etl.transforms.geography import proxies
from ....etl.transforms.geography.proxies import AllocationProxy
from ....etl.transforms.geography.scope import Tile
from ....models.geography.pixel_grid import Window
from ....schema.tables import core, intermediate
from ....sql.parquet_file import ParquetFile
from ...engine.context import BuildContext
from .scope import Scope


@dataclass(frozen=True)
class MeasuredProxies:
    by_pixel: dict[Tile, ParquetFile]
    """In each tile of the scope's land."""
    by_zone: ParquetFile | None
    """Their sums over the whole of every zone that has a total, also beyond the scope."""


def measure_proxies(
    context: BuildContext,
    preferences: Iterable[list[AllocationProxy]],
    zones: proxies.ZonesWithTotals,
    pixels: Mapping[Tile, ParquetFile],
    scope: Scope,
) -> MeasuredProxies:
    by_name = {proxy.name: proxy for preferred in preferences for proxy in preferred}
    if not (wanted := [by_name[name] for name in sorted(by_name)]):
        return MeasuredProxies({}, None)
    land = {tile: file for tile, file in pixels.items() if tile.surface == "land"}
    windows: list[tuple[Window, ParquetFile | None]] = [(tile.window, file) for tile, file in land.items()]
    if zones:
        beyond = context.at("countries").run(
            "Zones beyond the scope", proxies.find_outside_tiles, zones, scope.per_degree
        )
        windows += [(window, None) for window in beyond.fact("windows", list[Window])]
    context = context.at("layers")
    steps = [
        context.step(window, proxies.measure_keys, window, [one.near(window.bounds) for one in wanted], zones, file)
        for window, file in windows
    ]
    measured = context.run_all("Population and other proxies", steps)
    parts = [result[intermediate.ZONE_PROXY_PART] for result in measured if result.get(intermediate.ZONE_PROXY_PART)]
    return MeasuredProxies(
        {tile: result[core.PIXEL_KEY] for tile, result in zip(land, measured, strict=False)},
        context.run("Proxies of the zones", proxies.sum_keys, parts)[core.ZONE_KEY] if parts else None,
    )
