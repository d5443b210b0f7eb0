"""Partial systems: a VECM in which some series do not adjust (Johansen 1996, chapter 8).

Conditioning on those series gives the same α, β and rank statistics as holding their rows of α at
zero in the full system. That form is the one kept, so that it can be simulated and forecast.
"""

from collections.abc import Sequence

import numpy as np

from vecm_garch.core.linalg import Array, transpose
from vecm_garch.regression.least_squares import Regression, regressors
from vecm_garch.regression.samples import SampleBatch


def adjusting(neqs: int, conditioning: Sequence[int]) -> Array | None:
    """Return the A of α = Aψ, or None if no series is `conditioning`."""
    return np.delete(np.eye(neqs), list(conditioning), axis=1) if conditioning else None


def conditional(
    sample: SampleBatch, beta: Array, conditioning: Sequence[int], cov: str
) -> tuple[Array, Array]:
    """Regress the other changes on the model's regressors and those of `conditioning`.

    Return the coefficients and their standard errors, a row per regressor.
    """
    rows = np.concatenate([regressors(sample, beta), sample.target[:, list(conditioning)]], axis=1)
    q, upper = np.linalg.qr(transpose(rows))
    target = np.delete(sample.target, list(conditioning), axis=1)
    fit = Regression(transpose(q), upper, target, beta, sample.terms.exact)
    return fit.params[0], fit.stderr(cov, fit.resid[0] @ fit.resid[0].T / sample.nobs)
