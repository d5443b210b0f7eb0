"""The moments of the residuals' lags, from the sums of `moment_sums.py`.

`regression/residual_lags.py` derives the recursion. Like those sums, this kernel is used only with
numba: without it, the residuals themselves are lagged and multiplied.
"""

import numpy as np

from vecm_garch.core.linalg import Array
from vecm_garch.kernels.compiler.jit import WIDTH, Kernel, Part
from vecm_garch.kernels.compiler.vectors import give, load, scratch, splat, store, take


@Part
def _dot(x: Array, at: int, y: Array, start: int, stride: int, count: int) -> float:
    total = splat(0.0)
    for k in range(count):
        total += load(x, at + k) * load(y, start + k * stride)
    return total


@Kernel
def lag_moments(
    lower: Array,
    weights: Array,
    further: Array,
    update: tuple[np.ndarray, np.ndarray, Array],
    n_now: int,
    gram: Array,
    products: Array,
) -> None:
    """Fill `gram` and `products`. The residuals' `weights` are given for z, then for `further`.

    That holds, for each of h lags, the products of a with the step of z; then z before the first
    date, and at the last dates, the latest first; then a at the first dates. The `update` is a
    sparse matrix. It takes Σ e z' at a lag, the fall of Σ e a', and the last e z' to the next lag.
    """
    (size, width), neqs, (sources, targets, factors) = (
        (lower.shape[1], gram.shape[1]),
        weights.shape[2],
        update,
    )
    h, one = width // neqs - 1, np.intp(1)
    before, latest = h * n_now, h * (n_now + 1)
    root, mixes, sums = scratch(size * size), scratch(2 * neqs * size), scratch(further.shape[1])
    mixed, state, ends = scratch(latest + h), scratch(2 * size + n_now), scratch(width)
    lag_products, lag_gram = scratch(size * width), scratch(width * width)
    for first in range(0, len(lower), WIDTH):
        take(lower, first, 0, len(root), root, 0)
        take(weights, first, 0, len(mixes), mixes, 0)
        take(further, first, 0, len(sums), sums, 0)
        for i in range(neqs):
            for n in range(len(mixed)):
                store(mixed, n, _dot(mixes, (neqs + i) * size, sums, n * size, one, size))
            for k in range(size):
                store(state, k, _dot(mixes, i * size + k, root, k * size + k, size, size - k))
            for k in range(size):
                store(lag_products, k * width + i, _dot(root, k * size, state, 0 * one, one, k + 1))
            for j in range(h):
                at, end = j * neqs + i, load(mixed, latest + j)
                store(ends, at, end)
                for k in range(size):
                    store(state, k, load(lag_products, k * width + at))
                    store(state, size + n_now + k, end * load(sums, latest * size + k))
                    store(lag_products, k * width + at + neqs, splat(0.0))
                for k in range(n_now):
                    fall, earliest = load(mixed, j * n_now + k), len(mixed) * size + k
                    for t in range(j + 1):  # before the first date a residual is zero, not a mix
                        step = load(sums, earliest + t * n_now)
                        step -= load(sums, earliest + (t - 1) * n_now) if t else splat(0.0)
                        fall += load(mixed, before + j - t) * step
                    store(state, size + k, fall)
                for n in range(len(factors)):
                    to = targets[np.uintp(n)] * width + at + neqs
                    more = splat(factors[np.uintp(n)]) * load(state, sources[np.uintp(n)])
                    store(lag_products, to, load(lag_products, to) + more)
        for m in range(width):
            for n in range(m, width):
                if m < neqs:
                    value = _dot(mixes, m * size, lag_products, n, width, size)
                else:
                    value = load(lag_gram, (m - neqs) * width + n - neqs)
                    value -= load(ends, m - neqs) * load(ends, n - neqs)
                store(lag_gram, m * width + n, value)
                store(lag_gram, n * width + m, value)
        give(gram, first, 0, len(lag_gram), lag_gram, 0)
        give(products, first, 0, (size - neqs) * width, lag_products, 0)
