"""The largest inputs that Wattshed accepts. Each lies well above real use; docs/study.md lists them."""

STUDY_BYTES = 1_000_000
STUDY_DEPTH = 20
STUDY_VALUES = 200_000  # with aliases expanded
YEARS = 200
PIXELS = 4_000_000_000
TILES = 100_000
REGIONS = 100_000
TABLE_BYTES = 2_000_000_000
ARCHIVE_BYTES = 100_000_000_000
OPTIMISATION_SITES = 10_000
