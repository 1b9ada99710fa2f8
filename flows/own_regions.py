"""Results for shapes or points that the study does not have, by a build's steps, but outside the warehouse."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from ..etl.readers.source_file import SourceFinder
from ..etl.transforms.geography.regions import clip_regions, read_region_file
from ..etl.transforms.regions.pieces import report_own_shapes
from ..etl.transforms.renewables.points import place_points
from ..schema.errors import InputError
from ..schema.notices import RankedNotice
from ..schema.study.sources import AreaSource
from ..schema.tables import intermediate, main
from ..sql.catalog import replace_region_sets
from ..sql.client import open_catalog
from ..sql.duck import Connection, usable_cores
from ..sql.folder import Folder
from ..sql.selection import IMPORTED
from ..sql.workspace import connection_to
from .engine.context import BuildContext
from .engine.progress import Progress
from .engine.runner import Runner
from .engine.steps import StepLabel
from .engine.tasks import in_process
from .stages.regions.stored import StoredSteps
from .stages.regions.tables import RegionSetSteps
from .stages.renewables.profiles import build_point_series

REGION_SET = "regions"
Found = tuple[Connection, list[RankedNotice]]
"""A connection to the tables that were made, and the notices of the steps that made them."""


class OwnRegions:
    """One set of shapes or points. Its steps are kept in a temporary folder for as long as the object lives."""

    def __init__(self, warehouse: Folder, stored: StoredSteps) -> None:
        self._warehouse, self._stored = warehouse, stored
        self._folder = Folder(Path(tempfile.mkdtemp(prefix="wattshed-")).resolve())
        weakref.finalize(self, shutil.rmtree, self._folder.root, ignore_errors=True)

    def some_tables(self, geoparquet: bytes, make: Callable[[RegionSetSteps], object]) -> Found:
        """What `make` asks for, without the cost of a catalog. The file's column `region` names the shapes."""
        with self._context() as context:
            make(self._steps(context, geoparquet))
            return self._found(connection_to(context.runner.files()), context)

    def all_tables(self, geoparquet: bytes, catalog: Path) -> Found:
        """A copy of the catalog, in which the shapes are the only region set."""
        with self._context() as context:
            self._steps(context, geoparquet).build_all()
            if not (copy := self._folder.root / "regions.duckdb").exists():
                pending = shutil.copyfile(catalog, copy.with_suffix(".pending"))
                replace_region_sets(pending, context.runner.files())
                pending.replace(copy)
            return self._found(open_catalog(copy, self._warehouse), context)

    def point_series(self, points: dict[str, list[float]], technology: str, weather: str) -> Found:
        if weather == IMPORTED:
            raise InputError(f"regions: {technology} has imported series by zone, and none for points. Give polygons.")
        sources = self._stored.regional_sources
        per_degree = next(iter(sources.profiles.maps)).window.per_degree
        with self._context() as context:
            placed = context.run("Points", place_points, points, [], None, sources.scope, per_degree)[main.POINT]
            surfaces = {tile.surface for tile in sources.profiles.potentials.maps[technology]}
            if len(off := placed.frame().filter(~pl.col("surface").is_in(surfaces))["point"]):
                text = f"Not on the {' or '.join(surfaces)} that {technology} needs, and so NaN"
                context.notify("points_off_surface", text, names=off.to_list())
            build_point_series(context, placed, sources.profiles, [technology])
            return self._found(connection_to(context.runner.files()), context)

    def _found(self, connection: Connection, context: BuildContext) -> Found:
        weakref.finalize(connection, lambda _: None, self)  # the files stay while the connection does
        return connection, context.runner.notices()

    def _steps(self, context: BuildContext, geoparquet: bytes) -> RegionSetSteps:
        if not (path := self._folder.root / REGION_SET).exists():
            path.with_suffix(".pending").write_bytes(geoparquet)
            path.with_suffix(".pending").replace(path)
        sources, source = self._stored.regional_sources, AreaSource(path=[path.name], id="region")
        areas = context.run("Reading", read_region_file, context.files(source), source)[intermediate.AREA]
        regions = context.run("Clipping", clip_regions, REGION_SET, areas, sources.scope, False)[main.REGION]
        context.run("Checking the shapes", report_own_shapes, areas, regions)
        return RegionSetSteps(context, REGION_SET, regions, sources)

    @contextmanager
    def _context(self) -> Iterator[BuildContext]:
        with in_process(usable_cores()) as executor:
            runner = Runner(self._folder, executor, Progress(shown=False))
            runner.given = self._stored.region_free_files()
            yield BuildContext(runner, SourceFinder(self._folder.root, None), label=StepLabel("regions", REGION_SET))
