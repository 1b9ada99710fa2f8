"""Reads a Zarr store over HTTP or from a mirror's folder, and never takes an absent chunk for the fill value."""

import re
from collections.abc import Callable, Mapping, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import zarr
from obstore.exceptions import BaseError, PermissionDeniedError, UnauthenticatedError
from obstore.store import HTTPStore
from zarr.storage import LocalStore, ObjectStore, WrapperStore

from ...schema.errors import InputError
from . import transfer
from .mirror import is_address, with_mirror
from .transfer import AbsentError, PassingError, public_address

_T = TypeVar("_T")


class _StrictStore(WrapperStore[Any]):
    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        found = await super().get(key, prototype, byte_range)
        if found is None and not key.rpartition("/")[2].startswith((".z", "zarr.json")):
            raise AbsentError(f"the store lacks the chunk {key}.")
        return found


class RemoteGroup:
    """`headers` go to the provider's addresses, and not to a mirror."""

    def __init__(self, addresses: Sequence[str], headers: Mapping[str, str]) -> None:
        self._addresses = with_mirror(addresses)
        self._headers = {address: dict(headers) for address in addresses}
        self._groups: dict[str, zarr.Group] = {}
        self._absent: set[str] = set()

    def read(self, take: Callable[[zarr.Group], _T]) -> _T:
        """From the first address that has it, with retries."""

        def attempt(address: str) -> _T:
            try:
                return take(self._group(address))
            except (PermissionDeniedError, UnauthenticatedError):
                remedy = "Check your key, and that you have accepted its licence."
                raise InputError(f"{public_address(address)} refuses access. {remedy}") from None
            except BaseError as error:  # its message holds the whole address, and what the server said
                status = re.search(r"status code: (\d{3})", str(error))
                if not (status or self._groups) and "Connect" in str(error):
                    raise AbsentError(f"{public_address(address)} cannot be reached.") from None
                raise PassingError(f"status {status[1]}" if status else "a broken transfer") from None
            except InputError:
                raise
            except (ValueError, RuntimeError):
                raise PassingError("damaged data") from None

        return transfer.first_that_answers(self._addresses, attempt)

    def values(self, name: str, index: tuple[slice, ...]) -> Any:
        return self.read(lambda group: np.asarray(array_in(group, name)[index]))

    def _group(self, address: str) -> zarr.Group:
        if address not in self._groups and address not in self._absent:
            try:
                store = _StrictStore(self._store(address))
                self._groups[address] = zarr.open_group(store, mode="r")
            except FileNotFoundError:
                self._absent.add(address)
        if address in self._absent:
            raise AbsentError(f"there is no Zarr store at {public_address(address)}.")
        return self._groups[address]

    def _store(self, address: str) -> Any:
        if not is_address(address):
            if not Path(address).is_dir():
                raise FileNotFoundError(address)
            return LocalStore(address, read_only=True)
        options: Any = {
            "allow_http": address.startswith("http:"),
            "connect_timeout": timedelta(seconds=30),
            "timeout": timedelta(minutes=20),
            "default_headers": self._headers.get(address, {}),
        }
        store = HTTPStore.from_url(address, client_options=options, retry_config={"max_retries": 0})
        return ObjectStore(store, read_only=True)


def array_in(group: zarr.Group, name: str) -> Any:
    if not isinstance(found := group.get(name), zarr.Array):
        raise AbsentError(f"the store has no {name}.")
    return found
