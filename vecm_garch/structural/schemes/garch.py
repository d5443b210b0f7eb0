"""Shocks identified by their own GARCH (Normandin and Phaneuf 2004; Lanne and Saikkonen 2007)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vecm_garch.bootstrap.engine import Bootstrap, DrawOptions
from vecm_garch.bootstrap.resampling import Draws
from vecm_garch.coefficients.fitted import FittedMean
from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, as_contiguous, diagonal, transpose
from vecm_garch.kernels import garch_shocks
from vecm_garch.regression.samples import Samples
from vecm_garch.structural import likelihood, ordering
from vecm_garch.structural.identification_tests import IdentificationResults, clustering_left
from vecm_garch.structural.patterns import Pattern
from vecm_garch.structural.schemes.base import Values, heavy_tails
from vecm_garch.structural.schemes.heteroskedastic import ByVolatility, Solutions, white

ROTATIONS = 16
GUESSES = np.array([[0.05, 0.1, 0.85], [0.4, 0.3, 0.3], [0.01, 0.04, 0.95], [0.85, 0.1, 0.05]])
SPIKE = 0.05
MEMORY = 3  # a simulated variance forgets a shock this many times over in a sample, at least


@dataclass(frozen=True, eq=False)
class GarchVariances:
    """The variances of shocks that are mixes of `resid`, (·, T, K), one set for all or each."""

    resid: Array
    bounds = np.array([[0, 0, 0], [np.inf, 1, 1]])
    scale_free = True

    def by_date(self, inverse: Array, own: Array, which: np.ndarray) -> tuple[Array, ...]:
        """Return the losses, slopes and curvatures; and the last one's variances and scores."""
        shocks = self.resid[which if len(self.resid) > 1 else [0]] @ transpose(inverse)
        (count, nobs, neqs), size = shocks.shape, shocks.shape[2] + 3
        out = tuple(np.zeros((count, neqs, *[size] * n)) for n in range(3))
        paths, scores = np.empty((neqs, nobs)), np.empty((neqs, nobs, size))
        garch_shocks.derivatives(as_contiguous(shocks), as_contiguous(own), out, paths, scores)
        return *out, paths, scores

    def at(self, inverse: Array, own: Array, which: np.ndarray) -> tuple[Array, Array, Array]:
        losses, slopes, curves, *_ = self.by_date(inverse, own, which)
        return losses.sum(axis=1), slopes, curves


