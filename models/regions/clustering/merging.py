"""Merges pieces into connected regions, with the least variance within them that can be found."""

import heapq

import numpy as np

from ....schema.errors import InputError
from ...arrays import Integers
from .graph import Graph, adjacency, components, root_labels
from .refinement import refine

_MOVES = 4_000_000


def exactly(graph: Graph, count: int, floor: float = 0) -> Integers:
    """The region of each piece. No region spans two separate parts of the graph."""
    pieces, parts = len(graph.weights), int(components(graph.edges, len(graph.weights)).max()) + 1
    if not parts <= count <= pieces:
        remedy = "Raise it." if count < parts else "Lower it, or use more `pieces` or a finer resolution."
        raise InputError(
            f"count: there can be from {parts:,} to {pieces:,} regions, but {count:,} are asked for. {remedy}"
        )
    if (total := float(graph.amounts.sum())) < count * floor:
        raise InputError(
            f"floor: {count} regions need {count * floor:,.6g}, and there are only {total:,.6g}. Lower one."
        )
    if (labels := _attempt(graph, count, floor)) is None:
        raise InputError(
            f"floor: no {count} connected regions were found that all reach {floor:,.6g}. Lower one of them."
        )
    return labels


def most_regions(graph: Graph, floor: float) -> Integers:
    """Max-p on a connected graph: as many regions as can be found that all reach the floor, and at least one."""
    count = int(np.minimum(graph.amounts, floor).sum() / floor * (1 + 1e-12))
    while count > 1:
        if (labels := _attempt(graph, count, floor)) is not None:
            return labels
        count -= max(count // 25, 1)
    return np.zeros(len(graph.weights), np.int64)


def _attempt(graph: Graph, count: int, floor: float) -> Integers | None:
    labels, neighbours = _ward(graph, count, floor), adjacency(graph.edges, len(graph.weights))
    sweeps = int(np.clip(_MOVES // len(labels), 30, 400))
    values, weights, amounts = (np.ascontiguousarray(one, float) for one in graph[:3])
    starts, others = neighbours.indptr.astype(np.int64), neighbours.indices.astype(np.int64)
    refine(Graph(values, weights, amounts, graph.edges), starts, others, labels, float(floor), sweeps)
    return labels if np.bincount(labels, graph.amounts).min() >= floor * (1 - 1e-12) else None


def _ward(graph: Graph, count: int, floor: float) -> Integers:
    """Ward's method among neighbours. Under a floor, pairs that together stay near it go first."""
    means, weights, amounts = graph.values.tolist(), graph.weights.tolist(), graph.amounts.tolist()
    matrix = adjacency(graph.edges, len(weights))
    near = [set(row.tolist()) for row in np.split(matrix.indices, matrix.indptr[1:-1])]
    parents = list(range(len(weights)))

    def entry(a: int, b: int) -> tuple[float, float, int, int]:
        distance = sum((x - y) ** 2 for x, y in zip(means[a], means[b], strict=True))
        smaller, together = min(amounts[a], amounts[b]), amounts[a] + amounts[b]
        urgency = 2.0 * (smaller >= floor) + (together > 1.3 * floor) * (1 + smaller / floor) if floor else 0.0
        return urgency, distance * weights[a] * weights[b] / (weights[a] + weights[b]), a, b

    heap = [entry(a, b) for a, others in enumerate(near) for b in others if a < b]
    heapq.heapify(heap)
    for _ in range(len(weights) - count):
        a, b = heapq.heappop(heap)[2:]
        while parents[a] != a or parents[b] != b:
            a, b = heapq.heappop(heap)[2:]
        parents[a] = parents[b] = merged = len(parents)
        parents.append(merged)
        weights.append(weights[a] + weights[b])
        amounts.append(amounts[a] + amounts[b])
        pairs = zip(means[a], means[b], strict=True)
        means.append([(x * weights[a] + y * weights[b]) / weights[merged] for x, y in pairs])
        near.append((near[a] | near[b]) - {a, b})
        for other in near[merged]:
            near[other] -= {a, b}
            near[other].add(merged)
            heapq.heappush(heap, entry(other, merged))
        near[a] = near[b] = set()
    return root_labels(parents, len(graph.weights))
