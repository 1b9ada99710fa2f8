"""Keeps a published warehouse whole: `verify`, `clean`, and what analysts have added to it."""
