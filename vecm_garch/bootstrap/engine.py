"""The bootstrap loop. A test is a statistic and a null model; this module does the rest."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import special

from vecm_garch.bootstrap.draws import WEIGHTS, WILD, Draws, Seed, Shocks, entropy
from vecm_garch.bootstrap.exact_dates import ExactDates
from vecm_garch.bootstrap.kernels import LANES
from vecm_garch.bootstrap.samples import Samples
from vecm_garch.bootstrap.system import Estimates, System
from vecm_garch.core import parallel, validation
from vecm_garch.core.exceptions import BootstrapWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.core.results import Outcome, bootstrap_critical_value, match_quantiles, pvalue_of

BATCH_FLOATS = 2**19  # few enough to stay in cache, and enough to hide Python's overhead
BATCH_FLOATS_MAX = 2**22
MIN_BATCH = 128  # in smaller batches, threads lose time in handing each other the GIL
EXPLOSIVE = 1 + 1e-6
SINGULAR = (
    "The test statistic cannot be computed: its regressors or its covariance matrix are singular "
    "on these data. Test fewer lags or restrictions, or use a longer sample."
)


@dataclass(frozen=True, eq=False)
class NullModel:
    """What a bootstrap resamples, and how resampled shocks become statistics.

    `floats` is the rough size of the largest array that `evaluate` needs for one draw. `refit`
    returns what `evaluate` does, and each new sample's own null model: the double bootstrap's
    second level. Wild shocks at the `exact` dates do not come from their own residuals.
    """

    resid: Array
    evaluate: Callable[[Shocks], Array]
    system: System | None = None
    floats: int = 0
    refit: Callable[[Shocks], tuple[Array, "NullModel | None"]] | None = None
    exact: ExactDates | None = None

    def centred(self) -> Array:
        resid = self.exact.without(self.resid) if self.exact else self.resid
        return resid - resid.mean(axis=2, keepdims=True)

    @parallel.cached_property
    def _centred(self) -> Array:
        return self.centred()

    def shocks(self, draws: Draws, first: int, count: int) -> Shocks:
        shocks = draws.shocks(self._centred, first, count)
        if self.exact and draws.scheme in WILD:
            return self.exact.fill(shocks, draws, first, count)
        return shocks

    def statistics(self, draws: Draws, first: int, count: int) -> Array:
        """Return those of `count` replications; the double bootstrap has a column per level."""
        shocks = self.shocks(draws, first, count)
        if draws.scheme != "double":
            return self.evaluate(shocks)
        assert self.refit
        values, own = self.refit(shocks)
        again = own.evaluate(own.shocks(draws.branch(0), first, count)) if own else values
        return np.column_stack([values, again])


def batch_size(floats: int) -> int:
    """Return how many draws of `floats` numbers to take at once, in whole sets of vector lanes.

    It does not depend on the threads, so neither does any rounding.
    """
    size = min(max(BATCH_FLOATS // floats, MIN_BATCH), BATCH_FLOATS_MAX // floats)
    return size // LANES * LANES or max(size, 1)


def evaluate_safely(statistic: Callable[[Samples], Array], samples: Samples) -> Array:
    """Return a statistic for each sample, with NaN for those that are singular."""
    with np.errstate(all="ignore"):
        failed = samples.replace_failures()
        if failed.all():
            return np.full(len(samples), np.nan)
        values = statistic(samples)
    values[failed] = np.nan
    return values


def recursive_null(
    samples: Samples,
    estimates: Estimates,
    statistic: Callable[[Samples], Array],
    resid: Array | None = None,
    floats: int = 0,
    again: Callable[[Samples], NullModel] | None = None,
) -> NullModel:
    """Return the null model that rebuilds the series from `estimates` and refits everything.

    `again` finds the null models of the new samples, which the double bootstrap needs.
    """
    system = estimates.system(samples)

    def rebuild(shocks: Shocks) -> Samples:
        return Samples(samples.terms, system.simulate(shocks.base, shocks.scales))

    def refit(shocks: Shocks) -> tuple[Array, NullModel | None]:
        assert again
        new = rebuild(shocks)
        values = evaluate_safely(statistic, new)
        return values, again(new) if np.isfinite(values).any() else None

    return NullModel(
        estimates.resid(samples) if resid is None else resid,
        lambda shocks: evaluate_safely(statistic, rebuild(shocks)),
        system,
        max(floats, samples.factor.lower[0].size),
        refit,
        samples.terms.exact,
    )


@dataclass(frozen=True)
class Limit:
    """χ²(df), or F for a pair of degrees of freedom."""

    df: Any

    def sf(self, x: Any) -> Any:
        x = np.maximum(x, 0)
        return (
            special.fdtrc(*self.df, x) if isinstance(self.df, tuple) else special.chdtrc(self.df, x)
        )

    def isf(self, q: float) -> float:
        if isinstance(self.df, tuple):
            return special.fdtri(*self.df, 1 - q)
        return special.chdtri(self.df, q)


class Hypothesis(ABC):
    """A test that rejects for large values. It holds options only, never data."""

    @abstractmethod
    def statistic(self, samples: Samples) -> Array:
        """Return the statistic of each sample."""

    @abstractmethod
    def null_model(self, samples: Samples) -> NullModel:
        """Return each sample's model under the null."""

    @abstractmethod
    def limit(self, samples: Samples) -> Any:
        """Return the usual limit, with ``sf``, ``isf`` and ``df``, or None if there is none."""

    def recursive(
        self, samples: Samples, estimates: Estimates, resid: Array | None = None, floats: int = 0
    ) -> NullModel:
        """Return the null model that takes this statistic on series rebuilt from `estimates`."""
        return recursive_null(samples, estimates, self.statistic, resid, floats, self.null_model)


