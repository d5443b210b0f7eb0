"""The likelihood-ratio test between nested deterministic cases (Johansen 1996, chapter 11)."""

from dataclasses import dataclass

import numpy as np

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.bootstrap.hypothesis import Hypothesis, Limit, run_test
from vecm_garch.bootstrap.null_model import NullModel, evaluate_safely
from vecm_garch.bootstrap.prepared_test import Batch, Plan
from vecm_garch.coefficients.summary import TERMS
from vecm_garch.cointegration.cautions import DOUBLE_ABSORBED, judged
from vecm_garch.cointegration.johansen import ReducedRank
from vecm_garch.core.linalg import Array
from vecm_garch.regression.samples import ObservedSample, Samples, Terms
from vecm_garch.reporting.cautions import announced
from vecm_garch.reporting.results import RobustTestResults


@dataclass(frozen=True, eq=False)
class FewerTerms(Hypothesis):
    """The samples have the null's terms, and the alternative has the `larger` ones."""

    estimator: ReducedRank
    larger: Terms

    def _logdet(self, samples: Samples) -> Array:
        return np.linalg.slogdet(self.estimator.on(samples).sigma(samples.factor))[1]

    def statistic(self, samples: Samples) -> Array:
        other = evaluate_safely(self._logdet, type(samples)(self.larger, samples.paths.copy()))
        return samples.nobs * np.maximum(self._logdet(samples) - other, 0)

    def null_model(self, samples: Samples) -> NullModel:
        return self.recursive(samples, self.estimator.on(samples))

    def limit(self, samples: Samples) -> Limit:
        larger, null = (
            samples.neqs * len(own.unrestricted) + self.estimator.rank * len(own.restricted)
            for own in (self.larger, samples.terms)
        )
        if larger == null:
            raise ValueError("At this rank the two cases are the same model. Choose another.")
        return Limit(larger - null)


def plan_terms(
    hypothesis: FewerTerms,
    sample: ObservedSample,
    cases: tuple[str, str],
    bootstrap: Bootstrap | None,
    signif: float,
) -> Plan[RobustTestResults]:
    def run() -> RobustTestResults:
        method = bootstrap.draws.scheme if bootstrap else "asymptotic"
        outcome = run_test(hypothesis, sample, bootstrap, signif)
        outcome = announced(judged(outcome, method, hypothesis, sample, bootstrap, DOUBLE_ABSORBED))
        null, other = (f"{case!r} ({TERMS[case]})" for case in cases)
        title = "Likelihood-ratio test of the deterministic terms"
        return RobustTestResults(outcome, title, f"{null} is enough, against {other}")

    return Plan(run, Batch(hypothesis, sample, bootstrap))
