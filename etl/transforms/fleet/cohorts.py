"""Years of commissioning for capacity whose source gives none."""

import hashlib
import math
from itertools import pairwise
from statistics import NormalDist

import polars as pl

Vintages = dict[str, tuple[float, float]]
"""For each technology, the mean and the standard deviation of the years in which its plants were built."""
_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)


def seeded_uniform(*identity: object) -> float:
    """A number between 0 and 1, seeded by the plant's own attributes, so that no other row changes it."""
    text = " ".join(f"{part:.4f}" if isinstance(part, float) else str(part) for part in identity)
    return (int.from_bytes(hashlib.sha256(text.encode()).digest()[:4]) + 0.5) / 2**32


def drawn_years(plants: pl.DataFrame, latest: int, vintages: Vintages) -> pl.Series:
    """A year of commissioning for each plant, from its technology's normal distribution."""
    years = []
    for row in plants.select("technology", "capacity_mw", "longitude", "latitude").iter_rows():
        mean, spread = vintages[row[0]]
        years.append(min(int(mean + spread * NormalDist().inv_cdf(seeded_uniform(*row))), latest))
    return pl.Series(years, dtype=pl.Int32)


def cohort_shares(
    history: list[tuple[int, float]], listed: pl.DataFrame, vintage: tuple[float, float]
) -> dict[int, float]:
    """The share of a zone's unlisted capacity that was built in each year.

    Args:
        history: The statistic in MW, by rising year. Growth that no listed plant explains is dated to its year.
        listed: The zone's listed plants of this technology.
        vintage: The distribution of years that dates what already stood in the first year of `history`.
    """
    built = dict(listed.group_by("cohort").agg(pl.col("capacity_mw").sum()).rows())
    amounts = {year: max(total - before - built.get(year, 0), 0) for (_, before), (year, total) in pairwise(history)}
    (first_year, first_mw), (mean, spread) = history[0], vintage
    # The groups come in any order, which would change the last bit of a plain sum.
    older_mw = max(first_mw - math.fsum(mw for year, mw in built.items() if year <= first_year), 1e-9)
    for quantile in _QUANTILES:
        year = min(int(mean + spread * NormalDist().inv_cdf(quantile)), first_year)
        amounts[year] = amounts.get(year, 0) + older_mw / len(_QUANTILES)
    total_mw = sum(amounts.values())
    return {year: amount / total_mw for year, amount in sorted(amounts.items()) if amount > 1e-6 * total_mw}
