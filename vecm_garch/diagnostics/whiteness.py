"""Runs the autocorrelation tests: which are fragile on a sample, and the one that is not."""

from dataclasses import replace

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.bootstrap.hypothesis import Limit, run_test, second_opinion
from vecm_garch.bootstrap.prepared_test import Batch, Plan
from vecm_garch.bootstrap.resampling import WILD
from vecm_garch.diagnostics.autocorrelation import (
    Autocorrelation,
    Portmanteau,
    WhitenessTestResults,
)
from vecm_garch.diagnostics.constrained_lm import lm_test
from vecm_garch.regression.samples import ObservedSample
from vecm_garch.regression.size_diagnostics import Strain
from vecm_garch.reporting.cautions import MOVES, announced, cautioned
from vecm_garch.reporting.results import Outcome, RobustTestResults

FLAGGED = 0.09  # the distortion at which the plain wild test rejects about 10% at the 5% level
HARMLESS = 0.03  # and about 6%


def _distortion(strain: Strain, neqs: int, h: int) -> float:
    """Return how far the wild bootstrap falls short of the statistic, in its standard deviations.

    The fit shrinks the residuals most where they are largest, so the draws have a flatter variance
    than the data, and a statistic that is not studentised is smaller on them.
    """
    return strain.excess * neqs * h**0.5


def _pooled(
    test: Autocorrelation,
    sample: ObservedSample,
    draws: Bootstrap | None,
    signif: float,
    quiet: bool,
) -> Outcome:
    """Run the pooled test, with the usual LM test's p-value and real size beside its own."""
    outcome = run_test(test, sample, draws, signif, quiet)
    usual = run_test(replace(test, cov="nonrobust"), sample, draws, signif, quiet=True)
    return replace(
        outcome,
        df=usual.df,
        pvalue_asymptotic=usual.pvalue_asymptotic,
        size_asymptotic=usual.size_asymptotic,
    )


def _run(
    test: Autocorrelation | Portmanteau,
    sample: ObservedSample,
    draws: Bootstrap | None,
    signif: float,
) -> Outcome:
    """Test the observed sample, and say if the test is fragile there."""
    is_lm = isinstance(test, Autocorrelation)
    lm = test if isinstance(test, Autocorrelation) else lm_test(test.estimator, test.nlags)
    if lm.cov == "pooled":
        return _pooled(lm, sample, draws, signif, quiet=False)
    outcome = run_test(test, sample, draws, signif)
    if lm.cov != "nonrobust":
        return outcome
    strain, call = Strain.of(sample), f"lm_autocorr({lm.h}, cov='pooled')"
    if draws and draws.draws.scheme in WILD:
        if _distortion(strain, sample.neqs, lm.h) <= FLAGGED:
            return outcome
        better = second_opinion(outcome, call, replace(lm, kind="lm", cov="pooled"), sample, draws)
        return announced(
            cautioned(outcome, "few rows carry most of the variance", f"Use {call}.", better)
        )
    limit = Limit(sample.neqs**2 * lm.h)
    size = limit.sf(limit.isf(outcome.signif) / strain.inflation(lm.h))
    if strain.moves or (strain.clusters and size > 1.6 * outcome.signif):
        return cautioned(outcome, MOVES, f"Use {call}.")
    crowding = (strain.regressors + sample.neqs * lm.h * is_lm) / sample.nobs
    if not draws and lm.kind != "f" and crowding > (0.3 if lm.kind == "lm" else 0.08):
        return cautioned(outcome, "there are many regressors for the rows", f"Use {call}.")
    return outcome


def run_soundly(
    test: Autocorrelation, sample: ObservedSample, draws: Bootstrap | None, signif: float
) -> tuple[Autocorrelation, Outcome]:
    """Run the wild LM test, in its slower pooled form unless the plain one clearly holds."""
    if _distortion(Strain.of(sample), sample.neqs, test.h) <= HARMLESS:
        return test, run_test(test, sample, draws, signif, quiet=True)
    pooled = replace(test, cov="pooled")
    return pooled, _pooled(pooled, sample, draws, signif, quiet=True)


def plan_lm(
    test: Autocorrelation, sample: ObservedSample, draws: Bootstrap | None, signif: float
) -> Plan[RobustTestResults]:
    if test.cov == "pooled" and (draws is None or draws.draws.scheme not in WILD):
        raise ValueError("cov='pooled' needs bootstrap='wild' or 'double'. Without, use cov='HC3'.")
    return Plan(
        lambda: test.labelled(_run(test, sample, draws, signif)), Batch(test, sample, draws)
    )


def plan_portmanteau(
    test: Portmanteau, sample: ObservedSample, draws: Bootstrap | None, signif: float
) -> Plan[WhitenessTestResults]:
    if test.df <= 0:
        least = test.nlags + -test.df // sample.neqs**2 + 1
        raise ValueError(
            "The whiteness test can only be used when nlags is larger than the number of lags "
            f"in the model: it would have df = {test.df}. Use nlags of at least {least}."
        )
    return Plan(
        lambda: WhitenessTestResults(_run(test, sample, draws, signif), test.nlags, test.adjusted),
        Batch(test, sample, draws),
    )
