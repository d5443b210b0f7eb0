"""A batch of samples of one model, and the triangular factor that every estimate comes from.

Every model is the regression, over the T dates after the initial values, of

    target     Δy_t (y_t in a VAR without lags)
    on short   the unrestricted terms, then Δy_{t-1}, …, Δy_{t-p+1}
    and levels y_{t-1}, then the terms inside the cointegrating relations.

The observed data are a batch of one.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from vecm_garch.core.linalg import Array, as_contiguous, diagonal, join, transpose, upper_factor
from vecm_garch.core.parallel import cached_property, single_blas_thread
from vecm_garch.kernels import lagged_sums
from vecm_garch.kernels.lagged_sums import stack_lags
from vecm_garch.regression import moments
from vecm_garch.regression.dummied_observations import DummiedObservations

if TYPE_CHECKING:
    from vecm_garch.regression.system import Estimates


def _orthonormal_rows(rows: Array) -> tuple[Array, Array]:
    if not len(rows):
        return np.empty(rows.shape), np.empty((0, 0))
    q, r = np.linalg.qr(rows.T)
    return np.ascontiguousarray(q.T), r


@dataclass(frozen=True, eq=False)
class DeterministicTerms:
    """The lag order in levels, and the regressors that all samples share, one to a row."""

    lags: int
    unrestricted: Array
    restricted: Array

    @property
    def nobs(self) -> int:
        return self.unrestricted.shape[1]

    @cached_property
    def fixed(self) -> Array:
        return np.ascontiguousarray(np.concatenate([self.unrestricted, self.restricted]))

    @cached_property
    def orthonormal(self) -> tuple[Array, Array]:
        """Rows Q and a triangle R with unrestricted = R'Q."""
        return _orthonormal_rows(self.unrestricted)

    @cached_property
    def orthonormal_fixed(self) -> tuple[Array, Array]:
        """Rows Q and a triangle R with fixed = R'Q."""
        return _orthonormal_rows(self.fixed) if len(self.restricted) else self.orthonormal

    @cached_property
    def exact(self) -> DummiedObservations:
        return DummiedObservations.of(self.orthonormal_fixed[0])

    def matches(self, other: "DeterministicTerms") -> bool:
        same = self.lags == other.lags and self.unrestricted.shape == other.unrestricted.shape
        return same and np.array_equal(self.fixed, other.fixed)

    def n_short(self, neqs: int) -> int:
        return len(self.unrestricted) + neqs * max(self.lags - 1, 0)

    def n_levels(self, neqs: int) -> int:
        return neqs + len(self.restricted) if self.lags else 0


@dataclass(frozen=True, eq=False)
class MomentCholesky:
    """Lower-triangular L, with LL' the moments of (short, levels, target), for each sample.

    The blocks are numbered as in Johansen (1996): 0 is the target, 1 the levels and 2 the short-run
    regressors. T·S11 = l11 l11', T·S01 = l01 l11' and T·S00 = l00 l00' + l01 l01'.
    """

    lower: Array
    n_short: int
    neqs: int
    nobs: int

    def block(self, row: int, column: int) -> Array:
        parts = slice(-self.neqs, None), slice(self.n_short, -self.neqs), slice(self.n_short)
        return self.lower[:, parts[row], parts[column]]


