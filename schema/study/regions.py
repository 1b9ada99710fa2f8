"""The ways to define a region set."""

from typing import Annotated, Any

from pydantic import Discriminator, Field, Tag

from ..errors import nearest
from .base import Name, Settings, Text
from .sources import AreaSource


class GridRegions(Settings):
    grid_deg: Annotated[float, Field(ge=0.001, le=90)]
    """The side of squares that are aligned to the equator and to Greenwich."""


class MergedRegions(Settings):
    merge: Name
    """The region set to merge. Without groups it becomes one region, named after the new set."""
    groups: dict[Text, list[Text]] | None = None
    """For each new region, the regions that it is made of."""


def _form(value: Any) -> str:
    keys = [str(key) for key in (value if isinstance(value, dict) else getattr(value, "__dict__", ()))]
    meant = {nearest(key, ("path", "grid_deg", "merge")) for key in keys}
    return next((f"<{key}>" for key in ("path", "grid_deg", "merge") if key in meant), "<path>")


RegionSet = Annotated[
    Annotated[AreaSource, Tag("<path>")]
    | Annotated[GridRegions, Tag("<grid_deg>")]
    | Annotated[MergedRegions, Tag("<merge>")],
    Discriminator(_form),
]
