"""Existing plants: listed ones, and the capacity that statistics add.

`status` decides which listed plants run, and `plants` where they count. `assembly` makes the fleet from them,
through `national_total`, which scales or tops it up to each figure of the `statistics`.
"""
