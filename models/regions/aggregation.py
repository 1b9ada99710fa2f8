"""The sums over pixels and profiles that every region set needs. sql/definitions/ says what they must equal."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Integers, kernel

_MOST_HOURS = 8785
YIELD_SUMS = (
    "area_km2",
    "area_hours",
    "area_squares",
    "eligible_km2",
    "eligible_hours",
    "eligible_squares",
    "potential_mw",
    "energy_mwh",
)


class Runs(NamedTuple):
    """Runs of pixels along rows, sorted by region. All pixels of a run have one cover and one area."""

    regions: Integers
    starts: Integers
    lengths: Integers
    covers: Floats
    pixel_km2: Floats


@kernel
def run_sums(starts: Integers, lengths: Integers, values: Floats, divisors: Floats) -> Floats:
    """The sum of values over divisors along each run."""
    sums = np.zeros(len(starts))
    for run in range(len(starts)):
        total = 0.0
        for pixel in range(starts[run], starts[run] + lengths[run]):
            total += values[pixel] if divisors[pixel] == 1 else values[pixel] / np.float64(divisors[pixel])
        sums[run] = total
    return sums


@kernel
def resource_sums(
    runs: Runs, scope_share: Floats, eligible_km2: Floats, potential_mw: Floats, resource: tuple[Any, ...]
) -> tuple[Floats, Floats]:
    """Each region's potential and area by profile, and its yields by bin of full-load hours, in one pass.

    Args:
        runs: The regions' pixels.
        scope_share: The share of each pixel that lies in the scope.
        eligible_km2: Of each pixel's part in the scope.
        potential_mw: Of each pixel's part in the scope.
        resource: Each pixel's lower profile, the weight of its upper one and its full-load hours; and then the sorted
            numbers of all profiles in use.

    Returns:
        Rows of region, index among the profiles in use, potential and area. And rows of region, bin (whole full-load
        hours), the first pixel with potential or -1, and the `YIELD_SUMS`.
    """
    regions, starts, lengths, covers, pixel_km2 = runs
    profile, upper_share, hours, profiles = resource
    by_profile, by_hours = np.zeros((len(profiles) + 1, 2)), np.zeros((_MOST_HOURS, 8))
    site = np.full(_MOST_HOURS, -1)
    profile_rows, hour_rows = np.empty((256, 4)), np.empty((256, 11))
    profile_count = hour_count = slot = 0
    least_slot, most_slot, least_bin, most_bin = len(profiles), 0, _MOST_HOURS, 0
    for run in range(len(starts)):
        first, end = starts[run], starts[run] + lengths[run]
        while first < end:
            pixel, eligible, megawatts, first_site = first, 0.0, 0.0, -1
            # Neighbours with the same series and share are added up first.
            while True:
                eligible += eligible_km2[first]
                megawatts += potential_mw[first]
                first += 1
                if (
                    first == end
                    or hours[first] != hours[pixel]
                    or profile[first] != profile[pixel]
                    or upper_share[first] != upper_share[pixel]
                    or scope_share[first] != scope_share[pixel]
                ):
                    break
            if megawatts > 0:
                first_site = pixel
                while potential_mw[first_site] <= 0:
                    first_site += 1
            share = covers[run] / scope_share[pixel]
            area = covers[run] * pixel_km2[run] * (first - pixel)
            eligible, megawatts = share * eligible, share * megawatts
            if profiles[slot] != profile[pixel]:
                slot = int(np.searchsorted(profiles, profile[pixel]))
            upper, own = np.float64(upper_share[pixel]), np.float64(hours[pixel])
            by_profile[slot, 0] += megawatts * (1 - upper)
            by_profile[slot, 1] += area * (1 - upper)
            by_profile[slot + 1, 0] += megawatts * upper
            by_profile[slot + 1, 1] += area * upper
            flh_bin = min(int(own), _MOST_HOURS - 1)
            by_hours[flh_bin, 0] += area
            by_hours[flh_bin, 1] += area * own
            by_hours[flh_bin, 2] += area * own * own
            by_hours[flh_bin, 3] += eligible
            by_hours[flh_bin, 4] += eligible * own
            by_hours[flh_bin, 5] += eligible * own * own
            by_hours[flh_bin, 6] += megawatts
            by_hours[flh_bin, 7] += megawatts * own
            if first_site >= 0 and not 0 <= site[flh_bin] < first_site:
                site[flh_bin] = first_site
            least_slot, most_slot = min(least_slot, slot), max(most_slot, slot + 1)
            least_bin, most_bin = min(least_bin, flh_bin), max(most_bin, flh_bin)
        if run + 1 < len(starts) and regions[run + 1] == regions[run]:
            continue
        for index in range(least_slot, most_slot + 1):
            if by_profile[index, 1] > 0:
                if profile_count == len(profile_rows):
                    profile_rows = np.concatenate((profile_rows, profile_rows))
                profile_rows[profile_count, 0], profile_rows[profile_count, 1] = regions[run], index
                for column in range(2):
                    profile_rows[profile_count, 2 + column], by_profile[index, column] = by_profile[index, column], 0
                profile_count += 1
        for flh_bin in range(least_bin, most_bin + 1):
            if by_hours[flh_bin, 0] > 0:
                if hour_count == len(hour_rows):
                    hour_rows = np.concatenate((hour_rows, hour_rows))
                hour_rows[hour_count, 0], hour_rows[hour_count, 1] = regions[run], flh_bin
                hour_rows[hour_count, 2] = site[flh_bin]
                for column in range(8):
                    hour_rows[hour_count, 3 + column], by_hours[flh_bin, column] = by_hours[flh_bin, column], 0
                site[flh_bin] = -1
                hour_count += 1
        least_slot, most_slot, least_bin, most_bin = len(profiles), 0, _MOST_HOURS, 0
    return profile_rows[:profile_count], hour_rows[:hour_count]


@kernel
def add_weighted(total: Floats, targets: Integers, sources: Integers, weights: Floats, series: Floats) -> None:
    """A sparse product: add each weighted row of `series` to its row of `total`."""
    for entry in range(len(weights)):
        target, source, weight = total[targets[entry]], series[sources[entry]], weights[entry]
        for hour in range(len(source)):
            target[hour] += weight * source[hour]
