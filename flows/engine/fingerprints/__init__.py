"""Finds the code, data files and libraries that a step uses, so that only a change to those makes it stale."""
