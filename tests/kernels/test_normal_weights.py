import numpy as np
from numpy.testing import assert_allclose
from scipy import special

from vecm_garch.bootstrap.resampling import ResamplingScheme
from vecm_garch.kernels.normal_quantiles import normals, uniforms


def test_the_weights_are_the_normal_quantiles_of_the_uniform_draws():
    draws = ResamplingScheme("wild", (0,), "normal")
    expected = special.ndtri(draws.uniforms(3, 301, 1001))
    assert_allclose(draws.multipliers(3, 301, 1001), expected, rtol=4e-15)


def test_the_ends_and_the_middle():
    offsets = np.uint64(1) << np.arange(63, dtype=np.uint64)
    middle = np.uint64(2**63)
    words = np.concatenate([offsets - np.uint64(1), ~offsets, middle - offsets, middle + offsets])
    assert_allclose(normals(words), special.ndtri(uniforms(words)), rtol=4e-15)
