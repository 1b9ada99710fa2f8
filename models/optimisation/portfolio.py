"""Mean-variance mixes: the most penetration for the least risk (Tantet et al. 2019, e4clim)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Matrix
from ..series.anomalies import MONTH_HOURS, Times, month_and_hour
from ..series.moments import GroupMeans, Moments
from .allocation import Limits
from .feasible import FeasibleSet, InfeasibleError
from .quadratic import QuadraticProgramme

Strategy = Literal["global", "technology", "base"]
Penetration = Literal["ratio_of_means", "mean_of_ratios"]
_NOISE = 1e-12


@dataclass(frozen=True)
class Portfolio:
    """The statistics of some sites for a mean-variance analysis. `Portfolio.of` makes them from series.

    A mix's penetration is its mean output over demand, and its risk the standard deviation of that ratio.

    Args:
        penetrations: What one MW at each site adds to the penetration, in 1/MW.
        covariance: Of capacity factor over demand, sites × sites, in 1/MW².
        risk_matrix: What is minimised: the covariance, or what a strategy keeps of it.

    References:
        Tantet et al. (2019), e4clim 1.0, appendix B.
        Maimó-Far et al. (2022), Sustainable Energy Technologies and Assessments 54, 102827.
    """

    penetrations: Matrix
    covariance: Matrix
    risk_matrix: Matrix

    @classmethod
    def of(
        cls, capacity_factors: ArrayLike, demand_mw: ArrayLike, penetration: Penetration = "ratio_of_means"
    ) -> "Portfolio":
        """The statistics of series that are in memory.

        Args:
            capacity_factors: Hours × sites.
            demand_mw: The total demand in each hour.
            penetration: `ratio_of_means` is total output over total demand, and `mean_of_ratios` the mean of the hourly
                ratios.

        Returns:
            The portfolio, whose risk matrix is its covariance.

        Raises:
            ValueError: If a capacity factor is missing, or demand is not positive.
        """
        factors = np.asarray(capacity_factors, dtype=float)
        return cls.gathered([(None, factors, np.asarray(demand_mw, dtype=float))], factors.shape[1], penetration)

    @classmethod
    def gathered(
        cls,
        chunks: Iterable[tuple[Times | None, Matrix, Matrix]],
        sites: int,
        penetration: Penetration = "ratio_of_means",
        predictable: NDArray[np.bool_] | None = None,
    ) -> "Portfolio":
        """The statistics of series that come in blocks of hours, so that memory does not grow with the years.

        Args:
            chunks: Blocks of times in UTC, capacity factors as hours × sites, and demand in MW. The times may be None
                without `predictable`.
            sites: The number of sites.
            penetration: `ratio_of_means` is total output over total demand, and `mean_of_ratios` the mean of the hourly
                ratios.
            predictable: Marks the sites, such as those of PV, that in the risk matrix share one mean cycle by month and
                hour of the day, and keep their own departures from it. The matrix is still a covariance, and so
                semidefinite.

        Returns:
            The portfolio.

        Raises:
            ValueError: If a capacity factor is missing, or demand is not positive.
        """
        moments, usual, output, demand_mwh = Moments(sites), GroupMeans(MONTH_HOURS, sites), np.zeros(sites), 0.0
        for time_utc, factors, demand_mw in chunks:
            if not (np.isfinite(factors).all() and (demand_mw > 0).all()):
                raise ValueError("Capacity factors must have no missing values, and demand must be positive.")
            ratios = factors / demand_mw[:, None]
            moments.add(ratios)
            output, demand_mwh = output + factors.sum(axis=0), demand_mwh + demand_mw.sum()
            if predictable is not None and time_utc is not None:
                usual.add(ratios, month_and_hour(time_utc))
        covariance = corrected = moments.covariance
        if predictable is not None and predictable.any():
            own = (usual.means - moments.mean) * np.sqrt(usual.counts / moments.count)[:, None]
            common = np.where(predictable, own[:, predictable].mean(axis=1, keepdims=True), own)
            corrected = covariance - own.T @ own + common.T @ common
        return cls(output / demand_mwh if penetration == "ratio_of_means" else moments.mean, covariance, corrected)

    def under(self, strategy: Strategy, regions: Sequence[str]) -> "Portfolio":
        """The portfolio as a planner with one of e4clim's strategies sees it.

        Args:
            strategy: `global` heeds all covariances, `technology` only those within a region, and `base` only
                variances.
            regions: The region of each site.

        Returns:
            A copy, with the other entries of the risk matrix set to 0.

        References:
            Tantet et al. (2019), e4clim 1.0, appendix B.
        """
        if strategy == "global":
            return self
        groups = np.unique(regions, return_inverse=True)[1] if strategy == "technology" else np.arange(len(regions))
        return replace(self, risk_matrix=self.risk_matrix * (groups[:, None] == groups))

    def merged(self, shares: Matrix) -> "Portfolio":
        """The portfolio of coarser sites, each a fixed mix of the present ones.

        Args:
            shares: Present sites × new sites. Each column sums to 1.

        Returns:
            The new sites' portfolio.
        """
        covariance, risk_matrix = (shares.T @ part @ shares for part in (self.covariance, self.risk_matrix))
        return Portfolio(self.penetrations @ shares, covariance, risk_matrix)

    def penetration(self, capacities_mw: Matrix) -> float:
        """A mix's mean output over demand.

        Args:
            capacities_mw: At each site.

        Returns:
            A share of demand.
        """
        return float(self.penetrations @ capacities_mw)

    def risk(self, capacities_mw: Matrix) -> float:
        """The standard deviation of a mix's output over demand, whichever strategy chose the mix.

        Args:
            capacities_mw: At each site.

        Returns:
            A share of demand.
        """
        return float(np.sqrt(max(float(capacities_mw @ self.covariance @ capacities_mw), 0)))

    def own_risk(self, capacities_mw: Matrix) -> float:
        """A mix's risk by the risk matrix: what the strategy sees and minimises.

        Args:
            capacities_mw: At each site.

        Returns:
            A share of demand.
        """
        return float(np.sqrt(max(float(capacities_mw @ self.risk_matrix @ capacities_mw), 0)))

    def frontier(self, technologies: Sequence[str], limits: Limits | None = None) -> "Frontier":
        """The efficient frontier: the mixes of least risk for each penetration.

        Args:
            technologies: The technology of each site.
            limits: What the capacities must meet, in MW. By default they are only not negative.

        Returns:
            The frontier. Its points are solved when they are asked for.
        """
        return Frontier(self, (limits or Limits()).feasible_set(technologies))


class Frontier:
    """The mixes of least risk for each penetration. `Portfolio.frontier` makes one.

    Args:
        portfolio: The sites' statistics.
        feasible: The limits on their capacities, in MW.
        solver: The name of a solver in Pyomo, to use in place of the bundled PIQP.

    References:
        Tantet et al. (2019), e4clim 1.0, appendix B.
    """

    def __init__(self, portfolio: Portfolio, feasible: FeasibleSet, solver: str | None = None) -> None:
        self._portfolio, self._feasible, self._solver = portfolio, feasible, solver
        self._last: Matrix | None = None

    def programme(self, penetration: float | None = None) -> QuadraticProgramme:
        """The problem of least risk, for `pyomo_model`.

        Args:
            penetration: The share of demand to meet. By default it is free.

        Returns:
            The quadratic programme, whose objective is the square of the risk.
        """
        feasible = self._feasible
        if penetration is not None:
            feasible = feasible.with_row("the penetration", self._portfolio.penetrations, penetration, penetration)
        return QuadraticProgramme(self._portfolio.risk_matrix, np.zeros(len(feasible.lower)), feasible)

    def at(self, penetration: float) -> Matrix:
        """The mix of least risk at one penetration.

        Args:
            penetration: The share of demand to meet.

        Returns:
            The capacity at each site, in MW.

        Raises:
            InputError: If no mix within the limits has that penetration.
        """
        if self._portfolio.penetrations.any() and self._straight_part[0] <= penetration <= self._straight_part[1]:
            return self._direction * penetration
        self._last = self.programme(penetration).solve(self._last, self._solver)
        return self._last

    @cached_property
    def minimum_risk(self) -> Matrix:
        """The capacities of least risk at any penetration."""
        nothing = np.zeros(len(self._feasible.lower))
        return nothing if self._feasible.violation(nothing) <= 0 else self.programme().solve(solver=self._solver)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The penetrations at which the frontier starts and ends. Without limits it has no end."""
        first = self._portfolio.penetration(self.minimum_risk)
        most = self._feasible.cheapest(-self._portfolio.penetrations)
        last = self._portfolio.penetration(most) * (1 - _NOISE) if np.isfinite(most).all() else np.inf
        return min(first, last), last

    @cached_property
    def _direction(self) -> Matrix:
        """The best mix with a penetration of 1 if there were no limits. All its multiples are best too."""
        count = len(self._feasible.lower)
        free = FeasibleSet.box(self._feasible.variables, np.zeros(count), np.full(count, np.inf))
        return Frontier(self._portfolio, free).programme(1).solve(solver=self._solver)

    @cached_property
    def _straight_part(self) -> tuple[float, float]:
        """The penetrations between which the limits do not bind."""
        limits, direction = self._feasible, self._direction
        slopes = np.concatenate([limits.rows @ direction, direction])
        least, most = np.concatenate([limits.row_min, limits.lower]), np.concatenate([limits.row_max, limits.upper])
        moves = slopes != 0
        if ((least > 0) | (most < 0))[~moves].any():
            return np.inf, 0
        first, last = np.sort([least[moves] / slopes[moves], most[moves] / slopes[moves]], axis=0)
        return float(first.max()), float(last.min())

    def best_ratio(self, penetration_if_free: float = 1.0) -> Matrix:
        """The mix with the most penetration for each unit of risk; of equally good ones, the largest.

        Args:
            penetration_if_free: The share of demand to meet where no limit caps the mix's size.

        Returns:
            The capacity at each site, in MW.
        """
        from scipy.optimize import minimize_scalar

        first, last = self._straight_part
        if first <= last and last > 0:
            return self._direction * (last if last < np.inf else max(first, penetration_if_free))
        first, last = self.reach
        last = last if last < np.inf else max(10 * first, penetration_if_free)
        if last - first <= 1e-9 * last:
            return self.minimum_risk

        def risk_per_unit(penetration: float) -> float:
            return self._portfolio.own_risk(self.at(penetration)) / penetration

        found = minimize_scalar(risk_per_unit, bounds=(first, last), method="bounded", options={"xatol": 1e-7 * last})
        return self.at(min(float(found.x), last, key=risk_per_unit))

    def low_risk(self, given_mw: Matrix, portfolio: Portfolio | None = None) -> Matrix:
        """The mix of least risk that has no less penetration than a given one.

        Args:
            given_mw: The capacity at each site of the mix to improve on.
            portfolio: The statistics by which to judge that mix, if they are not the frontier's own, as for an older
                fleet.

        Returns:
            The capacity at each site, in MW.
        """
        return self.at(max((portfolio or self._portfolio).penetration(given_mw), self.reach[0]))

    def high_penetration(self, given_mw: Matrix, portfolio: Portfolio | None = None) -> Matrix:
        """The mix of most penetration that has no more risk than a given one.

        Args:
            given_mw: The capacity at each site of the mix to improve on.
            portfolio: The statistics by which to judge that mix, if they are not the frontier's own, as for an older
                fleet.

        Returns:
            The capacity at each site, in MW.

        Raises:
            InputError: If no mix within the limits has so little risk, or penetration has no end.
        """
        from scipy.optimize import brentq

        allowed, (first, last) = (portfolio or self._portfolio).own_risk(given_mw), self.reach
        if self._portfolio.own_risk(self.minimum_risk) > allowed:
            raise InfeasibleError("no mix within the limits has as little risk as the existing one.")
        if slope := self._portfolio.own_risk(self._direction):
            last = max(min(last, allowed / slope), first)
        if last == np.inf:
            raise InfeasibleError("some mix has no risk at all, so penetration has no end.")

        def excess(penetration: float) -> float:
            return self._portfolio.own_risk(self.at(penetration)) - allowed

        return self.at(last if excess(last) <= _NOISE * allowed else brentq(excess, first, last, rtol=1e-10))
