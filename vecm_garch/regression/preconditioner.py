"""The coordinates in which the draws from a sample keep their digits."""

import weakref
from dataclasses import dataclass
from typing import Any

import numpy as np

from vecm_garch.core.linalg import Array, as_contiguous, solve_lower, upper_factor
from vecm_garch.kernels.moment_layout import Layout, layout_of
from vecm_garch.regression.residual_lags import ResidualLags
from vecm_garch.regression.samples import DeterministicTerms, SampleBatch

ROUNDING = 1e-13
_MADE: weakref.WeakKeyDictionary[Any, dict[Any, Any]] = weakref.WeakKeyDictionary()


def _once(make: Any, owner: Any, *options: int) -> Any:
    """Each rank's test asks for the same frame, and a study's samples have the same terms."""
    known = _MADE.setdefault(owner, {})
    return known.get(options) or known.setdefault(options, make(owner, *options))


@dataclass(frozen=True, eq=False)
class FixedTermLayout:
    """The fixed terms, which stand still before the first date, and the steps of the `moving`."""

    fixed: Array
    steps: Array
    moving: np.ndarray
    layout: Layout
    lags: ResidualLags | None

    @classmethod
    def of(cls, terms: DeterministicTerms, neqs: int, reach: int) -> "FixedTermLayout":
        basis = terms.orthonormal[0]
        dates = np.arange(-terms.lags - reach, terms.nobs).clip(0)
        fixed = np.vstack([basis, terms.restricted])[:, dates]
        steps = np.diff(fixed, prepend=fixed[:, :1])
        moving = np.abs(steps).max(axis=1) > ROUNDING * np.abs(fixed).max(axis=1)
        n_steps = min(int(moving.sum()), terms.n_levels(neqs))
        layout = layout_of(neqs, terms.lags, reach, len(basis), tuple(moving.tolist()), n_steps)
        lags = ResidualLags.of(terms, neqs, reach) if reach else None
        return cls(fixed, steps[moving], moving, layout, lags)


@dataclass(frozen=True, eq=False)
class Preconditioner:
    """The observed levels are `root` times the orthonormal fixed terms and rows like them.

    `mixes` undoes that. `fixed` holds the terms, and then rows of their steps. The `weights` are
    one, minus one, and those of the changes and the steps in a mix's step.
    """

    root: Array
    mixes: Array
    fixed: Array
    weights: Array
    shared: FixedTermLayout

    @classmethod
    def of(cls, sample: SampleBatch, reach: int = 0) -> "Preconditioner":
        """Prepare for draws like this sample, and for their residuals' lags up to `reach`."""
        return _once(cls._made, sample, reach)

    @classmethod
    def _made(cls, sample: SampleBatch, reach: int) -> "Preconditioner":
        basis, triangle = sample.terms.orthonormal
        factor = sample.factor
        neqs = sample.neqs
        shared = _once(FixedTermLayout.of, sample.terms, neqs, reach)
        levels = factor.lower[0, factor.n_short : -neqs, :-neqs]
        n = len(basis)
        on_basis = levels[:, :n] * np.sign(triangle.diagonal() * factor.lower[0].diagonal()[:n])
        level_root = upper_factor(levels[:, n:].T).T
        mixes = solve_lower(
            level_root, np.concatenate([-on_basis, np.eye(len(level_root))], axis=1)
        )
        on_fixed = np.concatenate([mixes[:, :n], mixes[:, n + neqs :]], axis=1)
        steps = shared.steps
        on_steps = on_fixed[:, shared.moving]
        if len(steps) > len(level_root):
            steps = on_steps @ steps
            on_steps = np.eye(len(level_root))
        weights = np.concatenate([mixes[:, n : n + neqs], on_steps], axis=1).ravel()
        return cls(
            np.concatenate([on_basis, level_root], axis=1),
            as_contiguous(mixes),
            as_contiguous(np.concatenate([shared.fixed, steps])),
            np.concatenate([[1.0, -1.0], weights]),
            shared,
        )
