"""The warehouse's folder: what lies where, who may write to it, and how a catalog becomes the current one."""

import hashlib
import os
import shutil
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
                f"another build is writing to {self.root}. Wait for it, or choose another --out."
            ) from None
        except (NotADirectoryError, FileExistsError, PermissionError) as error:
            raise InputError(f"cannot write to {self.root}: {error.strerror}. Choose another --out.") from None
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
        except PermissionError:
            raise InputError(
                f"{self.link} is held open, and this system has no links, so it still shows the old version. "
                f"Close the program that holds it and build again, or open {version}."
            ) from None


def flush_to_disk(path: Path) -> None:
    """Without this, a power cut could leave a renamed file empty."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
