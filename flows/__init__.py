"""Which step runs when and where, and whether it can be skipped."""

from .building import build
from .summary import Summary

__all__ = ["Summary", "build"]
