"""Load by sector, and load from temperature."""
