"""Multiregional input-output tables."""
