import threading
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.datasets import cointegrated
from vecm_garch import BootstrapWarning, RobustVAR, RobustVECM
from vecm_garch.bootstrap import engine
from vecm_garch.bootstrap.null_model import NullModel
from vecm_garch.bootstrap.pvalues import bootstrap_critical_value, bootstrap_pvalue
from vecm_garch.bootstrap.resampling import ResamplingScheme
from vecm_garch.kernels import lagged_sums
from vecm_garch.kernels.dispatch import uses_numba
from vecm_garch.regression.samples import SampleBatch
from vecm_garch.regression.system import System


@pytest.fixture
def res(fisher):
    return RobustVAR(fisher).fit(3)


@pytest.mark.parametrize(
    "options", [{}, {"weights": "normal"}, {"weights": "mammen"}, {"bootstrap": "iid"}]
)
def test_one_seed_gives_the_same_draws_for_any_threads_and_batches(res, options, monkeypatch):
    first = res.lm_autocorr(reps=1500, rng=3, **options).null_distribution
    assert_array_equal(
        res.lm_autocorr(reps=1500, rng=3, n_jobs=2, **options).null_distribution, first
    )
    monkeypatch.setattr(engine, "BATCH_FLOATS_MAX", 3000)
    assert_array_equal(res.lm_autocorr(reps=50, rng=3, **options).null_distribution, first[:50])


@pytest.mark.parametrize("lags", [0, 1, 2, 3, 5, 7])
@pytest.mark.parametrize("systems", [1, 35])
def test_residuals_undo_the_recursion_across_its_blocks(lags, systems):
    draw = np.random.default_rng(0).standard_normal
    coefs, loadings = 0.1 * draw((systems, lags, 3, 3)), draw((systems, 3, 2))
    fixed, shocks, scales = draw((2, 150)), draw((systems, 3, 150)), draw((35, 150))
    paths = System(coefs, loadings @ fixed, draw((systems, 3, lags))).simulate(shocks, scales)
    coefs, loadings = (a.repeat(35 // systems, axis=0) for a in (coefs, loadings))
    past = sum(coefs[:, lag] @ paths[:, :, lags - 1 - lag : -1 - lag] for lag in range(lags))
    expected, resid = shocks * scales[:, None], np.empty((35, 3, 150))
    assert_allclose(paths[:, :, lags:] - past - loadings @ fixed, expected, atol=1e-12)
    lagged_sums.residuals(paths, coefs, fixed, loadings, resid)
    assert_allclose(resid, expected, atol=1e-12)


def test_a_generator_advances_and_global_state_stays(res):
    before, rng = np.random.get_state()[1].copy(), np.random.default_rng(0)  # noqa: NPY002
    first, second = (res.lm_autocorr(reps=99, rng=rng).null_distribution for _ in range(2))
    res.lm_autocorr(reps=99)
    assert_array_equal(first, res.lm_autocorr(reps=99, rng=0).null_distribution)
    assert not np.array_equal(first, second)
    assert_array_equal(np.random.get_state()[1], before)  # noqa: NPY002


@pytest.mark.parametrize(
    ("weights", "moments"),
    [("rademacher", [0, 1, 0, 1]), ("normal", [0, 1, 0, 3]), ("mammen", [0, 1, 1, 2])],
)
def test_weights_have_their_moments(weights, moments):
    values = ResamplingScheme("wild", (1,), weights).multipliers(0, 2000, 1001)
    assert_allclose([np.mean(values**power) for power in (1, 2, 3, 4)], moments, atol=0.025)
    assert abs(np.mean(values[:, 1:] * values[:, :-1])) < 0.003


def test_blocks_are_consecutive_and_centred():
    draws, resid = ResamplingScheme("block", (1,), block_length=7), np.arange(40.0)[None, None]
    assert (np.diff(draws.dates(0, 50, 40)[:, :7]) == 1).all()
    assert_allclose(draws.shocks(resid, 0, 40_000).values().mean(axis=0), 0, atol=0.2)


def test_the_critical_value_agrees_with_the_pvalue():
    draws = np.arange(99.0)
    for signif in (0.01, 0.05, 0.07, 0.1):
        critical = bootstrap_critical_value(draws, signif)
        assert bootstrap_pvalue(critical + 0.5, draws) <= signif < bootstrap_pvalue(critical, draws)


def test_too_few_replications_are_warned_of(res):
    with pytest.warns(BootstrapWarning, match="at least 19"):
        assert res.lm_autocorr(reps=10, rng=0).conclusion == "fail to reject"


def test_an_explosive_null_is_warned_of():
    noise = np.random.default_rng(0).standard_normal((80, 2))
    with pytest.warns(BootstrapWarning, match="explosive") as caught:
        test = (
            RobustVAR(noise + 1.08 ** np.arange(80)[:, None] * [1, 0]).fit(1).lm_autocorr(1, rng=0)
        )
    assert caught[0].filename == __file__
    assert "explosive" in str(test.summary())


@pytest.mark.parametrize("spoil", [np.nan, np.inf, 0.0])
def test_failed_draws_are_counted_and_left_out(res, spoil, monkeypatch):
    options = {"reps": 99, "rng": 0, "weights": "normal"}
    clean, multipliers = res.lm_autocorr(**options), ResamplingScheme.multipliers

    def spoiled(*arguments):
        values = multipliers(*arguments)
        values[::3] = spoil
        return values

    monkeypatch.setattr(ResamplingScheme, "multipliers", spoiled)
    with pytest.warns(BootstrapWarning, match="33 of 99"):
        test = res.lm_autocorr(**options)
    assert (test.reps, test.failed_reps) == (66, 33)
    assert_array_equal(
        test.null_distribution, np.delete(clean.null_distribution, slice(0, None, 3))
    )


def test_a_bootstrap_that_mostly_fails_is_an_error():
    null = NullModel(np.ones((1, 2, 10)), lambda shocks: np.full(len(shocks.values()), np.nan))
    with pytest.raises(ValueError, match="Only 0 of 99"):
        engine.Bootstrap(ResamplingScheme("wild", (0,)), 99).replicate(null)


def test_memory_does_not_grow_with_the_replications():
    model, peaks = RobustVECM(cointegrated(400), deterministic="ci"), []
    model.test_rank(reps=99, rng=0)
    # Without numba, the batches reach their full size only with more replications.
    for reps in (1000, 10_000) if uses_numba() else (4000, 20_000):
        tracemalloc.start()
        model.test_rank(reps=reps, rng=0)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


def test_progress_shows_only_when_asked(res, capsys):
    res.lm_autocorr(rng=0)
    assert capsys.readouterr().err == ""
    res.lm_autocorr(rng=0, progress=True)
    assert "bootstrap" in capsys.readouterr().err


def test_threads_factor_their_batches_at_the_same_time(res, monkeypatch):
    both, lower = threading.Barrier(2, timeout=30), SampleBatch._lower

    def meet(samples):
        both.wait()
        return lower(samples)

    monkeypatch.setattr(SampleBatch, "_lower", meet)
    monkeypatch.setattr(engine, "BATCH_FLOATS", 1)
    reps = 2 * engine.MIN_BATCH
    assert res.lm_autocorr(reps=reps, rng=0, n_jobs=2).reps == reps
