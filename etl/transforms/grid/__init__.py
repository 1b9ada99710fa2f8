"""Transmission lines, and the corridors between regions."""
