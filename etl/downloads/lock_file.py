"""The lock file beside a study: which files each download brought, and their checksums."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from pydantic import TypeAdapter, ValidationError

from ...schema.errors import InputError
from ...schema.study.downloads import LockedDownload

_LISTED = TypeAdapter(list[LockedDownload])


@dataclass
class LockFile:
    path: Path
    downloads: list[LockedDownload]

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            return cls(path, _LISTED.validate_json(path.read_bytes()) if path.exists() else [])
        except ValidationError:
            raise InputError(
                f"{path.name} is damaged, perhaps by a merge. Restore it, or delete it and run `wattshed fetch`."
            ) from None

    def siblings(self) -> list[Self]:
        """Those of the other studies in its folder, which share its downloads."""
        found = []
        for path in sorted(self.path.parent.glob("*.lock")):
            with suppress(InputError, OSError):  # other tools have lock files too
                if not (self.path.exists() and path.samefile(self.path)):
                    found.append(self.read(path))
        return found

    def find(self, study_key: str, asked_for: str) -> LockedDownload | None:
        wanted = (study_key, asked_for)
        return next((one for one in self.downloads if (one.study_key, one.asked_for) == wanted), None)

    def write(self, downloads: list[LockedDownload]) -> None:
        self.downloads = sorted(downloads, key=lambda one: (one.study_key, one.asked_for))
        text = _LISTED.dump_json(self.downloads, indent=1, exclude_defaults=True) + b"\n"
        if not (self.path.exists() and self.path.read_bytes() == text):
            pending = self.path.with_name(f".{self.path.name}.new")
            pending.write_bytes(text)
            pending.replace(self.path)
