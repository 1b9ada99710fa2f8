"""Names for arrays, and the one way in which loops are compiled."""

from collections.abc import Callable
from functools import cache, wraps
from threading import Lock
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


def kernel(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile with numba at the first call, so that a build with nothing to do never imports it."""

    @cache
    def compiled() -> Callable[_P, _R]:
        import numba

        fast = {"nsz", "arcp", "contract", "afn"}  # NaN must stay NaN, and sums must keep their order
        return numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=fast)(function)

    @wraps(function)
    def call(*arguments: _P.args, **options: _P.kwargs) -> _R:
        with _compiling:
            run = compiled()
        return run(*arguments, **options)

    return call
