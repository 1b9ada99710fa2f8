"""Regions from maps, from series and from a network."""
