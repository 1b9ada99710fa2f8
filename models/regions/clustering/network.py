"""Regions from a power grid: what is most densely linked merges first (Siala and Mahfouz 2019)."""

import heapq

import numpy as np

from ...arrays import Floats, Integers
from .graph import island_links

_ISLAND_LINK_MW = 100


def cluster_network(
    places: Floats,
    area_km2: Floats,
    borders: Integers,
    lines: Integers,
    capacity_mw: Floats,
    count: int,
    final_count: int,
) -> Integers:
    """The region of each node when `count` are left, on the way down to `final_count`.

    The region with the most capacity leaving it for its area joins the like one among those that it both borders and
    has a line to. One that has its share of the whole area is passed over, unless there is no other.
    """
    bridges = island_links(lines, places)
    links: list[dict[int, float]] = [{} for _ in places]
    for (a, b), megawatts in zip(
        [*lines.tolist(), *bridges.tolist()], [*capacity_mw, *[_ISLAND_LINK_MW] * len(bridges)], strict=True
    ):
        if a != b:
            links[a][b] = links[b][a] = links[a].get(b, 0) + megawatts
    near: list[set[int]] = [set() for _ in places]
    for a, b in [*borders.tolist(), *island_links(borders, places).tolist()]:
        near[a].add(b)
        near[b].add(a)
    sizes, parents, share_km2 = area_km2.tolist(), list(range(len(places))), area_km2.sum() / final_count

    def rank(node: int) -> tuple[float, float, int]:
        return -sum(links[node].values()) / sizes[node] * (sizes[node] < share_km2), sizes[node], node

    ranks = [rank(node) for node in parents]
    heap = sorted(ranks)
    for _ in range(len(places) - count):
        while parents[a := heapq.heappop(heap)[2]] != a:
            pass
        b = min((sizes[other] >= share_km2, other not in links[a], ranks[other]) for other in near[a])[2][2]
        parents[a] = parents[b] = merged = len(parents)
        parents.append(merged)
        sizes.append(sizes[a] + sizes[b])
        near.append((near[a] | near[b]) - {a, b})
        links.append(
            {
                other: links[a].get(other, 0) + links[b].get(other, 0)
                for other in sorted({*links[a], *links[b]} - {a, b})
            }
        )
        for other in near[merged]:
            near[other] = near[other] - {a, b} | {merged}
        for other in links[merged]:
            links[other][merged] = links[other].pop(a, 0) + links[other].pop(b, 0)
        ranks.append(rank(merged))
        heapq.heappush(heap, ranks[merged])
    for node in reversed(range(len(parents))):
        parents[node] = parents[parents[node]]
    return np.unique(parents[: len(places)], return_inverse=True)[1]
