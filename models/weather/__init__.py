"""The weather grid, the sun's position, and corrections to weather."""
