"""``append`` and ``apply``: the same parameters on more, or other, rows."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_index_equal
from scipy import stats

from tests.datasets import cointegrated, load
from vecm_garch import BEKK, CCC, RobustVAR, RobustVECM

DATA = cointegrated(120, 4)
RETURNS = load("equity").iloc[:700]
AB, X, Z = DATA[["a", "b"]], DATA[["c"]], DATA[["d"]]


def var(rows):
    return RobustVAR(AB[rows], X[rows]).fit(2, trend="ctt", cov_type="HC3")


def vecm(rows):
    model = RobustVECM(AB[rows], X[rows], Z[rows], deterministic="coli", seasons=12)
    return model.fit_constrained(beta="a + 2*b = 0", cov_type="HC3")


def given(res, rows):
    inside = {"exog_coint": Z[rows]} if hasattr(res, "beta") else {}
    return {"exog": X[rows], **inside}


def one_step(res):
    return res.get_forecast(1, **given(res, slice(None))).predicted_mean


@pytest.mark.parametrize("fit", [var, vecm])
def test_append(fit):
    res = fit(slice(100))
    longer = res.append(AB[100:110], **given(res, slice(None)))
    assert type(longer) is type(res)
    assert (res.nobs, longer.nobs) == (98, 108)
    for name in ("params", "bse", "sigma_u", "aic"):
        assert_array_equal(getattr(longer, name), getattr(res, name))
    resid = np.asarray(longer.resid)
    assert_allclose(resid[:98], res.resid, atol=1e-10)
    assert_allclose(resid[98], (AB - one_step(res)).dropna().iloc[0])
    density = stats.multivariate_normal(cov=resid[:98].T @ resid[:98] / 98)
    assert_allclose(longer.llf, density.logpdf(resid).sum())
    assert_allclose(longer.irf(2).stderr(True), res.irf(2).stderr(True))
    by_row = res
    for row in range(100, 110):
        by_row = by_row.append(AB.iloc[row], **given(res, slice(row, row + 1)))
    assert_frame_equal(one_step(pickle.loads(pickle.dumps(by_row))), one_step(longer))
    again = res.append(AB[100:110], **given(res, slice(100, 110)), refit=True)
    assert_allclose(again.bse, fit(slice(110)).bse)


@pytest.mark.parametrize("fit", [var, vecm])
@pytest.mark.parametrize("rows", [slice(107, 110), slice(5, 110), slice(100, 110)])
def test_apply_counts_trends_and_seasons_by_date(fit, rows):
    res = fit(slice(20, 100))
    longer, other = (
        res.append(AB[100:110], **given(res, slice(None))),
        res.apply(AB[rows].iloc[:, ::-1], **given(res, slice(None))),
    )
    assert_allclose(np.asarray(other.resid)[-1], np.asarray(longer.resid)[-1])
    assert_allclose(one_step(other), one_step(longer))
    future = given(res, slice(110, 112)).values()
    inherited = (
        other.predict(2, None, *future) if fit is vecm else other.forecast(AB[:110], 2, *future)
    )
    assert_allclose(inherited[:1], one_step(longer))


@pytest.mark.parametrize("fit", [var, vecm])
def test_apply_with_a_refit_is_a_new_fit(fit):
    res = fit(slice(60))
    again = res.apply(AB[24:], **given(res, slice(24, None)), refit=True)
    assert_allclose(again.params, fit(slice(24, None)).params)


@pytest.mark.parametrize("fit", [var, vecm])
def test_tests_are_refused_and_the_summary_is_the_fits(fit):
    res = fit(slice(100))
    longer = res.append(AB[100:], **given(res, slice(100, None)))
    for call in (
        longer.lm_autocorr,
        longer.test_whiteness,
        longer.diagnose,
        longer.causality_table,
        lambda: longer.wald("a:c = 0"),
        lambda: longer.test_inst_causality("a"),
    ):
        with pytest.raises(ValueError, match="refit=True"):
            call()
    assert str(longer.summary()).startswith(str(res.summary()))
    assert "2009-12-01" in str(longer.summary())


def test_a_formula_keeps_its_centring_and_goes_on_from_the_new_rows():
    formula = "a + b ~ center(c) + d.shift(2) + C(quarter)"
    table = DATA.assign(quarter=DATA.index.quarter)
    res = RobustVAR.from_formula(formula, table[:100]).fit(1)
    by_hand = pd.concat(
        [X - X[:100].mean(), Z.shift(2), pd.get_dummies(table["quarter"]).iloc[:, 1:]], axis=1
    ).iloc[:, [2, 3, 4, 0, 1]]
    plain = RobustVAR(AB[2:100], by_hand[2:100]).fit(1).append(AB[100:110], by_hand)
    expected = plain.get_forecast(5, by_hand).predicted_mean
    longer = pickle.loads(pickle.dumps(res.append(table[100:104]).append(table.iloc[104])))
    for own in longer.append(table[105:110]), res.apply(table[90:110]):
        assert_allclose(own.get_forecast(5, table[110:]).predicted_mean, expected)
    whole = RobustVAR.from_formula("a + b ~ I(c - c.mean())", table[:100]).fit(1)
    for carry in whole.append, whole.apply:
        with pytest.raises(ValueError, match="depends on the whole sample"):
            carry(table[100:])


def test_rows_that_do_not_follow_are_refused():
    dated, numbered = RobustVAR(AB[:100]).fit(), RobustVAR(AB.reset_index(drop=True)[:100]).fit()
    for rows in AB, AB[101:], AB[99:]:
        with pytest.raises(ValueError, match="sample ends at 2008-04-01.*apply"):
            dated.append(rows)
    for rows in slice(None), slice(101, None):
        with pytest.raises(ValueError, match="ends at 99.*apply"):
            numbered.append(AB.reset_index(drop=True)[rows])
    with pytest.raises(ValueError, match="missing or infinite.*must have every new row"):
        dated.append(AB[100:].shift())
    with pytest.raises(ValueError, match="no exog"):
        dated.append(AB[100:], X)
    with pytest.raises(ValueError, match="pass its values"):
        var(slice(100)).append(AB[100:])
    with pytest.raises(ValueError, match="at least 2"):
        dated.apply(AB[:1])
    with pytest.raises(ValueError, match="dates of its own"):
        RobustVAR(RETURNS).fit().append(RETURNS.to_numpy())


def test_new_rows_are_labelled_as_the_samples_are():
    dated, numbered = RobustVAR(AB[:100]).fit(), RobustVAR(AB.reset_index(drop=True)[:100]).fit()
    for rows in AB[100:].to_numpy(), AB[100:].to_period(), AB[100:].reset_index(drop=True):
        assert_index_equal(dated.append(rows).resid.index, AB.index[1:], exact=False)
    assert numbered.append(AB[100:].reset_index(drop=True)).resid.index[-1] == 119
    assert RobustVAR(AB.to_numpy()).fit().append([1.0, 2.0]).resid.shape == (120, 2)


@pytest.mark.parametrize("model", [CCC, lambda resid: BEKK(resid, 2, structure="diagonal")])
def test_volatility_does_not_look_ahead(model):
    fit = model(RETURNS[:600]).fit()
    longer = fit.append(RETURNS[600:])
    assert_allclose(longer.conditional_cov[:600], fit.conditional_cov)
    assert_allclose(longer.conditional_cov[600], fit.forecast(1)[0])
    assert_array_equal(longer.bse, fit.bse)
    assert (
        longer.moment_conditions().fourth_moment_radius
        == fit.moment_conditions().fourth_moment_radius
    )
    assert_allclose(longer.model.loglikeobs(fit.params)[:600].sum(), fit.llf)
    assert_allclose(fit.apply(RETURNS).conditional_cov, longer.conditional_cov)
    changed = pd.concat([RETURNS[600:650], 9 * RETURNS[650:]])
    first, second = (fit.apply(rows).covariances() for rows in (RETURNS[600:], changed))
    assert_array_equal(first[:51], second[:51])
    assert_index_equal(first.index, RETURNS.index[600:])
    assert_allclose(longer.correlations()["sp500", "nasdaq"], longer.conditional_corr[:, 0, 1])
    assert_allclose(fit.append(RETURNS[600:], refit=True).params, model(RETURNS).fit().params)
    with pytest.raises(ValueError, match="refit=True"):
        longer.test_spillover()


def test_a_joint_fit():
    levels = RETURNS.cumsum()
    joint = RobustVECM(levels[:600], deterministic="ci").fit_joint("ccc", normalize="nasdaq")
    longer = pickle.loads(pickle.dumps(joint.append(levels[600:])))
    forecast = joint.get_forecast(1)
    assert_allclose(longer.resid[:598], joint.resid, atol=1e-9)
    assert_allclose(longer.resid.iloc[598], levels.iloc[600] - forecast.predicted_mean.iloc[0])
    assert_allclose(longer.conditional_cov[598], forecast.cov[0])
    assert_allclose(
        joint.apply(levels[300:]).get_forecast(2).cov, longer.get_forecast(2).cov, rtol=1e-3
    )
    again = RobustVECM(levels, deterministic="ci").fit_joint("ccc", normalize="nasdaq")
    assert_allclose(joint.append(levels[600:], refit=True).params, again.params)
