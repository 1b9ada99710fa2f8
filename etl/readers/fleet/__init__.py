"""Plant lists and national statistics."""
