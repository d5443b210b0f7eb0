"""The covariance of the products of residuals with their lags, for a batch of samples."""

import functools

import numpy as np

from vecm_garch.core.jit import WIDTH, aligned
from vecm_garch.core.linalg import Array, vech_layout
from vecm_garch.regression import lane_kernels
from vecm_garch.regression.lane_plans import blocks_of, mixing_tiles
from vecm_garch.regression.moments import plain

STRETCH = 16  # vectors of dates in a row of the window
LENGTH = STRETCH + 1  # an odd length keeps the rows from competing for cache lines
Pairs = tuple[np.ndarray, np.ndarray, np.ndarray]  # two lists of pairs of rows, and the blocks
Shapes = tuple[tuple[int, int], ...]  # each group's number of series, and of dates before the first


def _pooled(lagged: np.ndarray) -> tuple[Pairs, np.ndarray, int]:
    """The lags meet their own products with the spare row."""
    rows = (lagged[-1] + LENGTH * np.arange(1, len(lagged) + 2)).tolist()
    blocks, places = blocks_of({row: set(rows[k:-1]) for k, row in enumerate(lagged.tolist())})
    found = [places[lagged[j], rows[i]] for i, j in zip(*np.tril_indices(len(lagged)), strict=True)]
    own_pairs = np.column_stack([lagged, np.full_like(lagged, rows[-1])])
    return (
        (own_pairs, np.empty((0, 2), np.intp), blocks),
        np.array(found)[vech_layout(len(lagged))[2]],
        rows[-1],
    )


def _crossed(resid: np.ndarray, lagged: np.ndarray) -> tuple[Pairs, np.ndarray, int]:
    """The residuals' pairs meet the lags'."""
    own_pairs, pairs = (own[np.column_stack(np.tril_indices(len(own)))] for own in (resid, lagged))
    rows = (lagged[-1] + LENGTH * np.arange(1, len(own_pairs) + 5)).tolist()
    blocks, places = blocks_of({row: set(rows[:-4]) for row in rows[-4:]})
    found = np.array([[places[row, own] for own in rows[:-4]] for row in rows[-4:]])
    fours, within = np.divmod(vech_layout(len(lagged))[2], 4)
    by_lags = (found[within] + found.size * fours[:, :, None])[:, :, vech_layout(len(resid))[2]]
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
    given = tuple(map(plain, series)), plain(mixes), mixing_tiles(mixes)
    rows = np.zeros(floats), aligned(spare + 4 * LENGTH)
    lane_kernels.sandwich_sums(*given, layout, sizes, *rows, out)
    return out.take(places, axis=1) / neqs if pooled else out.take(places, axis=1)
