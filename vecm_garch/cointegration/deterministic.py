"""The likelihood-ratio test between nested deterministic cases (Johansen 1996, chapter 11)."""

from dataclasses import dataclass

import numpy as np

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.bootstrap.hypothesis import AsymptoticDistribution, Hypothesis, run_test
from vecm_garch.bootstrap.null_model import NullModel, evaluate_safely
from vecm_garch.bootstrap.prepared_test import BatchedTest, PreparedTest
from vecm_garch.coefficients.summary import TERMS
from vecm_garch.cointegration.cautions import judged, restriction_fault
from vecm_garch.cointegration.johansen import ReducedRank
from vecm_garch.cointegration.methodology import pvalue_source
from vecm_garch.cointegration.rank.asymptotic import CASES
from vecm_garch.core.linalg import Array
from vecm_garch.regression.samples import DeterministicTerms, ObservedSample, SampleBatch
from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.reporting.cautions import announced
from vecm_garch.reporting.results import RobustTestResults


@dataclass(frozen=True, eq=False)
class DeterministicCaseTest(Hypothesis):
    """The samples have the null's terms, and the alternative has the `larger` ones."""

    estimator: ReducedRank
    larger: DeterministicTerms

    def _logdet(self, samples: SampleBatch) -> Array:
        return np.linalg.slogdet(self.estimator.on(samples).sigma(samples.factor))[1]

    def statistic(self, samples: SampleBatch) -> Array:
        other = evaluate_safely(self._logdet, type(samples)(self.larger, samples.paths.copy()))
        return samples.nobs * np.maximum(self._logdet(samples) - other, 0)

    def null_model(self, samples: SampleBatch) -> NullModel:
        return self.recursive(samples, self.estimator.on(samples))

    def asymptotic_distribution(self, samples: SampleBatch) -> AsymptoticDistribution:
        larger, null = (
            samples.neqs * len(terms.unrestricted) + self.estimator.rank * len(terms.restricted)
            for terms in (self.larger, samples.terms)
        )
        if larger == null:
            raise ValueError(
                "At this rank the two deterministic cases are the same model. Choose another case."
            )
        return AsymptoticDistribution(larger - null)


def plan_terms(
    hypothesis: DeterministicCaseTest,
    sample: ObservedSample,
    cases: tuple[str, str],
    bootstrap: Bootstrap | None,
    signif: float,
) -> PreparedTest[RobustTestResults]:
    def run() -> RobustTestResults:
        method = bootstrap.scheme.name if bootstrap else "asymptotic"
        outcome = run_test(hypothesis, sample, bootstrap, signif)
        fault = restriction_fault(SizeDiagnostics.of(sample), method, tests_alpha=False)
        outcome = announced(judged(outcome, fault, hypothesis, sample, bootstrap))
        null, other = (f"case {CASES.index(case) + 1} ({TERMS[case]})" for case in cases)
        title = "Likelihood-ratio test of the deterministic terms"
        h0 = f"the deterministic terms are those of {null}, against {other}"
        methodology = (
            "This is the likelihood-ratio test between two deterministic cases at a given rank "
            f"(Johansen 1996). {pvalue_source(method)}"
        )
        return RobustTestResults(outcome, title, h0, methodology=methodology)

    return PreparedTest(run, BatchedTest(hypothesis, sample, bootstrap))
