"""The load of whole zones, by sector, observed or modelled from temperature."""
