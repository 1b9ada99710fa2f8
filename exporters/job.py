"""What an exporter is handed."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import polars as pl

from ..schema.errors import located
from ..schema.notices import Notice
from ..schema.study.sections.exports import Export
from ..sql.duck import Connection
from ..sql.selection import chosen_region_set
from .results.from_model import solved_from_model
from .results.from_table import require_figures, solved_from_table
from .results.solved import SolvedModel
from .system.context import SystemContext
from .system.describing import describe_system
from .system.description import System
from .system.land import SharedGround, shared_ground
from .system.series import Series, read_series


@dataclass(frozen=True)
class ExportInputs:
    """What an export's own files hold. Exporters read none of them."""

    results: pl.DataFrame | None = None
    """A solved model's figures in its own names, as `etl.readers.optimisation.results` gives them."""
    own: Any = None
    """What the format's `read_inputs` gave."""
    sources: list[dict[str, Any]] = field(default_factory=list)
    """For each source its `path` as given, and its `files` with their checksums."""
    notices: list[Notice] = field(default_factory=list)


class ExportJob:
    """What a format's writer is handed. It has each argument as an attribute.

    Args:
        connection: A DuckDB connection to the warehouse.
        settings: The export's entry in the study.
        folder: The empty folder to write into. It replaces the last export once the writer has returned.
        inputs: For built-in formats, the content of the files that the settings name.

    Attributes:
        region_set: The name of the region set to export.
        system: The power system. `sites`, `commodities`, `processes`, `stores`, `corridors` and `limits` are Polars
            frames with the columns and units of the tables in the schema `model`. `years` lists the model years, and
            `site_names` gives each region a name of letters, digits and underscores.
        series: The system's timesteps, as NumPy arrays: `time_utc`, `weights_h` (the hours of a year that each stands
            for), `demand_mw` by region (before its site's `demand_factor`), and `availability` by region and process,
            as a fraction of nameplate capacity. `line_rating` has the factor on those corridors that have one, by
            `region_from`, `region_to` and `kind`.
    """

    def __init__(
        self, connection: Connection, settings: Export, folder: Path, inputs: ExportInputs | None = None
    ) -> None:
        self.connection, self.settings, self.folder = connection, settings, folder
        self.inputs = inputs or ExportInputs()
        self.notices = list(self.inputs.notices)

    def note_limitation(self, text: str) -> None:
        """Tell the user what the format cannot express, in a notice that also goes into the manifest.

        Args:
            text: One or more whole sentences.
        """
        self.notices.append(Notice("model_limitation", text))

    @cached_property
    def region_set(self) -> str:
        return chosen_region_set(self.connection, self.settings.region_set)

    @cached_property
    def system(self) -> System:
        return describe_system(self.connection, self.settings, self.notices.append)

    @property
    def has_used_system(self) -> bool:
        return "system" in vars(self)

    def forget_system(self) -> None:
        vars(self).pop("system", None)

    @cached_property
    def series(self) -> Series:
        return read_series(self.connection, self.system, self.settings, self.notices.append)

    @cached_property
    def shared_ground(self) -> list[SharedGround]:
        return shared_ground(self.connection, self.system) if self.settings.shared_land else []

    @cached_property
    def solved(self) -> SolvedModel | None:
        if (figures := self.inputs.results) is None:
            return None
        require_figures(figures)
        if figures["origin"][0] == "table":
            context = SystemContext(self.connection, self.settings, self.notices.append)
            with located("results"):
                return solved_from_table(figures, context)
        system, with_dispatch = self.system, self.settings.traits.takes_results == "dispatch"
        with located("results"):
            return solved_from_model(figures, system, self.notices.append, with_dispatch)
