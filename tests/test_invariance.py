"""No statistic depends on the series' units or order, or on the basis of a restriction."""

import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.datasets import cointegrated
from vecm_garch import RobustVAR, RobustVECM

pytestmark = pytest.mark.filterwarnings(
    "ignore::vecm_garch.BootstrapWarning", "ignore:beta is normalised"
)
DATA = cointegrated(120)
DRAWS = {"reps": 19, "rng": 0}
seeds = st.integers(0, 2**32 - 1)


def invertible(seed, size):
    rng = np.random.default_rng(seed)
    left, right = (np.linalg.qr(rng.standard_normal((size, size)))[0] for _ in range(2))
    return left * rng.uniform(0.1, 10, size) @ right


def statistics(data, scale):
    """Observed and bootstrap statistics; `scale` says by name how the series were multiplied."""
    var = RobustVAR(data).fit(2, cov_type="white")
    vecm = RobustVECM(data, k_ar_diff=1, coint_rank=2, deterministic="ci").fit()
    relation = f"{scale['a']:.17g} * a + {scale['b']:.17g} * b = 0"
    tests = [
        *vecm.test_rank(**DRAWS).tests,
        vecm.test_beta(relation, **DRAWS),
        vecm.test_beta(relation, "bartlett"),
        vecm.test_weak_exogeneity("b", **DRAWS),
        vecm.test_restrictions([f"{relation}, c = 0", "b = 0"], **DRAWS),
        vecm.lm_autocorr(2, **DRAWS),
        vecm.test_granger_causality("a", "c"),
        vecm.wald("a:L1.b = 0, c:L1.b = 0", bootstrap="wild", design="recursive", **DRAWS),
        var.lm_autocorr(2, cov="HC3", **DRAWS),
        var.test_whiteness(5, bootstrap="wild", **DRAWS),
        var.test_causality(["a", "c"], "b", bootstrap="wild", **DRAWS),
        var.test_inst_causality("a"),
        var.lm_arch(1, bootstrap="iid", **DRAWS),
        var.lm_arch(1, "combined"),
    ]
    values = [
        [test.test_statistic, *([] if test.reps == 0 else test.null_distribution)] for test in tests
    ]
    return np.r_[
        np.concatenate(values),
        var.test_constant_variance(**DRAWS).test_statistic,
        var.tvalues.loc["L1.a", "b"],
    ]


@functools.cache
def expected():
    return statistics(DATA, dict.fromkeys("abc", 1))


@given(st.lists(st.floats(-8, 12), min_size=3, max_size=3), st.permutations("abc"))
def test_units_and_order(powers, order):
    scale = dict(zip("abc", 10.0 ** np.array(powers), strict=True))
    assert_allclose(
        statistics((DATA * list(scale.values()))[order], scale), expected(), rtol=1e-6, atol=1e-7
    )


def test_levels_near_a_million_that_move_by_one():
    assert_allclose(
        statistics(DATA + 1e6, dict.fromkeys("abc", 1)), expected(), rtol=1e-6, atol=1e-7
    )


@given(seeds)
def test_the_basis_of_h(seed):
    res = RobustVECM(DATA, coint_rank=2, deterministic="ci").fit()
    H, A = (
        np.array([[1, 0, 0], [-1, 1, 0], [0, -1, 0], [0, 0, 1]]),
        np.array([[1, 0], [1, 1], [0, 2]]),
    )
    first, second = (res.test_beta(M, "bartlett") for M in (H, H @ invertible(seed, 3)))
    assert second.test_statistic == pytest.approx(first.test_statistic, rel=1e-8)
    assert_allclose(
        second.restricted.stderr_beta, first.restricted.stderr_beta, rtol=1e-6, atol=1e-12
    )
    first, second = (res.test_alpha(M, **DRAWS) for M in (A, A @ invertible(seed, 2)))
    assert_allclose(second.null_distribution, first.null_distribution, rtol=1e-7, atol=1e-9)


@given(seeds)
def test_the_basis_of_r(seed):
    res, rng = RobustVAR(DATA).fit(1), np.random.default_rng(seed)
    R, q, M = rng.standard_normal((3, 9)), rng.standard_normal(3), invertible(seed, 3)
    first, second = (res.wald(a, b, bootstrap="wild", **DRAWS) for a, b in ((R, q), (M @ R, M @ q)))
    assert second.test_statistic == pytest.approx(first.test_statistic, rel=1e-8)
    assert second.pvalue_weighted == pytest.approx(first.pvalue_weighted, rel=1e-6)
    assert_allclose(second.null_distribution, first.null_distribution, rtol=1e-8)
