"""Granger and instantaneous causality."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from statsmodels.tsa.vector_ar import hypothesis_test_results as sm

from vecm_garch.bootstrap.engine import Limit
from vecm_garch.bootstrap.samples import Samples
from vecm_garch.bootstrap.system import LeastSquares
from vecm_garch.core import validation
from vecm_garch.core.linalg import Array
from vecm_garch.core.results import Outcome, RobustTestResults
from vecm_garch.diagnostics.fragility import cautioned
from vecm_garch.diagnostics.wald import WaldOutcome, WaldTestResults

NEAR_UNIT_ROOT = 14  # Dickey and Fuller's 5% point of T(1 − root), with a constant


def granger_restrictions(
    neqs: int, n_fixed: int, lags: int, tested: int, caused: Sequence[int], causing: Sequence[int]
) -> Array:
    """Return the R that drops the first `tested` lags of `causing` from the `caused` equations."""
    size = (n_fixed + lags * neqs) * neqs
    columns = [
        (n_fixed + lag * neqs + j) * neqs + i
        for lag in range(tested)
        for j in causing
        for i in caused
    ]
    what = f"A test of {len(columns):,} restrictions"
    validation.check_size(what, len(columns) * size, "Test fewer series at a time.")
    R = np.zeros((len(columns), size))
    R[range(len(columns)), columns] = 1
    return R


def with_roots_judged(run: WaldOutcome, sample: Samples) -> WaldOutcome:
    """Add a caution to a test without extra lags if the VAR may have a unit root."""
    root = LeastSquares().fit(sample.factor).system(sample).largest_root()
    if sample.nobs * (1 - root) > NEAR_UNIT_ROOT:
        return run
    reason = f"the largest root, {root:.3f}, cannot be told from a unit root"
    caution = cautioned(run.outcome, reason, "Use extra_lags=1.").caution
    if run.outcome.caution:
        caution = f"{run.outcome.caution} Also, {reason}: add extra_lags=1."
    return replace(run, outcome=replace(run.outcome, caution=caution))


def _in_words(causing: Sequence[Any], caused: Sequence[Any], verb: str) -> str:
    subject, target = (
        str(names[0]) if len(names) == 1 else f"[{', '.join(map(str, names))}]"
        for names in (causing, caused)
    )
    return f"{subject} {'does' if len(causing) == 1 else 'do'} not {verb} {target}"


class CausalityTestResults(WaldTestResults, sm.CausalityTestResults):
    """The result of a Granger causality test; see also `WaldTestResults`.

    Attributes
    ----------
    causing, caused : list
        The names of the series.
    extra_lags : int
        Lags that were fitted but not tested (Toda and Yamamoto 1995).
    """

    def __init__(
        self, run: WaldOutcome, causing: list[Any], caused: list[Any], extra_lags: int
    ) -> None:
        method = "F" if run.wald.as_f else "Wald"
        h0 = _in_words(causing, caused, "Granger-cause")
        super().__init__(run, f"Granger causality {method}-test", h0)
        self.causing, self.caused, self.extra_lags = causing, caused, extra_lags
        self.test, self.method = "granger", method
        if extra_lags:
            self.notes.append(f"In levels, with {extra_lags} extra lag(s) that are not tested.")


class InstantaneousCausalityResults(RobustTestResults, sm.CausalityTestResults):
    """The result of a test that two groups of residuals are uncorrelated."""

    def __init__(self, outcome: Outcome, causing: list[Any], caused: list[Any], cov: str) -> None:
        h0 = _in_words(causing, caused, "instantaneously cause")
        super().__init__(outcome, "Instantaneous causality Wald-test", h0, [f"Covariance: {cov}."])
        self.causing, self.caused, self.test, self.method = causing, caused, "inst", "Wald"


def instantaneous_causality(
    resid: Array, causing: Sequence[int], caused: Sequence[int], robust: bool, signif: float
) -> Outcome:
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
    limit = Limit(len(i))
    pvalue = float(limit.sf(statistic))
    return Outcome(statistic, pvalue, float(limit.isf(signif)), pvalue, len(i), signif)
