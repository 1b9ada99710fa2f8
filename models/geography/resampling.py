"""Moves values between grids in ways that do not depend on how the work is cut into tiles."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, kernel


def interpolate_lattice(
    project: Callable[[Floats, Floats], tuple[Floats, Floats]], xs: Floats, ys: Floats, spacing: float
) -> tuple[Floats, Floats]:
    """A costly projection of a dense grid, made exactly on a fixed lattice and bilinearly in between."""

    def nodes(axis: Floats) -> tuple[Floats, np.ndarray, Floats]:
        below = np.floor(axis / spacing)
        used = np.unique([below, below + 1])
        return used * spacing, np.searchsorted(used, below), axis / spacing - below

    (node_x, column, right), (node_y, row, up) = nodes(xs), nodes(ys)
    results = []
    for exact in project(*np.meshgrid(node_x, np.clip(node_y, -90, 90))):
        exact = np.where(np.isfinite(exact), exact, np.nan)
        along = exact[:, column] + right * np.diff(exact, axis=1)[:, column]
        results.append(along[row] + up[:, None] * np.diff(along, axis=0)[row])
    return results[0], results[1]


@kernel
def spread_boxes(total: Floats, amounts: Floats, centres: Floats, across: Floats, down: Floats) -> None:
    """Add each amount to the pixels under its parallelogram, given as (column, row) vectors in units of pixels.

    An upright box is shared by its exact overlaps. A turned one is cut into boxes small enough to pass for upright.
    """
    for item in range(len(amounts)):
        width = np.hypot(across[0, item], down[0, item])
        height = np.hypot(across[1, item], down[1, item])
        if not np.isfinite(width + height + centres[0, item] + centres[1, item]):
            continue
        skew = min(abs(across[1, item]) + abs(down[0, item]), abs(across[0, item]) + abs(down[1, item]))
        cuts = min(int(skew * 8) + 1, 64)
        width, height = width / cuts, height / cuts
        for i in range(cuts):
            for j in range(cuts):
                u, v = (i + 0.5) / cuts - 0.5, (j + 0.5) / cuts - 0.5
                left = centres[0, item] + u * across[0, item] + v * down[0, item] - width / 2
                top = centres[1, item] + u * across[1, item] + v * down[1, item] - height / 2
                density = amounts[item] / (cuts * cuts * width * height)
                for row in range(max(int(np.floor(top)), 0), min(int(np.ceil(top + height)), total.shape[0])):
                    tall = min(top + height, row + 1) - max(top, row)
                    for column in range(max(int(np.floor(left)), 0), min(int(np.ceil(left + width)), total.shape[1])):
                        wide = min(left + width, column + 1) - max(left, column)
                        if tall > 1e-9 and wide > 1e-9:
                            total[row, column] += density * tall * wide
