"""A quadratic programme as a Pyomo model, for added constraints and other solvers."""

from typing import Any

import numpy as np

from ...schema.errors import InputError
from ..arrays import Matrix
from .feasible import FeasibleSet


def _pyomo() -> Any:
    import pyomo.environ  # it takes a second

    return pyomo.environ


def concrete_model(quadratic: Matrix, linear: Matrix, limits: FeasibleSet) -> Any:
    """Minimise x'·quadratic·x + 2·linear'·x within the limits."""
    pyo = _pyomo()
    model = pyo.ConcreteModel()
    bounds = dict(zip(limits.variables, zip(limits.lower.tolist(), limits.upper.tolist(), strict=True), strict=True))
    model.x = pyo.Var(list(limits.variables), bounds=bounds)
    x = list(model.x.values())

    def dot(row: Matrix, variables: list[Any]) -> Any:
        return pyo.quicksum(factor * variable for factor, variable in zip(row.tolist(), variables, strict=True))

    model.constraints = pyo.Constraint(list(limits.names))
    for name, row, least, most in zip(limits.names, limits.rows, limits.row_min, limits.row_max, strict=True):
        if row.any():
            model.constraints[name] = (float(least), dot(row, x), float(most))
    squares = pyo.quicksum(variable * dot(row, x) for variable, row in zip(x, quadratic, strict=True))
    model.objective = pyo.Objective(expr=squares + dot(2 * linear, x))
    return model


def pyomo_solver(solver: str) -> Any:
    factory = _pyomo().SolverFactory
    if solver not in factory or not factory(solver).available(exception_flag=False):
        raise InputError(
            f"solver: Pyomo finds no solver '{solver}'. Install it, or remove the key for the bundled one."
        )
    return factory(solver)


def solve_with_pyomo(model: Any, solver: str) -> Matrix:
    pyomo_solver(solver).solve(model)
    return np.array([variable.value or 0 for variable in model.x.values()], dtype=float)
