"""A linear map of the lagged levels, so that their cross-products do not lose precision.

Cointegrated levels are nearly collinear, and cross-products square their condition number. The map
makes the observed levels orthonormal. Bootstrap draws resemble the data, so it leaves them well
conditioned too.
"""

import weakref
from dataclasses import dataclass
from typing import Any

import numpy as np

from vecm_garch.core.linalg import Array, as_contiguous, solve_lower, upper_factor
from vecm_garch.kernels.moment_layout import Layout, layout_of
from vecm_garch.regression.residual_lags import ResidualLags
from vecm_garch.regression.samples import DeterministicTerms, SampleBatch

ROUNDING = 1e-13
_CACHE: weakref.WeakKeyDictionary[Any, dict[Any, Any]] = weakref.WeakKeyDictionary()


def _cached(make: Any, owner: Any, *options: int) -> Any:
    """Build once for each `owner`. The tests of all ranks ask for the same preconditioner."""
    known = _CACHE.setdefault(owner, {})
    return known.get(options) or known.setdefault(options, make(owner, *options))


@dataclass(frozen=True, eq=False)
class FixedTermLayout:
    """The deterministic and exogenous terms, and the differences of those that vary over time.

    Their values before the sample repeat the first one.
    """

    fixed: Array
    steps: Array
    is_time_varying: np.ndarray
    layout: Layout
    lags: ResidualLags | None

    @classmethod
    def of(cls, terms: DeterministicTerms, neqs: int, resid_lags: int) -> "FixedTermLayout":
        basis = terms.orthonormal[0]
        dates = np.arange(-terms.lags - resid_lags, terms.nobs).clip(0)
        fixed = np.vstack([basis, terms.restricted])[:, dates]
        steps = np.diff(fixed, prepend=fixed[:, :1])
        is_time_varying = np.abs(steps).max(axis=1) > ROUNDING * np.abs(fixed).max(axis=1)
        n_steps = min(int(is_time_varying.sum()), terms.n_levels(neqs))
        layout = layout_of(
            neqs, terms.lags, resid_lags, len(basis), tuple(is_time_varying.tolist()), n_steps
        )
        lags = ResidualLags.of(terms, neqs, resid_lags) if resid_lags else None
        return cls(fixed, steps[is_time_varying], is_time_varying, layout, lags)


@dataclass(frozen=True, eq=False)
class Preconditioner:
    """With D the orthonormal unrestricted terms, the mixed levels are M = `mixes` [D; Z1].

    The inverse map is Z1 = `root` [D; M]. `fixed` holds the fixed terms, and then their
    differences. `weights` holds 1, -1, and the coefficients of ΔM on Δy and on those differences.
    """

    root: Array
    mixes: Array
    fixed: Array
    weights: Array
    shared: FixedTermLayout

    @classmethod
    def of(cls, sample: SampleBatch, resid_lags: int = 0) -> "Preconditioner":
        """Prepare for draws like this sample, and for their residuals' lags up to `resid_lags`."""
        return _cached(cls._build, sample, resid_lags)

    @classmethod
    def _build(cls, sample: SampleBatch, resid_lags: int) -> "Preconditioner":
        basis, triangle = sample.terms.orthonormal
        factor = sample.factor
        neqs = sample.neqs
        shared = _cached(FixedTermLayout.of, sample.terms, neqs, resid_lags)
        levels = factor.lower[0, factor.n_short : -neqs, :-neqs]
        n = len(basis)
        on_basis = levels[:, :n] * np.sign(triangle.diagonal() * factor.lower[0].diagonal()[:n])
        level_root = upper_factor(levels[:, n:].T).T
        mixes = solve_lower(
            level_root, np.concatenate([-on_basis, np.eye(len(level_root))], axis=1)
        )
        on_fixed = np.concatenate([mixes[:, :n], mixes[:, n + neqs :]], axis=1)
        steps = shared.steps
        on_steps = on_fixed[:, shared.is_time_varying]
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
