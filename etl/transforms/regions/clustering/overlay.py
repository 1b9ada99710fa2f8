"""A region set that has the borders of several others (Siala 2020, chapter 5)."""

import numpy as np
import shapely
from shapely import Geometry

from .....models.geography.shapes import area_km2, clipped, polygonal
from .....schema.errors import listing
from .....schema.notices import Notice
from .....schema.study.sections.regions import OverlaidRegions
from .....sql.parquet_file import ParquetFile
from .....sql.step_output import StepOutput
from ...geography.regions import write_areas
from .outlines import shared_borders

_Pieces = dict[tuple[str, ...], Geometry]
"""By their region in each layer, which is empty text outside all of them."""


def overlay_regions(out: StepOutput, settings: OverlaidRegions, layers: list[ParquetFile]) -> None:
    units = [dict(zip(layer.array("region"), layer.shapes(), strict=True)) for layer in layers]
    pieces: _Pieces = {(): polygonal(shapely.union_all([shape for layer in units for shape in layer.values()]))}
    for layer in units:
        pieces = _cut(pieces, layer)
    pieces = _without_slivers(out, pieces, units, settings.sliver_share)
    groups: dict[tuple[str, ...], list[Geometry]] = {}
    whole = [depth for depth, layer in enumerate(settings.overlay) if not layer.divisible]
    owners = {key: next((depth for depth in whole if key[depth]), None) for key in pieces}
    for key, shape in pieces.items():
        depth = owners[key]
        kept = key if depth is None else tuple(name if at == depth else "" for at, name in enumerate(key))
        groups.setdefault(kept, []).append(shape)
    for depth in whole:
        names = [key[depth] for key in pieces if key[depth]]
        for is_kept, words in (
            (True, "were kept whole"),
            (False, "had to be cut, as an earlier layer is not divisible either"),
        ):
            split = {key[depth] for key in pieces if names.count(key[depth]) > 1 and owners[key] != depth}
            crossed = {name for name in names if names.count(name) > 1}
            if found := sorted(crossed - split if is_kept else split):
                text = (
                    f"Conflict: other borders cross {listing(found)} of {settings.overlay[depth].region_set}, "
                    f"which {words}."
                )
                out.notice(Notice("clustering", text))
    labels = [" & ".join(filter(None, key)) for key in groups]
    labels = [" & ".join(key) if labels.count(label) > 1 else label for key, label in zip(groups, labels, strict=True)]
    write_areas(out, labels, np.array([polygonal(shapely.union_all(parts)) for parts in groups.values()], dtype=object))


def _cut(pieces: _Pieces, layer: dict[str, Geometry]) -> _Pieces:
    names, shapes = np.array(list(layer), dtype=object), np.array(list(layer.values()), dtype=object)
    tree = shapely.STRtree(shapes)
    cut: _Pieces = {}
    for key, piece in pieces.items():
        near = np.sort(tree.query(piece, predicate="intersects"))
        cut |= {
            (*key, name): part for name, part in zip(names[near].tolist(), clipped(shapes[near], piece), strict=True)
        }
        cut[*key, ""] = polygonal(shapely.difference(piece, shapely.union_all(shapes[near])))
    return {key: shape for key, shape in cut.items() if not shape.is_empty}


def _without_slivers(out: StepOutput, pieces: _Pieces, units: list[dict[str, Geometry]], share: float) -> _Pieces:
    """A sliver joins a neighbour: by preference one in its own region of the first layers, then by length of border."""
    keys, shapes = list(pieces), np.array(list(pieces.values()), dtype=object)
    km2 = area_km2(shapes)
    unit_km2 = [{name: float(area_km2(shape)) for name, shape in layer.items()} for layer in units]
    smallest_km2 = [
        min(sizes[name] for sizes, name in zip(unit_km2, key, strict=True) if name) if any(key) else np.inf
        for key in keys
    ]
    is_sliver = km2 < share * np.array(smallest_km2)
    if not is_sliver.any():
        return pieces
    hosts = np.where(is_sliver, -1, np.arange(len(keys)))
    borders = sorted(
        shared_borders(shapes),
        key=lambda border: ([a != b for a, b in zip(keys[border[0]], keys[border[1]], strict=True)], -border[2]),
    )
    for sliver, other, _ in borders:
        if hosts[sliver] < 0 and not is_sliver[other]:
            hosts[sliver] = other
    large = np.flatnonzero(~is_sliver)
    for sliver in np.flatnonzero(hosts < 0).tolist():
        hosts[sliver] = large[shapely.distance(shapes[sliver], shapes[large]).argmin()] if len(large) else sliver
    text = f"{is_sliver.sum():,} slivers of {km2[is_sliver].sum():,.2f} km² in all joined a neighbour."
    out.notice(Notice("clustering", text))
    return {keys[host]: polygonal(shapely.union_all(shapes[hosts == host])) for host in np.unique(hosts)}
