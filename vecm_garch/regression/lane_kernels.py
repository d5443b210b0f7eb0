"""The recursion of every model, and sums of products that never leave the vector lanes.

Eight samples advance together, one to a lane, through a window of dates that stays in cache. The
window has a row per series, and a row has `length` places: `past` earlier dates, then the new ones.
So a series at any lag is one offset, and the loops are told what to do by lists of offsets.
They are compiled once, for every shape of model.

An input whose first axis has length one is shared by all samples.
"""

import numpy as np

from vecm_garch.core.jit import WIDTH, Kernel, Lanes
from vecm_garch.core.linalg import Array

load, load_from, store, splat, signs = map(Lanes, ("load", "load_from", "store", "splat", "signs"))
scratch = Lanes("scratch")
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
    """Clear the window's past; put in the initial values and, in the next rows, their changes."""
    (length, past), (_, neqs, lags) = shape, initial.shape
    for row in range(0, len(window), length):
        for t in range(past):
            store(window, row + t, splat(0.0))
    for lane in range(WIDTH):
        own = initial[(first + lane) % len(initial)]
        for i in range(neqs):
            for t in range(lags):
                place = i * length + past - lags + t
                window[place, lane] = own[i, t]
                window[place + neqs * length, lane] = own[i, t] - own[i, max(t - 1, 0)]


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
    changes, at = (
        neqs * length,
        np.uintp,
    )  # an unsigned index is not checked for counting from the end
    for t in range(past, past + steps):
        for i in range(0, neqs, 3):  # six sums hide each other's delay; the last row may repeat
            j, m = min(i + 1, neqs - 1), min(i + 2, neqs - 1)
            one, two, three = i * length + t, j * length + t, m * length + t
            a, b, c = load(window, one), load(window, two), load(window, three)
            d = e = f = splat(0.0)
            for k in range(0, count, 2):  # the latest lag comes last, so the rest need not wait
                u, v = load(window, lagged[at(k)] + t), load(window, lagged[at(k + 1)] + t)
                p, q, r = i * count + k, j * count + k, m * count + k
                a, d = a + load(weights, p) * u, d + load(weights, p + 1) * v
                b, e = b + load(weights, q) * u, e + load(weights, q + 1) * v
                c, f = c + load(weights, r) * u, f + load(weights, r + 1) * v
            store(window, one, a + d)
            store(window, two, b + e)
            store(window, three, c + f)
    for row in range(0, changes, length):
        for t in range(row + past, row + past + steps):
            store(window, changes + t, load(window, t) - load(window, t - 1))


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


@Kernel
def _combine(
    weights: Array, sources: np.ndarray, to: np.ndarray, start: int, stop: int, window: Array
) -> None:
    """Set each row in `to` to a mix of the `sources`, two rows and four dates at a time."""
    count = len(sources)
    for i in range(0, len(to), 2):
        j = min(i + 1, len(to) - 1)
        for t in range(start, stop, 4):
            a = b = c = d = e = f = g = h = splat(0.0)
            for k in range(count):
                u, v, at = (
                    load(weights, i * count + k),
                    load(weights, j * count + k),
                    sources[np.uintp(k)] + t,
                )
                w, x, y, z = (
                    load(window, at),
                    load(window, at + 1),
                    load(window, at + 2),
                    load(window, at + 3),
                )
                a, b, c, d = a + u * w, b + u * x, c + u * y, d + u * z
                e, f, g, h = e + v * w, f + v * x, g + v * y, h + v * z
            _store_four(window, to[i] + t, a, b, c, d)
            _store_four(window, to[j] + t, e, f, g, h)


@Kernel
def _store_four(array: Array, at: int, a: float, b: float, c: float, d: float) -> None:
    store(array, at, a)
    store(array, at + 1, b)
    store(array, at + 2, c)
    store(array, at + 3, d)


@Kernel
def _accumulate(blocks: np.ndarray, start: int, stop: int, window: Array, sums: Array) -> None:
    """Add to `sums` the products of each block's two offsets with its other four, in registers."""
    for n in range(len(blocks)):
        p, q, r, s, m, k, at = (
            blocks[n, 0],
            blocks[n, 1],
            blocks[n, 2],
            blocks[n, 3],
            blocks[n, 4],
            blocks[n, 5],
            8 * n,
        )
        a, b, c, d = load(sums, at), load(sums, at + 1), load(sums, at + 2), load(sums, at + 3)
        e, f, g, h = load(sums, at + 4), load(sums, at + 5), load(sums, at + 6), load(sums, at + 7)
        for t in range(start, stop):
            u, v = load(window, p + t), load(window, q + t)
            w, x, y, z = (
                load(window, r + t),
                load(window, s + t),
                load(window, m + t),
                load(window, k + t),
            )
            a, b, c, d = a + u * w, b + u * x, c + u * y, d + u * z
            e, f, g, h = e + v * w, f + v * x, g + v * y, h + v * z
        _store_four(sums, at, a, b, c, d)
        _store_four(sums, at + 4, e, f, g, h)


