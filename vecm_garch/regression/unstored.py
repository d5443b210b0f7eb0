"""Bootstrap samples of one system whose moments are summed as they are made."""

import functools
import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from vecm_garch.core.linalg import Array, diagonal, join, solve_lower, upper_factor
from vecm_garch.core.parallel import cached_property
from vecm_garch.regression import lane_kernels, small_kernels
from vecm_garch.regression.lane_plans import Columns, Term, Window, lags_of
from vecm_garch.regression.moments import plain
from vecm_garch.regression.samples import Samples, Terms
from vecm_garch.regression.system import System

LARGEST = 150_000  # K³ lags², past which the lists of terms grow too long
ROUNDING = 1e-13
THIN = 1e-6  # share of a level's sum of squares under which its moments have lost too many digits


def worthwhile(samples: Samples) -> bool:
    """Tell whether the draws of these samples' model are quicker without their paths."""
    return len(samples) == 1 and 0 < samples.neqs**3 * samples.terms.lags**2 <= LARGEST


@dataclass(frozen=True, eq=False)
class Frame:
    """The observed levels are `root` times the orthonormal fixed terms and rows like them.

    `mixes` undoes that. `fixed` holds the terms, from the initial dates on, and then `n_steps` rows
    of their steps. The `weights` are one, and those of the changes and the steps in a mix's step.
    """

    root: Array
    mixes: Array
    fixed: Array
    n_steps: int
    weights: Array

    @classmethod
    def of(cls, sample: Samples) -> "Frame":
        terms, factor, (basis, triangle) = sample.terms, sample.factor, sample.terms.orthonormal
        root, n = factor.lower[0, factor.n_short : -factor.neqs, : -factor.neqs], len(basis)
        own = upper_factor(root[:, n:].T).T
        root = np.hstack(
            [root[:, :n] * np.sign(np.diag(triangle) * np.diag(factor.lower[0])[:n]), own]
        )
        mixes = solve_lower(own, np.hstack([-root[:, :n], np.eye(len(own))]))
        fixed = np.vstack([basis, terms.restricted])[:, np.arange(-terms.lags, terms.nobs).clip(0)]
        series, steps = slice(n, n + sample.neqs), np.diff(fixed, prepend=fixed[:, :1])
        moving = np.abs(steps).max(axis=1) > ROUNDING * np.abs(fixed).max(axis=1)
        steps, on_steps = steps[moving], np.delete(mixes, series, 1)[:, moving]
        if len(steps) > len(own):
            steps, on_steps = on_steps @ steps, np.eye(len(own))
        weights = np.append(1, np.hstack([mixes[:, series], on_steps]))
        return cls(root, mixes, np.vstack([fixed, steps]), len(steps), weights)


@dataclass(frozen=True, eq=False)
class Layout:
    """One use of `lane_kernels.moment_sums`, with `size` totals."""

    window: Window
    sources: Columns
    mixed: Columns
    size: int
    plan: tuple[np.ndarray, np.ndarray]


@functools.lru_cache(16)
def _factor_layout(neqs: int, lags: int, n_fixed: int, n_inside: int, n_steps: int) -> Layout:
    """The lower triangle of the moments of (fixed terms, lagged changes, mixed levels, target).

    A level is that of j dates ago plus its j steps since, and those mix the changes and the fixed
    terms' steps. So its products with all lags of the changes cost no more than with one.
    """
    known, at_steps = lags_of(2 * neqs, n_fixed + n_inside, [0]), 2 * neqs + n_fixed + n_inside
    levels = lags_of(at_steps + n_steps, neqs + n_inside, [0])
    columns = (
        known[:n_fixed] + lags_of(neqs, neqs, range(1, lags)) + levels + lags_of(neqs, neqs, [0])
    )
    terms: list[Term] = []
    for i, j in np.transpose(np.tril_indices(len(columns))).tolist():
        to, one, two = i * len(columns) + j, columns[i], columns[j]
        back = two[1] * (one in levels)
        terms.append((to, 0, (one[0], one[1] + back), two))
        for lag in range(back):
            steps = lags_of(neqs, neqs, [lag + 1]) + lags_of(at_steps, n_steps, [lag])
            terms += [
                (to, k, x, two) for k, x in enumerate(steps, 1 + levels.index(one) * len(steps))
            ]
    window, sources = Window(levels[-1][0] + 1, lags), known[:n_fixed] + lags_of(0, neqs, [1])
    return Layout(window, sources + known[n_fixed:], levels, len(columns) ** 2, window.plan(terms))


@functools.lru_cache(16)
def _residual_layout(neqs: int, lags: int, n_fixed: int, own_lags: int) -> Layout:
    """The products of the residuals' lags, the fixed terms and the series' lags with the first."""
    fixed, series = lags_of(2 * neqs, n_fixed, [0]), lags_of(0, neqs, range(lags + 1))
    resid = lags_of(2 * neqs + n_fixed, neqs, range(own_lags))
    window, pairs = (
        Window(3 * neqs + n_fixed, max(lags, own_lags - 1)),
        itertools.product(resid + fixed + series[neqs:], resid),
    )
    terms = [(to, 0, *pair) for to, pair in enumerate(pairs)]
    return Layout(window, series + fixed, resid[:neqs], len(terms), window.plan(terms))


class Unstored(Samples):
    """Their paths are simulated only if asked for.

    Levels can be large and nearly collinear, so they are mixed by the observed sample's
    `frame` first. A sample that this leaves too collinear is factored from its path.
    """

    def __init__(
        self, terms: Terms, system: System, shocks: tuple[Array, Array | None], frame: Frame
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

    def _sums(self, layout: Layout, fixed: Array, mixes: Array, weights: Array) -> Array:
        window, out = layout.window, np.empty((len(self), layout.size))
        how = self.system.lagged(window), window.shape, window.new(), plain(fixed)
        derived = plain(mixes), window.offsets(layout.sources), window.offsets(layout.mixed)
        lane_kernels.moment_sums(self._inputs, *how, derived, (*layout.plan, weights), out)
        return out

    def _lower(self) -> Array:
        terms, neqs, triangle = self.terms, self.neqs, self.terms.orthonormal[1]
        n_fixed, level, frame = len(triangle), slice(terms.n_short(neqs), -neqs), self.frame
        layout = _factor_layout(neqs, terms.lags, n_fixed, len(terms.restricted), frame.n_steps)
        size = level.start + len(frame.mixes) + neqs
        lower = self._sums(layout, frame.fixed, frame.mixes[None], frame.weights).reshape(
            -1, size, size
        )
        squares = diagonal(lower)[:, level].copy()
        small_kernels.cholesky(lower)
        thin = np.flatnonzero(~(diagonal(lower)[:, level] ** 2 > THIN * squares).all(axis=1))
        lower[:, level] = frame.root[:, n_fixed:] @ lower[:, level]
        lower[:, level, :n_fixed] += frame.root[:, :n_fixed]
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
        (count, _, neqs, _), fixed = coefs.shape, self.terms.fixed
        slopes, width = coefs.swapaxes(1, 2).reshape(count, neqs, -1), neqs * lags
        mixes = join([np.eye(neqs)[None], -slopes, -loadings], axis=2)
        layout = _residual_layout(neqs, self.terms.lags, len(fixed), lags)
        sums = self._sums(layout, fixed, mixes, np.ones(1)).reshape(count, -1, width)
        gram, on_fixed, on_lags = np.split(sums, [width, width + len(fixed)], axis=1)
        return gram, self._in_basis(on_fixed, on_lags)
