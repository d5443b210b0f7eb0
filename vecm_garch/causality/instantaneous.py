"""The test of instantaneous causality: whether the error terms of two groups are correlated."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from statsmodels.tsa.vector_ar import hypothesis_test_results as sm

from vecm_garch.bootstrap.hypothesis import AsymptoticDistribution, asymptotic_outcome
from vecm_garch.causality.granger import group_in_words, series_groups
from vecm_garch.coefficients.record import FitRecord
from vecm_garch.core import validation
from vecm_garch.core.linalg import Array
from vecm_garch.regression.assessment import ResidualAssessment
from vecm_garch.regression.cross_products import has_volatile_products
from vecm_garch.regression.least_squares import SANDWICHES, Regression
from vecm_garch.reporting.cautions import cautioned
from vecm_garch.reporting.results import HypothesisOutcome, RobustTestResults

VOLATILE_PRODUCTS = "the products of the residuals vary more than this test assumes"


class InstantaneousCausalityResults(
    RobustTestResults, sm.CausalityTestResults, tag="instantaneous-causality-test"
):
    """The result of a test that two groups of residuals are uncorrelated."""

    def __init__(
        self, outcome: HypothesisOutcome, causing: list[Any], caused: list[Any], cov: str
    ) -> None:
        h0 = group_in_words(causing, caused, "instantaneously cause")
        if cov in SANDWICHES:
            covariance = "is robust, and is estimated from the products of the residuals"
        else:
            covariance = "is nonrobust, and assumes iid Gaussian error terms"
        methodology = (
            "This is a Wald test that the error covariances between the two groups are zero "
            f"(Lütkepohl 2005). Its covariance matrix {covariance}."
        )
        super().__init__(outcome, "Instantaneous causality Wald-test", h0, methodology=methodology)
        self.causing = causing
        self.caused = caused
        self.test = "inst"
        self.method = "Wald"


def instantaneous_causality(
    resid: Array, causing: Sequence[int], caused: Sequence[int], robust: bool, signif: float
) -> HypothesisOutcome:
    """Test that the covariances between two groups are zero (Lütkepohl 2005, section 3.6.3).

    The robust form takes their variance from the residuals' products, not from normality.
    """
    nobs = len(resid)
    resid = resid / np.sqrt((resid**2).mean(axis=0))
    sigma = resid.T @ resid / nobs
    i, j = (index.ravel() for index in np.meshgrid(causing, caused))
    if robust:
        what = f"a robust test of {len(i)} covariances"
        validation.check_rows(what, nobs, len(i) + 1, "Test fewer series.")
        products = resid[:, i] * resid[:, j] - sigma[i, j]
        cov = products.T @ products / nobs
    else:
        cov = sigma[np.ix_(i, i)] * sigma[np.ix_(j, j)] + sigma[np.ix_(i, j)] * sigma[np.ix_(j, i)]
    statistic = float(nobs * sigma[i, j] @ np.linalg.solve(cov, sigma[i, j]))
    return asymptotic_outcome(statistic, AsymptoticDistribution(len(i)), signif)


def run_instantaneous(
    fit: FitRecord, causing: Any, cov: str, signif: float
) -> InstantaneousCausalityResults:
    groups = series_groups(fit.names, "causing", causing, "caused", None)
    sample = fit.in_levels(0)
    resid = Regression.given(sample, None).resid[0].T
    outcome = instantaneous_causality(resid, groups[0], groups[1], cov in SANDWICHES, signif)
    first, second = (resid.T[each.ravel()] for each in np.meshgrid(*groups))
    if cov not in SANDWICHES and has_volatile_products(first, second):
        assessment = ResidualAssessment.of(sample)
        reason = assessment.against_nonrobust_tests if assessment.finding else VOLATILE_PRODUCTS
        outcome = cautioned(outcome, reason, assessment.remedy("Use `cov='white'`."))
    sources, targets = ([fit.names[i] for i in group] for group in groups)
    return InstantaneousCausalityResults(outcome, sources, targets, cov)
