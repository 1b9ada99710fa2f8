"""Region sets: clustered ones, the tables of each, and their comparison with observations."""
