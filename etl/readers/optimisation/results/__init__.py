"""Readers of what a model found: urbs's report, a solved PyPSA network, or a plain table."""
