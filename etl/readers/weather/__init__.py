"""Hourly weather on a regular grid."""
