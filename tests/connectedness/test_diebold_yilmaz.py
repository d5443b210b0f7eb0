"""Diebold and Yilmaz' connectedness, on the whole sample and in windows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.datasets import load
from tests.designs.structural import MEAN_MODELS
from tests.figures import draws
from vecm_garch import RobustVAR

DATA = load("policy")


def test_connectedness_is_the_table_of_diebold_and_yilmaz(close_figures):
    res = MEAN_MODELS["VAR"](DATA)
    sigma, shares = res.sigma_u.to_numpy(), 0
    for unit in res.ma_rep(9):
        shares = shares + (unit @ sigma) ** 2 / np.diag(sigma)
    shares = 100 * shares / shares.sum(axis=1, keepdims=True)
    found = res.connectedness(10)
    assert_allclose(found.table, shares)
    assert found.total == pytest.approx(100 - np.trace(shares) / 3)
    assert_allclose(found.net, shares.sum(axis=0) - 100)
    assert_allclose(res.connectedness(10, "orthogonalized").table, 100 * res.fevd(10).decomp[:, -1])
    other = MEAN_MODELS["VAR"]((DATA * [1e6, 1, 1e-4]).iloc[:, ::-1]).connectedness(10)
    assert_allclose(other.net[::-1], found.net)
    assert_allclose(found.plot().axes[0].images[0].get_array(), shares)


@pytest.mark.parametrize("model", MEAN_MODELS)
def test_each_window_is_a_fit_of_its_rows(model, close_figures):
    found = MEAN_MODELS[model](DATA).connectedness(6, window=60, step=7)
    assert found.total.index[-1] == DATA.index[-1]
    for date in found.total.index[[0, -1]]:
        own = MEAN_MODELS[model](DATA[:date][-60:]).connectedness(6)
        assert_allclose(found.table.loc[date].to_numpy(), own.table.to_numpy().ravel())
        assert_allclose(found.net.loc[date], own.net)
    assert "over the windows" in str(found.summary())
    assert draws(found.plot(), found.total)


def test_windows_without_a_dummy_and_windows_that_stand_still():
    dummy = pd.Series(DATA.index == "1980Q2", DATA.index, float, "credit")
    found = RobustVAR(DATA, dummy).fit(2).connectedness(window=60, step=50)
    assert found.total.iloc[-1] == pytest.approx(
        MEAN_MODELS["VAR"](DATA[-60:]).connectedness().total
    )
    with pytest.raises(ValueError, match="ends at 1974Q1 cannot be fitted"):
        MEAN_MODELS["VAR"](
            DATA.assign(infl=DATA["infl"].mask(DATA.index < "1976Q1", 2))
        ).connectedness(window=60)
    with pytest.raises(ValueError, match="window must be"):
        MEAN_MODELS["VAR"](DATA).connectedness(window=8)
