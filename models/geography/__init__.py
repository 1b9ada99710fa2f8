"""The pixel grid, shapes, areas and distances."""
