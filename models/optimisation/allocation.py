"""Where to put capacity so that the combined output follows a reference (Jerez et al., CLIMAX)."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Matrix
from ..series.moments import Moments
from .feasible import FeasibleSet
from .quadratic import QuadraticProgramme

Range = float | tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class Limits:
    """What a mix must meet. A total is one amount, or the least and the most."""

    totals: Mapping[str, Range] = field(default_factory=dict)
    """Of each technology."""
    total: Range | None = None
    """Of all technologies together."""
    lower: ArrayLike = 0.0
    upper: ArrayLike = np.inf
    """Of each site."""
    no_less: tuple[Sequence[str], Sequence[str]] | None = None
    """The first technologies together have no less than the second: CLIMAX's rs2w rule."""
    production: tuple[ArrayLike, ArrayLike] | None = None
    """A matrix of capacity factors with a column for each site, and the least output in each of its rows."""

    def feasible_set(
        self, technologies: Sequence[str], sites: Sequence[str] | None = None, steps: Sequence[str] | None = None
    ) -> FeasibleSet:
        """`sites` and `steps` name the columns and the rows of production in messages."""
        count, kinds = len(technologies), np.array(technologies)
        if unknown := set(self.totals) - set(technologies):
            raise ValueError(f"totals names {sorted(unknown)}, which no column has.")
        lower, upper = (np.broadcast_to(np.asarray(bound, dtype=float), count) for bound in (self.lower, self.upper))
        sites = sites or [f"{technology} in column {number}" for number, technology in enumerate(technologies, 1)]
        limits = FeasibleSet.box(sites, np.maximum(lower, 0), upper.copy())
        if self.total is not None:
            limits = limits.with_row("the total of all", np.ones(count), *ends(self.total))
        for technology, amount in self.totals.items():
            limits = limits.with_row(f"the total of {technology}", 1.0 * (kinds == technology), *ends(amount))
        if self.no_less:
            larger, smaller = self.no_less
            name = f"the excess of {' and '.join(larger)} over {' and '.join(smaller)} (rs2w)"
            limits = limits.with_row(name, 1.0 * np.isin(kinds, larger) - np.isin(kinds, smaller), 0)
        if self.production:
            factors, least = (np.asarray(part, dtype=float) for part in self.production)
            for at, (row, amount) in enumerate(zip(factors, least, strict=True)):
                limits = limits.with_row(f"the production in {steps[at] if steps else f'step {at + 1}'}", row, amount)
        return limits


def ends(amount: Range) -> tuple[float, float]:
    return (amount[0], amount[1]) if isinstance(amount, Sequence) else (amount, amount)


@dataclass(frozen=True)
class Allocation:
    """An amount for each column of the series, and the mean squared difference from the reference that they give."""

    amounts: Matrix
    mean_square: float


@dataclass(frozen=True)
class Fit:
    """One of CLIMAX's problems."""

    chunks: Callable[[], Iterable[Matrix]]
    """The series, with a column for each site and then one for the reference."""
    technologies: Sequence[str]
    limits: Limits
    sites: Sequence[str] | None = None
    steps: Sequence[str] | None = None

    @classmethod
    def of(cls, series: ArrayLike, technologies: Sequence[str], limits: Limits, reference: ArrayLike = 0.0) -> "Fit":
        """From a matrix with a row for each time step, and a column for each entry of `technologies`."""
        values = np.asarray(series, dtype=float)
        if values.ndim != 2 or values.shape[1] != len(technologies) or not np.isfinite(values).all():
            raise ValueError("series needs one column for each entry of technologies, and no missing values.")
        target = np.broadcast_to(np.asarray(reference, dtype=float), len(values))
        if not np.isfinite(target).all():
            raise ValueError("reference must have no missing values.")
        return cls(lambda: [np.column_stack([values, target])], technologies, limits)

    @cached_property
    def programme(self) -> QuadraticProgramme:
        feasible = self.limits.feasible_set(self.technologies, self.sites, self.steps)
        moments = Moments(len(self.technologies) + 1)
        for chunk in self.chunks():
            moments.add(chunk)
        products = moments.mean_products
        return QuadraticProgramme(products[:-1, :-1], -products[:-1, -1], feasible)

    def solve(self, solver: str | None = None) -> Allocation:
        """The mean square is taken from the series again, because the moments lose it where the fit is nearly exact."""
        amounts = self.programme.solve(solver=solver)
        residuals = np.concatenate([chunk @ np.append(amounts, -1) for chunk in self.chunks()])
        return Allocation(amounts, float(np.mean(residuals**2)))
