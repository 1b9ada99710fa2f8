"""What an open warehouse gives: frames, Datasets, figures, exports and optimisations."""
