"""Wald tests of linear restrictions on the coefficients (Hafner and Herwartz 2002)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.bootstrap.hypothesis import AsymptoticDistribution, Hypothesis, run_test
from vecm_garch.bootstrap.null_model import NullModel, recursive_null
from vecm_garch.bootstrap.prepared_test import BatchedTest, PreparedTest
from vecm_garch.bootstrap.resampling import Shocks
from vecm_garch.coefficients.contrast import Contrast
from vecm_garch.coefficients.covariance_names import COVARIANCE_NAMES
from vecm_garch.coefficients.record import FitRecord
from vecm_garch.coefficients.small_sample import SmallSample
from vecm_garch.core import constraints, validation
from vecm_garch.core.linalg import (
    Array,
    invert_lower,
    matrix_rank,
    solve_lower,
    solve_upper,
    transpose,
    upper_factor,
)
from vecm_garch.core.parallel import single_blas_thread
from vecm_garch.core.public import public
from vecm_garch.regression.least_squares import SANDWICHES, Regression, as_estimates
from vecm_garch.regression.samples import ObservedSample, SampleBatch
from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.regression.system import Estimator
from vecm_garch.reporting import tables
from vecm_garch.reporting.cautions import SizeFault, announced, cautioned, with_fault
from vecm_garch.reporting.results import UNRELIABLE, HypothesisOutcome, RobustTestResults

WALD_COVS = (*SANDWICHES, "nonrobust", "mle")

HC3_WILD = "Use `cov='HC3'` with `bootstrap='wild'`."
FEW_OBSERVATIONS = "a few observations determine its covariance matrix"
OTHER_COVARIANCE = "a robust covariance matrix of the tested coefficients is very different"
LOCAL_CORRELATIONS = (
    "the residuals around the date of a tested dummy are correlated differently from the others"
)
MAX_LOCAL_INFLATION = 1.3


def parse_constraints(
    R: Any, q: Any, names: Sequence[str], lagged: slice, independent: bool = True
) -> tuple[Array, Array]:
    """Return R with a column per name, and q. `lagged` says which names are lag coefficients."""
    if isinstance(R, tuple) and len(R) == 2 and q is None and np.ndim(R[0]) > np.ndim(R[1]):
        R, q = R  # statsmodels' (R, q)
    if isinstance(R, str) or (isinstance(R, list | tuple) and R and isinstance(R[0], str)):
        if q is not None:
            raise ValueError(
                "A restriction written as text holds its own right-hand side: leave out q."
            )
        matrix, q = constraints.parse(R, names)
    else:
        if isinstance(R, pd.DataFrame):
            q = validation.reordered("q", q, [str(row) for row in R.index], 0)
        given = np.atleast_2d(
            validation.finite_array("R", validation.restriction_rows("R", R, names))
        )
        n_lagged = len(names[lagged])
        if given.ndim != 2 or not given.size or given.shape[1] not in (len(names), n_lagged):
            raise ValueError(
                f"R must have {len(names)} columns, one per entry of params.ravel() (see "
                f"param_names), or {n_lagged} for the lag coefficients; got shape {given.shape}."
            )
        matrix = np.zeros((len(given), len(names)))
        matrix[:, slice(None) if given.shape[1] == len(names) else lagged] = given
    values = validation.finite_array("q", 0 if q is None else q).ravel()
    if len(values) not in (1, len(matrix)):
        raise ValueError(f"q must have one value per row of R, {len(matrix)}; got {len(values)}.")
    rank = matrix_rank(matrix[:, matrix.any(axis=0)]) if independent else len(matrix)
    if rank < len(matrix):
        raise ValueError(
            f"R must have full row rank, but its {len(matrix)} rows have rank {rank}. Drop the "
            "restrictions that repeat or contradict the others."
        )
    return matrix, np.broadcast_to(values, len(matrix)).copy()


@dataclass(frozen=True, eq=False)
class Wald(Hypothesis):
    """R params.ravel() = q. With `as_f`, the statistic is divided by the number of restrictions."""

    estimator: Estimator
    R: Array
    q: Array
    cov: str
    residuals: str = "restricted"
    design: str = "fixed"
    as_f: bool = False

    def __post_init__(self) -> None:
        validation.choice("cov", self.cov, WALD_COVS)
        validation.choice("residuals", self.residuals, ("restricted", "unrestricted"))
        validation.choice("design", self.design, ("fixed", "recursive"))

    @cached_property
    def divisor(self) -> int:
        return len(self.R) if self.as_f else 1

    def contrast(self, samples: SampleBatch) -> Contrast:
        return Contrast(self.R, Regression.of(samples, self.estimator))

    def _statistic(self, samples: SampleBatch, q: Array) -> Array:
        contrast = self.contrast(samples)
        value = contrast.statistic(contrast.gap(q), contrast.covariance(contrast.resid, self.cov))
        return value / self.divisor

    def statistic(self, samples: SampleBatch) -> Array:
        return self._statistic(samples, self.q)

    def null_model(self, samples: SampleBatch) -> NullModel:
        contrast = self.contrast(samples)
        regression = contrast.regression
        params = regression.params
        resid = regression.resid
        if self.residuals == "restricted":
            shift = contrast.restricted_shift(resid, contrast.gap(self.q))
            params = params - solve_upper(regression.upper, shift)
            resid = resid + transpose(shift) @ regression.basis
        floats = max(
            len(self.R) * samples.nobs * (self.cov in SANDWICHES), contrast.loadings[0].size
        )
        if self.design == "recursive":
            centre = params.reshape(len(params), -1) @ self.R.T
            estimates = as_estimates(params, samples.terms, regression.beta)
            floats = max(floats, regression.basis[0].size)
            return recursive_null(
                samples,
                estimates,
                lambda s: self._statistic(s, centre),
                resid,
                floats,
                self.null_model,
            )

        def evaluate(shocks: Shocks) -> Array:
            return contrast.redrawn(shocks, self.cov) / self.divisor

        def refit(shocks: Shocks) -> tuple[Array, NullModel]:
            values = shocks.values()
            coordinates = regression.project(values)
            partial_resid = regression.partial(values, coordinates)
            if self.residuals == "restricted":
                gap = contrast.gap_of(coordinates[:, contrast.equations])
                partial_resid += (
                    transpose(contrast.restricted_shift(partial_resid, gap)) @ regression.basis
                )
            return evaluate(shocks), replace(null, resid=partial_resid)

        null = NullModel(resid, evaluate, None, floats, refit, regression.exact)
        return null

    def validate(self, samples: SampleBatch) -> None:
        count = len(self.R)
        validation.check_size(
            f"A Wald test of {count:,} restrictions",
            count * max(self.R.shape[1], samples.nobs),
            "Test fewer restrictions at a time.",
        )
        if self.cov in SANDWICHES:
            what = f"a sandwich covariance of {count} restrictions"
            remedy = "Test fewer restrictions, or use cov='nonrobust' with bootstrap='wild'."
            lags = samples.terms.lags
            validation.check_rows(what, samples.nobs + lags, count + 1 + lags, remedy)

    def asymptotic_distribution(self, samples: SampleBatch) -> AsymptoticDistribution:
        count = len(self.R)
        size = self.estimator.n_regressors(samples)
        return AsymptoticDistribution(
            (count, samples.neqs * (samples.nobs - size)) if self.as_f else count
        )

    def run(self, sample: ObservedSample, draws: Bootstrap | None, signif: float) -> "WaldOutcome":
        return run_wald(self, sample, draws, signif)


@dataclass(frozen=True)
class WaldOutcome:
    """A test's outcome, with the weighted χ² p-value and the small-sample p-value."""

    outcome: HypothesisOutcome
    wald: Wald
    weighted: float
    small_sample: float


