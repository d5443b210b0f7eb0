"""A test may reject in either tail, and may have several statistics."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.datasets import load
from vecm_garch import RobustVAR
from vecm_garch import montecarlo as mc
from vecm_garch.bootstrap.engine import DrawOptions
from vecm_garch.bootstrap.hypothesis import Hypothesis, run_test, run_vector_test
from vecm_garch.bootstrap.prepared_test import BatchedTest
from vecm_garch.montecarlo.evaluation import DRAW, PVALUE, STATISTIC, StudyTest, run_chunk
from vecm_garch.regression.system import LeastSquares

SAMPLE = RobustVAR(load("growth")).fit(0)._sample


class Normal:
    df = None
    sf, isf, cdf, ppf = stats.norm.sf, stats.norm.isf, stats.norm.cdf, stats.norm.ppf


@dataclass(frozen=True)
class Positive(Hypothesis):
    """The first autocorrelation of some series, times √T."""

    series: int | slice

    def statistic(self, samples):
        resid = LeastSquares().on(samples).resid(samples)[:, self.series]
        products = (resid[..., 1:] * resid[..., :-1]).sum(axis=-1)
        return samples.nobs**0.5 * products / (resid**2).sum(axis=-1)

    def null_model(self, samples):
        return self.recursive(samples, LeastSquares().on(samples))

    def asymptotic_distribution(self, samples):
        return Normal()


class Negated(Positive):
    REJECTS_WHEN_SMALL = True

    def statistic(self, samples):
        return -super().statistic(samples)


def bootstrap(scheme="wild"):
    return scheme and DrawOptions(99, "rademacher", 0, None, None).bootstrap(scheme)


@pytest.mark.parametrize("scheme", ["wild", None])
def test_the_lower_tail_mirrors_the_upper(scheme):
    upper, lower = (
        run_test(kind(2), SAMPLE, bootstrap(scheme), 0.05) for kind in (Positive, Negated)
    )
    assert 0.01 < upper.pvalue < 0.2
    assert_allclose([lower.statistic, lower.crit_value], [-upper.statistic, -upper.crit_value])
    for name in "pvalue", "pvalue_asymptotic", "size_asymptotic":
        assert_allclose(getattr(lower, name), getattr(upper, name))
    if scheme:
        assert_allclose(lower.draws, -upper.draws)
        assert lower.pvalue == (1 + (lower.draws <= lower.statistic).sum()) / 100


def test_the_lower_tail_has_no_double_bootstrap():
    with pytest.raises(ValueError, match="no double bootstrap"):
        run_test(Negated(0), SAMPLE, bootstrap("double"), 0.05)


@pytest.mark.parametrize(
    ("scheme", "fast", "columns"),
    [(None, False, [PVALUE]), ("wild", False, [PVALUE]), ("wild", True, [STATISTIC, DRAW])],
)
def test_a_study_follows_the_tail(scheme, fast, columns):
    tests = [
        StudyTest.of(BatchedTest(kind(0), SAMPLE, bootstrap(scheme)), fast)
        for kind in (Positive, Negated)
    ]
    process = mc.VARProcess(np.zeros((3, 3)))
    (upper, _), (lower, _) = run_chunk(process, tests, SAMPLE.nobs, 8, (0,))
    assert np.isfinite(upper[:, columns]).all()
    assert_allclose(lower[:, columns], upper[:, columns])


@pytest.mark.parametrize("kind", [Positive, Negated])
def test_a_vector_test_is_its_entries_on_the_same_draws(kind):
    for series, outcome in enumerate(run_vector_test(kind(slice(None)), SAMPLE, bootstrap(), 0.05)):
        alone = run_test(kind(series), SAMPLE, bootstrap(), 0.05)
        assert outcome.pvalue == alone.pvalue
        assert_allclose(outcome.draws, alone.draws)


@pytest.mark.parametrize("scheme", ["wild", "double"])
def test_a_test_of_the_variance_refuses_the_wild_bootstrap(scheme, monkeypatch):
    monkeypatch.setattr(Positive, "TAKES_WILD", False)
    with pytest.raises(ValueError, match="Use bootstrap='iid'"):
        run_test(Positive(0), SAMPLE, bootstrap(scheme), 0.05)
