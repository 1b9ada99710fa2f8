"""What Wattshed's data looks like: tables, the study file, default assumptions and errors."""

from .errors import InputError

__all__ = ["InputError"]
