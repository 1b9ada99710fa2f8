"""Hydro from runoff: catchments, their daily runoff, and the output or inflow of their plants."""
