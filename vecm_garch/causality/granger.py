"""Granger causality: a Wald test that the lags of some series do not help to predict others."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar import hypothesis_test_results as sm

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.bootstrap.prepared_test import BatchedTest, PreparedTest
from vecm_garch.causality.persistence import with_unit_root_caution
from vecm_garch.coefficients.covariance_names import COVARIANCE_NAMES
from vecm_garch.coefficients.record import FitRecord
from vecm_garch.coefficients.wald import WaldOutcome, WaldTestResults, bootstrap_in_words
from vecm_garch.core import validation
from vecm_garch.core.exceptions import prefixed
from vecm_garch.core.linalg import Array
from vecm_garch.core.public import public
from vecm_garch.inputs.data import positions
from vecm_garch.regression.system import LeastSquares
from vecm_garch.reporting import tables
from vecm_garch.reporting.comparison import notes_by_name
from vecm_garch.reporting.results_table import ResultsTable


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


def group_in_words(causing: Sequence[Any], caused: Sequence[Any], verb: str) -> str:
    subject, target = (
        str(names[0]) if len(names) == 1 else f"[{', '.join(map(str, names))}]"
        for names in (causing, caused)
    )
    return f"{subject} {'does' if len(causing) == 1 else 'do'} not {verb} {target}"


def extra_lags_in_words(count: int) -> str:
    lags = "1 extra lag that is" if count == 1 else f"{count} extra lags that are"
    return f"The VAR in levels has {lags} not tested (Toda and Yamamoto 1995)."


@public
class CausalityTestResults(WaldTestResults, sm.CausalityTestResults, tag="causality-test"):
    """The result of a Granger causality test. It has the attributes of `WaldTestResults` too.

    Attributes
    ----------
    causing, caused : list
        The names of the variables whose lags are tested, and of those that are predicted.
    extra_lags : int
        The number of lags that were fitted but not tested (Toda and Yamamoto 1995).
    """

    def __init__(
        self, run: WaldOutcome, causing: list[Any], caused: list[Any], extra_lags: int
    ) -> None:
        method = "F" if run.wald.as_f else "Wald"
        h0 = group_in_words(causing, caused, "Granger-cause")
        super().__init__(run, f"Granger causality {method}-test", h0)
        self.causing = causing
        self.caused = caused
        self.extra_lags = extra_lags
        self.test = "granger"
        self.method = method
        if extra_lags:
            self.methodology += f" {extra_lags_in_words(extra_lags)}"


def series_groups(
    names: Sequence[Any], role: str, given: Any, other_role: str, other: Any
) -> list[list[int]]:
    """Return the columns of two groups of series; the second is the rest by default."""
    if other is not None:
        return positions(names, **{role: given, other_role: other})
    [first] = positions(names, **{role: given})
    if len(first) == len(names):
        raise ValueError(f"{role} names every series, which leaves none to be {other_role}.")
    return [first, [i for i in range(len(names)) if i not in first]]


@dataclass(frozen=True)
class Granger:
    """The form of a Granger test; see `Wald`."""

    extra_lags: int
    cov: str
    residuals: str = "restricted"
    design: str = "fixed"
    as_f: bool = False

    def plan(
        self, fit: FitRecord, caused: Any, causing: Any, bootstrap: Bootstrap | None, signif: float
    ) -> PreparedTest[CausalityTestResults]:
        validation.probability("signif", signif)
        caused, causing = series_groups(fit.names, "caused", caused, "causing", causing)
        if not fit.k_ar:
            raise RuntimeError("Cannot test Granger causality in a model with 0 lags.")
        sample = fit.in_levels(validation.integer("extra_lags", self.extra_lags))
        shape = fit.neqs, len(sample.terms.unrestricted), sample.terms.lags, fit.k_ar
        R = granger_restrictions(*shape, caused, causing)
        wald = fit.wald(
            LeastSquares(), R, np.zeros(len(R)), self.cov, self.residuals, self.design, self.as_f
        )

        def run() -> CausalityTestResults:
            outcome = wald.run(sample, bootstrap, signif)
            if not self.extra_lags:
                judged = with_unit_root_caution(outcome.outcome, sample, caused, causing)
                outcome = replace(outcome, outcome=judged)
            sources, targets = ([fit.names[i] for i in group] for group in (causing, caused))
            return CausalityTestResults(outcome, sources, targets, self.extra_lags)

        return PreparedTest(run, BatchedTest(wald, sample, bootstrap))

    def table(self, fit: FitRecord, bootstrap: Bootstrap | None, signif: float) -> ResultsTable:
        """Test every ordered pair of series."""
        pairs = [(a, b) for a in fit.names for b in fit.names if a != b]
        tests = []
        for causing, caused in pairs:
            with prefixed(f"From {causing} to {caused}: "):
                tests.append(self.plan(fit, str(caused), str(causing), bootstrap, signif).run())
        names = ["test_statistic", "df", "pvalue", "pvalue_asymptotic", "conclusion"]
        names += ["pvalue_small_sample", "size_asymptotic"]
        index = pd.MultiIndex.from_tuples(pairs, names=["causing", "caused"])
        frame = pd.DataFrame({name: [getattr(t, name) for t in tests] for name in names}, index)
        frame["fragile"] = [test.caution is not None for test in tests]
        method = self._method(bootstrap)
        return ResultsTable(frame, _summary_of_pairs(tests, f"{fit.description} {method}"), method)

    def _method(self, bootstrap: Bootstrap | None) -> str:
        sentences = [f"The Wald statistics use {COVARIANCE_NAMES[self.cov]}."]
        if bootstrap is None:
            sentences.append("The p-values are from the asymptotic chi-square distribution.")
        else:
            scheme = bootstrap.scheme.describe()
            sentences.append(f"The p-values are from the {scheme}, {bootstrap.reps} replications.")
            sentences.append(bootstrap_in_words(self.cov, self.design, self.residuals))
        if self.extra_lags:
            sentences.append(extra_lags_in_words(self.extra_lags))
        return " ".join(sentences)


def _summary_of_pairs(tests: Sequence[CausalityTestResults], method: str) -> tables.Summary:
    """Return a row for each pair of series, with the cautions below."""
    pairs = [f"{test.causing[0]} → {test.caused[0]}" for test in tests]
    rows = [
        [
            pair,
            tables.fixed(test.test_statistic, 3),
            test.df,
            tables.pvalue(test.pvalue),
            tables.pvalue(test.pvalue_asymptotic),
        ]
        for pair, test in zip(pairs, tests, strict=True)
    ]
    headers = ["causing → caused", "statistic", "df", "p-value", "asymptotic p-value"]
    if not any(test.reps for test in tests):
        headers, *rows = (row[:-1] for row in [headers, *rows])
    null = (
        "Each null hypothesis is that the first variable does not Granger-cause the second "
        "(Granger 1969). The p-values are not adjusted for the number of tests."
    )
    cautions = notes_by_name(pairs, [[test.caution or ""] for test in tests])
    table = tables.Table("Granger causality tests", headers, rows)
    return tables.Summary([table], [null, method, *cautions])
