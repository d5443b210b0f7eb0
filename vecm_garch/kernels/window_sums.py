"""Mixes and sums of products of the rows of a window, for `moment_sums.py` and `sandwich.py`."""

import numpy as np

from vecm_garch.core.linalg import Array
from vecm_garch.kernels.compiler.jit import WIDTH, Part, Unrolled, columns, registers
from vecm_garch.kernels.compiler.vectors import splat, store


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
def combine_rows(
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
        rows, count, tile_weights = tiles[n, 0], tiles[n, 1], weights[first * stride :]
        _mix(
            rows,
            tile_weights,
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
def accumulate_blocks(
    blocks: np.ndarray, start: int, steps: int, window: Array, at: int, sums: Array
) -> int:
    """Add each block's products to `sums`, from `at` on. A block ends in its number of rows."""
    for block in blocks:
        _multiply(block[-1], block, start, steps, window, at, sums)
        at += 4 * block[-1]
    return at


@Part
def clear_rows(rows: Array) -> None:
    for n in range(len(rows)):
        store(rows, n, splat(0.0))
