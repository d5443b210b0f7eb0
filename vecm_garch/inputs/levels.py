"""Tells series that are levels from the errors that a volatility model takes."""

import numpy as np

from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.inputs.data import Data

FAR = 0.4  # a mean, in standard deviations; that of monthly returns is about 0.2
PERSISTENT = 0.9  # a first autocorrelation
OTHER_UNITS = 20  # percentages and fractions are 100 apart; calm and volatile times, under 10
FEW_ROWS = 5  # so few errors can all be tiny by chance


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


def _autocorrelation(values: Array) -> tuple[float, float]:
    """Return the first autocorrelation about zero, and its heteroskedasticity-robust t-ratio."""
    products = values[1:] * values[:-1]
    if not products.any():
        return 0.0, 0.0
    return products.sum() / (values**2).sum(), products.sum() / np.linalg.norm(products)


def _fault(new: Array, fitted: Array, last_observed: float | None) -> str | None:
    """Say why new values of a series are plainly not errors like the fitted ones, if so."""
    size, traded = np.sqrt(np.mean(fitted**2)), new[new != 0]  # a holiday's return is zero
    if not len(traded):
        return None
    ratio = np.sqrt(np.mean(traded**2)) / size
    is_huge = np.abs(traded).min() > np.abs(fitted).max() or len(traded) >= FEW_ROWS
    if (ratio > OTHER_UNITS and is_huge) or (ratio < 1 / OTHER_UNITS and len(traded) >= FEW_ROWS):
        return f"are {ratio:.3g} times the size of those that the model was fitted to"
    correlation, t_ratio = _autocorrelation(new)
    if correlation > max(_autocorrelation(fitted)[0], 0) + 0.4 and t_ratio > 3.5:
        return f"have a mean or an autocorrelation ({correlation:.2f}) that the fitted ones lack"
    if last_observed is not None and abs(last_observed) > 4 * size:
        steps = np.abs(np.diff(np.r_[last_observed, new]))
        if (steps < np.abs(new) / 2).all():
            return "go on from the last observation of the series itself"
    return None


def warn_unless_errors(new: Array, fitted: Data, method: str) -> None:
    """Warn if the rows given to a volatility fit's `method` are plainly not its kind of errors."""
    levels = fitted.last_observed
    for i, (name, values) in enumerate(fitted.endog.items()):
        if fault := _fault(new[:, i], values, None if levels is None else levels[i]):
            remedy = (
                f"{method}() of a volatility model takes returns or residuals in the units of the "
                "fit, not prices or levels. For a mean model res and its fit_volatility() result "
                "fit, call fit.apply(res.append(new_data).resid)."
            )
            warn(f"The new values of {name!r} {fault}. {remedy}", DataWarning)
            return