@Kernel
def moment_sums(
    inputs: Inputs,
    lagged: np.ndarray,
    shape: Shape,
    window: Array,
    fixed: Array,
    derived: tuple[Array, np.ndarray, np.ndarray],
    plan: tuple[np.ndarray, np.ndarray, Array],
    out: Array,
) -> None:
    """Fill `out` with weighted sums of products over the dates, without storing a path.

    After the series and their changes, the window has the rows of `fixed`, and the `derived` mixes
    of those. If `fixed` begins before the first date, so do the mixes; else their past is zero. The
    `plan` has the blocks, the terms of `lane_plans.Window.plan`, and their weights. Lagging both
    factors by one more date changes only the two ends of a sum.
    """
    (coefs, initial, _, shocks, _, _), (length, past) = inputs, shape
    (mixes, sources, to), (blocks, terms, factors) = derived, plan
    weights, mixing = scratch(coefs[0].size), scratch(mixes[0].size)
    sums, totals = scratch(8 * len(blocks)), scratch(out.shape[1])
    neqs, nobs, span = shocks.shape[1], shocks.shape[2], (length - past) // 4 * 4
    early, now = fixed.shape[1] - nobs, 2 * neqs * length + past
    for first in range(0, len(out), WIDTH):
        _set_weights(coefs, first, weights)
        _set_weights(mixes, first, mixing)
        _start(initial, first, shape, window)
        _fill(fixed, np.intp(0), early, now - early, length, window)  # a bare 0 compiles it twice
        _combine(mixing, sources, to, past - early + 1, past, window)
        _clear(sums)
        _clear(totals)
        _add_terms(terms, factors, 1.0, past, window, sums, totals)
        for date in range(0, nobs, span):
            steps = min(span, nobs - date)
            _advance(inputs, weights, lagged, first, date, steps, shape, window)
            _fill(fixed, early + date, steps, now, length, window)
            _combine(mixing, sources, to, past, past + steps, window)
            _accumulate(blocks, past, past + steps, window, sums)
            _slide(steps, shape, window)
        _add_terms(terms, factors, -1.0, past, window, sums, totals)
        for lane in range(min(WIDTH, len(out) - first)):
            for n in range(len(totals)):
                out[np.uintp(first + lane), n] = totals[n, lane]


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
def sandwich_sums(
    regressors: Array,
    padded: Array,
    mixes: Array,
    layout: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    power: int,
    window: Array,
    out: Array,
) -> None:
    """Fill `out` with sums of products of pairs of rows; here the lanes are eight dates.

    The window holds the regressors and the lags of `padded`, then their `mixes`, then the pairs.
    The first mixes are an orthonormal basis. A pair with a third offset is over (1 − leverage) to
    this `power`, or zero where nothing is left of one.
    """
    (sources, to, pairs, blocks), nobs = layout, regressors.shape[2]
    neqs, lags, length = padded.shape[1], padded.shape[2] - nobs, sources[1] - sources[0]
    mixing, sums = scratch(mixes[0].size), scratch(8 * len(blocks))
    flat, span, room = window.reshape(-1), length // 4 * 4 * WIDTH, len(window) - length
    for b in range(len(out)):
        _set_weights(mixes[b : b + 1], 0, mixing)
        _clear(sums)
        own = regressors[b % len(regressors)]
        for date in range(0, nobs, span):
            count = min(span, nobs - date)
            steps = -(-count // WIDTH)
            for k in range(len(sources)):
                lag, i = divmod(k - len(own), neqs)
                row = own[k, date:] if k < len(own) else padded[b, i, lags - lag + date :]
                place = flat[sources[k] * WIDTH :]
                for t in range(count // WIDTH):
                    store(place, t, load_from(row, t * WIDTH))
                for t in range(count // WIDTH * WIDTH, steps * WIDTH):
                    place[t] = row[t] if t < count else 0.0
            _combine(mixing, sources, to, 0, steps, window)
            for t in range(steps):
                left = splat(1.0)
                for k in range(len(to) - neqs * (lags + 1)):
                    left -= load(window, to[k] + t) * load(window, to[k] + t)
                store(window, room + t, left)
            place = flat[room * WIDTH :]
            for t in range(steps * WIDTH):
                inverse = 1 / place[t] if place[t] >= 1e-10 else 0.0
                place[t] = inverse * inverse if power == 2 else inverse if power else 1.0
            for n in range(len(pairs)):
                target, one, two, weighed = pairs[n, 0], pairs[n, 1], pairs[n, 2], pairs[n, 3]
                for t in range(steps):
                    product = load(window, one + t) * load(window, two + t)
                    store(
                        window, target + t, product * load(window, room + t) if weighed else product
                    )
            _accumulate(blocks, 0, steps, window, sums)
        for n in range(len(sums)):
            total = 0.0
            for lane in range(WIDTH):
                total += sums[n, lane]
            out[b, n] = total
