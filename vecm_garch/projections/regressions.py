"""Lag-augmented local projections (Montiel Olea and Plagborg-Møller 2021).

For each horizon h ≥ 1, y_{t+h} is regressed on y_t, its p lags and the fixed terms. With the extra
lag, the scores of y_t are serially uncorrelated, so HC1 standard errors suffice.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, transpose
from vecm_garch.irf.responses import Cumulation
from vecm_garch.kernels.lagged_sums import stack_lags
from vecm_garch.regression.samples import DeterministicTerms

LEAST_DF = 10  # the degrees of freedom that the last projection must keep
COLLINEAR = 1e-9


class Projected(NamedTuple):
    """Responses and their standard errors, (sample, horizon, response, impulse)."""

    responses: Array
    stderr: Array


def _with_new_rows(basis: Array, rows: Array) -> Array:
    """Return orthonormal rows that span an orthonormal `basis` and further `rows`."""
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    rows = rows / np.where(lengths, lengths, 1)
    _, values, vectors = np.linalg.svd(np.r_[basis, rows], full_matrices=False)
    return vectors[values > COLLINEAR]


def _fixed_bases(terms: DeterministicTerms, n_lagged: int, periods: int) -> list[Array]:
    """Return for each horizon h an orthonormal basis of the fixed terms at the dates t to t + h.

    All those dates move y_{t+h}. Constants, trends and seasons add nothing beyond one date, but
    an outlier's dummy takes out every projection that spans it, and `exog` is held fixed.
    """
    bases = [terms.orthonormal[0]]
    for horizon in range(1, periods + 1):
        basis = _with_new_rows(bases[-1][:, :-1], terms.unrestricted[:, horizon:])
        if terms.nobs - horizon - len(basis) - n_lagged < LEAST_DF:
            longest = f"Use periods={horizon - 1} or less, or" if horizon > 1 else "Use"
            raise validation.TooFewRowsError(
                f"periods={periods} is too long for this sample. The projection at horizon "
                f"{horizon} would have {len(basis) + n_lagged} regressors for "
                f"{terms.nobs - horizon} observations, and needs {LEAST_DF} more observations than "
                f"regressors. {longest} fewer lags."
            )
        bases.append(basis)
    return bases


@dataclass(frozen=True, eq=False)
class Projections:
    """The regressions at horizons 0 to `periods`, for samples that share their fixed terms."""

    lags: int
    fixed_bases: list[Array]
    cumulation: Cumulation

    @classmethod
    def of(
        cls, terms: DeterministicTerms, neqs: int, periods: int, cumulation: Cumulation
    ) -> "Projections":
        return cls(terms.lags, _fixed_bases(terms, neqs * (terms.lags + 1), periods), cumulation)

    def _regressors(self, paths: Array, impacts: Array) -> tuple[Array, Array]:
        """Return y_t and its lags as orthonormal rows, and each response's weights on their slopes.

        Levels can be large and nearly collinear, so their own moments would lose many digits.
        """
        fixed = self.fixed_bases[0]
        rows = stack_lags(paths, 0, self.lags, fixed.shape[1])
        basis, upper = np.linalg.qr(transpose(rows - rows @ fixed.T @ fixed))
        weights = np.zeros((len(paths), rows.shape[1], impacts.shape[1]))
        weights[:, : len(impacts)] = impacts
        return np.ascontiguousarray(transpose(basis)), np.linalg.solve(transpose(upper), weights)

    def on(self, paths: Array, impacts: Array) -> Projected:
        """Project each sample of `paths`, for shocks with these `impacts`, (series, shock)."""
        count, neqs, _ = paths.shape
        regressors, weights = self._regressors(paths, impacts)
        n_lagged = regressors.shape[1]
        series = paths[:, :, self.lags :]
        cumulated = list(self.cumulation.positions)
        responses = np.empty((count, len(self.fixed_bases), *impacts.shape))
        stderr = np.zeros_like(responses)
        responses[:, 0] = impacts
        gram = np.tile(np.eye(n_lagged), (count, 1, 1))
        sums = series[:, cumulated]
        for horizon, fixed in enumerate(self.fixed_bases[1:], 1):
            nobs = fixed.shape[1]
            left_out = regressors[:, :, nobs, None]
            gram -= left_out * transpose(left_out)
            rows = regressors[:, :, :nobs]
            target = series[:, :, horizon:].copy()
            sums = sums[:, :, :nobs] + target[:, cumulated]
            target[:, cumulated] = sums
            target -= _fitted(target, fixed)
            on_fixed = rows @ fixed.T
            solution = np.linalg.solve(
                gram - on_fixed @ transpose(on_fixed),
                np.concatenate([rows @ transpose(target), weights], axis=2),
            )
            responses[:, horizon] = transpose(solution[:, :, :neqs]) @ weights
            # The first rows become the residuals. The others are each date's weight in a response.
            fitted = transpose(solution) @ rows
            fitted -= _fitted(fitted, fixed)
            fitted[:, :neqs] -= target
            squares = np.square(fitted, out=fitted)
            variance = squares[:, :neqs] @ transpose(squares[:, neqs:])
            stderr[:, horizon] = np.sqrt(variance * nobs / (nobs - n_lagged - len(fixed)))
        return Projected(responses, stderr)


def _fitted(series: Array, basis: Array) -> Array:
    """Return the fit of a batch of series on orthonormal rows, by two large matrix products."""
    flat = series.reshape(-1, series.shape[2])
    return np.dot(flat @ basis.T, basis).reshape(series.shape)
