"""Generated files in each provider's own layout, for the server of the fixture `mirror`."""
