"""Vector files, rasters, points and the names of countries."""
