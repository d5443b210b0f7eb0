"""Bootstrap samples of one system whose moments are summed as they are made."""

import weakref
from dataclasses import dataclass
from typing import Any

import numpy as np

from vecm_garch.core.linalg import Array, diagonal, solve_lower, upper_factor
from vecm_garch.core.parallel import cached_property
from vecm_garch.regression import lane_kernels, small_kernels
from vecm_garch.regression.lane_layout import Layout, layout_of
from vecm_garch.regression.lane_plans import mixing_tiles
from vecm_garch.regression.moments import plain
from vecm_garch.regression.residual_lags import ResidualLags
from vecm_garch.regression.samples import Samples, Terms
from vecm_garch.regression.system import Estimates, System

LARGEST = 150_000  # K³ lags², past which the lists of terms grow too long
ROUNDING = 1e-13
THIN = 1e-6  # share of a level's sum of squares under which its moments have lost too many digits
_FRAMES: "weakref.WeakKeyDictionary[Samples, dict[int, Frame]]" = weakref.WeakKeyDictionary()


def worthwhile(samples: Samples) -> bool:
    """Tell whether the draws of these samples' model are quicker without their paths."""
    return len(samples) == 1 and 0 < samples.neqs**3 * samples.terms.lags**2 <= LARGEST


@dataclass(frozen=True, eq=False)
class Frame:
    """The observed levels are `root` times the orthonormal fixed terms and rows like them.

    `mixes` undoes that. `fixed` holds the terms, which stand still before the first date, and then
    rows of their steps. The `weights` are one, minus one, and those of the changes and the steps in
    a mix's step.
    """

    root: Array
    mixes: Array
    fixed: Array
    weights: Array
    layout: Layout
    lags: ResidualLags | None

    @classmethod
    def of(cls, sample: Samples, reach: int = 0) -> "Frame":
        """Prepare for draws like this sample, and for their residuals' lags up to `reach`."""
        known = _FRAMES.setdefault(sample, {})  # each rank's test asks for it
        return known.get(reach) or known.setdefault(reach, cls._made(sample, reach))

    @classmethod
    def _made(cls, sample: Samples, reach: int) -> "Frame":
        terms, factor, (basis, triangle) = sample.terms, sample.factor, sample.terms.orthonormal
        root, n = factor.lower[0, factor.n_short : -factor.neqs, : -factor.neqs], len(basis)
        own = upper_factor(root[:, n:].T).T
        root = np.hstack(
            [root[:, :n] * np.sign(np.diag(triangle) * np.diag(factor.lower[0])[:n]), own]
        )
        mixes = solve_lower(own, np.hstack([-root[:, :n], np.eye(len(own))]))
        dates = np.arange(-terms.lags - reach, terms.nobs).clip(0)
        fixed = np.vstack([basis, terms.restricted])[:, dates]
        series, steps = slice(n, n + sample.neqs), np.diff(fixed, prepend=fixed[:, :1])
        moving = np.abs(steps).max(axis=1) > ROUNDING * np.abs(fixed).max(axis=1)
        steps, on_steps = steps[moving], np.delete(mixes, series, 1)[:, moving]
        if len(steps) > len(own):
            steps, on_steps = on_steps @ steps, np.eye(len(own))
        weights = np.append([1, -1], np.hstack([mixes[:, series], on_steps]))
        layout = layout_of(sample.neqs, terms.lags, reach, n, tuple(moving.tolist()), len(steps))
        lags = ResidualLags.of(terms, sample.neqs, reach) if reach else None
        return cls(root, plain(mixes), np.vstack([fixed, steps]), weights, layout, lags)

    @cached_property
    def tiles(self) -> np.ndarray:
        return mixing_tiles(self.mixes[None])


class Unstored(Samples):
    """Their paths are simulated only if asked for.

    Levels can be large and nearly collinear, so they are mixed by the observed sample's
    `frame` first. A sample that this leaves too collinear is factored from its path.
    """

    def __init__(
        self, terms: Terms, system: System, shocks: tuple[Array, Array | None], frame: Frame
    ) -> None:
        self.terms, self.system, self.shocks, self.frame = terms, system, shocks, frame
        self.neqs, self.nobs = shocks[0].shape[1:]

    def __len__(self) -> int:
        return max(len(part) for part in self.shocks if part is not None)

    @cached_property
    def paths(self) -> Array:  # type: ignore[override]
        return self.system.simulate(*self.shocks)

    def _lower(self) -> Array:
        terms, neqs, triangle = self.terms, self.neqs, self.terms.orthonormal[1]
        n_fixed, level, frame = len(triangle), slice(terms.n_short(neqs), -neqs), self.frame
        layout, size = frame.layout, level.start + len(frame.mixes) + neqs
        lower = np.empty((len(self), size, size))
        self._further = np.empty((len(self), layout.n_further))
        lane_kernels.moment_sums(
            *self.system.inputs(*self.shocks, layout.window),
            plain(frame.fixed),
            (frame.mixes.ravel(), layout.sources, frame.tiles, layout.mixed),
            (*layout.plan, frame.weights, *layout.kept),
            lower.reshape(len(self), -1),
            self._further,
        )
        lower[:, :n_fixed, :n_fixed] = np.eye(n_fixed)
        floor = THIN * diagonal(lower).T[level].copy()
        small_kernels.cholesky(lower)
        thin = np.flatnonzero(~(diagonal(lower).T[level].copy() ** 2 > floor).all(axis=0))
        lower[:, level] = frame.root[:, n_fixed:] @ lower[:, level]
        lower[:, level, :n_fixed] += frame.root[:, :n_fixed]
        lower[:, :n_fixed, :n_fixed] = triangle.T
        for some in (
            np.array_split(thin, 1 + len(thin) * neqs * self.nobs // 2**20) if len(thin) else ()
        ):
            lower[some] = Samples(terms, self.system.simulate(*self._of(some))).factor.lower
        return lower

    def _of(self, which: np.ndarray) -> Any:
        return tuple(x if x is None or len(x) == 1 else x[which] for x in self.shocks)

    def _overwrite(self, failed: np.ndarray, good: int) -> None:
        self.shocks = self._of(np.where(failed, good, np.arange(len(self))))
        self._further[failed] = self._further[good]
        vars(self).pop("paths", None)

    def residual_moments(self, estimates: Estimates, h: int) -> tuple[Array, Array]:
        lower, lags = self.factor.lower, self.frame.lags
        if not lags or h != len(lags.shared):
            return super().residual_moments(estimates, h)
        gram, products = lags.moments(lower, estimates, self._further)
        return gram, self.in_basis(products[:, : -self.neqs])
