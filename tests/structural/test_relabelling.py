"""Shocks that are reordered, flipped or scaled to a unit effect."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.datasets import load
from vecm_garch import InferenceWarning, RobustVAR

pytestmark = pytest.mark.filterwarnings("ignore::vecm_garch.VecmGarchWarning")
DRAWS = {"reps": 39, "rng": 0}
ORDER, SIGNS = [2, 0, 1], np.array([1, -1, 1])
SCHEMES = {
    "cholesky": {},
    "short-run": {"A": np.where(np.tri(3, k=-1), np.nan, np.eye(3))},
    "long-run": {},
    "volatility-break": {"breaks": "1984Q1"},
    "garch": {},
}


@pytest.fixture(scope="module")
def res():
    return RobustVAR(100 * load("growth")).fit(1)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_result_follows(scheme, res):
    svar = res.identify(scheme, names=list("abc"), **SCHEMES[scheme])
    new = pickle.loads(pickle.dumps(svar.flip("a").reorder(list("cab"))))
    assert (new.shock_names, svar.shock_names) == (list("cab"), list("abc"))
    for name in "impact", "long_run_impact", "shocks":
        assert_allclose(getattr(new, name), getattr(svar, name).iloc[:, ORDER] * SIGNS, atol=1e-12)
    for name in "impact_stderr", "shock_volatility":
        assert_allclose(getattr(new, name), getattr(svar, name).iloc[:, ORDER])
    for name in "relative_variances", "garch_params":
        if getattr(svar, name) is not None:
            assert getattr(new, name).equals(getattr(svar, name).iloc[ORDER])
    ours, theirs = (each.impulse_responses(2, **DRAWS) for each in (new, svar))
    expected = np.where(SIGNS > 0, theirs.upper[..., ORDER], -theirs.lower[..., ORDER])
    assert_allclose(ours.upper, expected, atol=1e-12)
    ours, theirs = (each.historical_decomposition()["realgdp"] for each in (new, svar))
    assert_allclose(ours, theirs[ours.columns], atol=1e-10)
    assert new.test_identification().pvalue == svar.test_identification().pvalue
    assert "Log-likelihood" in str(new.summary())


def test_variance_shares_keep_their_bands(res):
    svar = res.identify("cholesky")
    new = svar.reorder(ORDER, names=list("xyz")).flip(["x", "z"])
    ours, theirs = (each.variance_decomposition(2, **DRAWS) for each in (new, svar))
    assert_allclose(ours.upper, theirs.upper[..., ORDER], atol=1e-12)


def test_a_unit_effect(res):
    svar = res.identify("cholesky", names=list("abc"))
    scaled = svar.flip("a").reorder(ORDER).impulse_responses(2, unit_effect=True, **DRAWS)
    cholesky = res.impulse_responses(2, bootstrap=None, unit_effect=True).estimate
    assert_allclose(scaled.estimate, cholesky[..., ORDER] * SIGNS, atol=1e-12)
    assert "c: realinv +1, a: realgdp -1" in scaled.title
    named = svar.conf_int(unit_effect={"a": "realinv"}, **DRAWS)
    assert_allclose(named.loc["realinv", "a"], 1)
    with pytest.raises(ValueError, match="'c' has no impact on 'realgdp'.*{'c': 'realinv'}"):
        svar.impulse_responses(unit_effect={"c": "realgdp"})


def test_a_weak_denominator_is_warned_of():
    svar = RobustVAR(np.random.default_rng(0).standard_normal((100, 2))).fit(1).identify()
    with pytest.warns(InferenceWarning, match="cannot be distinguished from zero"):
        svar.impulse_responses(1, unit_effect={"shock1": "y2"}, **DRAWS)


def test_bad_names_are_refused(res):
    svar = res.identify("cholesky")
    with pytest.raises(ValueError, match="each of the shocks"):
        svar.reorder(["shock1"])
    with pytest.raises(ValueError, match="not one of the shocks"):
        svar.flip("realgdp")
