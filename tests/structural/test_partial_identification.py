"""A scheme may identify fewer shocks than there are series."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.datasets import load
from tests.figures import draws
from vecm_garch import RobustVAR
from vecm_garch.structural.schemes.registry import SCHEMES
from vecm_garch.structural.schemes.rotation import RotationScheme

FIT = RobustVAR(load("policy")).fit(2)
DRAWS = {"reps": 99, "rng": 0}


class OneCholeskyShock(RotationScheme):
    title = "one Cholesky shock"

    def __init__(self, fit, *, which=0):
        self.which = which
        super().__init__(fit)

    def rotation(self, coefs, roots):
        return np.tile(np.eye(roots.shape[1])[:, [self.which]], (len(roots), 1, 1))


@pytest.fixture
def shock(monkeypatch):
    monkeypatch.setitem(SCHEMES, "one", OneCholeskyShock)
    return FIT.identify("one", which=1, names="supply")


def test_its_responses_and_bands_are_those_of_the_reduced_form(shock):
    expected = FIT.impulse_responses(4, **DRAWS).table.xs("unemp", level="impulse")
    assert_allclose(shock.impulse_responses(4, **DRAWS).table, expected, atol=1e-12)
    shares = shock.variance_decomposition(4, **DRAWS)
    assert_allclose(shares.estimate[..., 0], FIT.fevd(4).decomp[..., 1].T, atol=1e-12)
    assert (shares.lower <= shares.estimate + 1e-9).all()
    assert (shares.estimate <= shares.upper + 1e-9).all()


def test_its_series_and_history(shock, close_figures):
    whole = FIT.identify()
    assert_allclose(shock.shocks["supply"], whole.shocks["shock2"], atol=1e-10)
    parts = shock.historical_decomposition()["infl"]
    assert list(parts) == ["supply", "other shocks", "baseline"]
    assert_allclose(parts["supply"], whole.historical_decomposition()["infl"]["shock2"], atol=1e-10)
    assert_allclose(parts.sum(axis=1), load("policy")["infl"][2:], atol=1e-9)
    assert_allclose(shock.long_run_impact["supply"], whole.long_run_impact["shock2"])
    assert draws(shock.plot(), shock.shocks["supply"])


def test_its_summaries_and_what_it_lacks(shock):
    copy = pickle.loads(pickle.dumps(shock))
    assert_allclose(copy.summary().as_frame(), shock.impact)
    assert "supply" in str(copy.impulse_responses(2, **DRAWS).summary())
    for call in shock.test_identification, shock.test_restrictions, lambda: shock.impact_stderr:
        with pytest.raises(ValueError, match="have no|has no"):
            call()


def test_an_argument_belongs_to_its_scheme(shock):
    with pytest.raises(ValueError, match=r"which belongs to identify\('one'\)"):
        FIT.identify("garch", which=1)
    with pytest.raises(TypeError, match="no argument 'brakes'"):
        FIT.identify("volatility-break", brakes=50)


def test_an_impact_matrix_is_not_taken_for_a_rotation(monkeypatch):
    monkeypatch.setitem(SCHEMES, "one", OneCholeskyShock)
    monkeypatch.setattr(OneCholeskyShock, "rotation", lambda self, coefs, roots: roots)
    with pytest.raises(TypeError, match="not the impact matrix"):
        FIT.identify("one")
