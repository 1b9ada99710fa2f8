"""Builds the study given as its argument, and prints what each step really used that its fingerprint does not cover."""

import importlib
import json
import sys
import threading
from functools import cache, wraps
from pathlib import Path

from wattshed.flows import build
from wattshed.flows.engine.fingerprints.footprint import used_definitions, used_files
from wattshed.flows.engine.fingerprints.modules import package_files, package_modules
from wattshed.flows.engine.steps import Step

MODULES = [importlib.import_module(name) for name in package_modules("wattshed") if ".flows" not in name]
CACHED = {value for module in MODULES for value in vars(module).values() if isinstance(value, type(used_definitions))}
OWN_FILES = {path: name[:-3].replace("/", ".") for name, path in package_files("wattshed").items()}
called, opened, missed, counts = set(), set(), set(), {"steps": set(), "functions": set(), "files": set()}


def note_call(frame, _event, _):
    if (code := frame.f_code).co_filename in OWN_FILES:
        called.add((OWN_FILES[code.co_filename], code.co_qualname.partition(".")[0]))
        if code.co_qualname == "kernel.<locals>.call":
            return note_kernel


def note_kernel(frame, event, _):
    if event == "return":  # compiled code raises no events
        kernel = frame.f_locals["run"].py_func
        called.add((kernel.__module__, kernel.__name__))


def note_open(event, arguments):
    if event == "open" and isinstance(arguments[0], str | Path):
        opened.add(str(arguments[0]))


def is_library_data(path):
    is_code = path.endswith((".py", ".pyc", ".so")) or any(part in path for part in ("__pycache__", "-info/"))
    return ("site-packages" in path or "zoneinfo" in path) and not is_code and Path(path).is_file()


@cache
def known_files(code):
    return set(used_files(used_definitions(code)).values())


def traced(work, function):
    @wraps(function)
    def run(*arguments, **options):
        for cached in CACHED:  # else only the first step to need a file would open it
            cached.cache_clear()
        called.clear()
        opened.clear()
        threading.settrace(note_call)
        sys.settrace(note_call)
        try:
            function(*arguments, **options)
        finally:
            sys.settrace(None)
            threading.settrace(None)
        own = {path for path in opened if path in OWN_FILES and not path.endswith(".py")}
        foreign, functions = set(filter(is_library_data, set(opened))), set(called)
        known = used_definitions(work.code)
        modules = {module for module, _ in known}
        lacking = [
            *(each for each in functions - known if not (each[1].startswith("<") and each[0] in modules)),
            *own - known_files(work.code),
            *(path for path in foreign if not any(Path(path).is_relative_to(file.path) for file in work.sources)),
        ]
        missed.update(f"{work.name}: {each}" for each in lacking)
        counts["steps"].add(work.name)
        counts["functions"] |= functions
        counts["files"] |= own | foreign

    return run


def plan_and_trace(work, plan=Step.__post_init__):
    plan(work)
    work.function = traced(work, work.function)


Step.__post_init__ = plan_and_trace
sys.addaudithook(note_open)
build(sys.argv[1], threads=1)
print(json.dumps({"missed": sorted(missed)} | {name: len(found) for name, found in counts.items()}))
