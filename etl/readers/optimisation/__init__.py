"""CLIMAX's input files, and the results of solved models."""
