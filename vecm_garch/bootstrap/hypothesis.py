"""A test is a statistic, a null model and a limit. This module runs it on the observed sample."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from scipy import special

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.bootstrap.null_model import NullModel, recursive_null
from vecm_garch.bootstrap.pvalues import bootstrap_critical_value, match_quantiles, pvalue_of
from vecm_garch.bootstrap.resampling import WILD
from vecm_garch.core import parallel, validation
from vecm_garch.core.exceptions import BootstrapWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.regression.samples import ObservedSample, SampleBatch
from vecm_garch.regression.system import Estimates
from vecm_garch.reporting.results import HypothesisOutcome

HELD_FLOATS = 2**20  # of the residuals of the null models that draw together
SINGULAR = (
    "The test statistic cannot be computed: its regressors or its covariance matrix are singular "
    "on these data. Test fewer lags or restrictions, or use a longer sample."
)


@dataclass(frozen=True)
class AsymptoticDistribution:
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

    TAKES_WILD: ClassVar[bool] = (
        True  # a test of the volatility itself cannot use the wild bootstrap
    )

    @abstractmethod
    def statistic(self, samples: SampleBatch) -> Array:
        """Return the statistic of each sample."""

    @abstractmethod
    def null_model(self, samples: SampleBatch) -> NullModel:
        """Return each sample's model under the null."""

    @abstractmethod
    def limit(self, samples: SampleBatch) -> Any:
        """Return the usual limit, with ``sf``, ``isf`` and ``df``, or None if there is none."""

    @property
    def moments_only(self) -> bool:
        """Whether the statistic rests on a sample's factor and its `residual_moments`."""
        return False

    @property
    def reach(self) -> int:
        """The longest lag of the `residual_moments` that the statistic asks for."""
        return 0

    def recursive(
        self,
        samples: SampleBatch,
        estimates: Estimates,
        resid: Array | None = None,
        floats: int = 0,
    ) -> NullModel:
        """Return the null model that takes this statistic on series rebuilt from `estimates`."""
        return recursive_null(
            samples,
            estimates,
            self.statistic,
            resid,
            floats,
            self.null_model,
            self.moments_only,
            self.reach,
        )


def asymptotic_outcome(statistic: float, limit: Any, signif: float) -> HypothesisOutcome:
    """Compare a statistic with its limit."""
    pvalue = float(limit.sf(statistic))
    return HypothesisOutcome(statistic, pvalue, float(limit.isf(signif)), pvalue, limit.df, signif)


def _observed(hypothesis: Hypothesis, sample: SampleBatch, signif: float) -> HypothesisOutcome:
    limit = hypothesis.limit(sample)
    statistic = float(hypothesis.statistic(sample)[0])
    if not np.isfinite(statistic):
        raise ValueError(SINGULAR)
    if limit:
        return asymptotic_outcome(statistic, limit, signif)
    return HypothesisOutcome(statistic, np.nan, np.nan, np.nan, None, signif)


@parallel.single_blas_thread()
def run_tests(
    hypotheses: Sequence[Hypothesis],
    sample: SampleBatch,
    bootstrap: Bootstrap | None,
    signif: float,
) -> list[HypothesisOutcome]:
    """Test the observed sample. Cautions are recorded, but not warned of."""
    signif = validation.probability("signif", signif)
    outcomes = [_observed(hypothesis, sample, signif) for hypothesis in hypotheses]
    if not bootstrap:
        return outcomes
    together = max(HELD_FLOATS // sample.paths.size, 1)
    for first in range(0, len(hypotheses), together):
        nulls = [
            hypothesis.null_model(sample) for hypothesis in hypotheses[first : first + together]
        ]
        for k, draws in enumerate(bootstrap.replicate_each(nulls)):
            outcomes[first + k] = bootstrap_outcome(outcomes[first + k], bootstrap, nulls[k], draws)
    return outcomes


def run_test(
    hypothesis: Hypothesis,
    sample: SampleBatch,
    bootstrap: Bootstrap | None,
    signif: float,
    quiet: bool = False,
) -> HypothesisOutcome:
    """Run one test, and warn of its cautions unless `quiet`."""
    [outcome] = run_tests([hypothesis], sample, bootstrap, signif)
    for note in () if quiet else outcome.notes:
        warn(note, BootstrapWarning)
    return outcome


def bootstrap_outcome(
    asymptotic: HypothesisOutcome, bootstrap: Bootstrap, null: NullModel, draws: Array
) -> HypothesisOutcome:
    """Compare a statistic with its draws, which have a column per level if there are two."""
    pvalue = pvalue_of(asymptotic.statistic, draws)
    draws, second = draws.T.copy() if draws.ndim == 2 else (draws, None)
    critical = bootstrap_critical_value(draws, asymptotic.signif)
    own_size = np.nan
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
        method=bootstrap.scheme.describe(),
        draws=draws,
        failed=bootstrap.reps - len(draws),
        notes=tuple(notes),
        size_asymptotic=np.nan if np.isnan(usual) else float(np.mean(draws > usual)),
        size_bootstrap=own_size,
        remarks=null.exact.remarks() if null.exact and bootstrap.scheme.name in WILD else (),
    )


def second_opinion(
    outcome: HypothesisOutcome,
    name: str,
    hypothesis: Hypothesis,
    sample: ObservedSample,
    draws: Bootstrap,
) -> tuple[str, float] | None:
    """Run a sounder bootstrap if an oversized one rejects; fragile samples are mostly short."""
    if outcome.pvalue > outcome.signif:
        return None
    try:
        return name, run_test(hypothesis, sample, draws, outcome.signif, quiet=True).pvalue
    except ValueError:  # it cannot be computed here; the caution stands without it
        return None
