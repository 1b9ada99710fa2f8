"""Linear constraints with names, so that a conflict among them can be told in the user's terms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...schema.errors import InputError, listing
from ..arrays import Matrix

_INFEASIBLE, _UNBOUNDED = 2, 3


class InfeasibleError(InputError):
    """No point meets all constraints."""


def _crossed(bounds: list[str]) -> InfeasibleError:
    return InfeasibleError(f"the minimum exceeds the maximum for {listing(bounds)}. Loosen one of them.")


@dataclass(frozen=True)
class FeasibleSet:
    """row_min ≤ rows·x ≤ row_max and lower ≤ x ≤ upper."""

    variables: Sequence[str]
    lower: Matrix
    upper: Matrix
    names: Sequence[str]
    rows: Matrix
    row_min: Matrix
    row_max: Matrix
    stated: "FeasibleSet | None" = None
    """The same in the user's units, if this is a scaled copy."""

    @classmethod
    def box(cls, variables: Sequence[str], lower: Matrix, upper: Matrix) -> "FeasibleSet":
        if (crossed := np.flatnonzero(lower > upper)).size:
            raise _crossed([f"{variables[at]} by {lower[at] - upper[at]:.6g}" for at in crossed.tolist()])
        return cls(variables, lower, upper, (), np.empty((0, len(lower))), np.empty(0), np.empty(0))

    def with_row(self, name: str, row: Matrix, least: float = -np.inf, most: float = np.inf) -> "FeasibleSet":
        if least > most:
            raise _crossed([f"{name} by {least - most:.6g}"])
        if np.isinf(least) and np.isinf(most):
            return self
        return replace(
            self,
            names=(*self.names, name),
            rows=np.vstack([self.rows, row]),
            row_min=np.append(self.row_min, least),
            row_max=np.append(self.row_max, most),
        )

    @property
    def _row_scales(self) -> Matrix:
        largest = np.abs(self.rows).max(axis=1)
        return np.asarray(np.where(largest > 0, largest, 1))

    @property
    def size(self) -> float:
        """About how large the sum of the variables is, as far as the constraints tell."""
        demanded = max(self.lower.sum(), (self.row_min / self._row_scales).max(initial=0))
        caps = np.where(self.row_max > 0, self.row_max, np.inf) / self._row_scales
        allowed = min(self.upper.sum(), caps.min(initial=np.inf))
        return float(demanded or (allowed if 0 < allowed < np.inf else 1))

    def in_units_of(self, size: float) -> "FeasibleSet":
        scales = self._row_scales
        rows = (self.rows / scales[:, None], self.row_min / (scales * size), self.row_max / (scales * size))
        return FeasibleSet(self.variables, self.lower / size, self.upper / size, self.names, *rows, self.stated or self)

    def violation(self, x: Matrix) -> float:
        activity = self.rows @ x
        excesses = [self.row_min - activity, activity - self.row_max, self.lower - x, x - self.upper]
        return float(np.concatenate(excesses).max())

    def cheapest(self, costs: Matrix, upper: Matrix | None = None) -> Matrix:
        """The point of least cost, or infinities if the cost has no floor."""
        size = self.size
        status, x, _ = replace(self, upper=self.upper if upper is None else upper).in_units_of(size)._linear(costs)
        if status:
            self.require_any()
            if status not in (_INFEASIBLE, _UNBOUNDED):
                raise ArithmeticError("The linear solver failed.")
            return np.full(len(costs), np.inf)
        return np.asarray(np.clip(x * size, self.lower, self.upper))

    def _linear(self, costs: Matrix) -> tuple[int, Matrix, Matrix]:
        """The solver's status, the point, and the prices of the bounds."""
        from scipy.optimize import linprog

        rows, limits = np.vstack([self.rows, -self.rows]), np.concatenate([self.row_max, -self.row_min])
        result = linprog(
            costs / (np.abs(costs).max() or 1),
            rows[np.isfinite(limits)],
            limits[np.isfinite(limits)],
            bounds=np.column_stack([self.lower, self.upper]),
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10, "presolve": False},
        )
        return result.status, result.x, result.upper.marginals + result.lower.marginals if result.success else costs

    def _only(self, kept: list[int]) -> "FeasibleSet":
        rows = {name: getattr(self, name)[kept] for name in ("rows", "row_min", "row_max")}
        return replace(self, names=[self.names[at] for at in kept], **rows)

    def require_any(self) -> None:
        """If no point is feasible, name an irreducible group of constraints that conflict, and by how much."""
        if self.stated:
            return self.stated.require_any()
        size, none = self.size, np.zeros(len(self.lower))
        scaled, kept = self.in_units_of(size), list(range(len(self.names)))
        if scaled._linear(none)[0] != _INFEASIBLE:
            return None
        for row in list(kept):
            others = [other for other in kept if other != row]
            if scaled._only(others)._linear(none)[0] == _INFEASIBLE:
                kept = others
        *others, last = kept
        for sign, limit in ((-1, self.row_min[last]), (1, self.row_max[last])):
            status, x, prices = scaled._only(others)._linear(sign * self.rows[last])
            if not status and sign * ((reached := float(self.rows[last] @ x * size)) - limit) > 0:
                break
        words = "least" if sign < 0 else "most"
        given = [self.names[at] for at in others]
        for word, binds in (("minima", (prices > 1e-9) & (self.lower > 0)), ("maxima", prices < -1e-9)):
            if binds.any():
                given.append(f"the {word} of {listing(self.variables[at] for at in np.flatnonzero(binds).tolist())}")
        context = f", given {'; '.join(given)}" if given else ""
        raise InfeasibleError(
            f"{self.names[last]} must be at {words} {limit:.6g}, but the nearest that it can come is {reached:.6g}, "
            f"which misses by {abs(reached - limit):.6g}{context}. Loosen one of these."
        )
