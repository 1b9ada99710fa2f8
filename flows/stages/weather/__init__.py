"""From weather files to hourly values in each weather cell."""
