"""Potentials, profiles and their calibration. Nothing here depends on a region set."""
