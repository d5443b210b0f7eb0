"""The moments of a draw's lagged residuals, from sums that were taken before its estimates.

Write z for (short, levels, target) and a for (target, fixed terms). A residual e mixes z, so its
step mixes z's. That gives Σ e_{t-j} a'_t from the same sum at j − 1, and the rest of z_t is a shift
of z_{t-1}. What remains are the two ends of each sum.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from vecm_garch.core.linalg import Array, as_contiguous, transpose
from vecm_garch.kernels.lagged_sums import stack_lags
from vecm_garch.kernels.residual_lag_sums import lag_moments
from vecm_garch.regression.samples import DeterministicTerms


@dataclass(frozen=True, eq=False)
class ResidualLags:
    """In the bootstrap's sums the fixed terms are orthonormal; `units` takes that z to the data's.

    `shared` holds those terms' products with the lags of their steps, (h, ·, ·), and `columns`
    their places in z.
    """

    units: Array
    update: tuple[np.ndarray, np.ndarray, Array]
    shared: Array
    columns: np.ndarray

    @classmethod
    def of(cls, terms: DeterministicTerms, neqs: int, h: int) -> "ResidualLags":
        basis, triangle = terms.orthonormal_fixed
        n_short = terms.n_short(neqs)
        unit = np.eye(n_short + terms.n_levels(neqs) + neqs)
        cuts = len(terms.unrestricted), n_short, n_short + neqs, len(unit) - neqs
        outside, short, levels, inside, target = (
            unit[a:b] for a, b in itertools.pairwise((0, *cuts, None))
        )
        shift = np.vstack([target, short])[: len(short)].T @ short + (levels + target).T @ levels
        # Levels far from zero would magnify any rounding between them and the constant. So the
        # fixed terms' means are shifted as the levels are, and a brings only the rest.
        fixed = np.vstack([outside, inside])
        means = np.zeros_like(unit)
        for k in np.flatnonzero(np.ptp(terms.fixed, axis=1) == 0)[:1]:
            means = np.outer(fixed[k], (terms.fixed / terms.fixed[k, 0]).mean(axis=1) @ fixed)
        units = unit.copy()
        now = np.vstack([target, fixed])
        places = fixed.argmax(axis=1)
        units[np.ix_(places, places)] = triangle
        update = np.vstack(
            [shift + now.T @ now, now @ units @ (means - unit), -units @ (shift + means)]
        )
        sources, targets = map(as_contiguous, np.nonzero(update))
        steps = np.diff(basis[:, np.arange(-h, terms.nobs).clip(0)])
        shared = stack_lags(steps[None], 0, h - 1, terms.nobs)[0] @ basis.T
        shared = transpose(shared.reshape(h, len(basis), len(basis)))
        return cls(units, (sources, targets, update[sources, targets]), shared, places)

    def moments(self, lower: Array, weights: Array, further: Array) -> tuple[Array, Array]:
        """Return the products of lags 0 to h of weights · z with themselves and the regressors."""
        count, neqs, size = weights.shape
        h, n_fixed, _ = self.shared.shape
        n_now = neqs + n_fixed
        width = (h + 1) * neqs
        rows = np.arange(h * n_now).reshape(h, n_now, 1)[:, neqs:]
        further[:, rows * size + self.columns] = self.shared
        both = np.stack(
            [weights, (weights.reshape(-1, size) @ self.units.T).reshape(weights.shape)], 1
        )
        gram = np.empty((count, width, width))
        products = np.empty((count, size - neqs, width))
        lag_moments(as_contiguous(lower), both, further, self.update, n_now, gram, products)
        return gram, products
