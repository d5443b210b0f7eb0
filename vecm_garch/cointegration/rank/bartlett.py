"""The Bartlett correction of the trace test (Johansen 2002).

The coefficients were not checked against the paper. They rest on the simulations in docs/size.md.
"""

from dataclasses import dataclass, replace

import numpy as np

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.cointegration.cautions import judged, rank_fault
from vecm_garch.cointegration.rank.johansen import RankHypothesis
from vecm_garch.cointegration.restrictions.bartlett import state_of, trace
from vecm_garch.core.linalg import Array, orthonormal, transpose
from vecm_garch.core.notes import Note
from vecm_garch.regression.samples import ObservedSample, SampleBatch
from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.regression.system import Estimates
from vecm_garch.reporting.results import HypothesisOutcome

# By case: the coefficients of x, x², x³ and 1/T in a; and of the powers of 1/n in h and in g.
COEFFICIENTS = {
    "ci": ((0.561, -0.016, 2.690, -0.569), (0, 0, 0, 0), (-0.506, 0.020, 0.070, -0.144)),
    "coli": ((0.494, 0.826, 0.829, -0.200), (0, 0, 0.197, 0.036), (-0.496, 0.166, 0.079, -0.076)),
}


def trace_factor(case: str, samples: SampleBatch, estimates: Estimates) -> Array:
    """Return the factor at the estimates under the null; NaN where they are not stable."""
    assert estimates.alpha is not None
    assert estimates.beta is not None
    count, neqs, rank = estimates.alpha.shape
    nobs = samples.nobs - len(samples.terms.exact)  # an impulse dummy removes its observation
    n = neqs - rank
    gamma = estimates.short[:, :, len(samples.terms.unrestricted) :]
    a, *series_coefs = COEFFICIENTS[case]
    h, g = np.array(series_coefs) @ float(n) ** -np.arange(4)
    size = 1 + np.dot(a, [n / nobs, (n / nobs) ** 2, (n / nobs) ** 3, 1 / nobs])
    size *= samples.nobs / nobs
    if not rank and not gamma.size:
        return np.full(count, size)
    state = state_of(
        estimates.alpha, estimates.beta[:, :neqs], gamma, estimates.sigma(samples.factor)
    )
    long_run = np.linalg.solve(np.eye(state.P.shape[1]) - state.P, state.Q)
    inside = orthonormal(state.alpha)
    V = (
        long_run
        @ (np.eye(neqs) - inside @ transpose(inside))
        @ transpose(long_run)
        @ state.precision
    )
    c1 = trace(V)
    c2 = state.P.shape[1] - trace(long_run @ transpose(long_run) @ state.precision)
    dynamics = c1 * (1 + h) + (n * c2 + 2 * state.c(V) + 2 * (case == "coli") * c1) * g / n**2
    factor = size * (1 + dynamics / nobs)
    return np.where(state.stable & (factor > 0), factor, np.nan)


@dataclass(frozen=True)
class BartlettRank(RankHypothesis):
    def factor(self, samples: SampleBatch) -> Array:
        return trace_factor(str(self.case), samples, self.estimator(samples, self.rank).on(samples))

    def statistic(self, samples: SampleBatch) -> Array:
        factor = self.factor(samples)
        if isinstance(samples, ObservedSample) and np.isnan(factor[0]):
            raise ValueError(
                f"There is no Bartlett factor: the fit of rank {self.rank} is not stable. Use "
                "method='wild'."
            )
        return super().statistic(samples) / factor

    def methodology(self, bootstrap: Bootstrap | None) -> str:
        return (
            "These are the trace tests of Johansen (1996). Each statistic is divided by the "
            "Bartlett factor of Johansen (2002), and is compared with its asymptotic distribution."
        )

    def judged(
        self, outcome: HypothesisOutcome, sample: ObservedSample, draws: Bootstrap | None
    ) -> HypothesisOutcome:
        factor = float(self.factor(sample)[0])
        distribution = self.asymptotic_distribution(sample)
        assert distribution
        outcome = replace(
            outcome,
            method="Bartlett correction",
            pvalue_asymptotic=float(distribution.sf(outcome.statistic * factor)),
        ).with_notes(Note("method", f"The Bartlett factor is {factor:.3f}."))
        fault = rank_fault(SizeDiagnostics.of(sample), "bartlett", sample.neqs - self.rank)
        return judged(outcome, fault, self, sample, None)


def corrected(null: RankHypothesis, plain: bool) -> BartlettRank:
    """Return the corrected test; a model is `plain` without exog, breaks or conditioning."""
    if null.case not in COEFFICIENTS or null.stat != "trace" or not plain:
        raise ValueError(
            "The Bartlett factor is known only for the trace test with deterministic='ci' or "
            "'coli', and without exog, exog_coint, breaks or weakly_exogenous. Use method='wild'."
        )
    return BartlettRank(**vars(null))
