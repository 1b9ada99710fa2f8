"""What each layout of a data set is asked for, and what it answers."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from shapely import Geometry

from ...models.geography.pixel_grid import Bounds
from ...schema.study.catalogue import DataSet
from ...schema.study.downloads import Download
from ...schema.study.period import OpenPeriod
from .mirror import with_mirror


@dataclass(frozen=True)
class Extent:
    cells: Geometry
    """The whole degrees of longitude and latitude that are needed."""
    boxes: list[Bounds]
    """Round the scope, with no margin: one, or one on each side of 180°."""


@dataclass(frozen=True, kw_only=True)
class Request:
    download: Download
    data_set: DataSet
    extent: Extent | None
    """None for whole files, and in a plan that is made before the scope's boundaries are there."""
    periods: Sequence[OpenPeriod]
    """For weather, its own and those with which atlases and stations are compared. Otherwise the study's."""
    resolution_arcsec: int
    needs_runoff: bool = False
    cache: Path
    """This edition's folder in the cache of all studies. No other fetch writes to it meanwhile."""
    study_downloads: Path
    """The study's own folder for this data set."""
    renew: bool = False
    """Whether to ask the provider again for what the cache has."""
    say: Callable[[str], None]

    def filled(self, template: str, **values: object) -> str:
        """With the download's own values, and these, in place of the braces."""
        known = {key: getattr(self.download, key) for key in ("level", "height_m", "year")} | values
        return template if self.download.url else re.sub(r"{(\w+)}", lambda at: str(known.get(at[1], at[0])), template)

    def addresses(self, **values: object) -> list[str]:
        """In the order in which to try them, those on the mirror first."""
        return with_mirror([self.filled(template, **values) for template in self.data_set.addresses])


@dataclass(frozen=True)
class Fetched:
    """A file in the cache. Its name is unique in the data set for its content, and the same on every machine."""

    path: Path
    address: str
    """The provider's, for the lock file."""
    values_sha256: str | None = None
    is_provisional: bool = False
    licence: str | None = None


@dataclass(frozen=True)
class Planned:
    """What a fetch would ask for, as far as that is known without the network."""

    addresses: Sequence[str]
    """Where there are many, such as tiles, those of one that exists."""
    size_mb: float | None
    """Of what is still to be transferred."""
    remark: str = ""


class Layout(Protocol):
    """A module that brings the data sets of one layout."""

    def plan(self, request: Request) -> list[Planned]: ...

    def fetch(self, request: Request) -> Iterator[Fetched]:
        """All files that the request needs, also those that the cache had."""


def cache_folder() -> Path:
    home = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache", "wattshed", "downloads")
    return Path(os.environ.get("WATTSHED_CACHE") or home).expanduser().absolute()
