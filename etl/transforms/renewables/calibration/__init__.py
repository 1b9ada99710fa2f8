"""Scales the resource in each zone until a technology's output meets what was observed."""
