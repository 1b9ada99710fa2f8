"""Hours from daily means, which they keep. Arrays are cells × days × 24 hours of UTC."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Integers
from ..geography.geodesy import on_globe

_EARTH_KM = 6371
_WAVES = 128
_WARMING_LAG_H = 2  # Wattshed's own assumption


@dataclass(frozen=True)
class Intraday:
    """The defaults are fitted on ERA5's year 2017 in Berlin, with wind at 10 m."""

    wind_deviation_ms: float = 0.42
    """The standard deviation within a day whose mean is 1 m/s."""
    wind_exponent: float = 0.59
    """The power of the daily mean with which that grows."""
    wind_persistence: float = 0.99
    """The correlation of one hour's departure with the next one's."""
    wind_correlation_km: float = 760
    noon_exponent: float = 0.41
    """The power of the sun's height with which the clearness of the sky grows."""
    warming_k_per_wm2: float = 0.013


def hourly_irradiance(daily_wm2: Floats, height: Floats, noon_exponent: float) -> Floats:
    """Spreads a day's irradiance over its hours, in proportion to a power of the sun's height.

    Args:
        daily_wm2: Mean global horizontal irradiance, cells × days.
        height: The sine of the sun's elevation.
        noon_exponent: With 0 the day has one clearness index, as in e4clim. More, Wattshed's own addition, makes noon
            clearer.

    Returns:
        Hourly global horizontal irradiance in W/m².

    References:
        Tantet et al. (2019), e4clim 1.0, appendix A.3.2.
    """
    shape = height ** np.float32(1 + noon_exponent) + np.float32(1e-12)  # where the sun stays down, twilight is even
    return np.asarray(daily_wm2[..., None] * shape / shape.mean(axis=-1, keepdims=True))


def warming_course(ghi_wm2: Floats) -> Floats:
    """The shape of the daily cycle of temperature. By Wattshed's own model, it lags irradiance by two hours.

    Args:
        ghi_wm2: Hourly global horizontal irradiance.

    Returns:
        The lagged irradiance less its daily mean, in W/m². Times `warming_k_per_wm2`, it is in K.
    """
    return np.asarray(np.roll(ghi_wm2, _WARMING_LAG_H, axis=-1) - ghi_wm2.mean(axis=-1, keepdims=True))


def wind_course(
    daily_ms: Floats, longitudes: Floats, latitudes: Floats, days: Integers, fitted: Intraday, seed: int
) -> Floats:
    """Each hour's speed over the day's mean: Weibull draws that are correlated in space and time.

    A draw depends on the location, the day and the seed alone, so neither the scope nor the period changes it. The
    forms of the variance and of the correlations are Wattshed's own.

    Args:
        daily_ms: Mean wind speed, cells × days.
        longitudes: Of each cell, in degrees.
        latitudes: Of each cell, in degrees.
        days: Counted from 1970-01-01.
        fitted: The variance and the correlations.
        seed: Of the random draws.

    Returns:
        Factors with a mean of 1 in each day.

    References:
        Tantet et al. (2019), e4clim 1.0, appendix A.3.1.
        The Weibull shape: Justus et al. (1978), Journal of Applied Meteorology 17(3), 350-353.
    """
    from scipy.special import log_ndtr

    random = np.random.default_rng([seed])
    # Waves with Cauchy-distributed numbers add up to a field whose correlation falls exponentially.
    waves = random.normal(size=(3, _WAVES)) / np.abs(random.normal(size=_WAVES)) / fitted.wind_correlation_km
    phases = on_globe(longitudes, latitudes) * _EARTH_KM @ waves
    mixing = _mixing(fitted.wind_persistence)
    heights = [np.random.default_rng([seed, 1, day + 400_000]).normal(size=(2 * _WAVES, 24)) @ mixing.T for day in days]
    normal = (np.hstack([np.cos(phases), np.sin(phases)]) @ np.hstack(heights)).reshape(*daily_ms.shape, 24)
    variation = fitted.wind_deviation_ms * np.maximum(daily_ms, 0.1) ** (fitted.wind_exponent - 1)
    shape = np.clip(variation, 1e-3, 0.7)[..., None] ** -1.086
    draws = (-log_ndtr(-normal / np.sqrt(_WAVES))) ** (1 / shape)
    return np.asarray(draws / draws.mean(axis=-1, keepdims=True), np.float32)


