"""Load from temperature: heating and cooling degrees by type of day, times that day's cycle (Tantet et al. 2019)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats, Integers, Mask

DAY_TYPES = ("workday", "saturday", "holiday")
TERMS = ("base_mw", "heating_mw_per_k", "cooling_mw_per_k")
_HEATING_C, _COOLING_C = np.arange(4, 22.1, 0.5), np.arange(10, 30.1, 0.5)
_FOLDS = 5
_LEAST_DAYS = 10  # a threshold with fewer days beyond it would fit their noise


@dataclass(frozen=True)
class Days:
    """For each hour: its local day, counted from 1970, that day's type, the local hour, and the day's mean °C."""

    day: Integers
    day_type: Integers
    hour: Integers
    mean_c: Floats

    @classmethod
    def of(cls, local_hours: Integers, holidays: Integers, temperature_c: Floats) -> "Days":
        day = local_hours // 24
        weekday, index, known = (day + 3) % 7, day - day.min(), np.isfinite(temperature_c)
        counts = np.bincount(index, known)
        means = np.bincount(index, np.nan_to_num(temperature_c)) / np.where(counts > 0, counts, np.nan)
        day_type = np.where((weekday == 6) | np.isin(day, holidays), 2, weekday == 5)
        return cls(day, day_type, local_hours % 24, means[index])

    def __getitem__(self, hours: Mask) -> "Days":
        return Days(self.day[hours], self.day_type[hours], self.hour[hours], self.mean_c[hours])

    @property
    def folds(self) -> Integers:
        """Whole years if there are three or more, and else whole weeks, dealt out in turn."""
        by_years = self.day.max() - self.day.min() >= 3 * 365 - 1
        blocks = (self.day - self.day.min()) // 366 if by_years else (self.day + 3) // 7
        return np.asarray(np.unique(blocks, return_inverse=True)[1] % _FOLDS)


@dataclass(frozen=True)
class DegreeDayModel:
    heating_c: float
    cooling_c: float
    cycles: Floats
    """Day types × hours, each with a mean of 1."""
    level_mw: float
    ridge: Any

    @classmethod
    def fit(
        cls, days: Days, load_mw: Floats, heating_c: float | None = None, cooling_c: float | None = None
    ) -> "DegreeDayModel":
        """Fits load = (base + h × heating degrees + c × cooling degrees) × daily cycle, for each type of day.

        Args:
            days: The calendar and the temperature of each hour.
            load_mw: The observed load in each hour.
            heating_c: The daily mean below which heating starts. By default cross-validation chooses it.
            cooling_c: The daily mean above which cooling starts, likewise.

        Returns:
            The model, fitted by Bayesian ridge regression.

        References:
            Tantet et al. (2019), e4clim 1.0, appendix A.3.4.
        """
        from sklearn.linear_model import BayesianRidge

        cycles, level_mw = _mean_days(days, load_mw), float(load_mw.mean())
        cycles = cycles / cycles.mean(axis=1, keepdims=True)
        heating_c, cooling_c = _thresholds(days, load_mw, cycles, heating_c, cooling_c)
        ridge = BayesianRidge(fit_intercept=False).fit(_terms(days, cycles, heating_c, cooling_c), load_mw / level_mw)
        return cls(heating_c, cooling_c, cycles, level_mw, ridge)

    @property
    def coefficients(self) -> Floats:
        """Day types × terms."""
        return np.asarray(self.ridge.coef_.reshape(3, 3) * self.level_mw)

    @property
    def noise_mw(self) -> float:
        return float(self.level_mw / np.sqrt(self.ridge.alpha_))

    def predict(self, days: Days) -> Floats:
        return predicted_mw(days, self.cycles, self.heating_c, self.cooling_c, self.coefficients)


def predicted_mw(days: Days, cycles: Floats, heating_c: float, cooling_c: float, coefficients: Floats) -> Floats:
    return np.asarray(_terms(days, cycles, heating_c, cooling_c) @ coefficients.ravel())


def held_out_mw(days: Days, load_mw: Floats, heating_c: float | None, cooling_c: float | None) -> tuple[Floats, Floats]:
    """Each hour as predicted from the other folds alone: by the calendar only, and by the whole model."""
    plain, modelled, folds = np.empty(len(load_mw)), np.empty(len(load_mw)), days.folds
    for fold in np.unique(folds):
        held, known = days[folds == fold], folds != fold
        plain[~known] = _mean_days(days[known], load_mw[known])[held.day_type, held.hour]
        modelled[~known] = DegreeDayModel.fit(days[known], load_mw[known], heating_c, cooling_c).predict(held)
    return plain, modelled


def _mean_days(days: Days, load_mw: Floats) -> Floats:
    slots = days.day_type * 24 + days.hour
    counts = np.bincount(slots, minlength=72)
    return np.where(counts, np.bincount(slots, load_mw, 72) / np.maximum(counts, 1), load_mw.mean()).reshape(3, 24)


def _degrees(mean_c: Floats, heating_c: float, cooling_c: float) -> Floats:
    return np.column_stack([np.ones(len(mean_c)), np.maximum(heating_c - mean_c, 0), np.maximum(mean_c - cooling_c, 0)])


def _terms(days: Days, cycles: Floats, heating_c: float, cooling_c: float) -> Floats:
    degrees = _degrees(days.mean_c, heating_c, cooling_c) * cycles[days.day_type, days.hour, None]
    return np.asarray(np.eye(3)[days.day_type, :, None] * degrees[:, None]).reshape(-1, 9)


def _thresholds(
    days: Days, load_mw: Floats, cycles: Floats, heating_c: float | None, cooling_c: float | None
) -> tuple[float, float]:
    """The pair with the least error on held-out folds. Within a day only the cycle varies, so days' sums suffice."""
    _, firsts, index = np.unique(days.day, return_index=True, return_inverse=True)
    cycle, mean_c = cycles[days.day_type, days.hour], days.mean_c[firsts]
    squares, products = np.bincount(index, cycle**2), np.bincount(index, cycle * load_mw)
    members = np.eye(3 * _FOLDS)[days.folds[firsts] * 3 + days.day_type[firsts]].T

    def held_out_error(pair: tuple[float, float]) -> float:
        degrees = _degrees(mean_c, *pair)
        outer = (degrees[:, :, None] * degrees[:, None]).reshape(-1, 9) * squares[:, None]
        grams = (members @ outer).reshape(_FOLDS, 3, 3, 3)
        moments = (members @ (degrees * products[:, None])).reshape(_FOLDS, 3, 3, 1)
        fitted = np.linalg.solve(grams.sum(axis=0) - grams + 1e-6 * np.eye(3), moments.sum(axis=0) - moments)
        return float((fitted * (grams @ fitted - 2 * moments)).sum())

    def usable(grid: Floats, sign: int) -> list[float]:
        beyond = (sign * (mean_c[:, None] - grid) > 0).sum(axis=0)
        return list(grid[(beyond == 0) | (beyond >= _LEAST_DAYS)]) or [float(grid[-(sign > 0)])]

    heating = usable(_HEATING_C, -1) if heating_c is None else [heating_c]
    cooling = usable(_COOLING_C, 1) if cooling_c is None else [cooling_c]
    pairs = [(float(low), float(high)) for low in heating for high in cooling if low <= high]
    return min(pairs or [(float(heating[0]), float(cooling[-1]))], key=held_out_error)
