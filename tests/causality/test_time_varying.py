"""Granger causality in moving windows, against least squares in each window and a peer."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.datasets import load, shared_csv
from vecm_garch import DataWarning, RobustVAR
from vecm_garch import montecarlo as mc

pytestmark = pytest.mark.filterwarnings("ignore::vecm_garch.InferenceWarning")
DRAWS = {"reps": 19, "rng": 0}


def plain_wald(x, y, tested, cov):
    x = x[:, np.ptp(x, axis=0) > 0]
    x = np.c_[np.ones(len(x)), x]
    inverse = np.linalg.inv(x.T @ x)
    coefs = inverse @ x.T @ y
    resid = y - x @ coefs
    weights = resid**2 if cov == "white" else np.mean(resid**2)
    variance = (inverse @ (x.T * weights) @ x @ inverse)[np.ix_(tested, tested)]
    return coefs[tested] @ np.linalg.solve(variance, coefs[tested])


@pytest.mark.parametrize("cov", ["mle", "white"])
def test_against_least_squares_in_each_window(cov):
    data = 100 * load("growth")[:70]
    exog = np.c_[np.sin(np.arange(70)), np.arange(70) > 44]  # a step is constant in many windows
    res = RobustVAR(data, exog).fit(1, trend="ct")
    test = res.test_time_varying_causality(0, [1, 2], 25, extra_lags=1, cov=cov, **DRAWS)
    y = data.to_numpy()
    x = np.c_[y[1:-1], y[:-2], np.arange(68), exog[2:]]
    for end in range(23, 69):
        values = [plain_wald(x[s:end], y[2:][s:end, 0], [2, 3], cov) for s in range(end - 22)]
        assert_allclose(
            test.statistics.loc[data.index[end + 1]],
            [values[0], values[-1], max(values)],
            rtol=1e-7,
        )
    assert_allclose(test.table["test_statistic"], test.statistics.max())
    whole = res.test_causality(0, [1, 2], "wald", cov=cov, extra_lags=1)
    assert_allclose(test.statistics["forward"].iloc[-1], whole.test_statistic)


@pytest.mark.parametrize(
    ("cov", "maxima", "rows", "last"),
    [
        (
            "mle",
            [27.6071204, 79.3120566, 79.3120566],
            [172, 101, 101],
            [26.3618942, 1.10650318, 41.5863679],
        ),
        (
            "white",
            [34.6511568, 85.0612606, 89.2057293],
            [145, 101, 102],
            [31.4173308, 1.22396936, 54.1131088],
        ),
    ],
)
def test_against_a_port_of_statas_tvgc(cov, maxima, rows, last):
    """nonparmtvcsq 0.1.2: tvgc(df, p=2, d=1, window=40); its rows count from one."""
    res = RobustVAR(shared_csv("usa", dated=False)[["x", "pi", "i"]]).fit(2)
    test = res.test_time_varying_causality("x", "i", 40, extra_lags=1, cov=cov, **DRAWS)
    assert_allclose(test.table["test_statistic"], maxima, rtol=1e-7)
    assert (test.statistics.idxmax() + 1).tolist() == rows
    assert_allclose(test.statistics.iloc[-1], last, rtol=1e-7)


def test_an_episode_is_dated_and_drawn(close_figures):
    data = np.random.default_rng(0).standard_normal((300, 2))
    data[150:220, 0] += 2 * data[149:219, 1]
    test = RobustVAR(data).fit(1).test_time_varying_causality(0, window=40, reps=199, rng=0)
    test = pickle.loads(pickle.dumps(test))
    longest = test.episodes("rolling").nlargest(1, "observations").iloc[0]
    assert 150 < longest["start"] < 175
    assert 225 < longest["end"] < 260
    assert test.episodes()["end"].iloc[-1] == 299
    assert "Episodes of causality" in test.summary().as_latex()
    [panel] = test.plot("rolling").axes
    assert_allclose(panel.lines[0].get_ydata(), test.statistics["rolling"])
    assert panel.lines[1].get_ydata()[0] == test.table.loc["rolling", "crit_value"]


def test_neither_units_nor_threads_matter(fisher):
    options = {"window": 0.5, "reps": 299, "rng": 0}
    first = RobustVAR(fisher).fit(2).test_time_varying_causality(0, **options)
    second = (
        RobustVAR(fisher * [1e-6, 1e6] + [1, 1e9])
        .fit(2)
        .test_time_varying_causality(0, n_jobs=2, **options)
    )
    assert first.window == 101
    assert_allclose(second.table.iloc[:, :3], first.table.iloc[:, :3], rtol=1e-6)


def test_a_series_that_stands_still_leaves_a_gap(fisher):
    still = fisher.copy()
    still.iloc[100:150, 1] = 0.25
    with pytest.warns(DataWarning, match="is constant"):
        test = RobustVAR(still).fit(2).test_time_varying_causality(0, window=30, **DRAWS)
    assert test.statistics["rolling"].iloc[100:121].isna().all()
    assert test.statistics["recursive"].notna().all()


def test_the_iid_bootstrap_says_when_it_is_unreliable(fisher):
    test = RobustVAR(fisher).fit(2).test_time_varying_causality(0, bootstrap="iid", **DRAWS)
    assert "bootstrap='wild'" in test.caution


def test_bad_requests_are_refused_at_once(fisher):
    res = RobustVAR(load("growth")).fit(4)
    with pytest.raises(ValueError, match="too short for 4 initial values and 13 regressors"):
        res.test_time_varying_causality(0, window=20)
    with pytest.raises(ValueError, match="observations from 25 to 202"):
        res.test_time_varying_causality(0, window=300)
    with pytest.raises(ValueError, match="caused must be one series"):
        res.test_time_varying_causality([0, 1])
    with pytest.raises(ValueError, match="without lags"):
        RobustVAR(fisher).fit(0).test_time_varying_causality(0)
    long = RobustVAR(np.random.default_rng(0).standard_normal((5000, 2))).fit(2)
    with pytest.raises(ValueError, match="as large as the limit.*cov='mle'"):
        long.test_time_varying_causality(0, cov="white")


def test_it_runs_in_a_study_and_keeps_its_size_after_a_break():
    errors = mc.VolatilityBreaks(mc.IIDErrors(np.eye(2)), 0.2, 0.2)
    spec = mc.Spec(RobustVAR, maxlags=1)
    tests = {b: spec.test("test_time_varying_causality", 0, bootstrap=b) for b in ("wild", "iid")}
    table = mc.rejection_rates(
        mc.VARProcess(0.5 * np.eye(2), errors), tests, 120, samples=2000, bootstrap="fast", rng=0
    )
    wild, iid = table["rate"]
    assert 0.025 < wild < 0.09
    assert iid > 0.15


def test_a_root_near_one_has_the_caution_of_the_whole_sample_test():
    errors = mc.IIDErrors([[1, -0.9], [-0.9, 1]])
    res = RobustVAR(mc.VARProcess(np.diag([0, 1]), errors).simulate(100, 0)).fit(1)
    assert "extra_lags=1" in res.test_time_varying_causality(0, reps=19, rng=0).caution
    assert res.test_time_varying_causality(0, extra_lags=1, reps=19, rng=0).caution is None
