"""Tables of costs, efficiencies and lifetimes, and pyPRIMA's dictionaries."""
