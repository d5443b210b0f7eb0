"""The unit-root tests against statsmodels, arch, bootUR and a plain version, and their input."""

import pickle
from functools import partial

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import DFGLS
from numpy.testing import assert_allclose
from statsmodels.tsa.stattools import adfuller

from tests.datasets import load
from vecm_garch import DataWarning, integration_order, unit_root_test
from vecm_garch import montecarlo as mc

DRAWS = {"reps": 99, "rng": 0}


def walks(nobs, count=1, seed=0):
    return np.random.default_rng(seed).standard_normal((nobs, count)).cumsum(axis=0)


@pytest.mark.filterwarnings("ignore:adfuller currently returns")
@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("lags", [0, 1, 7])
def test_against_statsmodels_and_arch(trend, lags, fisher):
    adf, gls = (unit_root_test(fisher, kind, trend, lags, None).table for kind in ("adf", "dfgls"))
    for name, series in fisher.items():
        expected = adfuller(series, lags, trend, None)[:2]
        assert_allclose(adf.loc[name, ["test_statistic", "pvalue"]].tolist(), expected, rtol=1e-9)
        peer = DFGLS(series, lags, trend)
        assert_allclose(gls.loc[name, "test_statistic"], peer.stat, rtol=1e-9)
        assert gls.loc[name, "pvalue"] == pytest.approx(peer.pvalue, abs=0.025)


def plain_lags(y, trend, maxlags, criterion):
    terms = np.vander(np.arange(len(y)), len(trend))

    def residuals(target, x):
        coefs = np.linalg.lstsq(x, target, rcond=None)[0]
        return target - x @ coefs, coefs

    x = residuals(y, terms)[0]
    squares = residuals(np.diff(x), x[:-1, None])[0] ** 2
    dates = np.arange(len(squares))
    weights = np.exp(-0.5 * ((dates[:, None] - dates) / (0.1 * len(squares))) ** 2)
    x = residuals(
        np.r_[0, np.cumsum(np.diff(x) / np.sqrt(weights @ squares / weights.sum(1)))], terms
    )[0]
    changes, level, criteria = np.diff(x), x[maxlags:-1], []
    weight = np.log(len(level)) if criterion == "bic" else 2
    for k in range(maxlags + 1):
        lagged = [changes[maxlags - j : -j] for j in range(1, k + 1)]
        resid, coefs = residuals(changes[maxlags:], np.column_stack([level, *lagged]))
        variance = np.mean(resid**2)
        penalty = k + (criterion == "maic") * coefs[0] ** 2 * (level @ level) / variance
        criteria.append(np.log(variance) + weight * penalty / len(level))
    return np.argmin(criteria)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("criterion", ["maic", "aic", "bic"])
def test_the_lags_against_a_plain_version(trend, criterion):
    data = load("fisher").join([load("macro"), load("growth").add_suffix(" growth")])
    lags = unit_root_test(data, "adf", trend, criterion, None).table["lags"]
    assert lags.tolist() == [
        plain_lags(y.to_numpy(), trend, 14, criterion) for _, y in data.items()
    ]
    assert lags.nunique() > 3 or criterion == "bic"


def test_against_bootur():
    """bootUR 1.0.5: boot_ur(X, bootstrap="SWB", B=1999), and order_integration."""
    orders = integration_order(load("usa"), reps=1999, rng=0)
    assert orders.orders.tolist() == [1, 1, 1]
    assert_allclose(orders.levels.pvalue, [0.122, 0.233, 0.294], atol=0.04)
    single = orders.levels.single_tests.xs("adf", level="kind")
    assert single["lags"].tolist() == [1, 1, 2, 2, 7, 2]
    assert_allclose(single["pvalue"], [0.065, 0.119, 0.300, 0.105, 0.272, 0.183], atol=0.04)


def test_a_union_is_made_of_the_single_tests(fisher):
    union = unit_root_test(fisher["infl"], trend="c", **DRAWS)
    for kind in "adf", "dfgls":
        single = unit_root_test(fisher["infl"], kind, **DRAWS)
        assert union.single_tests.loc[("infl", kind, "c"), "pvalue"] == single.pvalue
    assert (union.test_statistic < -1) == (union.single_tests["pvalue"] <= 0.05).any()


def test_neither_units_nor_a_trend_nor_threads_matter(fisher):
    first = unit_root_test(fisher, trend="ct", reps=1499, rng=0)
    moved = 1e-8 * fisher.add(1e5 + np.arange(len(fisher)), axis=0)
    second = unit_root_test(moved, trend="ct", reps=1499, rng=0, n_jobs=2)
    assert_allclose(second.table.iloc[:, :4], first.table.iloc[:, :4], rtol=1e-6)


