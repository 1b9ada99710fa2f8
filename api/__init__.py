"""Hourly capacity factors, demand and capacities for any set of regions, in pandas, geopandas and xarray."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .alerts import NoticeWarning
    from .schema import InputError
    from .warehouse import Warehouse, open

__all__ = [
    "InputError",
    "NoticeWarning",
    "Warehouse",
    "open",
]

# A name's module is imported at its first use, so that `import wattshed` and the commands start at once.
_MODULES = {
    "InputError": "schema",
    "NoticeWarning": "alerts",
    "Warehouse": "warehouse",
    "open": "warehouse",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'wattshed' has no attribute '{name}'")
    return getattr(import_module(f".{_MODULES[name]}", __name__), name)


def __dir__() -> list[str]:
    return __all__
