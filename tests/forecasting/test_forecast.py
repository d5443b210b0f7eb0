import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal, assert_index_equal

from tests.datasets import canada, cases, cointegrated, load, options, study
from vecm_garch import BEKK, CCC, InferenceWarning, RobustVAR, RobustVECM

RETURNS = load("equity").iloc[1500:2500]


@cases("forecasts")
def test_against_gretl(case):
    forecast = RobustVECM(load(case["data"]), **options(case)).fit().get_forecast(6)
    assert_allclose(forecast.predicted_mean["lrm"], case["mean"], rtol=1e-9)
    assert_allclose(forecast.se_mean["lrm"], case["se"], rtol=1e-6)
    assert forecast.predicted_mean.index[0] == pd.Timestamp("1987-10-01")


def test_against_vars():
    """vars 1.6-1: predict(VAR(x, p=2, type="both"), n.ahead=6)."""
    frame = RobustVAR(load("macro")).fit(2, trend="ct").get_forecast(6).summary_frame()
    last = frame.loc["realinv"].iloc[-1]
    expected = [7.56511117599, 7.34994884958, 7.78027350241]
    assert_allclose(last.drop("mean_se"), expected, rtol=1e-9)


@pytest.mark.filterwarnings("ignore::vecm_garch.InferenceWarning")
def test_pfaffs_forecasts():
    data = canada()
    vecm = RobustVECM(data[["rw", "prod", "e", "U"]], k_ar_diff=2, deterministic="coli").fit()
    for name, res in ("ca_var2", RobustVAR(data).fit(2, trend="ct")), ("ca_vecm", vecm):
        frame = res.get_forecast(4).summary_frame().loc["U"].drop(columns="mean_se")
        assert_allclose(frame, np.array(study(name)["fc_U"])[:, :3], rtol=1e-6)


@pytest.mark.parametrize("deterministic", ["n", "cili", "colo"])
def test_regressors_enter_as_in_statsmodels(deterministic):
    data = cointegrated(100, 4)
    past, future = data.iloc[:-5], data.iloc[-5:]
    own = {"deterministic": deterministic, "seasons": 12, "first_season": 3}
    res = RobustVECM(past[["a", "b"]], past[["c"]], past[["d"]], **own).fit()
    mean, lower, _ = res.predict(5, 0.1, future[["c"]].to_numpy(), future[["d"]].to_numpy())
    forecast = res.get_forecast(5, data[["c"]], exog_coint=data[["d"]])
    assert_allclose(forecast.predicted_mean, mean)
    assert_allclose(forecast.predicted_mean - 1.6448536269514722 * forecast.se_mean, lower)
    assert_index_equal(forecast.predicted_mean.index, future.index)
    formula = RobustVECM.from_formula("a + b ~ c + coint(d)", past, **own).fit()
    assert_frame_equal(formula.get_forecast(5, future).predicted_mean, forecast.predicted_mean)
    with pytest.raises(ValueError, match="exog_coint for the next 4 dates"):
        res.get_forecast(5, future[["c"]])


@pytest.mark.parametrize(
    ("index", "expected"),
    [
        (pd.period_range("2000Q1", periods=60, freq="Q"), pd.Period("2015Q1")),
        (pd.date_range("2000-01-31", periods=60, freq=pd.offsets.MonthEnd()), "2005-01-31"),
        (pd.DatetimeIndex(list(pd.bdate_range("2024-01-01", periods=60))), "2024-03-25"),
        (pd.date_range("2000-01-01", periods=61, freq="MS").delete(20), "2005-02-01"),
        (pd.date_range("2000-01-01", periods=60, freq="h", tz="Asia/Tokyo"), "2000-01-03 12:00+09"),
        (pd.Index(range(1950, 2010), name="year"), pd.Period("2010", "Y")),
        (pd.RangeIndex(5, 65), 65),
        (pd.bdate_range("2024-01-01", periods=61).delete(20), 1),
        (pd.period_range("2024-01-01", periods=61, freq="D").delete(20), 1),
        (pd.Index([f"row {i}" for i in range(60)]), 1),
    ],
)
def test_labels(index, expected, close_figures):
    forecast = RobustVAR(cointegrated(60, 2).set_axis(index)).fit(1).get_forecast(3)
    labels = forecast.predicted_mean.index
    assert labels[0] == (pd.Timestamp(expected) if isinstance(expected, str) else expected)
    assert (labels.name == "step") == (expected == 1)
    past, ahead = (line.get_xdata() for line in forecast.plot("b").axes[0].lines)
    assert past[-1] == ahead[0] < ahead[1]


@pytest.mark.parametrize("fit", [CCC, lambda resid: BEKK(resid, 2, structure="diagonal")])
def test_intervals_add_up_the_forecast_covariances(fit):
    res = RobustVAR(RETURNS.cumsum()).fit(2)
    volatility = fit(res.resid).fit()
    forecast, ahead, unit = (
        res.get_forecast(4, None, volatility),
        volatility.forecast(4),
        res.ma_rep(3),
    )
    plain = sum(unit[i] @ ahead[3 - i] @ unit[i].T for i in range(4))
    assert_allclose(forecast.cov[3], plain)
    assert_allclose(forecast.covariances()["nasdaq", "sp500"].iloc[3], plain[1, 0])
    assert_allclose(forecast.correlations()["sp500", "sp500"], 1)
    paths = forecast.simulate(20_000, rng=0)
    drawn = np.array([paths[name].iloc[3] for name in res.names])
    assert_allclose(np.cov(drawn), plain, rtol=0.05)
    assert_allclose(drawn.mean(axis=1), forecast.predicted_mean.iloc[3], atol=0.2)
    backward = fit(res.resid.iloc[:, ::-1]).fit()
    assert_allclose(res.get_forecast(4, None, backward).cov, forecast.cov, rtol=1e-3)


