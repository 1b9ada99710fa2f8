"""A dispatch without grid or storage: the cheapest plants run first."""

import numpy as np

from ...models.arrays import Floats

_HALVINGS = 50


def dispatched_mwh(
    load_mw: Floats, weights_h: Floats, available_mw: list[Floats], cost: Floats, limit_mwh: Floats
) -> tuple[Floats, float]:
    """Each plant's energy, and the energy that none serves.

    Plants of equal cost share by what they have available. One that is short of energy keeps it for the peaks.
    """
    energy_mwh, left_mw = np.zeros(len(cost)), np.maximum(load_mw, 0)
    for level in np.unique(cost):
        plants = np.flatnonzero(cost == level)
        is_short = np.array([limit_mwh[plant] < available_mw[plant] @ weights_h for plant in plants])
        if (free := plants[~is_short]).size:
            total_mw = np.sum([available_mw[plant] for plant in free], axis=0)
            used = np.divide(np.minimum(total_mw, left_mw), total_mw, out=np.zeros(len(left_mw)), where=total_mw > 0)
            energy_mwh[free] = [available_mw[plant] @ (used * weights_h) for plant in free]
            left_mw = np.maximum(left_mw - total_mw, 0)
        for plant in plants[is_short]:
            output_mw = _in_peaks(left_mw, weights_h, available_mw[plant], limit_mwh[plant])
            energy_mwh[plant] = output_mw @ weights_h
            left_mw = left_mw - output_mw
    return energy_mwh, float(left_mw @ weights_h)


def _in_peaks(load_mw: Floats, weights_h: Floats, available_mw: Floats, limit_mwh: float) -> Floats:
    low_mw, high_mw = 0.0, float(load_mw.max())
    for _ in range(_HALVINGS):
        floor_mw = (low_mw + high_mw) / 2
        if np.clip(load_mw - floor_mw, 0, available_mw) @ weights_h > limit_mwh:
            low_mw = floor_mw
        else:
            high_mw = floor_mw
    return np.asarray(np.clip(load_mw - high_mw, 0, available_mw))
