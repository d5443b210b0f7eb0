"""The maximum likelihood of a mean model whose shocks' variances change at known dates.

It alternates between the shocks, given the residuals' moments in each regime, and each shock's
weighted regression (Lanne and Lütkepohl 2008). No round touches the data.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vecm_garch.core.linalg import Array, solve_upper, transpose
from vecm_garch.optimize.newton import solve_definite
from vecm_garch.regression import moments
from vecm_garch.regression.least_squares import Regression, as_estimates
from vecm_garch.regression.samples import ObservedSample, SampleBatch
from vecm_garch.regression.system import Estimates, Estimator
from vecm_garch.structural import likelihood
from vecm_garch.structural.likelihood import RegimeVariances
from vecm_garch.structural.patterns import PatternSpace
from vecm_garch.structural.schemes.heteroskedastic import Solutions

TOLERANCE = {True: 1e-8, False: 1e-3}  # in standard errors: for the observed sample, and for draws


def diagonalised(first: Array, second: Array) -> Array:
    """Return B with BB' = first and BΛB' = second, for a diagonal Λ that falls."""
    root = moments.cholesky(first)
    half = moments.forward_solve(root, transpose(moments.forward_solve(root, second)))
    return root @ np.linalg.eigh(np.nan_to_num(half))[1][:, :, ::-1]


@dataclass(frozen=True, eq=False)
class RegimeEstimator:
    """`edges` bounds the regimes. Unless `can_be_reweighted`, the slopes of `mean` are kept.

    `space` is None for two regimes without restrictions, which need no search.
    """

    mean: Estimator
    can_be_reweighted: bool
    edges: tuple[int, ...]
    scale: Array
    space: PatternSpace | None
    start: Array
    maxiter: int

    @property
    def mixes_vectors(self) -> bool:
        return self.mean.mixes_vectors

    def n_regressors(self, samples: SampleBatch) -> int:
        return self.mean.n_regressors(samples)

    def on(self, samples: SampleBatch) -> Estimates:
        return self.fit(samples).estimates

    def shocks_of(self, sigmas: Array, start: Array) -> tuple[Array, Array, Array]:
        """Return the impacts, their inverses and the variances for each regime's covariance."""
        model = RegimeVariances(sigmas, np.diff(self.edges) / self.edges[-1])
        if self.space is None:
            impact = diagonalised(sigmas[:, 0], sigmas[:, 1])
        else:
            theta = np.broadcast_to(self.space.nearest(None, start), (len(sigmas), self.space.size))
            impact = likelihood.local_maximize(self.space, model, theta, self.maxiter).impact
        inverse = likelihood.inverted(impact)[0]
        return impact, inverse, model.shocks(inverse)[1]

    def products(self, left: Array, right: Array, count: int) -> Array:
        """Return each regime's Σ left right', (count, regimes, ·, ·)."""
        parts = [left[..., a:b] @ transpose(right[..., a:b]) for a, b in pairwise(self.edges)]
        return np.broadcast_to(np.stack(parts, axis=1), (count, len(parts), *parts[0].shape[1:]))

    def fit(self, samples: SampleBatch) -> Solutions:
        estimates = self.mean.on(samples)
        count = max(len(samples), len(self.start))
        resid = estimates.resid(samples) / self.scale[:, None]
        lengths = np.diff(self.edges)
        plain = self.products(resid, resid, count)
        sigmas = plain / lengths[:, None, None]
        impact, inverse, variances = self.shocks_of(sigmas, self.start)
        moving = np.flatnonzero(np.isfinite(variances.sum(axis=(1, 2))))
        if self.can_be_reweighted and self.n_regressors(samples):
            regression = Regression.given(samples, estimates.beta)
            grams, cross = (
                self.products(regression.basis, x, count) for x in (regression.basis, resid)
            )
            shift = np.zeros(cross[:, 0].shape)
            tolerance = TOLERANCE[isinstance(samples, ObservedSample)]
            for _ in range(self.maxiter):
                if not len(moving):
                    break
                gram = grams[moving]
                both = cross[moving]
                new = _weighted(gram, both, inverse[moving], variances[moving])
                change = new - shift[moving] @ transpose(inverse[moving])
                shift[moving] = new = new @ transpose(impact[moving])
                half = transpose(new)[:, None] @ (gram @ new[:, None] / 2 - both)
                sigmas[moving] = (plain[moving] + half + transpose(half)) / lengths[:, None, None]
                solutions = self.shocks_of(sigmas[moving], impact[moving])
                impact[moving], inverse[moving], variances[moving] = solutions
                moving = moving[np.abs(change).max(axis=(1, 2)) > tolerance]
            params = regression.params + solve_upper(regression.upper, shift * self.scale)
            estimates = as_estimates(params, samples.terms, estimates.beta)
        else:
            moving = moving[:0]
        model = RegimeVariances(sigmas, lengths / lengths.sum())
        loss = (
            model.at(inverse, inverse[..., :0], np.arange(count))[0]
            + likelihood.inverted(impact)[1]
        )
        converged = np.isfinite(loss) & ~np.isin(np.arange(count), moving)
        return Solutions(estimates, impact, transpose(variances[:, 1:]), loss, converged)


def _weighted(grams: Array, cross: Array, inverse: Array, variances: Array) -> Array:
    """Return each shock's weighted coefficients on the orthonormal regressors, (·, m, K)."""
    count, regimes, size, neqs = cross.shape
    weights = 1 / variances
    normal = transpose(weights) @ grams.reshape(count, regimes, -1)
    target = transpose((cross @ transpose(inverse)[:, None] * weights[:, :, None]).sum(axis=1))
    solved = solve_definite(normal.reshape(-1, size, size), target.reshape(-1, size, 1))
    return transpose(solved.reshape(count, neqs, size))
