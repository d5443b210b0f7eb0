"""Bootstrap samples of one system whose moments are summed as they are made."""

from typing import Any

import numpy as np

from vecm_garch.core.linalg import Array, diagonal, invert_lower, upper_factor
from vecm_garch.core.parallel import cached_property
from vecm_garch.regression import lane_kernels, small_kernels
from vecm_garch.regression.lane_plans import Columns, Window, lags_of
from vecm_garch.regression.moments import plain
from vecm_garch.regression.samples import Samples, Terms
from vecm_garch.regression.system import System

THIN = 1e-6  # share of a level's sum of squares under which its moments have lost too many digits


def frame_of(sample: Samples) -> Array:
    """Return the triangle that takes orthonormal rows to the sample's fixed terms and levels."""
    factor, fixed = sample.factor, len(sample.terms.unrestricted)
    rows = factor.lower[0, factor.n_short : -factor.neqs, : -factor.neqs]
    frame = np.eye(fixed + len(rows))
    frame[fixed:, :fixed] = rows[:, :fixed] * np.sign(
        np.diag(sample.terms.orthonormal[1]) * np.diag(factor.lower[0])[:fixed]
    )
    frame[fixed:, fixed:] = upper_factor(rows[:, fixed:].T).T
    return frame


class Unstored(Samples):
    """Their paths are simulated only if asked for.

    Levels can be large and nearly collinear, so they are mixed by the inverse of the observed
    sample's `frame` first. A sample that this leaves too collinear is factored from its path.
    """

    def __init__(
        self, terms: Terms, system: System, shocks: tuple[Array, Array | None], frame: Array
    ) -> None:
        self.terms, self.system, self.shocks, self.frame = terms, system, shocks, frame
        self.neqs, self.nobs = shocks[0].shape[1:]

    def __len__(self) -> int:
        return max(len(part) for part in self.shocks if part is not None)

    @cached_property
    def paths(self) -> Array:  # type: ignore[override]
        return self.system.simulate(*self.shocks)

    @cached_property
    def _inputs(self) -> lane_kernels.Inputs:
        return self.system.inputs(*self.shocks)

    def _sums(
        self, fixed: Array, mixes: Array, sources: Columns, left: Columns, right: Columns
    ) -> Array:
        """Return the products of two lists of columns; the last rows mix the `sources`."""
        first, past = 2 * self.neqs + len(fixed), max(self.terms.lags, *(lag for _, lag in left))
        window, out = (
            Window(first + mixes.shape[1], past),
            np.empty((len(self), len(left) * len(right))),
        )
        derived = (
            plain(mixes),
            window.offsets(sources),
            window.offsets(lags_of(first, mixes.shape[1], [0])),
        )
        how = self.system.lagged(window), window.shape, window.new(), plain(fixed), derived
        lane_kernels.moment_sums(self._inputs, *how, window.plan(left, right), out)
        return out.reshape(len(self), len(left), len(right))

    def _lower(self) -> Array:
        terms, neqs, (basis, triangle) = self.terms, self.neqs, self.terms.orthonormal
        n_fixed, n_short, n_levels = len(basis), terms.n_short(neqs), terms.n_levels(neqs)
        fixed, restricted = (
            lags_of(2 * neqs, n_fixed, [0]),
            lags_of(2 * neqs + n_fixed, n_levels - neqs, [0]),
        )
        levels = lags_of(2 * neqs + len(terms.fixed), n_levels, [0])
        columns = (
            fixed + lags_of(neqs, neqs, range(1, terms.lags)) + levels + lags_of(neqs, neqs, [0])
        )
        sources, level = fixed + lags_of(0, neqs, [1]) + restricted, slice(n_short, -neqs)
        mixes = invert_lower(self.frame)[None, n_fixed:]
        lower = self._sums(np.r_[basis, terms.restricted], mixes, sources, columns, columns)
        squares = diagonal(lower)[:, level].copy()
        small_kernels.cholesky(lower)
        thin = np.flatnonzero(~(diagonal(lower)[:, level] ** 2 > THIN * squares).all(axis=1))
        lower[:, level] = self.frame[n_fixed:, n_fixed:] @ lower[:, level]
        lower[:, level, :n_fixed] += self.frame[n_fixed:, :n_fixed]
        lower[:, :n_fixed, :n_fixed] = triangle.T
        for some in (
            np.array_split(thin, 1 + len(thin) * neqs * self.nobs // 2**20) if len(thin) else ()
        ):
            lower[some] = Samples(terms, self.system.simulate(*self._of(some))).factor.lower
        return lower

    def _of(self, which: np.ndarray) -> Any:
        return tuple(x if x is None or len(x) == 1 else x[which] for x in self.shocks)

    def _overwrite(self, failed: np.ndarray, good: int) -> None:
        self.shocks = self._of(np.where(failed, good, np.arange(len(self))))
        for name in "paths", "_inputs":
            vars(self).pop(name, None)

    def residual_moments(self, coefs: Array, loadings: Array, lags: int) -> tuple[Array, Array]:
        terms, neqs = self.terms, self.neqs
        fixed, before = (
            lags_of(2 * neqs, len(terms.fixed), [0]),
            lags_of(0, neqs, range(1, terms.lags + 1)),
        )
        slopes = coefs.swapaxes(1, 2).reshape(len(self), neqs, -1)
        mixes = np.concatenate(
            [np.broadcast_to(np.eye(neqs), (len(self), neqs, neqs)), -slopes, -loadings], axis=2
        )
        resid = lags_of(2 * neqs + len(fixed), neqs, range(lags))
        sums = self._sums(
            terms.fixed,
            mixes,
            lags_of(0, neqs, [0]) + before + fixed,
            resid + fixed + before,
            resid,
        )
        gram, on_fixed, on_lags = np.split(sums, [len(resid), len(resid) + len(fixed)], axis=1)
        return gram, self._in_basis(on_fixed, on_lags)
