"""The load of whole zones, observed or modelled from temperature."""
