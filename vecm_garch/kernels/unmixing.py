"""From the Cholesky factor of the mixed levels' moments to that of the levels themselves.

`regression/preconditioner.py` defines the mixed levels. In a factor, the rows of the levels come
just before those of the `neqs` changes, which are the last.
"""

import numpy as np

from vecm_garch.core.linalg import Array, diagonal
from vecm_garch.kernels.compiler.jit import WIDTH, Kernel
from vecm_garch.kernels.compiler.vectors import (
    choose,
    give,
    load,
    scratch,
    splat,
    sqrt,
    store,
    take,
)
from vecm_garch.kernels.dispatch import with_numpy_version


def _unmix_levels_numpy(lower: Array, root: Array, neqs: int, inflation: Array) -> None:
    stop = lower.shape[1] - neqs
    start = stop - len(root)
    levels = slice(start, stop)
    squares = (lower[:, levels] ** 2).sum(axis=2)
    inflation[:, 0] = (squares / diagonal(lower)[:, levels] ** 2).sum(axis=1)
    lower[:, levels] = root @ lower[:, levels]
    for i in range(start, stop):
        for j in range(min(i + len(root) - neqs, stop - 1), i, -1):
            left, right = lower[:, i:, i].copy(), lower[:, i:, j].copy()
            norm = np.hypot(left[:, :1], right[:, :1])
            cosine = np.where(norm > 0, left[:, :1] / norm, 1)
            sine = np.where(norm > 0, right[:, :1] / norm, 0)
            lower[:, i:, i] = cosine * left + sine * right
            lower[:, i:, j] = cosine * right - sine * left
            lower[:, i, j] = 0


@with_numpy_version(_unmix_levels_numpy)
@Kernel
def unmix_levels(lower: Array, root: Array, neqs: int, inflation: Array) -> None:
    """Multiply the levels' rows by `root`, and make each factor lower triangular again.

    The restricted terms come first among the mixed levels, and last in the model. So `root` has a
    diagonal above the main one for each restricted term. Givens rotations of the columns remove
    those diagonals, and leave the factor's product with its transpose unchanged.

    `inflation` measures the precision that each factor has lost. It receives the sum over the mixed
    levels of 1 / (1 − R²), from the regression of each on the rows before it. It is NaN if the
    moments were singular.
    """
    size, n_levels = lower.shape[1], len(root)
    start = size - neqs - n_levels
    mixed, rows = scratch((n_levels + neqs) * size), scratch((n_levels + neqs) * size)
    factors, zero = scratch(1), splat(0.0)
    for first in range(0, len(lower), WIDTH):
        take(lower, first, start * size, len(mixed), mixed, 0)
        store(factors, 0, zero)
        for i in range(n_levels):
            squares = zero
            for j in range(size):
                squares += load(mixed, i * size + j) * load(mixed, i * size + j)
                total = zero
                for k in range(n_levels):
                    total += splat(root[i, k]) * load(mixed, k * size + j)
                store(rows, i * size + j, total)
            pivot = load(mixed, i * size + start + i)
            store(factors, 0, load(factors, 0) + squares / (pivot * pivot))
        for n in range(n_levels * size, len(rows)):
            store(rows, n, load(mixed, n))
        for i in range(n_levels):
            pivot_at = i * size + start + i
            for apart in range(min(n_levels - neqs, n_levels - 1 - i), 0, -1):
                left, right = load(rows, pivot_at), load(rows, pivot_at + apart)
                norm = sqrt(left * left + right * right)
                cosine = choose(norm, left / norm, splat(1.0))
                sine = choose(norm, right / norm, zero)
                for at in range(pivot_at, len(rows), size):
                    left, right = load(rows, at), load(rows, at + apart)
                    store(rows, at, cosine * left + sine * right)
                    store(rows, at + apart, cosine * right - sine * left)
                store(rows, pivot_at + apart, zero)
        give(inflation, first, 0, 1, factors, 0)
        give(lower, first, start * size, len(rows), rows, 0)
