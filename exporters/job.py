"""What an exporter is handed."""

from functools import cached_property
from pathlib import Path

from ..schema.study.outputs import Export
from ..sql.duck import Connection
from ..sql.selection import chosen_region_set


class ExportJob:
    def __init__(self, connection: Connection, settings: Export, folder: Path) -> None:
        self.connection, self.settings, self.folder = connection, settings, folder
        self.notices: list[str] = []

    @cached_property
    def region_set(self) -> str:
        return chosen_region_set(self.connection, self.settings.region_set)
