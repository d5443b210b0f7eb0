"""A model's least-squares regression with its regressors written out, and its covariances.

A VAR regresses y_t on the deterministic terms and the lags. A VECM regresses Δy_t on β'y_{t-1}, the
lagged differences and the unrestricted terms. These are the rows of the public ``params``.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, invert_lower, join, solve_upper, transpose
from vecm_garch.core.parallel import cached_property
from vecm_garch.kernels.lagged_sums import stack_lags
from vecm_garch.regression.dummied_observations import DummiedObservations
from vecm_garch.regression.samples import DeterministicTerms, ObservedSample, SampleBatch
from vecm_garch.regression.system import Estimates, Estimator, LeastSquares, error_correction_form

SANDWICHES = ("white", "HC0", "HC1", "HC2", "HC3")
COV_TYPES = ("nonrobust", *SANDWICHES)


def regressors(samples: SampleBatch, beta: Array | None) -> Array:
    """Return the regressors, one to a row; `beta` is None for a VAR."""
    terms = samples.terms
    if beta is None:
        lagged = stack_lags(samples.paths, 1, terms.lags, samples.nobs)
        return join([terms.unrestricted[None], lagged], axis=1)
    lagged = stack_lags(np.diff(samples.paths), 1, terms.lags - 1, samples.nobs)
    return join([transpose(beta) @ samples.levels, lagged, terms.unrestricted[None]], axis=1)


def lag_positions(samples: SampleBatch, lags: int, series: Sequence[int]) -> list[int]:
    """Return where the first `lags` lags of these series are among a VAR's `regressors`."""
    n_fixed = len(samples.terms.unrestricted)
    return [n_fixed + lag * samples.neqs + j for lag in range(lags) for j in series]


def as_estimates(params: Array, terms: DeterministicTerms, beta: Array | None) -> Estimates:
    """Return the estimates that coefficients of `regressors`, (·, m, K), stand for."""
    count, size, neqs = params.shape
    n_fixed = len(terms.unrestricted)
    rows = transpose(params)
    if beta is not None:
        alpha, gamma, fixed = np.split(rows, [beta.shape[2], size - n_fixed], axis=2)
        return Estimates(join([fixed, gamma], axis=2), alpha @ transpose(beta), alpha, beta)
    coefs = transpose(params[:, n_fixed:].reshape(count, terms.lags, neqs, neqs))
    pi, gamma = error_correction_form(coefs)
    return Estimates(join([rows[:, :, :n_fixed], gamma], axis=2), pi if terms.lags else pi[..., :0])


def as_params(estimates: Estimates, terms: DeterministicTerms) -> Array:
    """Return the coefficients of `regressors`, (·, m, K)."""
    fixed, gamma = np.split(estimates.short, [len(terms.unrestricted)], axis=2)
    if estimates.alpha is not None:
        return transpose(np.concatenate([estimates.alpha, gamma, fixed], axis=2)).copy()
    return transpose(np.concatenate([fixed, *estimates.coefs(terms).swapaxes(0, 1)], axis=2)).copy()


