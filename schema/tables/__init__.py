"""The warehouse's tables."""

from . import core as core
from . import intermediate as intermediate
from . import lineage as lineage
from . import main as main
from . import system as system
from .declare import has_geometry as has_geometry
from .declare import metadata as metadata
from .declare import series_column as series_column
