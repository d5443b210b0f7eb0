"""What the lane kernels are told: the window's shape, and lists of offsets into it."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from vecm_garch.core.linalg import Array, as_contiguous
from vecm_garch.kernels.compiler.jit import TILE, WIDTH, aligned

CACHE = 600  # vectors that a window may have, to stay in the first-level cache
Column = tuple[int, int]  # a row of the window, and a lag
Columns = tuple[Column, ...]
Term = tuple[int, int, Column, Column]  # the places of a total and of a weight, and two factors


def lags_of(first: int, count: int, lags: Iterable[int]) -> Columns:
    """Return `count` rows from `first`, lag by lag."""
    return tuple((first + i, lag) for lag in lags for i in range(count))


def _tiles(rows: Sequence[int]) -> list[Sequence[int]]:
    """Split rows into the fewest tiles, of nearly one size."""
    count = -(-len(rows) // TILE)
    return [rows[len(rows) * k // count : len(rows) * (k + 1) // count] for k in range(count)]


def mixing_tiles(mixes: Array) -> np.ndarray:
    """Return each tile's number of rows, and of sources up to the last that one of them uses."""
    used = (mixes.any(axis=0) * np.arange(1, mixes.shape[2] + 1)).max(axis=1).tolist()
    return np.array([(len(tile), max(tile)) for tile in _tiles(used)], np.intp)


def blocks_of(wanted: dict[int, set[int]]) -> tuple[np.ndarray, dict[tuple[int, int], int]]:
    """Cover each offset's products with others by blocks; return too each product's place.

    A block is four offsets, those of up to `TILE` rows that they meet, and that number of rows.
    """
    order = sorted(wanted, key=lambda x: (-max(wanted[x]), -len(wanted[x]), x))

    def met(four: list[int]) -> list[int]:
        return sorted(set().union(*(wanted[offset] for offset in four)))

    cheapest = [(0, 0)]  # for the first so many offsets: the rows needed, and the last cut
    for stop in range(1, len(order) + 1):
        cuts = range(max(stop - 4, 0), stop)
        cheapest.append(min((cheapest[k][0] + 1 + len(met(order[k:stop])), k) for k in cuts))
    blocks, places, at = [], {}, 0
    while order:
        cut = cheapest[len(order)][1]
        order, four = order[:cut], order[cut:]
        for rows in _tiles(met(four)):
            for i, j in np.ndindex(len(rows), len(four)):
                places[four[j], rows[i]] = at + 4 * i + j
            blocks.append([*(four * 4)[:4], *rows, *[len(rows)] * (TILE + 1 - len(rows))])
            at += 4 * len(rows)
    return np.array(blocks, dtype=np.intp), places


@dataclass(frozen=True)
class Window:
    """Its last row is spare. An odd length keeps the rows from competing for cache lines."""

    rows: int
    past: int

    @property
    def shape(self) -> tuple[int, int]:
        span = max(min(CACHE // self.rows // 4 * 4, 64), 16, self.past // 4 * 4 + 4)
        return (self.past + span) | 1, self.past

    def new(self) -> Array:
        return aligned((self.rows + 1) * self.shape[0])

    @functools.lru_cache(64)  # noqa: B019
    def offsets(self, columns: Columns) -> np.ndarray:
        return np.array([row * self.shape[0] - lag for row, lag in columns], dtype=np.intp)

    @functools.lru_cache(64)  # noqa: B019
    def recursion(self, neqs: int, lags: int) -> tuple[np.ndarray, np.ndarray]:
        """Return a row for each tile of series, and where its weights are in (0, *coefs.flat).

        A row has the tile's size and first series, `neqs`, a row's length, its weights' place,
        and a number of pairs of offsets. Those follow, oldest first: all lags but its own latest.
        """
        tiles: list[list[int]] = []
        weights: list[int] = []
        for tile in _tiles(range(neqs)):
            latest = lags_of(tile[0], len(tile), [1])
            others = [x for x in lags_of(0, neqs, range(lags, 0, -1)) if x not in latest]
            others = [(tile[0], lags + 1)] * (len(others) % 2) + others  # a lag with no weight
            offsets = self.offsets(tuple((row, min(lag, lags)) for row, lag in others)).tolist()
            head = [len(tile), tile[0], neqs, self.shape[0], len(weights), len(others) // 2]
            tiles.append(head + offsets + [0] * (neqs * lags - len(offsets)))
            for (row, lag), i in itertools.product([*latest, *others], tile):
                weights.append((lag <= lags) * (1 + ((lag - 1) * neqs + i) * neqs + row))
        return np.array(tiles, np.intp), np.array(weights, np.intp)

    def plan(self, terms: Iterable[Term]) -> tuple[np.ndarray, np.ndarray]:
        """Return the blocks for these terms, and a row for each term.

        After its place and weight, that holds the place of the same product less the lags in
        common, its two offsets, and the number of those lags.
        """
        length, rows = self.shape[0], []
        wanted: dict[int, set[int]] = {}
        for to, weight, *both in terms:
            (first, lag), (second, other) = sorted(both, key=lambda x: (x[1], -x[0]))
            pair = second * length - (other - lag), first * length
            wanted.setdefault(pair[0], set()).add(pair[1])
            rows.append((to, weight, pair, first * length - lag, second * length - other, lag))
        blocks, places = blocks_of(wanted)
        return blocks, np.array([(*term[:2], places[term[2]], *term[3:]) for term in rows], np.intp)


def packed_signs(words: np.ndarray) -> np.ndarray:
    """Return random words, a row per sample, with each eight samples side by side."""
    rows = words.take(np.arange(-(-len(words) // WIDTH) * WIDTH), axis=0, mode="clip")
    return as_contiguous(rows.reshape(-1, WIDTH, words.shape[1]).swapaxes(1, 2))
