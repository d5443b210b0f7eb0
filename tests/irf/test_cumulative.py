"""`cumulative` adds up the responses of the named series alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.datasets import cointegrated
from vecm_garch import RobustVAR, RobustVECM

pytestmark = pytest.mark.filterwarnings("ignore::vecm_garch.VecmGarchWarning")
LEVELS = cointegrated(200, 2)
DATA = LEVELS.diff()[1:].set_axis(["growth", "rate"], axis=1)
DRAWS = {"reps": 99, "rng": 0}
FITS = {
    "var": lambda: RobustVAR(DATA).fit(2),
    "vecm": lambda: RobustVECM(LEVELS.set_axis(DATA.columns, axis=1)).fit(),
    "structural": lambda: RobustVAR(DATA).fit(2).identify("long-run"),
    "joint": lambda: RobustVAR(DATA).fit_joint("ccc"),
}


@pytest.fixture(scope="module", params=FITS)
def fit(request):
    return FITS[request.param]()


def test_only_the_named_series_is_cumulated(fit):
    plain, every, named, single = (
        fit.impulse_responses(6, cumulative=choice, **DRAWS)
        for choice in (False, True, ["growth"], "growth")
    )
    assert_allclose(every.estimate, plain.estimate.cumsum(axis=0))
    assert_allclose(named.table.loc["growth"], every.table.loc["growth"])
    assert_allclose(named.table.loc["rate"], plain.table.loc["rate"])
    assert named.table.equals(single.table)
    assert named.title.endswith("impulse responses (growth cumulated)")


def test_shares_of_a_cumulated_series_are_those_of_its_level(fit):
    responses = fit.impulse_responses(5, cumulative=["growth"], **DRAWS).estimate
    variances = (responses**2).cumsum(axis=0)
    shares = fit.variance_decomposition(6, cumulative=["growth"], **DRAWS)
    assert_allclose(shares.estimate, variances / variances.sum(axis=2, keepdims=True))
    assert_allclose(
        shares.table.loc["rate"], fit.variance_decomposition(6, **DRAWS).table.loc["rate"]
    )
    assert (
        (shares.lower >= 0) & (shares.lower <= shares.upper) & (shares.upper <= 1 + 1e-12)
    ).all()


def test_a_var_in_differences_gives_the_shares_of_a_vecm_without_cointegration():
    levels = RobustVECM(LEVELS, k_ar_diff=2, coint_rank=0, deterministic="co").fit()
    changes = RobustVAR(DATA).fit(2).variance_decomposition(8, cumulative=True, bootstrap=None)
    assert_allclose(changes.estimate, levels.variance_decomposition(8, bootstrap=None).estimate)


@pytest.mark.parametrize("value", ["no", ["Growth"], {"rate": False}, 2.5, [True, False], np.nan])
def test_anything_else_is_refused(value):
    with pytest.raises(ValueError, match="cumulative must be True, False or the names"):
        FITS["var"]().impulse_responses(cumulative=value)