def _with_bootstrap_caution(
    outcome: HypothesisOutcome, wald: Wald, diagnostics: SizeDiagnostics
) -> HypothesisOutcome:
    """Return the outcome of a bootstrap test, with a caution if it may be unreliable."""
    if wald.residuals != "restricted":
        if diagnostics.absorbed <= 0.08:
            return outcome
        return cautioned(outcome, diagnostics.shortage(), "Use `residuals='restricted'`.")
    if wald.cov != "HC3" and diagnostics.absorbs_over(0.25):
        is_clear = diagnostics.crowding > 0.25 or diagnostics.has_lasting_variance_shift
        return with_fault(outcome, SizeFault(diagnostics.shortage(), is_clear), HC3_WILD)
    # Outliers enter the lags of every series, and with many series they are fitted almost exactly.
    is_exposed = wald.cov in SANDWICHES and wald.cov != "HC3" and diagnostics.sample.neqs > 2
    if is_exposed and diagnostics.has_harmful_outliers:
        assessment = diagnostics.assessment
        return cautioned(outcome, assessment.finding, assessment.remedy(HC3_WILD))
    return outcome


def _with_size_caution(
    outcome: HypothesisOutcome,
    wald: Wald,
    sample: ObservedSample,
    small: SmallSample,
    small_sample_pvalue: float,
) -> HypothesisOutcome:
    """Return the outcome, with a caution if the test may be unreliable on this sample."""
    diagnostics = SizeDiagnostics.of(sample)
    robust = wald.cov in SANDWICHES
    if outcome.draws is not None:
        return _with_bootstrap_caution(outcome, wald, diagnostics)
    if robust and small.contrast.local_inflation(wald.cov) > MAX_LOCAL_INFLATION:
        remedy = f"The small-sample p-value has the same fault. {HC3_WILD}"
        return cautioned(outcome, LOCAL_CORRELATIONS, remedy)
    size = small.size(wald.cov, outcome.crit_value * wald.divisor)
    are_far_apart = max(small_sample_pvalue, outcome.pvalue) > 2 * min(
        small_sample_pvalue, outcome.pvalue
    )
    conclusions_differ = (small_sample_pvalue <= outcome.signif) != (
        outcome.pvalue <= outcome.signif
    )
    if not robust and diagnostics.distorts_nonrobust_tests:
        reason = diagnostics.assessment.against_nonrobust_tests
    elif diagnostics.absorbed > 0.15:
        reason = diagnostics.shortage()
    elif size > (1.6 if robust else 2.2) * outcome.signif or (are_far_apart and conclusions_differ):
        reason = FEW_OBSERVATIONS if robust else OTHER_COVARIANCE
    else:
        return outcome
    better = ("the small-sample test", small_sample_pvalue) if small_sample_pvalue < 1 else None
    return cautioned(outcome, reason, diagnostics.assessment.remedy(HC3_WILD), better)


