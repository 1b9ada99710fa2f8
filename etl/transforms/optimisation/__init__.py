"""Optimisations on the series of a warehouse."""
