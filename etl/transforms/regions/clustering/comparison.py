"""Judges a region set by the share of each map's variance that lies between its regions, and within them."""

import numpy as np

from .....models.geography.cover import expanded
from .....schema.tables import main
from .....sql.parquet_file import ParquetFile, as_frame
from .....sql.step_output import StepOutput


def compare_regions(
    out: StepOutput,
    region_set: str,
    regions: ParquetFile,
    maps: list[str],
    tiles: list[tuple[ParquetFile, ParquetFile]],
) -> None:
    """`tiles` holds each one's weights.pixel_cover and its maps' values."""
    names, area_km2 = regions.arrays("region", "area_km2")
    sums = np.zeros((len(maps), 3, len(names)))
    for cover, values in tiles:
        runs, (ids, km2) = cover.frame(), values.arrays("pixel", "km2")
        firsts = np.searchsorted(ids, runs["first_pixel"].to_numpy())
        lengths = np.searchsorted(ids, (runs["first_pixel"] + runs["pixels"]).to_numpy()) - firsts
        rows, shares = expanded(firsts, lengths), np.repeat(runs["share"].to_numpy(), lengths)
        owners = np.repeat(np.searchsorted(names, runs["region"].to_numpy()), lengths)
        weights = km2[rows] * shares / np.maximum(np.bincount(rows, shares)[rows], 1e-12)
        for total, key in zip(sums, maps, strict=True):
            value = values.array(f"map {key}")[rows].astype(float)
            known = weights * np.isfinite(value)
            total += [np.bincount(owners, known * np.nan_to_num(value) ** power, len(names)) for power in range(3)]
    sizes = {
        "regions": len(names),
        "smallest_km2": area_km2.min(),
        "largest_km2": area_km2.max(),
        "area_cv": area_km2.std() / area_km2.mean(),
    }
    found = []
    for key, total in zip(maps, sums, strict=True):
        weight, first, second = total[:, total[0] > 0]
        figures = {}
        if weight.size:
            mean = first.sum() / weight.sum()
            within = max((second - first**2 / weight).sum(), 0) / weight.sum()
            between = (weight * (first / weight - mean) ** 2).sum() / weight.sum()
            figures["variance_explained"] = between / (within + between) if within + between > 1e-12 * mean**2 else None
            figures |= (
                {"within_cv": np.sqrt(within) / abs(mean), "between_cv": np.sqrt(between) / abs(mean)} if mean else {}
            )
        found.append({"map": key, **sizes, **figures})
    out.write(main.REGION_COMPARISON, as_frame(main.REGION_COMPARISON, found, region_set=region_set))
