"""Builds the study given as its argument, and prints what each step really used that its fingerprint does not cover."""

import importlib
import json
import sys
import threading
from functools import wraps
from pathlib import Path

from wattshed.flows import build
from wattshed.flows.engine.fingerprints.footprint import used_definitions, used_files
from wattshed.flows.engine.fingerprints.modules import package_files, package_modules
from wattshed.flows.engine.steps import Step

MODULES = [importlib.import_module(name) for name in package_modules("wattshed") if ".flows" not in name]
OWN_FILES = {path: name[:-3].replace("/", ".") for name, path in package_files("wattshed").items()}
called, opened, missed, counts = set(), set(), set(), {"steps": set(), "functions": set(), "files": set()}


def note_call(frame, event, _):
    if event == "call" and frame.f_code.co_filename in OWN_FILES:
        called.add((OWN_FILES[frame.f_code.co_filename], frame.f_code.co_qualname.partition(".")[0]))
    elif event == "return" and frame.f_code.co_qualname == "kernel.<locals>.call":  # compiled code raises no events
        kernel = frame.f_locals["run"].py_func
        called.add((kernel.__module__, kernel.__name__))


def note_open(event, arguments):
    if event == "open" and isinstance(arguments[0], str | Path):
        opened.add(str(arguments[0]))


def is_library_data(path):
    is_code = path.endswith((".py", ".pyc", ".so")) or any(part in path for part in ("__pycache__", "-info/"))
    return ("site-packages" in path or "zoneinfo" in path) and not is_code and Path(path).is_file()


def traced(work, function):
    @wraps(function)
    def run(*arguments, **options):
        for module in MODULES:  # else only the first step to need a file would open it
            for value in vars(module).values():
                if isinstance(value, type(used_definitions)):
                    value.cache_clear()
        called.clear()
        opened.clear()
        threading.setprofile(note_call)
        sys.setprofile(note_call)
        try:
            function(*arguments, **options)
        finally:
            sys.setprofile(None)
            threading.setprofile(None)
        own = {path for path in opened if path in OWN_FILES and not path.endswith(".py")}
        foreign, functions = set(filter(is_library_data, set(opened))), set(called)
        known = used_definitions(work.code)
        modules = {module for module, _ in known}
        lacking = [
            *(each for each in functions - known if not (each[1].startswith("<") and each[0] in modules)),
            *own - set(used_files(known).values()),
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
