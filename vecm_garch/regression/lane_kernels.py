"""The recursion of every model, and sums of products that never leave the vector lanes.

Eight samples advance together, one to a lane, through a window of dates that stays in cache. The
window has a row per series, and a row has `length` places: `past` earlier dates, then the new ones.
So a series at any lag is one offset, and the loops are told what to do by lists of offsets.
They are compiled once, for every shape of model.

An input whose first axis has length one is shared by all samples.
"""

import numpy as np

from vecm_garch.core.jit import TILE, WIDTH, Kernel, Lanes, Unrolled, registers
from vecm_garch.core.linalg import Array

load, store, splat, signs = map(Lanes, ("load", "store", "splat", "signs"))
sqrt, choose, scratch = map(Lanes, ("sqrt", "choose", "scratch"))
Inputs = tuple[Array, Array, Array, Array, Array, np.ndarray]
Shape = tuple[int, int]  # a row's length, and its past


@Kernel
def _set_weights(source: Array, first: int, weights: Array) -> None:
    """Give each lane its sample's matrix; the last lanes may start over."""
    flat = source.reshape(len(source), -1)
    if len(flat) > 1 or first == 0:
        for lane in range(WIDTH):
            own = flat[(first + lane) % len(flat)]
            for k in range(len(own)):
                weights[k, lane] = own[k]


@Kernel
def _start(initial: Array, first: int, shape: Shape, window: Array) -> None:
    """Put the initial values and their changes in the past. Before them, the series stand still."""
    (length, past), (_, neqs, lags) = shape, initial.shape
    for lane in range(WIDTH):
        own = initial[(first + lane) % len(initial)]
        for i in range(neqs if lags else 0):
            for t in range(-past, 0):
                place, level = i * length + past + t, own[i, max(lags + t, 0)]
                window[place, lane] = level
                window[place + neqs * length, lane] = level - own[i, max(lags + t - 1, 0)]


@Unrolled
def _step(
    rows: int,
    weights: Array,
    first: int,
    lagged: np.ndarray,
    pairs: int,
    t: int,
    now: int,
    length: int,
    neqs: int,
    window: Array,
) -> None:
    """Add the weighted lags to some series at one date, and write their changes.

    Two sums to a series hide each other's delay. The latest lag comes last, so the rest need not
    wait for it.
    """
    sums = registers(rows, 2)
    for i in range(rows):
        sums[i, 0] = window[now + i * length]
    for k in range(pairs):
        for j in range(2):
            lag = window[lagged[2 * k + j] + t]
            for i in range(rows):
                sums[i, j] += weights[first + 2 * (i * pairs + k) + j] * lag
    for i in range(rows):
        at, level = now + i * length, sums[i, 0] + sums[i, 1]
        window[at + neqs * length] = level - window[at - 1]
        window[at] = level


