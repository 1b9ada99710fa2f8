"""Named objects, some built in and some from other installed packages."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from importlib.metadata import EntryPoint, entry_points
from typing import Generic, TypeVar, cast

from .errors import InputError

_T = TypeVar("_T")


class Registry(Mapping[str, _T], Generic[_T]):
    """Each object is imported when it is first asked for, so listing the names is quick.

    Args:
        group: The group of entry points through which other packages add to it.
        built_in: Wattshed's own objects by name. Text names one as `module:attribute`, like an entry point. Write it
            out in full, so that fingerprints can follow it.
        of: The class of the objects.
    """

    def __init__(self, group: str, built_in: Mapping[str, str | _T], *, of: type = object) -> None:
        self._group, self._built_in, self._class = group, built_in, of
        self._loaded = {name: target for name, target in built_in.items() if not isinstance(target, str)}

    @cached_property
    def _entries(self) -> dict[str, EntryPoint]:
        entries = {
            name: EntryPoint(name, target if isinstance(target, str) else "wattshed", self._group)
            for name, target in self._built_in.items()
        }
        for entry in sorted(entry_points(group=self._group), key=lambda entry: entry.name):
            if (first := entries.setdefault(entry.name, entry)).value != entry.value:
                raise InputError(
                    f"{first.module} and {entry.module} both add '{entry.name}' to {self._group}. "
                    f"Rename the entry point of {entry.module}, or uninstall its package."
                )
        return entries

    @property
    def added(self) -> list[str]:
        """The names that come from other packages."""
        return [name for name in self if name not in self._built_in]

    def __getitem__(self, name: str) -> _T:
        if name not in self._loaded:
            entry = self._entries[name]
            try:
                if not isinstance(found := entry.load(), self._class):
                    raise TypeError(f"it is no {self._class.__name__}")
            except Exception as error:
                if name in self._built_in:
                    raise
                raise InputError(
                    f"{entry.value} cannot add '{name}' to {self._group}. Mend or uninstall its package. "
                    f"{type(error).__name__}: {error}"
                ) from error
            self._loaded[name] = cast(_T, found)
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._entries

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)
