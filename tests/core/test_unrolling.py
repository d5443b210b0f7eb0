import numpy as np
import pytest
from numpy.testing import assert_allclose

from vecm_garch.core.jit import TILE, WIDTH, Kernel, Unrolled, registers


@Unrolled
def weigh(rows, weights, places, count, flat, out):
    sums = registers(rows, 1)
    for k in range(count):
        at = places[k] - 1
        for i in range(rows):
            sums[i, 0] += weights[i * count + k] * flat[at : at + WIDTH]
    for i in range(rows):
        out[i] = 2.0 - (out[i] - sums[i, 0])


@Kernel
def compiled(rows, weights, places, count, flat, out):
    weigh(rows, weights, places, count, flat, out)


@pytest.mark.parametrize("count", [0, 3])
@pytest.mark.parametrize("rows", range(1, TILE + 1))
def test_the_compiled_loop_does_what_its_source_does(rows, count):
    rng = np.random.default_rng(0)
    given = rows, rng.normal(size=3 * TILE), np.array([4, 1, 10]), count, rng.normal(size=20)
    found = rng.normal(size=(TILE, WIDTH))
    expected = found.copy()
    compiled(*given, found)
    weigh(*given, expected)
    assert_allclose(found, expected, rtol=1e-13)
