"""Convex quadratic programmes, solved to the optimum and then checked."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix
from .feasible import FeasibleSet
from .pyomo_route import concrete_model, solve_with_pyomo

_FEASIBILITY = 1e-10
_OPTIMALITY = 1e-7
_SOLVE_WHOLE = 200  # up to this many variables, column generation costs more than it saves
_AT_BOUND = 1e-9
_FAR = 1e7  # a huge number that stands for no limit derails an interior-point method


@dataclass(frozen=True)
class QuadraticProgramme:
    """Minimise x'·quadratic·x + 2·linear'·x over the feasible set."""

    quadratic: Matrix
    linear: Matrix
    feasible: FeasibleSet

    def solve(self, start: Matrix | None = None, solver: str | None = None) -> Matrix:
        """The optimum: scaled, solved by column generation, and checked for first-order optimality.

        The variables are scaled to sum to about 1, because solvers lose digits far from it.

        Args:
            start: A point near the optimum.
            solver: The name of a solver in Pyomo, to use in place of the bundled PIQP.

        Returns:
            The value of each variable.

        Raises:
            InputError: If the limits conflict. It names a smallest group of them that does.
        """
        size = float(start.sum()) if start is not None and start.any() else self.feasible.size
        for _ in range(4):
            scaled = self._in_units_of(size)
            if solver:
                self.feasible.require_any()
                x = np.clip(solve_with_pyomo(pyomo_model(scaled), solver), scaled.feasible.lower, scaled.feasible.upper)
            else:
                x = scaled._solve_by_columns(None if start is None else start / size)
            total = float(np.abs(x).sum())
            if 1e-2 < total < 1e2 or total < 1e-13:
                break
            size *= total if np.isfinite(total) else 1e3
        x = scaled._polished(x)
        if not scaled._is_optimal(x):
            self.feasible.require_any()
            raise ArithmeticError("The solver stopped short of the optimum.")
        return np.asarray(np.clip(x * size, self.feasible.lower, self.feasible.upper))

    def _in_units_of(self, size: float) -> "_Scaled":
        scale = float(max(self.quadratic.diagonal().max(), np.abs(self.linear).max() / size)) or 1.0
        return _Scaled(self.quadratic / scale, self.linear / (scale * size), self.feasible.in_units_of(size))


def pyomo_model(programme: QuadraticProgramme) -> Any:
    """A quadratic programme as a Pyomo model, to add constraints to or to give to another solver.

    Args:
        programme: From `Fit.programme` or `Frontier.programme`.

    Returns:
        A `ConcreteModel` with an `objective`. Its variables `x` and its `constraints` are indexed by their names.

    Raises:
        InputError: If Pyomo is not installed.
    """
    return concrete_model(programme.quadratic, programme.linear, programme.feasible)


class _Scaled(QuadraticProgramme):
    @cached_property
    def _is_fixed(self) -> NDArray[np.bool_]:
        return np.asarray(self.feasible.row_min == self.feasible.row_max)

    def _gradient(self, x: Matrix) -> Matrix:
        return self.quadratic @ x + self.linear

    def _solve_by_columns(self, start: Matrix | None) -> Matrix:
        """Column generation: most variables end at a bound, so only those with a gainful reduced cost are freed."""
        lower, upper = self.feasible.lower, self.feasible.upper
        if len(lower) <= _SOLVE_WHOLE:
            return self._solve_among(lower, lower < upper)[0]
        guess = lower if start is None else start
        x = self.feasible.cheapest(self._gradient(guess), np.minimum(upper, guess + 1e6))
        free = (np.minimum(x - lower, upper - x) > 0) | (np.abs(x - guess) > _AT_BOUND)
        free[np.argsort(self.quadratic.diagonal())[:10]] = True
        while True:
            free &= lower < upper
            x, reduced_cost = self._solve_among(x, free)
            gain = np.where(free | (lower == upper), 0, np.where(x > lower, reduced_cost, -reduced_cost))
            best = np.argsort(-gain)[: max(30, free.sum() // 2)]
            if not (wanted := best[gain[best] > 1e-12]).size:
                return x
            free[wanted] = True

    def _solve_among(self, x: Matrix, free: NDArray[np.bool_]) -> tuple[Matrix, Matrix]:
        """The best point with all other variables left as they are, and the reduced costs there."""
        import piqp

        limits, fixed, x = self.feasible, self._is_fixed, np.where(free, 0, x)
        if not free.any():
            return x, np.zeros(len(x))
        rows, used = limits.rows[:, free], limits.rows @ x
        solver = piqp.DenseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-13
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-12
        solver.setup(
            np.asfortranarray(self.quadratic[np.ix_(free, free)]), self._gradient(x)[free],
            np.asfortranarray(rows[fixed]), (limits.row_min - used)[fixed],
            np.asfortranarray(rows[~fixed]), (limits.row_min - used)[~fixed], (limits.row_max - used)[~fixed],
            limits.lower[free], np.where(limits.upper < _FAR, limits.upper, np.inf)[free],
        )  # fmt: skip
        if solver.solve() != piqp.Status.PIQP_SOLVED:
            limits.require_any()
        result = solver.result
        x[free] = np.clip(result.x, limits.lower[free], limits.upper[free])
        prices = limits.rows[fixed].T @ result.y + limits.rows[~fixed].T @ (result.z_u - result.z_l)
        return x, self._gradient(x) + prices

    def _polished(self, x: Matrix) -> Matrix:
        """Active-set polishing: solvers stop near their bounds, so those that bind are solved for as equalities."""
        limits, best = self.feasible, x
        for margin in (1e-5, 1e-7, _AT_BOUND):
            at_lower, at_upper = x - limits.lower < margin, limits.upper - x < margin
            point, free = np.where(at_lower, limits.lower, np.where(at_upper, limits.upper, x)), ~(at_lower | at_upper)
            activity = limits.rows @ x
            target = np.where(activity - limits.row_min < margin, limits.row_min, limits.row_max)
            binds = (np.abs(activity - target) < margin) | self._is_fixed
            rows = limits.rows[np.ix_(binds, free)]
            system = np.block([[self.quadratic[np.ix_(free, free)], rows.T], [rows, np.zeros((len(rows),) * 2)]])
            misses = np.concatenate([-self._gradient(point)[free], (target - limits.rows @ point)[binds]])
            point[free] += np.linalg.lstsq(system, misses, rcond=1e-13)[0][: free.sum()]
            rise = (point - best) @ (self._gradient(point) + self._gradient(best))
            if limits.violation(point) <= 1e-13 and (rise <= 1e-13 or limits.violation(best) > 1e-13):
                return point
        return best

    def _is_optimal(self, x: Matrix) -> bool:
        """First-order optimality, which is enough for a convex problem: no feasible direction lowers the objective."""
        if not self.feasible.violation(x) <= _FEASIBILITY:
            return False
        gradient = self._gradient(x)
        nearby = replace(self.feasible, upper=np.minimum(self.feasible.upper, x + 1))
        return bool(gradient @ (x - nearby.cheapest(gradient)) <= _OPTIMALITY)
