"""Tests that may miss their level say so, and name a call that holds it."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests import plain
from tests.datasets import cointegrated, load, shared_csv
from tests.designs import sizes as grid
from tests.designs.errors import errors
from vecm_garch import InferenceWarning, RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc
from vecm_garch.coefficients.contrast import Contrast
from vecm_garch.coefficients.small_sample import SmallSample

quiet = pytest.mark.filterwarnings("ignore::vecm_garch.VecmGarchWarning")


@quiet
@pytest.mark.parametrize("columns", [[4], [3, 6, 9], [3, 4, 7, 11]])
def test_hotellings_df_match_the_variance_of_the_sandwich(columns):
    """The definition: the HC2 covariance's entries have total variance q(q + 1)/df."""
    res = RobustVAR(cointegrated(30)).fit(1)
    x, R, count = res.endog_lagged, np.eye(12)[columns], len(columns)
    sigma, influence = np.asarray(res.sigma_u), np.linalg.pinv(x)
    true = R @ np.kron(influence @ influence.T, sigma) @ R.T
    maps = (np.linalg.inv(np.linalg.cholesky(true)) @ R).reshape(count, 4, 3)
    maker = np.eye(29) - x @ influence
    resid = maker @ np.random.default_rng(0).multivariate_normal(np.zeros(3), sigma, (40_000, 29))
    weights = np.einsum("qmk,mt->qtk", maps, influence) / np.sqrt(np.diag(maker))[:, None]
    scores = np.einsum("qtk,btk->bqt", weights, resid)
    simulated = count * (count + 1) / (scores @ scores.swapaxes(1, 2)).var(axis=0).sum()
    df = SmallSample(Contrast(R, res._regression), np.zeros(count)).df
    assert df == pytest.approx(simulated, rel=0.02)
    statistic = plain.wald(res.endog[1:], x, R, 0, "HC2") * (df - count + 1) / (df * count)
    assert_allclose(res.wald(R).pvalue_small_sample, stats.f.sf(statistic, count, df - count + 1))


@quiet
@pytest.mark.parametrize(("kind", "least", "most"), [("iid", 0.09, 0.065), ("rise", 0.2, 0.09)])
@pytest.mark.simulation
def test_the_small_sample_pvalue_mends_whites(kind, least, most):
    spec, call, _, process, _ = grid.tests(errors(2)[kind])["Wald"]
    tests = [spec.test(*call)(process.simulate(100, seed)) for seed in range(1000)]
    assert np.mean([test.pvalue <= 0.05 for test in tests]) > least
    assert 0.03 < np.mean([test.pvalue_small_sample <= 0.05 for test in tests]) < most
    assert np.mean([test.caution is not None for test in tests]) > 0.95


def test_the_pooled_statistic_against_a_plain_version():
    res, h = RobustVAR(cointegrated(90)).fit(2), 3
    x, resid = res.endog_lagged, res.resid.to_numpy()
    lags = plain.ols(np.hstack([np.r_[0 * resid[:j], resid[:-j]] for j in range(1, h + 1)]), x)[1]
    sigma = resid.T @ resid
    variance = (
        np.diag(resid @ np.linalg.solve(sigma, resid.T)) / 3 * plain.leverage_weights(x, "HC2")
    )
    score = (lags.T @ resid).ravel()
    expected = score @ np.linalg.solve(np.kron(lags.T * variance @ lags, sigma), score)
    test, usual = res.lm_autocorr(h, cov="pooled", rng=0), res.lm_autocorr(h, rng=0)
    assert_allclose(test.test_statistic, expected)
    assert test.pvalue_asymptotic == usual.pvalue_asymptotic
    assert test.size_asymptotic == usual.size_asymptotic
    with pytest.raises(ValueError, match="needs bootstrap='wild'"):
        res.lm_autocorr(h, None, cov="pooled")


@pytest.mark.parametrize("name", ["Rank", "β", "Wald", "Causality", "Autocorrelation"])
@pytest.mark.simulation
def test_under_a_break_the_default_says_so_and_its_remedy_holds(name):
    spec, call, options, process, _ = grid.tests(errors(5)["rise"])[name]
    tests = {"default": spec.test(*call), "recommended": spec.test(*call, **options)}
    default, size = grid.rates(process, tests, 100, 8000)
    assert default > 8.5
    assert 3 < size < 8
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        test = tests["default"](process.simulate(100, 0), 0)
    text = " ".join(str(test.summary()).split())
    assert test.caution in text
    assert all(f"{key}={value!r}" in test.caution for key, value in options.items())
    assert repr(test).endswith("may be unreliable>")


