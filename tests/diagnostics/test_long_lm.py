"""With many series and lags, a stable VAR's regressors are nearly a mix of the residuals' lags."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.datasets import cointegrated
from vecm_garch import RobustVAR
from vecm_garch.bootstrap.resampling import ResamplingScheme, entropy
from vecm_garch.regression.system import System

RETURNS, H = np.random.default_rng(0).standard_normal((900, 8)), 8


def regressors(y):
    return np.c_[np.ones(len(y) - 1), y[:-1]]


def by_qr(known, target, cov):
    """Return the LM statistic from the auxiliary regression's own rows."""
    basis = np.linalg.qr(known)[0]
    resid = target - basis @ (basis.T @ target)
    padded = np.r_[np.zeros((H, resid.shape[1])), resid]
    lags = np.hstack([padded[H - j : -j] for j in range(1, H + 1)])
    added = np.linalg.qr(np.c_[known, lags])[0][:, known.shape[1] :]
    if cov == "nonrobust":
        return len(resid) * ((added.T @ np.linalg.qr(resid)[0]) ** 2).sum()
    scores = (added[:, :, None] * resid[:, None]).reshape(len(resid), -1)
    return (np.linalg.qr(scores)[0].sum(axis=0) ** 2).sum()


@pytest.mark.parametrize("design", ["recursive", "fixed"])
@pytest.mark.parametrize("cov", ["nonrobust", "HC0"])
def test_the_statistic_and_its_draws_keep_their_digits(cov, design):
    res = RobustVAR(RETURNS).fit(1)
    test = res.lm_autocorr(H, cov=cov, design=design, reps=19, rng=0)
    assert_allclose(test.test_statistic, by_qr(regressors(RETURNS), RETURNS[1:], cov), rtol=1e-6)
    resid = np.asarray(res.resid).T[None]
    shocks = ResamplingScheme("wild", entropy(0)).shocks(resid, 0, 19).values()
    if design == "fixed":
        expected = [by_qr(regressors(RETURNS), own.T, cov) for own in shocks]
    else:
        drift = np.repeat(res.intercept[None, :, None], res.nobs, axis=2)
        paths = System(res.coefs[None], drift, RETURNS[None, 0, :, None]).simulate(shocks)
        expected = [by_qr(regressors(y.T), y.T[1:], cov) for y in paths]
    assert_allclose(test.null_distribution, expected, rtol=1e-5)


@pytest.mark.parametrize("cov", ["nonrobust", "pooled", "HC0"])
@pytest.mark.simulation
def test_a_restricted_var_gives_one_statistic_in_any_order_and_units(cov):
    one, other = (
        RobustVAR(data).fit_constrained(text, 1).lm_autocorr(H, cov=cov, reps=19, rng=0)
        for data, text in [(RETURNS, "y1:L1.y2 = 0"), (3 * RETURNS[:, ::-1], "y8:L1.y7 = 0")]
    )
    assert_allclose(one.test_statistic, other.test_statistic, rtol=1e-6)
    assert_allclose(one.null_distribution, other.null_distribution, rtol=1e-5)


def test_a_long_sample_is_factored_block_by_block():
    data = np.random.default_rng(0).standard_normal((3500, 6))
    test = RobustVAR(data).fit(1).lm_autocorr(H, None)
    assert_allclose(test.test_statistic, by_qr(regressors(data), data[1:], "nonrobust"), rtol=1e-6)


def test_beyond_the_reach_of_qr_it_is_refused():
    data = np.random.default_rng(0).standard_normal((3000, 16))
    with pytest.raises(ValueError, match="Test fewer lags"):
        RobustVAR(data).fit(1).lm_autocorr(20, None)


@pytest.mark.parametrize("offset", [1e4, 1e6])
@pytest.mark.parametrize("bootstrap", ["wild", "iid"])
def test_levels_far_from_zero_change_no_draw(offset, bootstrap):
    data = cointegrated(330)
    near, far = (
        RobustVAR(own).fit(3).lm_autocorr(12, bootstrap, reps=299, rng=0)
        for own in (data, data + offset)
    )
    assert_allclose(far.null_distribution, near.null_distribution, rtol=2e-4)
