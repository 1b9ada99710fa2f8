"""Pure mathematics on arrays: no files, no database, no Prefect."""

from .allocation import Fit, Limits
from .portfolio import Portfolio
from .pyomo_route import pyomo_model
from .solar import pv_capacity_factor
from .wind import PowerCurve, wind_capacity_factor

__all__ = ["Fit", "Limits", "Portfolio", "PowerCurve", "pv_capacity_factor", "pyomo_model", "wind_capacity_factor"]
