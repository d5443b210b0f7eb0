import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from tests.datasets import cointegrated, load
from vecm_garch import CCCProcess, DataWarning, RobustVAR, RobustVECM, backtest
from vecm_garch import montecarlo as mc

LEVELS = load("equity").iloc[2000:2330].cumsum()
MADE = ["mean", "se", "lower", "upper"]


@pytest.mark.filterwarnings("ignore::vecm_garch.InferenceWarning")
@pytest.mark.filterwarnings("ignore:The dates skip")  # holidays shift the five seasons
@pytest.mark.parametrize("window", [None, 203])
def test_against_a_plain_loop(window):
    def model(data, season=0):
        return RobustVECM(data, deterministic="coli", seasons=5, first_season=season)

    test = backtest(model(LEVELS), 310, 3, 8, window=window, volatility="ccc", alpha=0.1)
    for row in range(310, 328):
        fitted = row - (row - 310) % 8
        first = fitted - window if window else 0
        res = model(LEVELS[first:fitted], first % 5).fit()
        volatility = res.fit_volatility("ccc")
        res = res.append(LEVELS[fitted:row]) if row > fitted else res
        plain = res.get_forecast(3, volatility=volatility).summary_frame(0.1).loc["nasdaq", 3]
        own = test.forecasts.loc["nasdaq", 3, LEVELS.index[row + 2]]
        assert_allclose(own[MADE].astype(float), plain, rtol=1e-6)
        assert own["origin"] == LEVELS.index[row - 1]
    errors, scores = test.forecasts.loc["sp500", 2]["error"], test.table.loc["sp500", 2]
    walk = LEVELS["sp500"].diff(2)[311:]
    assert_allclose(scores["relative_rmse"], np.sqrt((errors**2).mean() / (walk**2).mean()))
    assert scores["forecasts"] == 19


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (RobustVAR, {"refit": 1, "maxlags": 4, "ic": "aic", "trend": "ct"}),
        (RobustVECM, {"refit": None, "volatility": "bekk"}),
        (RobustVECM, {"refit": 7, "window": 200, "bootstrap": "wild", "reps": 49, "rng": 0}),
        (lambda data: RobustVECM(data).fit_constrained("sp500 + nasdaq = 0"), {"refit": 20}),
        (lambda data: RobustVECM(data).fit_joint("ccc"), {"refit": 20}),
    ],
)
@pytest.mark.filterwarnings("ignore::vecm_garch.InferenceWarning")
def test_no_later_row_changes_a_forecast(make, options):
    changed = LEVELS.copy()
    changed.iloc[315:] += np.random.default_rng(0).normal(5, 9, (15, 2))
    own, other = (backtest(make(data), 300, 2, **options).forecasts for data in (LEVELS, changed))
    early = own["origin"] < LEVELS.index[315]
    assert_frame_equal(own.loc[early, MADE], other.loc[early, MADE], check_exact=True)
    assert (own.loc[~early, "mean"] != other.loc[~early, "mean"]).all()


def test_garch_intervals_cover_in_calm_and_wild_times():
    garch = CCCProcess([0.02, 0.02], 0.1 * np.eye(2), 0.88 * np.eye(2), [[1, 0.5], [0.5, 1]])
    data = mc.VECMProcess([-0.2, 0.1], [1, -1], errors=garch).simulate(23_000, 0)
    model, columns = RobustVECM(data, k_ar_diff=0), ["coverage_calm", "coverage_wild"]
    moving, constant = (
        backtest(model, 3000, refit=5000, volatility=name).table[columns] for name in ("ccc", None)
    )
    assert ((moving > 0.93) & (moving < 0.97)).all(axis=None)
    assert (constant["coverage_calm"] > 0.98).all()
    assert (constant["coverage_wild"] < 0.9).all()


def test_threads_and_the_bar_change_nothing(capsys):
    options = {"refit": 10, "bootstrap": "wild", "reps": 49, "rng": 0}
    own = backtest(RobustVAR(LEVELS), 300, **options)
    other = backtest(RobustVAR(LEVELS), 300, n_jobs=2, progress=True, **options)
    assert_frame_equal(own.forecasts, other.forecasts)
    assert "3/3" in capsys.readouterr().err


def test_the_start_is_a_date_a_label_or_a_number():
    data = cointegrated(60, 2)
    years = data.set_axis(pd.Index(range(1950, 2010), name="year"))
    for own, start in [
        (data, "2004-03"),
        (data, pd.Timestamp("2004-03-01")),
        (data.to_period(), "2004-03-31"),
        (data, -10),
        (years, 2000),
        (years, "2000"),
        (data.set_axis([f"row {i}" for i in range(60)]), "row 50"),
        (data.to_numpy(), 50),
    ]:
        assert backtest(RobustVAR(own), start, refit=None).table["forecasts"].tolist() == [10, 10]
    for start in "1999", "2005", "soon", 60, 0.5, None:
        with pytest.raises(ValueError, match="start must name an observation"):
            backtest(RobustVAR(data), start)
    with pytest.raises(ValueError, match="observations before 2000-06-01.*Too few observations"):
        backtest(RobustVAR(data), 5)


def test_what_it_knows_of_the_future_is_said():
    data = cointegrated(60, 3)
    own = backtest(RobustVAR.from_formula("a + b ~ c.shift(1)", data), 50, 2)
    assert "actual future values of c.shift(1)" in own.notes[-1]
    for term in "center(c)", "c.shift(-1)":
        with pytest.warns(DataWarning, match="from later observations"):
            backtest(RobustVAR.from_formula(f"a + b ~ {term}", data), 50)


@pytest.mark.parametrize("window", [None, 100])
def test_white_noise_is_judged_against_the_historical_mean(window):
    noise = np.random.default_rng(0).standard_normal((400, 2))
    test = backtest(RobustVAR(noise), 200, steps=2, refit=50, window=window, maxlags=4)
    errors = [
        noise[t, 0] - noise[t - 1 - (window or t - 1) : t - 1, 0].mean() for t in range(201, 400)
    ]
    assert_allclose(test.forecasts.loc["y1", 2]["error_historical_mean"], errors)
    assert (test.table["relative_rmse"] < 0.8).all()
    assert (test.table["relative_rmse_historical_mean"] > 0.99).all()
    text = " ".join(str(test.summary()).split())
    assert "better benchmark, the historical mean, at no step" in text
    assert "beats the random walk" not in text
