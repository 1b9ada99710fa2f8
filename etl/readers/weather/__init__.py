"""Weather files, as hourly values on a regular grid."""
