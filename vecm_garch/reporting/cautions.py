"""How a result says that its test may be unreliable."""

from dataclasses import replace

from vecm_garch.core.notes import Note, issue_warnings, with_code
from vecm_garch.reporting import tables
from vecm_garch.reporting.results import HypothesisOutcome


def size_caution(reason: str, remedy: str) -> Note:
    return Note("size", f"This test may be unreliable, because {reason}.", remedy, "caution")


def cautioned(
    outcome: HypothesisOutcome, reason: str, remedy: str, better: tuple[str, float] | None = None
) -> HypothesisOutcome:
    """Add a caution. `better` names a more reliable p-value, which is quoted if it disagrees."""
    note = size_caution(reason, remedy)
    if better and (better[1] <= outcome.signif) != (outcome.pvalue <= outcome.signif):
        disagreement = (
            f"The p-value is {tables.pvalue(outcome.pvalue)}, but {better[0]} gives "
            f"{tables.pvalue(better[1])}, which reverses the conclusion."
        )
        note = replace(note, remedy=f"{remedy} {disagreement}", severity="warning")
    return outcome.with_notes(note)


def announced(outcome: HypothesisOutcome, prefix: str = "") -> HypothesisOutcome:
    """Warn if a more reliable p-value reverses the conclusion."""
    issue_warnings(with_code(outcome.notes, "size"), prefix)
    return outcome