@Kernel
def _advance(
    inputs: Inputs,
    weights: Array,
    lagged: np.ndarray,
    first: int,
    date: int,
    steps: int,
    shape: Shape,
    window: Array,
) -> None:
    """Write y_t = drift_t + scale_t shock_t + Σ weight · y at the `lagged` offsets, and its change.

    The scales are numbers, or else signs, packed 64 dates to a word for each eight samples.
    """
    (_, _, drift, shocks, scales, words), (length, past) = inputs, shape
    neqs, count, spare = shocks.shape[1], len(lagged), len(window) - length
    if len(words):
        own = first // WIDTH * words.shape[1]
        for t in range(date, date + steps):
            store(window, spare + t - date, signs(words, own + (t >> 6), t & 63 ^ 7))
    else:
        for lane in range(WIDTH):
            scale = scales[(first + lane) % len(scales), date:]
            for t in range(steps):
                window[np.uintp(spare + t), lane] = scale[t]
    for i in range(neqs):
        now = i * length + past
        if len(drift) == len(shocks) == 1:
            for t in range(steps):
                scaled = splat(shocks[0, i, np.uintp(date + t)]) * load(window, spare + t)
                store(window, now + t, splat(drift[0, i, np.uintp(date + t)]) + scaled)
            continue
        for lane in range(WIDTH):
            mean = drift[(first + lane) % len(drift), i, date:]
            shock = shocks[(first + lane) % len(shocks), i, date:]
            for t in range(steps):
                window[np.uintp(now + t), lane] = (
                    mean[t] + shock[t] * window[np.uintp(spare + t), lane]
                )
    for t in range(past, past + steps):
        for i in range(0, neqs, TILE):
            rows, now = min(TILE, neqs - i), i * length + t
            _step(rows, weights, i * count, lagged, count // 2, t, now, length, neqs, window)


@Kernel
def _slide(steps: int, shape: Shape, window: Array) -> None:
    """Make the latest dates the past."""
    for row in range(0, len(window), shape[0]):
        for t in range(row, row + shape[1]):
            store(window, t, load(window, t + steps))


@Kernel
def recurse(inputs: Inputs, lagged: np.ndarray, shape: Shape, window: Array, paths: Array) -> None:
    """Fill `paths`, (sample, series, date), after their initial values."""
    (coefs, initial, _, shocks, _, _), (length, past) = inputs, shape
    lags, nobs, weights = initial.shape[2], shocks.shape[2], scratch(coefs[0].size)
    for first in range(0, len(paths), WIDTH):
        _set_weights(coefs, first, weights)
        _start(initial, first, shape, window)
        for date in range(0, nobs, length - past):
            steps = min(length - past, nobs - date)
            _advance(inputs, weights, lagged, first, date, steps, shape, window)
            for lane in range(min(WIDTH, len(paths) - first)):
                for i in range(paths.shape[1]):
                    path, now = paths[first + lane, i, lags + date :], i * length + past
                    for t in range(steps):
                        path[t] = window[np.uintp(now + t), lane]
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
    """Set some rows from `to` on to mixes of the first `count` sources, four places at a time."""
    for t in range(fours):
        sums = registers(rows, 4)
        for k in range(count):
            starts = [sources[k] + (4 * t + j) * WIDTH for j in range(4)]
            values = [flat[at : at + WIDTH] for at in starts]
            for i in range(rows):
                weight = weights[i * stride + k]
                for j in range(4):
                    sums[i, j] += weight * values[j]
        for i in range(rows):
            for j in range(4):
                window[to + i * length + 4 * t + j] = sums[i, j]


@Unrolled
def _multiply(
    rows: int, block: np.ndarray, start: int, steps: int, window: Array, at: int, out: Array
) -> None:
    """Add to `out` the products of a block's first four offsets with each of the others."""
    sums, offsets = registers(rows, 4), [block[k] + start for k in range(4 + rows)]
    for t in range(steps):
        values = [window[offset + t] for offset in offsets[:4]]
        for i in range(rows):
            left = window[offsets[4 + i] + t]
            for j in range(4):
                sums[i, j] += left * values[j]
    for i in range(rows):
        for j in range(4):
            out[at + 4 * i + j] += sums[i, j]


@Kernel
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


@Kernel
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
    lagged: np.ndarray,
    shape: Shape,
    window: Array,
    fixed: Array,
    derived: tuple[Array, np.ndarray, np.ndarray, int],
    plan: tuple[np.ndarray, np.ndarray, Array, np.ndarray, np.ndarray],
    outs: tuple[Array, ...],
) -> None:
    """Fill `outs` with weighted sums of products over the dates, without storing a path.

    After the series and their changes, the window has the rows of `fixed`, which begin in its past,
    and the `derived` mixes of those. The `plan` has the blocks, the terms of `Window.plan` and
    their weights. Lagging both factors by one more date changes only the two ends of a sum. Last
    come single values to keep, from the first dates and from the last.
    """
    (coefs, initial, _, shocks, _, _), (length, past) = inputs, shape
    (mixes, sources, tiles, to), (blocks, terms, factors, heads, tails) = derived, plan
    weights, sums = scratch(coefs[0].size), scratch(4 * TILE * len(blocks))
    totals, flat = scratch(outs[0].shape[1] + outs[1].shape[1]), window.reshape(-1)
    neqs, nobs, span = shocks.shape[1], shocks.shape[2], (length - past) // 4 * 4
    at_fixed, zero = 2 * neqs * length, np.intp(0)  # a bare 0 would compile a callee twice
    for first in range(0, len(outs[0]), WIDTH):
        _set_weights(coefs, first, weights)
        _start(initial, first, shape, window)
        _fill(fixed, zero, past, at_fixed, length, window)
        _combine(mixes, flat[WIDTH:], sources, tiles, past - 1, to + 1, length, window)
        _clear(sums)
        _clear(totals)
        _add_terms(terms, factors, 1.0, past, window, sums, totals)
        for date in range(0, nobs, span):
            steps = min(span, nobs - date)
            _advance(inputs, weights, lagged, first, date, steps, shape, window)
            _fill(fixed, past + date, steps, at_fixed + past, length, window)
            _combine(mixes, flat[past * WIDTH :], sources, tiles, steps, to + past, length, window)
            _accumulate(blocks, past, steps, window, zero, sums)
            if not date:
                _keep(heads, past, window, totals)
            _slide(steps, shape, window)
        _add_terms(terms, factors, -1.0, past, window, sums, totals)
        _keep(tails, past - 1, window, totals)
        done = 0
        for out in outs:
            for lane in range(min(WIDTH, len(out) - first)):
                own = out[first + lane]
                for n in range(len(own)):
                    own[n] = totals[np.uintp(done + n), lane]
            done += out.shape[1]


