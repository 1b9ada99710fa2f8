"""The clearness of the sky from hours of sunshine: Ångström-Prescott by climate zone and month (Siala 2020)."""

import warnings

import numpy as np

from ..arrays import Floats, Integers
from .sun import sun_track

USUAL = np.array([0.25, 0.5])  # FAO's a and b for places without measurements
# How far a and b may stray: for all stations, for a zone, and for a zone's month; and the error of one month's data.
_SPREADS, _NOISE = (0.1, 0.05, 0.02), 0.02


def day_above_atmosphere(days: Integers, latitude_deg: Floats) -> tuple[Floats, Floats]:
    """The hours from sunrise to sunset, and the mean irradiance on a level plane in W/m². Days count from 1970."""
    sine, *_, normal_wm2 = sun_track((days * 24 + 11).astype("datetime64[h]")).astype(float)
    declination, latitude = np.arcsin(sine), np.radians(latitude_deg)
    sunset = np.arccos(np.clip(-np.tan(latitude) * np.tan(declination), -1, 1))
    height = np.cos(latitude) * np.cos(declination) * np.sin(sunset) + sunset * np.sin(latitude) * sine
    return 24 * sunset / np.pi, normal_wm2 * height / np.pi


def fit_coefficients(zone_shares: Floats, seasons: Integers, sunshine: Floats, clearness: Floats) -> Floats:
    """a and b, as zones × 12 months × 2, from rows of monthly means.

    Ridge regression draws each month to its zone, each zone to the whole, and that to the usual values. Without it,
    few stations give coefficients such as -9.9.
    """
    rows, zones = zone_shares.shape
    by_month = (zone_shares[:, :, None] * np.eye(12)[seasons, None]).reshape(rows, zones * 12)
    levels = np.hstack(
        [part * spread for part, spread in zip((np.ones((rows, 1)), zone_shares, by_month), _SPREADS, strict=True)]
    )
    terms = np.hstack([levels, levels * sunshine[:, None]])
    gram = terms.T @ terms + _NOISE**2 * np.eye(terms.shape[1])
    found = np.linalg.solve(gram, terms.T @ (clearness - USUAL[0] - USUAL[1] * sunshine)).reshape(2, -1).T
    whole, of_zone, of_month = (
        part * spread for part, spread in zip(np.split(found, [1, 1 + zones]), _SPREADS, strict=True)
    )
    return np.asarray(USUAL + whole + of_zone[:, None] + of_month.reshape(zones, 12, 2))


def clearness_of(coefficients: Floats, zone_shares: Floats, seasons: Integers, sunshine: Floats) -> Floats:
    a, b = np.einsum("rz,zrc->cr", zone_shares, coefficients[:, seasons])
    return np.asarray(a + b * sunshine)


def kriged(places: Floats, values: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """The values at the wanted places, and each station's as the others predict it. Places are on the unit sphere."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.gaussian_process import GaussianProcessRegressor
    from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel

    if len(values) == 1:
        return np.full(len(wanted), values[0]), np.full(1, np.nan)
    # The constant term stands for the unknown mean, as in ordinary kriging.
    kernel = (
        ConstantKernel(1, "fixed")
        + ConstantKernel(0.01, (1e-5, 0.1)) * Matern(0.05, (0.003, 1), nu=0.5)
        + WhiteKernel(1e-4, (1e-6, 1e-2))
    )
    process = GaussianProcessRegressor(kernel, optimizer="fmin_l_bfgs_b" if len(values) >= 8 else None)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        process.fit(places, values - values.mean())
    left_out = values - process.alpha_ / np.linalg.inv(process.kernel_(places)).diagonal()
    return np.clip(process.predict(wanted) + values.mean(), 0, 1), left_out
