"""When a root near one distorts a Granger test that has no extra lags.

Two things are needed. The tested lags must be persistent, given the other regressors. And the
shocks that drive the persistent roots must be correlated with the error terms of the caused series.
The higher that correlation, the further from one a root still matters (Campbell and Yogo 2006).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vecm_garch.core.linalg import Array, companion, solve_upper, spectral_radius, upper_factor
from vecm_garch.regression.least_squares import lag_positions, regressors
from vecm_garch.regression.samples import ObservedSample
from vecm_garch.regression.system import LeastSquares
from vecm_garch.reporting.cautions import SizeFault, with_fault
from vecm_garch.reporting.results import HypothesisOutcome

PERSISTENT = 0.8  # a smaller root is harmless even in a short sample
LEAST_CORRELATION = 0.4
NEGLIGIBLE = 1e-14  # a singular value, relative to the largest


def harmful_distance(correlation: float) -> float:
    """Return the T(1 − root) below which the test may reject too often.

    It is generous, because false rejections come mostly with a root that is estimated too low.
    """
    return 5 + 36 * correlation**2


def _is_clearly_harmful(correlation: float, root: float, nobs: int) -> bool:
    """Tell whether the estimates are seldom this extreme in a design where the test is accurate."""
    # With a correlation near one, the caused series has a persistent root of its own.
    if correlation > 0.97 or root > 0.99:
        return True
    return correlation > 0.75 and (root > 0.96 or nobs * (1 - root) < 8)


def _correlation(coefs: Array, sigma: Array, nobs: int, caused: Sequence[int]) -> float:
    """Return the largest correlation between the persistent roots' shocks and the caused errors."""
    roots, vectors = np.linalg.eig(companion(coefs).T)
    is_persistent = np.abs(roots) > max(PERSISTENT, 1 - harmful_distance(1) / nobs)
    if not is_persistent.any():
        return 0.0
    loadings = vectors[: len(sigma), is_persistent]
    lower = np.linalg.cholesky(sigma)
    shocks = lower.T @ np.hstack([loadings.real, loadings.imag])
    directions, sizes, _ = np.linalg.svd(shocks, full_matrices=False)
    spanned = directions[:, sizes > NEGLIGIBLE * sizes[0]]  # a real root has no imaginary part
    errors = np.linalg.qr(lower.T[:, list(caused)])[0]
    return float(np.linalg.svd(spanned.T @ errors, compute_uv=False)[0])


def _tested_root(sample: ObservedSample, causing: Sequence[int]) -> float:
    """Return the largest root of what the other regressors leave of the causing series."""
    rows = regressors(sample, None)[0]
    tested = lag_positions(sample, sample.terms.lags, causing)
    basis = np.linalg.qr(np.delete(rows, tested, axis=0).T)[0]
    levels = rows[tested[: len(causing)]]
    levels = levels - levels @ basis @ basis.T
    count = len(levels)
    upper = upper_factor(np.concatenate([levels[:, :-1], levels[:, 1:]]).T)  # of a VAR(1)
    return spectral_radius(solve_upper(upper[:count, :count], upper[:count, count:]))


def with_unit_root_caution(
    outcome: HypothesisOutcome,
    sample: ObservedSample,
    caused: Sequence[int],
    causing: Sequence[int],
    remedy: str = "Use `extra_lags=1`.",
) -> HypothesisOutcome:
    """Add a caution to a test without extra lags if a root near one may distort it."""
    estimates = LeastSquares().on(sample)
    sigma = estimates.sigma(sample.factor)[0]
    scale = np.sqrt(np.diag(sigma))
    coefs = estimates.coefs(sample.terms)[0] * scale / scale[:, None]
    correlation = _correlation(coefs, sigma / np.outer(scale, scale), sample.nobs, caused)
    if correlation < LEAST_CORRELATION:
        return outcome
    root = _tested_root(sample, causing)
    if sample.nobs * (1 - root) > harmful_distance(correlation):
        return outcome
    reason = f"the largest root, {estimates.system(sample).largest_root():.3f}, may be a unit root"
    if earlier := outcome.size_note:
        remedies = f"{earlier.remedy} In addition, {reason}. {remedy}"
        return outcome.with_notes(replace(earlier, remedy=remedies))
    is_clear = _is_clearly_harmful(correlation, root, sample.nobs)
    return with_fault(outcome, SizeFault(reason, is_clear), remedy)
