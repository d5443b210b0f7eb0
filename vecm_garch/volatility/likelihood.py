"""The Gaussian quasi-likelihood of a volatility model, and its gradient."""

import numpy as np

from vecm_garch.core.linalg import Array
from vecm_garch.regression.moments import plain
from vecm_garch.volatility import kernels
from vecm_garch.volatility.family import Family
from vecm_garch.volatility.stacked import StackedLikelihood


class VolatilityLikelihood:
    """The log-likelihood of errors with a row per series, without its constant."""

    def __init__(self, family: Family, resid: Array, presample: Array | None = None) -> None:
        self.family, self.resid = family, plain(resid)
        self.lower = family.lower_bounds()
        self.products = family.vec(np.zeros(family.n_params)).history(self.resid, presample)

    def by_date(self, theta: Array) -> Array:
        vec = self.family.vec(theta)
        return self.family.density(vec, vec.filter(self.products)[:, vec.past :], self.resid).values

    def moments(self, theta: Array) -> tuple[Array, Array]:
        """Return the errors, T×K, and their conditional covariances, T×K×K."""
        vec = self.family.vec(theta)
        return self.resid.T, vec.covariance(vec.filter(self.products)[:, vec.past :].T)

    def with_gradient(self, theta: Array) -> tuple[float, Array]:
        return self.differentiate(theta, False)[:2]

    def gradients(self, thetas: Array) -> Array:
        return StackedLikelihood(self.family, self.resid)(thetas)[1]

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
        gradient = self.family.chain(theta, total.sum(axis=1), np.array(d_weights), density.d_corr)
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
