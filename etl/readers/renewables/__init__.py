"""Capacity factors, calibration targets, power curves and biomass production."""
