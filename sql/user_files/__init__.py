"""Writes where users keep files: whole or not at all, and never over their work."""
