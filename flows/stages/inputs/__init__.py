"""The quick first part of a build, which is all that `check` runs."""
