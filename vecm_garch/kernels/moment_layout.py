"""Which sums of products a model's draws need from `lane_kernels.moment_sums`."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vecm_garch.kernels.compiler.jit import WIDTH
from vecm_garch.kernels.window import Column, Columns, Term, Window, lags_of, mixing_tiles

PLUS, MINUS, STEPS = range(3)  # places among a frame's weights


@dataclass(frozen=True, eq=False)
class Layout:
    """The kernel's totals are the moments of a factor, and `n_further` for the residuals' lags."""

    window: Window
    sources: np.ndarray
    tiles: np.ndarray
    mixed: int
    plan: tuple[np.ndarray, np.ndarray]
    kept: tuple[np.ndarray, np.ndarray]
    n_further: int


@dataclass(frozen=True)
class _Rows:
    """The window's rows: series, changes, fixed terms, their steps, and mixed levels."""

    neqs: int
    lags: int
    n_outside: int
    moving: tuple[bool, ...]
    n_steps: int

    def series(self, *lags: int) -> Columns:
        return lags_of(0, self.neqs, lags)

    def changes(self, *lags: int) -> Columns:
        return lags_of(self.neqs, self.neqs, lags)

    def fixed(self, lag: int) -> Columns:
        return lags_of(2 * self.neqs, len(self.moving), [lag])

    def steps(self, lag: int) -> Columns:
        return lags_of(2 * self.neqs + len(self.moving), self.n_steps, [lag])

    @property
    def mixed(self) -> Columns:
        first = 2 * self.neqs + len(self.moving) + self.n_steps
        return lags_of(first, self.neqs + len(self.moving) - self.n_outside, [0])

    def columns(self, levels: Columns) -> Columns:
        """Return those of (short, levels, target)."""
        lagged = self.changes(*range(1, self.lags))
        return self.fixed(0)[: self.n_outside] + lagged + levels + self.changes(0)

    @property
    def levels(self) -> Columns:
        return self.series(1) + self.fixed(0)[self.n_outside :]

    def plain(self, lag: int) -> Columns:
        """Return those columns with the levels unmixed, at this lag."""
        return tuple((row, column_lag + lag) for row, column_lag in self.columns(self.levels))

    @functools.cached_property
    def still(self) -> set[int]:
        return {
            row for (row, _), moves in zip(self.fixed(0), self.moving, strict=True) if not moves
        }

    def term(self, to: int, weight: int, one: Column, two: Column) -> Term:
        """A constant takes the other factor's lag, so that one sum serves all lags."""
        one = (one[0], two[1]) if one[0] in self.still else one
        return to, weight, one, (two[0], one[1]) if two[0] in self.still else two


def _factor_terms(rows: _Rows) -> Iterator[Term]:
    """The lower triangle of the moments, but for the fixed terms', which are orthonormal.

    A level is that of j dates ago plus its j steps since, and those mix the changes and the fixed
    terms' steps. So its products with all lags of the changes cost no more than with one.
    """
    levels, columns = rows.mixed, rows.columns(rows.mixed)
    for i in range(rows.n_outside, len(columns)):
        for j, two in enumerate(columns[: i + 1]):
            to, one = i * len(columns) + j, columns[i]
            back = two[1] * (one in levels)
            yield rows.term(to, PLUS, (one[0], one[1] + back), two)
            for lag in range(back):
                steps = rows.changes(lag + 1) + rows.steps(lag)
                for k, step in enumerate(steps, STEPS + levels.index(one) * len(steps)):
                    yield to, k, step, two


def _further_terms(rows: _Rows, reach: int, to: int) -> Iterator[Term]:
    """The products of the changes and the fixed terms with the lagged steps of all columns."""
    for lag, one in itertools.product(range(reach), rows.changes(0) + rows.fixed(0)):
        for row, back in rows.plain(lag):
            if row < rows.neqs:  # a series' step is its change
                yield rows.term(to, PLUS, one, (row + rows.neqs, back))
            elif row < 2 * rows.neqs or (row not in rows.still and one not in rows.fixed(0)):
                yield rows.term(to, PLUS, one, (row, back))
                yield rows.term(to, MINUS, one, (row, back + 1))
            to += 1


@functools.lru_cache(16)
def layout_of(
    neqs: int, lags: int, reach: int, n_outside: int, moving: tuple[bool, ...], n_steps: int
) -> Layout:
    """`moving` tells which fixed terms are not constant. `ResidualLags` reads the last totals."""
    rows = _Rows(neqs, lags, n_outside, moving, n_steps)
    window, size = Window(rows.mixed[-1][0] + 1, lags + reach), len(rows.columns(rows.mixed))
    before = sum((rows.plain(lag + 1) for lag in range(reach)), ())
    latest = sum((rows.plain(lag) for lag in range(reach)), ())
    earliest = sum((rows.changes(-t) + rows.fixed(-t) for t in range(reach)), ())
    kept: tuple[list[tuple[int, int]], ...] = [], []
    to = size**2 + reach * (neqs + len(moving)) * size
    for at_end, columns in enumerate([before, latest, earliest]):
        kept[at_end % 2].extend(enumerate(window.offsets(columns).tolist(), to))
        to += len(columns)
    heads, tails = (np.array(places, np.intp).reshape(-1, 2) for places in kept)
    plan = window.plan([*_factor_terms(rows), *_further_terms(rows, reach, size**2)])
    sources = WIDTH * window.offsets(rows.fixed(0)[:n_outside] + rows.levels)
    tiles = mixing_tiles(np.tri(len(rows.levels), len(sources), n_outside)[None])
    mixed = rows.mixed[0][0] * window.shape[0]
    return Layout(window, sources, tiles, mixed, plan, (heads, tails), to - size**2)
