"""The asymptotic p-values of the unit-root tests, which assume a constant variance."""

import functools

import numpy as np
from statsmodels.tsa.adfvalues import mackinnonp

from vecm_garch.bootstrap.pvalues import bootstrap_pvalue
from vecm_garch.core.linalg import Array
from vecm_garch.unitroot.statistics import UnitRootStatistics, union

WALKS = 10_000  # which leaves a Monte Carlo error of 0.002 at a p-value of 0.05
STEPS = 400
BATCH = 500
_ALL = UnitRootStatistics(("adf", "dfgls"), ("c", "ct"), 0, 0)


@functools.cache
def _simulated() -> Array:
    """Return all four statistics of the same Gaussian random walks, which never change."""
    stream = np.random.default_rng(0)
    walks = (stream.standard_normal((BATCH, STEPS)).cumsum(axis=1) for _ in range(WALKS // BATCH))
    return np.vstack([_ALL(batch)[0] for batch in walks])


def _draws(labels: list[tuple[str, str]]) -> Array:
    return _simulated()[:, [_ALL.labels.index(label) for label in labels]]


def single_pvalue(statistic: float, kind: str, trend: str) -> float:
    """Return MacKinnon's (1994) p-value or, for DF-GLS with a trend, a simulated one."""
    if (kind, trend) == ("dfgls", "ct"):
        return float(bootstrap_pvalue(-statistic, -_draws([(kind, trend)])[:, 0]))
    # With a constant, DF-GLS has the distribution of a Dickey–Fuller test without terms.
    return float(mackinnonp(statistic, trend if kind == "adf" else "n"))


def union_test(
    statistics: Array, labels: list[tuple[str, str]], signif: float
) -> tuple[Array, float]:
    """Return the asymptotic critical value of each statistic, and the p-value of their union."""
    draws = _draws(labels)
    critical_values = np.quantile(draws, signif, axis=0)
    observed = union(statistics, critical_values)
    return critical_values, float(bootstrap_pvalue(-observed, -union(draws, critical_values)))
