"""Regions from a power grid: what is most densely linked merges first (Siala and Mahfouz 2019)."""

import heapq

from ...arrays import Floats, Integers
from .graph import island_links, root_labels

_ISLAND_LINK_MW = 100


def cluster_network(
    locations: Floats,
    area_km2: Floats,
    borders: Integers,
    lines: Integers,
    capacity_mw: Floats,
    *,
    count: int,
    final_count: int,
) -> Integers:
    """Hierarchical clustering of a grid's nodes by the density of their links, in MW leaving a region per km² of it.

    The densest region merges with its densest neighbour, preferring one to which it has a line. A region that has
    reached the mean area of `final_count` regions is passed over, unless there is no other.

    Args:
        locations: Nodes × 2, in km.
        area_km2: Of each node's Voronoi cell.
        borders: The pairs of nodes whose cells touch.
        lines: The pairs of nodes that lines join.
        capacity_mw: Of each line.
        count: The number of regions at which to stop.
        final_count: The number at the coarsest level, so that finer levels nest in it.

    Returns:
        The region of each node.

    References:
        Siala and Mahfouz (2019), Energy Strategy Reviews 25, 75-85.
    """
    bridges = island_links(lines, locations)
    links: list[dict[int, float]] = [{} for _ in locations]
    capacities_mw = [*capacity_mw, *[_ISLAND_LINK_MW] * len(bridges)]
    for (a, b), megawatts in zip([*lines.tolist(), *bridges.tolist()], capacities_mw, strict=True):
        if a != b:
            links[a][b] = links[b][a] = links[a].get(b, 0) + megawatts
    near: list[set[int]] = [set() for _ in locations]
    for a, b in [*borders.tolist(), *island_links(borders, locations).tolist()]:
        near[a].add(b)
        near[b].add(a)
    sizes, parents, share_km2 = area_km2.tolist(), list(range(len(locations))), area_km2.sum() / final_count

    def rank(node: int) -> tuple[float, float, int]:
        return -sum(links[node].values()) / sizes[node] * (sizes[node] < share_km2), sizes[node], node

    ranks = [rank(node) for node in parents]
    heap = sorted(ranks)
    for _ in range(len(locations) - count):
        while parents[a := heapq.heappop(heap)[2]] != a:
            pass
        b = min((sizes[other] >= share_km2, other not in links[a], ranks[other]) for other in near[a])[2][2]
        parents[a] = parents[b] = merged = len(parents)
        parents.append(merged)
        sizes.append(sizes[a] + sizes[b])
        near.append((near[a] | near[b]) - {a, b})
        linked = sorted({*links[a], *links[b]} - {a, b})
        links.append({other: links[a].get(other, 0) + links[b].get(other, 0) for other in linked})
        for other in near[merged]:
            near[other] = near[other] - {a, b} | {merged}
        for other in links[merged]:
            links[other][merged] = links[other].pop(a, 0) + links[other].pop(b, 0)
        ranks.append(rank(merged))
        heapq.heappush(heap, ranks[merged])
    return root_labels(parents, len(locations))
