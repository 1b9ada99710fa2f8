"""report.html: one file with a warehouse's maps, charts, notices and sources."""
