"""DCC's first step: each series' own GARCH(1, 1) or GJR, by Gaussian quasi-likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from vecm_garch.core.linalg import Array
from vecm_garch.kernels import dcc_recursion
from vecm_garch.optimize import maximum_likelihood
from vecm_garch.optimize.newton import Objective, minimise
from vecm_garch.volatility.dcc import process
from vecm_garch.volatility.search import STARTS

LONG = 2000  # rows from which a few of the starts are enough
FEW = [1, 0, 4]
LEAST = 1e-12
PERSISTENCE = np.array([0, 0.5, 0.5, 1])
CAP = 0.9999


def spread(asymmetric: bool) -> Array:
    """Return what takes a series' parameters to (ω, the weights on rises and on falls, b)."""
    return np.eye(4) if asymmetric else np.eye(3)[:, [0, 1, 1, 2]]


def _objective(resid: Array, series: np.ndarray, wide: Array) -> Objective:
    def objective(points: Array, which: np.ndarray) -> tuple[Array, Array, Array]:
        out = np.empty(len(points)), np.empty((len(points), 4)), np.empty((len(points), 4, 4))
        dcc_recursion.margin_losses(resid, series[which], points @ wide, out)
        return out[0], out[1] @ wide.T, wide @ out[2] @ wide.T

    return objective


@dataclass(frozen=True, eq=False)
class Margins:
    """`theta` and `information` have an entry per series, whose mean square is one."""

    resid: Array
    theta: Array
    information: Array
    converged: np.ndarray

    @classmethod
    def fit(
        cls, resid: Array, asymmetric: bool, how: str, start: Array | None, maxiter: int
    ) -> "Margins":
        neqs, nobs = resid.shape
        pairs = np.array(STARTS)
        if how == "single" or (how == "standard" and nobs >= LONG):
            pairs = pairs[FEW[: 1 if how == "single" else None]]
        columns = [0] * (1 + asymmetric) + [1]
        starts = np.tile(np.c_[1 - pairs.sum(axis=1), pairs[:, columns]], (neqs, 1, 1))
        if start is not None:
            starts = np.concatenate(
                [start[:, None], starts[:, : len(pairs) * (how != "single")]], 1
            )
        count, size = starts.shape[1:]
        objective = _objective(resid, np.arange(neqs).repeat(count), spread(asymmetric))
        bounds = np.eye(1, size)[0] * LEAST, np.r_[np.full(size - 1, np.inf), 1]
        points, loss, converged = minimise(objective, starts.reshape(-1, size), maxiter, bounds)
        best = (loss - 1e-9 * converged).reshape(neqs, count).argmin(axis=1) + count * np.arange(
            neqs
        )
        return cls(resid, points[best], nobs * objective(points[best], best)[2], converged[best])

    @property
    def persistent(self) -> np.ndarray:
        """The series whose variance would never return, or hardly."""
        return np.flatnonzero(self.wide @ PERSISTENCE > CAP + 1e-12)

    def capped(self, maxiter: int) -> "Margins":
        """Refit those at a persistence of `CAP`, which takes the place of b."""
        which = self.persistent
        size = self.theta.shape[1]
        if not len(which):
            return self
        wide = spread(size == 4)
        to_b = np.eye(size)
        to_b[:-1, -1] = -(wide @ PERSISTENCE)[:-1]
        bounds = np.r_[LEAST, np.zeros(size - 2), CAP], np.r_[np.inf, np.full(size - 1, CAP)]
        objective = _objective(self.resid, which, to_b @ wide)
        points, _, done = minimise(objective, self.theta[which], maxiter, bounds)
        theta, information, converged = (
            x.copy() for x in (self.theta, self.information, self.converged)
        )
        theta[which] = (points @ to_b).clip(0)
        converged[which] = done
        curvature = _objective(self.resid, which, wide)(theta[which], np.arange(len(which)))[2]
        information[which] = self.resid.shape[1] * curvature
        return Margins(self.resid, theta, information, converged)

    @property
    def wide(self) -> Array:
        return self.theta @ spread(self.theta.shape[1] == 4)

    @property
    def held(self) -> np.ndarray:
        return (self.theta <= LEAST) | (self.theta >= 1) & np.eye(self.theta.shape[1], dtype=bool)[
            -1
        ]

    def linearised(self) -> tuple[Array, Array, Array, np.ndarray]:
        """Return z, its slopes, each date's influence on the estimates, and those without one."""
        h = process.variances(self.wide, self.resid)
        sources = process.news(self.resid)
        sources = np.concatenate([sources, np.c_[np.ones(len(h)), h[:, :-1]][:, None]], axis=1)
        slopes = [
            signal.lfilter([1], [1, -b], x[:, :-1])
            for b, x in zip(self.wide[:, 3], sources, strict=True)
        ]
        z = self.resid / np.sqrt(h[:, :-1])
        halves = spread(self.theta.shape[1] == 4) @ np.array(slopes) / (2 * h[:, None, :-1])
        parts = map(maximum_likelihood.usable_inverse, self.information, self.theta, self.held)
        inverses, unknown = map(np.array, zip(*parts, strict=True))
        return z, -z[:, None] * halves, inverses @ (halves * (z**2 - 1)[:, None]), unknown
