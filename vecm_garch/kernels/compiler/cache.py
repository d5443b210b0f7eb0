"""numba's cache of machine code, made safe to lose. Importing this module imports numba.

The cache only saves time. When it cannot be read or written, the kernel is compiled again.
"""

from contextlib import suppress
from typing import Any

from numba.core.caching import FunctionCache


class _OptionalCache(FunctionCache):
    """A damaged file can raise almost any exception when it is unpickled, so all are caught."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:
            self._reset_index()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:
            self._reset_index()  # it may name a file that was never written

    def _reset_index(self) -> None:
        with suppress(OSError):
            self.flush()


def enable_cache(dispatcher: Any) -> None:
    """Cache a compiled function's machine code on disk, if any folder for it can be written."""
    with suppress(RuntimeError, OSError):
        dispatcher._cache = _OptionalCache(dispatcher.py_func)
