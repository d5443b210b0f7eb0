"""The base of the schemes that identify the shocks by heteroskedasticity."""

import copy
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, permutations
from typing import Self

import numpy as np
from scipy import optimize

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.bootstrap.null_model import CustomDrawsNull, NullModel, recursive_null
from vecm_garch.bootstrap.resampling import ResamplingScheme, Shocks
from vecm_garch.coefficients.record import FitRecord
from vecm_garch.core.linalg import Array, correlations
from vecm_garch.core.notes import Note
from vecm_garch.irf.band_draws import without_bias
from vecm_garch.irf.cautions import OUTLIERS
from vecm_garch.irf.descriptions import BandMethod
from vecm_garch.irf.responses import Responses, VarianceShares
from vecm_garch.regression.samples import SampleBatch
from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.regression.system import Estimates, Estimator
from vecm_garch.reporting.cautions import size_caution
from vecm_garch.structural import likelihood, ordering
from vecm_garch.structural.patterns import Pattern, PatternSpace, cholesky_pattern
from vecm_garch.structural.schemes.base import (
    LikelihoodScheme,
    StructuralDraws,
    StructuralRestrictionTest,
)

ORDERS = 120  # of the free shocks, from which a restricted search starts
_BIAS = (
    "The slope coefficients are corrected for bias as in Kilian (1998). The shocks are identified "
    "again in each bootstrap sample, and their scale is also corrected for bias."
)


@dataclass(frozen=True, eq=False)
class Solutions:
    """A batch of fits. `variance_params` holds each shock's variance parameters, (·, K, n)."""

    estimates: Estimates
    impact: Array
    variance_params: Array
    loss: Array
    converged: np.ndarray

    @property
    def losses(self) -> Array:
        return np.where(self.converged, self.loss, np.nan)


def parse_zeros(B: Array | None, neqs: int) -> Pattern:
    if B is None:
        return Pattern.free(neqs)
    if np.nan_to_num(B).any():
        raise ValueError(
            "When heteroskedasticity identifies the shocks, B may hold only 0 and NaN (free), "
            "because the scale of each shock is estimated."
        )
    if np.linalg.matrix_rank(np.isnan(B) * np.random.default_rng(0).random(B.shape)) < neqs:
        raise ValueError("B is singular: it has too many zeros in some rows or columns.")
    return Pattern(B, ranks=tuple((B == 0).sum(axis=0).tolist()))


