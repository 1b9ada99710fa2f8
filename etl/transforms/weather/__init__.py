"""From weather files to core.weather: look at each, ingest each, choose the cells, assemble each month."""
