"""The options of an export for input-output analysis."""

from .base import Settings


class MrioOptions(Settings):
    pass
