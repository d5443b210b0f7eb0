"""The compiled loops over stored series.

Arrays are indexed (sample, series, date). One whose first axis has length one is shared by all
samples. Series end on the same date: lag `l` of a series is the `nobs` values that end `l` dates
before its last.
"""

from collections.abc import Iterator

import numpy as np

from vecm_garch.core.linalg import Array, transpose
from vecm_garch.kernels.compiler.jit import Kernel
from vecm_garch.kernels.dispatch import with_numpy_version

CACHED_FLOATS = 2**16


def cached_slices(count: int, floats: int) -> Iterator[slice]:
    """Split `count` samples of so many `floats` into groups whose arrays stay in cache."""
    size = max(CACHED_FLOATS // max(floats, 1), 1)
    return (slice(first, first + size) for first in range(0, count, size))


def some_of(series: Array, samples: slice) -> Array:
    """Return the series of these samples, or those that all samples share."""
    return series if len(series) == 1 else series[samples]


def stack_lags(series: Array, first: int, last: int, nobs: int) -> Array:
    """Return lags `first` to `last` as the rows of one array per sample. A single lag is a view."""
    end = series.shape[2]
    lags = [series[:, :, end - nobs - lag : end - lag] for lag in range(first, last + 1)]
    if len(lags) == 1:
        return lags[0]
    return np.concatenate(lags, axis=1) if lags else np.empty((len(series), 0, nobs))


@Kernel
def _dot(x: Array, y: Array) -> float:
    total = 0.0
    for t in range(len(x)):
        total += x[t] * y[t]
    return total


@Kernel
def _subtract(y: Array, scale: float, x: Array) -> None:
    for t in range(len(y)):
        y[t] -= scale * x[t]


def _residuals_numpy(paths: Array, coefs: Array, fixed: Array, loadings: Array, out: Array) -> None:
    lags, end = coefs.shape[1], paths.shape[2]
    resid = paths[:, :, lags:] - loadings @ fixed
    for lag in range(1, lags + 1):
        resid -= coefs[:, lag - 1] @ paths[:, :, lags - lag : end - lag]
    out[:, :, out.shape[2] - resid.shape[2] :] = resid


@with_numpy_version(_residuals_numpy)
@Kernel
def residuals(paths: Array, coefs: Array, fixed: Array, loadings: Array, out: Array) -> None:
    """Undo the recursion: write y_t − Σ coefs[l] y_{t-1-l} − loadings fixed_t at `out`'s end."""
    lags = coefs.shape[1]
    nobs = paths.shape[2] - lags
    for b in range(len(paths)):
        for i in range(paths.shape[1]):
            resid, path = out[b, i, out.shape[2] - nobs :], paths[b, i, lags:]
            for t in range(nobs):
                resid[t] = path[t]
            for j in range(paths.shape[1]):
                slopes = coefs[b, :, i, j]
                for lag in range(0, lags - 2, 3):  # storing costs most, so three lags share a pass
                    x = paths[b, j, lags - 3 - lag :]
                    first, second, third = slopes[lag], slopes[lag + 1], slopes[lag + 2]
                    for t in range(nobs):
                        resid[t] -= first * x[t + 2] + second * x[t + 1] + third * x[t]
                for lag in range(lags - lags % 3, lags):
                    _subtract(resid, slopes[lag], paths[b, j, lags - 1 - lag :])
            for j in range(len(fixed)):
                _subtract(resid, loadings[b, i, j], fixed[j])


def _orthonormalise_numpy(basis: Array, rows: Array, upper: Array) -> None:
    known = len(basis)
    on_basis = rows @ basis.T
    upper[:, :known] = transpose(on_basis)
    if known:
        rows -= np.dot(on_basis.reshape(-1, known), basis).reshape(rows.shape)
    for i in range(rows.shape[1]):
        row, later = rows[:, i, None], rows[:, i + 1 :]
        length = np.sqrt(row @ transpose(row))
        row /= length
        weights = later @ transpose(row)
        later -= weights * row
        upper[:, known + i, i:] = np.concatenate([length, weights], axis=1)[:, :, 0]


@with_numpy_version(_orthonormalise_numpy)
@Kernel
def orthonormalise(basis: Array, rows: Array, upper: Array) -> None:
    """Make each sample's `rows` orthonormal to `basis` and to each other (Gram–Schmidt), in place.

    Column i of `upper` receives the weights that rebuild row i from the basis and the new rows.
    """
    known = len(basis)
    for b in range(len(rows)):
        for i in range(rows.shape[1]):
            row = rows[b, i]
            for j in range(known + i):
                other = basis[j] if j < known else rows[b, j - known]
                upper[b, j, i] = _dot(row, other)
                _subtract(row, upper[b, j, i], other)
            upper[b, known + i, i] = np.sqrt(_dot(row, row))
            scale = 1 / upper[b, known + i, i]
            for t in range(len(row)):
                row[t] *= scale


@Kernel
def _with_lags(xs: Array, ys: Array, nobs: int, first: int, out: Array) -> None:
    """Fill out[k, j·rows + m] with the product of xs[k] and lag j of ys[m], from lag `first` on.

    Loading costs more than multiplying, so two series meet four lags in one pass. At the edges the
    last series or lag is repeated.
    """
    rows, last = len(ys), out.shape[1] - 1
    x_first, y_first = xs.shape[1] - nobs, ys.shape[1] - nobs
    for k in range(0, len(xs), 2):
        n = min(k + 1, len(xs) - 1)
        u, v = xs[k, x_first:], xs[n, x_first:]
        for a in range(first * rows, last + 1, 4):
            b, c, d = min(a + 1, last), min(a + 2, last), min(a + 3, last)
            ya, yb = ys[a % rows, y_first - a // rows :], ys[b % rows, y_first - b // rows :]
            yc, yd = ys[c % rows, y_first - c // rows :], ys[d % rows, y_first - d // rows :]
            ua = ub = uc = ud = va = vb = vc = vd = 0.0
            for t in range(nobs):
                ua, ub = ua + u[t] * ya[t], ub + u[t] * yb[t]
                uc, ud = uc + u[t] * yc[t], ud + u[t] * yd[t]
                va, vb = va + v[t] * ya[t], vb + v[t] * yb[t]
                vc, vd = vc + v[t] * yc[t], vd + v[t] * yd[t]
            out[k, a], out[k, b], out[k, c], out[k, d] = ua, ub, uc, ud
            out[n, a], out[n, b], out[n, c], out[n, d] = va, vb, vc, vd


def _lagged_products_numpy(
    left: Array, right: Array, nobs: int, symmetric: bool, out: Array
) -> None:
    count, left_lags, left_rows, right_lags, right_rows = out.shape
    for samples in cached_slices(count, nobs * max(left_lags * left_rows, right_lags * right_rows)):
        xs = stack_lags(some_of(left, samples), 0, left_lags - 1, nobs)
        ys = xs if symmetric else stack_lags(some_of(right, samples), 0, right_lags - 1, nobs)
        out[samples] = (xs @ transpose(ys)).reshape(out[samples].shape)


@with_numpy_version(_lagged_products_numpy)
@Kernel
def lagged_products(left: Array, right: Array, nobs: int, symmetric: bool, out: Array) -> None:
    """Fill out[b, i, k, j, m] with the product of lag i of left[k] and lag j of right[m].

    Lagging both by one more date changes only the two ends of the sum, so full sums are needed
    only where one lag is zero.
    """
    count, left_lags, left_rows, right_lags, right_rows = out.shape
    top = np.empty((left_rows, right_lags * right_rows))
    side = top if symmetric else np.empty((right_rows, left_lags * left_rows))
    top_first = 0 if right_lags >= left_lags else 1  # the longer block also takes lag 0 of both
    for b in range(count):
        xs, ys = left[b % len(left)], right[b % len(right)]
        _with_lags(xs, ys, nobs, top_first, top)
        if not symmetric:
            _with_lags(ys, xs, nobs, 1 - top_first, side)
        for i in range(left_lags):
            for k in range(left_rows):
                x = xs[k, xs.shape[1] - nobs - i :]
                for j in range(right_lags):
                    for m in range(right_rows):
                        if i == 0 and j >= top_first:
                            value = top[k, j * right_rows + m]
                        elif j == 0:
                            value = side[m, i * left_rows + k]
                        else:
                            y = ys[m, ys.shape[1] - nobs - j :]
                            value = out[b, i - 1, k, j - 1, m] + (x[0] * y[0] - x[nobs] * y[nobs])
                        out[b, i, k, j, m] = value


def _change_moments_numpy(
    paths: Array, basis: Array, restricted: Array, upper: Array, products: tuple[Array, ...]
) -> None:
    nobs = basis.shape[2]
    count, lags, neqs = products[0].shape[:3]
    for samples in cached_slices(count, nobs * lags * neqs):
        some = paths[samples]
        fixed = np.broadcast_to(restricted, (len(some), *restricted.shape))
        levels = np.concatenate([some[:, :, -nobs - 1 : -1], fixed], axis=1)
        _orthonormalise_numpy(basis[0], levels, upper[samples])
        changes = stack_lags(np.diff(some), 0, lags - 1, nobs)
        for other, out in zip((changes, basis, levels), products, strict=True):
            out[samples] = (changes @ transpose(other)).reshape(out[samples].shape)


@with_numpy_version(_change_moments_numpy)
@Kernel
def change_moments(
    paths: Array, basis: Array, restricted: Array, upper: Array, products: tuple[Array, ...]
) -> None:
    """Fill `products` with those of the lagged changes and: themselves, `basis`, the levels.

    The levels, with the `restricted` terms, are first made orthonormal, which fills `upper`. One
    sample is finished before the next is read, so that its series stay in cache.
    """
    neqs, nobs = paths.shape[1], basis.shape[2]
    changes = np.empty((1, neqs, paths.shape[2] - 1))
    levels = np.empty((1, neqs + len(restricted), nobs))
    others = changes, basis, levels
    for b in range(len(paths)):
        for i in range(neqs):
            before, after, change = paths[b, i], paths[b, i, 1:], changes[0, i]
            for t in range(len(change)):
                change[t] = after[t] - before[t]
        for i in range(levels.shape[1]):
            row = paths[b, i, paths.shape[2] - nobs - 1 :] if i < neqs else restricted[i - neqs]
            for t in range(nobs):
                levels[0, i, t] = row[t]
        orthonormalise(basis[0], levels, upper[b : b + 1])
        for k in range(3):
            lagged_products(changes, others[k], nobs, k == 0, products[k][b : b + 1])
