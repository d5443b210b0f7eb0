"""A variance model that gives only its recursion gets the same fit as the specialised code."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.datasets import load
from vecm_garch import DCC
from vecm_garch.volatility.univariate.base import VarianceModel
from vecm_garch.volatility.univariate.registry import VARIANCE_MODELS

RETURNS = load("markets")[2500:3000].iloc[:, 1:]


class PlainGARCH(VarianceModel):
    TITLE = "plain GARCH"
    PARAMS = "omega", "alpha", "beta"

    def next_variance(self, theta, h, errors):
        return theta[:, 0] + theta[:, 1] * errors**2 + theta[:, 2] * h

    def starts(self, search, nobs):
        return np.array([[0.02, 0.08, 0.9]])

    def bounds(self):
        return np.array([1e-8, 0, 0]), np.array([np.inf, 1, 1])


def test_the_recursion_is_enough(monkeypatch):
    monkeypatch.setitem(VARIANCE_MODELS, "plain", PlainGARCH)
    fit, expected = (DCC(RETURNS, dist="t", margins=name).fit() for name in ("plain", "garch"))
    fit = pickle.loads(pickle.dumps(fit))
    assert fit.converged
    assert not expected.notes  # GARCH alone would cap an explosive persistence
    assert fit.llf == pytest.approx(expected.llf, abs=1e-6)
    assert_allclose(fit.params, expected.params, rtol=1e-4)
    assert_allclose(fit.bse, expected.bse, rtol=1e-3)
    assert_allclose(fit.forecast(20), expected.forecast(20), rtol=1e-4)
    assert_allclose(fit.value_at_risk().forecast, expected.value_at_risk().forecast, rtol=1e-4)
    assert fit.moment_conditions().second_moment_verdict == "not known"
    assert "DCC with plain GARCH margins and t shocks" in str(fit.summary())
    assert "alpha" in str(fit.summary(layout="wide"))


def test_margins_and_asymmetric_agree():
    named, asked = DCC(RETURNS, margins="gjr"), DCC(RETURNS, asymmetric="margins")
    assert named.param_names == asked.param_names
    with pytest.raises(ValueError, match="asks for GJR margins"):
        DCC(RETURNS, asymmetric=True, margins="garch")


class ConstantLast(PlainGARCH):
    PARAMS = "alpha", "beta", "omega"

    def next_variance(self, theta, h, errors):
        return super().next_variance(np.roll(theta, 1, axis=1), h, errors)

    def starts(self, search, nobs):
        return np.roll(super().starts(search, nobs), -1)

    def bounds(self):
        return tuple(np.roll(super().bounds(), -1, axis=1))


def test_estimates_are_never_reported_in_the_wrong_units(monkeypatch):
    monkeypatch.setitem(VARIANCE_MODELS, "reordered", ConstantLast)
    with pytest.raises(TypeError, match="Override scale_powers"):
        DCC(RETURNS, margins="reordered").fit()

    monkeypatch.setattr(ConstantLast, "scale_powers", lambda self: np.array([0, 0, 2]))
    fit, expected = (DCC(RETURNS / 100, margins=name).fit() for name in ("reordered", "garch"))
    alpha, beta, omega, correlation = np.split(np.asarray(fit.params), [2, 4, 6])
    assert_allclose(np.r_[omega, alpha, beta, correlation], expected.params, rtol=1e-4)


class NegatedBeta(PlainGARCH):
    def next_variance(self, theta, h, errors):
        return super().next_variance(theta * [1, 1, -1], h, errors)

    def starts(self, search, nobs):
        return super().starts(search, nobs) * [1, 1, -1]

    def bounds(self):
        return np.array([1e-8, 0, -1]), np.array([np.inf, 1, 0])


def test_a_negative_parameter_may_be_a_starting_value(monkeypatch):
    monkeypatch.setitem(VARIANCE_MODELS, "negated", NegatedBeta)
    model = DCC(RETURNS, margins="negated")
    fit = model.fit()
    assert model.fit(fit.params).llf == pytest.approx(fit.llf)
