"""Splits load into sectors, and lays standard profiles and other years' load over a calendar."""

import numpy as np

from ..arrays import Floats, Integers

_WEEK = 168


def sector_split(load_mw: Floats, profiles: Floats, shares: Floats) -> Floats:
    """Splits load into sectors by iterative proportional fitting (Deming and Stephan 1940).

    Args:
        load_mw: The total in each hour.
        profiles: Each sector's standard load profile, sectors × hours, in any unit.
        shares: Each sector's share of the energy.

    Returns:
        MW, sectors × hours: the split nearest to the profiles that sums to the load in every hour and meets the shares.
    """
    split = np.maximum(profiles / profiles.mean(axis=1, keepdims=True), 1e-9)
    totals = shares / shares.sum() * load_mw.sum()
    for _ in range(2000):
        split *= (totals / np.maximum(split.sum(axis=1), 1e-300))[:, None]
        split *= load_mw / split.sum(axis=0)
        if np.abs(split.sum(axis=1) - totals).max() <= 1e-10 * totals.sum():
            break
    return np.asarray(split)


def household_factor(day_of_year: Integers) -> Floats:
    """BDEW's dynamisation factor for the household profile H0, as in demandlib.

    Args:
        day_of_year: From 1.

    Returns:
        The factor on the day's load, highest in winter.
    """
    return np.polyval([-3.92e-10, 3.2e-7, -7.02e-5, 2.1e-3, 1.24], day_of_year.astype(float))


def bdew_season(month: Integers, day: Integers) -> np.ndarray:
    """Winter runs from 1 November to 20 March, and summer from 15 May to 14 September."""
    date = month.astype(int) * 100 + day
    is_winter, is_summer = (date >= 1101) | (date <= 320), (date >= 515) & (date <= 914)
    return np.where(is_winter, "winter", np.where(is_summer, "summer", "transition"))


def same_weekday_hours(hours: range, year_start: int, source: range) -> Integers:
    """For some hours of one year, the hours of a whole source year with the same weekday and the nearest date."""
    shift = round((source.start - year_start) / _WEEK) * _WEEK
    mapped = np.array(hours) + shift
    return np.asarray(mapped + _WEEK * (mapped < source.start) - _WEEK * (mapped >= source.stop))
