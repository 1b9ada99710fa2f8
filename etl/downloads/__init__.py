"""Downloads from providers' services. Nothing else in Wattshed uses the network."""
