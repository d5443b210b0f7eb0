"""The score test of volatility spillovers, which needs only a fit without them."""

from dataclasses import replace

import numpy as np

from vecm_garch.core import parallel
from vecm_garch.core.linalg import Array
from vecm_garch.volatility import optimise
from vecm_garch.volatility.estimation import MAXITER, climb_from
from vecm_garch.volatility.families import Family
from vecm_garch.volatility.search import search


def without_spillovers(family: Family, resid: Array) -> Array:
    """Return the best diagonal fit of standardised errors, as parameters of `family`."""
    diagonal = replace(family, structure="diagonal", terms=1)
    return family.embed(diagonal, search(diagonal, resid, "standard", MAXITER)[0].theta)


def score_statistic(
    likelihood: optimise.Likelihood, start: Array, tested: np.ndarray
) -> tuple[float, bool]:
    """Return the statistic that the `tested` parameters are zero, and whether their fit converged.

    The null is fitted by one climb from the diagonal model. A search could end at a higher maximum
    that only fits noise, and the test needs no more than a consistent estimate. With the scores s₁
    of the free parameters and s₂ of the tested ones, r_t = s₂ − H₂₁H₁₁⁻¹s₁, and the statistic is
    (Σr)'(Σrr')⁻¹(Σr) (White 1982).
    """
    free = ~np.isin(np.arange(len(start)), tested)
    restricted = optimise.Restricted(likelihood, free)
    null = climb_from(restricted, start[free], MAXITER)
    theta = restricted.filled(null.theta)
    free[np.flatnonzero(free)[null.held]] = False
    with np.errstate(all="ignore"), parallel.single_blas_thread():
        scores = optimise.scores(likelihood, theta)
        curvature = optimise.information(likelihood, theta, scores @ scores.T)
    inverse = optimise.generalised_inverse(curvature[np.ix_(free, free)], theta[free])[0]
    rest = scores[tested] - curvature[np.ix_(tested, free)] @ inverse @ scores[free]
    if not np.isfinite(rest).all() or np.linalg.matrix_rank(rest, 1e-5) < len(tested):
        raise ValueError(
            "The fit without these spillovers has no ARCH or GARCH weight to carry them, so they "
            "cannot be tested. Check with lm_arch() that the series have ARCH."
        )
    return float(np.sum(np.linalg.qr(rest.T)[0].sum(axis=0) ** 2)), null.converged
