"""The warehouse: open it, write to it, publish it."""

from .client import connect, engine

__all__ = ["connect", "engine"]
