"""Moment matrices of lagged series and their factors, for stacks of samples.

Unlike NumPy's, these routines mark a singular sample with NaN and go on with the others.
"""

import numpy as np

from vecm_garch.core import linalg
from vecm_garch.core.linalg import Array, as_contiguous, transpose
from vecm_garch.kernels import lagged_sums, small_matrices

MANY = 2  # samples from which a kernel pays; a single fit compiles nothing
JACOBI = 16  # rows past which LAPACK finds eigenvalues sooner


def lagged_products(left: Array, left_lags: int, right: Array, right_lags: int, nobs: int) -> Array:
    """Return X'Y, where X stacks lags 0 to left_lags − 1 of `left`, and Y those of `right`."""
    if min(left.shape[2] - left_lags, right.shape[2] - right_lags) + 1 < nobs:
        raise IndexError("the series are shorter than their lags require")
    count = max(len(left), len(right))
    out = np.empty((count, left_lags, left.shape[1], right_lags, right.shape[1]))
    symmetric = left is right and left_lags == right_lags
    lagged_sums.lagged_products(as_contiguous(left), as_contiguous(right), nobs, symmetric, out)
    return out.reshape(count, left_lags * left.shape[1], right_lags * right.shape[1])


def change_moments(
    paths: Array, lags: int, basis: Array, restricted: Array, upper: Array
) -> list[Array]:
    """Return the products of `lags` lags of the changes with themselves, `basis` and the levels.

    The levels are orthonormal to `basis` and to each other; `upper` receives their weights.
    """
    count, neqs, length = paths.shape
    if not length - lags == basis.shape[1] == restricted.shape[1]:
        raise IndexError("the paths do not fit the deterministic terms")
    others = (lags, neqs), (1, len(basis)), (1, neqs + len(restricted))
    products = tuple(np.empty((count, lags, neqs, *shape)) for shape in others)
    lagged_sums.change_moments(
        paths, as_contiguous(basis[None]), as_contiguous(restricted), upper, products
    )
    return [out.reshape(count, lags * neqs, out.shape[3] * out.shape[4]) for out in products]


def gram(series: Array) -> Array:
    """Return the sums of squares and products of each sample's series."""
    return lagged_products(series, 1, series, 1, series.shape[2])


def cholesky(a: Array) -> Array:
    """Return the lower Cholesky factors."""
    lower = np.array(a, order="C")
    if lower.size:
        small_matrices.cholesky(lower)
    return lower


def forward_solve(lower: Array, rhs: Array) -> Array:
    """Solve lower @ x = rhs."""
    solution = np.empty((*np.broadcast_shapes(len(lower), len(rhs)), *rhs.shape[1:]))
    solution[:] = rhs
    if solution.size:
        small_matrices.forward_solve(as_contiguous(lower), solution)
    return solution


def solve_lower(lower: Array, rhs: Array) -> Array:
    """Solve lower-triangular systems; compiled if they are many, as are the next three."""
    return forward_solve(lower, rhs) if len(lower) >= MANY else linalg.solve_lower(lower, rhs)


def solve_upper(upper: Array, rhs: Array) -> Array:
    return solve_lower(upper[:, ::-1, ::-1], rhs[:, ::-1])[:, ::-1]


def row_factor(rows: Array) -> Array:
    """Return a lower-triangular L with LL' = rows rows', without forming that product."""
    if len(rows) < MANY:
        return transpose(linalg.upper_factor(transpose(rows)))
    lower = np.empty((len(rows), rows.shape[1], rows.shape[1]))
    small_matrices.row_factor(as_contiguous(rows), lower)
    return lower


def squared_singular_values(a: Array) -> Array:
    """Return those of each matrix, largest first."""
    a = transpose(a) if a.shape[1] > a.shape[2] else a
    if len(a) < MANY or not 0 < a.shape[1] <= JACOBI:
        return np.linalg.eigvalsh(a @ transpose(a))[:, ::-1]
    values = np.empty(a.shape[:2])
    small_matrices.squared_singular_values(as_contiguous(a), values)
    return values


def squared_norm(a: Array) -> Array:
    """Return the sum of squares of each matrix."""
    return np.einsum("bij,bij->b", a, a)


def pad(series: Array, zeros: int) -> Array:
    """Put zeros before the first date."""
    out = np.zeros((*series.shape[:2], zeros + series.shape[2]))
    out[:, :, zeros:] = series
    return out
