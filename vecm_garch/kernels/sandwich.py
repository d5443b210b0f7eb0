"""The covariance of the products of residuals with their lags, for a batch of samples."""

import functools

import numpy as np

from vecm_garch.core.linalg import Array, as_contiguous, join, transpose, vech_layout
from vecm_garch.kernels.compiler.jit import (
    WIDTH,
    Kernel,
    Part,
    aligned,
)
from vecm_garch.kernels.compiler.vectors import (
    choose,
    load,
    scratch,
    splat,
    sqrt,
    store,
)
from vecm_garch.kernels.dispatch import with_numpy_version
from vecm_garch.kernels.lagged_sums import cached_slices, some_of, stack_lags
from vecm_garch.kernels.window import blocks_of, mixing_tiles
from vecm_garch.kernels.window_sums import (
    accumulate_blocks,
    clear_rows,
    combine_rows,
)

STRETCH = 16  # vectors of dates in a row of the window
LENGTH = STRETCH + 1  # an odd length keeps the rows from competing for cache lines
NO_LEVERAGE_LEFT = 1e-10  # of 1 − leverage: a dummy fits that date exactly
Pairs = tuple[np.ndarray, np.ndarray, np.ndarray]  # two lists of pairs of rows, and the blocks
Shapes = tuple[tuple[int, int], ...]  # each group's number of series, and of dates before the first


def _pooled(lagged: np.ndarray) -> tuple[Pairs, np.ndarray, int]:
    """The lags meet their own products with the spare row."""
    rows = (lagged[-1] + LENGTH * np.arange(1, len(lagged) + 2)).tolist()
    blocks, places = blocks_of({row: set(rows[k:-1]) for k, row in enumerate(lagged.tolist())})
    product_places = [
        places[lagged[j], rows[i]] for i, j in zip(*np.tril_indices(len(lagged)), strict=True)
    ]
    own_pairs = np.column_stack([lagged, np.full_like(lagged, rows[-1])])
    return (
        (own_pairs, np.empty((0, 2), np.intp), blocks),
        np.array(product_places)[vech_layout(len(lagged))[2]],
        rows[-1],
    )


def _crossed(resid: np.ndarray, lagged: np.ndarray) -> tuple[Pairs, np.ndarray, int]:
    """The residuals' pairs meet the lags'."""
    own_pairs, pairs = (
        group[np.column_stack(np.tril_indices(len(group)))] for group in (resid, lagged)
    )
    rows = (lagged[-1] + LENGTH * np.arange(1, len(own_pairs) + 5)).tolist()
    blocks, places = blocks_of({row: set(rows[:-4]) for row in rows[-4:]})
    product_places = np.array(
        [[places[row, pair_row] for pair_row in rows[:-4]] for row in rows[-4:]]
    )
    fours, within = np.divmod(vech_layout(len(lagged))[2], 4)
    by_lags = (product_places[within] + product_places.size * fours[:, :, None])[
        :, :, vech_layout(len(resid))[2]
    ]
    by_lags = by_lags.swapaxes(1, 2).reshape(len(lagged) * len(resid), -1)
    return (own_pairs, pairs, blocks), by_lags, rows[-4]


@functools.lru_cache(16)
def _layout(
    shapes: Shapes, n_basis: int, pooled: bool
) -> tuple[tuple[np.ndarray, ...], np.ndarray, int, int]:
    """Return the kernel's layout, the covariance's places, the spare row, and a stretch's size."""
    sources, floats, (neqs, h) = [], 0, shapes[-1]
    for group, (count, lags) in enumerate(shapes):
        starts = floats + lags + (lags + STRETCH * WIDTH) * np.arange(count)
        sources += [at - lag for lag in range(group == 1, lags + 1) for at in starts]
        floats += count * (lags + STRETCH * WIDTH)
    resid, lagged = np.split(LENGTH * (n_basis + np.arange(neqs * (h + 1))), [neqs])
    pairs, places, spare = _pooled(lagged) if pooled else _crossed(resid, lagged)
    return (np.array(sources, np.intp), *pairs), places, spare, floats


def _sandwich_numpy(
    series: tuple[Array, Array, Array], mixes: Array, power: int, pooled: bool
) -> Array:
    nobs, (count, neqs, length) = series[0].shape[2], series[2].shape
    n_basis = mixes.shape[1] - neqs * (length - nobs + 1)
    sums = []
    lags = [(int(group == 1), rows.shape[2] - nobs) for group, rows in enumerate(series)]
    for samples in cached_slices(count, nobs * mixes.shape[2]):
        sources = [
            stack_lags(some_of(rows, samples), first, last, nobs)
            for rows, (first, last) in zip(series, lags, strict=True)
        ]
        mixed = mixes[samples] @ join(sources, axis=1)
        basis, resid, lags_of_resid = np.split(mixed, [n_basis, n_basis + neqs], axis=1)
        if power:
            left = 1 - (basis**2).sum(axis=1, keepdims=True)
            resid = resid * np.where(left > NO_LEVERAGE_LEFT, left ** (-power / 2), 0)
        if pooled:
            scores = lags_of_resid * np.sqrt((resid**2).mean(axis=1, keepdims=True))
        else:
            scores = (lags_of_resid[:, :, None] * resid[:, None]).reshape(len(mixed), -1, nobs)
        sums.append(scores @ transpose(scores))
    return np.concatenate(sums)


