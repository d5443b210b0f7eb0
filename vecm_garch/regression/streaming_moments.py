"""Bootstrap samples of one system whose moments are summed as they are made."""

from typing import Any

import numpy as np

from vecm_garch.core.linalg import Array, as_contiguous
from vecm_garch.core.parallel import cached_property
from vecm_garch.kernels import small_matrices
from vecm_garch.kernels.moment_sums import moment_sums
from vecm_garch.kernels.unmixing import unmix_levels
from vecm_garch.kernels.var_recursion import kernel_arguments
from vecm_garch.regression.preconditioner import Preconditioner
from vecm_garch.regression.samples import DeterministicTerms, SampleBatch
from vecm_garch.regression.system import Estimates, System

LARGEST = 150_000  # K³ lags², past which the lists of terms grow too long
MAX_INFLATION = 1e6  # of 1 / (1 − R²) among the levels, past which moments are too imprecise
PATH_FLOATS = 2**20  # of the paths of such samples that are simulated at once


def streaming_pays(samples: SampleBatch) -> bool:
    """Tell whether compiled draws of these samples' model are quicker without their paths."""
    is_small = 0 < samples.neqs**3 * samples.terms.lags**2 <= LARGEST
    return len(samples) == 1 and is_small


class StreamingMoments(SampleBatch):
    """Bootstrap samples whose paths are simulated only if they are needed.

    Levels can be large and nearly collinear, so they are mixed by the observed sample's
    `preconditioner` first. A sample that this leaves too collinear is factored from its path.
    """

    def __init__(
        self,
        terms: DeterministicTerms,
        system: System,
        shocks: tuple[Array, Array | None],
        preconditioner: Preconditioner,
    ) -> None:
        assert len(system.coefs) == 1, "the kernel gives every sample the same coefficients"
        self.terms = terms
        self.system = system
        self.shocks = shocks
        self.preconditioner = preconditioner
        self.neqs, self.nobs = shocks[0].shape[1:]

    def __len__(self) -> int:
        return max(len(part) for part in self.shocks if part is not None)

    @cached_property
    def paths(self) -> Array:  # type: ignore[override]
        return self.system.simulate(*self.shocks)

    def _mixed_moments(self) -> Array:
        """Return the lower triangle of each sample's moments, in the preconditioner's terms."""
        system = self.system
        preconditioner = self.preconditioner
        layout = preconditioner.shared.layout
        n_short = self.terms.n_short(self.neqs)
        size = n_short + self.terms.n_levels(self.neqs) + self.neqs
        moments = np.empty((len(self), size, size))
        self._resid_lag_sums = np.empty((len(self), layout.n_resid_lag_sums))
        moment_sums(
            *kernel_arguments(
                system.coefs, system.drift, system.initial, *self.shocks, layout.window
            ),
            preconditioner.fixed,
            (preconditioner.mixes.ravel(), layout.sources, layout.tiles),
            (*layout.plan, preconditioner.weights, *layout.kept),
            moments.reshape(len(self), -1),
            self._resid_lag_sums,
        )
        restricted = range(n_short, n_short + len(self.terms.restricted))
        for k in (*range(len(self.terms.unrestricted)), *restricted):
            moments[:, k, k] = 1.0
        return moments

    def _lower(self) -> Array:
        terms = self.terms
        root = self.preconditioner.root
        unrestricted = slice(len(terms.unrestricted))
        levels = slice(terms.n_short(self.neqs), -self.neqs)
        lower = self._mixed_moments()
        small_matrices.cholesky(lower)
        inflation = np.empty((len(self), 1))
        unmix_levels(lower, as_contiguous(root[:, unrestricted.stop :]), self.neqs, inflation)
        lower[:, levels, unrestricted] += root[:, unrestricted]
        triangle = terms.orthonormal_fixed[1][unrestricted, unrestricted]
        lower[:, unrestricted, unrestricted] = triangle.T

        thin = np.flatnonzero(~(inflation < MAX_INFLATION))
        together = max(PATH_FLOATS // (self.neqs * self.nobs), 1)
        for first in range(0, len(thin), together):
            some = thin[first : first + together]
            lower[some] = SampleBatch(terms, self._paths_of(some)).factor.lower
        return lower

    def _paths_of(self, which: slice | np.ndarray) -> Array:
        return self.system.simulate(*self._of(which))

    def _of(self, which: slice | np.ndarray) -> Any:
        return tuple(x if x is None or len(x) == 1 else x[which] for x in self.shocks)

    def _overwrite(self, failed: np.ndarray, good: int) -> None:
        self.shocks = self._of(np.where(failed, good, np.arange(len(self))))
        self._resid_lag_sums[failed] = self._resid_lag_sums[good]
        vars(self).pop("paths", None)

    def residual_moments(self, estimates: Estimates, h: int) -> tuple[Array, Array]:
        lags = self.preconditioner.shared.lags
        if not lags or h != len(lags.shared):
            return super().residual_moments(estimates, h)
        gram, products = lags.moments(
            self.factor.lower, estimates.residual_weights(), self._resid_lag_sums
        )
        return gram, self.in_basis(products)
