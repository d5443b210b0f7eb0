"""Signs that a test will miss its level on the sample at hand, and how a result says so.

The thresholds are set so that a test that rejects 10% of true nulls at the 5% level is flagged;
docs/size.md gives the rates.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from vecm_garch.bootstrap.engine import Bootstrap, Hypothesis, run_test
from vecm_garch.bootstrap.samples import ObservedSample
from vecm_garch.core import tables
from vecm_garch.core.exceptions import InferenceWarning, warn
from vecm_garch.core.linalg import Array, solve_lower
from vecm_garch.core.results import Outcome
from vecm_garch.diagnostics.regression import Regression

LONG = 500  # rows from which mild clustering, though significant, is seen to do no harm
FEW = 8  # rows behind a sandwich variance under which its z-test rejects over 10%
MOVES = "the residuals' variance moves, and the test assumes that it does not"


@dataclass(frozen=True, eq=False)
class Strain:
    """Each date's leverage and variance in the unrestricted fit, but for those fitted exactly.

    The variance is that of the whitened residuals, averaged over the series, with mean one.
    """

    leverage: Array
    variance: Array
    regressors: int

    @classmethod
    def of(cls, sample: ObservedSample) -> "Strain":
        basis, target = sample.basis, sample.columns[:, -sample.neqs :]
        leverage = np.einsum("tm,tm->t", basis, basis)
        kept = leverage < 1 - 1e-8
        resid = (target - basis @ (basis.T @ target))[kept]
        white = solve_lower(sample.factor.block(0, 0)[0], resid.T)
        variance = (white**2).sum(axis=0) / (1 - leverage[kept])
        return cls(leverage[kept], variance / variance.mean(), basis.shape[1])

    @property
    def absorbed(self) -> float:
        """The share of the errors' variance that the fit takes out of the residuals."""
        return float(np.mean(self.leverage * self.variance))

    @property
    def excess(self) -> float:
        """How much more that is than under a constant variance."""
        return self.absorbed - float(self.leverage.mean())

    def inflation(self, lags: int) -> float:
        """Return the variance of the autocorrelations to this lag, over that for iid errors."""
        lags, variance = min(lags, len(self.variance) - 1), self.variance
        return float(np.mean([np.mean(variance[j:] * variance[:-j]) for j in range(1, lags + 1)]))

    @property
    def clusters(self) -> bool:
        """Whether the residuals' size follows that of the last few, at the 1% level."""
        size = np.sqrt(self.variance) - np.sqrt(self.variance).mean()
        past = signal.lfilter([0, 1], [1, -0.6], size)
        return bool(size @ past > 2.33 * np.sqrt((size @ size) * (past @ past) / len(size)))

    @property
    def moves(self) -> bool:
        """Whether the variance moves enough to matter to a test that assumes it constant."""
        return self.clusters and (len(self.variance) < LONG or self.inflation(2) > 1.4)

    def shortage(self) -> str:
        """Say why the sample is short for the model."""
        if self.excess > 0.1 * self.absorbed:
            return "few rows carry most of the variance"
        return f"there are {self.regressors} regressors an equation for {len(self.variance)} rows"


def stderr_notes(
    sample: ObservedSample, regression: Regression, cov: str, names: Sequence[str]
) -> list[str]:
    """Return the notes under a table of coefficients with this covariance."""
    if not names:
        return []
    if cov == "nonrobust":
        note = "The residuals' variance moves, and these standard errors assume that it does not."
        return [f"{note} Use cov_type='HC3'."] * Strain.of(sample).moves
    notes = list(sample.terms.exact.remarks())
    thin = [name for name, n in zip(names, regression.carrying_rows(), strict=True) if n < FEW]
    if thin:
        shown = ", ".join(thin[:6]) + ", …" * (len(thin) > 6)
        notes.append(
            f"Few rows carry the standard errors of {shown}, so their z-tests reject too often. "
            "Use wald(...).pvalue_small_sample."
        )
    elif cov in ("white", "HC0") and Strain.of(sample).absorbed > 0.1:
        notes.append("White's standard errors are too small in so short a sample: use 'HC3'.")
    return notes


def cautioned(
    outcome: Outcome, reason: str, remedy: str, better: tuple[str, float] | None = None
) -> Outcome:
    """Say that a test is fragile; `better` names a sounder p-value, noted if it disagrees."""
    caution = f"This test may not hold its level: {reason}. {remedy}"
    if better and (better[1] <= outcome.signif) != (outcome.pvalue <= outcome.signif):
        disagreement = (
            f"The p-value is {tables.pvalue(outcome.pvalue)}, but {better[0]} gives "
            f"{tables.pvalue(better[1])} and the other conclusion."
        )
        return replace(outcome, caution=f"{caution} {disagreement}", contested=True)
    return replace(outcome, caution=caution)


def second_opinion(
    outcome: Outcome, name: str, hypothesis: Hypothesis, sample: ObservedSample, draws: Bootstrap
) -> tuple[str, float] | None:
    """Run a sounder bootstrap if an oversized one rejects; fragile samples are mostly short."""
    if outcome.pvalue > outcome.signif:
        return None
    try:
        return name, run_test(hypothesis, sample, draws, outcome.signif, quiet=True).pvalue
    except ValueError:  # it cannot be computed here; the caution stands without it
        return None


def announced(outcome: Outcome, prefix: str = "") -> Outcome:
    """Warn if a sounder p-value contests the outcome."""
    if outcome.contested:
        warn(f"{prefix}{outcome.caution}", InferenceWarning)
    return outcome
