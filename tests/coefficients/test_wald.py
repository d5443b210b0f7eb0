import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests import plain
from tests.datasets import cointegrated, load
from vecm_garch import RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc
from vecm_garch.coefficients.weighted_chi2 import weighted_chi2_sf


@pytest.mark.parametrize("x", [0.01, 1, 7, 40, 400])
def test_weighted_chi2_against_closed_forms(x):
    for df in (1, 4, 60):
        assert weighted_chi2_sf(3 * x, np.full(df, 3.0)) == pytest.approx(
            stats.chi2.sf(x, df), rel=1e-6
        )
    two_exponentials = (5 * np.exp(-x / 10) - np.exp(-x / 2)) / 4
    assert weighted_chi2_sf(x, np.array([5.0, 5, 1, 1])) == pytest.approx(
        two_exponentials, rel=1e-6
    )


def test_the_weighted_pvalue(fisher):
    res, R = RobustVAR(fisher).fit(2), np.eye(10)[[2, 3, 7]]
    mle, white = (
        R @ plain.covariance(res.endog_lagged, res.resid.to_numpy(), c) @ R.T
        for c in ("mle", "white")
    )
    weights = np.linalg.eigvals(np.linalg.solve(mle, white)).real
    test = res.wald(R, [0.3, 0, 0], cov="mle")
    draws = np.random.default_rng(0).chisquare(1, (400_000, 3)) @ weights
    assert test.pvalue_weighted == pytest.approx(np.mean(draws > test.test_statistic), abs=0.003)
    assert abs(test.pvalue_weighted - test.pvalue) > 0.05


@pytest.mark.parametrize(
    "fit",
    [lambda data: RobustVAR(data).fit(1), lambda data: RobustVECM(data, deterministic="co").fit()],
)
def test_text_and_both_widths_of_r_agree(fit, fisher):
    res = fit(fisher)
    full = np.eye(res.params.size)[res.param_names.index("tbilrate:L1.infl")]
    tests = res.wald("tbilrate:L1.infl = 0.1"), res.wald(full, 0.1), res.wald([0, 1, 0, 0], [0.1])
    assert len({(test.test_statistic, test.h0) for test in tests}) == 1


def test_toda_yamamoto_leaves_the_last_lag_untested():
    data = load("macro")
    test = (
        RobustVAR(data)
        .fit(2)
        .test_causality("realgdp", "realinv", "wald", cov="white", extra_lags=1)
    )
    longer = RobustVAR(data).fit(3).wald("realgdp:L1.realinv = 0, realgdp:L2.realinv = 0")
    assert (test.test_statistic, test.df) == (pytest.approx(longer.test_statistic), 2)


def test_the_table_of_all_pairs():
    res = RobustVECM(cointegrated(), coint_rank=2, deterministic="ci").fit()
    table = res.causality_table(rng=0)
    single = res.test_granger_causality("b", "a", cov="white", bootstrap="wild", rng=0)
    assert len(table) == 6
    assert_allclose(
        table.loc[("a", "b"), ["test_statistic", "pvalue"]].tolist(),
        [2 * single.test_statistic, single.pvalue],
    )


@pytest.mark.simulation
def test_robust_instantaneous_causality_allows_for_a_common_break():
    process = mc.VARProcess(0.5 * np.eye(2), mc.VolatilityBreaks(mc.IIDErrors(np.eye(2)), 0.8, 4))
    tests = {
        cov: mc.Spec(RobustVAR, cov_type=cov).test("test_inst_causality", 0)
        for cov in ("nonrobust", "white")
    }
    plain_rate, white = mc.rejection_rates(process, tests, 500, samples=500, rng=0)["rate"]
    assert plain_rate > 0.2
    assert 0.02 < white < 0.09
