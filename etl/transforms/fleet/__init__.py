"""Existing plants: listed ones, and the capacity that statistics add."""