@pytest.mark.parametrize("kind", ["iid", "GARCH"])
@pytest.mark.parametrize("neqs", [2, 3])
def test_ordinary_long_samples_stay_quiet(kind, neqs):
    for name, (spec, call, _, process, _) in grid.tests(errors(neqs)[kind]).items():
        options = {} if spec is grid.VAR else {"reps": 19}
        for seed in range(5 * (kind == "iid" or name != "Causality")):  # statsmodels' assumes iid
            assert spec.test(*call, **options)(process.simulate(1500, seed), 0).caution is None


def test_a_contested_conclusion_is_warned_of(fisher):
    res = RobustVAR(fisher).fit(3)
    with pytest.warns(InferenceWarning, match="the small-sample test gives 0.3") as caught:
        test = res.test_causality("tbilrate", "infl")
    assert caught[0].filename == __file__
    assert test.conclusion == "reject"
    assert "Small-sample p-value: 0.3" in str(test.summary())
    # After this break the wild test rejects 40% of true nulls, so some samples are contested.
    fits = [grid.VECM.fit(grid.vecm(errors(5)["rise"]).simulate(100, seed)) for seed in range(10)]
    with pytest.warns(InferenceWarning, match=r"cov='pooled'\).*the pooled LM test gives"):
        [fit.lm_autocorr(4, reps=99, rng=0) for fit in fits]


@quiet
def test_tests_that_assume_a_constant_variance_say_when_it_moves(fisher):
    var, vecm = RobustVAR(fisher).fit(3), RobustVECM(fisher, deterministic="ci").fit()
    for test in (
        var.test_whiteness(8),
        var.lm_autocorr(4, "iid", rng=0),
        var.test_inst_causality("infl"),
        vecm.test_rank("asymptotic"),
        vecm.test_alpha("infl = 0", "asymptotic"),
        RobustVECM(load("macro"), coint_rank=2, deterministic="co")
        .fit()
        .test_beta([[1, 1], [-1, 0], [0, -1]], "bartlett"),
    ):
        assert "heteroskedastic" in test.caution
    assert "cov_type='HC3'" in str(var.summary())
    levels = RobustVAR(load("macro")).fit(2)
    options = {"cov": "HC3", "bootstrap": "wild", "rng": 0}
    assert "extra_lags=1" in levels.test_causality(0, **options).caution
    assert levels.test_causality(0, extra_lags=1, **options).caution is None


@quiet
def test_the_diagnosis_measures_the_sizes_that_a_study_finds():
    source = errors(3)["rise"]
    null = grid.vecm(source)
    tests = {
        "beta": grid.VECM.test("test_beta", null.beta, "asymptotic"),
        "alpha": grid.VECM.test("test_alpha", null.alpha, "asymptotic"),
        "wald": grid.VECM.test("f_test", "y3:L1.y1 = 0, y3:L1.y2 = 0"),
        "autocorrelation": grid.VECM.test("lm_autocorr", 4, None),
    }
    study = mc.rejection_rates(null, tests, 600, samples=3000, rng=0).set_index("test")["rate"]
    reports = [
        grid.VECM.fit(null.simulate(600, seed)).diagnose(4, None, reps=199, rng=seed)
        for seed in range(15)
    ]
    sizes = sum(report.sizes["size"] for report in reports) / len(reports)
    assert_allclose(sizes[study.index], study, atol=0.05)
    assert reports[0].sizes.index.tolist() == ["rank", *tests]
    calm = grid.VAR.fit(grid.var(errors(2)["iid"]).simulate(1000, 0)).diagnose(rng=0)
    assert calm.sizes["holds"].all()
    assert "supported" in calm.advice


def test_doornik_hansen_is_that_of_gretl():
    data = shared_csv("canada", dated=False)[["rw", "prod", "e", "U"]]
    res = RobustVECM(data, k_ar_diff=2, deterministic="coli").fit()
    test = res.diagnose(reps=99, rng=0).tests["normality"]
    assert test.test_statistic == pytest.approx(13.7134, abs=1e-4)  # gretl 2022c


def test_doornik_hansen_does_not_depend_on_the_order_or_the_units():
    data = load("growth")
    first, second = (
        RobustVAR(frame).fit(2).diagnose(2, None, reps=99, rng=0).tests["normality"]
        for frame in (data, data.iloc[:, ::-1] * [1e-6, 1, 1e6])
    )
    assert_allclose(first.test_statistic, second.test_statistic)
    assert_allclose(first.table, second.table[::-1])
    resid = RobustVAR(data).fit(2).resid
    assert_allclose(first.table["kurtosis"], stats.kurtosis(resid, fisher=False))
