import numpy as np
import pytest
from numpy.testing import assert_allclose

from vecm_garch.kernels.compiler.jit import TILE, WIDTH, Kernel, Unrolled, registers
from vecm_garch.kernels.compiler.unrolling import Processor
from vecm_garch.kernels.dispatch import uses_numba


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


@pytest.mark.skipif(not uses_numba(), reason="it tests the compiler")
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


@pytest.mark.parametrize(
    ("triple", "features", "columns", "widths"),
    [
        ("x86_64-unknown-linux-gnu", "+avx,+avx2,+avx512f", [4, 4, 4], [8, 8, 8]),
        ("x86_64-pc-windows-msvc", "+avx,+avx2,-avx512f", [4, 2, 2], [8, 4, 4]),
        ("x86_64-unknown-linux-gnu", "", [4, 2, 2], [4, 2, 2]),
        ("arm64-apple-darwin", "+neon", [4, 4, 4], [8, 4, 2]),
    ],
)
def test_tiles_are_cut_to_the_processors_registers(triple, features, columns, widths):
    cpu = Processor.of(triple, features)
    assert [cpu.columns(rows) for rows in (2, 3, TILE)] == columns
    assert [cpu.joined(needed).width for needed in (8, 9, 17)] == widths
