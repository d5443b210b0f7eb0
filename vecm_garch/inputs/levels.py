"""Tells series that are levels from the errors that a volatility model takes."""

import numpy as np

from vecm_garch.core.linalg import Array

FAR = 0.4  # a mean, in standard deviations; that of monthly returns is about 0.2
PERSISTENT = 0.9  # a first autocorrelation


def level_notes(values: Array, labels: list[str]) -> list[str]:
    """Point out series that are not errors: their mean is far from zero, or they are levels."""
    centred = values - values.mean(axis=0)
    spread = centred.std(axis=0)
    off = np.abs(values.mean(axis=0)) > spread * max(FAR, 4 / len(values) ** 0.5)
    levels = np.mean(centred[1:] * centred[:-1], axis=0) > PERSISTENT * spread**2
    if not (off | levels).any():
        return []
    names = ", ".join(repr(labels[i]) for i in np.flatnonzero(off | levels))
    fault = "has a mean far from zero" if off.any() else "moves as slowly as a level"
    return [
        f"A volatility model takes errors with mean zero, but each of [{names}] {fault}, which "
        "distorts the variances and correlations. Pass returns or differences less their mean, or "
        "fit the mean first, as in RobustVAR(data).fit(1).fit_volatility()."
    ]
