"""The stages of the pipeline, by subject. Each takes settings and earlier stages' results, and returns its own."""
