"""DCC's second step: the likelihood of the correlations, its maximum, and its linearisation.

The parameters are (a, b, g, 1/df), of which a model has those that are `used`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from vecm_garch.core import parallel
from vecm_garch.core.linalg import Array, as_contiguous, vech_layout
from vecm_garch.kernels import dcc_recursion
from vecm_garch.optimize import maximum_likelihood
from vecm_garch.volatility import student_t
from vecm_garch.volatility.bekk import elliptical
from vecm_garch.volatility.dcc import process

STARTS = np.array([[0.02, 0.96], [0.004, 0.99], [0.06, 0.85], [0.1, 0.3]])
AMPLE = 4000  # pairs of series times observations, from which only the best start is optimised
MARGIN = 1e-6  # by which a + b + δg stays under one
STEP = 1e-7
CHUNK = 2**16  # floats of Q at a time, which stay in cache


class Correlations:
    """The log-density of z, (K, T), without 2π; if `composite`, of all pairs, over K − 1."""

    def __init__(
        self, z: Array, used: np.ndarray, composite: bool, targets: Array | None = None
    ) -> None:
        self.z = as_contiguous(z)
        self.used = used
        self.composite = composite
        self.targets = process.targets_of(z) if targets is None else targets
        i, j, _ = vech_layout(len(z))
        self.packed = as_contiguous(self.targets[:, i, j])

    def filled(self, theta: Array) -> Array:
        point = np.zeros(4)
        point[self.used] = theta
        return point

    def _density(self, Q: Array, z: Array, tail: float | None) -> tuple[Array, Array, Array, Array]:
        """Return the values, and their slopes in Q, in z and in any `tail`."""
        neqs = len(z)
        variance_rows = np.diag(vech_layout(len(z))[2])
        if not self.composite:
            variances = Q[variance_rows]
            std = np.sqrt(variances)
            scaled = z * std
            values, d_Q, precision_resid, d_tail = elliptical(Q, scaled, tail)
            d_Q[variance_rows] += (1 - precision_resid * scaled) / (2 * variances)
            return values + np.log(std.prod(axis=0)), d_Q, -precision_resid * std, d_tail
        d_Q = np.zeros_like(Q)
        d_z = np.zeros_like(z)
        sums = np.zeros((3, z.shape[1]))
        dcc_recursion.pairwise(Q, z, tail or 0.0, d_Q, d_z, sums)
        values = -sums[2] / 2
        d_tail = sums[0]
        if tail is not None:
            values, d_tail = student_t.from_sums(tail, 2, len(Q) - neqs, sums[1], sums[2])
        results = values - sums[0] / 2, d_Q, d_z, d_tail[None][: tail is not None]
        return tuple(np.divide(x, neqs - 1, out=x) for x in results)  # type: ignore[return-value]

    def by_date(self, theta: Array, back: tuple[Array, Array] | None = None) -> tuple[Array, Array]:
        """Return the values and the scores; `back` receives the direct slopes in Q and in z."""
        point = self.filled(theta)
        size = self.packed.shape[1]
        nobs = self.z.shape[1]
        values = np.empty(nobs)
        scores = np.zeros((4, nobs))
        state = np.zeros((3, size))
        length = max(CHUNK // size, 32)
        moving = 2 + self.used[2]
        for dates in (slice(first, first + length) for first in range(0, nobs, length)):
            z = as_contiguous(self.z[:, dates])
            Q, *_ = paths = np.empty((4, size, z.shape[1]))
            dcc_recursion.advance(z, self.packed, point[:3], state, Q, paths[1:])
            values[dates], d_Q, d_z, d_tail = self._density(
                Q, z, point[3] if self.used[3] else None
            )
            scores[:moving, dates] = np.einsum("pst,st->pt", paths[1 : 1 + moving], d_Q)
            scores[3 : 3 + len(d_tail), dates] = d_tail
            if back:
                back[0][:, dates] = d_Q
                back[1][:, dates] = d_z
        return values, scores[self.used]

    def limits(self) -> tuple[Array, Array]:
        """Return the rows and bounds of the constraints rows·θ ≥ bounds; the lower bounds first."""
        rows = np.r_[np.eye(4), [[-1, -1, -process.reach(self.targets), 0], [0, 0, 0, -1]]]
        kept = np.r_[self.used, True, self.used[3]]
        return rows[np.ix_(kept, self.used)], np.array(
            [0, 0, 0, student_t.LEAST, MARGIN - 1, -0.499]
        )[kept]

    def _local_maximum(
        self, theta: Array, first: tuple[Array, Array], maxiter: int
    ) -> tuple[float, Array, int]:
        rows, bounds = self.limits()
        base = first[0].sum()
        axes = maximum_likelihood.whitening(first[1] @ first[1].T)
        best = [(base, theta)]

        def objective(x: Array) -> tuple[float, Array]:
            parallel.stop_if_cancelled()
            point = np.maximum(theta + axes @ x, bounds[: len(theta)])
            values, scores = self.by_date(point) if x.any() else first
            if not np.isfinite(values.sum()):
                return 1e10, 0 * x
            if (rows @ point >= bounds - MARGIN / 10).all():
                best.append((values.sum(), point))
            return base - values.sum(), -scores.sum(axis=1) @ axes

        room = {
            "type": "ineq",
            "fun": lambda x: rows @ (theta + axes @ x) - bounds,
            "jac": lambda x: rows @ axes,
        }
        options = {"maxiter": maxiter, "ftol": maximum_likelihood.TOLERANCE / 10}
        result = optimize.minimize(
            objective, 0 * theta, jac=True, method="SLSQP", constraints=[room], options=options
        )
        return *max(best, key=lambda item: item[0]), int(result.nit)

    def maximise(self, how: str, start: Array | None, maxiter: int) -> tuple[Array, int]:
        """Return the best point, and the steps that it took."""
        ample = how == "single" or (
            how == "standard" and (self.packed.shape[1] - len(self.z)) * self.z.shape[1] >= AMPLE
        )
        pairs = STARTS[: 3 if ample else 4]
        starts = list(
            np.c_[pairs, pairs[:, 0] / 4, np.full(len(pairs), student_t.START)][:, self.used]
        )
        if start is not None:
            starts = [start] + starts * (how != "single")
        tried = [(theta, self.by_date(theta)) for theta in starts]
        if ample:
            tried = [max(tried, key=lambda item: np.nan_to_num(item[1][0].sum(), nan=-np.inf))]
        if not all(np.isfinite(trial[0].sum()) for _, trial in tried):
            raise ValueError(
                "The correlations are singular at the start. Drop a series that repeats others."
            )
        return max(
            (self._local_maximum(*trial, maxiter) for trial in tried), key=lambda end: end[0]
        )[1:]


@dataclass(frozen=True, eq=False)
class Linearised:
    """The scores by date, and the slopes of their sum in θ, in z and in the targets."""

    values: Array
    scores: Array
    information: Array
    on_z: Array
    on_targets: Array

    @classmethod
    def at(cls, model: Correlations, theta: Array) -> "Linearised":
        """Each is a difference of exact gradients, which one backward pass gives."""
        d_Q = np.empty((model.packed.shape[1], model.z.shape[1]))

        def gradients(theta: Array) -> tuple[Array, ...]:
            d_z = np.empty_like(model.z)
            d_targets = np.empty_like(model.packed)
            values, scores = model.by_date(theta, (d_Q, d_z))
            dcc_recursion.carry_back(model.z, model.filled(theta)[:3], d_Q, d_z, d_targets)
            return values, scores, scores.sum(axis=1), d_z, d_targets

        centre, *moved = map(gradients, theta + STEP * np.eye(len(theta) + 1, len(theta), -1))
        hessian, *other_slopes = (
            (np.array([shifted[k] for shifted in moved]) - centre[k]) / STEP for k in (2, 3, 4)
        )
        return cls(centre[0], centre[1], -(hessian + hessian.T) / 2, *other_slopes)

    def through_targets(self, z: Array) -> Array:
        """Return what each date adds to the summed scores by its part in the targets."""
        i, j, _ = vech_layout(len(z))
        lower = np.zeros((*self.on_targets.shape[:2], len(z), len(z)))
        lower[:, :, i, j] = self.on_targets
        parts = np.array([z, z.clip(None, 0)])
        terms = np.array([(row @ parts * parts).sum(axis=(0, 1)) for row in lower])
        return (terms - terms.mean(axis=1, keepdims=True)) / z.shape[1]
