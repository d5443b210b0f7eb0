"""How a result says that its test is fragile."""

from dataclasses import replace

from vecm_garch.core.exceptions import InferenceWarning, warn
from vecm_garch.reporting import tables
from vecm_garch.reporting.results import HypothesisOutcome

MOVES = "the residuals' variance moves, and the test assumes that it does not"


def cautioned(
    outcome: HypothesisOutcome, reason: str, remedy: str, better: tuple[str, float] | None = None
) -> HypothesisOutcome:
    """Say that a test is fragile; `better` names a sounder p-value, noted if it disagrees."""
    caution = f"This test may not hold its level: {reason}. {remedy}"
    if better and (better[1] <= outcome.signif) != (outcome.pvalue <= outcome.signif):
        disagreement = (
            f"The p-value is {tables.pvalue(outcome.pvalue)}, but {better[0]} gives "
            f"{tables.pvalue(better[1])} and the other conclusion."
        )
        return replace(outcome, caution=f"{caution} {disagreement}", contested=True)
    return replace(outcome, caution=caution)


def announced(outcome: HypothesisOutcome, prefix: str = "") -> HypothesisOutcome:
    """Warn if a sounder p-value contests the outcome."""
    if outcome.contested:
        warn(f"{prefix}{outcome.caution}", InferenceWarning)
    return outcome
