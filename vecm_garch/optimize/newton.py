"""Newton's method with Marquardt's damping, on a batch of small problems at once."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from vecm_garch.core.linalg import Array, diagonal, transpose
from vecm_garch.regression import moments

# The loss, its gradient and its Hessian at some points, given which problems those belong to.
Objective = Callable[[Array, np.ndarray], tuple[Array, Array, Array]]
TOLERANCE = 1e-9  # of the gradient, over the root of the curvature
ROUNDING = 1e-13
DAMPING = 1e-12, 1e-3, 1e12  # the least, the first and the most
FEW = 16  # problems up to which LAPACK, one at a time, is quicker than a batch in NumPy


def solve_definite(matrices: Array, rhs: Array) -> Array:
    """Solve each symmetric system; NaN where it is not positive definite."""
    lower = moments.cholesky(matrices)
    half = moments.forward_solve(lower, rhs)
    return moments.forward_solve(transpose(lower)[:, ::-1, ::-1], half[:, ::-1])[:, ::-1]


def _newton_steps(gradient: Array, hessian: Array) -> Array:
    """Return each problem's step; NaN where its Hessian is not positive definite."""
    if len(gradient) > FEW:
        return -solve_definite(hessian, gradient[..., None])[..., 0]
    steps = np.empty_like(gradient)
    for k in range(len(gradient)):
        _, solution, has_failed = lapack.dposv(hessian[k], gradient[k], lower=True)
        steps[k] = np.nan if has_failed else -solution
    return steps


def _step(gradient: Array, hessian: Array, damping: Array) -> Array:
    """Return the damped steps, after raising `damping` in place until they lead downhill."""
    step = np.zeros_like(gradient)
    left = np.arange(len(gradient))
    weights = np.eye(gradient.shape[1]) * np.maximum(np.abs(diagonal(hessian)), 1)[:, None]
    while len(left):
        damped = hessian[left] + damping[left, None, None] * weights[left]
        step[left] = _newton_steps(gradient[left], damped)
        left = left[np.isnan(step[left].sum(axis=1)) & (damping[left] < DAMPING[2])]
        damping[left] = np.maximum(4 * damping[left], 1e-6)
    return step


def minimise(
    objective: Objective, start: Array, maxiter: int, bounds: tuple[Array, Array] | None = None
) -> tuple[Array, Array, np.ndarray]:
    """Return each problem's point, its loss, and whether it converged. A loss is of order one."""
    lower, upper = bounds or (-np.inf, np.inf)
    points = start.clip(lower, upper)
    left = np.arange(len(start))
    converged = np.zeros(len(start), bool)
    damping = np.full(len(start), DAMPING[1])
    with np.errstate(all="ignore"):
        loss, gradient, hessian = objective(points, left)
        left = left[np.isfinite(loss + hessian.sum(axis=(1, 2)))]
        for count in range(maxiter + 1):
            at = points[left]
            slope = gradient[left]
            free = ~((at <= lower) & (slope > 0) | (at >= upper) & (slope < 0))
            slope = slope * free
            curve = hessian[left] * free[:, None] * free[:, :, None]
            done = (slope**2 <= TOLERANCE**2 * np.maximum(diagonal(curve), 1)).all(axis=1)
            converged[left[done]] = True
            going = ~done & (damping[left] < DAMPING[2])
            left, active_damping = left[going], damping[left[going]]
            if not len(left) or count == maxiter:
                break
            tried = (at[going] + _step(slope[going], curve[going], active_damping)).clip(
                lower, upper
            )
            new = objective(np.nan_to_num(tried), left)
            better = (new[0] <= loss[left] + ROUNDING) & np.isfinite(
                new[0] + new[2].sum(axis=(1, 2))
            )
            for old, value in zip((points, loss, gradient, hessian), (tried, *new), strict=True):
                old[left[better]] = value[better]
            damping[left] = np.where(
                better,
                np.maximum(active_damping / 6, DAMPING[0]),
                np.maximum(8 * active_damping, 1e-5),
            )
    return points, np.where(np.isfinite(loss), loss, np.inf), converged
