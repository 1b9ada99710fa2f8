"""The study that `wattshed init` writes."""

from importlib.resources import files
from pathlib import Path

from ..errors import InputError
from .json_schema import write_schema


def write_starter(folder: Path, text: str | None = None) -> Path:
    path = folder / "study.yaml"
    if path.exists():
        raise InputError(f"{path} exists already, and is left alone. Name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode() if text else (files(__package__) / "starter.yaml").read_bytes())
        write_schema(folder)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}. Name another folder.") from None
    return path
