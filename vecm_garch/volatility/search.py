"""The search for a volatility likelihood's highest maximum.

A model's starts are the maxima of the models that it nests, and points from a fixed random stream:
some anywhere, some near the best maxima so far. Rounds of them race until further rounds stop
paying. The series are first put in an order of their own and rounded, so that neither the order of
the columns nor their units can change a step.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from vecm_garch.core import parallel
from vecm_garch.core.linalg import Array
from vecm_garch.kernels.compiler.jit import WIDTH
from vecm_garch.optimize import maximum_likelihood
from vecm_garch.optimize.multistart import race
from vecm_garch.volatility.batched_likelihood import StackedLikelihood
from vecm_garch.volatility.specification import Family

SEARCHES = ("standard", "wide", "single")
# ARCH and GARCH weights that the simplest model starts from.
STARTS = (
    (0.02, 0.97),
    (0.05, 0.93),
    (0.1, 0.85),
    (0.15, 0.7),
    (0.3, 0.4),
    (0.3, 0.05),
    (0.03, 0.5),
    (0.005, 0.992),
)
ARCH_STARTS = ((0.05, 0.0), (0.3, 0.0), (0.6, 0.0))
MAX_STEPS = 600
DISTINCT = 0.05  # maxima that are closer than this in log-likelihood count as one
# Rival maxima come from short samples and outliers. With this many rows' worth of information for
# each parameter they are rare, and one short round looks for them.
AMPLE = 150
SMALL = 20  # parameters under which a model has few maxima, and needs half the rounds
# Sets of lanes that the first round fills; later rounds fill twice as many.
ROUND = {"scalar": 1, "diagonal": 1, "full": 2}


@dataclass(frozen=True, eq=False)
class Peak:
    """A local maximum, and how many climbs ended there."""

    theta: Array
    value: float
    climbs: int = 1


def distinct(peaks: list[Peak]) -> list[Peak]:
    """Merge the peaks that are one maximum, and put the highest first."""
    merged: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.value):
        if merged and merged[-1].value - peak.value < DISTINCT:
            merged[-1] = replace(merged[-1], climbs=merged[-1].climbs + peak.climbs)
        else:
            merged.append(peak)
    return merged


@dataclass(frozen=True)
class _Effort:
    """The search stops after `patience` rounds without a gain, or `work` operations."""

    patience: int
    work: float
    agreement: float  # or when this share of the first round ends at one maximum
    brief: bool = True  # or, if the sample is ample, when a short round finds no rival


EFFORTS = {
    "standard": _Effort(4, 2e10, 0.45),
    "wide": _Effort(16, 2e11, np.inf, False),
    "single": _Effort(0, 0, 0),
}


def _information(resid: Array) -> float:
    """Return how many Gaussian rows tell as much about a variance as the worst series does."""
    squares = resid**2
    recent = 1 + signal.lfilter([0, 0.05], [1, -0.94], squares - 1)
    ratios = squares / recent
    return float(
        2 * resid.shape[1] / (np.max(ratios.var(axis=1) / ratios.mean(axis=1) ** 2) + 1e-9)
    )


class _Climber:
    """Races starts of one model. A parameter that cannot be negative is climbed as its root."""

    def __init__(self, family: Family, resid: Array, maxiter: int) -> None:
        self.likelihood, self.maxiter = StackedLikelihood(family, resid), min(maxiter, MAX_STEPS)
        self.lower = family.lower_bounds()
        self.bounded, self.spent = np.isfinite(self.lower), 0

    def _theta(self, points: Array) -> Array:
        return np.where(self.bounded, self.lower + points**2, points)

    def _point(self, thetas: Array) -> Array:
        return np.where(self.bounded, np.sqrt(np.abs(thetas - self.lower)), thetas)

    def _objective(self, points: Array) -> tuple[Array, Array]:
        values, gradient = self.likelihood(self._theta(points))
        return values, gradient * np.where(self.bounded, 2 * points, 1)

    def metric(self, theta: Array) -> Array:
        """Return a definite stand-in for the inverse Hessian at a point."""
        step = 1e-6
        slopes = self._objective(self._point(theta) + step * np.eye(len(theta) + 1, len(theta)))[1]
        rows = (slopes[-1] - slopes[:-1]) / step
        ridge = len(self.likelihood.resid) * np.eye(len(theta))  # most starts are far from here
        axes = maximum_likelihood.whitening((rows + rows.T) / 2 + ridge)
        return axes @ axes.T

    def peaks(
        self, starts: list[Array], metric: Array, record: float, grace: float = np.inf
    ) -> list[Peak]:
        """Return the maxima that the starts reach, and the leader even if it has not arrived."""
        finish = race(
            self._objective, self._point(np.array(starts)), metric, record, self.maxiter, grace
        )
        self.spent += finish.evaluations * self.likelihood.work
        kept = finish.arrived | (finish.values == finish.values.max())
        pairs = zip(self._theta(finish.points[kept]), finish.values[kept].tolist(), strict=True)
        return [Peak(theta, value) for theta, value in pairs if np.isfinite(value)]


class _Search:
    """Finds the maxima of models of the same errors, each once."""

    def __init__(self, resid: Array, effort: _Effort, maxiter: int) -> None:
        self.resid, self.effort, self.maxiter = resid, effort, maxiter
        self.moment = resid @ resid.T / resid.shape[1]
        self.information = _information(resid)
        self.found: dict[Family, list[Peak]] = {}

    def _margins(self, family: Family) -> list[Array]:
        """Return starts that are put together from each series' own fits."""
        single = family.margin()
        if single is None or family.neqs == 1 or not self.effort.patience:
            return []
        own = [_Search(row[None], self.effort, self.maxiter).peaks(single) for row in self.resid]
        best = [peaks[0].theta for peaks in own]
        choices = [best] + [
            [*best[:i], peak.theta, *best[i + 1 :]]
            for i, peaks in enumerate(own)
            for peak in peaks[1:3]
        ]
        return [family.from_margins(np.array(choice), self.moment) for choice in choices]

    def _known_starts(self, family: Family) -> list[Array]:
        """Return the starts that need no draws."""
        starts = [
            family.embed(simpler, peak.theta)
            for simpler in family.nested()
            for peak in self.peaks(simpler)[:2]
        ]
        if (
            len(family.nested()) == family.asymmetric
        ):  # it nests nothing, or only its symmetric form
            pairs = STARTS if family.garch_lags else ARCH_STARTS
            starts += [family.start(self.moment, *pair) for pair in pairs]
            starts += self._margins(family)
        return starts

    def peaks(self, family: Family) -> list[Peak]:
        if family not in self.found:
            self.found[family] = distinct(self._run(family))
        return self.found[family]

    def _run(self, family: Family) -> list[Peak]:
        effort, climber = self.effort, _Climber(family, self.resid, self.maxiter)
        known, stream = self._known_starts(family), np.random.default_rng(0)
        values = climber.likelihood(np.array(known))[0]
        base = Peak(known[values.argmax()], float(values.max()), 0)
        if not np.isfinite(base.value):
            return [base]
        brief = effort.brief and self.information > AMPLE * family.n_params
        starts, size = (
            [family.nudged(base.theta)],
            WIDTH * (1 if brief else ROUND[family.structure]),
        )
        metric = climber.metric(starts[0])
        if effort.patience:
            near = [base.theta if i % 2 else None for i in range(-len(known) % size)]
            starts = [
                *map(family.nudged, known),
                *(family.scatter(stream, self.moment, x) for x in near),
            ]
        peaks = distinct(
            climber.peaks(starts, metric, -np.inf, 3 * family.n_params if brief else np.inf)
        )
        if not peaks or peaks[0].value < base.value:  # a nudge must not cost the nested model's fit
            peaks = distinct([base, *peaks])
        if brief and all(peak.value < base.value + DISTINCT for peak in peaks[1:]):
            return peaks
        if not brief and peaks[0].climbs >= effort.agreement * len(starts):
            return peaks
        idle, patience = 0, effort.patience // (1 + (family.n_params < SMALL))
        while idle < patience and climber.spent < effort.work:
            record, places = peaks[0].value, np.minimum(stream.geometric(0.4, 2 * size), len(peaks))
            near = [peaks[place - 1].theta if i % 3 else None for i, place in enumerate(places)]
            starts = [family.scatter(stream, self.moment, theta) for theta in near]
            peaks = distinct(peaks + climber.peaks(starts, metric, record))
            idle = 0 if peaks[0].value > record + 2 * DISTINCT else idle + 1
        return peaks


def search(family: Family, resid: Array, how: str, maxiter: int) -> list[Peak]:
    """Return the maxima found for standardised errors, a row per series; the highest first."""
    rounded = resid.astype(np.float32).astype(float)
    order = np.lexsort([*rounded.T[:50], (rounded**4).sum(axis=1)])
    with np.errstate(all="ignore"), parallel.single_blas_thread():
        peaks = _Search(np.ascontiguousarray(rounded[order]), EFFORTS[how], maxiter).peaks(family)
    back = np.argsort(order)
    return [
        replace(peak, theta=family.canonical(family.permuted(peak.theta, back))) for peak in peaks
    ]
