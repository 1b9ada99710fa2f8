"""How well a series agrees with an observed one. Both are hourly, with NaN where nothing is known."""

import numpy as np

from ..arrays import Floats

_MOST_LAG_H = 14  # the largest offset from UTC
_YEAR_HOURS = 8760


def agreement(series: Floats, observed: Floats) -> dict[str, float]:
    known = np.isfinite(series) & np.isfinite(observed)
    series, observed = np.where(known, series, np.nan), np.where(known, observed, np.nan)
    padded = np.pad(series, _MOST_LAG_H, constant_values=np.nan)
    lags = sorted(range(-_MOST_LAG_H, _MOST_LAG_H + 1), key=abs)
    correlations = [_correlation(padded[_MOST_LAG_H + lag :][: len(series)], observed) for lag in lags]
    figures = {
        "hours": int(known.sum()),
        "observed_mean": float(np.nanmean(observed)),
        "bias": float(np.nanmean(series - observed)),
        "rmse": float(np.sqrt(np.nanmean((series - observed) ** 2))),
    }
    if np.isfinite(correlations[0]):
        figures |= {"correlation": correlations[0], "best_lag_hours": lags[int(np.nanargmax(correlations))]}
    for whose, values in (("", series), ("observed_", observed)):
        figures |= {f"{whose}{scale}_share": share for scale, share in variance_shares(values).items()}
    return figures


def variance_shares(hourly: Floats) -> dict[str, float]:
    """Running means over a year and a day part the series into three bands (Tantet et al. 2019, table 2)."""
    known = np.flatnonzero(np.isfinite(hourly))
    hourly = hourly[known[0] : known[-1] + 1]
    yearly, daily = _running_mean(hourly, _YEAR_HOURS), _running_mean(hourly, 24)
    bands = {"interannual": yearly, "seasonal": daily - yearly, "intraday": hourly - daily}
    variances = {name: float(np.var(band[np.isfinite(hourly)])) for name, band in bands.items()}
    total = sum(variances.values())
    return {name: variance / total for name, variance in variances.items()} if np.nanstd(hourly) > 0 else {}


def _running_mean(values: Floats, width: int) -> Floats:
    """At the ends the window stops and keeps its width, so that no season passes for a trend."""
    width = min(width, len(values))
    starts = np.clip(np.arange(len(values)) - width // 2, 0, len(values) - width)
    sums, counts = (np.append(0, np.cumsum(part)) for part in (np.nan_to_num(values), np.isfinite(values)))
    return np.asarray((sums[starts + width] - sums[starts]) / np.maximum(counts[starts + width] - counts[starts], 1))


def _correlation(a: Floats, b: Floats) -> float:
    both = np.isfinite(a) & np.isfinite(b)
    if both.sum() < 3 or not (np.ptp(a[both]) and np.ptp(b[both])):
        return np.nan
    return float(np.corrcoef(a[both], b[both])[0, 1])
