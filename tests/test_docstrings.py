"""Public names and the physics say what each argument is, and what they return."""

import inspect
import re
from importlib import import_module

import pytest

from support.interface.declarations import members, public_objects

PHYSICS = [
    *(f"renewables.{name}" for name in ("csp", "diffuse", "pv_layout", "solar", "wind")),
    *(f"weather.{name}" for name in ("intraday", "outliers", "sun", "sunshine")),
    "geography.terrain",
    "renewables.terrain_factor",
    "grid.lines",
]


def callables():
    for name, value in public_objects():
        yield name, value
        if inspect.isclass(value):
            methods = members(value) | {"__call__": vars(value).get("__call__")}
            yield from ((f"{name}.{member}", found) for member, found in methods.items() if callable(found))
    for module in (import_module(f"wattshed.models.{name}") for name in PHYSICS):
        for name, value in inspect.getmembers(module, inspect.isfunction):
            if value.__module__ == module.__name__ and not name.startswith("_"):
                yield f"{module.__name__}.{name}", value


CALLABLES = dict(callables())


@pytest.mark.parametrize("name", sorted(CALLABLES))
def test_it_documents_each_argument_in_order_and_its_result(name):
    value = CALLABLES[name]
    text, signature = (
        inspect.getdoc(value) or "",
        inspect.signature(value.__init__ if inspect.isclass(value) else value),
    )
    section = re.search(r"^Args:\n((?: +.*\n?)+)", text, re.MULTILINE)
    documented = re.findall(r"^    (\w+): \S", section[1] if section else "", re.MULTILINE)
    assert documented == [parameter for parameter in signature.parameters if parameter != "self"]
    assert signature.return_annotation in (None, "None", signature.empty) or "\nReturns:\n" in text
