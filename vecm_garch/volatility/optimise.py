"""Maximise a likelihood, check that the result is a maximum, and estimate its covariance."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import optimize

from vecm_garch.core.linalg import Array

TOLERANCE = 1e-5  # on the gain in log-likelihood that a Newton step still promises
SINGULAR = 1e-8  # on the eigenvalues of the Hessian scaled to a unit diagonal
ROUNDS = 8


class Likelihood(Protocol):
    """A log-likelihood in parameters of order one; NaN outside its domain."""

    lower: Array

    def by_date(self, theta: Array) -> Array: ...

    def with_gradient(self, theta: Array) -> tuple[float, Array]: ...


@dataclass(frozen=True, eq=False)
class Maximum:
    theta: Array
    value: float
    converged: bool
    iterations: int
    information: Array  # minus the Hessian
    held: np.ndarray  # the parameters that their bound holds


def scores(likelihood: Likelihood, theta: Array) -> Array:
    """Return each date's gradient, a parameter to a row, by forward differences."""
    steps, centre = 1e-8 * np.maximum(np.abs(theta), 1e-2), likelihood.by_date(theta)
    moved = np.array([likelihood.by_date(theta + shift) for shift in np.diag(steps)])
    return (moved - centre) / steps[:, None]


def information(likelihood: Likelihood, theta: Array, curvature: Array) -> Array:
    """Return minus the Hessian, from the gradient a thousandth of a standard error either side."""
    steps = np.minimum(1e-3 / np.sqrt(np.abs(np.diag(curvature)) + 1), 1e-4)
    rows = np.array(
        [
            likelihood.with_gradient(theta - shift)[1] - likelihood.with_gradient(theta + shift)[1]
            for shift in np.diag(steps)
        ]
    ) / (2 * steps[:, None])
    return (rows + rows.T) / 2


def _spectrum(curvature: Array) -> tuple[Array, Array]:
    """Return λ and V with V' curvature V = diag(λ), after scaling to a unit diagonal."""
    scale = 1 / np.sqrt(np.abs(np.diag(curvature)) + 1e-12)
    values, vectors = np.linalg.eigh(curvature * np.outer(scale, scale))
    return values, scale[:, None] * vectors


def _whitening(curvature: Array) -> Array:
    """Return directions of unit curvature; along flat ones a step moves parameters by about one."""
    values, vectors = _spectrum(np.nan_to_num(curvature, posinf=0, neginf=0))
    return vectors / np.sqrt(np.abs(values) + (vectors**2).sum(axis=0))


def climb(
    likelihood: Likelihood, theta: Array, curvature: Array, tolerance: float, maxiter: int
) -> tuple[Array, int]:
    """Run quasi-Newton steps in coordinates that `curvature` makes round; return the best point."""
    axes, bounded = _whitening(curvature), np.isfinite(likelihood.lower)
    base = likelihood.with_gradient(theta)[0]
    best: list[Any] = [base, theta]

    def objective(x: Array) -> tuple[float, Array]:
        point = np.maximum(theta + axes @ x, likelihood.lower)
        value, gradient = likelihood.with_gradient(point)
        if not np.isfinite(value + gradient.sum()):
            return 1e10, np.zeros_like(x)
        if value > best[0]:
            best[:] = value, point
        return base - value, -gradient @ axes

    room, slopes = (theta - likelihood.lower)[bounded], axes[bounded]
    size = np.linalg.norm(slopes, axis=1)
    room, slopes = room / size, slopes / size[:, None]
    bounds = {"type": "ineq", "fun": lambda x: room + slopes @ x, "jac": lambda x: slopes}
    result = optimize.minimize(
        objective,
        np.zeros(len(theta)),
        jac=True,
        method="SLSQP",
        constraints=[bounds] if bounded.any() else [],
        options={"maxiter": maxiter, "ftol": tolerance},
    )
    return np.asarray(best[1]), max(int(result.nit), 1)


def outer_product(likelihood: Likelihood, theta: Array) -> Array:
    rows = scores(likelihood, theta)
    return rows @ rows.T


def _escape(likelihood: Likelihood, theta: Array, value: float, direction: Array) -> Array | None:
    """Return a higher point along a direction of upward curvature, if there is one."""
    points = [
        np.maximum(theta + sign * length * direction, likelihood.lower)
        for length in (1.0, 0.25, 0.05)
        for sign in (1, -1)
    ]
    values = np.nan_to_num([likelihood.by_date(point).sum() for point in points], nan=-np.inf)
    return points[values.argmax()] if values.max() > value + 10 * TOLERANCE else None


def maximise(likelihood: Likelihood, theta: Array, maxiter: int) -> Maximum:
    """Climb until a Newton step promises nothing more and no direction curves upward."""
    curvature, used = outer_product(likelihood, theta), 0
    for attempt in range(ROUNDS):
        theta, steps = climb(likelihood, theta, curvature, TOLERANCE / 100, maxiter - used)
        used += steps
        curvature = information(likelihood, theta, curvature)
        value, gradient = likelihood.with_gradient(theta)
        near = (theta - likelihood.lower) * np.sqrt(np.abs(np.diag(curvature)) + 1) < 1e-4
        held = near & (gradient <= 0)
        free = np.ix_(~held, ~held)
        converged = False
        if np.isfinite(curvature[free]).all():
            axes = np.eye(len(theta))[:, ~held] @ _whitening(curvature[free])
            converged = bool(np.sum((gradient @ axes) ** 2) / 2 < TOLERANCE)
            if converged and _spectrum(curvature[free])[0][0] < -SINGULAR:
                higher = _escape(likelihood, theta, value, axes[:, 0])
                converged = higher is None
                if higher is not None and used < maxiter and attempt < ROUNDS - 1:
                    theta = higher
        if converged or used >= maxiter:
            break
    return Maximum(np.where(held, likelihood.lower, theta), value, converged, used, curvature, held)


def covariance(likelihood: Likelihood, maximum: Maximum, robust: bool) -> Array:
    """Return the sandwich or the inverse Hessian; NaN where the Hessian is singular.

    At a bound the Hessian need not be definite. Parameters there are then taken as known.
    """
    cov = np.full_like(maximum.information, np.nan)
    for used in (np.ones(len(cov), bool), ~maximum.held):
        block = np.ix_(used, used)
        if not np.isfinite(maximum.information[block]).all():
            continue
        values, vectors = _spectrum(maximum.information[block])
        if values[0] > SINGULAR and np.diag(maximum.information[block]).min() > 1e-4:
            cov[block] = vectors / values @ vectors.T
            if robust:
                influence = cov[block] @ scores(likelihood, maximum.theta)[used]
                cov[block] = influence @ influence.T
            break
    return cov
