"""The recursion of every model, and sums of products that never leave the vector lanes.

Eight samples advance together, one to a lane, through a window of dates that stays in cache. The
window has a row per series, and a row has `length` places: `past` earlier dates, then the new ones.
So a series at any lag is one offset, and the loops are told what to do by lists of offsets.
They are compiled once, for every shape of model.

An input whose first axis has length one is shared by all samples.
"""

import functools

import numpy as np

from vecm_garch.core.jit import TILE, WIDTH, Kernel, Lanes, Part, Unrolled, columns, registers
from vecm_garch.core.linalg import Array

load, store, splat, signs = map(Lanes, ("load", "store", "splat", "signs"))
sqrt, choose, scratch, take, give = map(Lanes, ("sqrt", "choose", "scratch", "take", "give"))
keep_short = Lanes("keep_short")
Inputs = tuple[Array, Array, Array, Array, Array, np.ndarray, Array]
Shape = tuple[int, int]  # a row's length, and its past


@Part
def _start(initial: Array, first: int, shape: Shape, window: Array) -> None:
    """Put the initial values and their changes in the past. Before them, the series stand still."""
    keep_short()
    (length, past), (_, neqs, lags) = shape, initial.shape
    for lane in range(WIDTH):
        own = initial[min(first + lane, len(initial) - 1)]
        for i in range(neqs):
            before = own[i, 0] if lags else 0.0
            for t in range(past):
                level = own[i, t + lags - past] if t + lags >= past else before
                window[i * length + t, lane] = level
                window[(neqs + i) * length + t, lane], before = level - before, level


@functools.partial(Unrolled, holds=lambda rows: 3 * rows + 2)
def _step(
    rows: int,
    tile: np.ndarray,
    weights: Array,
    known: Array,
    scale: int,
    apart: int,
    start: int,
    steps: int,
    window: Array,
) -> None:
    """Write a tile of series and their changes, at `steps` places from `start` on.

    The `tile` is a row of `Window.recursion`. Its latest lag stays in registers, and two sums to a
    series hide each other's delay. The series' scales are in rows `apart` from each other.
    """
    first, neqs, length, own, pairs = (tile[1 + k] for k in range(5))
    latest, now = registers(rows, 1), [(first + i) * length + start for i in range(rows)]
    for i in range(rows):
        latest[i, 0] = window[now[i] - 1]
    for t in range(steps):
        sums = registers(rows, 2)
        for i in range(rows):
            at = 2 * (t * neqs + first + i)
            sums[i, 0] = known[at] + known[at + 1] * window[scale + i * apart + t]
        for k in range(pairs):
            for j in range(2):
                lag = window[tile[6 + 2 * k + j] + start + t]
                for i in range(rows):
                    sums[i, j] += weights[own + (rows + 2 * k + j) * rows + i] * lag
        for i in range(rows):
            for j in range(rows):
                sums[i, j % 2] += weights[own + j * rows + i] * latest[j, 0]
        for i in range(rows):
            level = sums[i, 0] + sums[i, 1]
            window[now[i] + t], window[now[i] + neqs * length + t] = level, level - latest[i, 0]
            latest[i, 0] = level


@Part
def _scales(inputs: Inputs, first: int, date: int, steps: int, shape: Shape, window: Array) -> None:
    """Put the scales in the spare row, and drifts and shocks that are not shared in the series'.

    The scales are numbers, or else signs, packed 64 dates to a word for each eight samples.
    """
    keep_short()
    (_, _, drift, shocks, scales, words, _), (length, past) = inputs, shape
    neqs, spare = shocks.shape[1], len(window) - length
    if len(words):
        own = first // WIDTH * words.shape[1]
        for t in range(date, date + steps):
            store(window, spare + t - date, signs(words, own + (t >> 6), t & 63 ^ 7))
    else:
        take(scales, first, date, steps, window, spare)
    for i in range(0 if len(drift) == len(shocks) == 1 else neqs):
        now, at = i * length + past, i * shocks.shape[2] + date
        take(drift, first, at, steps, window, now)
        take(shocks, first, at, steps, window, now + neqs * length)
        for t in range(steps):
            scaled = load(window, now + neqs * length + t) * load(window, spare + t)
            store(window, now + t, load(window, now + t) + scaled)


