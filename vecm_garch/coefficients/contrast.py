"""The combinations of a regression's coefficients that a Wald test compares with zero."""

import numpy as np

from vecm_garch.bootstrap.resampling import Shocks
from vecm_garch.core.linalg import Array, solve_lower, transpose, upper_factor
from vecm_garch.regression import moments
from vecm_garch.regression.least_squares import SANDWICHES, Regression


class Contrast:
    """R, moved onto the regression's orthonormal basis and made orthonormal itself.

    Only these N combinations of the scores are ever formed, never the full sandwich. Residuals
    and shocks are those of `equations`, the ones that R touches.
    """

    def __init__(self, R: Array, regression: Regression) -> None:
        count, size, _ = regression.upper.shape
        cube = R.reshape(len(R), size, -1)
        self.R = R
        self.regression = regression
        self.equations = np.flatnonzero(cube.any(axis=(0, 1)))
        used = cube[:, :, self.equations].transpose(1, 2, 0).reshape(1, size, -1)
        loadings = solve_lower(transpose(regression.upper), used).reshape(count, size, -1, len(R))
        self.resid = regression.resid[:, self.equations]
        std = self.resid.std(axis=2)[:, None, :, None]
        q, self.triangle = np.linalg.qr((loadings * std).reshape(count, -1, len(R)))
        self.loadings = q.reshape(loadings.shape) / std  # (·, regressor, equation, restriction)

    def gap(self, q: Array) -> Array:
        """Return R b − q in the new coordinates, (·, N, 1)."""
        params = self.regression.params
        gap = params.reshape(len(params), -1) @ self.R.T - q
        return solve_lower(transpose(self.triangle), gap[:, :, None])

    def gap_of(self, coordinates: Array) -> Array:
        """Return the change in R b that shocks with these coordinates cause."""
        flat = transpose(coordinates).reshape(len(coordinates), 1, -1)
        return transpose(flat @ self.loadings.reshape(len(self.loadings), flat.shape[2], -1))

    def scores(self, resid: Array, cov: str) -> Array:
        """Return each observation's part of R b − q, as a sandwich estimates it: (·, N, dates)."""
        resid, dates = self.regression.sandwich(resid, cov)
        scores = np.zeros((len(resid), len(self.R), resid.shape[2]))
        for k in range(len(self.equations)):
            weights = transpose(self.loadings[:, :, k]) @ self.regression.basis[:, :, dates]
            scores += weights * resid[:, k, None]
        return scores

    def covariance(self, resid: Array, cov: str) -> Array:
        if cov not in SANDWICHES:
            return self.classical(moments.gram(resid), cov)
        scores = self.scores(resid, cov)
        return scores @ transpose(scores) if len(self.R) > 8 else moments.gram(scores)

    def local_inflation(self, cov: str) -> float:
        """Return how many times too large a sandwich statistic of dummies' coefficients may be.

        A sandwich gives a dummied observation the correlations of the whole sample. This is the
        statistic's mean over its degrees of freedom, if the nearest residuals' correlations hold.
        """
        regression = self.regression
        exact = regression.exact
        if not exact or len(self.equations) == 1:
            return 1.0
        nobs = self.resid.shape[2]
        scores = self.scores(self.resid, cov)[0]
        nearest = regression.weigh(self.resid, "HC2")[0][:, exact.neighbours]
        weights = np.einsum("mkn,md->nkd", self.loadings[0], regression.basis[0][:, exact.dates])
        local = np.einsum("nkd,kdj->ndj", weights, nearest).reshape(len(self.R), -1)
        local_scores = np.hstack([scores[:, :nobs], local / np.sqrt(nearest.shape[2])])
        whitened = solve_lower(upper_factor(scores.T).T, local_scores)
        return float((whitened**2).sum() / len(self.R))

    def classical(self, gram: Array, cov: str) -> Array:
        """Return the covariance for a constant variance, from the residuals' sums of products."""
        size, nobs = self.regression.basis.shape[1:]
        sigma = gram / (nobs if cov == "mle" else nobs - size)
        mixed = (sigma[:, None] @ self.loadings).reshape(len(gram), -1, len(self.R))
        return transpose(self.loadings.reshape(len(self.loadings), -1, len(self.R))) @ mixed

    def statistic(self, gap: Array, covariance: Array) -> Array:
        return moments.squared_norm(moments.forward_solve(moments.cholesky(covariance), gap))

    def redrawn(self, draws: Shocks, cov: str) -> Array:
        """Return the statistic of the regression on the same regressors, with these shocks."""
        base = draws.base[:, self.equations]
        shocks = Shocks(base, draws.scales).values()
        coordinates = self.regression.project(shocks)
        if cov in SANDWICHES:
            covariance = self.covariance(self.regression.partial(shocks, coordinates), cov)
        else:
            gram = moments.gram(base if draws.only_change_signs else shocks)
            covariance = self.classical(gram - coordinates @ transpose(coordinates), cov)
        return self.statistic(self.gap_of(coordinates), covariance)

    def restricted_shift(self, resid: Array, gap: Array) -> Array:
        """Return b̂ − b̃, for the generalised least-squares fit under the null, in the basis."""
        multipliers = np.linalg.solve(self.covariance(resid[:, self.equations], "mle"), gap)
        pull = (self.loadings @ multipliers[:, None])[..., 0]
        return pull @ moments.gram(resid)[:, self.equations] / resid.shape[2]
