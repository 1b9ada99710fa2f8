"""The scope, its pixels, zones and layers, and the proxies that distribute a zone's total."""