def test_a_volatility_fit_in_other_units_or_of_other_series_is_refused():
    res = RobustVAR(RETURNS).fit(1)
    with pytest.raises(ValueError, match="units seem to differ"):
        res.get_forecast(2, volatility=CCC(res.resid / 100).fit())
    with pytest.raises(ValueError, match=r"fitted to \['sp500'\]"):
        res.get_forecast(2, volatility=CCC(res.resid[["sp500"]]).fit())
    with pytest.raises(ValueError, match="volatility must be"):
        res.get_forecast(2, volatility=True)


def test_fragile_intervals_say_so_and_their_remedy_does_not():
    res = RobustVAR(RETURNS).fit(1)  # it ends in December 2008
    plain = res.get_forecast(2)
    assert "volatility='ccc'" in plain.caution
    assert "may be unreliable" in repr(plain)
    with pytest.warns(InferenceWarning, match="would cover about"):
        plain.conf_int()
    mended = res.get_forecast(2, volatility="ccc")
    assert mended.caution is None
    assert (mended.conf_int()["upper"] > plain.predicted_mean + 3 * plain.se_mean).all(axis=None)
    fat = RobustVAR(np.random.default_rng(0).standard_t(4, (3000, 2))).fit(1)
    with pytest.warns(InferenceWarning, match="not normal.*bootstrap='wild'"):
        fat.get_forecast(1).conf_int(0.002)
    upper = fat.get_forecast(1, bootstrap="wild", rng=0).conf_int(0.01)["upper"]
    assert_allclose(upper, 4.604, rtol=0.15)  # Student's t(4), where the normal gives 3.64
    short = RobustVECM(load("danish"), deterministic="ci").fit()
    assert "bootstrap='wild'" in short.get_forecast(2).caution
    assert "bootstrap" not in (short.get_forecast(2, bootstrap="wild", rng=0).caution or "")


def test_the_bootstrap_adds_the_error_that_theory_gives():
    """Lütkepohl (2005, section 3.5.2) averages over origins, and so does this."""
    data = np.random.default_rng(0).standard_normal((60, 3))
    res = RobustVAR(data).fit(2)
    starts = (res.apply(data[: row + 3]) for row in range(0, 57, 3))
    ratios = [
        np.diag(own.get_forecast(1, bootstrap="iid", rng=0).cov[0]) / np.diag(res.sigma_u)
        for own in starts
    ]
    theory = 1 + 7 / 58
    assert_allclose(np.mean(ratios), theory * 51 / 49, rtol=0.03)  # the variance of Student's t


def test_a_bootstrap_forecast_repeats_and_has_no_units(fisher):
    def forecast(data, **options):
        res = RobustVECM(data, deterministic="ci").fit()
        return res.get_forecast(3, None, "ccc", bootstrap="wild", reps=199, rng=1, **options)

    first = forecast(fisher)
    assert_frame_equal(forecast(fisher, n_jobs=2).conf_int(), first.conf_int())
    other = forecast(fisher.iloc[:, ::-1] * [1e-6, 1e9]).conf_int()["upper"] / [1e-6, 1e9]
    assert_allclose(other.iloc[:, ::-1], first.conf_int()["upper"], rtol=1e-3)
    assert_frame_equal(pickle.loads(pickle.dumps(first)).simulate(5, 0), first.simulate(5, 0))


def test_an_overflow_is_an_error():
    growing = cointegrated(60, 2) + 1.2 ** np.arange(60)[:, None] * [1, 2]
    with pytest.raises(ValueError, match="overflows"):
        RobustVAR(growing).fit(1).get_forecast(5000)


@pytest.mark.parametrize(
    "model", [RobustVAR(RETURNS), RobustVECM(RETURNS.cumsum() + 500, deterministic="co")]
)
def test_a_joint_fit_forecasts_with_its_own_parameters(model):
    joint = model.fit_joint("ccc")
    forecast, last = joint.get_forecast(3), model.endog[::-1]
    const = joint.mean_params.loc["const"].to_numpy()
    plain = const + sum(coef @ last[lag] for lag, coef in enumerate(joint.coefs))
    assert_allclose(forecast.predicted_mean.iloc[0], plain)
    assert_allclose(forecast.cov[0], joint.volatility.forecast(1)[0])
    assert_allclose(joint.covariances(1).to_numpy().ravel(), forecast.cov[0].ravel())
    drawn = joint.get_forecast(3, bootstrap="wild", rng=0)
    assert_allclose(drawn.se_mean, forecast.se_mean, rtol=0.08)
    bands = joint.impulse_responses(2, "unit", rng=0)
    assert_allclose(bands.estimate[1], joint.coefs[0])
    if len(joint.coefs) == 1:
        errors = (bands.upper - bands.lower)[1] / (2 * 1.96)
        assert_allclose(errors, joint.mean_bse.iloc[1:].T, rtol=0.1)
    assert_allclose(joint.variance_decomposition(2, rng=0).estimate.sum(axis=2), 1)