@Kernel
def _keep(values: np.ndarray, t: int, window: Array, totals: Array) -> None:
    for n in range(len(values)):
        store(totals, values[n, 0], load(window, values[n, 1] + t))


@Kernel
def _clear(rows: Array) -> None:
    for n in range(len(rows)):
        store(rows, n, splat(0.0))


@Kernel
def _fill(fixed: Array, date: int, steps: int, at: int, length: int, window: Array) -> None:
    for i in range(len(fixed)):
        for t in range(steps):
            store(window, at + i * length + t, splat(fixed[i, np.uintp(date + t)]))


@Kernel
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


@Kernel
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
    sizes: tuple[int, int, int, int, int],
    stretch: Array,
    window: Array,
    out: Array,
) -> None:
    """Fill `out` with sums of products of pairs of rows; here the lanes are eight dates.

    A `stretch` of the `series` is mixed into the window: an orthonormal basis, `neqs` residuals,
    and the rest. The residuals' pairs are over (1 − leverage) to this `power`, or zero where
    nothing is left of one. They meet the other pairs four at a time, so that all stay in cache.
    """
    (sources, own_pairs, pairs, blocks), (nobs, n_basis, neqs, power, length) = layout, sizes
    sums, flat, zero = scratch(out.shape[1]), window.reshape(-1), np.intp(0)
    span, at_own, spare = length // 4 * 4 * WIDTH, mixes.shape[1] * length, blocks[0, 0]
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
            for row in range(n_basis * length, (n_basis + neqs) * length, length):
                for t in range(steps):
                    store(window, row + t, load(window, row + t) * load(window, spare + t))
            _pair(own_pairs, steps, at_own, length, window)
            at = zero
            for n in range(0, len(pairs), 4):
                _pair(pairs[n : n + 4], steps, spare, length, window)
                at = _accumulate(blocks, zero, steps, window, at, sums)
        for n in range(len(sums)):
            total = 0.0
            for lane in range(WIDTH):
                total += sums[n, lane]
            out[b, n] = total
