"""Normal quantiles of random words: SciPy's to rounding, in a loop that the compiler vectorises."""

import functools

import numpy as np
from scipy import special

from vecm_garch.core.linalg import Array
from vecm_garch.kernels.compiler.jit import Kernel
from vecm_garch.kernels.dispatch import with_numpy_version

# With x = 2u − 1, the quantile over x is smooth in s = (1 − x²)^¼. From LEAST on, which leaves 0.5%
# of the words to SciPy, a polynomial of this degree matches it.
LEAST, DEGREE = 0.01**0.25, 27
# Each term waits for the last, so a block of words takes a few at a time. They divide DEGREE + 1.
BLOCK, TERMS = 512, 7


def uniforms(words: np.ndarray) -> Array:
    """Return a number strictly between 0 and 1 from the first 52 bits of each word."""
    return ((words >> np.uint64(12)) + 0.5) * 2.0**-52


@functools.cache
def _polynomial() -> Array:
    """Return its coefficients, highest first, with s moved to between −1 and 1."""

    def ratio(moved: Array) -> Array:
        fourth = ((1 + LEAST + (1 - LEAST) * moved) / 2) ** 4
        tail = fourth / (1 + np.sqrt(1 - fourth)) / 2
        return special.ndtri(tail) / (2 * tail - 1)

    nodes = np.polynomial.chebyshev.chebpts1(40 * DEGREE)
    series = np.polynomial.chebyshev.chebfit(nodes, ratio(nodes), DEGREE)
    return np.polynomial.chebyshev.cheb2poly(series)[::-1].copy()


@Kernel
def _central(words: np.ndarray, polynomial: Array, out: Array) -> None:
    """Fill `out` with the quantiles, and with NaN in the tails."""
    moved, totals = np.empty(BLOCK), np.empty(BLOCK)
    for first in range(0, len(words), BLOCK):
        block, quantiles = words[first : first + BLOCK], out[first : first + BLOCK]
        for n in range(len(block)):
            x = (np.intp(block[n] >> np.uint64(11) | np.uint64(1)) - 2**52) * 2.0**-52
            s = np.sqrt(np.sqrt((1 - x) * (1 + x)))
            moved[n], totals[n] = (2 * s - (1 + LEAST)) * (1 / (1 - LEAST)), 0.0
            quantiles[n] = x if s >= LEAST else np.nan
        for k in range(0, DEGREE + 1, TERMS):
            for n in range(len(block)):
                total = totals[n]
                for j in range(TERMS):
                    total = total * moved[n] + polynomial[k + j]
                totals[n] = total
        for n in range(len(block)):
            quantiles[n] *= totals[n]


def _normals_numpy(words: np.ndarray) -> Array:
    return special.ndtri(uniforms(words))


@with_numpy_version(_normals_numpy)
def normals(words: np.ndarray) -> Array:
    """Return the standard normal quantiles of the words' `uniforms`."""
    flat, out = words.ravel(), np.empty(words.size)
    _central(flat, _polynomial(), out)
    tails = np.flatnonzero(np.isnan(out))
    out[tails] = special.ndtri(uniforms(flat[tails]))
    return out.reshape(words.shape)
