"""Shocks identified by breaks in their variances (Rigobon 2003; Lanne and Lütkepohl 2008)."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from vecm_garch.bootstrap.engine import Bootstrap, DrawOptions
from vecm_garch.bootstrap.resampling import ResamplingScheme, default_block_length
from vecm_garch.coefficients.record import FitRecord
from vecm_garch.core.linalg import Array, transpose
from vecm_garch.core.notes import Note
from vecm_garch.inputs.breaks import break_rows
from vecm_garch.regression.assessment import has_volatility_clustering
from vecm_garch.regression.samples import SampleBatch
from vecm_garch.structural import ordering
from vecm_garch.structural.identification_tests import IdentificationResults, equal_shifts
from vecm_garch.structural.patterns import Pattern
from vecm_garch.structural.schemes.base import Values
from vecm_garch.structural.schemes.heteroskedastic import (
    HeteroskedasticScheme,
    Solutions,
    can_be_reweighted,
    whitened,
)
from vecm_garch.structural.schemes.moment_errors import (
    chi_square_fault,
    moment_variance,
    perturbed,
    slopes_of,
    tail_notes,
)
from vecm_garch.structural.schemes.regime_estimator import RegimeEstimator, diagonalised

SHORT = 0.2  # regressors per observation of a regime, above which its variances are overfitted
CLUSTERING = "the shocks show volatility clustering within the regimes"


class VolatilityBreakScheme(HeteroskedasticScheme, tag="scheme-volatility-breaks"):
    """`variance_params` holds each shock's variances, relative to the first regime's."""

    BOOTSTRAPS = ("iid", "block")

    def __init__(
        self, fit: FitRecord, *, breaks: Any = None, B: Array | None = None, maxiter: int
    ) -> None:
        super().__init__(fit, maxiter)
        self.breaks = break_rows(fit.data, breaks)
        if not self.breaks:
            raise ValueError(
                "Give breaks: the first date, or the position, of each new variance regime."
            )
        self.title = f"a variance break at {', '.join(self.breaks)}"
        self.edges = 0, *(row - fit.k_ar for row in self.breaks.values()), fit.nobs
        need = len(fit.params) + 2 * fit.neqs + 4
        ends = ["the start", *self.breaks, "the end"]
        for length, (first, last) in zip(np.diff(self.edges), pairwise(ends), strict=True):
            if length < need:
                raise ValueError(
                    f"The regime from {first} to {last} has {max(length, 0)} observation(s) after "
                    f"the initial values, and needs {need} with {len(fit.params)} regressors and "
                    f"{fit.neqs} series. Move or drop the break, or use fewer lags."
                )
        if not can_be_reweighted(fit):
            text = (
                "The slope coefficients are those of the original fit. They are not weighted by "
                "the variances of the regimes."
            )
            self.notes.append(Note("method", text))
        self._estimate(B)

    @property
    def methodology(self) -> str:
        return (
            "The impact matrix is the same in all regimes, and is estimated by Gaussian maximum "
            "likelihood (Rigobon 2003; Lanne and Lütkepohl 2008)."
        )

    def _estimator(self, pattern: Pattern, start: Array) -> RegimeEstimator:
        space = self._space(pattern) if any(pattern.ranks) or len(self.edges) > 3 else None
        how = self.fit.estimator, can_be_reweighted(self.fit), self.edges, self.scale
        return RegimeEstimator(*how, space, start, self.maxiter)

    @property
    def _mean_estimator(self) -> RegimeEstimator:
        return self._estimator(self.pattern, self.impact[None])

    def _refit(
        self, samples: SampleBatch, pattern: Pattern, impact: Array, variance_params: Array
    ) -> Solutions:
        return self._estimator(pattern, impact).fit(samples)

    def _split(self, series: Array) -> list[Array]:
        return [series[..., a:b] for a, b in pairwise(self.edges)]

    def _starts(self) -> tuple[Array, Array]:
        parts = self._split(self.fit.resid.T / self.scale[:, None])
        sigmas = np.array([part @ part.T / part.shape[1] for part in parts])
        starts = diagonalised(sigmas[:1].repeat(len(parts) - 1, axis=0), sigmas[1:])
        if len(starts) > 1:
            starts = (starts[:, None] @ ordering.rotations(self.fit.neqs, 6)).reshape(
                -1, *sigmas[0].shape
            )
        return starts, starts[..., :0]

    def _strength(self, impact: Array, variance_params: Array) -> Array:
        return variance_params[:, 0]

    @property
    def sizes(self) -> Array:
        return np.sqrt(np.r_[np.ones((1, len(self.variance_params))), self.variance_params.T])

    def _by_regime(self, impact: Array, variance_params: Array) -> Array:
        later = impact[:, None] * np.sqrt(transpose(variance_params))[:, :, None]
        return np.concatenate([impact[:, None], later], axis=1)

    @property
    def regimes(self) -> list[str]:
        return [f" before {next(iter(self.breaks))}", *(f" from {at}" for at in self.breaks)]

    @property
    def volatility(self) -> Array:
        return self.sizes.repeat(np.diff(self.edges), axis=0).T

    @property
    def _clusters(self) -> bool:
        return has_volatility_clustering((self._standard**2).mean(axis=0))

    def values(self) -> Values:
        return {
            "impact": self.impact * self.scale[:, None],
            "relative_variances": self.variance_params,
        }

    def errors(self) -> Values:
        sigmas = perturbed(self.impact * self.sizes[:, None])
        impact, _, variances = self._mean_estimator.shocks_of(sigmas, self.impact[None])
        order, signs = ordering.matched(impact, self.impact, self.pattern.groups)
        impact = self.pattern.exact(np.take_along_axis(impact, order[:, None], 2) * signs[:, None])
        values = {
            "impact": impact * self.scale[:, None],
            "relative_variances": transpose(
                np.take_along_axis(variances[:, 1:], order[:, None], 2)
            ),
        }
        how = (self.fit.cov_type != "nonrobust", self._clusters)
        standard_errors = {}
        for name, array in values.items():
            parts = zip(
                np.split(slopes_of(array), len(self.sizes)),
                self._split(self._standard),
                strict=True,
            )
            standard_errors[name] = np.sqrt(
                sum(moment_variance(*part, *how) for part in parts)
            ).reshape(array.shape[1:])
        return standard_errors

    @property
    def _short(self) -> str | None:
        count = len(self.fit.params)
        nobs = min(np.diff(self.edges))
        if count <= SHORT * nobs:
            return None
        return f"a regime has only {nobs} observations for {count} regressors"

    def error_notes(self) -> list[str]:
        short = f"These standard errors are too small, because {self._short}. Use `conf_int()`."
        notes = tail_notes(self.fit.cov_type, self._standard, self._clusters)
        return notes or ([short] if self._short else [])

    def identification(self, signif: float) -> IdentificationResults:
        free = self.free or self
        caution = None
        table = equal_shifts(self._split(free.shocks), self._split(free.resid))
        if free._clusters:
            caution = (
                f"These tests may reject too often, because {CLUSTERING}. Try `identify('garch')`."
            )
        elif self._short:
            caution = f"These tests may reject too often, because {self._short}. Use fewer lags."
        fault = (
            "the variances of some shocks may change by the same factor, and any rotation of "
            "those shocks then fits equally well. See `test_identification()`."
        )
        source = "These are the tests of Lütkepohl, Meitz, Netšunajev and Saikkonen (2021)."
        if len(self.breaks) > 1:
            source += " Their extension to more than two regimes is vecm_garch's own."
        notes = [
            "λ is a shock's variance relative to the first regime, in the fit without zero "
            "restrictions.",
            source,
        ]
        title = "Tests of identification by variance breaks"
        return IdentificationResults(title, table, signif, fault, notes, caution)

    def _bootstrap(self, options: DrawOptions, name: str) -> Bootstrap:
        if name == "iid" or (name == "auto" and not self._clusters):
            return options.bootstrap("iid")
        return options.bootstrap("block", default_block_length(int(min(np.diff(self.edges)))))

    def describe(self, bootstrap: Bootstrap) -> str:
        return f"{bootstrap.scheme.describe()} within each regime"

    def _resample(self) -> Callable[[ResamplingScheme, int, int], Array]:
        parts = zip(self.sizes, self._split(self._standard), strict=True)
        pools = [(self.impact * size @ whitened(part))[None] for size, part in parts]

        def resample(scheme: ResamplingScheme, first: int, count: int) -> Array:
            drawn = [
                scheme.branch(m).shocks(regime_pool, first, count).base
                for m, regime_pool in enumerate(pools)
            ]
            return np.concatenate(drawn, axis=2)

        return resample

    def _coverage_notes(self) -> list[Note]:
        text = f"These bands may be too narrow, because {CLUSTERING}."
        return (
            [Note("coverage", text, "Try `identify('garch')`.", "caution")]
            if self._clusters
            else []
        )

    def _fault(self) -> str | None:
        return chi_square_fault(self._standard) or self._short
