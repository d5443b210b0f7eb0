"""Linear algebra on stacks of small matrices, safe for columns in very different units."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Always float64. NumPy's stubs lose the dtype in most linear algebra, so it is not declared.
Array = NDArray[Any]


def transpose(a: Array) -> Array:
    """Transpose each matrix of a stack."""
    return a.swapaxes(-1, -2)


def diagonal(a: Array) -> Array:
    """Return the diagonal of each matrix of a stack."""
    return np.diagonal(a, axis1=-2, axis2=-1)


@functools.cache
def vech_layout(neqs: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the row and the column of each entry of vech, and the place of each (i, j) in it."""
    rows, columns = np.tril_indices(neqs)
    place = np.empty((neqs, neqs), dtype=np.intp)
    place[rows, columns] = place[columns, rows] = np.arange(len(rows))
    return rows, columns, place


def correlations(cov: Array) -> Array:
    """Return the correlation matrix of each covariance matrix."""
    std = np.sqrt(diagonal(cov))
    return cov / std[..., :, None] / std[..., None, :]


def correlation_root(cov: Array) -> Array:
    """Return the symmetric root of each one's correlations, which no order or unit changes."""
    values, vectors = np.linalg.eigh(correlations(cov))
    return vectors * np.sqrt(values.clip(0))[..., None, :] @ transpose(vectors)


def join(blocks: list[Array], axis: int) -> Array:
    """Concatenate stacks of matrices, repeating those that hold a single matrix."""
    shape = [max(len(block) for block in blocks), *blocks[0].shape[1:]]
    shape[axis] = sum(block.shape[axis] for block in blocks)
    if shape[0] > 1:
        blocks = [np.broadcast_to(block, (shape[0], *block.shape[1:])) for block in blocks]
    return np.concatenate(blocks, axis=axis, out=np.empty(shape))


def solve_upper(upper: Array, rhs: Array) -> Array:
    """Solve upper-triangular systems.

    LU finds nothing to pivot on here, so this is plain back substitution, which the units of the
    rows and columns do not affect.
    """
    return np.linalg.solve(upper, rhs)


def solve_lower(lower: Array, rhs: Array) -> Array:
    """Solve lower-triangular systems."""
    return solve_upper(lower[..., ::-1, ::-1], rhs[..., ::-1, :])[..., ::-1, :]


def invert_lower(lower: Array) -> Array:
    """Invert lower-triangular matrices."""
    return solve_lower(lower, np.broadcast_to(np.eye(lower.shape[-1]), lower.shape))


def whitener(cov: Array) -> Array:
    """Return the lower-triangular W with W cov W' = I."""
    return invert_lower(np.linalg.cholesky(cov))


def orthonormal(a: Array) -> Array:
    """Return an orthonormal basis of the columns of each matrix."""
    return np.linalg.qr(a)[0] if a.size else a


@functools.lru_cache(64)
def _above(rows: int, columns: int) -> np.ndarray:
    """NumPy builds this mask in each call, which takes as long as a small factorisation."""
    return ~np.tri(rows, columns, -1, dtype=bool)


def upper_factor(a: Array) -> Array:
    """Return the R of a = QR for each matrix."""
    packed = transpose(np.linalg.qr(a, mode="raw")[0])[..., : a.shape[-1], :]
    return np.where(_above(*packed.shape[-2:]), packed, 0.0)


def equilibrate(a: Array) -> Array:
    """Rescale a matrix's rows and then its columns, which leaves the largest entry of each one."""
    a = np.array(a, dtype=float)
    for axis in (1, 0):
        size = np.abs(a).max(axis=axis, keepdims=True, initial=0)
        a /= np.where(size > 0, size, 1)
    return a


def matrix_rank(a: Array) -> int:
    """Return the rank of a matrix, whatever the units of its rows and columns."""
    return int(np.linalg.matrix_rank(equilibrate(a), tol=1e-10)) if a.size else 0


def independent_rows(a: Array) -> list[int]:
    """Return the first rows of a matrix that span its row space."""
    rows: list[int] = []
    for row in range(len(a)):
        if len(rows) < a.shape[1] and matrix_rank(a[[*rows, row]]) > len(rows):
            rows.append(row)
    return rows


def null_space(a: Array) -> Array:
    """Return a basis of the solutions of ``a @ x = 0``.

    Elimination keeps exact zeros. The rounding in an orthonormal basis would mix series whose
    units are far apart.
    """
    a = np.array(a, dtype=float)
    pivots: list[int] = []
    for column in reversed(range(a.shape[1])):
        done = len(pivots)
        if not a[done:, column].any():
            continue
        best = done + int(np.abs(a[done:, column]).argmax())
        a[[done, best]] = a[[best, done]]
        row = a[done] / a[done, column]
        change = np.outer(a[:, column], row)
        a = np.where(np.abs(a - change) > 1e-12 * np.abs(a), a - change, 0)
        a[done] = row
        pivots.append(column)
    free = [column for column in range(a.shape[1]) if column not in pivots]
    basis = np.eye(a.shape[1])[:, free]
    basis[pivots] = -a[: len(pivots), free]
    return basis


def companion(coefs: Array) -> Array:
    """Return the companion matrix of lag matrices with shape (..., lags, n, n)."""
    *batch, lags, n, _ = coefs.shape
    out = np.zeros((*batch, lags * n, lags * n))
    if lags:
        out[..., :n, :] = coefs.swapaxes(-3, -2).reshape(*batch, n, lags * n)
        out[..., n:, :-n] = np.eye((lags - 1) * n)
    return out


def spectral_radius(a: Array) -> float:
    """Return the largest modulus among the eigenvalues of a matrix."""
    return float(np.abs(np.linalg.eigvals(a)).max(initial=0.0))


def as_contiguous(a: Array) -> Array:
    """Return a C-ordered, writeable array: each other kind would be compiled for separately."""
    return a if a.flags.c_contiguous and a.flags.writeable else np.array(a, order="C")
