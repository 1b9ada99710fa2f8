"""The warehouse's tables."""

from . import core, lineage, main, system
from .declare import has_geometry, metadata

__all__ = ["core", "has_geometry", "lineage", "main", "metadata", "system"]
