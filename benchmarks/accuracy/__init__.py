"""Wattshed against measurements. `make accuracy` writes docs/accuracy.md."""
