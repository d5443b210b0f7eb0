"""Standard errors of estimates that are functions of the residuals' covariance matrices."""

import numpy as np

from vecm_garch.core.linalg import Array, transpose
from vecm_garch.regression.cross_products import has_moving_correlations, has_volatile_products

STEP = 1e-4  # of the differences behind standard errors


def perturbed(roots: Array) -> Array:
    """Return moments root (I ± STEP·E) root' for each symmetric E of each regime in turn."""
    regimes, neqs, _ = roots.shape
    i, j = np.triu_indices(neqs)
    steps = np.zeros((2, regimes, len(i), regimes, neqs, neqs))
    for m in range(regimes):
        steps[0, m, range(len(i)), m, i, j] = steps[0, m, range(len(i)), m, j, i] = STEP
    steps[1] = -steps[0]
    return roots @ (np.eye(neqs) + steps.reshape(-1, *roots.shape)) @ transpose(roots)


def slopes_of(values: Array) -> Array:
    """Return the derivatives from values at the steps up, and then at the steps down."""
    up, down = np.split(values.reshape(len(values), -1), 2)
    return (up - down) / (2 * STEP)


def sum_variance(terms: Array, persistent: bool) -> Array:
    """Return the variance of each column's sum; Newey and West's, if they are `persistent`."""
    terms, width = terms - terms.mean(axis=0), int(1.3 * len(terms) ** 0.5) if persistent else 1
    totals = np.pad(terms, ((width, width - 1), (0, 0))).cumsum(axis=0)
    return ((totals[width:] - totals[:-width]) ** 2).sum(axis=0) / width


def moment_variance(slopes: Array, std_resid: Array, robust: bool, persistent: bool) -> Array:
    """Return the variance that one regime's moments give to estimates with these `slopes`."""
    i, j = np.triu_indices(len(std_resid))
    nobs = std_resid.shape[1]
    if not robust:
        return (1 + (i == j)) @ slopes**2 / nobs
    return sum_variance((std_resid[i] * std_resid[j]).T @ slopes / nobs, persistent)


def heavy_tails(std_resid: Array) -> bool:
    """Tell whether shocks of unit variance have too much kurtosis for Gaussian standard errors."""
    return bool(((std_resid**4).mean(axis=1) > 4 + 2 * (24 / std_resid.shape[1]) ** 0.5).any())


def chi_square_fault(shocks: Array) -> str | None:
    """Return why a likelihood ratio of restrictions on these shocks is not χ², if it is not."""
    i, j = np.triu_indices(len(shocks), 1)
    if has_volatile_products(shocks[i], shocks[j]):
        return "large shocks come together more often than independent shocks would"
    if has_moving_correlations(shocks):
        return "the correlations of the shocks seem to change over time"
    return None


def tail_notes(cov_type: str, std_resid: Array, has_arch: bool) -> list[str]:
    """Return why standard errors that rest on these shocks' moments are too small, if they are."""
    if has_arch:
        return [
            "The shocks show volatility clustering, so these standard errors are too small. Use "
            "`conf_int()`."
        ]
    note = (
        "These standard errors assume Gaussian shocks, but the shocks have heavier tails. Use "
        "`conf_int()`, or fit with `cov_type='HC3'`."
    )
    return [note] if cov_type == "nonrobust" and heavy_tails(std_resid) else []
