"""Pieces of land and which of them touch."""

from typing import NamedTuple

import numpy as np
import scipy

from ...arrays import Floats, Integers


class Graph(NamedTuple):
    values: Floats
    """Pieces × features."""
    weights: Floats
    amounts: Floats
    """What a floor is measured in."""
    edges: Integers
    """Pairs of pieces."""


def adjacency(edges: Integers, count: int) -> "scipy.sparse.csr_array":
    both = np.vstack([edges, edges[:, ::-1]])
    return scipy.sparse.coo_array((np.ones(len(both), bool), tuple(both.T)), (count, count)).tocsr()


def components(edges: Integers, count: int) -> Integers:
    matrix = scipy.sparse.coo_array((np.ones(len(edges), bool), tuple(edges.T)), (count, count))
    return np.asarray(scipy.sparse.csgraph.connected_components(matrix, directed=False)[1])


def root_labels(parents: list[int], leaves: int) -> Integers:
    """The cluster of each leaf in a forest of merges, where a parent comes after its children or is itself."""
    for node in reversed(range(len(parents))):
        parents[node] = parents[parents[node]]
    return np.unique(parents[:leaves], return_inverse=True)[1]


def island_links(edges: Integers, locations: Floats) -> Integers:
    """The shortest links that join all parts into one. They close no circle, so no island bridges two shores."""
    labels, tree, links = components(edges, len(locations)), scipy.spatial.KDTree(locations), []
    while len(parts := np.flatnonzero(sizes := np.bincount(labels))) > 1:
        for part in parts[np.argsort(sizes[parts], kind="stable")][:-1]:
            members = np.flatnonzero(labels == part)
            if len(members) != sizes[part]:  # it has grown in this round
                continue
            if len(members) < 50:
                distances, found = tree.query(locations[members], len(members) + 1)
                distances[labels[found] == part] = np.inf
            else:
                others = np.flatnonzero(labels != part)
                distances, nearest = scipy.spatial.KDTree(locations[others]).query(locations[members], [1])
                found = others[nearest]
            member, rank = np.unravel_index(distances.argmin(), distances.shape)
            links.append((members[member], found[member, rank]))
            labels[members] = labels[found[member, rank]]
    return np.array(links, np.int64).reshape(-1, 2)