class GarchShocks(ByVolatility, tag="scheme-garch"):
    """`own` holds each shock's (ω, a, g), where its mean square in the sample is one."""

    BOOTSTRAPS = ("iid",)
    title = "their GARCH"

    def __init__(self, fit: FittedMean, B: Array | None, maxiter: int) -> None:
        super().__init__(fit, maxiter)
        need = max(60, 2 * fit.neqs * (fit.neqs + 3))
        validation.check_rows(
            "identification by GARCH", fit.nobs, need, "Use restrictions instead."
        )
        self._estimate(B)

    def _refit(self, samples: Samples, pattern: Pattern, impact: Array, own: Array) -> Solutions:
        estimates, space = self.fit._estimator.on(samples), self._space(pattern)
        resid, count = transpose(estimates.resid(samples)) / self.scale, max(len(samples), len(own))
        theta, own = (
            np.broadcast_to(x, (count, *x.shape[1:])) for x in (space.nearest(None, impact), own)
        )

        def normalised(impact: Array) -> tuple[Array, Array]:
            sizes = ((resid @ transpose(likelihood.inverted(impact)[0])) ** 2).mean(axis=1)
            return impact * np.sqrt(sizes)[:, None], sizes

        theta = space.nearest(None, normalised(space.matrices(theta)[1])[0])
        found = likelihood.climb(space, GarchVariances(resid), theta, self.maxiter, own)
        impact, sizes = normalised(found.B)
        found.own[:, :, 0] /= sizes
        # The likelihood has spikes where a shock and its variance both vanish at one date.
        spike = (found.own[:, :, 0] + found.own[:, :, 2] < SPIKE).any(axis=1) & ~found.converged
        loss = np.where(spike, np.inf, found.loss)
        return Solutions(estimates, impact, found.own, loss, found.converged)

    def _starts(self) -> tuple[Array, Array]:
        """Rotate from the axes of the errors' fourth moments, which no order or unit changes."""
        neqs, unit = (
            self.fit.neqs,
            np.linalg.solve(self._root[0], self.fit._resid.T / self.scale[:, None]),
        )
        axes = np.linalg.eigh(unit * (unit**2).sum(axis=0) @ unit.T)[1]
        axes *= np.where(((axes.T @ unit) ** 3).sum(axis=1) < 0, -1, 1)
        impacts = (self._root @ axes @ ordering.rotations(neqs, ROTATIONS)).repeat(2, axis=0)
        picks = np.random.default_rng(0).integers(len(GUESSES), size=(len(impacts), neqs))
        picks[::2] = 0
        return impacts, GUESSES[picks]

    def _search(self, starts: tuple[Array, Array] | None) -> tuple[Solutions, int]:
        """From the best maximum, try each shock's variance afresh, until that gains nothing."""
        (found, best), neqs = super()._search(starts), self.fit.neqs
        for _ in range(neqs):
            own = np.tile(found.own[best], (neqs * len(GUESSES) + 1, 1, 1))
            shocks, picks = np.indices((neqs, len(GUESSES))).reshape(2, -1)
            own[range(1, len(own)), shocks] = GUESSES[picks]
            loss, (found, best) = found.loss[best], super()._search((found.impact[[best]], own))
            if found.loss[best] > loss - 1e-9:
                break
        return found, best

    def _by_date(self, impact: Array, own: Array) -> tuple[Array, ...]:
        model = GarchVariances((self.fit._resid / self.scale)[None])
        return model.by_date(np.linalg.inv(impact)[None], own[None], np.zeros(1, int))

    def _strength(self, impact: Array, own: Array) -> Array:
        """Return what each shock's likelihood gains over a constant variance."""
        return 0.5 - self._by_date(impact, own)[0][0]

    @property
    def volatility(self) -> Array:
        return np.sqrt(self._by_date(self.impact, self.own)[3])

    @property
    def _stationary(self) -> Array:
        """The parameters to simulate from: of variance one, and not too persistent."""
        a, g = self.own[:, 1:].T
        shrink = (1 - MEMORY / self.fit.nobs) / np.maximum(a + g, 1 - MEMORY / self.fit.nobs)
        return np.column_stack([1 - shrink * (a + g), shrink * a, shrink * g])

    def values(self) -> Values:
        return {"impact": self.impact * self.scale[:, None], "garch_params": self.own}

    def errors(self) -> Values:
        """Return the sandwich's. A shock's size is its mean square's, with the memory of GARCH."""
        space, neqs, nobs = self._space(), self.fit.neqs, self.fit.nobs
        model = GarchVariances((self.fit._resid / self.scale)[None])
        point = np.c_[space.nearest(None, self.impact[None]), self.own.reshape(1, -1)]
        [hessian] = likelihood.evaluate(space, model, point, np.zeros(1, int))[2]
        [delta], (*_, variances, scores) = (
            np.linalg.inv(self.impact) @ space.dB,
            self._by_date(self.impact, self.own),
        )
        on_impact = diagonal(delta).sum(axis=1) - np.einsum(
            "pik,itk->tp", delta, scores[..., :neqs]
        )
        scores = np.c_[on_impact, scores[..., neqs:].swapaxes(0, 1).reshape(nobs, -1)]
        inside = (self.own > model.bounds[0]) & (self.own < model.bounds[1])
        free = np.r_[np.ones(space.size, bool), inside.ravel()]
        terms = np.zeros_like(scores)
        terms[:, free] = (
            -scores[:, free] @ np.linalg.pinv(hessian[np.ix_(free, free)], 1e-12) / nobs
        )
        turns = np.tensordot(terms[:, : space.size], delta, 1)
        kept = diagonal(turns @ (self.shocks @ self.shocks.T / nobs))
        omega, _, g = self._stationary.T
        squares = (self.shocks**2 - variances).T * (1 - g) / omega / nobs
        spread = (squares**2).sum(axis=0)  # of a mean square; that of its log is as if lognormal
        size = squares * np.sqrt(np.log1p(spread) / spread) / 2 - kept
        impact = self.impact @ (turns + size[:, None] * np.eye(neqs)) * self.scale[:, None]
        own = terms[:, space.size :].reshape(nobs, neqs, 3)
        own[:, :, 0] -= 2 * self.own[:, 0] * (size + diagonal(turns))
        impact, own = (np.linalg.norm(x, axis=0) for x in (impact, own))
        return {"impact": impact * np.isnan(self.pattern.B), "garch_params": own * inside}

    def error_notes(self) -> list[str]:
        notes = ["They are the sandwich's. A parameter at its bound has none."]
        return notes + self._remarks()

    def _remarks(self) -> list[str]:
        a, g = self.own[:, 1:].T
        if (a**2 * ((self._standard**4).mean(axis=1) - 1) + (a + g) ** 2 < 1)[a > 0].all():
            return []
        return [
            "Some shocks have no fourth moment, or barely a variance, so their usual size is hard "
            "to estimate. Intervals for their effects then cover less than their level."
        ]

    def identification(self, signif: float) -> IdentificationResults:
        fault = (
            "more than one shock may have no GARCH, and then any mix of those fits as well. See "
            "test_identification()."
        )
        notes = ["Q1 tests the other shocks' sum of squares, and Q2 their squares and products."]
        table, title = (
            clustering_left((self.free or self).shocks),
            "Tests of identification by GARCH",
        )
        return IdentificationResults(title, table, signif, fault, notes)

    def _bootstrap(self, options: DrawOptions, name: str) -> Bootstrap:
        return options.bootstrap("iid")

    def describe(self, bootstrap: Bootstrap) -> str:
        return "iid bootstrap of the standardised shocks, through their GARCH"

    def _resample(self) -> Callable[[Draws, int, int], Array]:
        pool, own = white(self._standard)[None], self._stationary

        def resample(draws: Draws, first: int, count: int) -> Array:
            shocks = as_contiguous(draws.shocks(pool, first, count).base)
            garch_shocks.scale_shocks(shocks, own)
            return self.impact @ shocks

        return resample

    def _fault(self) -> str | None:
        return "the shocks have heavy tails" if heavy_tails(self._standard) else None
