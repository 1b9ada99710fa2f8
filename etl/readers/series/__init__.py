"""Tables of time series, as hourly means in UTC."""
