"""The moments of a draw's lagged residuals, from sums that were taken before its estimates.

Write z for (short, levels, target) and a for (target, fixed terms). A residual e mixes lags of the
series and the fixed terms, so its step mixes their steps. That gives Σ e_{t-j} a'_t from the same
sum at j − 1, and the rest of z_t is a shift of z_{t-1}. What remains are the ends of each sum.
"""

from dataclasses import dataclass

import numpy as np

from vecm_garch.core.linalg import Array, join, transpose
from vecm_garch.regression.moments import stack_lags
from vecm_garch.regression.samples import Samples, Terms
from vecm_garch.regression.system import Estimates


@dataclass(frozen=True, eq=False)
class ResidualLags:
    """z_{t+1} = z_t `shift` + a_{t+1} `place`, and `carry` is `shift` but also keeps a's part of z.

    In a, and in the kernel's sums, the fixed terms are orthonormal; `units` takes that z to the
    data's. `shared` holds their products with the lags of their steps, (h, ·, ·).
    """

    units: Array
    shift: Array
    place: Array
    carry: Array
    shared: Array

    @classmethod
    def of(cls, terms: Terms, neqs: int, h: int) -> "ResidualLags":
        (basis, triangle), n_short = terms.orthonormal, terms.n_short(neqs)
        unit = np.eye(n_short + terms.n_levels(neqs) + neqs)
        outside, short, levels, inside, target = np.split(
            unit, [len(basis), n_short, n_short + neqs, -neqs]
        )
        shift = np.vstack([target, short])[: len(short)].T @ short + (levels + target).T @ levels
        # Levels far from zero would magnify any rounding between them and the constant. So the
        # fixed terms' means are shifted as the levels are, and a brings only the rest.
        fixed, means = np.vstack([outside, inside]), np.zeros_like(unit)
        for k in np.flatnonzero(np.ptp(terms.fixed, axis=1) == 0)[:1]:
            means = np.outer(fixed[k], (terms.fixed / terms.fixed[k, 0]).mean(axis=1) @ fixed)
        units, now = unit.copy(), np.vstack([target, fixed])
        units[: len(basis), : len(basis)] = triangle
        known = np.vstack([basis, terms.restricted])
        steps = np.diff(known[:, np.arange(-h, terms.nobs).clip(0)])
        shared = stack_lags(steps[None], 0, h - 1, terms.nobs)[0] @ known.T
        return cls(
            now @ units,
            units @ (shift + means),
            now @ units @ (unit - means),
            shift + now.T @ now,
            transpose(shared.reshape(h, len(known), len(known))),
        )

    def _falls(self, terms: Terms, estimates: Estimates, further: Array) -> tuple[Array, Array]:
        """Return what each lag takes from Σ e z', and the last h residuals, the latest first."""
        (count, neqs, _), h, n_now = estimates.pi.shape, len(self.shared), len(self.place)
        slopes = estimates.coefs(terms).swapaxes(1, 2).reshape(count, neqs, -1)
        on_fixed = estimates.residual_weights().reshape(count * neqs, -1) @ self.units[neqs:].T
        mixes = join([np.eye(neqs)[None], -slopes, on_fixed.reshape(count, neqs, -1)], axis=2)
        width = mixes.shape[2]
        sums, earliest, last = np.split(
            further, np.cumsum([n_now + 2, 0]) * h * width + [0, h * n_now], 1
        )
        sums = sums.reshape(count, -1, width)
        sums[:, : -2 * h].reshape(count, h, n_now, width)[:, :, neqs:, width - n_now + neqs :] = (
            self.shared
        )
        falls, before, latest = np.split(mixes @ transpose(sums), [-2 * h, -h], axis=2)
        # Before the first date the sums took what the mixes give, where a residual is zero.
        gaps = np.subtract.outer(np.arange(h), np.arange(h))
        steps = np.diff(before, prepend=np.zeros((count, neqs, 2)))[:, :, (gaps + 1).clip(0)]
        extra = steps.reshape(count, -1, h) @ earliest.reshape(count, h, n_now)
        falls = (falls + extra.reshape(falls.shape)).reshape(-1, n_now) @ self.place
        beyond = latest[..., None] * (last @ self.shift)[:, None, None]
        return falls.reshape(beyond.shape) + beyond, latest

    def moments(
        self, samples: Samples, estimates: Estimates, further: Array
    ) -> tuple[Array, Array]:
        """Return the products of lags 0 to h of the residuals with themselves, and with z."""
        (falls, latest), weights = (
            self._falls(samples.terms, estimates, further),
            estimates.residual_weights(),
        )
        (count, neqs, h, size), lower = falls.shape, samples.factor.lower
        by_lag = [(weights @ lower @ transpose(lower)).reshape(-1, size)]
        for lag in range(h):
            by_lag.append(by_lag[-1] @ self.carry - falls[:, :, lag].reshape(-1, size))
        products = transpose(np.hstack([own.reshape(count, neqs, size) for own in by_lag]))
        gram, latest = (
            np.empty((count, *products.shape[2:] * 2)),
            transpose(latest).reshape(count, -1),
        )
        gram[:, :neqs] = weights @ products
        gram[:, neqs:, :neqs] = transpose(gram[:, :neqs, neqs:])
        ends = latest[:, :, None] * latest[:, None]
        for at in range(0, h * neqs, neqs):
            own = slice(at, at + neqs)
            gram[:, at + neqs : at + 2 * neqs, neqs:] = gram[:, own, :-neqs] - ends[:, own]
        return gram, products
