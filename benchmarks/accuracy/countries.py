"""The countries whose mean weather and measured output are at hand, each as a study of one weather cell."""

from pathlib import Path

import pandas as pd
import shapely

CENTRES = {
    "AT": (14.1, 47.6),
    "DE": (10.4, 51.1),
    "DK": (10.0, 56.0),
    "ES": (-3.6, 40.2),
    "FI": (26.3, 64.5),
    "GB": (-2.9, 54.1),
    "GR": (23.0, 39.1),
    "IT": (12.1, 42.8),
    "NL": (5.6, 52.2),
    "NO": (13.9, 64.3),
    "PL": (19.4, 52.1),
    "RO": (25.0, 45.9),
    "SE": (16.7, 62.8),
}
"""Centroids, since the weather is a mean over each country's area."""


def path_of(data: Path, country: str) -> Path:
    return data / f"measured/national/DERIVED_{country}_2015-2018.csv.gz"


def measured(data: Path, country: str) -> pd.DataFrame:
    return pd.read_csv(path_of(data, country), index_col=0, parse_dates=True)


def study_of(data: Path, country: str, period: list[int], **columns: str) -> dict:
    outline = {country: shapely.Point(CENTRES[country]).buffer(0.04).envelope}
    weather = {"path": path_of(data, country), "at": CENTRES[country], "stamps": "end", "columns": columns}
    return {
        "period": period,
        "scope": "country",
        "resolution_arcsec": 300,
        "region_sets": {"country": outline},
        "countries": outline,
        "weather": {"era5": weather},
    }
