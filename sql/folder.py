"""The warehouse's folder: what lies where, who may write to it, and how a catalog becomes the current one."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ..schema.errors import InputError, listing


@dataclass(frozen=True)
class Folder:
    root: Path

    @property
    def link(self) -> Path:
        return self.root / "wattshed.duckdb"

    @property
    def catalogs(self) -> Path:
        return self.root / "catalogs"

    @property
    def data(self) -> Path:
        return self.root / "data"

    @property
    def exports(self) -> Path:
        return self.root / "exports"

    @property
    def report(self) -> Path:
        return self.root / "report.html"

    @property
    def pictures(self) -> Path:
        return self.root / ".wattshed" / "pictures"

    @property
    def inputs(self) -> Path:
        """The sources that were given as objects in memory: a folder for each content."""
        return self.root / ".wattshed" / "inputs"

    @property
    def scratch(self) -> Path:
        return self.root / ".wattshed" / "scratch"

    @property
    def checksums(self) -> Path:
        return self.root / ".wattshed" / "checksums.json"

    @property
    def templates(self) -> Path:
        return self.root / ".wattshed" / "templates"

    @property
    def damaged(self) -> Path:
        return self.root / ".wattshed" / "damaged"

    @property
    def damage_mark(self) -> Path:
        return self.root / ".wattshed" / "damage.txt"

    @property
    def originals(self) -> Path:
        return self.root / ".wattshed" / "published"

    def last_damage(self) -> str:
        """A text that changes whenever `verify` finds a damaged file."""
        return self.damage_mark.read_text(encoding="utf-8") if self.damage_mark.exists() else ""

    def note_damage(self) -> None:
        """Have the next build make the catalog, the exports and the report again, whatever their inputs' checksums."""
        self.damage_mark.write_text(uuid.uuid4().hex, encoding="utf-8")
        shutil.rmtree(self.pictures, ignore_errors=True)

    def as_published(self, catalog: Path) -> Path | None:
        """The copy of a version that no client has written to, if there is one."""
        copy = self.originals / catalog.name
        return copy if copy.is_file() and checksum(copy) == stated_checksum(catalog) else None

    def is_writable(self) -> bool:
        paths = (self.root, self.data, self.scratch.parent, self.scratch.parent / "lock")
        return all(os.access(path, os.W_OK) for path in paths if path.exists())

    @property
    def withdrawn_mark(self) -> Path:
        """It exists from when `verify` sets the current version aside until the next one is published."""
        return self.root / ".wattshed" / "withdrawn"

    def version(self, number: int) -> Path:
        if not (path := self.catalogs / f"v{number:06d}.duckdb").exists():
            kept = listing(int(catalog.stem[1:]) for catalog in reversed(self.versions()))
            raise InputError(f"{self.root} has no version {number}. Those that are kept: {kept or 'none'}.")
        return path

    def versions(self) -> list[Path]:
        """The published catalogs, oldest first."""
        return sorted(self.catalogs.glob(f"v{'[0-9]' * 6}.duckdb"))

    def current(self) -> Path | None:
        """The current catalog's own file. DuckDB would keep serving an old catalog under the link's name."""
        if self.link.is_symlink() and self.link.exists():
            return self.link.resolve()
        # Archives and Windows turn the link into a copy, or lose it.
        return next(reversed(self.versions()), self.link if self.link.is_file() else None)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Be the only writer, and leave no half-written file behind."""
        from filelock import FileLock, Timeout

        try:
            self.scratch.parent.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.scratch.parent / "lock").acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"another build is writing to {self.root}. Wait for it, or choose another output folder."
            ) from None
        except (NotADirectoryError, FileExistsError, PermissionError) as error:
            raise InputError(f"cannot write to {self.root}: {error.strerror}. Choose another output folder.") from None
        with lock:
            shutil.rmtree(self.scratch, ignore_errors=True)
            self.scratch.mkdir(exist_ok=True)
            try:
                yield
            finally:
                shutil.rmtree(self.scratch, ignore_errors=True)

    def publish(self, catalog: Path) -> None:
        """Make a finished catalog the current one in a single step.

        Each version has its own file, because DuckDB would apply the log of a client that holds the old one to a new
        file of the same name.
        """
        number = max((int(path.stem[1:]) for path in self.versions()), default=0) + 1
        version = self.catalogs / f"v{number:06d}.duckdb"
        self.catalogs.mkdir(exist_ok=True)
        self.originals.mkdir(exist_ok=True)
        shutil.copyfile(catalog, self.originals / version.name)
        flush_to_disk(catalog)
        version.with_suffix(".sha256").write_text(checksum(catalog), encoding="utf-8")
        flush_to_disk(version.with_suffix(".sha256"))
        catalog.replace(version)
        self.point_at(version)

    def point_at(self, version: Path) -> None:
        pending = self.scratch / self.link.name
        try:
            pending.symlink_to(version.relative_to(self.root))
        except OSError:  # Windows grants links only in developer mode
            shutil.copyfile(version, pending)
        try:
            pending.replace(self.link)
            self.withdrawn_mark.unlink(missing_ok=True)
        except PermissionError:
            raise InputError(
                f"{self.link} is held open, and this system has no links, so it still shows the old version. "
                f"Close the program that holds it and build again, or open {version}."
            ) from None


def stated_checksum(catalog: Path) -> str | None:
    """That of a version when it was published."""
    stated = catalog.with_suffix(".sha256")
    return stated.read_text(encoding="utf-8", errors="replace") if stated.is_file() else None


def write_ahead_log(catalog: Path) -> Path:
    """Where DuckDB keeps a client's changes until its next checkpoint."""
    return catalog.with_name(f"{catalog.name}.wal")


def flush_to_disk(path: Path) -> None:
    """Without this, a power cut could leave a renamed file empty."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
