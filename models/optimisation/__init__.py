"""Where wind and solar should go."""
