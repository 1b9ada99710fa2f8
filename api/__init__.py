"""Hourly capacity factors, demand and capacities for any set of regions, in pandas, geopandas and xarray."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .alerts import NoticeWarning
    from .conversion import capacity_factors
    from .results.operations import OptimisationResult, impact, optimise_climax
    from .schema import InputError
    from .step_cache import clear_cache
    from .studies import build, check, demo, fetch, init, list_downloads, serve, study_schema
    from .warehouse import Warehouse, open

__all__ = [
    "InputError",
    "NoticeWarning",
    "OptimisationResult",
    "Warehouse",
    "build",
    "capacity_factors",
    "check",
    "clear_cache",
    "demo",
    "fetch",
    "impact",
    "init",
    "list_downloads",
    "open",
    "optimise_climax",
    "serve",
    "study_schema",
]

# A name's module is imported at its first use, so that `import wattshed` and the commands start at once.
_MODULES = {
    "InputError": "schema",
    "NoticeWarning": "alerts",
    "OptimisationResult": "results.operations",
    "Warehouse": "warehouse",
    "build": "studies",
    "capacity_factors": "conversion",
    "check": "studies",
    "clear_cache": "step_cache",
    "demo": "studies",
    "fetch": "studies",
    "impact": "results.operations",
    "init": "studies",
    "list_downloads": "studies",
    "open": "warehouse",
    "optimise_climax": "results.operations",
    "serve": "studies",
    "study_schema": "studies",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'wattshed' has no attribute '{name}'")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
