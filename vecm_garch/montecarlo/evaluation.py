"""One chunk of a study: simulate its samples, and run every test on them."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.bootstrap.hypothesis import Hypothesis
from vecm_garch.bootstrap.prepared_test import BatchedTest
from vecm_garch.bootstrap.pvalues import pvalue_of
from vecm_garch.core import parallel
from vecm_garch.core.exceptions import silenced
from vecm_garch.core.linalg import Array
from vecm_garch.montecarlo.processes import Source
from vecm_garch.regression.samples import DeterministicTerms, SampleBatch

Key = tuple[int, ...]
# The columns of a test's values, which have a row per sample. The last two hold pooled draws.
STATISTIC, PVALUE, DRAW, SECOND_DRAW = range(4)
COLUMNS = 4


@dataclass(frozen=True, eq=False)
class StudyTest:
    """One of the library's tests. A `fast` bootstrap makes one draw per sample."""

    hypothesis: Hypothesis
    terms: DeterministicTerms
    distribution: Any
    bootstrap: Bootstrap | None
    fast: bool

    @classmethod
    def of(cls, plan: BatchedTest, fast: bool) -> "StudyTest":
        plan.hypothesis.validate(plan.sample)
        plan.hypothesis.check_bootstrap(plan.bootstrap)
        distribution = plan.hypothesis.asymptotic_distribution(plan.sample)
        return cls(
            plan.hypothesis,
            plan.sample.terms,
            distribution,
            plan.bootstrap,
            fast and bool(plan.bootstrap),
        )

    @property
    def pooled(self) -> list[int]:
        """The columns that a fast bootstrap fills."""
        double = self.bootstrap and self.bootstrap.scheme.name == "double"
        return [DRAW, SECOND_DRAW] if double else [DRAW]

    def _values(self, samples: SampleBatch, key: Key) -> Array:
        values = np.full((len(samples), COLUMNS), np.nan)
        values[:, STATISTIC] = statistics = self.hypothesis.statistic(samples)
        sign = self.hypothesis.sign
        if self.bootstrap is None:
            tail = self.distribution.sf if sign > 0 else self.distribution.cdf
            values[:, PVALUE] = tail(statistics)
        elif self.fast:
            null = self.hypothesis.null_model(samples)
            draws = null.statistics(replace(self.bootstrap.scheme, seed=key), 0, len(samples))
            values[:, self.pooled] = sign * draws.reshape(len(samples), -1)
            values[:, STATISTIC] *= sign  # the pooled draws are compared in the upper tail
        else:
            for i in np.flatnonzero(np.isfinite(statistics)).tolist():
                seeded = replace(
                    self.bootstrap, scheme=replace(self.bootstrap.scheme, seed=(*key, i))
                )
                try:
                    null = self.hypothesis.null_model(samples[i : i + 1])
                    values[i, PVALUE] = pvalue_of(
                        sign * statistics[i], sign * seeded.replicate(null)
                    )
                except ValueError:  # most of its draws failed
                    continue
        return values

    def values(self, samples: SampleBatch, key: Key) -> Array:
        """NumPy refuses a whole batch for one singular sample, so halve it until that is alone."""
        try:
            return self._values(samples, key)
        except np.linalg.LinAlgError:
            if len(samples) == 1:
                return np.full((1, COLUMNS), np.nan)
            half = len(samples) // 2
            parts = samples[:half], samples[half:]
            return np.vstack([self.values(part, (*key, 2**31 + i)) for i, part in enumerate(parts)])


def _call_each(test: Callable[..., Any], paths: Array, key: Key) -> tuple[Array, str]:
    """Run any callable on each sample; return its values and the first error."""
    try:
        seeded = "rng" in inspect.signature(test).parameters
    except ValueError:
        seeded = False
    values = np.full((len(paths), COLUMNS), np.nan)
    first_error = ""
    for i, path in enumerate(paths):
        try:
            result = test(
                path.T.copy(), **({"rng": np.random.default_rng((*key, i))} if seeded else {})
            )
        except Exception as error:  # a sample that fails is counted, and does not stop the study
            first_error = first_error or f"{type(error).__name__}: {error}"
            continue
        pvalue = np.asarray(getattr(result, "pvalue", result))
        if (
            pvalue.size != 1
            or pvalue.dtype.kind not in "fiu"
            or pvalue.item() < 0
            or pvalue.item() > 1
        ):
            raise TypeError(
                f"A test must return one p-value, or a result with a pvalue; got {result!r}."
            )
        values[i, PVALUE] = pvalue.item()
        values[i, STATISTIC] = getattr(result, "test_statistic", np.nan)
    return values, first_error


def run_chunk(
    source: Source, tests: Sequence[StudyTest | Callable[..., Any]], nobs: int, count: int, key: Key
) -> list[tuple[Array, str]]:
    """Return each test's values, NaN where a sample failed, and its first error."""
    shared: list[tuple[SampleBatch, np.ndarray]] = []

    def samples_for(terms: DeterministicTerms) -> tuple[SampleBatch, np.ndarray]:
        for samples, failed in shared:
            if samples.terms.matches(terms):
                return samples, failed
        samples = SampleBatch(terms, paths.copy())
        shared.append((samples, samples.replace_failures()))
        return shared[-1]

    outcomes = []
    with silenced(), np.errstate(all="ignore"), parallel.single_blas_thread():
        paths = source._paths(np.random.default_rng((*key, 0)), count, nobs)
        for test in tests:
            if not isinstance(test, StudyTest):
                outcomes.append(_call_each(test, paths, (*key, 1)))
                continue
            samples, failed = samples_for(test.terms)
            values = np.empty((count, COLUMNS)) if failed.all() else test.values(samples, (*key, 1))
            values[failed] = np.nan
            outcomes.append((values, ""))
    return outcomes
