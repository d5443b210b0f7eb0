"""When forecast intervals miss their level, and the call that holds it; see docs/size.md."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import special, stats

from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.reporting import tables
from vecm_garch.volatility import student_t

CROWDED = 0.08  # regressors per row from which estimation error costs two points of 95%
FAR = 0.12  # and steps per row
FAR_IF_PERSISTENT = 0.03
PERSISTENT = 0.75  # the same, if an estimated root is at least so large
MEMORY = 0.9  # of the weights that measure the latest variance
VOLATILITY = "volatility='ccc'"
BOOTSTRAP = "bootstrap='wild'"


def caution(
    diagnostics: SizeDiagnostics, root: float, steps: int, constant: bool, bootstrapped: bool
) -> str | None:
    """Return why the intervals are fragile, with the arguments that mend them."""
    rows = len(diagnostics.variance)
    faults = {}
    persistent = root > PERSISTENT
    far = FAR_IF_PERSISTENT if persistent else FAR
    if constant and diagnostics.has_arch:
        faults[VOLATILITY] = "the residuals' variance moves, and they assume that it does not"
    if not bootstrapped and (diagnostics.regressors > CROWDED * rows or steps > far * rows):
        faults[BOOTSTRAP] = f"they leave out the error of estimates from only {rows} rows"
    if bootstrapped and persistent and steps > FAR * rows:
        faults["fewer steps, or a VECM that imposes the unit roots"] = (
            f"with a root of {root:.2f}, {rows} rows say little of {steps} steps ahead"
        )
    if not faults:
        return None
    return (
        f"These intervals may not hold their level: {'; '.join(faults.values())}. "
        f"Use {', '.join(faults)}."
    )


def shortfall(
    ratios: np.ndarray,
    names: Sequence[Any],
    alpha: float,
    moves: bool,
    normal: bool,
    df: float | None,
) -> str | None:
    """Say if the sample's own one-step errors, over their standard errors, belie this level.

    They can by their size of late, if the variance `moves` unmodelled, or by their tails, if the
    intervals are `normal`.
    """
    quantile = -student_t.quantile(alpha / 2, df)
    level = tables.percent(1 - alpha)
    if moves:
        weights = MEMORY ** np.arange(len(ratios))[::-1]
        lately = np.sqrt(weights @ ratios**2 / weights.sum())
        missed = 2 * special.ndtr(-quantile / lately.max())
        if missed > min(2 * alpha, alpha + 0.1):
            return (
                f"The latest errors of {names[lately.argmax()]} are {lately.max():.1f} times their "
                f"usual size, so its next {level} interval would cover about {1 - missed:.0%}. "
                f"Use {VOLATILITY}."
            )
    misses = (np.abs(ratios) > quantile).sum(axis=0)
    chance = stats.binom.sf(misses.max() - 1, len(ratios), alpha)
    if normal and misses.max() > 1.5 * alpha * len(ratios) and chance < 0.01 / len(names):
        return (
            f"The errors are not {'Student t' if df else 'normal'}: in the sample, {level} "
            f"intervals cover {1 - misses.max() / len(ratios):.1%} of those of "
            f"{names[misses.argmax()]}. Use {BOOTSTRAP}."
        )
    return None
