"""Potentials, profiles and biomass residues. Nothing here depends on a region set."""
