"""Sums over regions, and regions made by clustering."""