@dataclass(frozen=True)
class Bootstrap:
    """The checked options of one bootstrap."""

    draws: Draws
    reps: int
    workers: int = 1
    progress: bool | None = False

    @classmethod
    def of(
        cls,
        scheme: str | None,
        reps: int,
        weights: str,
        rng: Seed,
        n_jobs: int | None,
        progress: bool | None,
        block_length: int = 1,
    ) -> "Bootstrap | None":
        """Check a test's arguments; return None if they ask for no bootstrap."""
        reps = validation.integer("reps", reps, 1)
        validation.check_size(f"{reps:,} replications", reps, "Lower reps.")
        validation.choice("weights", weights, WEIGHTS)
        workers = parallel.count_workers(n_jobs)
        if scheme not in (*WILD, "iid", "block"):
            return None
        return cls(Draws(scheme, entropy(rng), weights, block_length), reps, workers, progress)

    def replicate(self, null: NullModel) -> Array:
        """Return the statistics of the draws that can be computed, in order."""
        size = batch_size(max(null.resid[0].size, null.floats))

        def batch(first: int) -> Array:
            with np.errstate(all="ignore"):
                values = null.statistics(self.draws, first, min(size, self.reps - first))
            return values[np.isfinite(values.reshape(len(values), -1)).all(axis=1)]

        firsts = range(0, self.reps, size)
        with parallel.single_blas_thread():
            batches = parallel.thread_map(batch, firsts, self.workers)
            shown = parallel.with_progress(batches, len(firsts), self.progress, "bootstrap")
            kept = [values for values in shown if len(values)]
        if 2 * sum(map(len, kept)) < self.reps:
            raise ValueError(
                f"Only {sum(map(len, kept))} of {self.reps} bootstrap draws could be computed: the "
                "model under the null is explosive, or too large for the sample. Use fewer lags, "
                "or check the series for an explosive trend."
            )
        return np.concatenate(kept)

    def cautions(self, null: NullModel, used: int) -> list[str]:
        """Return what a user should know before trusting the draws."""
        notes = []
        root = null.system.largest_root() if null.system else 0.0
        if root > EXPLOSIVE:
            notes.append(
                f"The model that generates the bootstrap samples is explosive (largest root "
                f"{root:.6g}), so the bootstrap may be unreliable. Check the lag order and rank."
            )
        if used < self.reps:
            notes.append(
                f"{self.reps - used} of {self.reps} bootstrap draws were singular or did not "
                "converge, and are left out."
            )
        return notes


class Plan(Exception):
    """What a call of a public test would run. `plan_of` catches it."""

    def __init__(
        self, hypothesis: Hypothesis, sample: Samples, bootstrap: Bootstrap | None
    ) -> None:
        super().__init__(hypothesis, sample, bootstrap)
        self.hypothesis, self.sample, self.bootstrap = hypothesis, sample, bootstrap


_planning = ContextVar("planning", default=False)


def plan_of(call: Callable[[], Any]) -> Plan | None:
    """Stop a public test once it has read its arguments, so that a study can run it in batches."""
    token = _planning.set(True)
    try:
        call()
    except Plan as plan:
        return plan.with_traceback(None)
    finally:
        _planning.reset(token)
    return None


@parallel.single_blas_thread()
def run_test(
    hypothesis: Hypothesis,
    sample: Samples,
    bootstrap: Bootstrap | None,
    signif: float,
    quiet: bool = False,
) -> Outcome:
    """Test the observed sample. With `quiet`, cautions are recorded but not warned of."""
    signif = validation.probability("signif", signif)
    limit = hypothesis.limit(sample)
    if _planning.get():
        raise Plan(hypothesis, sample, bootstrap)
    statistic = float(hypothesis.statistic(sample)[0])
    if not np.isfinite(statistic):
        raise ValueError(SINGULAR)
    outcome = Outcome(statistic, np.nan, np.nan, np.nan, None, signif)
    if limit:
        pvalue, critical = float(limit.sf(statistic)), float(limit.isf(signif))
        outcome = Outcome(statistic, pvalue, critical, pvalue, limit.df, signif)
    if bootstrap:
        null = hypothesis.null_model(sample)
        outcome = bootstrap_outcome(outcome, bootstrap, null, bootstrap.replicate(null))
    for note in () if quiet else outcome.notes:
        warn(note, BootstrapWarning)
    return outcome


def bootstrap_outcome(
    asymptotic: Outcome, bootstrap: Bootstrap, null: NullModel, draws: Array
) -> Outcome:
    """Compare a statistic with its draws, which have a column per level if there are two."""
    pvalue = pvalue_of(asymptotic.statistic, draws)
    draws, second = draws.T.copy() if draws.ndim == 2 else (draws, None)
    critical, own_size = bootstrap_critical_value(draws, asymptotic.signif), np.nan
    if second is not None:
        critical = float(match_quantiles(critical, second, draws))
        own_size = float(np.mean(draws > bootstrap_critical_value(second, asymptotic.signif)))
    usual = asymptotic.crit_value
    notes = bootstrap.cautions(null, len(draws))
    if np.isinf(critical):
        notes.append(
            f"With {len(draws)} replications no p-value can reach {asymptotic.signif:g}. Use reps "
            f"of at least {int(np.ceil(1 / asymptotic.signif)) - 1}."
        )
    return replace(
        asymptotic,
        pvalue=float(pvalue),
        crit_value=critical,
        method=bootstrap.draws.describe(),
        draws=draws,
        failed=bootstrap.reps - len(draws),
        notes=tuple(notes),
        size_asymptotic=np.nan if np.isnan(usual) else float(np.mean(draws > usual)),
        size_bootstrap=own_size,
        remarks=null.exact.remarks() if null.exact and bootstrap.draws.scheme in WILD else (),
    )
