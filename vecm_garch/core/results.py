"""The result of a hypothesis test, and the p-value of a bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from statsmodels.tsa.vector_ar import hypothesis_test_results as sm

from vecm_garch.core import tables
from vecm_garch.core.linalg import Array
from vecm_garch.core.storage import Result

# A draw that equals the statistic up to rounding counts as reaching it.
_TIE = 1e-12


def bootstrap_pvalue(statistic: Any, draws: Array) -> Any:
    """Return (1 + #{S* ≥ S}) / (B + 1) for each statistic."""
    below = np.searchsorted(np.sort(draws), statistic - _TIE * np.abs(statistic))
    return (1 + len(draws) - below) / (len(draws) + 1)


def bootstrap_critical_value(draws: Array, signif: float) -> float:
    """Return the value that a statistic must pass for its p-value to be at most `signif`."""
    allowed = int(np.sum(np.arange(1, len(draws) + 1) / (len(draws) + 1) <= signif))
    return float(np.sort(draws)[-allowed]) if allowed else np.inf


@dataclass(frozen=True)
class Outcome:
    """The numbers of a test. `draws` holds the bootstrap statistics that could be computed."""

    statistic: float
    pvalue: float
    crit_value: float
    pvalue_asymptotic: float
    df: Any
    signif: float
    method: str = "asymptotic"
    draws: Array | None = None
    failed: int = 0
    notes: tuple[str, ...] = ()

    @property
    def reps(self) -> int:
        return 0 if self.draws is None else len(self.draws)


class RobustTestResults(Result, sm.HypothesisTestResults):
    """The result of a test, a subclass of statsmodels' ``HypothesisTestResults``.

    Attributes
    ----------
    test_statistic, crit_value, pvalue : float
        The critical value and the p-value are those of the chosen method.
    pvalue_asymptotic : float
        The p-value of the same statistic under its usual limit. NaN if it has none.
    df : int, tuple or None
        Degrees of freedom of that limit.
    conclusion : {"reject", "fail to reject"}
        "reject" exactly when ``pvalue <= signif``.
    null_distribution : ndarray or None
        The bootstrap statistics.
    reps, failed_reps : int
        Bootstrap draws that were used, and those left out because they could not be computed.
    pvalue_stderr : float
        The Monte Carlo error of a bootstrap p-value.
    """

    def __init__(self, outcome: Outcome, title: str, h0: str, notes: Sequence[str] = ()) -> None:
        self.test_statistic = outcome.statistic
        self.crit_value = outcome.crit_value
        self.pvalue = outcome.pvalue
        self.pvalue_asymptotic = outcome.pvalue_asymptotic
        self.df = outcome.df
        self.signif = outcome.signif
        self.method = self.inference = outcome.method
        self.null_distribution = outcome.draws
        self.reps = outcome.reps
        self.failed_reps = outcome.failed
        self.pvalue_stderr = (
            (self.pvalue * (1 - self.pvalue) / self.reps) ** 0.5 if self.reps else 0.0
        )
        self.title = title
        self.h0 = f"H_0: {h0}"
        self.notes = [*notes, *outcome.notes]
        self.conclusion = "reject" if self.pvalue <= self.signif else "fail to reject"
        self.conclusion_str = f"Conclusion: {self.conclusion} H_0"
        self.signif_str = f" at {tables.percent(self.signif)} significance level"

    def summary(self) -> tables.Summary:
        """Return the null in words, the numbers, the method and the conclusion."""
        cells = {
            "Test statistic": tables.number(self.test_statistic),
            "Critical value": tables.number(self.crit_value),
            "p-value": tables.pvalue(self.pvalue),
            "df": "n/a" if self.df is None else self.df,
        }
        if self.reps:
            cells["Asymptotic p-value"] = tables.pvalue(self.pvalue_asymptotic)
        table = tables.Table(self.title, list(cells), [list(cells.values())])
        return tables.Summary([table, *self._details()], self._sentences())

    def _sentences(self) -> list[str]:
        method = f"Method: {self.inference}"
        if self.reps:
            error = np.max(self.pvalue_stderr)
            method += f", {self.reps} replications; Monte Carlo error of the p-value {error:.4f}"
        conclusion = f"{self.conclusion_str}{self.signif_str}."
        return [f"{self.h0}.", conclusion, f"{method}.", *self.notes]

    def _details(self) -> list[tables.Table]:
        return []

    def __repr__(self) -> str:
        return (
            f"<{self.title}. {self.h0}: {self.conclusion}{self.signif_str}, "
            f"statistic {self.test_statistic:.3f}, p-value {tables.pvalue(self.pvalue)}>"
        )

    __str__ = __repr__
