"""Moves single pieces between neighbouring regions, to lower the variance within them and to meet a floor."""

import numpy as np

from ...arrays import Integers, kernel
from .graph import Graph

_SEARCH_LIMIT = 150


@kernel
def refine(graph: Graph, starts: Integers, neighbours: Integers, labels: Integers, floor: float, sweeps: int) -> None:
    """Local search on `labels`, in place, that keeps every region connected.

    With a floor, simulated annealing comes first, with a rising penalty on regions below the floor. Any deficit that
    is left is passed along a chain of neighbours from a region with a surplus. Last come greedy moves that lower the
    variance and break no floor. `starts` and `neighbours` are the graph's adjacency in compressed sparse rows.
    """
    values, weights, amounts, count = graph.values, graph.weights, graph.amounts, labels.max() + 1
    pieces, features = values.shape
    sums, weight, held = np.zeros((count, features)), np.zeros(count), np.zeros(count)
    members = np.zeros(count, np.int64)
    seen, queue, stamp = np.zeros(pieces, np.int64), np.zeros(pieces, np.int64), np.zeros(1, np.int64)

    def add(piece: int, region: int, sign: int) -> None:
        for feature in range(features):
            sums[region, feature] += sign * weights[piece] * values[piece, feature]
        weight[region] += sign * weights[piece]
        held[region] += sign * amounts[piece]
        members[region] += sign

    def change(piece: int, region: int, sign: int) -> float:
        """In the region's sum of squares, if the piece joins or leaves it."""
        distance = 0.0
        for feature in range(features):
            distance += (values[piece, feature] - sums[region, feature] / weight[region]) ** 2
        after = max(weight[region] + sign * weights[piece], 1e-300)
        return float(sign * distance * weights[piece] * weight[region] / after)

    def can_leave(piece: int) -> bool:
        """Whether its neighbours in its region reach each other without it, by a short way."""
        stamp[0] += 2
        wanted, first = 0, 0
        for other in neighbours[starts[piece] : starts[piece + 1]]:
            if labels[other] == labels[piece]:
                seen[other], wanted, first = stamp[0] - 1, wanted + 1, other
        if not wanted:
            return False
        seen[piece] = seen[first] = stamp[0]
        queue[0], done, length, wanted = first, 0, 1, wanted - 1
        while wanted and done < min(length, _SEARCH_LIMIT):
            for other in neighbours[starts[queue[done]] : starts[queue[done] + 1]]:
                if labels[other] == labels[piece] and seen[other] != stamp[0]:
                    wanted -= seen[other] == stamp[0] - 1
                    seen[other], queue[length] = stamp[0], other
                    length += 1
            done += 1
        return wanted == 0

    def move(piece: int, region: int) -> None:
        add(piece, labels[piece], -1)
        add(piece, region, 1)
        labels[piece] = region

    for piece in range(pieces):
        add(piece, labels[piece], 1)
    np.random.seed(0)  # noqa: NPY002 (numba keeps this state for each thread)
    prices, mean_amount, mean_weight = np.zeros(count), amounts.mean(), weights.mean()
    target = floor + min(amounts.sum() / count - floor, mean_amount)
    for sweep in range(sweeps if floor > 0 else 0):
        progress = sweep / sweeps
        temperature = 0.3 * mean_weight * 0.01**progress
        stiffness = weights.sum() / count / floor**2 * 0.3 * 30**progress
        for piece in range(pieces):
            if starts[piece] == starts[piece + 1]:
                continue
            old, new = labels[piece], labels[neighbours[np.random.randint(starts[piece], starts[piece + 1])]]  # noqa: NPY002
            if old == new or members[old] == 1:
                continue
            cost = change(piece, old, -1) + change(piece, new, 1)
            for region, shift in ((old, -amounts[piece]), (new, amounts[piece])):
                lack = target - held[region] + prices[region] / (2 * stiffness)
                cost += stiffness * (max(lack - shift, 0) ** 2 - max(lack, 0) ** 2)
            if cost < -temperature * np.log(1 - np.random.random()) and can_leave(piece):  # noqa: NPY002
                move(piece, new)
        for region in range(count):
            prices[region] = max(prices[region] + 0.3 * stiffness * (target - held[region]), 0)

    for _ in range(min(pieces, 200 + 20 * count)):
        needy = int(np.argmin(held))
        if held[needy] >= floor * (1 - 1e-12):
            break
        hops = np.full(count, count + 1.0)
        for level in range(count):  # how many transfers each region is from one with a piece to spare
            grew = False
            for piece in range(pieces):
                old = labels[piece]
                if amounts[piece] > 0 and (
                    held[old] - amounts[piece] >= floor if level == 0 else hops[old] == level - 1
                ):
                    for other in neighbours[starts[piece] : starts[piece + 1]]:
                        if labels[other] != old and hops[labels[other]] > level and can_leave(piece):
                            hops[labels[other]], grew = level, True
            if not grew or hops[needy] <= level:
                break
        best, least = -1, np.inf
        for piece in range(pieces if hops[needy] <= count else 0):
            old = labels[piece]
            gives = held[old] - amounts[piece] >= floor if hops[needy] == 0 else hops[old] == hops[needy] - 1
            if old != needy and gives and amounts[piece] > 0 and members[old] > 1:
                for other in neighbours[starts[piece] : starts[piece + 1]]:
                    if labels[other] == needy:
                        cost = change(piece, old, -1) + change(piece, needy, 1)
                        if cost < least and can_leave(piece):
                            best, least = piece, cost
        if best < 0:
            return
        move(best, needy)

    for _ in range(sweeps):
        moved = False
        for piece in range(pieces):
            for other in neighbours[starts[piece] : starts[piece + 1]]:
                old, new = labels[piece], labels[other]
                if old == new or members[old] == 1 or (floor > 0 and held[old] - amounts[piece] < floor):
                    continue
                if change(piece, old, -1) + change(piece, new, 1) < -1e-12 * mean_weight and can_leave(piece):
                    move(piece, new)
                    moved = True
        if not moved:
            break
