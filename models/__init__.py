"""Pure mathematics on arrays: no files, no database, no Prefect."""

from .allocation import optimal_distribution
from .solar import pv_capacity_factor
from .wind import PowerCurve, wind_capacity_factor

__all__ = ["PowerCurve", "optimal_distribution", "pv_capacity_factor", "wind_capacity_factor"]
