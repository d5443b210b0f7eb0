"""Lag choice, the variance test and the diagnosis."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import f_oneway

from vecm_garch import CCCProcess, RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc
from vecm_garch.diagnostics import variance_shifts

EYE, CORR = np.eye(2), [[1, 0.5], [0.5, 1]]
ERRORS = {
    "iid": mc.IIDErrors(CORR),
    "garch": CCCProcess([0.05, 0.05], 0.1 * EYE, 0.85 * EYE, CORR),
    "shift": mc.VolatilityBreaks(mc.IIDErrors(CORR), 0.6, 2),
}


def fits(errors, nobs, count):
    process, rng = mc.VARProcess([[0.5, 0.2], [0, 0.3]], errors), np.random.default_rng(0)
    return (RobustVAR(process.simulate(nobs, rng)).fit(1) for _ in range(count))


def test_select_lags_uses_a_common_sample(fisher):
    selection = RobustVAR(fisher).select_lags(6, rng=0)
    third = RobustVAR(fisher[3:]).fit(3)
    assert_allclose(
        selection.table.loc[3, ["hqic", "pvalue"]],
        [third.hqic, third.lm_autocorr(4, cov="pooled", rng=0).pvalue],
    )
    assert (selection.table["pvalue"][: selection.lags] <= 0.05).all()
    assert selection.table["pvalue"][selection.lags] > 0.05
    vecm = RobustVECM(fisher, deterministic="ci").select_lags(5, rng=0)
    assert_allclose(vecm.table, selection.table[1:])
    assert (vecm.lags, vecm.bic) == (selection.lags - 1, selection.bic - 1)
    none = RobustVAR(fisher).select_lags(0, rng=0)
    assert none.lags is None
    assert "raise `maxlags`" in str(none.summary())


def test_the_wild_test_finds_the_lag_that_the_usual_one_overshoots():
    arch = CCCProcess([0.2, 0.2], 0.7 * EYE, None, CORR)
    selections = [
        fit.model.select_lags(2, reps=99, rng=i) for i, fit in enumerate(fits(arch, 500, 100))
    ]
    assert np.mean([selection.lags == 1 for selection in selections]) > 0.85
    assert (
        np.mean([selection.table["pvalue_asymptotic"][1] > 0.05 for selection in selections]) < 0.7
    )


def test_the_shift_statistic_is_a_sum_of_f_ratios():
    resid = np.random.default_rng(0).standard_normal((1, 2, 200))
    logs = np.log(np.abs(resid[0]).reshape(2, 20, 10).mean(axis=2))
    expected = [
        sum(f_oneway(row[:j], row[j + 1 :]).statistic for row in logs) for j in range(1, 19)
    ]
    assert_allclose(variance_shifts.shift_ratios(resid)[0], expected)


def test_the_shift_is_dated_and_measured(close_figures):
    res = next(fits(mc.VolatilityBreaks(ERRORS["iid"], 0.63, [[3, 1]]), 2000, 1))
    test, profile = res.test_constant_variance(rng=0), res.variance_profile()
    assert test.conclusion == "reject"
    assert abs(test.shift_date - 1260) <= 100
    assert_allclose(test.ratio, [3, 1], rtol=0.1)
    assert_allclose(profile.table.loc[1260], [0.63 / (0.63 + 9 * 0.37), 0.63], atol=0.03)
    assert_allclose(profile.plot().axes[0].lines[0].get_ydata(), profile.table["y1"])


@pytest.mark.parametrize("truth", ERRORS)
@pytest.mark.simulation
def test_the_diagnosis_is_right_nine_times_in_ten(truth):
    reports = [
        fit.diagnose(volatility=None, reps=199, rng=i)
        for i, fit in enumerate(fits(ERRORS[truth], 1000, 200))
    ]
    assert np.mean([report.verdict == truth for report in reports]) >= 0.9
    shifts = np.mean([report.tests["variance_shift"].pvalue <= 0.05 for report in reports])
    assert shifts > 0.95 if truth == "shift" else shifts < 0.1


def test_the_page(fisher, close_figures):
    res = RobustVECM(fisher, k_ar_diff=2, deterministic="ci").fit()
    report = res.diagnose(rng=0)
    assert report.table["disagree"].tolist() == [True, False, False, False]
    assert (
        report.moment_conditions.spectral_radius
        == res.fit_volatility("ccc").moment_conditions().spectral_radius
    )
    assert_allclose(abs(report.roots[:2]), [1, report.largest_root])
    text = " ".join(str(report.summary()).split())
    assert "fail to reject !" in text
    assert report.advice in text
    assert all(ax.get_xlabel() and ax.get_title() for ax in res.plot_diagnostics(rng=0).axes)
    assert "add lags" in RobustVAR(fisher).fit(0).diagnose(rng=0).advice


def test_a_short_sample_gets_no_verdict():
    report = next(fits(ERRORS["iid"], 40, 1)).diagnose(rng=0)
    assert report.verdict == "unknown"
    assert "too few observations" in str(report.summary())


def test_the_order_for_inference_has_a_spare_lag(fisher):
    var = RobustVAR(fisher).select_lags(6, reps=199, rng=0)
    assert var.lags_for_inference == max(var.lags + 1, 4)
    assert f"`maxlags={var.lags_for_inference}`" in str(var.summary())
    assert repr(var).endswith(f"for inference {var.lags_for_inference}>")
    walks = np.random.default_rng(0).standard_normal((100, 3)).cumsum(axis=0)
    # Only the sample's length can lower the order, so this low level lets every order pass.
    options = {"maxlags": 1, "h": 1, "signif": 0.001, "reps": 999, "rng": 0}
    vecm = RobustVECM(walks, deterministic="ci").select_lags(**options)
    assert (vecm.lags, vecm.lags_for_inference) == (0, 2)
    assert RobustVAR(np.diff(walks[:25], axis=0)).select_lags(**options).lags_for_inference == 2
    with pytest.raises(ValueError, match="Raise maxlags"):
        _ = RobustVAR(fisher).select_lags(0, reps=199, rng=0).lags_for_inference


def test_a_narrow_choice_of_the_rank_says_what_follows(fisher):
    narrow = RobustVECM(fisher, k_ar_diff=2, deterministic="ci").test_rank(reps=199, rng=0)
    assert "Run them at the 1% level" in " ".join(narrow.notes)
    clear = mc.VECMProcess([-0.4, 0], [1, -1]).simulate(300, 0)
    assert not RobustVECM(clear, deterministic="ci").test_rank(reps=199, rng=0).notes


@pytest.mark.filterwarnings("ignore::vecm_garch.VecmGarchWarning")
@pytest.mark.parametrize("truth", ["iid", "garch"])
def test_no_note_contradicts_a_verdict_of_iid(truth):
    for seed, fit in enumerate(fits(ERRORS[truth], 100, 25)):
        results = (
            fit,
            fit.test_causality(0, extra_lags=1),
            fit.test_whiteness(),
            fit.get_forecast(2),
        )
        text = " ".join(" ".join(str(each.summary()) for each in results).split())
        if "residuals are heteroskedastic" in text:
            assert fit.diagnose(2, None, reps=39, rng=seed).verdict in ("garch", "shift")