@Part
def _advance(
    inputs: Inputs,
    weights: Array,
    tiles: np.ndarray,
    date: int,
    steps: int,
    shape: Shape,
    window: Array,
) -> None:
    """Write y_t = drift_t + scale_t shock_t + Σ weight · lag of y, and its change.

    Drifts and shocks that all samples share are `known`, in pairs. Otherwise those are zero and
    one, and each series' own row holds its scale.
    """
    (_, _, drift, shocks, _, _, known), (length, past) = inputs, shape
    neqs, shared = shocks.shape[1], len(drift) == len(shocks) == 1
    run, apart = steps if len(tiles) == 1 else 1, 0 if shared else length
    for t in range(0, steps, run):
        for tile in tiles:
            at = t + (len(window) - length if shared else tile[1] * length + past)
            pairs = known[2 * neqs * (date + t) :]
            _step(tile[0], tile, weights, pairs, at, apart, past + t, run, window)


@Part
def _slide(steps: int, shape: Shape, window: Array) -> None:
    """Make the latest dates the past."""
    for row in range(0, len(window), shape[0]):
        for t in range(row, row + shape[1]):
            store(window, t, load(window, t + steps))


@Kernel
def recurse(
    inputs: Inputs, recursion: np.ndarray, shape: Shape, window: Array, paths: Array
) -> None:
    """Fill `paths`, (sample, series, date), after their initial values."""
    (coefs, initial, _, shocks, _, _, _), (length, past) = inputs, shape
    lags, nobs, weights = initial.shape[2], shocks.shape[2], scratch(coefs.shape[1])
    for first in range(0, len(paths), WIDTH):
        take(coefs, first, 0, len(weights), weights, 0)
        _start(initial, first, shape, window)
        for date in range(0, nobs, length - past):
            steps = min(length - past, nobs - date)
            _scales(inputs, first, date, steps, shape, window)
            _advance(inputs, weights, recursion, date, steps, shape, window)
            for i in range(paths.shape[1]):
                at = i * paths.shape[2] + lags + date
                give(paths, first, at, steps, window, i * length + past)
            _slide(steps, shape, window)


