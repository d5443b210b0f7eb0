"""Component and information shares."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from tests.datasets import cointegrated, load
from tests.figures import draws
from vecm_garch import RobustVECM
from vecm_garch import montecarlo as mc


def test_the_shares_are_those_of_every_cholesky_order(close_figures):
    res = RobustVECM(cointegrated(300), coint_rank=2, deterministic="ci").fit()
    found, weights = res.price_discovery(reps=99, rng=0), linalg.null_space(res.alpha.T)[:, 0]
    shares = []
    for order in map(list, itertools.permutations(range(3))):
        parts = (weights[order] @ np.linalg.cholesky(res.sigma_u[np.ix_(order, order)])) ** 2
        shares.append((parts / parts.sum())[np.argsort(order)])
    assert_allclose(found.table["component_share"], weights / weights.sum())
    assert_allclose(found.table["information_share_lower"], np.min(shares, axis=0))
    assert_allclose(found.table["information_share_upper"], np.max(shares, axis=0))
    assert (found.lower <= found.table).all(axis=None)
    assert (found.table <= found.upper).all(axis=None)
    assert "do not move one for one" in str(found.summary())
    assert draws(found.plot(), found.table["component_share"])


def test_the_price_that_never_adjusts_has_the_whole_trend():
    model = RobustVECM(mc.VECMProcess([-0.3, 0], [1, -1]).simulate(300, 0), weakly_exogenous=1)
    assert_allclose(model.fit().price_discovery(None).table["component_share"], [0, 1])
    with pytest.raises(ValueError, match="coint_rank=3"):
        RobustVECM(load("danish"), deterministic="ci").fit().price_discovery()
