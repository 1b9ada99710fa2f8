"""The parts of a PV system that a study may ask for: cooling by wind, and the inverter."""

import numpy as np

from ..arrays import Floats

_REFERENCE_EFFICIENCY = 0.9637  # of the inverter that PVWatts' curve was fitted to


def faiman_warming_k_m2_per_w(wind_ms: Floats, still_w_m2_k: float, wind_w_s_m3_k: float) -> Floats:
    """How much warmer than the air a module is for each W/m² on it: 1 / (U0 + U1 × wind).

    Args:
        wind_ms: Wind speed at the height for which U1 was measured.
        still_w_m2_k: U0, the heat loss in still air.
        wind_w_s_m3_k: U1, the heat loss for each m/s.

    Returns:
        K m²/W, in the shape of `wind_ms`.

    References:
        Faiman (2008), Progress in Photovoltaics 16(4), 307-315.
    """
    return 1 / (still_w_m2_k + wind_w_s_m3_k * wind_ms)


def inverter_output(dc: Floats, dc_ac_ratio: float, efficiency: float) -> Floats:
    """AC output by PVWatts' curve of efficiency at part load, clipped at the inverter's rating.

    Args:
        dc: The inverter's input over the modules' DC rating.
        dc_ac_ratio: The modules' DC rating over the inverter's AC rating.
        efficiency: The inverter's nominal efficiency.

    Returns:
        AC output over the modules' DC rating, from 0 to 1 / `dc_ac_ratio`.

    References:
        Dobos (2014), PVWatts Version 5 Manual, NREL/TP-6A20-62641.
    """
    load = dc * (dc_ac_ratio * efficiency)
    of_rating = ((0.9858 - 0.0162 * load) * load - 0.0059) / _REFERENCE_EFFICIENCY
    return np.asarray(np.clip(of_rating, 0, 1) / dc_ac_ratio)
