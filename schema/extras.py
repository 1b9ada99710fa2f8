"""The parts of Wattshed that a plain install leaves out."""

from importlib.util import find_spec

from .errors import InputError


def require_extra(extra: str, purpose: str, *packages: str) -> None:
    """Refuse `purpose` in one line unless the extra's packages, which import under these names, are installed."""
    if missing := [name for name in packages if not find_spec(name.replace("-", "_"))]:
        raise InputError(f"{purpose} needs the extra `{extra}`. Run `pip install {' '.join(missing)}`.")
