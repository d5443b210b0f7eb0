"""Factorisations of many small matrices, eight at a time, one to a vector lane.

A stack is indexed (sample, row, column). A singular matrix gives NaN in its lane alone.
"""

import numpy as np

from vecm_garch.core.linalg import Array, transpose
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

PIVOT = 1e-13  # share of a column's sum of squares under which it counts as collinear
SWEEPS = 30


def _cholesky_numpy(stack: Array) -> None:
    for j in range(stack.shape[1]):
        floor = PIVOT * stack[:, j, j]
        column = stack[:, j:, j] - (stack[:, j:, :j] @ stack[:, j, :j, None])[:, :, 0]
        root = np.sqrt(np.where(column[:, 0] > floor, column[:, 0], np.nan))
        stack[:, j:, j] = column / root[:, None]
        stack[:, j, j + 1 :] = 0


@with_numpy_version(_cholesky_numpy)
@Kernel
def cholesky(stack: Array) -> None:
    """Leave each lower factor; NaN from where it is singular."""
    n = stack.shape[1]
    a = scratch(n * n)
    for first in range(0, len(stack), WIDTH):
        take(stack, first, 0, len(a), a, 0)
        for j in range(n):
            floor = load(a, j * n + j) * splat(PIVOT)
            for i in range(j, n, 2):  # two rows share each load
                m = min(i + 1, n - 1)
                x, y = load(a, i * n + j), load(a, m * n + j)
                for k in range(j):
                    x -= load(a, i * n + k) * load(a, j * n + k)
                    y -= load(a, m * n + k) * load(a, j * n + k)
                store(a, i * n + j, x)
                store(a, m * n + j, y)
            pivot = load(a, j * n + j)
            root = sqrt(choose(pivot - floor, pivot, splat(np.nan)))
            inverse = splat(1.0) / root
            for i in range(j + 1, n):
                store(a, i * n + j, load(a, i * n + j) * inverse)
                store(a, j * n + i, splat(0.0))
            store(a, j * n + j, root)
        give(stack, first, 0, len(a), a, 0)


def _forward_solve_numpy(lower: Array, stack: Array) -> None:
    for i in range(stack.shape[1]):
        known = (lower[:, i, None, :i] @ stack[:, :i])[:, 0]
        stack[:, i] = (stack[:, i] - known) / lower[:, i, i, None]


@with_numpy_version(_forward_solve_numpy)
@Kernel
def forward_solve(lower: Array, stack: Array) -> None:
    """Leave each solution of lower @ x = rhs."""
    n, width = stack.shape[1:]
    a, x = scratch(n * n), scratch(n * width)
    for first in range(0, len(stack), WIDTH):
        take(lower, first, 0, len(a), a, 0)
        take(stack, first, 0, len(x), x, 0)
        for i in range(n):
            for j in range(i):
                weight = load(a, i * n + j)
                for k in range(width):
                    store(
                        x, i * width + k, load(x, i * width + k) - weight * load(x, j * width + k)
                    )
            inverse = splat(1.0) / load(a, i * n + i)
            for k in range(i * width, (i + 1) * width):
                store(x, k, load(x, k) * inverse)
        give(stack, first, 0, len(x), x, 0)


def _row_factor_numpy(stack: Array, lower: Array) -> None:
    rows = stack.copy()
    lower[:] = 0
    for j in range(stack.shape[1]):
        direction = rows[:, j] / np.linalg.norm(rows[:, j], axis=1, keepdims=True)
        lower[:, j:, j] = (rows[:, j:] @ direction[:, :, None])[:, :, 0]
        rows[:, j:] -= lower[:, j:, j, None] * direction[:, None]


@with_numpy_version(_row_factor_numpy)
@Kernel
def row_factor(stack: Array, lower: Array) -> None:
    """Fill `lower` with L, where each matrix is L times orthonormal rows (Gram–Schmidt)."""
    n, width = stack.shape[1:]
    a, factor = scratch(n * width), scratch(n * n)
    for first in range(0, len(stack), WIDTH):
        take(stack, first, 0, len(a), a, 0)
        for j in range(n):
            inverse = splat(1.0)
            for i in range(j, n):
                total = splat(0.0)
                for k in range(width):
                    total += load(a, i * width + k) * load(a, j * width + k)
                if i == j:
                    store(factor, j * n + j, sqrt(total))
                    inverse = splat(1.0) / sqrt(total)
                    continue
                store(factor, i * n + j, total * inverse)
                weight = total * inverse * inverse
                for k in range(width):
                    store(
                        a, i * width + k, load(a, i * width + k) - weight * load(a, j * width + k)
                    )
        give(lower, first, 0, len(factor), factor, 0)


def _squared_singular_values_numpy(stack: Array, out: Array) -> None:
    squares = stack @ transpose(stack)
    is_finite = np.isfinite(squares).all(axis=(1, 2))
    out[~is_finite] = np.nan
    out[is_finite] = np.linalg.eigvalsh(squares[is_finite])[:, ::-1]


@with_numpy_version(_squared_singular_values_numpy)
@Kernel
def squared_singular_values(stack: Array, out: Array) -> None:
    """Fill `out` with the eigenvalues of each AA', largest first, by Jacobi's rotations."""
    n, width = stack.shape[1:]
    rows, a, values, one = scratch(n * width), scratch(n * n), scratch(n), splat(1.0)
    for first in range(0, len(stack), WIDTH):
        take(stack, first, 0, len(rows), rows, 0)
        for p in range(n):
            for q in range(p + 1):
                total = splat(0.0)
                for k in range(width):
                    total += load(rows, p * width + k) * load(rows, q * width + k)
                store(a, p * n + q, total)
                store(a, q * n + p, total)
        going = one  # a lane stops by itself, so that its neighbours cannot change its rounding
        for _ in range(SWEEPS):
            worst = splat(0.0)
            for p in range(n):
                for q in range(p):
                    off, x, y = load(a, p * n + q), load(a, p * n + p), load(a, q * n + q)
                    gap, size = (y - x) * splat(0.5), x + y + splat(1e-150)
                    worst += off / size * off / size
                    root = sqrt(gap * gap + off * off + splat(1e-300))
                    tangent = going * off / choose(gap, gap + root, gap - root)
                    cosine = one / sqrt(one + tangent * tangent)
                    for k in range(n):
                        u, v = load(a, p * n + k), load(a, q * n + k)
                        u, v = cosine * (u - tangent * v), cosine * (v + tangent * u)
                        store(a, p * n + k, u)
                        store(a, k * n + p, u)
                        store(a, q * n + k, v)
                        store(a, k * n + q, v)
                    store(a, p * n + p, x - tangent * off)
                    store(a, q * n + q, y + tangent * off)
                    store(a, p * n + q, splat(0.0))
                    store(a, q * n + p, splat(0.0))
            going = choose(going * worst - splat(1e-20), one, splat(0.0))
            store(values, 0, going)
            done = True
            for lane in range(WIDTH):
                done = done and not values[0, lane]
            if done or n == 2:
                break
        for p in range(n):
            x = load(a, p * n + p)
            for q in range(p):
                y = load(values, q)
                store(values, q, choose(x - y, x, y))
                x = choose(x - y, y, x)
            store(values, p, x)
        give(out, first, 0, n, values, 0)
