"""Region sets: clustering, weights, the weighted sums, and their comparison with observations."""
