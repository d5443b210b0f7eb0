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
    """The orthonormal fixed terms, and the differences of those that vary over time.

    Their values before the sample repeat the first one.
    """

    fixed: Array
    steps: Array
    is_time_varying: np.ndarray
    layout: Layout
    lags: ResidualLags | None

    @classmethod
    def of(cls, terms: DeterministicTerms, neqs: int, resid_lags: int) -> "FixedTermLayout":
        dates = np.maximum(np.arange(-terms.lags - resid_lags, terms.nobs), 0)
        fixed = terms.orthonormal_fixed[0].take(dates, axis=1)
        steps = np.diff(fixed, prepend=fixed[:, :1])
        is_time_varying = np.abs(steps).max(axis=1) > ROUNDING * np.abs(fixed).max(axis=1)
        n_steps = min(int(is_time_varying.sum()), neqs)
        layout = layout_of(
            neqs,
            terms.lags,
            resid_lags,
            len(terms.unrestricted),
            tuple(is_time_varying.tolist()),
            n_steps,
        )
        lags = ResidualLags.of(terms, neqs, resid_lags) if resid_lags else None
        return cls(fixed, steps[is_time_varying], is_time_varying, layout, lags)


@dataclass(frozen=True, eq=False)
class Preconditioner:
    """With F the orthonormal fixed terms, the mixed levels are M = `mixes` [F; y_{t-1}].

    The inverse map is Z1 = `root` [F; M], where Z1 holds y_{t-1} and then the restricted terms.
    `fixed` holds F, and then its differences. `weights` holds 1, -1, and the coefficients of ΔM on
    Δy and on those differences.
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
        terms = sample.terms
        neqs = sample.neqs
        basis, triangle = terms.orthonormal_fixed
        n_fixed = len(basis)
        shared = _cached(FixedTermLayout.of, terms, neqs, resid_lags)

        series = sample.paths[0, :, -terms.nobs - 1 : -1]
        on_basis = series @ basis.T
        series_root = upper_factor((series - on_basis @ basis).T).T
        root = np.zeros((terms.n_levels(neqs), n_fixed + neqs))
        root[:neqs, :n_fixed] = on_basis
        root[:neqs, n_fixed:] = series_root
        root[neqs:, :n_fixed] = triangle.T[len(terms.unrestricted) :]
        mixes = solve_lower(series_root, np.concatenate([-on_basis, np.eye(neqs)], axis=1))

        steps = shared.steps
        on_steps = mixes[:, :n_fixed][:, shared.is_time_varying]
        if len(steps) > neqs:  # the kernel then needs fewer rows if they are mixed beforehand
            steps = on_steps @ steps
            on_steps = np.eye(neqs)
        weights = np.concatenate([mixes[:, n_fixed:], on_steps], axis=1).ravel()
        return cls(
            root,
            as_contiguous(mixes),
            np.concatenate([shared.fixed, steps]),
            np.concatenate([[1.0, -1.0], weights]),
            shared,
        )
