"""The choice between a compiled routine and its NumPy version.

The NumPy versions run if numba cannot be imported or ``NUMBA_DISABLE_JIT`` is set. They give the
same results up to rounding, more slowly, and the tests use them to check the compiled code.
"""

import functools
import importlib
import os
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np


@functools.cache
def uses_numba() -> bool:
    """Tell whether the compiled kernels are in use. The first call imports numba."""
    if os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("", "0"):
        return False
    try:
        importlib.import_module("numba")
    except ImportError:
        return False
    return True


class Routine:
    """A `compiled` function and a `numpy_version` of it, which take the same arguments."""

    ALL: ClassVar[list["Routine"]] = []

    def __init__(self, compiled: Callable[..., Any], numpy_version: Callable[..., Any]) -> None:
        self.compiled = compiled
        self.numpy_version = numpy_version
        functools.update_wrapper(self, compiled, updated=())
        self.ALL.append(self)

    def __call__(self, *args: Any) -> Any:
        if uses_numba():
            return self.compiled(*args)
        with np.errstate(all="ignore"):  # as in compiled code, a failed sample just becomes NaN
            return self.numpy_version(*args)


def with_numpy_version(numpy_version: Callable[..., Any]) -> Callable[[Any], Routine]:
    """Decorate a kernel, or a function that prepares and calls one."""
    return functools.partial(Routine, numpy_version=numpy_version)
