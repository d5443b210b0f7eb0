"""Granger causality in forward, rolling and recursive windows (Shi, Phillips and Hurn 2018)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from vecm_garch.bootstrap.engine import BATCH_FLOATS_MAX, Bootstrap
from vecm_garch.bootstrap.hypothesis import Hypothesis, run_vector_test
from vecm_garch.bootstrap.null_model import NullModel
from vecm_garch.bootstrap.prepared_test import BatchedTest, PreparedTest
from vecm_garch.bootstrap.resampling import WILD
from vecm_garch.causality.granger import series_groups
from vecm_garch.causality.persistence import with_unit_root_caution
from vecm_garch.causality.time_varying_results import TimeVaryingCausalityResults, WindowOptions
from vecm_garch.coefficients.record import FitRecord
from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, as_contiguous, join, transpose
from vecm_garch.kernels.compiler.jit import WIDTH
from vecm_garch.kernels.window_wald import window_statistics
from vecm_garch.regression.least_squares import as_estimates, lag_positions, regressors
from vecm_garch.regression.samples import ObservedSample, SampleBatch
from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.reporting.cautions import cautioned
from vecm_garch.reporting.results import HypothesisOutcome

DEFAULT_FRACTION = 0.2  # of the sample, for the shortest window
SPARE_OBSERVATIONS = 5  # that a window needs beyond its regressors
MOST_OPERATIONS = 3e12  # about ten minutes on one core
OPERATIONS_PER_BATCH = 2e9  # few enough for the progress bar to move every second


@dataclass(frozen=True, eq=False)
class WindowedGranger(Hypothesis):
    """The first `lags` lags of `causing` never enter the equation of `caused`.

    A window has at least `shortest` residuals. The statistics are the maxima of the three sequences
    or, in a Monte Carlo study, that of the recursive one only.
    """

    caused: int
    causing: tuple[int, ...]
    lags: int
    shortest: int
    is_robust: bool
    is_recursive_only: bool = False

    def sequences(self, samples: SampleBatch) -> Array:
        """Return the three sequences of each sample, (·, 3, end dates), with NaN for gaps."""
        terms = samples.terms
        rows = regressors(samples, None)
        tested = lag_positions(samples, self.lags, self.causing)
        target = samples.paths[:, [self.caused], terms.lags :]
        data = join([np.delete(rows, tested, axis=1), rows[:, tested], target], axis=1)
        if len(terms.unrestricted) and np.ptp(terms.unrestricted[0]) == 0:  # there is a constant
            data[:, 1:] -= data[:, 1:].mean(axis=2, keepdims=True)
        data /= np.sqrt((data**2).mean(axis=2, keepdims=True))
        values = np.empty((len(samples), 3, samples.nobs - self.shortest + 1))
        window_statistics(
            as_contiguous(transpose(data)), len(tested), self.shortest, self.is_robust, values
        )
        return np.where(values >= 0, values, np.nan)

    def statistic(self, samples: SampleBatch) -> Array:
        maxima = np.fmax.reduce(self.sequences(samples), axis=2)
        return maxima[:, -1] if self.is_recursive_only else maxima

    def operations(self, samples: SampleBatch) -> float:
        """Return roughly how many multiplications one sample takes."""
        size = samples.factor.lower.shape[1] - samples.neqs + 1
        windows = (samples.nobs - self.shortest + 1) ** 2 / 2
        updates = (windows + samples.nobs * self.shortest) * 1.5 * size**2
        mean_length = (samples.nobs + 2 * self.shortest) / 3
        n_tested = self.lags * len(self.causing)
        return updates + self.is_robust * windows * mean_length * (n_tested + 1) * (size + n_tested)

    def null_model(self, samples: SampleBatch) -> NullModel:
        """Fit the VAR on the whole sample, without the extra lags and the tested coefficients."""
        rows = regressors(samples, None)
        used = np.arange(len(samples.terms.unrestricted) + self.lags * samples.neqs)
        params = np.zeros((len(samples), rows.shape[1], samples.neqs))
        others = np.delete(np.arange(samples.neqs), self.caused)
        restricted = np.setdiff1d(used, lag_positions(samples, self.lags, self.causing))
        for equations, kept in (others, used), (np.array([self.caused]), restricted):
            q, upper = np.linalg.qr(transpose(rows[:, kept]))
            targets = transpose(samples.paths[:, equations, samples.terms.lags :])
            params[:, kept[:, None], equations] = np.linalg.solve(upper, transpose(q) @ targets)
        draws_per_batch = max(int(OPERATIONS_PER_BATCH / self.operations(samples)), WIDTH)
        floats = max(3 * rows[0].size, BATCH_FLOATS_MAX // draws_per_batch)
        return self.recursive(samples, as_estimates(params, samples.terms, None), floats=floats)


def _window(window: Any, sample: SampleBatch, n_tested: int) -> int:
    """Return the length of the shortest window, with its initial values."""
    lags = sample.terms.lags
    rows = sample.nobs + lags
    n_regressors = sample.factor.lower.shape[1] - sample.neqs
    least = lags + n_regressors + max(SPARE_OBSERVATIONS, n_tested)
    if window is None:
        window = max(round(DEFAULT_FRACTION * rows), min(least + 2 * SPARE_OBSERVATIONS, rows))
    elif isinstance(window, Real) and 0 < float(window) < 1:
        window = round(float(window) * rows)
    elif not isinstance(window, Integral) or not 0 < int(window) <= rows:
        raise ValueError(
            f"window must be a whole number of observations from {least} to {rows}, or a fraction "
            f"of the sample between 0 and 1; got {window!r}."
        )
    window = validation.integer("window", window, 1, rows)
    if window < least:
        raise ValueError(
            f"A window of {window} observations is too short for {lags} initial values and "
            f"{n_regressors} regressors. Use a window of at least {least}, or fewer lags or series."
        )
    return window


def _one_series(caused: Sequence[int], names: Sequence[Any]) -> int:
    if len(caused) > 1:
        raise ValueError(
            f"caused must be one series; got {[names[i] for i in caused]}. Test each of them in "
            "turn. Several series can be causing."
        )
    return caused[0]


def _with_variance_caution(outcome: HypothesisOutcome, sample: ObservedSample) -> HypothesisOutcome:
    diagnostics = SizeDiagnostics.of(sample)
    if not diagnostics.distorts_nonrobust_tests:
        return outcome
    reason = diagnostics.assessment.against_nonrobust_tests
    return cautioned(outcome, reason, "Use `bootstrap='wild'`.")


def plan_time_varying(
    fit: FitRecord,
    groups: tuple[Any, Any],
    options: WindowOptions,
    bootstrap: Bootstrap,
    signif: float,
) -> PreparedTest[TimeVaryingCausalityResults]:
    """`groups` holds the arguments `caused` and `causing`."""
    signif = validation.probability("signif", signif)
    caused, causing = series_groups(fit.names, "caused", groups[0], "causing", groups[1])
    if not fit.k_ar:
        raise ValueError("A VAR without lags has no Granger causality to test. Raise maxlags.")
    is_robust = validation.choice("cov", options.cov, ("mle", "white")) == "white"
    sample = fit.in_levels(validation.integer("extra_lags", options.extra_lags))
    options = replace(options, window=_window(options.window, sample, fit.k_ar * len(causing)))
    shortest = options.window - sample.terms.lags
    target = _one_series(caused, fit.names)
    hypothesis = WindowedGranger(target, tuple(causing), fit.k_ar, shortest, is_robust)
    operations = hypothesis.operations(sample) * bootstrap.reps
    if operations > MOST_OPERATIONS:
        faster = "cov='mle', " if is_robust else ""
        raise ValueError(
            f"This test is {operations / MOST_OPERATIONS:.1f} times as large as the limit, which "
            f"takes about ten minutes on one core. Use {faster}fewer replications, a longer "
            "window, or data at a lower frequency."
        )

    def run() -> TimeVaryingCausalityResults:
        outcomes = list(run_vector_test(hypothesis, sample, bootstrap, signif))
        if options.scheme not in WILD:
            outcomes[-1] = _with_variance_caution(outcomes[-1], sample)
        if not options.extra_lags:
            outcomes[-1] = with_unit_root_caution(outcomes[-1], sample, caused, causing)
        names = [fit.names[j] for j in causing], fit.names[target]
        sequences = hypothesis.sequences(sample)[0]
        return TimeVaryingCausalityResults(fit, *names, options, sequences, outcomes)

    in_studies = replace(hypothesis, is_recursive_only=True)
    return PreparedTest(run, BatchedTest(in_studies, sample, bootstrap))
