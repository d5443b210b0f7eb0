"""Tests of the cointegration rank (Johansen 1996; Cavaliere, Rahbek and Taylor 2010, 2014)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.bootstrap.hypothesis import Hypothesis, run_test
from vecm_garch.bootstrap.null_model import NullModel
from vecm_garch.bootstrap.plan import Batch, Plan
from vecm_garch.cointegration import simulated_limits
from vecm_garch.cointegration.fragility import judged
from vecm_garch.cointegration.partial import adjusting
from vecm_garch.cointegration.rank_limits import (
    CASES,
    MAX_TRENDS,
    GammaLimit,
    rank_limit,
    simulated_limit,
)
from vecm_garch.cointegration.reduced_rank import ReducedRank
from vecm_garch.core import validation
from vecm_garch.core.exceptions import BootstrapWarning, InferenceWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.core.storage import Result
from vecm_garch.regression.samples import ObservedSample, Samples
from vecm_garch.regression.system import LeastSquares
from vecm_garch.reporting import tables
from vecm_garch.reporting.cautions import announced
from vecm_garch.reporting.results import FRAGILE, Outcome, RobustTestResults

_EXOG = (
    "The asymptotic p-values hold only if exog leaves the limit as it is, as impulse dummies and "
    "centred seasonals do. Step dummies, trends and most other regressors do not."
)


NO_TABLE = (
    f"Asymptotic p-values exist only for deterministic in {CASES}, without exog_coint, and for "
    f"up to {MAX_TRENDS} common trends; with breaks or weakly_exogenous, for "
    f"{simulated_limits.CASES} and up to {simulated_limits.MAX_SERIES} series."
)


@dataclass(frozen=True)
class RankHypothesis(Hypothesis):
    """H(rank). `case` names the deterministic terms, or is None if they have no known limit.

    `regimes` are the shares of the rows between breaks, and `held` the weakly exogenous series.
    """

    rank: int
    stat: str
    residuals: str
    case: str | None
    regimes: tuple[float, ...] = (1.0,)
    held: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        validation.choice("stat", self.stat, ("trace", "maxeig"))
        validation.choice("residuals", self.residuals, ("restricted", "unrestricted"))

    def highest(self, samples: Samples) -> int:
        return samples.neqs - len(self.held)

    def estimator(self, samples: Samples, rank: int) -> ReducedRank:
        return ReducedRank(rank, A=adjusting(samples.neqs, self.held))

    def gains(self, samples: Samples) -> Array:
        return self.estimator(samples, self.rank).gains(samples.factor)

    def statistic(self, samples: Samples) -> Array:
        gains = self.gains(samples)[:, self.rank :]
        return samples.nobs * (gains.sum(axis=1) if self.stat == "trace" else gains[:, 0])

    def null_model(self, samples: Samples) -> NullModel:
        estimates = self.estimator(samples, self.rank).on(samples)
        if self.residuals == "restricted":
            return self.recursive(samples, estimates)
        free = self.estimator(samples, self.highest(samples)) if self.held else LeastSquares()
        full = free.on(samples)
        return self.recursive(samples, replace(estimates, short=full.short), full.resid(samples))

    def limit(self, samples: Samples) -> GammaLimit | None:
        if len(self.regimes) == 1 and not self.held:
            return rank_limit(self.case, self.stat, samples.neqs - self.rank)
        shape = samples.neqs, len(self.held), self.rank
        return simulated_limit(self.case, self.stat, self.regimes, *shape)


class RankTestResults(Result):
    """The tests of every rank from 0 to K − 1, and the rank that they select.

    Attributes
    ----------
    rank : int
        The first rank that is not rejected; K if all are. Weakly exogenous series do not count.
    table : DataFrame
        One row per null rank, with `eigenvalue`, `test_statistic`, `crit_value`, `pvalue` and
        `pvalue_asymptotic` (NaN where the deterministic terms have no table).
    tests : list of RobustTestResults
        Each rank's test, with its `null_distribution`. ``result[r]`` is ``result.tests[r]``.
    caution : str or None
        Why the tests may not hold their level on these data, and the call that does.
    """

    def __init__(
        self, outcomes: Sequence[Outcome], eigenvalues: Array, stat: str, notes: Sequence[str]
    ) -> None:
        self.title = f"{'Trace' if stat == 'trace' else 'Maximum-eigenvalue'} test of the rank"
        self.tests = [
            RobustTestResults(outcome, self.title, f"the cointegration rank is at most {rank}")
            for rank, outcome in enumerate(outcomes)
        ]
        self.stat, self.signif, self.method = stat, outcomes[0].signif, outcomes[0].method
        kept = [rank for rank, test in enumerate(self.tests) if test.conclusion != "reject"]
        self.rank = min(kept, default=len(outcomes))
        bearing = outcomes[: self.rank + 1]
        contested = [f"Rank {r}: {o.caution}" for r, o in enumerate(bearing) if o.contested]
        self.caution = contested[0] if contested else bearing[0].caution
        self.notes = [*notes, *outcomes[0].remarks, *filter(None, [self.caution])]
        columns = ["test_statistic", "crit_value", "pvalue", "pvalue_asymptotic"]
        self.table = pd.DataFrame(
            {"eigenvalue": eigenvalues} | {c: [getattr(t, c) for t in self.tests] for c in columns},
            index=pd.RangeIndex(len(outcomes), name="rank"),
        )

    def _by_rank(self, name: str) -> pd.Series:
        return pd.Series([getattr(test, name) for test in self.tests], self.table.index, name=name)

    @property
    def size_asymptotic(self) -> pd.Series:
        """How often the usual test of each rank would reject it, if true, on data like these."""
        return self._by_rank("size_asymptotic")

    @property
    def size_bootstrap(self) -> pd.Series:
        """The same for the plain wild bootstrap, if the method is "double"."""
        return self._by_rank("size_bootstrap")

    def __getitem__(self, rank: int) -> RobustTestResults:
        return self.tests[rank]

    @property
    def _subject(self) -> str:
        return self.stat

    @property
    def _drawn(self) -> bool:
        return any(test._drawn for test in self.tests)

    def _compared(self) -> list[tuple[str, float, Any, float, float]]:
        return [(f"rank <= {r}", *test._compared()[0][1:]) for r, test in enumerate(self.tests)]

    def _described(self, named: bool) -> list[str]:
        return [f"{self.title}." * named, self.tests[0]._described(False)[1], self.caution or ""]

    def summary(self) -> tables.Summary:
        """Return the table of tests and the selected rank."""
        headers = ["H_0", "eigenvalue", "statistic", "critical value", "p-value"]
        first = self.tests[0]
        rows = []
        for rank, (value, test) in enumerate(
            zip(self.table["eigenvalue"], self.tests, strict=True)
        ):
            numbers = map(tables.number, [value, test.test_statistic, test.crit_value])
            rows.append([f"rank <= {rank}", *numbers, tables.pvalue(test.pvalue)])
            rows[-1] += [tables.pvalue(test.pvalue_asymptotic)] * bool(first.reps)
        method = f"Method: {self.method}."
        if first.reps:
            headers.append("asymptotic p")
            error = max(test.pvalue_stderr for test in self.tests)
            method = (
                f"Method: {self.method}, {first.reps + first.failed_reps} replications; Monte "
                f"Carlo error of the p-values at most {error:.4f}."
            )
        choice = (
            f"Selected cointegration rank: {self.rank}, "
            + ("as every lower one is" if self.rank == len(self.tests) else "the first not")
            + f" rejected at {tables.percent(self.signif)}."
        )
        cautions = [
            f"Rank {r}: {note}"
            for r, test in enumerate(self.tests)
            for note in test.notes
            if note != test.caution and note not in self.notes
        ]
        sizes = [
            f"Rank {r}: {sentence}"
            for r, test in enumerate(self.tests[: self.rank + 1])
            for sentence in test._real_sizes()
        ]
        table = tables.Table(self.title, headers, rows)
        return tables.Summary([table], [choice, method, *sizes, *self.notes, *cautions])

    def __repr__(self) -> str:
        choice = f"rank {self.rank} at {tables.percent(self.signif)}"
        return f"<{self.title}, {self.method}: {choice}{FRAGILE * bool(self.caution)}>"


def _select_rank(
    sample: ObservedSample,
    hypothesis: RankHypothesis,
    bootstrap: Bootstrap | None,
    signif: float,
    notes: Sequence[str],
) -> RankTestResults:
    """Test every rank. Only the cautions of those that bear on the choice are warned of."""
    method, outcomes = bootstrap.draws.scheme if bootstrap else "asymptotic", []
    for rank in range(hypothesis.highest(sample)):
        own = replace(hypothesis, rank=rank)
        outcome = run_test(own, sample, bootstrap, signif, quiet=True)
        outcomes.append(judged(outcome, method, own, sample, bootstrap))
    eigenvalues = -np.expm1(-hypothesis.gains(sample)[0])
    result = RankTestResults(outcomes, eigenvalues, hypothesis.stat, notes)
    for rank, outcome in enumerate(outcomes[: result.rank + 1]):
        for note in outcome.notes:
            warn(f"Rank {rank}: {note}", BootstrapWarning)
        announced(outcome, f"Rank {rank}: ")
    return result


def plan_rank(
    hypothesis: RankHypothesis,
    sample: ObservedSample,
    bootstrap: Bootstrap | None,
    signif: float,
    exog: bool,
) -> Plan[RankTestResults]:
    """The observed sample is tested at every rank, and a study's at that of the `hypothesis`."""
    tabulated = replace(hypothesis, rank=0).limit(sample) is not None
    if not tabulated and bootstrap is None:
        raise ValueError(f"{NO_TABLE} Use the bootstrap: method='wild'.")

    def run() -> RankTestResults:
        notes = [_EXOG] * exog if tabulated else [NO_TABLE]
        result = _select_rank(sample, hypothesis, bootstrap, signif, notes)
        if exog and not bootstrap:
            warn(f"{_EXOG} Use method='wild'.", InferenceWarning)
        return result

    return Plan(run, Batch(hypothesis, sample, bootstrap))
