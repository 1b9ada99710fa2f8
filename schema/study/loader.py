"""Reads a study file. Its YAML is plain data: `NO` and `01001` stay text, and nothing in it can run code."""

import re
import warnings
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError

from .. import limits
from ..deprecation import renamed_keys
from ..errors import InputError, located
from ..text import decode
from .base import Settings
from .plain import plain_data
from .references import broken_references
from .study import KeyPath, Study

_Section = TypeVar("_Section", bound=Settings)
GivenStudy = Path | dict[str, Any]
"""A study file, or the plain values that it would hold."""


def given_study(study: object) -> GivenStudy:
    if isinstance(study, Mapping):
        return plain_data(study)
    if isinstance(study, str | PathLike):
        return Path(study).absolute()
    raise InputError(f"study: a {type(study).__name__} is no study. Give the path of a study file, or a dict.")


def study_folder(given: GivenStudy) -> Path:
    """What the study's paths are relative to."""
    return given.absolute().parent if isinstance(given, Path) else Path.cwd()


def in_study(given: GivenStudy) -> AbstractContextManager[None]:
    """Names the study's file, if it has one, in the problems raised inside."""
    return located(given.name) if isinstance(given, Path) else nullcontext()


def load_study(given: GivenStudy) -> Study:
    """The validated study. All problems are reported together, and in a file each with its line."""
    with in_study(given):
        reader = _Reader()
        data = reader.read(_text(given)) if isinstance(given, Path) else given
        try:
            study = Study.model_validate(data)
        except ValidationError as error:
            problems = _problems(error)
        else:
            problems = list(broken_references(study))
            if not problems:
                for old, warning in renamed_keys(study, data):
                    where = str(given) if isinstance(given, Path) else "study"
                    warnings.warn_explicit(warning, FutureWarning, where, reader.lines.get(old, 0))
                return study
        raise InputError(*(reader.line_of(study_key) + _worded(study_key, message) for study_key, message in problems))


def validated(model: type[_Section], values: dict[str, Any], more: Iterable[str] = ()) -> _Section:
    """A section of a study made from a command's options, and from `more` keys written as `outer.inner=value`."""
    values = {key: value for key, value in values.items() if value is not None}
    for setting in more:
        path, _, text = setting.partition("=")
        *outer, key = path.strip().split(".")
        section = values
        with located(f"--set {setting}"):
            for name in outer:
                section = section.setdefault(name, {})
                if not isinstance(section, dict):
                    raise InputError(f"{name} already has a plain value. Give it in one way only.")
            if not (key and text.strip()):
                raise InputError("write a key and its value, such as --set time.typical_periods=12.")
            section[key] = _Reader().read(f"value: {text}")["value"]
    try:
        settings = model.model_validate(values)
    except ValidationError as error:
        raise InputError(*(_worded(study_key, message) for study_key, message in _problems(error))) from None
    for _, warning in renamed_keys(settings, values):
        warnings.warn(warning, FutureWarning, stacklevel=2)
    return settings


def _problems(error: ValidationError) -> list[tuple[KeyPath, str]]:
    return [
        (
            tuple(part for part in detail["loc"] if not re.fullmatch(r"<\w+>|\[key\]", str(part))),
            detail["msg"].removeprefix("Value error, "),
        )
        for detail in error.errors()
    ]


def _worded(study_key: KeyPath, message: str) -> str:
    return f"{'.'.join(map(str, study_key))}: {message}" if study_key else message


def _text(path: Path) -> str:
    if not path.is_file():
        raise InputError(f"there is no file {path}. Check the path, or start one with `wattshed init`.")
    if path.stat().st_size > limits.STUDY_BYTES:
        raise InputError(f"it is larger than the limit of {limits.STUDY_BYTES:,} bytes. Is it a study file?")
    text = decode(path.read_bytes())[0]
    return re.sub(r"(?m)[ \t]+$", "", text.replace("\xa0", " "))


class _Reader:
    """Turns YAML nodes into plain values, and remembers the line of each."""

    def __init__(self) -> None:
        self.lines: dict[KeyPath, int] = {}
        self.values = 0

    def read(self, text: str) -> Any:
        try:
            root = yaml.compose(text, Loader=yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark or error.context_mark
            raise InputError(
                f"line {mark.line + 1 if mark else 1}: this is not valid YAML: {error.problem}. "
                "Indent with spaces, and put single quotes round text that holds \\ * : or #."
            ) from None
        except (yaml.YAMLError, RecursionError) as error:
            raise InputError(f"this is not valid YAML: {str(error).splitlines()[0]}.") from None
        return None if root is None else self._value(root, ())

    def line_of(self, study_key: KeyPath) -> str:
        while study_key and study_key not in self.lines:
            study_key = study_key[:-1]
        return f"line {self.lines[study_key]}: " if study_key else ""

    def _value(self, node: yaml.Node, study_key: KeyPath) -> Any:
        self.values += 1
        if len(study_key) > limits.STUDY_DEPTH or self.values > limits.STUDY_VALUES:
            raise InputError(
                f"it passes the limit of {limits.STUDY_DEPTH} levels or {limits.STUDY_VALUES:,} values. "
                "Look for aliases that repeat each other."
            )
        if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
            raise InputError(f"line {node.start_mark.line + 1}: the tag {node.tag} is not supported. Remove it.")
        if isinstance(node, yaml.SequenceNode):
            return [self._value(item, (*study_key, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, study_key)
        return node.value if getattr(node, "style", None) else _plain_scalar(node.value)

    def _mapping(self, node: yaml.MappingNode, study_key: KeyPath) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key, line = key_node.value, key_node.start_mark.line + 1
            if not isinstance(key, str):
                raise InputError(f"line {line}: a key must be plain text.")
            if key in own:
                raise InputError(f"line {line}: {_worded((*study_key, key), 'this key appears twice. Keep one.')}")
            self.lines[(*study_key, key)] = line
            value = self._value(value_node, (*study_key, key))
            parents = value if isinstance(value, list) else [value]
            if key == "<<" and all(isinstance(parent, dict) for parent in parents):
                for parent in parents:
                    inherited = parent | inherited
            else:
                own[key] = value
        return inherited | own


def _plain_scalar(text: str) -> Any:
    if text in ("", "~", "null"):
        return None
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    if re.fullmatch(r"[-+]?(0|[1-9]\d{0,17})", text):
        return int(text)
    if re.fullmatch(r"[-+]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][-+]?\d+)?", text):
        return float(text)
    return text
