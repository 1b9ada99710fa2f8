"""Small generated inputs, and short ways to build and query them."""