@dataclass(frozen=True, eq=False)
class Regression:
    """Regressors = upper' basis, with orthonormal rows in `basis`; and the target, (·, K, T)."""

    basis: Array
    upper: Array
    target: Array
    beta: Array | None
    exact: DummiedObservations

    @classmethod
    def given(cls, samples: SampleBatch, beta: Array | None) -> "Regression":
        rows = regressors(samples, beta)
        target = samples.paths[:, :, samples.terms.lags :] if beta is None else samples.target
        if not rows.size:
            return cls(rows, np.empty((len(rows), 0, 0)), target, beta, samples.terms.exact)
        q, upper = np.linalg.qr(transpose(rows))
        return cls(np.ascontiguousarray(transpose(q)), upper, target, beta, samples.terms.exact)

    @classmethod
    def of(cls, samples: SampleBatch, estimator: Estimator) -> "Regression":
        if not isinstance(estimator, LeastSquares):
            return cls.given(samples, estimator.on(samples).beta)
        if not isinstance(samples, ObservedSample):
            return cls.given(samples, None)
        if "_regression" not in vars(samples):  # a Wald test asks for it at each of its steps
            vars(samples)["_regression"] = cls.given(samples, None)
        return vars(samples)["_regression"]

    def project(self, series: Array) -> Array:
        """Return the coordinates of each series in the basis, (·, series, m)."""
        if len(self.basis) == 1:  # one matrix product serves the whole batch
            flat = series.reshape(-1, series.shape[2]) @ self.basis[0].T
            return flat.reshape(*series.shape[:2], self.basis.shape[1])
        return series @ transpose(self.basis)

    def partial(self, series: Array, coordinates: Array | None = None) -> Array:
        """Return the residuals of each series after projection on the regressors."""
        coordinates = self.project(series) if coordinates is None else coordinates
        if len(self.basis) == 1:
            rows = series.shape[0] * series.shape[1]
            fitted = (coordinates.reshape(rows, self.basis.shape[1]) @ self.basis[0]).reshape(
                series.shape
            )
        else:
            fitted = coordinates @ self.basis
        return np.subtract(series, fitted, out=fitted)

    @cached_property
    def params(self) -> Array:
        return solve_upper(self.upper, transpose(self.project(self.target)))

    @cached_property
    def resid(self) -> Array:
        return self.partial(self.target)

    @cached_property
    def room(self) -> Array:
        """One minus each observation's leverage, (·, 1, T); infinite where that is zero."""
        room = 1 - np.einsum("bmt,bmt->bt", self.basis, self.basis)[:, None]
        room[room < 1e-10] = np.inf
        return room

    def weigh(self, resid: Array, cov: str) -> Array:
        """Scale residuals for a sandwich estimator (MacKinnon and White 1985)."""
        size, nobs = self.basis.shape[1:]
        if cov == "HC1":
            return resid * np.sqrt(nobs / (nobs - size))
        if cov not in ("HC2", "HC3"):
            return resid
        return resid / (np.sqrt(self.room) if cov == "HC2" else self.room)

    def sandwich(self, resid: Array, cov: str) -> tuple[Array, Array | slice]:
        """Return the columns whose outer products estimate the error variances, and their dates.

        They are the scaled residuals, followed by substitutes for observations that a dummy fits.
        """
        scaled = self.weigh(resid, cov)
        exact = self.exact
        if not exact:
            return scaled, slice(None)
        columns = exact.without(scaled), exact.roots(self.weigh(resid, "HC2"))
        dates = np.r_[np.arange(resid.shape[2]), exact.dates.repeat(resid.shape[1])]
        return np.concatenate(columns, axis=2), dates

    def _inverse(self) -> Array:
        return invert_lower(self.upper[0].T).T

    def effective_nobs(self) -> Array:
        """Return the effective number of observations behind each sandwich standard error."""
        weights = (self._inverse() @ self.basis[0]) ** 2
        weights /= weights.sum(axis=1, keepdims=True)
        weights[:, self.exact.dates] /= self.exact.neighbours.shape[1] ** 0.5
        return 1 / (weights**2).sum(axis=1)

    def stderr(self, cov: str, sigma: Array) -> Array:
        """Return the first sample's standard errors, (m, K), without forming their covariance."""
        if cov == "nonrobust":
            return np.sqrt(np.outer((self._inverse() ** 2).sum(axis=1), np.diag(sigma)))
        resid, dates = self.sandwich(self.resid, cov)
        return np.sqrt((self._inverse() @ self.basis[0][:, dates]) ** 2 @ resid[0].T ** 2)

    def covariance(self, cov: str, sigma: Array) -> Array:
        """Return the covariance of the first sample's ``params.ravel()``."""
        inverse = self._inverse()
        size, nobs = self.basis.shape[1:]
        neqs = len(sigma)
        validation.check_size(
            f"The covariance matrix of {size * neqs:,} coefficients",
            size * neqs * max(size * neqs, nobs * (cov != "nonrobust")),
            "Use the standard errors or wald(), which do not need that matrix.",
        )
        if cov == "nonrobust":
            return np.kron(inverse @ inverse.T, sigma)
        resid, dates = self.sandwich(self.resid, cov)
        scores = (inverse @ self.basis[0][:, dates])[:, None, :] * resid
        scores = scores.reshape(size * neqs, resid.shape[2])
        return scores @ scores.T
