"""Kernels that numba compiles on first use, so that importing the library does not import it."""

import functools
import importlib
import math
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

_LOCK = threading.RLock()
WIDTH = 8  # floats in a vector of `core.lanes`


def aligned(*shape: int) -> np.ndarray:
    """Return zeros with a last axis of lanes, each row of which is one cache line."""
    size = math.prod(shape) * WIDTH
    spare = np.zeros(size + WIDTH)
    first = -spare.ctypes.data // 8 % WIDTH
    return spare[first : first + size].reshape(*shape, WIDTH)


class Lanes:
    """Stands for a function of `core.lanes` until a kernel that calls it is compiled."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __call__(self, *args: Any) -> Any:
        raise TypeError(f"{self._name} works only inside a kernel")

    def _build(self) -> Any:
        return getattr(importlib.import_module("vecm_garch.core.lanes"), self._name)


class Kernel:
    """A function of plain arrays that is compiled when first called.

    Sums may be reordered and fused, which lets them use vector instructions. NaN and inf keep
    their meaning: failed draws are found by them. Numba's cache watches one source file, so a
    kernel calls only kernels of its own module.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._dispatcher: Callable[..., Any] | None = None
        functools.update_wrapper(self, function)

    def __call__(self, *args: Any) -> Any:
        return (self._dispatcher or self._build())(*args)

    def _build(self) -> Callable[..., Any]:
        import numba

        with _LOCK:
            if self._dispatcher is None:
                source = self._function
                scope = dict(source.__globals__)
                for name in source.__code__.co_names:
                    if isinstance(scope.get(name), Kernel | Lanes):
                        scope[name] = scope[name]._build()
                function = FunctionType(source.__code__, scope)
                compile_ = functools.partial(
                    numba.njit, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"}
                )
                try:
                    self._dispatcher = compile_(cache=True)(function)
                except RuntimeError:  # no folder for the cache can be written
                    self._dispatcher = compile_(cache=False)(function)
            return self._dispatcher
