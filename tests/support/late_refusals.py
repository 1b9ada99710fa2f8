"""The refusals that may come from a build although `check` passed. docs/commands.md states them by subject."""

import re

import pytest

LATE_REFUSALS = {
    "weather and maps": [
        "give different values of",
        "Download that time again",
        "has no runoff for the scope|the runoff does not cover",
        "the weather misses .* of the scope",
        "sum radiation from midnight",
        "the atlas is .* times the weather's mean",
        "classes are needed",
        "cannot be read as a raster",
        "has no temperature on",
    ],
    "calibration": ["no factor from 0.4 to 2.5", "no usable target .* was not used"],
    "clusters": [
        r"region_sets\.\w+: (floor: |count: there can be|count: the weather cells form)",
        "has no values in the scope",
        "two weather cells or more",
        "weather cells with .* pass the limits",
        r"there is no \w+ in \w+_\d+\.|'\w+_\d+' is (no|not a) region",
    ],
    "optimisations": [
        r"(must be at (least|most)|the minimum exceeds the maximum).* Loosen one",
        "which is zero in some hours|all capacity factors are zero|no risk at all",
        "sites to choose among, and the limit is",
        r"allocation: there is no '\w+/(minimum_risk|low_risk|high_penetration|full_repowering|best_ratio_\w+)'",
    ],
    "regional results": [
        r"has [\d,.]+ MW in .* but no hourly series",
        "have gaps in",
        "there is no demand for|no region lies mainly in|no existing plants that the export takes",
        "needs existing plants of|no day is both observed and in fleet_capacity_factor",
    ],
    "model exports": ["processes, years and time slices would give", "and Excel allows", "urbs cannot reopen"],
    "solved models": [
        "where the system has|than its potential allows|the model spent|hold no generation",
        "would count twice|no sector supplies|has no output|all costs are zero|are unknown. Give them",
        r"mrio\.electricity(_sectors)?: (no sector of the table is known|.*of the country's supply)",
    ],
    "publishing": [
        r": Warning \[",
        "since the build is strict",
        "so it is left alone",
        "cannot write to|is held open",
    ],
}


def require_listed(problems):
    allowed = "|".join(pattern for patterns in LATE_REFUSALS.values() for pattern in patterns)
    if unforeseen := [problem for problem in problems if not re.search(allowed, problem)]:
        pytest.fail("`check` passes a study that the build refuses:\n" + "\n".join(unforeseen))
