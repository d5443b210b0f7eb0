"""A volatility fit in standardised units, and what follows from it."""

from dataclasses import dataclass

import numpy as np

from vecm_garch.core import parallel, validation
from vecm_garch.core.exceptions import ConvergenceWarning, InferenceWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.volatility import optimise
from vecm_garch.volatility.conditions import MomentConditions
from vecm_garch.volatility.families import Family

COV_TYPES = ("robust", "nonrobust")
MAXITER = 2000


@dataclass(frozen=True, eq=False)
class Fit:
    """Estimates and their covariance; the volatility parameters come last."""

    theta: Array
    cov: Array
    value: float
    converged: bool
    iterations: int
    cautions: tuple[str, ...]


def estimate(
    likelihood: optimise.Likelihood, family: Family, start: Array, cov_type: str, maxiter: int
) -> Fit:
    """Maximise from `start`, fix the signs, and warn of whatever went wrong."""
    validation.choice("cov_type", cov_type, COV_TYPES)
    validation.integer("maxiter", maxiter, 1)
    with np.errstate(all="ignore"), parallel.single_blas_thread():
        if (start < likelihood.lower).any() or not np.isfinite(likelihood.by_date(start)).all():
            raise ValueError(
                "The starting values are out of bounds or give a covariance matrix that is not "
                "positive definite. Leave out start_params, or check the series for collinearity."
            )
        maximum = optimise.maximise(likelihood, start, maxiter)
        cov = optimise.covariance(likelihood, maximum, cov_type == "robust")
    theta = maximum.theta.copy()
    theta[-family.n_params :] = family.canonical(theta[-family.n_params :])
    signs = np.where(theta * maximum.theta < 0, -1, 1)

    cautions = []
    if not maximum.converged:
        cautions.append(
            f"The {family} fit did not converge in {maximum.iterations} iterations, so these are "
            "not maximum-likelihood estimates. Raise maxiter, or fit a simpler model."
        )
        warn(cautions[-1], ConvergenceWarning)
    unknown = np.isnan(np.diag(cov))
    if unknown.all():
        cautions.append(
            f"The Hessian of the {family} fit is singular, so its standard errors are NaN. Some "
            "parameters are not identified: the errors may have no ARCH, or need a simpler model."
        )
    elif unknown.any():
        cautions.append(
            f"{unknown.sum()} parameter(s) of the {family} fit are held at zero by their bound and "
            "have NaN standard errors; the others' take them as known."
        )
    if unknown.any():
        warn(cautions[-1], InferenceWarning)
    cov = cov * np.outer(signs, signs)
    return Fit(theta, cov, maximum.value, maximum.converged, maximum.iterations, tuple(cautions))


def estimated_conditions(
    family: Family, theta: Array, cov: Array, units: Array
) -> MomentConditions:
    """Return the moment conditions of standardised estimates, with delta-method errors."""

    def radii(point: Array) -> Array:
        vec = family.vec(point)
        return np.array([vec.radius(), vec.fourth_moment_radius()])

    centre, known = radii(theta), np.flatnonzero(np.isfinite(np.diag(cov)))
    moving, step = known[known >= family.n_const], 1e-6
    stderrs = np.full(2, np.nan)
    if len(moving):
        slopes = np.array([radii(theta + step * e) - centre for e in np.eye(len(theta))[moving]])
        stderrs = np.sqrt(np.diag(slopes.T @ cov[np.ix_(moving, moving)] @ slopes)) / step
    point = family.process(theta * units).moment_conditions()
    return MomentConditions(
        (float(centre[0]), float(centre[1])),
        point.norm,
        point.unconditional_cov,
        point.shocks,
        (float(stderrs[0]), float(stderrs[1])),
    )
