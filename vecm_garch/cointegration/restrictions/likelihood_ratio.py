"""Likelihood-ratio tests of restrictions on α and β."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.bootstrap.hypothesis import AsymptoticDistribution, Hypothesis, run_test
from vecm_garch.bootstrap.null_model import NullModel
from vecm_garch.bootstrap.prepared_test import BatchedTest, PreparedTest
from vecm_garch.coefficients.weighted_wald import ESTIMATED_WEIGHTS
from vecm_garch.cointegration.cautions import judged, restriction_fault
from vecm_garch.cointegration.methodology import (
    ASSUMED_KNOWN,
    EXACT_UNIT_ROOTS,
    SMOOTHED_AGAIN,
    pvalue_source,
)
from vecm_garch.cointegration.rank.asymptotic import CASES
from vecm_garch.cointegration.restrictions.bartlett import bartlett_factor
from vecm_garch.cointegration.restrictions.linear import Restrictions
from vecm_garch.core.linalg import Array
from vecm_garch.core.public import public
from vecm_garch.regression.samples import ObservedSample, SampleBatch
from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.reporting import tables
from vecm_garch.reporting.cautions import announced, cautioned
from vecm_garch.reporting.cells import Cell
from vecm_garch.reporting.results import HypothesisOutcome, RobustTestResults

_REMEDY = "Use method='wild'."
_NOT_IDENTIFIED = (
    "The restrictions do not identify the cointegrating vectors. The test does not need them to be "
    "identified."
)


class LikelihoodRatio(Hypothesis):
    """LR = T (log|Ω̃| − log|Ω̂|) at a given rank (Kurita 2011, equation 6)."""

    def __init__(self, restrictions: Restrictions) -> None:
        self.restrictions = restrictions
        self.estimator = restrictions.estimator()
        if not self.df:
            raise ValueError(
                "There is nothing to test: these restrictions at most identify the cointegrating "
                "vectors, and do not change the likelihood (df = 0). Add a restriction, or use "
                "fit_constrained."
            )

    @property
    def moments_only(self) -> bool:
        return True

    @cached_property
    def df(self) -> int:
        return self.restrictions.df()

    @cached_property
    def _free(self) -> Any:
        return self.restrictions.lifted().estimator()

    def statistic(self, samples: SampleBatch) -> Array:
        loss = self._free.gain(samples.factor) - self.estimator.gain(samples.factor)
        return samples.nobs * np.maximum(loss, 0)

    def null_model(self, samples: SampleBatch) -> NullModel:
        # From the restricted estimates: data from the unrestricted ones would not obey the null.
        return self.recursive(samples, self.estimator.on(samples))

    def asymptotic_distribution(self, samples: SampleBatch) -> AsymptoticDistribution:
        return AsymptoticDistribution(self.df)


class BartlettCorrected(LikelihoodRatio):
    """The likelihood ratio for β = Hφ, divided by its Bartlett factor."""

    def __init__(
        self, restrictions: Restrictions, deterministic: str, seasons: int, exog: bool
    ) -> None:
        super().__init__(restrictions)
        if exog:
            raise ValueError(
                "There is no Bartlett factor with exog, exog_coint, breaks or weakly_exogenous. "
                + _REMEDY
            )
        if deterministic not in CASES:
            raise ValueError(f"The Bartlett factor needs deterministic in {CASES}. {_REMEDY}")
        if not restrictions.common:
            raise ValueError(f"The Bartlett factor needs the same H for every vector. {_REMEDY}")
        self.seasons = seasons

    def factor(self, samples: SampleBatch) -> Array:
        columns = self.restrictions.beta[0].shape[1]
        return bartlett_factor(samples, self.estimator.on(samples), columns, self.seasons)

    def statistic(self, samples: SampleBatch) -> Array:
        return super().statistic(samples) / self.factor(samples)


@public
class RestrictionTestResults(RobustTestResults, tag="restriction-test"):
    """The result of a test of restrictions on α or β.

    It also has the attributes of `RobustTestResults`.

    Attributes
    ----------
    lr_statistic : float
        The likelihood ratio without a Bartlett correction. `pvalue_asymptotic` is its χ² p-value,
        except in an IVX test.
    bartlett_factor : float or None
        The Bartlett factor, if it is used. `test_statistic` is then `lr_statistic` divided by it.
    restricted : RobustVECMResults
        The fit under the null hypothesis.
    """

    def __init__(
        self,
        outcome: HypothesisOutcome,
        h0: str,
        restricted: Any,
        factor: float | None,
        notes: Sequence[str],
        methodology: str,
    ) -> None:
        title = "Adaptive likelihood" if restricted.cov_type == "adaptive" else "Likelihood"
        super().__init__(
            outcome, f"{title}-ratio test of restrictions", h0, notes, methodology=methodology
        )
        self.restricted = restricted
        self.bartlett_factor = factor
        self.lr_statistic = outcome.statistic * (factor or 1)
        self.pvalue_asymptotic = float(AsymptoticDistribution(self.df).sf(self.lr_statistic))
        if factor:
            self.method = self.inference = "Bartlett correction"
            self.notes.append(
                f"The Bartlett factor is {factor:.4f}. The uncorrected statistic is "
                f"{self.lr_statistic:.4f}, and its p-value is "
                f"{tables.pvalue(self.pvalue_asymptotic)}."
            )

    @classmethod
    def _of_ivx(
        cls,
        outcome: HypothesisOutcome,
        h0: str,
        restricted: Any,
        lr_statistic: float,
        methodology: str,
    ) -> "RestrictionTestResults":
        """Return the result of an IVX test, which only reports the likelihood ratio."""
        note = (
            "The IVX test has much less power than the likelihood-ratio test, so use it as a "
            "second opinion. If only the likelihood-ratio test rejects, a root slightly below one "
            "may be the reason."
        )
        if restricted.cov_type == "adaptive":
            note += " The IVX statistic does not use the adaptive weights of this fit."
        results = cls(outcome, h0, restricted, None, [note], methodology)
        results.title = "IVX test of the cointegrating vectors"
        results.method = results.inference = "IVX"
        results.lr_statistic = lr_statistic
        return results

    def _details(self) -> list[tables.Table]:
        fit = self.restricted
        vectors = [f"ec{i + 1}" for i in range(fit.coint_rank)]
        sides = {"beta": np.vstack([fit.beta, fit.det_coef_coint]), "alpha": fit.alpha}
        rows = [
            [
                Cell.typeset(f"{side}: {name}", rf"$\{side}$: ", str(name)),
                *(tables.number(value + 0.0) for value in row),
            ]
            for side, values in sides.items()
            for name, row in zip(fit.beta_names, values, strict=False)
        ]
        return [tables.Table("Estimates under the null hypothesis", ["", *vectors], rows)]


def _methodology(restrictions: Restrictions, method: str, is_adaptive: bool) -> str:
    if is_adaptive:
        statistic = (
            "The likelihood ratio weights each observation by the inverse of its smoothed "
            "covariance matrix, as in Boswijk and Zu (2022)."
        )
    elif restrictions.common:
        statistic = "The statistic is the likelihood ratio of Johansen (1996)."
    else:
        statistic = (
            "The statistic is a likelihood ratio, and the restricted model is estimated by the "
            "switching algorithm of Boswijk and Doornik (2004)."
        )
    text = f"{statistic} {pvalue_source(method)}"
    return f"{text} {SMOOTHED_AGAIN}" if is_adaptive and method != "asymptotic" else text


def plan_likelihood_ratio(
    hypothesis: LikelihoodRatio,
    sample: ObservedSample,
    refit: Callable[[], Any],
    bootstrap: Bootstrap | None,
    signif: float,
) -> PreparedTest[RestrictionTestResults]:
    """`refit` returns the results under the null."""

    def run() -> RestrictionTestResults:
        restricted = refit()
        restrictions = hypothesis.restrictions
        factor = None
        method = bootstrap.scheme.name if bootstrap else "asymptotic"
        if isinstance(hypothesis, BartlettCorrected):
            method = "bartlett"
            factor = float(hypothesis.factor(sample)[0])
            if np.isnan(factor):
                raise ValueError(
                    "There is no Bartlett factor, because the restricted fit is unstable: its "
                    f"cointegrating relations and differences are not stationary. {_REMEDY}"
                )
        outcome = run_test(hypothesis, sample, bootstrap, signif)
        tests_alpha = restrictions.n_loadings < restrictions.lifted().n_loadings
        fault = restriction_fault(SizeDiagnostics.of(sample), method, tests_alpha)
        outcome = judged(outcome, fault, hypothesis, sample, bootstrap)
        if restricted.cov_type == "adaptive" and not bootstrap:
            outcome = cautioned(outcome, ESTIMATED_WEIGHTS, "Use `method='wild'`.")
        outcome = announced(outcome)
        notes = [] if restrictions.identified() else [_NOT_IDENTIFIED]
        notes.append(EXACT_UNIT_ROOTS if restrictions.restricts_beta else ASSUMED_KNOWN)
        methodology = _methodology(restrictions, method, restricted.cov_type == "adaptive")
        return RestrictionTestResults(
            outcome, restrictions.text, restricted, factor, notes, methodology
        )

    return PreparedTest(run, BatchedTest(hypothesis, sample, bootstrap))