@single_blas_thread()
def run_wald(
    wald: Wald, sample: ObservedSample, bootstrap: Bootstrap | None, signif: float
) -> WaldOutcome:
    """Test the observed sample, and add a caution if the test may be unreliable."""
    outcome = run_test(wald, sample, bootstrap, signif)
    small = SmallSample(wald.contrast(sample), wald.q)
    small_sample_pvalue = small.pvalue()
    outcome = outcome.with_notes(*sample.terms.exact.notes())
    outcome = announced(_with_size_caution(outcome, wald, sample, small, small_sample_pvalue))
    return WaldOutcome(outcome, wald, small.weighted_pvalue(), small_sample_pvalue)


def _methodology(run: WaldOutcome) -> str:
    """Name the statistic, its covariance matrix and the distribution behind the p-value."""
    wald = run.wald
    statistic = f"The {'F' if wald.as_f else 'Wald'} statistic uses {COVARIANCE_NAMES[wald.cov]}."
    if run.outcome.draws is None:
        distribution = "F" if wald.as_f else "chi-square"
        return f"{statistic} The p-value is from the asymptotic {distribution} distribution."
    return f"{statistic} {bootstrap_in_words(wald.cov, wald.design, wald.residuals)}"


def bootstrap_in_words(cov: str, design: str, residuals: str) -> str:
    """Describe the bootstrap of a Wald test with these options."""
    if cov == "adaptive":
        return (
            "The bootstrap has a recursive design and restricted residuals. It estimates the "
            "volatility again in each sample, which is the vecm_garch library's own method."
        )
    return (
        f"The bootstrap has a {design} design and {residuals} residuals (Hafner and Herwartz 2002)."
    )


