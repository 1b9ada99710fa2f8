"""Describes the public interface as lines of text, one promise a line."""

from .declarations import commands, python_names, study_keys
from .defaults import default_data, default_results
from .outputs import exports, macros, tables


def offered(demo, scratch):
    """Every line. `demo` is the folder of the demo's warehouse, and `scratch` an empty one."""
    keys = set(study_keys())
    formats = [line.split()[-1] for line in keys if line.startswith("key exports.NAME: format takes ")]
    return keys.union(
        commands(),
        python_names(),
        tables(),
        macros(demo, scratch),
        exports(demo, formats, scratch),
        default_data(),
        default_results(scratch),
    )
