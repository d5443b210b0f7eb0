"""A test of constant conditional correlations against DCC's."""

import numpy as np
from scipy import signal, special

from vecm_garch.bootstrap.hypothesis import asymptotic_outcome
from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, correlation_root
from vecm_garch.reporting.results import RobustTestResults


class _UpperNormal:
    df = None

    def sf(self, x: float) -> float:
        return special.ndtr(-x)

    def isf(self, q: float) -> float:
        return -special.ndtri(q)


def constant_correlation(z: Array, memory: float, signif: float) -> RobustTestResults:
    """Test errors over their own volatilities, a row per series.

    This is the score of DCC's a at zero, for b = `memory`: each date's cross products of the
    decorrelated z, times their past average. Dividing by its own sum of squares allows for any
    tails. Centring the products makes each pair of dates correlate by −1/T, which is added back.
    """
    memory = validation.probability("memory", memory)
    signif = validation.probability("signif", signif)
    neqs, nobs = z.shape
    if neqs < 2:
        raise ValueError("One series has no correlation to test.")
    std_resid = np.linalg.solve(correlation_root(z @ z.T), z / z.std(axis=1, keepdims=True))
    weights = (1 - memory ** np.arange(nobs)) / (1 - memory)
    scores = np.zeros(nobs)
    for i in range(1, neqs):
        products = std_resid[i] * std_resid[:i]
        products -= products.mean(axis=1, keepdims=True)
        past = signal.lfilter([0, 1], [1, -memory], products)
        scores += (products * (past + products * weights / (nobs - 1))).sum(axis=0)
    outcome = asymptotic_outcome(
        float(scores.sum() / np.linalg.norm(scores)), _UpperNormal(), signif
    )
    advice = "The data do not speak against CCC, but short samples often miss moving correlations."
    if outcome.pvalue <= signif:
        advice = "The correlations move: use DCC."
    h0 = "the conditional correlations are constant"
    return RobustTestResults(outcome, "Robust score test of constant correlation", h0, [advice])
