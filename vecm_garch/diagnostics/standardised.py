"""Portmanteau tests of a volatility model's standardised residuals."""

import numpy as np

from vecm_garch.bootstrap.hypothesis import AsymptoticDistribution, asymptotic_outcome
from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, whitener
from vecm_garch.reporting.results import RobustTestResults

ESTIMATED = (
    "The limit ignores that the volatility was estimated, which makes the test conservative."
)


def portmanteau(standard: Array, nlags: int, squared: bool, signif: float) -> RobustTestResults:
    """Test the residuals, a row per date, or each date's sum of their squares."""
    nobs = len(standard)
    signif = validation.probability("signif", signif)
    nlags = validation.integer("nlags", nlags, 1, nobs // 2)
    series = (standard**2).sum(axis=1, keepdims=True) if squared else standard
    series = series - series.mean(axis=0)
    std_resid = series @ whitener(series.T @ series).T
    sums = [
        ((std_resid[lag:].T @ std_resid[:-lag]) ** 2).sum() / (nobs - lag)
        for lag in range(1, nlags + 1)
    ]
    outcome = asymptotic_outcome(
        float(nobs**2 * np.sum(sums)),
        AsymptoticDistribution(nlags * std_resid.shape[1] ** 2),
        signif,
    )
    what = "squared " * squared + "standardised residuals"
    h0 = f"no autocorrelation in the {what} at lags 1 to {nlags}"
    return RobustTestResults(outcome, f"Portmanteau test of the {what}", h0, [ESTIMATED] * squared)