def _mixing(persistence: float) -> Floats:
    """Turns 24 independent draws into a first-order autoregression with no daily mean and a variance of 1."""
    lower = np.linalg.cholesky(persistence ** np.abs(np.subtract.outer(np.arange(24), np.arange(24))))
    centred = lower - lower.mean(axis=0)
    return np.asarray(centred / np.sqrt((centred**2).sum() / 24))


def fit_wind(speed_ms: Floats, longitudes: Floats, latitudes: Floats) -> dict[str, float]:
    """Fits the variance and the correlations of `wind_course` to hourly weather.

    Args:
        speed_ms: Hourly wind speed.
        longitudes: Of each cell, in degrees.
        latitudes: Of each cell, in degrees.

    Returns:
        The fields of `Intraday` that the data can tell, by name.
    """
    from scipy.optimize import curve_fit, minimize_scalar
    from scipy.spatial.distance import pdist

    means, variances = speed_ms.mean(axis=-1, dtype=float), speed_ms.var(axis=-1, dtype=float)
    if not variances.any():
        return {}
    x, y = means.ravel(), variances.ravel()
    (deviation, exponent), _ = curve_fit(
        lambda mean, a, b: a**2 * mean ** (2 * b), x, y, (1, 0.3), sigma=np.maximum(x, 1), bounds=([0, 0], [20, 1.5])
    )
    departures = (speed_ms - means[..., None]) / np.maximum(means[..., None], 0.1) ** exponent
    hourly_change = np.mean(np.diff(departures) ** 2) / np.mean(departures**2)
    persistence = minimize_scalar(
        lambda value: abs((np.diff(_mixing(value), axis=0) ** 2).sum() / 23 - hourly_change), bounds=(0, 0.99)
    ).x
    fitted = {"wind_deviation_ms": deviation, "wind_exponent": exponent, "wind_persistence": persistence}
    km = pdist(on_globe(longitudes, latitudes)) * _EARTH_KM
    correlations = 1 - pdist(departures.reshape(len(departures), -1), "correlation")
    if np.isfinite(correlations).any():
        found = minimize_scalar(
            lambda log_km: np.nansum((np.exp(-km / np.exp(log_km)) - correlations) ** 2), bounds=(0, np.log(2000))
        )
        fitted["wind_correlation_km"] = np.exp(found.x)
    return {name: float(value) for name, value in fitted.items()}


def fit_sunlight(ghi_wm2: Floats, height: Floats) -> dict[str, float]:
    """Fits the exponent that gives the hours their true variance, as far as a smooth course can.

    Args:
        ghi_wm2: Hourly global horizontal irradiance.
        height: The sine of the sun's elevation.

    Returns:
        `noon_exponent`, by name.
    """
    from scipy.optimize import minimize_scalar

    daily, wanted = ghi_wm2.mean(axis=-1), ghi_wm2.var(dtype=float)
    found = minimize_scalar(
        lambda exponent: abs(hourly_irradiance(daily, height, exponent).var(dtype=float) - wanted), bounds=(0, 0.6)
    )
    return {"noon_exponent": float(found.x)}


def fit_warming(temperature_c: Floats, ghi_wm2: Floats) -> dict[str, float]:
    """Fits the daily cycle of temperature to `warming_course`, by least squares.

    Args:
        temperature_c: Hourly air temperature.
        ghi_wm2: Hourly global horizontal irradiance.

    Returns:
        `warming_k_per_wm2`, by name.
    """
    course = warming_course(ghi_wm2).astype(float)
    return {"warming_k_per_wm2": float((course * temperature_c).sum() / max((course**2).sum(), 1e-9))}
