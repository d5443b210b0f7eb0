"""The Gaussian quasi-likelihood of a volatility model, its gradient, and its estimation."""

from itertools import pairwise

import numpy as np

from vecm_garch.bootstrap.moments import plain
from vecm_garch.core.linalg import Array
from vecm_garch.volatility import kernels, optimise
from vecm_garch.volatility.families import Family

# ARCH and GARCH weights to start from; the best of them is taken.
STARTS = (
    (0.02, 0.97),
    (0.05, 0.93),
    (0.1, 0.85),
    (0.15, 0.7),
    (0.3, 0.4),
    (0.3, 0.05),
    (0.03, 0.5),
)
ARCH_STARTS = ((0.05, 0.0), (0.3, 0.0), (0.6, 0.0))
STAGE_TOLERANCE = 0.02


class VolatilityLikelihood:
    """The log-likelihood of errors with a row per series, without its constant."""

    def __init__(self, family: Family, resid: Array) -> None:
        self.family, self.resid = family, plain(resid)
        self.lower = family.lower_bounds()
        self.products = family.vec(np.zeros(family.n_params)).history(self.resid)

    def by_date(self, theta: Array) -> Array:
        vec = self.family.vec(theta)
        return self.family.density(vec, vec.filter(self.products)[:, vec.past :], self.resid).values

    def with_gradient(self, theta: Array) -> tuple[float, Array]:
        return self.differentiate(theta, False)[:2]

    def differentiate(self, theta: Array, in_resid: bool) -> tuple[float, Array, Array]:
        """Return the value, and its gradients in the parameters and, if asked, in the errors.

        One backward pass gives λ_t, the total derivative in h_t. Every gradient is a sum of λ_t
        times what entered h_t.
        """
        vec, nobs = self.family.vec(theta), self.resid.shape[1]
        past, means = vec.past, vec.filter(self.products)
        density = self.family.density(vec, means[:, past:], self.resid)
        padded = np.zeros_like(means)
        padded[:, :nobs] = density.d_means
        kernels.feed_back(padded, plain(vec.garch.swapaxes(1, 2)), nobs - 1, -1, -1)
        total = padded[:, :nobs]
        d_weights = [
            total @ source[:, past - lag : past - lag + nobs].T
            for source, weights in ((self.products, vec.arch), (means, vec.garch))
            for lag in range(1, len(weights) + 1)
        ]
        gradient = self.family.chain(theta, total.sum(axis=1), np.array(d_weights), density)
        d_resid = density.d_resid
        if in_resid:
            d_products = np.zeros_like(means)
            for lag, weights in enumerate(vec.arch, 1):
                d_products[:, past - lag : past - lag + nobs] += weights.T @ total
            d_presample = d_products[:, :past].sum(axis=1)
            for lag, weights in enumerate(vec.garch, 1):
                d_presample += weights.T @ total[:, :lag].sum(axis=1)
            for row, (i, j) in enumerate(zip(*vec.pairs, strict=True)):
                d_product = d_products[row, past:] + d_presample[row] / nobs
                d_resid[i] += d_product * self.resid[j]
                d_resid[j] += d_product * self.resid[i]
        return float(density.values.sum()), gradient, d_resid


def starting_values(family: Family, resid: Array) -> Array:
    """Fit ever larger nested models, each from the last, and return a start for `family`."""
    ladder = family.ladder()
    likelihood = VolatilityLikelihood(ladder[0], resid)
    moment = resid @ resid.T / resid.shape[1]
    starts = [
        ladder[0].start(moment, *pair) for pair in (STARTS if family.garch_lags else ARCH_STARTS)
    ]
    theta = max(
        starts, key=lambda start: np.nan_to_num(likelihood.by_date(start).sum(), nan=-np.inf)
    )
    for simpler, larger in pairwise(ladder):
        likelihood = VolatilityLikelihood(simpler, resid)
        curvature = optimise.outer_product(likelihood, theta)
        theta = optimise.climb(likelihood, theta, curvature, STAGE_TOLERANCE, 200)[0]
        theta = larger.embed(simpler, simpler.canonical(theta))
    return theta
