"""The right answer in each place where statsmodels 0.15 is wrong, crashes or has no method."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.regression.linear_model import OLS

from tests.datasets import cointegrated, load
from vecm_garch import DataWarning, InferenceWarning, RobustVAR, RobustVECM, select_order
from vecm_garch import montecarlo as mc

DATA = cointegrated()
X = pd.Series(np.random.default_rng(0).standard_normal(150), DATA.index, name="x.1")


@pytest.mark.filterwarnings("ignore:beta is normalised")
def test_errors_of_beta_are_in_their_cells():
    res = RobustVECM(load("euribor"), k_ar_diff=2, coint_rank=3, deterministic="ci").fit()
    assert res.stderr_beta[3].round(4).tolist() == [4.2977, 0.2330, 0.1498]


def test_errors_of_beta_have_lutkepohls_formula():
    res = RobustVECM(DATA, exog_coint=X, coint_rank=2, deterministic="ci").fit()
    levels = OLS(res._y_lag1[2:].T, res._delta_x.T).fit().resid
    rows = np.diag(np.linalg.inv(levels.T @ levels))
    columns = np.diag(np.linalg.inv(res.alpha.T @ np.linalg.inv(res.sigma_u) @ res.alpha))
    assert_allclose(
        np.vstack([res.stderr_beta[2:], res.stderr_det_coef_coint]),
        np.sqrt(np.outer(rows, columns)),
    )


def test_a_second_fit_leaves_the_first_alone():
    model = RobustVAR(DATA, X)
    first = model.fit(1)
    second = model.fit(2, trend="ct")
    assert list(first.params.index) == ["const", "x.1", "L1.a", "L1.b", "L1.c"]
    assert list(second.params.index[:4]) == ["const", "trend", "x.1", "L1.a"]
    assert first.cov_params().shape == (15, 15)


def test_small_regressors_survive_beside_large_ones():
    scale = np.array([1e9, 1e-4, 1])
    ours, plain = RobustVAR(load("dollars")).fit(2), RobustVAR(load("dollars") / scale).fit(2)
    assert_allclose(ours.tvalues, plain.tvalues, rtol=1e-7)
    for call in (
        lambda irf: irf.stderr(orth=True),
        lambda irf: irf.cum_effect_stderr(orth=True),
        lambda irf: irf.lr_effect_stderr(orth=True),
    ):
        assert_allclose(
            call(ours.irf(3)) / scale[:, None], call(plain.irf(3)), rtol=1e-5, atol=1e-12
        )
    assert ours.test_normality().test_statistic == pytest.approx(
        plain.test_normality().test_statistic
    )
    lower, upper = ours.irf_errband_mc(repl=200, steps=1, rng=np.random.default_rng(0))
    assert lower[1, 1, 1] < ours.coefs[0, 1, 1] < upper[1, 1, 1]


@pytest.mark.parametrize("trend", ["n", "ct"])
def test_the_lag_is_chosen_with_the_trend(trend):
    data = np.random.default_rng(0).standard_normal((200, 2)) + np.arange(200)[:, None] / 10
    model = RobustVAR(data)
    criteria = {p: RobustVAR(data[5 - p :]).fit(p, trend=trend).bic for p in range(trend == "n", 6)}
    selection = model.select_order(5, trend)
    assert selection.table["bic"].to_dict() == pytest.approx(criteria)
    assert (
        model.fit(5, ic="bic", trend=trend).k_ar == selection.bic == min(criteria, key=criteria.get)
    )
    starred = [row[0] for row in selection.summary().tables[0].cells if "*" in row[2]]
    assert starred == [str(selection.bic)]


def test_vecm_select_order_adds_no_constant():
    for deterministic, trend in (("n", "n"), ("ci", "c"), ("coli", "ct")):
        expected = [RobustVAR(DATA[2 - p :]).fit(p + 1, trend=trend).aic for p in range(3)]
        assert_allclose(select_order(DATA, 2, deterministic).ics["aic"], expected)


def test_causing_defaults_to_the_other_series():
    res = RobustVAR(DATA).fit(2)
    test = res.test_causality("a")
    assert (test.causing, test.h0) == (["b", "c"], "H_0: [b, c] do not Granger-cause a")
    assert test.test_statistic == res.test_causality("a", ["b", "c"]).test_statistic


def test_whiteness_without_degrees_of_freedom_is_an_error():
    res = RobustVECM(DATA, k_ar_diff=3, coint_rank=2).fit()
    with pytest.raises(ValueError, match="nlags of at least 4"):
        res.test_whiteness(2)
    assert res.test_whiteness(4).df == 3


def test_the_likelihood_is_real():
    res = RobustVECM(DATA, exog_coint=X, coint_rank=2, deterministic="cili").fit()
    assert isinstance(res.llf, float)
    assert res.llf == pytest.approx(
        stats.multivariate_normal(cov=res.sigma_u).logpdf(res.resid).sum()
    )


def test_a_weak_normalisation_is_warned_of():
    process = mc.VECMProcess([0, -0.5, 0], [0, 1, -1])
    model = RobustVECM(process.simulate(500, rng=0), k_ar_diff=0)
    with pytest.warns(InferenceWarning, match=r"normalised on \['y1'\].*normalize="):
        first = model.fit()
    res = model.fit(normalize="y2")
    assert_allclose(res.beta.ravel(), [0, 1, -1], atol=0.03)
    assert (res.stderr_beta.ravel() == 0).tolist() == [False, True, False]
    assert_allclose(res.var_rep, first.var_rep)


def test_the_long_run_error_is_the_limit_of_the_cumulated_one():
    irf = RobustVAR(load("growth")).fit(2).irf(60)
    assert_allclose(
        irf.lr_effect_stderr(orth=True), irf.cum_effect_stderr(orth=True)[-1], rtol=1e-6
    )


def test_summaries_name_and_print_every_entry():
    res = RobustVECM(
        DATA.rename(columns={"a": "u.s."}), exog_coint=X, coint_rank=2, deterministic="ci"
    ).fit()
    relation = res.summary().tables[1].cells
    assert [row[0] for row in relation] == ["u.s.", "b", "c", "const", "x.1"]
    assert relation[0][1:5] == ["1.0000", "fixed", "", ""]
    assert float(relation[4][1]) == pytest.approx(res.exog_coint_coefs[0, 0], rel=1e-4)
    var = RobustVAR(load("dollars")).fit(1)
    printed = [float(row[1]) for row in var.summary().tables[2].cells]
    assert_allclose(printed, var.params["tbilrate"], rtol=1e-4)


@pytest.mark.parametrize("deterministic", ["n", "ci"])
def test_rank_zero_is_a_var_in_differences(deterministic):
    res, var = (
        RobustVECM(DATA, coint_rank=0, deterministic=deterministic).fit(),
        RobustVAR(DATA.diff()[1:]).fit(1, trend="n"),
    )
    assert_allclose(res.resid, var.resid)
    assert_allclose(res.stderr_gamma.T, var.bse * np.sqrt(var.df_resid / var.nobs))
    assert_allclose(res.irf(4).irfs, var.irf(4).cum_effects)
    assert (res.llf, res.aic, res.hqic) == pytest.approx((var.llf, var.aic, var.hqic))
    assert res.lm_autocorr(2, None).pvalue == pytest.approx(var.lm_autocorr(2, None).pvalue)


def test_full_rank_is_a_var_in_levels():
    res, var = RobustVECM(DATA, coint_rank=3, deterministic="co").fit(), RobustVAR(DATA).fit(2)
    assert res.bic == pytest.approx(var.bic)
    assert_allclose(res.fevd(5).decomp, var.fevd(5).decomp)
    assert_allclose(res.params.loc[["ec1", "ec2", "ec3"]].T, var.to_vecm()["Pi"])


def test_zero_lags_and_one():
    res = RobustVAR(DATA).fit(0)
    assert res.is_stable()
    assert res.roots.size == 0
    assert_allclose(
        res.irf(2).orth_irfs, [np.linalg.cholesky(res.sigma_u), np.zeros((3, 3)), np.zeros((3, 3))]
    )
    assert_allclose(res.fevd(2).decomp[0], [[1, 0, 0]] * 2)
    one = RobustVAR(DATA).fit(1)
    assert one.to_vecm()["Gamma"].shape == (3, 0)
    assert_allclose(one.to_vecm()["Pi"], one.coefs[0] - np.eye(3))


def test_reorder_with_a_trend_and_exog():
    res = RobustVAR(DATA, X).fit(2, trend="ct", cov_type="HC1").reorder(["c", "a", "b"])
    assert_allclose(
        res.tvalues, RobustVAR(DATA[["c", "a", "b"]], X).fit(2, trend="ct", cov_type="HC1").tvalues
    )


@pytest.mark.filterwarnings("ignore:Casting complex")  # from statsmodels' Sims–Zha bands
def test_vecm_cumulated_effects_and_monte_carlo_bands(close_figures):
    irf = RobustVECM(cointegrated(600), coint_rank=2, deterministic="co").fit().irf(3)
    lower, upper = irf.cum_errband_mc(repl=2000)
    assert_allclose(upper - lower, 2 * 1.96 * irf.cum_effect_stderr(), rtol=0.2)
    for options in ({}, {"stderr_type": "mc", "repl": 20}):
        assert_allclose(
            irf.plot_cum_effects(**options).axes[0].lines[0].get_ydata(), irf.cum_effects[:, 0, 0]
        )
    estimate, *band = irf.plot(stderr_type="sz1", repl=20).axes[0].lines[:3]
    assert_allclose(sum(line.get_ydata() for line in band) / 2, estimate.get_ydata())


def test_instantaneous_causality_between_two_pairs():
    res = RobustVAR(cointegrated(neqs=4)).fit(1)
    sigma, test = res.sigma_u.to_numpy(), res.test_inst_causality(["a", "b"])
    block, cross = np.kron(sigma[:2, :2], sigma[2:, 2:]), sigma[:2, 2:]
    cov = block + np.einsum("il,kj->ijkl", cross, cross).reshape(4, 4)
    assert test.df == 4
    assert test.test_statistic == pytest.approx(
        res.nobs * cross.ravel() @ np.linalg.solve(cov, cross.ravel())
    )


def test_integer_labels():
    expected = RobustVAR(DATA).fit(2).test_causality("b", "c").pvalue
    for labels, pair in (
        ([10, 20, 30], (20, 30)),
        ([10, 20, 30], (1, 2)),
        ([1, 2, 3], (2, 3)),
        ([0, 1, 2], np.array([1, 2])),
    ):
        assert (
            RobustVAR(DATA.set_axis(labels, axis=1)).fit(2).test_causality(*pair).pvalue == expected
        )
    res = RobustVAR(DATA.set_axis([1, 2, 3], axis=1)).fit(2)
    with pytest.warns(DataWarning, match="both a label and a position"):
        assert res.test_causality(1, 2).pvalue == expected
    assert res.test_causality("2", "3").pvalue == expected


def test_predict_and_forecast_with_a_trend_and_exog(close_figures):
    res, future = RobustVAR(DATA, X).fit(2, trend="ct"), pd.DataFrame({"x.1": [1.0, 2.0]})
    forecast = res.forecast(DATA.to_numpy(), 2, future.to_numpy())
    assert_allclose(res.forecast(DATA[["c", "a", "b"]], 2, future), forecast)
    options = {"lags": 2, "trend": "ct", "exog_future": future}
    assert_allclose(
        res.model.predict(res.params, end=151, **options), np.vstack([res.fittedvalues, forecast])
    )
    assert_allclose(res.model.predict(res.params, "2012-08", "2012-08", **options), forecast[1:])
    assert_allclose(
        res.plot_forecast(2, exog_future=future).axes[0].lines[1].get_ydata()[1:], forecast[:, 0]
    )
    with pytest.raises(ValueError, match="lags=1"):
        res.model.predict(res.params)


def test_select_order_on_a_short_sample_with_exog():
    assert list(RobustVAR(DATA[:20], X[:20]).select_order().table.index) == [0, 1, 2, 3]


def test_t_and_f_tests():
    res = RobustVAR(DATA).fit(2)
    ols = OLS(DATA["b"][2:], res.endog_lagged).fit()
    assert res.t_test("b:L1.a = 0.1").statistic == pytest.approx(
        ols.t_test("x1 = 0.1").statistic.item()
    )
    assert res.f_test("b:L1.a = 0, b:L2.a = 0").fvalue == pytest.approx(
        ols.f_test("x1 = 0, x4 = 0").fvalue
    )


def test_fevd_prints_and_has_html(capsys):
    summary = RobustVAR(DATA).fit(1).fevd(2).summary()
    assert "FEVD for a" in capsys.readouterr().out
    assert "<caption>FEVD for a" in summary.as_html()
