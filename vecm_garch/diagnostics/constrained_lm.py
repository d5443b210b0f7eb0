"""The LM test for autocorrelation in a VAR under linear restrictions.

The lags are regressed only on what the restrictions leave free. On all the regressors, the test
would be blind to the autocorrelation that a wrongly dropped lag causes.
"""

from dataclasses import dataclass

import numpy as np

from vecm_garch.core.linalg import Array, diagonal, solve_lower, transpose, upper_factor
from vecm_garch.diagnostics.autocorrelation import Autocorrelation
from vecm_garch.kernels.lagged_sums import stack_lags
from vecm_garch.regression import moments
from vecm_garch.regression.constrained import Constrained
from vecm_garch.regression.least_squares import SANDWICHES, Regression
from vecm_garch.regression.refining import refine_factor
from vecm_garch.regression.samples import ObservedSample, SampleBatch
from vecm_garch.regression.system import Estimator


@dataclass(frozen=True, eq=False)
class ConstrainedLM(Autocorrelation):
    estimator: Constrained

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.kind != "lm" or self.design != "recursive":
            raise ValueError(
                "Under restrictions the equations have different regressors, so the test exists "
                "only with kind='lm' and design='recursive'. Use these defaults."
            )

    @property
    def moments_only(self) -> bool:
        return False

    def statistic(self, samples: SampleBatch) -> Array:
        count, neqs, _ = samples.paths.shape
        nobs = samples.nobs
        R = self.estimator.R
        resid = self.estimator.on(samples).resid(samples)
        regression = Regression.given(samples, None)
        root = moments.cholesky(moments.gram(resid) / nobs)
        std_resid = moments.forward_solve(root, resid)
        lags = stack_lags(moments.pad(std_resid, self.h), 1, self.h, nobs)
        inside = regression.project(lags)
        rows = np.concatenate([regression.partial(lags, inside), regression.basis], axis=1)
        size = regression.basis.shape[1]
        width = lags.shape[1] * neqs
        cube = R.reshape(len(R), size, neqs).transpose(1, 0, 2).reshape(1, size, -1)
        normals = solve_lower(transpose(regression.upper), cube).reshape(count, size, -1, neqs)
        fixed = np.linalg.qr(transpose(normals @ root[:, None]).reshape(count, -1, len(R)))[0]
        back = (inside @ fixed.reshape(count, size, -1)).reshape(count, width, -1) @ transpose(
            fixed
        )
        mix = np.concatenate([np.broadcast_to(np.eye(width), (count, width, width)), back], axis=2)
        total = mix @ (rows @ transpose(std_resid)).reshape(count, -1, 1)
        if self.cov in SANDWICHES:
            scores = rows[:, :, None] * regression.weigh(std_resid, self.cov)[:, None]
            half = mix @ scores.reshape(count, -1, nobs)
        else:
            pooled = (regression.weigh(std_resid, "HC2") ** 2).mean(axis=1, keepdims=True)
            upper = upper_factor(
                transpose(rows * np.sqrt(pooled) if self.cov == "pooled" else rows)
            )
            half = (upper[:, None] @ mix.reshape(count, width, -1, neqs)).reshape(count, width, -1)
        cov = half @ transpose(half)
        observed = isinstance(samples, ObservedSample)
        lower = moments.cholesky(cov)
        refine_factor(lower, np.sqrt(diagonal(cov)), half.__getitem__, half.shape[2], observed)
        return moments.squared_norm(moments.forward_solve(lower, total))

    def _floats(self, samples: SampleBatch) -> int:
        rows = samples.neqs * self.h + self.estimator.n_regressors(samples)
        return samples.neqs * rows * max(samples.nobs, samples.neqs**2 * self.h)


def lm_test(estimator: Estimator, h: int, *form: str) -> Autocorrelation:
    """Return the test that suits the estimator; `form` is the kind, covariance and design."""
    if isinstance(estimator, Constrained):
        return ConstrainedLM(estimator, h, *form)
    return Autocorrelation(estimator, h, *form)
