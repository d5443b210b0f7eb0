"""The tail of a weighted sum of independent χ²(1) variables."""

import numpy as np
from scipy import optimize

from vecm_garch.core.linalg import Array

_STEP = 0.08
_NODES = np.exp(np.arange(-30, 45, _STEP))
_RAY = np.exp(1j * np.radians(68))


def weighted_chi2_sf(x: float, weights: Array) -> float:
    """Return P(Σ wᵢ χ²ᵢ > x), to about eight digits however far in the tail.

    This inverts the moment generating function M: the tail is (1/π) Im ∫ M(s) e^(−sx) / s ds. The
    path leaves the real axis at the saddle point and leans right, so that the integrand dies out
    without the oscillations of Imhof's (1961) vertical path.
    """
    if x <= 0:
        return 1.0
    x = x / weights.max()
    weights = weights[weights > 0] / weights.max()

    def slope(s: float) -> float:
        return float(np.sum(weights / (1 - 2 * weights * s))) - 1 / s - x

    edge = 0.5 - 1e-15
    if slope(edge) <= 0:
        return 0.0
    saddle = optimize.brentq(slope, 1e-15, edge, xtol=1e-15)
    width = (2 * np.sum((weights / (1 - 2 * weights * saddle)) ** 2) + saddle**-2) ** -0.5
    steps = width * _NODES * _RAY
    s = saddle + steps
    exponent = -0.5 * np.log(1 - 2 * np.outer(s, weights)).sum(axis=1) - s * x
    return float(np.clip(np.sum(np.exp(exponent) / s * steps).imag * _STEP / np.pi, 0, 1))
