"""Pure mathematics on arrays: no files, no database, no Prefect."""

from .optimisation.allocation import Fit, Limits
from .optimisation.portfolio import Portfolio
from .optimisation.quadratic import pyomo_model
from .renewables.solar import pv_capacity_factor
from .renewables.wind import PowerCurve, wind_capacity_factor

__all__ = ["Fit", "Limits", "Portfolio", "PowerCurve", "pv_capacity_factor", "pyomo_model", "wind_capacity_factor"]