@public
class WaldTestResults(RobustTestResults, tag="wald-test"):
    """The result of a Wald test. It has the attributes of `RobustTestResults` too.

    Attributes
    ----------
    cov : str
        The covariance matrix behind the statistic.
    pvalue_weighted : float
        The p-value of the ``cov="mle"`` statistic under its asymptotic distribution, a weighted sum
        of chi-square variables. It allows for heteroskedasticity (Hafner and Herwartz 2002,
        Proposition 3). It is NaN for an adaptive fit.
    pvalue_small_sample : float
        A robust p-value for short samples that needs no bootstrap. It compares the HC2 statistic
        with Hotelling's T-squared distribution (Pustejovsky and Tipton 2018), whatever `cov` is. It
        is one if there are too few observations for the number of restrictions, and NaN for an
        adaptive fit.
    """

    # Set by f_test, under the names that statsmodels gives them.
    fvalue: float
    statistic: float
    df_num: int
    df_denom: int

    def __init__(self, run: WaldOutcome, title: str, h0: str) -> None:
        self.cov = run.wald.cov
        self.pvalue_weighted = run.weighted
        self.pvalue_small_sample = run.small_sample
        notes = []
        if self.cov != "adaptive":
            notes.append(
                f"Small-sample p-value: {tables.pvalue(run.small_sample)} (Pustejovsky and Tipton "
                f"2018). Weighted chi-square p-value: {tables.pvalue(run.weighted)} (Hafner and "
                "Herwartz 2002)."
            )
        RobustTestResults.__init__(
            self, run.outcome, title, h0, notes, methodology=_methodology(run)
        )

    def __repr__(self) -> str:
        if self.reps:
            distribution = self.inference.partition(" (")[0]  # without the weights
        else:
            distribution = "asymptotic F" if isinstance(self.df, tuple) else "asymptotic chi-square"
        return (
            f"<{self.title}. {self.h0}: {self.conclusion} at {tables.percent(self.signif)}, "
            f"statistic {self.test_statistic:.3f}, p-value {tables.pvalue(self.pvalue)} "
            f"({self.cov} covariance, {distribution}){UNRELIABLE if self.caution else ''}>"
        )

    __str__ = __repr__


def _on_free_regression(wald: Wald, fit: FitRecord, restriction_map: Array) -> Wald:
    """Rewrite a test of restricted estimates as one of the free ones, in which they are linear."""
    if wald.design != "fixed":
        raise ValueError(
            "A restricted fit has only the fixed-design bootstrap. Use design='fixed'."
        )
    regression = fit.regression
    R = wald.R @ restriction_map
    root = np.kron(invert_lower(regression.upper[0].T).T, np.linalg.cholesky(fit.sigma_u))
    left = solve_lower(upper_factor((wald.R @ root).T).T, R @ root)
    if np.linalg.svd(left, compute_uv=False).min() < 1e-6:
        raise ValueError(
            "R tests coefficients that the fit's own restrictions fix. Drop those rows of R."
        )
    return replace(
        wald, R=R, q=wald.q + R @ regression.params.ravel() - wald.R @ fit.params.ravel()
    )


def plan_wald(
    wald: Wald, fit: FitRecord, bootstrap: Bootstrap | None, signif: float
) -> PreparedTest[WaldTestResults]:
    h0 = constraints.describe(wald.R, wald.q, fit.param_names)
    if fit.restriction_map is not None:
        wald = _on_free_regression(wald, fit, fit.restriction_map)

    def run() -> WaldTestResults:
        title = f"{'F' if wald.as_f else 'Wald'} test of linear restrictions"
        test = WaldTestResults(wald.run(fit.sample, bootstrap, signif), title, h0)
        if wald.as_f:
            test.fvalue = test.statistic = test.test_statistic
            test.df_num, test.df_denom = test.df
        return test

    return PreparedTest(
        run, BatchedTest(wald, fit.sample, bootstrap) if fit.restriction_map is None else None
    )
