"""Locations whose series vary alike: PCA, Ward, then k-means (Lorente-Plazas et al. 2015, as in CLIMAX)."""

from dataclasses import dataclass

import numpy as np
import scipy

from ....schema.errors import InputError
from ...arrays import Floats, Integers


@dataclass(frozen=True)
class SeriesClusters:
    labels: Integers
    scree: Floats
    """Each component's share of the variance."""
    components: int
    ward_distances: Floats
    """For 2, 3, ... clusters: the share of the kept variance among locations that is lost by having one fewer."""


def cluster_series(series: Floats, components: float, count: int | None, ward_distance: float) -> SeriesClusters:
    """`series` is timesteps × locations. `components` below 1 is the share of variance to keep.

    Without a count, there are as many clusters as have a Ward distance of at least `ward_distance`.
    """
    centred = series - series.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    if series.shape[1] < 2 or not (lengths > 1e-12).any():
        raise InputError(
            "there must be two weather cells or more whose series vary. Use a longer period or a finer `series`."
        )
    unit = centred / np.where(lengths > 1e-12, lengths, np.inf)
    is_wide = len(unit) < unit.shape[1]
    variances, vectors = (part[..., ::-1] for part in np.linalg.eigh(unit @ unit.T if is_wide else unit.T @ unit))
    variances = np.maximum(variances, 0)
    scree = variances / variances.sum()
    kept = min(int(components) or int(np.searchsorted(np.cumsum(scree), components)) + 1, len(scree))
    loadings = unit.T @ vectors[:, :kept] if is_wide else vectors[:, :kept] * np.sqrt(variances[:kept])
    tree = scipy.cluster.hierarchy.linkage(loadings, "ward")
    losses = tree[::-1, 2] ** 2
    distances = losses / (losses.sum() or 1)
    count = count or 1 + int((distances >= ward_distance).sum())
    labels = scipy.cluster.hierarchy.fcluster(tree, count, "maxclust") - 1
    if labels.max() + 1 != count:
        raise InputError(f"count: the weather cells form only {labels.max() + 1} different groups. Ask for no more.")
    for _ in range(300):
        centres = np.array([loadings[labels == label].mean(axis=0) for label in range(count)])
        nearest = scipy.cluster.vq.vq(loadings, centres)[0]
        if np.array_equal(nearest, labels) or len(np.unique(nearest)) < count:
            break
        labels = nearest
    return SeriesClusters(labels, scree, kept, distances)
