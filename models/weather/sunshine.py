"""The clearness of the sky from hours of sunshine: Ångström-Prescott by climate zone and month (Siala 2020)."""

import warnings

import numpy as np

from ..arrays import Floats, Integers
from .sun import sun_track

USUAL = np.array([0.25, 0.5])  # FAO's a and b for sites without measurements (Irrigation and Drainage Paper 56, eq. 35)
# Wattshed's own priors: the standard deviation of a and b overall, by zone and by month; and that of a month's error.
_SPREADS, _NOISE = (0.1, 0.05, 0.02), 0.02


def day_above_atmosphere(days: Integers, latitude_deg: Floats) -> tuple[Floats, Floats]:
    """The length of the day, and the extraterrestrial irradiance on a horizontal plane.

    Args:
        days: Counted from 1970-01-01.
        latitude_deg: North of the equator.

    Returns:
        The hours from sunrise to sunset, and the mean irradiance over 24 hours in W/m².

    References:
        Allen et al. (1998), FAO Irrigation and Drainage Paper 56, chapter 3.
    """
    sine, *_, normal_wm2 = sun_track((days * 24 + 11).astype("datetime64[h]")).astype(float)
    declination, latitude = np.arcsin(sine), np.radians(latitude_deg)
    sunset = np.arccos(np.clip(-np.tan(latitude) * np.tan(declination), -1, 1))
    height = np.cos(latitude) * np.cos(declination) * np.sin(sunset) + sunset * np.sin(latitude) * sine
    return 24 * sunset / np.pi, normal_wm2 * height / np.pi


def fit_coefficients(zone_shares: Floats, seasons: Integers, sunshine: Floats, clearness: Floats) -> Floats:
    """The coefficients of clearness = a + b × sunshine, from rows of stations' monthly means.

    Ridge regression draws each month to its zone, each zone to the whole, and that to FAO's values. That is Wattshed's
    own addition: without it, few stations give coefficients such as -9.9.

    Args:
        zone_shares: Rows × climate zones: each zone's weight in the row.
        seasons: Each row's month, from 0 to 11, shifted by six south of the equator.
        sunshine: Each row's hours of sunshine over the length of its days.
        clearness: Each row's global irradiation over the extraterrestrial one.

    Returns:
        Zones × 12 months × (a, b).

    References:
        Prescott (1940), Transactions of the Royal Society of South Australia 64, 114-118.
        Siala (2020), Spatial Complexity in Energy System Modeling, dissertation, TU München, eq. 4.1.
    """
    rows, zones = zone_shares.shape
    by_month = (zone_shares[:, :, None] * np.eye(12)[seasons, None]).reshape(rows, zones * 12)
    parts = zip((np.ones((rows, 1)), zone_shares, by_month), _SPREADS, strict=True)
    levels = np.hstack([part * spread for part, spread in parts])
    terms = np.hstack([levels, levels * sunshine[:, None]])
    gram = terms.T @ terms + _NOISE**2 * np.eye(terms.shape[1])
    found = np.linalg.solve(gram, terms.T @ (clearness - USUAL[0] - USUAL[1] * sunshine)).reshape(2, -1).T
    parts = zip(np.split(found, [1, 1 + zones]), _SPREADS, strict=True)
    whole, of_zone, of_month = (part * spread for part, spread in parts)
    return np.asarray(USUAL + whole + of_zone[:, None] + of_month.reshape(zones, 12, 2))


def clearness_of(coefficients: Floats, zone_shares: Floats, seasons: Integers, sunshine: Floats) -> Floats:
    """The clearness index by Ångström-Prescott: a + b × sunshine.

    Args:
        coefficients: From `fit_coefficients`.
        zone_shares: Rows × climate zones: each zone's weight in the row.
        seasons: Each row's month, from 0 to 11, shifted by six south of the equator.
        sunshine: Each row's hours of sunshine over the length of its days.

    Returns:
        Each row's global irradiation over the extraterrestrial one.
    """
    a, b = np.einsum("rz,zrc->cr", zone_shares, coefficients[:, seasons])
    return np.asarray(a + b * sunshine)


def kriged(stations: Floats, values: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """Ordinary kriging of a share, with an exponential covariance and a nugget.

    Args:
        stations: Points on the unit sphere, stations × 3.
        values: At each station, from 0 to 1.
        wanted: The points to interpolate to, likewise.

    Returns:
        The value at each wanted point, and each station's as the others predict it.
    """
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
        process.fit(stations, values - values.mean())
    left_out = values - process.alpha_ / np.linalg.inv(process.kernel_(stations)).diagonal()
    return np.clip(process.predict(wanted) + values.mean(), 0, 1), left_out
