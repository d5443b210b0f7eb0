"""What every result shares: a versioned pickle, ``save`` and ``load``, and a Jupyter view."""

from functools import cached_property
from typing import Any

from vecm_garch.core import validation
from vecm_garch.core.files import read_pickle, write_pickle
from vecm_garch.core.migration import completed

FORMAT_VERSION = 2


class Stored:
    """Pickles its attributes with a format version, and without what it can compute again."""

    def __getstate__(self) -> dict[str, Any]:
        state = {
            name: value
            for name, value in vars(self).items()
            if name != "_cache" and not isinstance(getattr(type(self), name, None), cached_property)
        }
        return state | {"_format_version": FORMAT_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.pop("_format_version")
        if version > FORMAT_VERSION:
            raise ValueError(
                f"This {type(self).__name__} was saved in format {version}, and this release "
                f"reads formats up to {FORMAT_VERSION}. Upgrade vecm_garch to open it."
            )
        vars(self).update(completed(type(self), state))


class Result(Stored):
    """A result with a ``summary()``, which is how Jupyter shows it."""

    def summary(self) -> Any:
        """Return tables that print as text and have ``as_html()`` and ``as_latex()``."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def save(self, fname: Any, remove_data: bool = False) -> None:
        """Pickle the result to a path or an open binary file.

        If saving fails, a file that was already at that path is left as it was. `remove_data` is
        statsmodels' argument, and must be False.
        """
        if validation.flag("remove_data", remove_data):
            raise NotImplementedError(
                "These results need their data, so nothing was saved. Leave out remove_data, or "
                "save only what you need, such as params."
            )
        write_pickle(self, fname)

    @classmethod
    def load(cls, fname: Any) -> Any:
        """Read a saved result. A pickle can run code: open only files that you trust."""
        return read_pickle(fname)
