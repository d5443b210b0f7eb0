"""Which sums of products `moment_sums.py` must compute for a model's bootstrap draws.

Johansen's estimator needs only the cross-products of Z2 (the short-run regressors), Z1 (the lagged
levels) and Z0 (the changes). The LM test also needs their products at further lags. This module
lists each such total as a weighted sum of products of two rows of the window.

The *fixed terms* are the deterministic terms and exogenous regressors, which are the same in every
draw. Here they are orthonormal. A *step* is a first difference. The *mixed levels* are the lagged
series after the linear map of `regression/preconditioner.py`. In the cross-products, Z1 is
represented by the restricted fixed terms and then the mixed levels.
"""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vecm_garch.kernels.compiler.jit import WIDTH
from vecm_garch.kernels.window import Column, Columns, Term, Window, lags_of, mixing_tiles

PLUS, MINUS, STEPS = range(3)  # positions in `Preconditioner.weights`


@dataclass(frozen=True, eq=False)
class Layout:
    """The positions in the window that the kernel follows."""

    window: Window
    sources: np.ndarray  # of the rows that the mixed levels are made from
    tiles: np.ndarray  # the groups of mixed levels that are computed together
    plan: tuple[np.ndarray, np.ndarray]  # the products to sum, and the totals that they add to
    kept: tuple[np.ndarray, np.ndarray]  # the values to copy out at the first and the last dates
    n_resid_lag_sums: int  # how many totals follow the cross-products


@dataclass(frozen=True)
class _Rows:
    """The window's rows: series, changes, mixed levels, fixed terms, and their steps."""

    neqs: int
    lags: int
    n_unrestricted: int
    is_time_varying: tuple[bool, ...]
    n_steps: int

    def series(self, *lags: int) -> Columns:
        return lags_of(0, self.neqs, lags)

    def changes(self, *lags: int) -> Columns:
        return lags_of(self.neqs, self.neqs, lags)

    @property
    def mixed(self) -> Columns:
        return lags_of(2 * self.neqs, self.neqs, [0])

    def fixed(self, lag: int) -> Columns:
        return lags_of(3 * self.neqs, len(self.is_time_varying), [lag])

    def steps(self, lag: int) -> Columns:
        return lags_of(3 * self.neqs + len(self.is_time_varying), self.n_steps, [lag])

    @property
    def restricted(self) -> Columns:
        return self.fixed(0)[self.n_unrestricted :]

    @property
    def count(self) -> int:
        return 3 * self.neqs + len(self.is_time_varying) + self.n_steps

    def columns(self, levels: Columns) -> Columns:
        """Return the columns of Z2, Z1 and Z0, with `levels` as Z1."""
        lagged = self.changes(*range(1, self.lags))
        return self.fixed(0)[: self.n_unrestricted] + lagged + levels + self.changes(0)

    def unmixed(self, lag: int) -> Columns:
        """Return the columns of Z2, Z1 and Z0 at this lag, with the levels as they are."""
        columns = self.columns(self.series(1) + self.restricted)
        return tuple((row, column_lag + lag) for row, column_lag in columns)

    @functools.cached_property
    def constant_rows(self) -> set[int]:
        return {
            row
            for (row, _), varies in zip(self.fixed(0), self.is_time_varying, strict=True)
            if not varies
        }

    def term(self, total: int, weight: int, left: Column, right: Column) -> Term:
        """Return a product. A constant takes its partner's lag, so that one sum serves all lags."""
        left = (left[0], right[1]) if left[0] in self.constant_rows else left
        return total, weight, left, (right[0], left[1]) if right[0] in self.constant_rows else right


def _moment_terms(rows: _Rows) -> Iterator[Term]:
    """Yield the lower triangle of the cross-products, except those among the fixed terms.

    A mixed level is m_t = m_{t-j} + Δm_t + ... + Δm_{t-j+1}, and Δm is a linear combination of the
    changes and the fixed terms' steps. So its product with lag j of the changes follows from its
    product with lag 0 and from sums that are needed anyway.
    """
    levels, fixed = rows.mixed, set(rows.fixed(0))
    columns = rows.columns(rows.restricted + levels)
    for i, left in enumerate(columns):
        for j, right in enumerate(columns[: i + 1]):
            if left in fixed and right in fixed:
                continue
            total = i * len(columns) + j
            back = right[1] * (left in levels)
            yield rows.term(total, PLUS, (left[0], left[1] + back), right)
            for lag in range(back):
                steps = rows.changes(lag + 1) + rows.steps(lag)
                for k, step in enumerate(steps, STEPS + levels.index(left) * len(steps)):
                    yield total, k, step, right


def _resid_lag_terms(rows: _Rows, resid_lags: int, total: int) -> Iterator[Term]:
    """The products of the changes and the fixed terms with the lagged steps of all columns."""
    for lag, left in itertools.product(range(resid_lags), rows.changes(0) + rows.fixed(0)):
        for row, back in rows.unmixed(lag):
            if row < rows.neqs:  # a series' step is its change
                yield rows.term(total, PLUS, left, (row + rows.neqs, back))
            elif row < 2 * rows.neqs or (
                row not in rows.constant_rows and left not in rows.fixed(0)
            ):
                yield rows.term(total, PLUS, left, (row, back))
                yield rows.term(total, MINUS, left, (row, back + 1))
            total += 1


@functools.lru_cache(16)
def layout_of(
    neqs: int,
    lags: int,
    resid_lags: int,
    n_unrestricted: int,
    is_time_varying: tuple[bool, ...],
    n_steps: int,
) -> Layout:
    """`is_time_varying` has a flag for each fixed term. `ResidualLags` reads the last totals."""
    rows = _Rows(neqs, lags, n_unrestricted, is_time_varying, n_steps)
    window, size = Window(rows.count, lags + resid_lags), len(rows.unmixed(0))
    before = sum((rows.unmixed(lag + 1) for lag in range(resid_lags)), ())
    latest = sum((rows.unmixed(lag) for lag in range(resid_lags)), ())
    earliest = sum((rows.changes(-t) + rows.fixed(-t) for t in range(resid_lags)), ())
    kept: tuple[list[tuple[int, int]], ...] = [], []
    total = size**2 + resid_lags * (neqs + len(is_time_varying)) * size
    for at_end, columns in enumerate([before, latest, earliest]):
        kept[at_end % 2].extend(enumerate(window.offsets(columns).tolist(), total))
        total += len(columns)
    heads, tails = (np.array(places, np.intp).reshape(-1, 2) for places in kept)
    plan = window.plan([*_moment_terms(rows), *_resid_lag_terms(rows, resid_lags, size**2)])
    sources = WIDTH * window.offsets(rows.fixed(0) + rows.series(1))
    tiles = mixing_tiles(np.tri(neqs, len(sources), len(is_time_varying))[None])
    return Layout(window, sources, tiles, plan, (heads, tails), total - size**2)
