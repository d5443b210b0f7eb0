"""The moments of bootstrap samples, summed as the recursion runs, without storing a path.

This kernel only saves time, and needs no NumPy version: without numba, the paths are simulated and
their moments taken by `lagged_sums.py`. `moment_layout.py` tells it which sums to take.
"""

import numpy as np

from vecm_garch.core.linalg import Array
from vecm_garch.kernels.compiler.jit import TILE, WIDTH, Kernel, Part
from vecm_garch.kernels.compiler.vectors import give, keep_short, load, scratch, splat, store
from vecm_garch.kernels.var_recursion import (
    Inputs,
    Shape,
    advance_window,
    fill_scales,
    slide_window,
    start_window,
)
from vecm_garch.kernels.window_sums import accumulate_blocks, clear_rows, combine_rows


@Kernel
def moment_sums(
    inputs: Inputs,
    recursion: np.ndarray,
    shape: Shape,
    window: Array,
    fixed: Array,
    derived: tuple[Array, np.ndarray, np.ndarray],
    plan: tuple[np.ndarray, np.ndarray, Array, np.ndarray, np.ndarray],
    square: Array,
    further: Array,
) -> None:
    """Fill `square` and `further` with weighted sums of products, without storing a path.

    All samples have the same coefficients. After the series and their changes, the window has the
    `derived` mixes, and then the rows of `fixed`, which begin in its past. The `plan` has the
    blocks, the terms of `Window.plan` and their weights. Lagging both factors by one more date
    changes only the two ends of a sum. Last come single values to keep, from the first dates and
    from the last.
    """
    (coefs, initial, _, shocks, _, _, _), (length, past) = inputs, shape
    (mixes, sources, tiles), (blocks, terms, factors, heads, tails) = derived, plan
    weights, sums = coefs[0], scratch(4 * TILE * len(blocks))
    totals, flat = scratch(square.shape[1] + further.shape[1]), window.reshape(-1)
    neqs, nobs, span = shocks.shape[1], shocks.shape[2], (length - past) // 4 * 4
    at_mixed, at_fixed = 2 * neqs * length, 3 * neqs * length
    zero = np.intp(0)  # a bare 0 would compile a callee twice
    for first in range(0, len(square), WIDTH):
        start_window(initial, first, shape, window)
        _fill(fixed, zero, past, at_fixed, length, window)
        combine_rows(mixes, flat[WIDTH:], sources, tiles, past - 1, at_mixed + 1, length, window)
        clear_rows(sums)
        clear_rows(totals)
        _add_terms(terms, factors, 1.0, past, window, sums, totals)
        for date in range(0, nobs, span):
            steps = min(span, nobs - date)
            fill_scales(inputs, first, date, steps, shape, window)
            advance_window(inputs, weights, recursion, date, steps, shape, window)
            _fill(fixed, past + date, steps, at_fixed + past, length, window)
            combine_rows(
                mixes, flat[past * WIDTH :], sources, tiles, steps, at_mixed + past, length, window
            )
            accumulate_blocks(blocks, past, steps, window, zero, sums)
            if not date:
                _keep(heads, past, window, totals)
            slide_window(steps, shape, window)
        _add_terms(terms, factors, -1.0, past, window, sums, totals)
        _keep(tails, past - 1, window, totals)
        give(square, first, 0, square.shape[1], totals, 0)
        give(further, first, 0, further.shape[1], totals, square.shape[1])


@Part
def _keep(values: np.ndarray, t: int, window: Array, totals: Array) -> None:
    for n in range(len(values)):
        store(totals, values[n, 0], load(window, values[n, 1] + t))


@Part
def _fill(fixed: Array, date: int, steps: int, at: int, length: int, window: Array) -> None:
    keep_short()
    for i in range(len(fixed)):
        for t in range(steps):
            store(window, at + i * length + t, splat(fixed[i, np.uintp(date + t)]))


@Part
def _add_terms(
    terms: np.ndarray,
    factors: Array,
    sign: float,
    past: int,
    window: Array,
    sums: Array,
    totals: Array,
) -> None:
    """Add each term's sum, with its products over as many past dates as its factors share lags."""
    keep_short()
    for n in range(len(terms)):
        to, factor, place, one, two, common = (
            terms[n, 0],
            terms[n, 1],
            terms[n, 2],
            terms[n, 3],
            terms[n, 4],
            terms[n, 5],
        )
        edge = splat(0.0)
        for t in range(past, past + common):
            edge += load(window, one + t) * load(window, two + t)
        value = load(sums, place) + splat(sign) * edge
        store(totals, to, load(totals, to) + splat(factors[np.uintp(factor)]) * value)
