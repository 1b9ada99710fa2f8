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
    """Linear limits on a mix of capacities.

    All are in the unit of the result, MW or shares. A total is one amount, or a pair of the least and the most.

    Args:
        totals: The total of each technology, by its name.
        total: The total of all technologies together.
        lower: The least at each site, or one number for all.
        upper: The most at each site, or one number for all.
        no_less: Two groups of technologies. The first has no less capacity than the second: CLIMAX's rs2w rule.
        production: Capacity factors as timesteps × sites, and the least output in each of those timesteps.

    References:
        Jerez et al., CLIMAX's manual.
    """

    totals: Mapping[str, Range] = field(default_factory=dict)
    total: Range | None = None
    lower: ArrayLike = 0.0
    upper: ArrayLike = np.inf
    no_less: tuple[Sequence[str], Sequence[str]] | None = None
    production: tuple[ArrayLike, ArrayLike] | None = None

    def feasible_set(
        self, technologies: Sequence[str], sites: Sequence[str] | None = None, steps: Sequence[str] | None = None
    ) -> FeasibleSet:
        """The limits as named linear constraints on some sites.

        Args:
            technologies: The technology of each site.
            sites: The name of each site, for messages and for Pyomo's variables.
            steps: The name of each row of `production` in the limits, for messages.

        Returns:
            The bounds, and a row for each other limit.

        Raises:
            InputError: If a minimum exceeds its maximum.
            ValueError: If `totals` names a technology that no site has.
        """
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
    """The solution of a `Fit`.

    Args:
        amounts: The capacity at each site, in the unit of the limits.
        mean_square: The mean squared difference between their output and the reference.
    """

    amounts: Matrix
    mean_square: float


@dataclass(frozen=True)
class Fit:
    """Least-squares allocation of capacity: minimise mean((Xw − r)²) within `limits`.

    X holds the sites' series, w their capacities and r the reference. CLIMAX's problems OD, ODS, OL and OLS differ only
    in their limits and units. `Fit.of` makes one from arrays.

    Args:
        chunks: Gives the series in blocks of timesteps, anew at each call. A block has a column for each site, and then
            one for the reference.
        technologies: The technology of each site.
        limits: What the capacities must meet.
        sites: The name of each site, for messages and for Pyomo's variables.
        steps: The name of each row of `production` in the limits, for messages.

    References:
        Jerez et al., CLIMAX's manual, eq. 1.
    """

    chunks: Callable[[], Iterable[Matrix]]
    technologies: Sequence[str]
    limits: Limits
    sites: Sequence[str] | None = None
    steps: Sequence[str] | None = None

    @classmethod
    def of(cls, series: ArrayLike, technologies: Sequence[str], limits: Limits, reference: ArrayLike = 0.0) -> "Fit":
        """The problem for series that are in memory.

        Args:
            series: Capacity factors or their anomalies, timesteps × sites.
            technologies: The technology of each site.
            limits: What the capacities must meet.
            reference: The output to follow in each timestep, or one number for all, in the unit of the limits.

        Returns:
            The problem, not yet solved.

        Raises:
            ValueError: If a value is missing, or the columns do not match `technologies`.
        """
        values = np.asarray(series, dtype=float)
        if values.ndim != 2 or values.shape[1] != len(technologies) or not np.isfinite(values).all():
            raise ValueError("series needs one column for each entry of technologies, and no missing values.")
        target = np.broadcast_to(np.asarray(reference, dtype=float), len(values))
        if not np.isfinite(target).all():
            raise ValueError("reference must have no missing values.")
        return cls(lambda: [np.column_stack([values, target])], technologies, limits)

    @cached_property
    def programme(self) -> QuadraticProgramme:
        """The problem as a quadratic programme, for `pyomo_model`. Its objective lacks the constant mean(r²)."""
        feasible = self.limits.feasible_set(self.technologies, self.sites, self.steps)
        moments = Moments(len(self.technologies) + 1)
        for chunk in self.chunks():
            moments.add(chunk)
        products = moments.mean_products
        return QuadraticProgramme(products[:-1, :-1], -products[:-1, -1], feasible)

    def solve(self, solver: str | None = None) -> Allocation:
        """Finds the best capacities.

        Args:
            solver: The name of a solver in Pyomo, to use in place of the bundled PIQP.

        Returns:
            The capacities and their mean squared error.

        Raises:
            InputError: If the limits conflict. It names a smallest group of them that does.
        """
        amounts = self.programme.solve(solver=solver)
        # From the series again, because the moments lose the error where the fit is nearly exact.
        residuals = np.concatenate([chunk @ np.append(amounts, -1) for chunk in self.chunks()])
        return Allocation(amounts, float(np.mean(residuals**2)))
