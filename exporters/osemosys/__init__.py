"""Inputs for OSeMOSYS."""
