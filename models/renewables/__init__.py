"""From weather to the output of wind and solar plants."""
