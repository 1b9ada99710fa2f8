"""Names for arrays, and the one way in which loops are compiled."""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from functools import cache, wraps
from threading import Lock
from types import CodeType, FunctionType, ModuleType
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Matrix = NDArray[np.float64]
Mask = NDArray[np.bool_]
Shapes = NDArray[Any]

_P = ParamSpec("_P")
_R = TypeVar("_R")
_compiling = Lock()


def inlined(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Lets kernels call a function, at no cost. For other callers it stays plain Python."""
    vars(function)["is_inlined"] = True  # a shared list would put every kernel into every kernel's fingerprint
    return function


def kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile with numba at the first call, so that a build with nothing to do never imports it."""

    @cache
    def compiled() -> Callable[_P, _R]:
        import numba

        fast = {"nsz", "arcp", "contract", "afn"}  # NaN must stay NaN, and sums must keep their order
        options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
        # numba's cache notices only edits to the function's own file. It names its files after the function.
        built_in = repr([sorted(fast), options, *_outside_values(function)])
        function.__qualname__ += "_" + hashlib.sha256(built_in.encode()).hexdigest()[:12]
        loop: Callable[_P, _R] = numba.njit(cache=True, fastmath=fast, **options)(function)
        return loop

    @wraps(function)
    def call(*arguments: _P.args, **options: _P.kwargs) -> _R:
        with _compiling:
            run = compiled()
        return run(*arguments, **options)

    return call


def _outside_values(function: Any) -> Iterator[object]:
    """The constants, and the inlined functions, that numba builds into a function."""
    codes = [function.__code__]
    for code in codes:
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
    names = sorted({name for code in codes for name in code.co_names})
    values = [function.__globals__.get(name) for name in names]
    values += [vars(module).get(name) for module in values if isinstance(module, ModuleType) for name in names]
    for value in values:
        if isinstance(value, np.ndarray):
            yield value.tolist()
        elif isinstance(value, int | float | str | tuple | np.generic):
            yield value
        elif isinstance(value, FunctionType) and hasattr(value, "is_inlined"):
            yield from (_registered_source(value), *_outside_values(value))


@cache
def _registered_source(function: FunctionType) -> str:
    """Tells numba of an inlined function, once, and returns its source."""
    from numba.extending import register_jitable

    register_jitable(inline="always")(function)
    return inspect.getsource(function)
