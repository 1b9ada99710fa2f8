"""The scope, the outlines of countries and regions, the layers, and the proxies that distribute a zone's total."""
