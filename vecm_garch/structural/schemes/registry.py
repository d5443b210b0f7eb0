"""From the arguments of ``identify`` to a scheme."""

from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.coefficients.fitted import FittedMean
from vecm_garch.core import validation
from vecm_garch.core.linalg import Array
from vecm_garch.structural.historical_decomposition import BASELINE
from vecm_garch.structural.patterns import Pattern, cholesky_pattern, read_pattern
from vecm_garch.structural.schemes.base import Scheme
from vecm_garch.structural.schemes.garch import GarchScheme
from vecm_garch.structural.schemes.restrictions import RestrictionScheme
from vecm_garch.structural.schemes.volatility_breaks import VolatilityBreakScheme

MAX_SERIES = 20
ARGUMENTS = {
    "short-run": ("A", "B"),
    "long-run": ("B", "long_run"),
    "volatility-break": ("B", "breaks"),
    "garch": ("B",),
}


def shock_names(names: Any, patterns: list[Any], neqs: int) -> list[Any]:
    """Return those given, or else the columns of a labelled pattern, or else shock1, shock2, …."""
    labelled = [
        list(pattern.columns)
        for pattern in patterns
        if isinstance(pattern, pd.DataFrame)
        and list(pattern.columns) != list(range(pattern.shape[1]))
    ]
    if names is None:
        names = labelled[0] if labelled else [f"shock{j + 1}" for j in range(neqs)]
    names = list(names) if np.iterable(names) and not isinstance(names, str) else [names]
    if len(set(map(str, names)) - {BASELINE}) != neqs or len(names) != neqs:
        raise ValueError(
            f"The shocks need {neqs} different names, other than {BASELINE!r}; got {names!r}."
        )
    return names


def in_order(name: str, pattern: Any, shocks: list[Any], labels: list[str]) -> Array | None:
    """Read a pattern of B or of the long run; by label, if its columns are the shocks' names."""
    if isinstance(pattern, pd.DataFrame) and set(pattern.columns) == set(shocks):
        pattern = pattern[shocks]
    return read_pattern(name, pattern, labels)


def _short_run(A: Array | None, B: Array | None, neqs: int) -> tuple[str, Pattern]:
    if A is None:
        return (
            ("a Cholesky order", Pattern(cholesky_pattern(neqs)))
            if B is None
            else ("short-run restrictions", Pattern(B))
        )
    if B is None:  # an equation that A normalises needs a free variance
        B = np.diag(np.where(np.nan_to_num(A).any(axis=1), np.nan, 1))
    return "short-run restrictions", Pattern(B, A)


def _long_run(fit: FittedMean, B: Array | None, long_run: Array | None) -> tuple[str, Pattern]:
    neqs = fit.neqs
    trends = fit._unit_roots
    root = fit._estimates.system(fit._sample).largest_root()
    if not trends and fit._beta is not None:
        raise ValueError(
            "A VECM of full rank has no common trends, so no shock has a lasting effect to "
            "restrict. Fit a VECM of lower rank or, to restrict the sums of the responses, a "
            "RobustVAR to the same levels."
        )
    if not trends and root >= 1:
        raise ValueError(
            "Long-run restrictions need a stable VAR, in which they restrict the sums of the "
            f"responses, or a VECM with common trends. This fit is neither: its largest root is "
            f"{root:.3f}. Fit a VAR to the differences, or a VECM of lower rank."
        )
    free = np.full((neqs, neqs), np.nan)
    if long_run is not None:
        return "long-run restrictions", Pattern(free if B is None else B, None, long_run)
    if B is not None:
        raise ValueError("Give long_run too, or use identify('short-run', B=B).")
    long_run = cholesky_pattern(neqs)
    lasting = trends or neqs
    free[lasting:, lasting:] = long_run[lasting:, lasting:]
    long_run[:, lasting:] = 0
    return "a recursive long run", Pattern(free, None, long_run)


def chosen(
    fit: FittedMean, name: str, given: dict[str, Any], names: Any, maxiter: int
) -> tuple[Scheme, list[Any]]:
    """Return the fitted scheme, and its shocks' names."""
    fit._check_estimated_here()
    valid = ARGUMENTS[validation.choice("scheme", name, ARGUMENTS)]
    labels = fit.model._data.endog.labels
    for key, value in given.items():
        if value is not None and key not in valid:
            home = next(scheme for scheme, arguments in ARGUMENTS.items() if key in arguments)
            raise ValueError(f"{key} belongs to identify({home!r}), not to {name!r}.")
    if not 2 <= fit.neqs <= MAX_SERIES:
        raise ValueError(f"identify takes 2 to {MAX_SERIES} series; the fit has {fit.neqs}.")
    for key in "B", "long_run":
        read_pattern(key, given[key], labels)
    shocks = shock_names(names, [given["B"], given["long_run"]], fit.neqs)
    B, long_run = (in_order(key, given[key], shocks, labels) for key in ("B", "long_run"))
    if name == "garch":
        return GarchScheme(fit, B, maxiter), shocks
    if name == "volatility-break":
        return VolatilityBreakScheme(fit, given["breaks"], B, maxiter), shocks
    if name == "long-run":
        return RestrictionScheme(fit, *_long_run(fit, B, long_run), maxiter), shocks
    A = read_pattern("A", given["A"], labels)
    return RestrictionScheme(fit, *_short_run(A, B, fit.neqs), maxiter), shocks