class HeteroskedasticScheme(LikelihoodScheme):
    """It is fitted without restrictions first. Under any, `free` keeps that fit."""

    variance_params: Array
    free: Self | None = None

    def _estimate(self, B: Array | None) -> None:
        self.pattern = Pattern.free(self.fit.neqs)
        self._keep(*self._search(None))
        if any((pattern := parse_zeros(B, self.fit.neqs)).ranks):
            vars(self).update(vars(self._under(pattern)))

    @property
    def null_draws(self) -> str:
        return "The bootstrap is vecm_garch's own, and resamples the shocks of the restricted fit."

    @cached_property
    def _root(self) -> Array:
        return np.linalg.cholesky(correlations(self.fit.sigma_u))[None]

    @property
    def _standard(self) -> Array:
        return self.shocks / self.volatility

    def _space(self, pattern: Pattern | None = None) -> PatternSpace:
        return (pattern or self.pattern).space(self._root)

    @abstractmethod
    def _starts(self) -> tuple[Array, Array]:
        """Return impacts and variance parameters from which to look for the free maximum."""

    @abstractmethod
    def _refit(
        self, samples: SampleBatch, pattern: Pattern, impact: Array, variance_params: Array
    ) -> Solutions:
        """Fit each sample from one start, or one sample from each start."""

    @abstractmethod
    def _strength(self, impact: Array, variance_params: Array) -> Array:
        """Return what the shocks are sorted by."""

    def _search(self, starts: tuple[Array, Array] | None) -> tuple[Solutions, int]:
        solutions = self._refit(self.fit.sample, self.pattern, *(starts or self._starts()))
        return solutions, likelihood.highest(solutions.loss, solutions.converged, self.maxiter)

    def _keep(self, solutions: Solutions, best: int) -> None:
        impact = solutions.impact[best]
        variance_params = solutions.variance_params[best]
        groups = self.pattern.groups
        order = ordering.by_strength(self._strength(impact, variance_params), groups)
        impact = impact[:, order]
        alone = (groups == groups[:, None]).sum(axis=0) == 1
        self.impact = self.pattern.exact(impact * ordering.signs(impact, [np.diag(impact) * alone]))
        parts = {key: x for key, x in vars(solutions.estimates).items() if x is not None}
        self.estimates = Estimates(**{key: x[[best % len(x)]] for key, x in parts.items()})
        self.variance_params, self.llf = variance_params[order], self._llf(solutions.loss[best])
        self.df = sum(self.pattern.ranks)

    def _under(self, pattern: Pattern) -> Self:
        """Return the fit under a pattern, from every order of the free shocks."""
        new = copy.copy(self)
        neqs = self.fit.neqs
        new.pattern = pattern
        orders = np.array(list(islice(permutations(range(neqs)), ORDERS + 1)))
        if len(orders) > ORDERS:
            orders = np.random.default_rng(0).random((ORDERS, neqs)).argsort(axis=1)
        rotated = pattern.rotation(self._root, None)
        orders = np.r_[ordering.matched(self.impact[None], rotated[0], 0 * orders[0])[0], orders]
        impacts = np.r_[rotated, self.impact[:, orders[1:]].swapaxes(0, 1)]
        new._keep(*new._search((impacts, self.variance_params[orders])))
        new.free = free = copy.copy(self)
        solutions = free._refit(
            self.fit.sample, free.pattern, new.impact[None], new.variance_params[None]
        )
        if self._llf(solutions.losses[0]) > free.llf + 1e-6:
            free._keep(solutions, 0)
        return new

    @abstractmethod
    def _resample(self) -> Callable[[ResamplingScheme, int, int], Array]:
        """Return a function that draws batches of scaled error terms from this fit."""

    def _model(self, mean: Estimates, statistic: Callable[[SampleBatch], Array]) -> NullModel:
        sample = self.fit.sample
        resample = self._resample()
        floats = max(sample.nobs * len(self.fit.params), 9 * self.fit.neqs**4)
        null = recursive_null(sample, mean, statistic, floats=floats)
        return CustomDrawsNull.of(
            null, lambda *batch: null.evaluate(Shocks(resample(*batch) * self.scale[:, None]))
        )

    @property
    def _mean_estimator(self) -> Estimator:
        return self.fit.estimator

    def _by_regime(self, impact: Array, variance_params: Array) -> Array:
        return impact[:, None]

    def _coverage_notes(self) -> list[Note]:
        return []

    @property
    def unit_effects(self) -> tuple[list[int], Array]:
        """The order of these shocks says nothing of their series, so each gets its main one."""
        weakness = -np.log(np.abs(self.impact.T).clip(1e-300))
        return optimize.linear_sum_assignment(weakness)[1].tolist(), np.ones(len(weakness))

    def drawn(self, bootstrap: Bootstrap, statistic: Responses | VarianceShares) -> StructuralDraws:
        """Return the bootstrap draws, corrected for the bias in the scale of each shock.

        A drawn shock that is c times the estimated shock is replaced by one that is 1/c times it.
        """
        fit = self.fit
        lags = self.fit.k_ar
        scale = self.scale[:, None]
        resid = fit.regression.weigh((self.resid * scale)[None], "HC2")
        mean, corrected = without_bias(self._mean_estimator, fit.sample, resid, bootstrap)
        inverse = np.linalg.inv(
            centre := self._by_regime(self.impact[None], self.variance_params[None])
        )

        def refitted(samples: SampleBatch) -> Array:
            solutions = self._refit(
                samples, self.pattern, self.impact[None], self.variance_params[None]
            )
            order, signs = ordering.matched(solutions.impact, self.impact, self.pattern.groups)
            impacts = self._by_regime(
                self.pattern.exact(solutions.impact), solutions.variance_params
            )
            impacts = np.take_along_axis(impacts, order[:, None, None], 3) * signs[:, None, None]
            impacts /= ((inverse @ impacts) ** 2).sum(axis=2, keepdims=True)
            impacts[~solutions.converged] = np.nan
            return np.concatenate([corrected(solutions.estimates), impacts * scale], axis=1)

        null = self._model(mean, refitted)
        has_outliers = SizeDiagnostics.of(fit.sample).has_harmful_outliers
        draws = bootstrap.replicate(null)
        return StructuralDraws(
            (mean.coefs(fit.sample.terms), centre * scale),
            (draws[:, :lags], draws[:, lags:]),
            BandMethod(f"vecm_garch's own bias-corrected {self.describe(bootstrap)}", _BIAS),
            ([OUTLIERS] if has_outliers else [])
            + self._coverage_notes()
            + bootstrap.cautions(null, len(draws)),
        )

    def warning(self) -> str:
        """Zeros that would identify the shocks by themselves need no help from the volatility."""
        enough = all(rank >= j for j, rank in enumerate(sorted(self.pattern.ranks)))
        return "" if enough else super().warning()

    def _fault(self) -> str | None:
        """Return why the asymptotic χ² distribution of a likelihood ratio fails here."""
        return None

    def restriction(self, B: Array | None) -> StructuralRestrictionTest:
        if B is None and self.free is None:
            raise ValueError("Give the zeros to test, as B='cholesky' or a pattern of 0 and NaN.")
        null = self if B is None else (self.free or self)._under(parse_zeros(B, self.fit.neqs))
        free = null.free
        df = null.df
        assert free
        if not df:
            raise ValueError("B has no zeros to test. Put 0 where a shock has no impact.")

        def statistic(samples: SampleBatch) -> Array:
            inner = null._refit(
                samples, null.pattern, null.impact[None], null.variance_params[None]
            )
            outer = null._refit(
                samples, free.pattern, np.nan_to_num(inner.impact), inner.variance_params
            )
            return 2 * samples.nobs * (inner.losses - outer.losses).clip(0)

        ratio = max(2 * (free.llf - null.llf), 0)
        caution = None
        if free.warning():
            caution = size_caution(
                "the shocks are weakly identified without the zero restrictions, so the bootstrap "
                "test rejects too rarely",
                "A rejection is reliable, but a failure to reject is not.",
            )
        description = f"the impact matrix satisfies the {df} zero restriction(s)"
        if np.array_equal(null.pattern.B, cholesky_pattern(len(self.impact)), equal_nan=True):
            description = f"the Cholesky order {', '.join(map(str, self.fit.names))} holds"

        def model(_: Bootstrap) -> NullModel:
            return null._model(null.estimates, statistic)

        reason = free._fault()
        asymptotic = size_caution(reason, "Use `bootstrap='auto'`.") if reason else None
        return StructuralRestrictionTest(ratio, df, description, model, asymptotic, caution)


def can_be_reweighted(fit: FitRecord) -> bool:
    """Tell whether each equation is a free regression, which other weights can refit."""
    return fit.restriction_map is None and fit.cov_type != "adaptive"


def whitened(series: Array) -> Array:
    """Return the centred series, whitened by the transformation that changes them least."""
    series = series - series.mean(axis=1, keepdims=True)
    left, _, right = np.linalg.svd(series, full_matrices=False)
    return left @ right * series.shape[1] ** 0.5
