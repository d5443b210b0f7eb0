"""The ratio behind the warning of a trend in a model without deterministic terms."""

import numpy as np
from numpy.testing import assert_allclose
from statsmodels.tsa.ar_model import AutoReg

from tests.datasets import load
from vecm_garch.cointegration.drift import LAGS, _drift_ratios


def test_the_ratio_is_the_mean_over_its_autoregressive_standard_error():
    changes = np.diff(load("macro").to_numpy().T)
    expected = []
    for series in changes:
        fit = AutoReg(series, LAGS).fit()
        long_run_std = np.sqrt(fit.ssr / fit.df_resid) / (1 - fit.params[1:].sum())
        expected.append(series[LAGS:].mean() / long_run_std * np.sqrt(fit.nobs))
    assert_allclose(_drift_ratios(changes), expected)
    assert_allclose(_drift_ratios(changes * 1e-90), expected)


def test_a_straight_line_has_a_trend_and_a_constant_has_none():
    changes = np.array([np.ones(50), np.diff(0.1 * np.arange(51)), np.zeros(50)])
    with np.errstate(all="ignore"):
        assert (np.abs(_drift_ratios(changes)) > 100).tolist() == [True, True, False]
