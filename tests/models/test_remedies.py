"""An unusual request works, or gets an error that names its cause and a remedy that helps."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.datasets import cointegrated
from vecm_garch import RobustVAR, RobustVECM
from vecm_garch.bootstrap.engine import DrawOptions

pytestmark = pytest.mark.filterwarnings("ignore::vecm_garch.InferenceWarning")
LEVELS = cointegrated(200, 2)
CHANGES = LEVELS.diff()[1:]


def test_windows_of_an_adaptive_fit_with_breaks():
    fit = RobustVECM(LEVELS, deterministic="ci", breaks=100).fit_adaptive(20.0)
    rolling = fit.connectedness(window=60, step=70)
    for first, total in zip((0, 140), rolling.total.iloc[[0, -1]], strict=True):
        alone = RobustVECM(LEVELS[first : first + 60], deterministic="ci").fit_adaptive(20.0)
        assert_allclose(total, alone.connectedness().total, rtol=1e-4)


def test_an_adaptive_fit_without_regressors_has_a_summary():
    assert "adaptive VAR(0)" in str(RobustVAR(CHANGES).fit_adaptive(0, "n").summary())
    assert "rank 0" in str(RobustVECM(LEVELS, k_ar_diff=0, coint_rank=0).fit_adaptive().summary())


def test_too_many_prices():
    rng = np.random.default_rng(0)
    prices = rng.standard_normal((300, 1)).cumsum(axis=0) + rng.standard_normal((300, 11))
    with pytest.raises(ValueError, match="prices is 11, past the size limit of 10.*fewer"):
        RobustVECM(prices, coint_rank=10).fit().price_discovery()


def test_long_run_restrictions_at_full_rank():
    with pytest.raises(ValueError, match="full rank has no common trends.*RobustVAR"):
        RobustVECM(CHANGES, coint_rank=2).fit().identify("long-run")


def test_intervals_without_a_bootstrap(close_figures):
    responses = RobustVAR(CHANGES).fit().impulse_responses(bootstrap=None)
    for call in responses.conf_int, lambda: responses.plot(levels=0.9):
        with pytest.raises(ValueError, match="no bands.*bootstrap=None"):
            call()


@pytest.mark.parametrize("cell", ["0.159-", "(0.159)", "$(0.159)", "0.159*", "0.159 p", "<0.159"])
def test_a_marked_number_is_not_to_be_discarded(cell):
    table = CHANGES.astype(object)
    table.iloc[5, 0] = cell
    data = pd.read_csv(io.StringIO(table.to_csv()), index_col=0)
    with pytest.raises(ValueError, match="converters=") as error:
        RobustVAR(data)
    assert "na_values" not in str(error.value)


def test_a_bootstrap_in_another_letter_case():
    with pytest.raises(ValueError, match="bootstrap must be one of 'wild'.*got 'Wild'"):
        DrawOptions(99, "rademacher", 0, None, None).bootstrap("Wild")


def test_a_restriction_that_is_both_a_name_and_a_sum():
    data = cointegrated(200, 3).set_axis(["a", "b", "a + b"], axis=1)
    fit = RobustVECM(data).fit()
    with pytest.raises(ValueError, match=r"ambiguous: 'a \+ b'"):
        fit.test_beta("2*a + b = 0")
    assert_allclose(
        fit.test_beta("b + 2*a = 0").test_statistic,
        fit.test_beta([[1, 0], [-2, 0], [0, 1]]).test_statistic,
    )
