"""Turns what a model reports into a `SolvedModel`."""