@with_numpy_version(_sandwich_numpy)
def sandwich(series: tuple[Array, Array, Array], mixes: Array, power: int, pooled: bool) -> Array:
    """Return Σ (ll') ⊗ (rr') / (1 − leverage)^power or, if `pooled`, Σ ll' mean(r²) over the same.

    The `series` are regressors, paths and padded residuals. `mixes` takes the first, lags 1, 2, …
    of the second and lags 0, 1, … of the third to an orthonormal basis, r and l.
    """
    nobs, (count, neqs, length) = series[0].shape[2], series[2].shape
    shapes = tuple((group.shape[1], group.shape[2] - nobs) for group in series)
    n_basis = mixes.shape[1] - neqs * (length - nobs + 1)
    layout, places, spare, floats = _layout(shapes, n_basis, pooled)
    if len(layout[0]) != mixes.shape[2] or len(mixes) != count:
        raise IndexError("the mixes do not fit the series")
    out = np.empty((count, max(-(-len(layout[2]) // 4), 1) * 4 * layout[3][:, -1].sum()))
    sizes = nobs, n_basis, neqs, power, LENGTH, spare
    given = tuple(map(as_contiguous, series)), as_contiguous(mixes), mixing_tiles(mixes)
    rows = np.zeros(floats), aligned(spare + 4 * LENGTH)
    _sandwich_sums(*given, layout, sizes, *rows, out)
    return out.take(places, axis=1) / neqs if pooled else out.take(places, axis=1)


@Part
def _pair(pairs: np.ndarray, steps: int, to: int, length: int, window: Array) -> None:
    """Set the rows from `to` on to the products of pairs of rows."""
    for n in range(len(pairs)):
        one, two = pairs[n, 0], pairs[n, 1]
        for t in range(steps):
            store(window, to + n * length + t, load(window, one + t) * load(window, two + t))


@Kernel
def _sandwich_sums(
    series: tuple[Array, ...],
    mixes: Array,
    tiles: np.ndarray,
    layout: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    sizes: tuple[int, int, int, int, int, int],
    stretch: Array,
    window: Array,
    out: Array,
) -> None:
    """Fill `out` with sums of products of pairs of rows; here the lanes are eight dates.

    A `stretch` of the `series` is mixed into the window: an orthonormal basis, `neqs` residuals,
    and the rest. The residuals' pairs are over (1 − leverage) to this `power`, or zero where
    nothing is left of one. The `spare` row holds the sum of their squares for the `own_pairs`.
    Those meet any other `pairs`, four at a time from that row on, so that all stay in cache.
    """
    (sources, own_pairs, pairs, blocks), (nobs, n_basis, neqs, power, length, spare) = layout, sizes
    sums, flat, zero = scratch(out.shape[1]), window.reshape(-1), np.intp(0)
    span, at_own = length // 4 * 4 * WIDTH, mixes.shape[1] * length
    for b in range(len(out)):
        clear_rows(sums)
        for date in range(0, nobs, span):
            count, place = min(span, nobs - date), 0
            steps = -(-count // WIDTH)
            for group in series:
                for row in group[b % len(group)]:
                    source, target = row[date:], stretch[place:]
                    for t in range(len(row) - nobs + count):
                        target[t] = source[t]
                    place += len(row) - nobs + span
            combine_rows(mixes[b].reshape(-1), stretch, sources, tiles, steps, zero, length, window)
            for t in range(steps):
                left = splat(1.0)
                for k in range(t, n_basis * length, length):
                    left -= load(window, k) * load(window, k)
                weight = choose(left - splat(NO_LEVERAGE_LEFT), splat(1.0) / left, splat(0.0))
                store(
                    window,
                    spare + t,
                    weight if power == 2 else sqrt(weight) if power else splat(1.0),
                )
            for t in range(count, steps * WIDTH):
                flat[spare * WIDTH + t] = 0.0
            for t in range(steps):
                weight, squares = load(window, spare + t), splat(0.0)
                for k in range(n_basis * length + t, (n_basis + neqs) * length, length):
                    store(window, k, load(window, k) * weight)
                    squares += load(window, k) * load(window, k)
                store(window, spare + t, squares)
            _pair(own_pairs, steps, at_own, length, window)
            at = zero
            for n in range(0, max(len(pairs), 1), 4):
                _pair(pairs[n : n + 4], steps, spare, length, window)
                at = accumulate_blocks(blocks, zero, steps, window, at, sums)
        for n in range(len(sums)):
            total = 0.0
            for lane in range(WIDTH):
                total += sums[n, lane]
            out[b, n] = total
