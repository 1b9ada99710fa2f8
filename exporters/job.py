"""What an exporter is handed."""

from pathlib import Path

from ..schema.study.outputs import Export
from ..sql.duck import Connection
from ..sql.selection import chosen_region_set


class ExportJob:
    def __init__(self, connection: Connection, settings: Export, folder: Path) -> None:
        self.connection, self.settings, self.folder = connection, settings, folder
        self.region_set = chosen_region_set(connection, settings.region_set)
        self.notices: list[str] = []
