"""Statistics, gap filling and reduction of hourly series."""
