"""Tests of the cointegration rank (Johansen 1996; Cavaliere, Rahbek and Taylor 2010, 2014)."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.bootstrap.hypothesis import Hypothesis, run_tests
from vecm_garch.bootstrap.null_model import NullModel
from vecm_garch.bootstrap.prepared_test import BatchedTest, PreparedTest
from vecm_garch.cointegration.cautions import judged, rank_fault, selection_notes
from vecm_garch.cointegration.johansen import ReducedRank
from vecm_garch.cointegration.partial import adjusting
from vecm_garch.cointegration.rank import simulated
from vecm_garch.cointegration.rank.asymptotic import (
    CASES,
    MAX_TRENDS,
    GammaLimit,
    rank_limit,
    simulated_limit,
)
from vecm_garch.core import validation
from vecm_garch.core.exceptions import InferenceWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.core.notes import issue_warnings, texts, with_code
from vecm_garch.core.parallel import single_blas_thread
from vecm_garch.core.public import public
from vecm_garch.core.storage import Result
from vecm_garch.regression.samples import ObservedSample, SampleBatch
from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.regression.system import LeastSquares
from vecm_garch.reporting import tables
from vecm_garch.reporting.cells import NULL_HEADER
from vecm_garch.reporting.results import UNRELIABLE, HypothesisOutcome, RobustTestResults

_EXOG = (
    "The asymptotic p-values hold only if the exogenous regressors leave the asymptotic "
    "distribution unchanged. Impulse dummies and centred seasonal dummies leave it unchanged. "
    "Step dummies, trends and most other regressors change it."
)


NO_TABLE = (
    "This model has no asymptotic p-values. Asymptotic p-values exist only for `deterministic` "
    f"in {CASES}, without `exog_coint`, and for up to {MAX_TRENDS} common trends. With `breaks` "
    f"or `weakly_exogenous`, they exist only for {simulated.CASES} and for up to "
    f"{simulated.MAX_SERIES} series."
)


@dataclass(frozen=True)
class RankHypothesis(Hypothesis):
    """The null hypothesis that the cointegration rank is at most `rank`.

    `case` names the deterministic terms, or is None if no asymptotic distribution is known for
    them. `regimes` are the fractions of the sample between the breaks. `conditioning` holds the
    positions of the weakly exogenous series.
    """

    rank: int
    stat: str
    residuals: str
    case: str | None
    regimes: tuple[float, ...] = (1.0,)
    conditioning: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        validation.choice("stat", self.stat, ("trace", "maxeig"))
        validation.choice("residuals", self.residuals, ("restricted", "unrestricted"))

    @property
    def moments_only(self) -> bool:
        return True

    def highest(self, samples: SampleBatch) -> int:
        return samples.neqs - len(self.conditioning)

    def estimator(self, samples: SampleBatch, rank: int) -> ReducedRank:
        return ReducedRank(rank, A=adjusting(samples.neqs, self.conditioning))

    def gains(self, samples: SampleBatch) -> Array:
        return self.estimator(samples, self.rank).gains(samples.factor)

    def statistic(self, samples: SampleBatch) -> Array:
        gains = self.gains(samples)[:, self.rank :]
        return samples.nobs * (gains.sum(axis=1) if self.stat == "trace" else gains[:, 0])

    def null_model(self, samples: SampleBatch) -> NullModel:
        estimates = self.estimator(samples, self.rank).on(samples)
        if self.residuals == "restricted":
            return self.recursive(samples, estimates)
        free = (
            self.estimator(samples, self.highest(samples)) if self.conditioning else LeastSquares()
        )
        full = free.on(samples)
        return self.recursive(samples, replace(estimates, short=full.short), full.resid(samples))

    def asymptotic_distribution(self, samples: SampleBatch) -> GammaLimit | None:
        if len(self.regimes) == 1 and not self.conditioning:
            return rank_limit(self.case, self.stat, samples.neqs - self.rank)
        shape = samples.neqs, len(self.conditioning), self.rank
        return simulated_limit(self.case, self.stat, self.regimes, *shape)

    def methodology(self, bootstrap: Bootstrap | None) -> str:
        """Describe the statistic and its p-value, with their sources."""
        name = "trace" if self.stat == "trace" else "maximum-eigenvalue"
        tests = f"These are the {name} tests of Johansen (1996)"
        if len(self.regimes) > 1:
            tests += ", with breaks as in Johansen, Mosconi and Nielsen (2000)"
        if self.conditioning:
            tests += ", in a partial system as in Harbo, Johansen, Nielsen and Rahbek (1998)"
        return f"{tests}. The p-values are from {self._pvalue_source(bootstrap)}."

    def _pvalue_source(self, bootstrap: Bootstrap | None) -> str:
        if bootstrap is None:
            return (
                "a gamma approximation to the asymptotic distribution, similar to that of Doornik "
                "(1998)"
            )
        is_iid = bootstrap.scheme.name == "iid"
        source = "an iid bootstrap" if is_iid else "a wild bootstrap"
        if bootstrap.scheme.name == "double":
            source = f"the fast double form (Davidson and MacKinnon 2007) of {source}"
        if self.residuals == "unrestricted":
            return (
                f"{source} that takes the short-run coefficients and the residuals from the "
                "full-rank fit (Cavaliere, Rahbek and Taylor 2010)"
            )
        return (
            f"{source} that takes all parameters and residuals from the fit under the null "
            f"hypothesis (Cavaliere, Rahbek and Taylor {2012 if is_iid else 2014})"
        )

    def judged(
        self, outcome: HypothesisOutcome, sample: ObservedSample, draws: Bootstrap | None
    ) -> HypothesisOutcome:
        method = draws.scheme.name if draws else "asymptotic"
        fault = rank_fault(SizeDiagnostics.of(sample), method, sample.neqs - self.rank)
        return judged(outcome, fault, self, sample, draws)


@functools.cache
def _labels(*names: str) -> pd.Index:
    """pandas takes longer to make an index of strings than the rest of a small table."""
    return pd.Index(names)


@public
class RankTestResults(Result, tag="rank-test"):
    """The tests of each cointegration rank from 0 to K - 1, and the rank that they select.

    Attributes
    ----------
    rank : int
        The first rank that is not rejected, or K if all are rejected. In a partial system, K does
        not count the weakly exogenous series.
    table : DataFrame
        A row for each null hypothesis, with `eigenvalue`, `test_statistic`, `crit_value`, `pvalue`
        and `pvalue_asymptotic`. The last is NaN if no asymptotic distribution is available.
    tests : list of RobustTestResults
        The test of each rank, with its `null_distribution`. ``result[r]`` is ``result.tests[r]``.
    specification : str
        The series, the deterministic terms, the lags and the sample, in words.
    methodology : str
        The method and its sources, in words that a paper can use.
    caution : str or None
        Why the tests may be unreliable on these data, and which call to use instead.
    """

    _NAME = "{} test of the rank"

    def __init__(
        self,
        model: Any,
        outcomes: Sequence[HypothesisOutcome],
        eigenvalues: Array | None,
        stat: str,
        notes: Sequence[str],
        methodology: str,
    ) -> None:
        self.title = self._NAME.format(
            "trace" if stat == "trace" else "maximum-eigenvalue"
        ).capitalize()
        self.tests = [
            RobustTestResults(
                outcome,
                self.title,
                f"the cointegration rank is at most {rank}",
                methodology=methodology,
            )
            for rank, outcome in enumerate(outcomes)
        ]
        self.specification = model._specification()
        self.methodology = methodology
        self.stat = stat
        self.signif = outcomes[0].signif
        self.method = outcomes[0].method
        kept = [rank for rank, test in enumerate(self.tests) if test.conclusion != "reject"]
        self.rank = min(kept, default=len(outcomes))
        bearing = outcomes[: self.rank + 1]
        contested = [
            f"Rank {rank}: {outcome.caution}"
            for rank, outcome in enumerate(bearing)
            if outcome.size_note and outcome.size_note.severity == "warning"
        ]
        self.caution = contested[0] if contested else bearing[0].caution
        shared = texts(n for n in with_code(outcomes[0].notes, "method") if n in outcomes[-1].notes)
        self.notes = [*texts(model._trend_notes()), *notes, *shared, *filter(None, [self.caution])]
        self.notes += selection_notes(outcomes, self.rank, model.neqs)
        columns = ["test_statistic", "crit_value", "pvalue", "pvalue_asymptotic"]
        roots = {} if eigenvalues is None else {"eigenvalue": eigenvalues}
        cells = roots | {c: [getattr(t, c) for t in self.tests] for c in columns}
        index = pd.RangeIndex(len(outcomes), name="rank")
        self.table = pd.DataFrame(
            np.array(list(cells.values())).T, index, _labels(*cells).copy(deep=True)
        )

    def _by_rank(self, name: str) -> pd.Series:
        return pd.Series([getattr(test, name) for test in self.tests], self.table.index, name=name)

    @property
    def size_asymptotic(self) -> pd.Series:
        """The actual size of the asymptotic test of each rank, as the bootstrap estimates it."""
        return self._by_rank("size_asymptotic")

    @property
    def size_bootstrap(self) -> pd.Series:
        """The actual size of the single wild bootstrap test of each rank, if method is "double"."""
        return self._by_rank("size_bootstrap")

    def __getitem__(self, rank: int) -> RobustTestResults:
        return self.tests[rank]

    @property
    def _subject(self) -> str:
        return self.stat

    @property
    def _drawn(self) -> bool:
        return any(test.reps or test._drawn for test in self.tests)

    def _compared(self) -> list[tuple[str, float, Any, float, float]]:
        return [(f"rank <= {r}", *test._compared()[0][1:]) for r, test in enumerate(self.tests)]

    def _described(self, named: bool) -> list[str]:
        method = self.tests[0]._described(False)[1]
        return [
            f"{self.title}." * named,
            self.specification,
            method,
            self.methodology,
            self.caution or "",
        ]

    def summary(self, *, digits: int | None = None) -> tables.Summary:
        """Return the table of tests, with the model, the selected rank and the method.

        Parameters
        ----------
        digits : int, optional
            The number of decimals. By default each column shows a precision that suits it.

        Returns
        -------
        Summary
            The tables and their notes. Print it, or export it with ``as_latex``, ``as_html`` or
            ``as_csv``.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> model = RobustVECM(data, k_ar_diff=2, deterministic="ci")
        >>> summary = model.test_rank(rng=0).summary(digits=2)
        >>> print(summary.tables[0].title)
        Trace test of the rank
        >>> latex = summary.as_latex()
        """
        first = self.tests[0]
        columns = {"eigenvalue": "eigenvalue"} if "eigenvalue" in self.table else {}
        columns |= {
            "test_statistic": "statistic",
            "crit_value": "critical value",
            "pvalue": "p-value",
        }
        if self._drawn and "eigenvalue" in self.table:
            columns["pvalue_asymptotic"] = "asymptotic p"
        headers = [NULL_HEADER, *columns.values()]
        rows = [
            [f"rank <= {rank}"]
            + [
                (tables.pvalue if "pvalue" in name else tables.number)(row[name])
                for name in columns
            ]
            for rank, row in self.table.iterrows()
        ]
        method = f"Method: {self.method}."
        if first.reps:
            error = max(test.pvalue_stderr for test in self.tests)
            method = (
                f"Method: {self.method}, {first.reps + first.failed_reps} replications. The Monte "
                f"Carlo error of the p-values is at most {error:.4f}."
            )
        reason = "It is the first rank that is not"
        if self.rank == len(self.tests):
            reason = "Every lower rank is"
        choice = (
            f"Selected cointegration rank: {self.rank}. {reason} rejected at the "
            f"{tables.percent(self.signif)} level."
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
            for sentence in test._actual_sizes()
        ]
        table = tables.Table(self.title, headers, rows)
        return tables.Summary(
            [table],
            [self.specification, choice, method, self.methodology, *sizes, *self.notes, *cautions],
            digits=digits,
        )

    def __repr__(self) -> str:
        choice = f"rank {self.rank} at {tables.percent(self.signif)}"
        return f"<{self.title}, {self.method}: {choice}{UNRELIABLE * bool(self.caution)}>"


@single_blas_thread()
def each_rank(
    sample: ObservedSample, hypothesis: RankHypothesis, bootstrap: Bootstrap | None, signif: float
) -> list[HypothesisOutcome]:
    """Test every rank, without warnings."""
    nulls = [replace(hypothesis, rank=rank) for rank in range(hypothesis.highest(sample))]
    outcomes = zip(nulls, run_tests(nulls, sample, bootstrap, signif), strict=True)
    return [hypothesis.judged(outcome, sample, bootstrap) for hypothesis, outcome in outcomes]


def warn_of(outcomes: Sequence[HypothesisOutcome]) -> None:
    """Issue the warnings of the tests that determine the selected rank."""
    for rank, outcome in enumerate(outcomes):
        issue_warnings(outcome.notes, f"Rank {rank}: ")


def plan_rank(
    model: Any, hypothesis: RankHypothesis, bootstrap: Bootstrap | None, signif: float
) -> PreparedTest[RankTestResults]:
    """Prepare the tests of every rank. A Monte Carlo study tests only that of `hypothesis`."""
    sample = model._design().sample(model.k_ar)
    exog = model.exog is not None
    tabulated = replace(hypothesis, rank=0).asymptotic_distribution(sample) is not None
    if not tabulated and bootstrap is None:
        raise ValueError(f"{NO_TABLE} Use the bootstrap: method='wild'.")

    def run() -> RankTestResults:
        notes = [_EXOG] * exog if tabulated else [NO_TABLE]
        outcomes = each_rank(sample, hypothesis, bootstrap, signif)
        result = RankTestResults(
            model,
            outcomes,
            -np.expm1(-hypothesis.gains(sample)[0]),
            hypothesis.stat,
            notes,
            hypothesis.methodology(bootstrap),
        )
        warn_of(outcomes[: result.rank + 1])
        if exog and not bootstrap:
            warn(f"{_EXOG} Use `method='wild'`.", InferenceWarning)
        return result

    return PreparedTest(run, BatchedTest(hypothesis, sample, bootstrap))
