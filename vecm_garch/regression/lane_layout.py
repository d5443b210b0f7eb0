"""Which sums of products a model's draws need from `lane_kernels.moment_sums`."""

import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vecm_garch.core.jit import WIDTH
from vecm_garch.regression.lane_plans import Column, Columns, Term, Window, lags_of, mixing_tiles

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

    def term(self, to: int, weight: int, one: Column, two: Column) -> Term:
        """A constant takes the other factor's lag, so that one sum serves all lags."""
        still = [
            row for (row, _), moves in zip(self.fixed(0), self.moving, strict=True) if not moves
        ]
        one = (one[0], two[1]) if one[0] in still else one
        return to, weight, one, (two[0], one[1]) if two[0] in still else two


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
    """The products of the changes and the fixed terms with what a lagged residual's step mixes."""
    for lag, one in itertools.product(range(reach), rows.changes(0) + rows.fixed(0)):
        for two in rows.changes(*range(lag, lag + rows.lags + 1)):
            yield rows.term(to, PLUS, one, two)
            to += 1
        for now, before, moves in zip(
            rows.fixed(lag), rows.fixed(lag + 1), rows.moving, strict=True
        ):
            if moves and one not in rows.fixed(0):
                yield from [(to, PLUS, one, now), (to, MINUS, one, before)]
            to += 1


@functools.lru_cache(16)
def layout_of(
    neqs: int, lags: int, reach: int, n_outside: int, moving: tuple[bool, ...], n_steps: int
) -> Layout:
    """`moving` tells which fixed terms are not constant. `ResidualLags` reads the last totals."""
    rows = _Rows(neqs, lags, n_outside, moving, n_steps)
    window, size = Window(rows.mixed[-1][0] + 1, lags + reach), len(rows.columns(rows.mixed))
    levels = rows.series(1) + rows.fixed(0)[n_outside:]

    def in_residual(lag: int) -> Columns:
        return rows.series(*range(lag, lag + lags + 1)) + rows.fixed(lag)

    before = sum((in_residual(lag + 1) for lag in range(reach)), ())
    latest = sum((in_residual(lag) for lag in range(reach)), ())
    earliest = sum((rows.changes(-t) + rows.fixed(-t) for t in range(reach)), ())
    last = rows.columns(levels) if reach else ()
    kept: tuple[list[tuple[int, int]], ...] = [], []
    to = size**2 + reach * (neqs + len(moving)) * len(in_residual(0))
    for at_end, columns in enumerate([before, latest, earliest, last]):
        kept[at_end % 2].extend(enumerate(window.offsets(columns).tolist(), to))
        to += len(columns)
    heads, tails = (np.array(own, np.intp).reshape(-1, 2) for own in kept)
    plan = window.plan([*_factor_terms(rows), *_further_terms(rows, reach, size**2)])
    sources = WIDTH * window.offsets(rows.fixed(0)[:n_outside] + levels)
    tiles = mixing_tiles(np.tri(len(levels), len(sources), n_outside)[None])
    mixed = rows.mixed[0][0] * window.shape[0]
    return Layout(window, sources, tiles, mixed, plan, (heads, tails), to - size**2)
