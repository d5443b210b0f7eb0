"""The covariance of the products of residuals with their lags, for a batch of samples."""

import functools

import numpy as np

from vecm_garch.core.jit import WIDTH, aligned
from vecm_garch.core.linalg import Array, vech_layout
from vecm_garch.regression import lane_kernels
from vecm_garch.regression.lane_plans import blocks_of, mixing_tiles
from vecm_garch.regression.moments import plain

STRETCH = 16  # vectors of dates in a row of the window
Shapes = tuple[tuple[int, int], ...]  # each group's number of series, and of dates before the first


@functools.lru_cache(16)
def _layout(
    shapes: Shapes, n_basis: int, pooled: bool
) -> tuple[tuple[np.ndarray, ...], np.ndarray, int, int]:
    """Return the kernel's layout, the places of the covariance's sums, and two sizes of scratch."""
    sources, floats, length = [], 0, STRETCH + 1
    for group, (count, lags) in enumerate(shapes):
        starts = floats + lags + (lags + STRETCH * WIDTH) * np.arange(count)
        sources += [at - lag for lag in range(group == 1, lags + 1) for at in starts]
        floats += count * (lags + STRETCH * WIDTH)
    neqs, width = shapes[-1][0], shapes[-1][0] * shapes[-1][1]
    both = np.diag_indices(neqs) if pooled else np.tril_indices(neqs)
    own_pairs = length * (n_basis + np.column_stack(both))
    pairs = length * (n_basis + neqs + np.column_stack(np.tril_indices(width)))
    rows = (length * (n_basis + neqs + width + np.arange(len(own_pairs) + 4))).tolist()
    blocks, places = blocks_of({row: set(rows[:-4]) for row in rows[-4:]})
    found = np.array([[places[row, own] for own in rows[:-4]] for row in rows[-4:]])
    fours, within = np.divmod(vech_layout(width)[2], 4)
    by_lags = found[within] + found.size * fours[:, :, None]
    if not pooled:
        by_lags = by_lags[:, :, vech_layout(neqs)[2]].swapaxes(1, 2).reshape(width * neqs, -1)
    layout = np.array(sources, np.intp), own_pairs, pairs, blocks
    return layout, by_lags, floats, rows[-1] + length


def sandwich(series: tuple[Array, Array, Array], mixes: Array, power: int, pooled: bool) -> Array:
    """Return Σ (ll') ⊗ (rr') / (1 − leverage)^power or, if `pooled`, Σ ll' mean(r²) over the same.

    The `series` are regressors, paths and padded residuals. `mixes` takes the first, lags 1, 2, …
    of the second and lags 0, 1, … of the third to an orthonormal basis, r and l.
    """
    nobs, (count, neqs, length) = series[0].shape[2], series[2].shape
    shapes = tuple((group.shape[1], group.shape[2] - nobs) for group in series)
    n_basis = mixes.shape[1] - neqs * (length - nobs + 1)
    layout, places, floats, rows = _layout(shapes, n_basis, pooled)
    if len(layout[0]) != mixes.shape[2] or len(mixes) != count:
        raise IndexError("the mixes do not fit the series")
    out = np.empty((count, -(-len(layout[2]) // 4) * 4 * len(layout[1])))
    sizes = nobs, n_basis, neqs, power, STRETCH + 1
    given = tuple(map(plain, series)), plain(mixes), mixing_tiles(mixes)
    lane_kernels.sandwich_sums(*given, layout, sizes, np.zeros(floats), aligned(rows), out)
    return out.take(places, axis=1).mean(axis=3) if pooled else out.take(places, axis=1)
