"""Convex quadratic programmes, solved to the optimum and then checked."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats

_TOLERANCE = 1e-9


class InfeasibleError(ValueError):
    """No point meets all constraints."""


@dataclass(frozen=True)
class QuadraticProgramme:
    """Minimise x'·quadratic·x + 2·linear'·x with row_min ≤ rows·x ≤ row_max and lower ≤ x ≤ upper."""

    quadratic: Floats
    linear: Floats
    rows: Floats
    row_min: Floats
    row_max: Floats
    lower: Floats
    upper: Floats

    def solve(self) -> Floats:
        import piqp

        scale = float(np.abs(self.quadratic).max()) or 1.0
        quadratic, linear = self.quadratic / scale, self.linear / scale
        fixed = self.row_min == self.row_max
        solver = piqp.DenseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-13
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-12
        solver.setup(
            np.asfortranarray(quadratic), linear,
            np.asfortranarray(self.rows[fixed]), self.row_min[fixed],
            np.asfortranarray(self.rows[~fixed]), self.row_min[~fixed], self.row_max[~fixed],
            self.lower, self.upper,
        )  # fmt: skip
        solver.solve()
        x = np.clip(solver.result.x, self.lower, self.upper)
        x = np.where(x - self.lower < 1e-11, self.lower, x)
        self._verify(x, quadratic @ x + linear)
        return x

    def _verify(self, x: Floats, gradient: Floats) -> None:
        """A solver's word is not enough. By convexity, no point is better than the best one on the tangent plane."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        tangent = milp(
            gradient,
            constraints=LinearConstraint(self.rows, self.row_min, self.row_max),
            bounds=Bounds(self.lower, self.upper),
        )
        if tangent.status == 2:
            raise InfeasibleError("The constraints cannot all be met.")
        activity = self.rows @ x
        miss = np.maximum(self.row_min - activity, activity - self.row_max) / np.abs(self.rows).max(axis=1)
        if not (miss.max() <= _TOLERANCE and tangent.success and gradient @ x - tangent.fun <= 100 * _TOLERANCE):
            raise ArithmeticError("The solver stopped short of the optimum.")
