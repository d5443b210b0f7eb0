"""Checks that a volatility model is given returns or residuals, and not levels."""

import numpy as np

from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.core.linalg import Array, as_contiguous
from vecm_garch.inputs.data import Data

FAR = 0.4  # a mean, in standard deviations; that of monthly returns is about 0.2
PERSISTENT = 0.9  # a first autocorrelation
OTHER_UNITS = 20  # percentages and fractions are 100 apart; calm and volatile times, under 10
FEW_ROWS = 5  # fewer observations can all be tiny by chance


def level_notes(values: Array, labels: list[str]) -> list[str]:
    """Point out series that have a mean far from zero, or that look like levels."""
    series = as_contiguous(values.T)
    means = series.mean(axis=1)
    centred = series - means[:, None]
    std = centred.std(axis=1)
    off = np.abs(means) > std * max(FAR, 4 / len(values) ** 0.5)
    levels = np.mean(centred[:, 1:] * centred[:, :-1], axis=1) > PERSISTENT * std**2
    if not (off | levels).any():
        return []
    names = ", ".join(repr(labels[i]) for i in np.flatnonzero(off | levels))
    fault = "has a mean far from zero" if off.any() else "is as persistent as a level"
    return [
        f"A volatility model needs returns or residuals with mean zero, but each of [{names}] "
        f"{fault}. This distorts the variances and correlations. Use demeaned returns or "
        "differences, or fit a model of the mean first. For example, use "
        "`RobustVAR(data).fit(1).fit_volatility()`."
    ]


def _autocorrelation(values: Array) -> tuple[float, float]:
    """Return the first autocorrelation about zero, and its heteroskedasticity-robust t-ratio."""
    products = values[1:] * values[:-1]
    if not products.any():
        return 0.0, 0.0
    return products.sum() / (values**2).sum(), products.sum() / np.linalg.norm(products)


def _size_fault(new: Array, fitted: Array) -> str | None:
    """Say how much larger or smaller the new values are, if their units seem to differ."""
    traded = new[new != 0]  # a holiday's return is zero
    if not len(traded):
        return None
    ratio = np.sqrt(np.mean(traded**2) / np.mean(fitted**2))
    are_many = len(traded) >= FEW_ROWS
    is_huge = ratio > OTHER_UNITS and (are_many or np.abs(traded).min() > np.abs(fitted).max())
    if is_huge or (ratio < 1 / OTHER_UNITS and are_many):
        return f"are {ratio:.3g} times the size of those that the model was fitted to"
    return None


def _level_fault(new: Array, fitted: Array, last_observed: float | None) -> str | None:
    """Say why new values look like levels or have a mean, if the fitted series do not."""
    correlation, t_ratio = _autocorrelation(new)
    if correlation > max(_autocorrelation(fitted)[0], 0) + 0.4 and t_ratio > 3.5:
        return f"have a mean or an autocorrelation ({correlation:.2f}) that the fitted ones lack"
    path = new if last_observed is None else np.r_[last_observed, new]
    is_far_from_zero = abs(path[0]) > 4 * np.sqrt(np.mean(fitted**2))
    is_smooth = (np.abs(np.diff(path)) < np.abs(path[1:]) / 2).all()
    if is_far_from_zero and is_smooth and (last_observed is not None or len(new) >= FEW_ROWS):
        return "stay far from zero, as levels do"
    return None


def warn_unless_errors(stretches: list[Array], fitted: Data, method: str) -> None:
    """Warn if the data given to a volatility fit's `method` are not returns or residuals."""
    levels = fitted.last_observed
    for new in filter(len, stretches):
        for i, (name, errors) in enumerate(fitted.endog.items()):
            level = None if levels is None else levels[i]
            if fault := _size_fault(new[:, i], errors) or _level_fault(new[:, i], errors, level):
                warn(
                    f"The new values of {name!r} {fault}. {method}() of a volatility model takes "
                    "returns or residuals in the units of the fit (percent or fractions), not "
                    "prices or levels. After fit = res.fit_volatility(), update the mean model "
                    "first: fit.apply(res.append(new_data)).",
                    DataWarning,
                )
                return


def warn_of_other_units(new: Array, fitted: Array, names: list[str]) -> None:
    """Warn if a mean model's residuals on new data are of quite another size than its own."""
    for i, name in enumerate(names):
        if fault := _size_fault(new[:, i], fitted[:, i]):
            warn(
                f"The residuals of {name!r} on the new data {fault}. Check that the new data are "
                "transformed and scaled as the sample was: logs, returns, percent or fractions.",
                DataWarning,
            )
            return
