"""Figures from R VARtests and R vars."""

import pytest

from tests.datasets import cases, load
from vecm_garch import RobustVAR


def fit(case):
    return RobustVAR(load(case["data"])).fit(case["lags"], trend=case["trend"])


def close(value):
    return pytest.approx(value, rel=1e-6)


@cases("var_tests")
def test_autocorrelation(case):
    res = fit(case)
    for expected in case["lm_autocorr"]:
        h = expected["h"]
        assert res.lm_autocorr(h, None).test_statistic == close(expected["lm"])
        assert res.lm_autocorr(h, None, "f").test_statistic == close(expected["f"])
        for cov in ("HC0", "HC2", "HC3"):
            assert res.lm_autocorr(h, None, cov=cov).test_statistic == close(expected[cov])
        wild = res.lm_autocorr(h, reps=9999, rng=0)
        assert wild.pvalue == pytest.approx(expected["wild_recursive_pvalue"], abs=0.035)


@cases("var_tests")
def test_portmanteau_arch_and_wald(case):
    res = fit(case)
    assert res.test_whiteness(12, adjusted=True).test_statistic == close(
        case["portmanteau_adjusted_12"]
    )
    assert res.lm_arch(2).test_statistic == close(case["arch_multivariate_2"])
    wald = res.test_causality(res.names[1:], res.names[0], "wald", cov="white")
    assert wald.test_statistic == close(case["white_wald_first_causes_rest"]["statistic"])
    assert wald.df == case["white_wald_first_causes_rest"]["df"]
