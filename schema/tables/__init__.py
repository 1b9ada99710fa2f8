"""The warehouse's tables."""

from . import core, lineage, main
from .declare import has_geometry, metadata

__all__ = ["core", "has_geometry", "lineage", "main", "metadata"]
