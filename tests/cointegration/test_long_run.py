"""Roots, common trends, each series' part, and the deterministic case."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.datasets import load
from tests.figures import draws
from vecm_garch import RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc
from vecm_garch.cointegration.rank.bartlett import trace_factor
from vecm_garch.regression.system import Estimates

DANISH = load("danish")
DRAWS = {"reps": 99, "rng": 0}


def danish(rank=1, **options):
    return RobustVECM(DANISH, coint_rank=rank, **{"deterministic": "ci"} | options)


@pytest.mark.parametrize("rank", [0, 1, 3])
def test_the_long_run_impact_is_where_the_responses_end(rank):
    res = danish(rank).fit()
    assert_allclose(res.long_run_impact, res.ma_rep(600)[-1], atol=1e-8)
    assert np.isclose(res.roots, 1).sum() == 4 - rank
    assert res.is_stable()


def test_at_full_rank_the_roots_are_the_vars():
    res = danish(4).fit()
    assert_allclose(np.abs(res.roots), np.abs(RobustVAR(DANISH).fit(2).roots))
    assert not res.long_run_impact.to_numpy().any()


def test_an_explosive_relation_is_not_stable():
    data = mc.VECMProcess([0.03, 0], [1, -1]).simulate(150, 0)
    assert not RobustVECM(data, k_ar_diff=0).fit().is_stable()


def test_the_relations(close_figures):
    res = danish(2, seasons=4).fit()
    assert_allclose(res.relations(), DANISH @ res.beta + res.det_coef_coint)
    corrected = res.relations(corrected=True)
    assert abs(corrected.to_numpy().T @ DANISH.diff().loc[corrected.index].to_numpy()).max() < 1e-10
    assert draws(res.plot_relations(), res.relations()["ec2"])


def test_each_series_is_tested_as_by_hand():
    res = danish(2).fit()
    table = res.test_variables("asymptotic")
    row = table.loc["lry"]
    by_hand = {
        "exclusion": res.test_beta("lry = 0", "asymptotic"),
        "stationarity": res.test_restrictions(
            ["lrm = 0, ibo = 0, ide = 0", None], method="asymptotic"
        ),
        "weak_exogeneity": res.test_weak_exogeneity("lry", "asymptotic"),
    }
    for name, test in by_hand.items():
        assert row[f"{name}_lr"] == pytest.approx(test.lr_statistic, abs=1e-6)
        assert (row[name], row[f"{name}_df"]) == (pytest.approx(test.pvalue, abs=1e-6), 2)
    assert table["fragile"].all()


def test_a_partial_system_leaves_out_what_it_imposes():
    table = danish(weakly_exogenous=["ibo", "ide"]).fit().test_variables("asymptotic")
    assert table["weak_exogeneity"].isna().tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("small", "large", "df"),
    [("n", "ci", 1), ("ci", "co", 3), ("co", "coli", 1), ("ci", "colo", 7)],
)
def test_deterministic_cases_differ_by_their_likelihoods(small, large, df):
    one, two = (danish(deterministic=case).fit() for case in (small, large))
    test = one.test_deterministic(large, "asymptotic")
    assert test.test_statistic == pytest.approx(2 * (two.llf - one.llf))
    assert test.pvalue == pytest.approx(stats.chi2.sf(test.test_statistic, df))
    assert two.test_deterministic(small, "asymptotic").pvalue == pytest.approx(test.pvalue)


def test_the_bartlett_factor_of_the_trace_at_known_parameters():
    """An independent implementation has 1.278, and simulation 1.291."""
    model = RobustVECM(np.random.default_rng(0).standard_normal((52, 4)), deterministic="ci")
    sample = model._design().sample(2)
    known = Estimates(0.5 * np.eye(4)[None], np.zeros((1, 4, 5)), *np.zeros((2, 1, 4, 0)))
    assert trace_factor("ci", sample, known)[0] == pytest.approx(1.278, abs=1e-3)


@pytest.mark.simulation
def test_the_bartlett_correction_mends_a_short_sample():
    spec = mc.Spec(RobustVECM, coint_rank=0, deterministic="ci")
    tests = {method: spec.test("test_rank", method) for method in ("asymptotic", "bartlett")}
    process = mc.VECMProcess(np.zeros(4), np.ones(4), 0.5 * np.eye(4))
    usual, corrected = mc.rejection_rates(process, tests, 50, samples=3000, rng=1)["rate"]
    assert usual > 0.3
    assert 0.035 < corrected < 0.07


@pytest.mark.parametrize("options", [{"deterministic": "co"}, {"weakly_exogenous": "ide"}])
def test_where_there_is_no_bartlett_factor(options):
    with pytest.raises(ValueError, match="Use method='wild'"):
        danish(**options).test_rank("bartlett")
