"""What a bootstrap resamples, and how its shocks become statistics."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vecm_garch.bootstrap.resampling import WILD, ResamplingScheme, Shocks
from vecm_garch.core import parallel
from vecm_garch.core.linalg import Array
from vecm_garch.kernels.dispatch import uses_numba
from vecm_garch.regression.dummied_observations import DummiedObservations
from vecm_garch.regression.preconditioner import Preconditioner
from vecm_garch.regression.samples import SampleBatch
from vecm_garch.regression.streaming_moments import StreamingMoments, streaming_pays
from vecm_garch.regression.system import Estimates, System


def _filled(
    shocks: Shocks, exact: DummiedObservations, scheme: ResamplingScheme, first: int, count: int
) -> Shocks:
    """Give wild shocks a draw of their own at each date that a dummy fits exactly.

    It is a wild sum of the n nearest other residuals, so it keeps any near-collinearity among them.
    Their variance is only an estimate. Dividing by the root of a χ²(n) draw allows for that, and
    makes the shock nearly Student's t.
    """
    values = shocks.values()
    for k, (date, neighbours) in enumerate(zip(exact.dates, exact.neighbours, strict=True)):
        stream = scheme.branch(1 + k)
        weights = stream.multipliers(first, count, len(neighbours))
        total = (shocks.base[:, :, neighbours] @ weights[:, :, None])[:, :, 0]
        # The mean of n/2 exponential draws is χ²(n)/n.
        exponentials = -np.log(stream.branch(1).uniforms(first, count, (len(neighbours) + 1) // 2))
        variance_ratio = exponentials.mean(axis=1, keepdims=True)
        values[:, :, date] = total / np.sqrt(len(neighbours) * variance_ratio)
    return Shocks(values)


@dataclass(frozen=True, eq=False)
class NullModel:
    """What a bootstrap resamples, and how resampled shocks become statistics.

    `floats` is the rough size of the largest array that `evaluate` needs for one draw. `refit`
    returns what `evaluate` does, and each new sample's own null model: the double bootstrap's
    second level. Wild shocks at the `exact` dates do not come from their own residuals. An
    `is_streamed` model's `evaluate` holds no path beyond what `floats` counts, once it is compiled.
    """

    resid: Array
    evaluate: Callable[[Shocks], Array]
    system: System | None = None
    floats: int = 0
    refit: Callable[[Shocks], tuple[Array, "NullModel | None"]] | None = None
    exact: DummiedObservations | None = None
    is_streamed: bool = False

    def centred(self) -> Array:
        resid = self.exact.without(self.resid) if self.exact else self.resid
        return resid - resid.mean(axis=2, keepdims=True)

    @parallel.cached_property
    def _centred(self) -> Array:
        return self.centred()

    def shocks(self, scheme: ResamplingScheme, first: int, count: int) -> Shocks:
        shocks = scheme.shocks(self._centred, first, count)
        if self.exact and scheme.name in WILD:
            return _filled(shocks, self.exact, scheme, first, count)
        return shocks

    def statistics(self, scheme: ResamplingScheme, first: int, count: int) -> Array:
        """Return `count` bootstrap statistics; the double bootstrap has a column per level."""
        shocks = self.shocks(scheme, first, count)
        if scheme.name != "double":
            return self.evaluate(shocks)
        assert self.refit
        values, second_level = self.refit(shocks)
        again = (
            second_level.evaluate(second_level.shocks(scheme.branch(0), first, count))
            if second_level
            else values
        )
        return np.column_stack([values, again])


def evaluate_safely(statistic: Callable[[SampleBatch], Array], samples: SampleBatch) -> Array:
    """Return a statistic for each sample, with NaN for those that are singular."""
    with np.errstate(all="ignore"):
        failed = samples.replace_failures()
        if failed.all():
            return np.full(len(samples), np.nan)
        values = statistic(samples)
    values[failed] = np.nan
    return values


def recursive_null(
    samples: SampleBatch,
    estimates: Estimates,
    statistic: Callable[[SampleBatch], Array],
    resid: Array | None = None,
    floats: int = 0,
    again: Callable[[SampleBatch], NullModel] | None = None,
    moments_only: bool = False,
    resid_lags: int = 0,
) -> NullModel:
    """Return the null model that rebuilds the series from `estimates` and refits everything.

    `again` finds the null models of the new samples, which the double bootstrap needs. A
    statistic of `moments_only` is quicker without the paths; it may use `resid_lags` lags of the
    residuals.
    """
    system = estimates.system(samples)
    is_streamed = moments_only and streaming_pays(samples)

    def rebuild(shocks: Shocks) -> SampleBatch:
        if is_streamed and uses_numba():
            return StreamingMoments(
                samples.terms,
                system,
                (shocks.base, shocks.scales),
                Preconditioner.of(samples, resid_lags),
            )
        return SampleBatch(samples.terms, system.simulate(shocks.base, shocks.scales))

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
        is_streamed,
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class CustomDrawsNull(NullModel):
    """A model whose shocks are not a plain resample: `draw` does the work of `statistics`."""

    draw: Callable[[ResamplingScheme, int, int], Array]

    @classmethod
    def of(
        cls, null: NullModel, draw: Callable[[ResamplingScheme, int, int], Array]
    ) -> "CustomDrawsNull":
        return cls(null.resid, null.evaluate, null.system, null.floats, draw=draw)

    def statistics(self, scheme: ResamplingScheme, first: int, count: int) -> Array:
        return self.draw(scheme, first, count)