def test_series_may_start_and_end_on_different_dates(fisher):
    ragged = fisher.assign(infl=fisher["infl"][20:180])
    test = unit_root_test(ragged[::-1].sort_index(), "adf", **DRAWS)
    assert test.table["nobs"].tolist() == [160, 202]
    assert (
        test.test_statistic["infl"]
        == unit_root_test(fisher["infl"][20:180], "adf", **DRAWS).test_statistic
    )
    assert "infl, 1964Q2 to 2004Q1 (160 observations)" in " ".join(str(test.summary()).split())
    ragged.iloc[50, 0] = np.nan
    with pytest.raises(ValueError, match="'infl' has a missing.*1971Q4"):
        unit_root_test(ragged)
    with pytest.warns(DataWarning, match="In infl: 1 observation"):
        assert unit_root_test(ragged, missing="drop", **DRAWS).table["nobs"].iloc[0] == 159


def test_the_orders_and_what_they_imply():
    level = walks(300, 3)
    data = pd.DataFrame(
        {"noise": np.gradient(level[:, 0]), "walk": level[:, 1], "sum": level[:, 2].cumsum()}
    )
    result = pickle.loads(pickle.dumps(integration_order(data, **DRAWS)))
    assert result.orders.to_dict() == {"noise": 0, "walk": 1, "sum": 2}
    assert "sum looks I(2), which is outside the VECM" in result.advice
    assert "rank is at least 1" in integration_order(data.iloc[:, :2], **DRAWS).advice
    assert "test for cointegration" in integration_order(load("macro"), **DRAWS).advice
    assert "VAR in levels" in integration_order(load("growth"), **DRAWS).advice
    latex = result.summary().as_latex()
    assert "I(2)" in latex
    assert "extra" not in latex


def test_random_walks_are_rarely_called_i2():
    data = walks(100, 60)
    by_default, by_maic = (integration_order(data, lags=lags, **DRAWS) for lags in (None, "maic"))
    assert (by_default.orders == 2).mean() <= 0.05 < (by_maic.orders == 2).mean()
    assert "In first differences: " in by_maic.caution
    assert "Their lags minimise the BIC" in by_default.methodology


def test_white_noise_is_stationary_or_has_a_caution():
    noise = np.diff(walks(101, 30), axis=0)
    tests = [unit_root_test(series, **DRAWS) for series in noise.T]
    missed = [test for test in tests if test.conclusion != "reject"]
    assert missed
    assert all("lags='bic'" in test.caution for test in missed)
    assert (unit_root_test(noise, lags="BIC", **DRAWS).conclusion == "reject").mean() > 0.9
    assert unit_root_test(walks(100, 30), **DRAWS).caution is None


def test_a_test_without_the_wild_bootstrap_says_when_the_variance_breaks():
    shocks = np.diff(walks(201)[:, 0])
    assert unit_root_test(shocks.cumsum(), bootstrap=None).caution is None
    shocks[40:] /= 5
    for bootstrap in None, "iid":
        assert (
            "bootstrap='wild'"
            in unit_root_test(shocks.cumsum(), bootstrap=bootstrap, **DRAWS).caution
        )
    assert unit_root_test(shocks.cumsum(), **DRAWS).caution is None


def test_an_explosive_series_has_a_stable_bootstrap():
    test = unit_root_test(1.05 ** np.arange(150) + walks(150)[:, 0], "adf", lags=1, **DRAWS)
    assert test.conclusion == "fail to reject"
    assert "Yule-Walker" in test.notes[0]


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.ones(50), {}, "'y1' is constant"),
        (0.1 * np.arange(50), {}, "exactly a straight line"),
        (np.sin(np.arange(50)), {"lags": 3}, "its own lags determine it"),
        (walks(15), {}, "at least 20"),
        (walks(50), {"lags": 20}, "Use fewer lags"),
        (walks(50), {"lags": 1, "maxlags": 2}, "Pass one"),
        (walks(50), {"lags": "hqic"}, "maic"),
        (walks(50), {"reps": 9}, "reps of at least 19"),
        (walks(50), {"signif": 0.5}, "at most 0.25"),
        (walks(50), {"trend": "n"}, "trend"),
    ],
)
def test_bad_input_is_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        unit_root_test(data, **options)


def test_an_exact_parabola_has_no_order():
    with pytest.raises(ValueError, match="first difference of 'y1' is exactly a straight line"):
        integration_order(np.arange(50.0) ** 2)


def test_it_runs_in_a_study():
    test = partial(unit_root_test, kind="adf", reps=19)
    processes = {"walk": mc.VARProcess([[1]]), "noise": mc.VARProcess([[0.3]])}
    rates = mc.rejection_rates(processes, test, 100, samples=40, rng=0)["rate"]
    assert rates[0] < 0.2 < 0.8 < rates[1]


@pytest.mark.simulation
def test_the_size_after_a_fall_in_the_variance():
    process = mc.VARProcess([[1]], mc.VolatilityBreaks(mc.IIDErrors([[1]]), 0.2, 0.2))
    tests = {
        "union": partial(unit_root_test, reps=99),
        "asymptotic": partial(unit_root_test, kind="adf", bootstrap=None),
    }
    wild, asymptotic = mc.rejection_rates(process, tests, 150, samples=1500, rng=0)["rate"]
    assert 0.03 < wild < 0.085
    assert asymptotic > 0.2
