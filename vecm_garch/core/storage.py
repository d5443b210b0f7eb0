"""What every result shares: a versioned pickle, ``save`` and ``load``, and a Jupyter view."""

from functools import cached_property
from typing import Any

from statsmodels.iolib.smpickle import load_pickle, save_pickle

FORMAT_VERSION = 1

# By class, the attributes that a result of an earlier format lacks, and what it is given instead.
_NAN = float("nan")
_ADDED: dict[str, dict[str, Any]] = {
    "RobustTestResults": {"size_asymptotic": _NAN, "size_bootstrap": _NAN, "caution": None},
    "WaldTestResults": {"pvalue_small_sample": _NAN},
    "RankTestResults": {"caution": None},
    "LagSelection": {"size_asymptotic": None},
    "MomentConditions": {"fourth_moment_radius_gaussian": _NAN},
    "Estimated": {"_maxima": None},
    "VolatilityResults": {"_mean": None},
    "Data": {"time": None},
    "Formula": {"time": None},
    "Diagnosis": {"sizes": None, "_signif": None},
}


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
        for ancestor in type(self).__mro__:
            vars(self).update(_ADDED.get(ancestor.__name__, {}))
        vars(self).update(state)


class Result(Stored):
    """A result with a ``summary()``, which is how Jupyter shows it."""

    def summary(self) -> Any:
        """Return tables that print as text and have ``as_html()`` and ``as_latex()``."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def save(self, fname: Any) -> None:
        """Pickle the result to a path or an open binary file."""
        save_pickle(self, fname)

    @classmethod
    def load(cls, fname: Any) -> Any:
        """Read a saved result. A pickle can run code: open only files that you trust."""
        return load_pickle(fname)