@Unrolled
def _mix(
    rows: int,
    weights: Array,
    stride: int,
    flat: Array,
    sources: np.ndarray,
    count: int,
    fours: int,
    to: int,
    length: int,
    window: Array,
) -> None:
    """Set some rows from `to` on to mixes of the first `count` sources, for `fours` × 4 places."""
    wide = columns(rows)
    for t in range(fours * (4 // wide)):
        sums = registers(rows, wide)
        for k in range(count):
            starts = [sources[k] + (wide * t + j) * WIDTH for j in range(wide)]
            values = [flat[at : at + WIDTH] for at in starts]
            for i in range(rows):
                weight = weights[i * stride + k]
                for j in range(wide):
                    sums[i, j] += weight * values[j]
        for i in range(rows):
            for j in range(wide):
                window[to + i * length + wide * t + j] = sums[i, j]


@Unrolled
def _multiply(
    rows: int, block: np.ndarray, start: int, steps: int, window: Array, at: int, out: Array
) -> None:
    """Add to `out` the products of a block's first four offsets with each of the others."""
    wide, offsets = columns(rows), [block[k] + start for k in range(4 + rows)]
    for part in range(4 // wide):
        sums = registers(rows, wide)
        for t in range(steps):
            values = [window[offsets[part * wide + j] + t] for j in range(wide)]
            for i in range(rows):
                left = window[offsets[4 + i] + t]
                for j in range(wide):
                    sums[i, j] += left * values[j]
        for i in range(rows):
            for j in range(wide):
                out[at + 4 * i + part * wide + j] += sums[i, j]


@Part
def _combine(
    weights: Array,
    flat: Array,
    sources: np.ndarray,
    tiles: np.ndarray,
    steps: int,
    to: int,
    length: int,
    window: Array,
) -> None:
    """Set the rows from `to` on to mixes. A tile is a number of rows, and of sources for them."""
    first, stride = 0, len(sources)
    for n in range(len(tiles)):
        rows, count, own = tiles[n, 0], tiles[n, 1], weights[first * stride :]
        _mix(
            rows,
            own,
            stride,
            flat,
            sources,
            count,
            (steps + 3) // 4,
            to + first * length,
            length,
            window,
        )
        first += rows


@Part
def _accumulate(
    blocks: np.ndarray, start: int, steps: int, window: Array, at: int, sums: Array
) -> int:
    """Add each block's products to `sums`, from `at` on. A block ends in its number of rows."""
    for block in blocks:
        _multiply(block[-1], block, start, steps, window, at, sums)
        at += 4 * block[-1]
    return at


@Kernel
def moment_sums(
    inputs: Inputs,
    recursion: np.ndarray,
    shape: Shape,
    window: Array,
    fixed: Array,
    derived: tuple[Array, np.ndarray, np.ndarray, int],
    plan: tuple[np.ndarray, np.ndarray, Array, np.ndarray, np.ndarray],
    square: Array,
    further: Array,
) -> None:
    """Fill `square` and `further` with weighted sums of products, without storing a path.

    After the series and their changes, the window has the rows of `fixed`, which begin in its past,
    and the `derived` mixes of those. The `plan` has the blocks, the terms of `Window.plan` and
    their weights. Lagging both factors by one more date changes only the two ends of a sum. Last
    come single values to keep, from the first dates and from the last.
    """
    (coefs, initial, _, shocks, _, _, _), (length, past) = inputs, shape
    (mixes, sources, tiles, to), (blocks, terms, factors, heads, tails) = derived, plan
    weights, sums = scratch(coefs.shape[1]), scratch(4 * TILE * len(blocks))
    totals, flat = scratch(square.shape[1] + further.shape[1]), window.reshape(-1)
    neqs, nobs, span = shocks.shape[1], shocks.shape[2], (length - past) // 4 * 4
    at_fixed, zero = 2 * neqs * length, np.intp(0)  # a bare 0 would compile a callee twice
    for first in range(0, len(square), WIDTH):
        take(coefs, first, 0, len(weights), weights, 0)
        _start(initial, first, shape, window)
        _fill(fixed, zero, past, at_fixed, length, window)
        _combine(mixes, flat[WIDTH:], sources, tiles, past - 1, to + 1, length, window)
        _clear(sums)
        _clear(totals)
        _add_terms(terms, factors, 1.0, past, window, sums, totals)
        for date in range(0, nobs, span):
            steps = min(span, nobs - date)
            _scales(inputs, first, date, steps, shape, window)
            _advance(inputs, weights, recursion, date, steps, shape, window)
            _fill(fixed, past + date, steps, at_fixed + past, length, window)
            _combine(mixes, flat[past * WIDTH :], sources, tiles, steps, to + past, length, window)
            _accumulate(blocks, past, steps, window, zero, sums)
            if not date:
                _keep(heads, past, window, totals)
            _slide(steps, shape, window)
        _add_terms(terms, factors, -1.0, past, window, sums, totals)
        _keep(tails, past - 1, window, totals)
        give(square, first, 0, square.shape[1], totals, 0)
        give(further, first, 0, further.shape[1], totals, square.shape[1])


@Part
def _keep(values: np.ndarray, t: int, window: Array, totals: Array) -> None:
    for n in range(len(values)):
        store(totals, values[n, 0], load(window, values[n, 1] + t))


@Part
def _clear(rows: Array) -> None:
    for n in range(len(rows)):
        store(rows, n, splat(0.0))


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


@Part
def _pair(pairs: np.ndarray, steps: int, to: int, length: int, window: Array) -> None:
    """Set the rows from `to` on to the products of pairs of rows."""
    for n in range(len(pairs)):
        one, two = pairs[n, 0], pairs[n, 1]
        for t in range(steps):
            store(window, to + n * length + t, load(window, one + t) * load(window, two + t))


@Kernel
def sandwich_sums(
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
        _clear(sums)
        for date in range(0, nobs, span):
            count, place = min(span, nobs - date), 0
            steps = -(-count // WIDTH)
            for group in series:
                for row in group[b % len(group)]:
                    source, target = row[date:], stretch[place:]
                    for t in range(len(row) - nobs + count):
                        target[t] = source[t]
                    place += len(row) - nobs + span
            _combine(mixes[b].reshape(-1), stretch, sources, tiles, steps, zero, length, window)
            for t in range(steps):
                left = splat(1.0)
                for k in range(t, n_basis * length, length):
                    left -= load(window, k) * load(window, k)
                weight = choose(left - splat(1e-10), splat(1.0) / left, splat(0.0))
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
                at = _accumulate(blocks, zero, steps, window, at, sums)
        for n in range(len(sums)):
            total = 0.0
            for lane in range(WIDTH):
                total += sums[n, lane]
            out[b, n] = total
