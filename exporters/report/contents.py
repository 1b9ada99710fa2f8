"""What the sections of the report share."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import polars as pl

from ...models.arrays import Floats
from ...schema.notices import ranked
from ...sql.duck import Connection
from ..exporting import export_notices
from .maps import MOST_REGIONS, Atlas, Regions
from .plots import Figure, number

MOST_FIGURES, MOST_ROWS = 16, 300


@dataclass(frozen=True)
class Listing:
    title: str
    header: list[str]
    rows: list[list[tuple[str, bool]]]
    """Each cell's text, and whether it is a number."""
    left_out: int

    @classmethod
    def of(cls, title: str, frame: pl.DataFrame) -> "Listing":
        def cell(value: Any) -> tuple[str, bool]:
            if isinstance(value, int | float):
                return number(value) if isinstance(value, float) else f"{value:,}", True
            return "" if value is None else str(value), False

        frame = frame.select(name for name in frame.columns if frame[name].count() or frame.is_empty())
        rows = [[cell(value) for value in row] for row in frame.head(MOST_ROWS).rows()]
        return cls(title, frame.columns, rows, frame.height - len(rows))


@dataclass(frozen=True)
class Section:
    title: str
    introduction: str
    figures: list[Figure] = field(default_factory=list)
    listings: list[Listing] = field(default_factory=list)
    left_out: int = 0
    """Figures beyond the limit."""


class Contents:
    def __init__(self, connection: Connection, exports: Path, pictures: Path | None) -> None:
        """`pictures` is a folder in which what takes long to sum is kept for the next report."""
        self.connection, self.atlas, self._pictures = connection, Atlas(connection), pictures
        self._exports = exports
        self.used_pictures: set[Path] = set()
        self.study = json.loads(self.frame("SELECT settings FROM lineage.warehouse").item())
        self.kinds = dict(self.frame("SELECT technology, kind FROM core.technology").rows())
        sizes = dict(self.frame("SELECT region_set, count(*) FROM region GROUP BY ALL").rows())
        self.sizes: dict[str, int] = {name: sizes[name] for name in self.study["region_sets"]}

    def frame(self, query: str, *parameters: object) -> pl.DataFrame:
        return self.connection.execute(query, parameters).pl()

    def in_study_order(self, rows: pl.DataFrame) -> list[tuple[Any, ...]]:
        """Rows that start with a technology."""
        return sorted(rows.rows(), key=lambda row: (list(self.study["technologies"]).index(row[0]), row[1:]))

    @cached_property
    def notices(self) -> pl.DataFrame:
        """The warehouse's notices, and the warnings that only its exports have."""
        stored = self.frame("SELECT message, level, code, share, study_key FROM notice")
        fingerprint = self.frame("SELECT fingerprint FROM lineage.warehouse").item()
        found = ranked(
            notice for name in self.study["exports"] for notice in export_notices(self._exports / name, fingerprint)
        )
        exported = pl.DataFrame([notice.row() for notice in found if notice.level == "warning"], stored.schema)
        text = pl.col("message").str.strip_prefix((pl.col("study_key") + ": ").fill_null(""))  # NULL in format 1
        rows = pl.concat([stored, exported]).with_columns(notice=text)
        rows = rows.unique(["code", "notice"], keep="first", maintain_order=True)
        return rows.sort("share", descending=True, nulls_last=True, maintain_order=True).select(
            "level", pl.col("study_key").alias("place"), "notice", (100 * pl.col("share")).alias("share, %"), "code"
        )

    @cached_property
    def whole_set(self) -> str:
        """The set that gives the scope's totals: of those that hold most of it, the one with the fewest regions."""
        held = dict(
            self.frame("SELECT region_set, region_amount FROM weights.region_total WHERE quantity = 'area'").rows()
        )
        full = [name for name in self.sizes if held.get(name, 0) >= 0.999 * max(held.values(), default=0)]
        return min(full, key=self.sizes.__getitem__)

    @cached_property
    def main_regions(self) -> Regions | None:
        """The study's first set that has borders and can be drawn."""
        drawn = [name for name, count in self.sizes.items() if count <= MOST_REGIONS]
        return self.atlas.regions(min(drawn, key=lambda name: self.sizes[name] == 1)) if drawn else None

    def remembered(self, tables: Sequence[str], key: object, make: Callable[[], Floats]) -> Floats:
        """What `make` gives, which depends only on the key and on the files of these tables."""
        if self._pictures is None:
            return make()
        files = self.frame(
            "SELECT path, sha256 FROM lineage.step_file WHERE table_name IN ? ORDER BY ALL", list(tables)
        )
        path = self._pictures / f"{hashlib.sha256(repr((key, files.rows())).encode()).hexdigest()[:24]}.npz"
        self.used_pictures.add(path)
        try:
            with np.load(path) as kept:
                return np.asarray(kept["values"])
        except (OSError, ValueError, EOFError, BadZipFile):
            values = make()
        self._pictures.mkdir(exist_ok=True)
        np.savez(path, values=values)
        return values
