"""What is known of a country with no download: `data/countries.csv`."""

from dataclasses import dataclass

from .defaults import default_rows


@dataclass(frozen=True)
class CountryFacts:
    area_km2: float = 0
    """Roughly, and 0 for the smallest."""
    has_sea: bool = True
    home_box: tuple[float, ...] | None = None
    """If it has overseas territories: a box that touches all its other land, and none of theirs."""
    overseas: str = ""
    """Their names."""
    overseas_boxes: tuple[tuple[float, ...], ...] = ()
    """Boxes round the main ones, since a country's boundaries often do not show them."""


def country_facts(code: str) -> CountryFacts:
    """By ISO 3166 alpha-2 code."""
    for row in default_rows("countries"):
        if row["code"] == code:
            box = tuple(map(float, row["home_box"].split())) or None
            boxes = tuple(tuple(map(float, one.split())) for one in row["overseas_boxes"].split("|") if one)
            return CountryFacts(float(row["area_km2"] or 0), row["sea"] == "yes", box, row["overseas"], boxes)
    return CountryFacts()
