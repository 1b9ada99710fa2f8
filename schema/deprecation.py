"""Old names that keep working, with a warning that names the new one.

It is a FutureWarning, because Python hides a DeprecationWarning from most users.
"""

import warnings
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any, TypeVar, cast

from typing_extensions import deprecated

_F = TypeVar("_F", bound=Callable[..., Any])
_WARNING = "`{}` is now called `{}`. The old name still works."


def renamed(new: _F, old: str) -> _F:
    """A function, method or class under its old name. `deprecated` alters a class, so it gets a subclass."""
    alias = type(old, (new,), {"__doc__": new.__doc__}) if isinstance(new, type) else new
    return cast(_F, deprecated(_WARNING.format(old, new.__name__), category=FutureWarning)(alias))


def renamed_arguments(**new_names: str) -> Callable[[_F], _F]:
    """Lets a function take arguments by their old names, given as `old="new"`."""

    def decorate(function: _F) -> _F:
        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            for old in new_names.keys() & keywords.keys():
                if new_names[old] in keywords:
                    raise TypeError(f"`{old}` is the old name of `{new_names[old]}`. Give only one of them.")
                warnings.warn(_WARNING.format(old, new_names[old]), FutureWarning, stacklevel=2)
                keywords[new_names[old]] = keywords.pop(old)
            return function(*arguments, **keywords)

        vars(call)["renamed_arguments"] = new_names  # for the list of the interface
        return cast(_F, call)

    return decorate


def renamed_keys(settings: Any, given: Any, path: tuple[Any, ...] = ()) -> Iterator[tuple[tuple[Any, ...], str]]:
    """The path and the warning of each old key in `given`, which was validated into `settings`.

    A key's old names are the later ones of its pydantic `AliasChoices`.
    """
    if isinstance(settings, list):
        for index, pair in enumerate(zip(settings, given if isinstance(given, list) else [given], strict=False)):
            yield from renamed_keys(*pair, (*path, index) if isinstance(given, list) else path)
    elif isinstance(given, dict):
        fields = getattr(type(settings), "model_fields", {}).items()
        names = {key: name for name, field in fields for key in getattr(field.validation_alias, "choices", ())}
        values = dict(settings) if fields or isinstance(settings, dict) else {}
        for key, value in given.items():
            if (name := names.get(key, key)) != key:
                yield (*path, key), _WARNING.format(".".join(map(str, (*path, key))), name)
            yield from renamed_keys(values.get(name), value, (*path, key))
