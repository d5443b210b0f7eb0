"""What the lane kernels are told: the window's shape, and lists of offsets into it."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vecm_garch.core.jit import WIDTH, aligned
from vecm_garch.core.linalg import Array
from vecm_garch.regression import lane_kernels
from vecm_garch.regression.moments import plain

CACHE = 600  # vectors that a window may have, to stay in the first-level cache
STRETCH = 16  # vectors of dates in a row of a sandwich's window
Column = tuple[int, int]  # a row of the window, and a lag
Columns = tuple[Column, ...]
Term = tuple[int, int, Column, Column]  # the places of a total and of a weight, and two factors


def lags_of(first: int, count: int, lags: Iterable[int]) -> Columns:
    """Return `count` rows from `first`, lag by lag."""
    return tuple((first + i, lag) for lag in lags for i in range(count))


def blocks_of(wanted: dict[int, list[int]]) -> tuple[np.ndarray, dict[tuple[int, int], int]]:
    """Cover each offset's products with others by blocks of 2 × 4; return too each one's place."""
    lefts, places = list(wanted), {}
    blocks: list[list[int]] = []
    for pair in (lefts[i : i + 2] for i in range(0, len(lefts), 2)):
        rights = sorted({right for left in pair for right in wanted[left]})
        for four in (rights[i : i + 4] for i in range(0, len(rights), 4)):
            for i, j in np.ndindex(len(pair), len(four)):
                places[pair[i], four[j]] = 8 * len(blocks) + 4 * i + j
            blocks.append((pair * 2)[:2] + (four * 4)[:4])
    return np.array(blocks, dtype=np.intp).reshape(-1, 6), places


@dataclass(frozen=True)
class Window:
    """Its last row is spare. An odd length keeps the rows from competing for cache lines."""

    rows: int
    past: int

    @property
    def shape(self) -> tuple[int, int]:
        span = min(max(CACHE // self.rows // 4 * 4, 16), 64)
        return (self.past + span) | 1, self.past

    def new(self) -> Array:
        return aligned((self.rows + 1) * self.shape[0])

    @functools.lru_cache(64)  # noqa: B019
    def offsets(self, columns: Columns) -> np.ndarray:
        return np.array([row * self.shape[0] - lag for row, lag in columns], dtype=np.intp)

    def plan(self, terms: Iterable[Term]) -> tuple[np.ndarray, np.ndarray]:
        """Return the blocks for these terms, and a row for each term.

        After its place and weight, that holds the place of the same product less the lags in
        common, its two offsets, and the number of those lags.
        """
        length, rows = self.shape[0], []
        wanted: dict[int, list[int]] = {}
        for to, weight, *both in terms:
            (first, lag), (second, other) = sorted(both, key=lambda x: (x[1], -x[0]))
            pair = first * length, second * length - (other - lag)
            wanted.setdefault(pair[0], []).append(pair[1])
            rows.append((to, weight, pair, first * length - lag, second * length - other, lag))
        blocks, places = blocks_of(dict(sorted(wanted.items())))
        return blocks, np.array([(*own[:2], places[own[2]], *own[3:]) for own in rows], np.intp)


@functools.lru_cache(16)
def _sandwich_layout(
    n_in: int, n_basis: int, neqs: int, lags: int, pooled: bool
) -> tuple[tuple[np.ndarray, ...], np.ndarray, int]:
    """Return the kernel's layout, the places of the covariance's sums, and the window's size."""
    length, width = STRETCH + 1, neqs * lags
    size = n_in + neqs + width
    sources, to = length * np.arange(size), length * np.arange(size, size + n_basis + neqs + width)
    resid, lagged = to[n_basis : n_basis + neqs], to[n_basis + neqs :]
    both = [(i, j) for i in range(neqs) for j in range(i + 1) if i == j or not pooled]
    pairs = [(lagged[i], lagged[j], 0) for i, j in zip(*np.tril_indices(width), strict=True)]
    split, pairs = len(pairs), pairs + [(resid[i], resid[j], 1) for i, j in both]
    rows = (to[-1] + length * np.arange(1, len(pairs) + 1)).tolist()
    blocks, places = blocks_of(dict.fromkeys(rows[:split], rows[split:]))
    found = np.array([[places[left, right] for right in rows[split:]] for left in rows[:split]])
    by_lags = found[_triangle(width)]
    if not pooled:
        by_lags = by_lags[:, :, _triangle(neqs)].swapaxes(1, 2).reshape(width * neqs, -1)
    return (sources, to, np.c_[rows, pairs], blocks), by_lags, rows[-1] + 2 * length


def _triangle(size: int) -> np.ndarray:
    """Return the place of each (i, j) in the lower triangle."""
    i, j = np.indices((size, size))
    return np.maximum(i, j) * (np.maximum(i, j) + 1) // 2 + np.minimum(i, j)


def sandwich(regressors: Array, padded: Array, mixes: Array, power: int, pooled: bool) -> Array:
    """Return Σ (ll') ⊗ (rr') / (1 − leverage)^power or, if `pooled`, Σ ll' mean(r²) over the same.

    `mixes` takes the regressors and lags 0, 1, … of `padded` to an orthonormal basis, r and l.
    """
    (count, neqs, _), n_in = padded.shape, regressors.shape[1]
    lags, n_basis = padded.shape[2] - regressors.shape[2], n_in + mixes.shape[1] - mixes.shape[2]
    layout, places, size = _sandwich_layout(n_in, n_basis, neqs, lags, pooled)
    out = np.empty((count, 8 * len(layout[3])))
    lane_kernels.sandwich_sums(
        *map(plain, (regressors, padded, mixes)), layout, power, aligned(size), out
    )
    return out[:, places].mean(axis=3) if pooled else out[:, places]


def packed_signs(words: np.ndarray) -> np.ndarray:
    """Return random words, a row per sample, with each eight samples side by side."""
    rows = words[np.arange(-(-len(words) // WIDTH) * WIDTH) % len(words)]
    return plain(rows.reshape(-1, WIDTH, words.shape[1]).swapaxes(1, 2))
