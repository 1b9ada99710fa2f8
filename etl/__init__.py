"""Readers of providers' files, the transforms that make the warehouse's tables, and the demo."""