class SampleBatch:
    """Paths indexed (sample, series, date), initial values included."""

    def __init__(self, terms: DeterministicTerms, paths: Array) -> None:
        self.terms = terms
        self.paths = as_contiguous(paths)
        self.neqs = paths.shape[1]
        self.nobs = terms.nobs

    def __len__(self) -> int:
        return len(self.paths)

    def _paths_of(self, which: slice | np.ndarray) -> Array:
        return self.paths[which]

    def __getitem__(self, which: slice | np.ndarray) -> "SampleBatch":
        some = SampleBatch(self.terms, self._paths_of(which))
        if "factor" in vars(self):
            vars(some)["factor"] = replace(self.factor, lower=self.factor.lower[which])
        return some

    @property
    def short(self) -> Array:
        lagged = stack_lags(np.diff(self.paths), 1, self.terms.lags - 1, self.nobs)
        return join([self.terms.unrestricted[None], lagged], axis=1)

    @property
    def levels(self) -> Array:
        if not self.terms.lags:
            return self.paths[:, :0]
        return join([self.paths[:, :, -self.nobs - 1 : -1], self.terms.restricted[None]], axis=1)

    @property
    def target(self) -> Array:
        return np.diff(self.paths[:, :, -self.nobs - 1 :]) if self.terms.lags else self.paths

    @cached_property
    def factor(self) -> MomentCholesky:
        return MomentCholesky(self._lower(), self.terms.n_short(self.neqs), self.neqs, self.nobs)

    def _lower(self) -> Array:
        """Factor the moments of centred and scaled columns, then return to the data's units.

        Levels can be large and nearly collinear, and their moments would lose twice as many
        digits as they do. So they are made orthonormal first. Differences need no such care.
        """
        lags = self.terms.lags
        neqs = self.neqs
        basis, triangle = self.terms.orthonormal
        n_levels = self.terms.n_levels(neqs) if lags else neqs
        n_fixed = len(basis)
        n_short = self.terms.n_short(neqs)
        size = n_short + self.terms.n_levels(neqs) + neqs
        upper = np.zeros((len(self), n_fixed + n_levels, n_levels))

        fixed = slice(n_fixed)
        lagged = slice(n_fixed, n_short)
        level = slice(n_short, n_short + n_levels)
        target = slice(size - neqs, size)
        lower = np.zeros((len(self), size, size))
        lower[:] = np.eye(size)
        if lags:
            on_changes, on_fixed, on_levels = moments.change_moments(
                self.paths, lags, basis, self.terms.restricted, upper
            )
            lower[:, lagged, fixed] = on_fixed[:, neqs:]
            lower[:, lagged, lagged] = on_changes[:, neqs:, neqs:]
            lower[:, level, lagged] = transpose(on_levels[:, neqs:])
            lower[:, target, fixed] = on_fixed[:, :neqs]
            lower[:, target, lagged] = on_changes[:, :neqs, neqs:]
            lower[:, target, level] = on_levels[:, :neqs]
            lower[:, target, target] = on_changes[:, :neqs, :neqs]
            lower = moments.cholesky(lower)
        else:
            lagged_sums.orthonormalise(basis, self.paths.copy(), upper)
        lower[:, level] = transpose(upper[:, n_fixed:]) @ lower[:, level]
        lower[:, level, fixed] += transpose(upper[:, :n_fixed])
        lower[:, fixed, fixed] = triangle.T
        return lower

    def residuals(self, coefs: Array, loadings: Array, zeros: int = 0) -> Array:
        """Return what each sample's lag matrices and fixed terms leave, after `zeros` zeros."""
        out = np.empty((len(self), self.neqs, zeros + self.nobs))
        out[:, :, :zeros] = 0
        lagged_sums.residuals(
            self.paths, as_contiguous(coefs), self.terms.fixed, as_contiguous(loadings), out
        )
        return out

    def as_regressors(self, on_fixed: Array, on_lags: Array) -> Array:
        """Take rows for the fixed terms and the series' lags to rows for (short, levels)."""
        neqs = self.neqs
        split = len(self.terms.unrestricted)
        changes = on_lags[:, :-neqs] - on_lags[:, neqs:]
        return join([on_fixed[:, :split], changes, on_lags[:, :neqs], on_fixed[:, split:]], axis=1)

    def in_basis(self, rows: Array) -> Array:
        """Take rows for (short, levels) to rows for their orthonormal basis."""
        return moments.forward_solve(self.factor.lower[:, : -self.neqs, : -self.neqs], rows)

    def residual_moments(self, estimates: "Estimates", h: int) -> tuple[Array, Array]:
        """Return the products of lags 0 to h of the residuals, which are zero before the sample.

        Return too those lags in the orthonormal basis of (short, levels).
        """
        padded = estimates.resid(self, h)
        lags = self.terms.lags

        def products(series: Array, count: int) -> Array:
            return moments.lagged_products(series, count, padded, h + 1, self.nobs)

        on_fixed = products(self.terms.fixed[None], 1)
        on_lags = products(self.paths, lags + 1)[:, self.neqs :] if lags else on_fixed[:, :0]
        return products(padded, h + 1), self.in_basis(self.as_regressors(on_fixed, on_lags))

    def _overwrite(self, failed: np.ndarray, good: int) -> None:
        self.paths[failed] = self.paths[good]

    def replace_failures(self) -> np.ndarray:
        """Return which samples are singular or not finite, after overwriting them with a good one.

        The batch then passes through NumPy's routines, which refuse all of it for one NaN.
        """
        lower = self.factor.lower
        pivots = diagonal(lower).T.copy()  # a row that is not finite leaves no finite pivot
        failed = ~(np.isfinite(pivots) & (pivots != 0)).all(axis=0)
        if failed.any() and not failed.all():
            self._overwrite(failed, int(failed.argmin()))
            lower[failed] = lower[failed.argmin()]
        return failed


class ObservedSample(SampleBatch):
    """The user's data: a batch of one, factored by QR, which needs no compiled code.

    A test that adds lags to a fit names the fit's own sample as the one that it `extends`.
    """

    extends: "ObservedSample | None" = None

    @cached_property
    def columns(self) -> Array:
        """The regressors and the target, one to a column."""
        return np.concatenate([self.short[0], self.levels[0], self.target[0]]).T

    @single_blas_thread()  # idle BLAS threads spin for a tenth of a second, through the bootstrap
    def _lower(self) -> Array:
        return upper_factor(self.columns).T[None].copy()

    @cached_property
    @single_blas_thread()
    def basis(self) -> Array:
        """The short-run regressors and the levels, made orthonormal, one to a column."""
        return np.linalg.qr(self.columns)[0][:, : -self.neqs]

    def residuals(self, coefs: Array, loadings: Array, zeros: int = 0) -> Array:
        resid = self.paths[:, :, self.terms.lags :] - loadings @ self.terms.fixed
        for lag in range(1, self.terms.lags + 1):
            resid -= coefs[:, lag - 1] @ self.paths[:, :, -self.nobs - lag : -lag]
        return moments.pad(resid, zeros)
