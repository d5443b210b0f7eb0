"""The moments of a draw's lagged residuals, from sums that were taken before its estimates.

Write z for (short, levels, target) and a for (target, fixed terms). A residual e mixes z, so its
step mixes z's. That gives Σ e_{t-j} a'_t from the same sum at j − 1, and the rest of z_t is a shift
of z_{t-1}. What remains are the two ends of each sum.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from vecm_garch.core.jit import WIDTH, Kernel, Lanes, Part
from vecm_garch.core.linalg import Array, transpose
from vecm_garch.regression.moments import plain, stack_lags
from vecm_garch.regression.samples import Terms

load, store, splat = map(Lanes, ("load", "store", "splat"))
scratch, take, give = map(Lanes, ("scratch", "take", "give"))


@Part
def _dot(x: Array, at: int, y: Array, start: int, stride: int, count: int) -> float:
    total = splat(0.0)
    for k in range(count):
        total += load(x, at + k) * load(y, start + k * stride)
    return total


@Kernel
def _lag_moments(
    lower: Array,
    weights: Array,
    further: Array,
    update: tuple[np.ndarray, np.ndarray, Array],
    n_now: int,
    gram: Array,
    products: Array,
) -> None:
    """Fill `gram` and `products`. The residuals' `weights` are given for z, then for `further`.

    That holds, for each of h lags, the products of a with the step of z; then z before the first
    date, and at the last dates, the latest first; then a at the first dates. The `update` is a
    sparse matrix. It takes Σ e z' at a lag, the fall of Σ e a', and the last e z' to the next lag.
    """
    (size, width), neqs, (sources, targets, factors) = (
        (lower.shape[1], gram.shape[1]),
        weights.shape[2],
        update,
    )
    h, one = width // neqs - 1, np.intp(1)
    before, latest = h * n_now, h * (n_now + 1)
    root, mixes, sums = scratch(size * size), scratch(2 * neqs * size), scratch(further.shape[1])
    mixed, state, ends = scratch(latest + h), scratch(2 * size + n_now), scratch(width)
    found, own = scratch(size * width), scratch(width * width)
    for first in range(0, len(lower), WIDTH):
        take(lower, first, 0, len(root), root, 0)
        take(weights, first, 0, len(mixes), mixes, 0)
        take(further, first, 0, len(sums), sums, 0)
        for i in range(neqs):
            for n in range(len(mixed)):
                store(mixed, n, _dot(mixes, (neqs + i) * size, sums, n * size, one, size))
            for k in range(size):
                store(state, k, _dot(mixes, i * size + k, root, k * size + k, size, size - k))
            for k in range(size):
                store(found, k * width + i, _dot(root, k * size, state, 0 * one, one, k + 1))
            for j in range(h):
                at, end = j * neqs + i, load(mixed, latest + j)
                store(ends, at, end)
                for k in range(size):
                    store(state, k, load(found, k * width + at))
                    store(state, size + n_now + k, end * load(sums, latest * size + k))
                    store(found, k * width + at + neqs, splat(0.0))
                for k in range(n_now):
                    fall, earliest = load(mixed, j * n_now + k), len(mixed) * size + k
                    for t in range(j + 1):  # before the first date a residual is zero, not a mix
                        step = load(sums, earliest + t * n_now)
                        step -= load(sums, earliest + (t - 1) * n_now) if t else splat(0.0)
                        fall += load(mixed, before + j - t) * step
                    store(state, size + k, fall)
                for n in range(len(factors)):
                    to = targets[np.uintp(n)] * width + at + neqs
                    more = splat(factors[np.uintp(n)]) * load(state, sources[np.uintp(n)])
                    store(found, to, load(found, to) + more)
        for m in range(width):
            for n in range(m, width):
                if m < neqs:
                    value = _dot(mixes, m * size, found, n, width, size)
                else:
                    value = load(own, (m - neqs) * width + n - neqs)
                    value -= load(ends, m - neqs) * load(ends, n - neqs)
                store(own, m * width + n, value)
                store(own, n * width + m, value)
        give(gram, first, 0, len(own), own, 0)
        give(products, first, 0, (size - neqs) * width, found, 0)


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
    def of(cls, terms: Terms, neqs: int, h: int) -> "ResidualLags":
        (basis, triangle), n_short = terms.orthonormal, terms.n_short(neqs)
        unit = np.eye(n_short + terms.n_levels(neqs) + neqs)
        cuts = len(basis), n_short, n_short + neqs, len(unit) - neqs
        outside, short, levels, inside, target = (
            unit[a:b] for a, b in itertools.pairwise((0, *cuts, None))
        )
        shift = np.vstack([target, short])[: len(short)].T @ short + (levels + target).T @ levels
        # Levels far from zero would magnify any rounding between them and the constant. So the
        # fixed terms' means are shifted as the levels are, and a brings only the rest.
        fixed, means = np.vstack([outside, inside]), np.zeros_like(unit)
        for k in np.flatnonzero(np.ptp(terms.fixed, axis=1) == 0)[:1]:
            means = np.outer(fixed[k], (terms.fixed / terms.fixed[k, 0]).mean(axis=1) @ fixed)
        units, now = unit.copy(), np.vstack([target, fixed])
        units[: len(basis), : len(basis)] = triangle
        update = np.vstack(
            [shift + now.T @ now, now @ units @ (means - unit), -units @ (shift + means)]
        )
        sources, targets = map(plain, np.nonzero(update))
        known = np.vstack([basis, terms.restricted])
        steps = np.diff(known[:, np.arange(-h, terms.nobs).clip(0)])
        shared = stack_lags(steps[None], 0, h - 1, terms.nobs)[0] @ known.T
        shared = transpose(shared.reshape(h, len(known), len(known)))
        return cls(
            units, (sources, targets, update[sources, targets]), shared, fixed.argmax(axis=1)
        )

    def moments(self, lower: Array, weights: Array, further: Array) -> tuple[Array, Array]:
        """Return the products of lags 0 to h of weights · z with themselves and the regressors."""
        (count, neqs, size), (h, n_fixed, _) = weights.shape, self.shared.shape
        n_now, width = neqs + n_fixed, (h + 1) * neqs
        rows = np.arange(h * n_now).reshape(h, n_now, 1)[:, neqs:]
        further[:, rows * size + self.columns] = self.shared
        both = np.stack(
            [weights, (weights.reshape(-1, size) @ self.units.T).reshape(weights.shape)], 1
        )
        gram, products = np.empty((count, width, width)), np.empty((count, size - neqs, width))
        _lag_moments(plain(lower), both, further, self.update, n_now, gram, products)
        return gram, products
