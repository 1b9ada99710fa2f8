"""From the warehouse to the input files of other models."""
