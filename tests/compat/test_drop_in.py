"""Changing the import changes no number."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.vector_ar.var_model import VAR, VARResults
from statsmodels.tsa.vector_ar.vecm import VECM, VECMResults

from tests.datasets import cointegrated, load
from vecm_garch import RobustVAR, RobustVARResults, RobustVECM, RobustVECMResults

DATA = load("growth").iloc[:150].set_axis(cointegrated().index)
X = pd.DataFrame(np.random.default_rng(0).standard_normal((150, 2)), DATA.index, ["x", "z"])


def assert_same_attributes(ours, theirs, skip=()):
    compared = 0
    for name in dir(theirs):
        value = None if name.startswith("_") or name in skip else getattr(theirs, name)
        if isinstance(value, np.ndarray | pd.DataFrame | float | int):
            assert isinstance(
                getattr(ours, name), float | int if np.isscalar(value) else type(value)
            ), name
            assert_allclose(getattr(ours, name), value, rtol=1e-6, atol=1e-10, err_msg=name)
            compared += 1
        if isinstance(value, pd.DataFrame):
            assert getattr(ours, name).index.equals(value.index), name
    assert compared > 25


def assert_same_tests(ours, theirs):
    assert isinstance(ours, type(theirs))
    assert (ours.df, ours.conclusion, ours.method) == (
        theirs.df,
        theirs.conclusion,
        theirs.method,
    ) or "ormality" in ours.title
    for name in ("test_statistic", "pvalue", "crit_value"):
        assert getattr(ours, name) == pytest.approx(getattr(theirs, name), rel=1e-6)


@pytest.mark.parametrize("trend", ["n", "c", "ct", "ctt"])
@pytest.mark.parametrize(
    ("endog", "exog"), [(DATA, None), (DATA, X), (DATA, X.to_numpy()), (DATA.to_numpy(), None)]
)
def test_var(trend, endog, exog):
    ours, theirs = (model(endog, exog).fit(2, trend=trend) for model in (RobustVAR, VAR))
    assert isinstance(ours, RobustVARResults)
    assert isinstance(ours, type(theirs))
    assert isinstance(ours._results, VARResults)
    assert_same_attributes(ours, theirs, skip=["roots"])
    assert_allclose(abs(ours.roots), abs(theirs.roots))
    for call in (
        lambda res: res.test_causality(0, [1, 2]),
        lambda res: res.test_causality([0, 1], 2, "wald"),
        lambda res: res.test_inst_causality(1),
        lambda res: res.test_whiteness(8),
        lambda res: res.test_normality(),
    ):
        assert_same_tests(call(ours), call(theirs))
    future = None if exog is None else np.ones((3, 2))
    for call in (
        lambda res: res.cov_params(),
        lambda res: res.forecast_interval(res.endog, 3, exog_future=future),
        lambda res: res.irf(4).stderr(orth=True),
        lambda res: res.irf(4).cum_effect_stderr(orth=True),
        lambda res: res.fevd(4).decomp,
        lambda res: res.acf(4),
        lambda res: res.model.select_order(4, trend).ics["fpe"],
    ):
        assert_allclose(call(ours), call(theirs), rtol=1e-6, atol=1e-18)


@pytest.mark.parametrize("deterministic", ["n", "ci", "co", "li", "lo", "cilo", "coli", "colo"])
@pytest.mark.parametrize(
    "extras",
    [{}, {"seasons": 4, "first_season": 1, "exog": X[["x"]], "exog_coint": X[["z"]].to_numpy()}],
)
@pytest.mark.filterwarnings("ignore:beta is normalised")
def test_vecm(deterministic, extras):
    data = cointegrated()
    ours, theirs = (
        model(data, k_ar_diff=2, deterministic=deterministic, **extras).fit()
        for model in (RobustVECM, VECM)
    )
    assert isinstance(ours, RobustVECMResults)
    assert isinstance(ours, VECMResults)
    assert_same_attributes(ours, theirs, skip=["llf"])
    assert ours.llf == pytest.approx(np.real(theirs.llf))
    for call in (
        lambda res: res.test_granger_causality("a", "b"),
        lambda res: res.test_inst_causality("a"),
        lambda res: res.test_whiteness(8, adjusted=True),
    ):
        assert_same_tests(call(ours), call(theirs))
    future = {"exog_fc": np.ones((3, 1)), "exog_coint_fc": np.arange(3.0)} if extras else {}
    assert_allclose(ours.predict(3, 0.1, **future), theirs.predict(3, 0.1, **future), rtol=1e-6)
    assert_allclose(
        ours.irf(4).stderr(orth=True), theirs.irf(4).stderr(orth=True), rtol=1e-6, atol=1e-12
    )


@pytest.mark.parametrize("cov_type", ["HC0", "HC1", "HC2", "HC3"])
def test_cov_type_is_that_of_ols(cov_type):
    var, vecm = (
        RobustVAR(DATA, X).fit(2, cov_type=cov_type),
        RobustVECM(cointegrated(), coint_rank=2).fit(cov_type=cov_type),
    )
    regressors = np.vstack([vecm.beta.T @ vecm._y_lag1, vecm._delta_x]).T
    for res, y, x in (
        (var, DATA.iloc[2:, 1], var.endog_lagged),
        (vecm, vecm._delta_y_1_T[1], regressors),
    ):
        ols = OLS(np.asarray(y), x).fit(cov_type=cov_type)
        assert_allclose(res.bse.iloc[:, 1], ols.bse)
        assert_allclose(res.conf_int().iloc[1::3], ols.conf_int())
        assert_allclose(res.cov_params().iloc[1::3, 1::3], ols.cov_params(), atol=1e-14)
        assert cov_type in str(res.summary())
    assert var.test_causality(0, 1).cov == vecm.test_granger_causality(0, 1).cov == cov_type
