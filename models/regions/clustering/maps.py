"""Regions from maps: cells become pieces, and pieces become regions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Integers
from ...geography.geodesy import on_globe
from ...geography.pixel_grid import Window
from .compression import compress, neighbouring_cells
from .graph import Graph, island_links
from .merging import exactly, most_regions


@dataclass(frozen=True)
class Area:
    """A part of the maps that no region may leave."""

    window: Window
    shares: Floats
    """Of each cell of its window."""


def cluster_maps(
    window: Window,
    values: Floats,
    amounts: Floats,
    areas: Sequence[Area],
    *,
    count: int | None,
    floor: float = 0,
    pieces: int | None,
    compactness: float,
) -> list[Integers]:
    """For each area, the region of each cell, or -1. Without a count there are as many regions as the floor allows.

    `values` are rows × columns × maps, standardised and weighted, and `amounts` are those of whole cells.
    """
    cells = sum(int(np.count_nonzero(area.shares)) for area in areas)
    middle, extent = _middle_and_extent(areas)
    graphs, members = [], []
    for area in areas:
        inside, here = area.shares > 0, window.slices(area.window)
        rows, columns = np.nonzero(inside)
        labels = compress(inside, values[here][inside], pieces and int(np.ceil(pieces * len(rows) / cells)))
        km2 = area.shares[inside] * area.window.row_area_km2[rows]
        points = on_globe(area.window.longitudes[columns], area.window.latitudes[rows])
        weights = np.bincount(labels, km2).astype(float)
        means = np.column_stack(
            [np.bincount(labels, km2 * column) / weights for column in (*points.T, *values[here][inside].T)]
        )
        pairs = labels[neighbouring_cells(inside)]
        edges = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]]), axis=0)
        edges = np.vstack([edges, island_links(edges, means[:, :3])])
        means[:, :3] = (means[:, :3] - middle) / extent * compactness
        piece_amounts = np.bincount(labels, (amounts[here] * area.shares)[inside]).astype(float)
        graphs.append(Graph(means, weights, piece_amounts, edges))
        members.append(labels)
    found = _merged(graphs, count, floor)
    images: list[Integers] = []
    for area, regions, labels in zip(areas, found, members, strict=True):
        images.append(np.full(area.shares.shape, -1, np.int32))
        images[-1][area.shares > 0] = regions[labels]
    return images


def _middle_and_extent(areas: Sequence[Area]) -> tuple[Floats, float]:
    corners = np.array([area.window.bounds for area in areas])
    points = on_globe(corners[:, ::2].ravel(), corners[:, 1::2].ravel())
    return points.mean(axis=0), float(np.linalg.norm(np.ptp(points, axis=0)) / np.sqrt(12)) or 1.0


def _merged(graphs: list[Graph], count: int | None, floor: float) -> list[Integers]:
    if count is None:
        return [most_regions(graph, floor) for graph in graphs]
    firsts = np.cumsum([0, *(len(graph.weights) for graph in graphs)])
    whole = Graph(
        np.vstack([graph.values for graph in graphs]),
        np.concatenate([graph.weights for graph in graphs]),
        np.concatenate([graph.amounts for graph in graphs]),
        np.vstack([graph.edges + first for graph, first in zip(graphs, firsts, strict=False)]),
    )
    return np.split(exactly(whole, count, floor), firsts[1:-1])
