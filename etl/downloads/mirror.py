"""A folder or a server that holds providers' files under HOST/PATH, as `wget --force-directories` saves them."""

import os
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote, urlsplit

from ...schema.errors import InputError


def with_mirror(addresses: Sequence[str]) -> list[str]:
    """The addresses, after their places on the mirror. Those in a folder are paths."""
    mirror, is_only = os.environ.get("WATTSHED_MIRROR"), os.environ.get("WATTSHED_MIRROR_ONLY", "") not in ("", "0")
    if not mirror:
        if is_only:
            raise InputError("WATTSHED_MIRROR_ONLY is set, but WATTSHED_MIRROR is not. Set both, or neither.")
        return list(addresses)
    if not (is_address(mirror) or Path(mirror).expanduser().is_dir()):
        raise InputError(f"WATTSHED_MIRROR is {mirror}, which is no folder and no http or https address. Correct it.")
    mirrored = [place for address in addresses if (place := _on_mirror(mirror, address))]
    return mirrored if is_only else [*mirrored, *addresses]


def is_address(place: str) -> bool:
    return place.startswith(("http://", "https://"))


def _on_mirror(mirror: str, address: str) -> str | None:
    parts = urlsplit(address)
    rest = f"{parts.netloc.rpartition('@')[2]}{parts.path}" + (f"?{parts.query}" if parts.query else "")
    if ".." in unquote(rest).replace("\\", "/").split("/"):
        return None
    return f"{mirror.rstrip('/')}/{rest}" if is_address(mirror) else str(Path(mirror).expanduser() / unquote(rest))
