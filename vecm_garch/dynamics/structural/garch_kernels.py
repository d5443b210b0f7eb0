"""The compiled likelihood of shocks with hₜ = ω + a e²ₜ₋₁ + g hₜ₋₁, and their simulation."""

import numpy as np

from vecm_garch.core.jit import Kernel
from vecm_garch.core.linalg import Array

RUN = 16  # variances multiplied before a logarithm is taken


@Kernel
def derivatives(
    shocks: Array, own: Array, out: tuple[Array, Array, Array], paths: Array, scores: Array
) -> None:
    """Fill `out` with each shock's mean of (log h + e²/h)/2, its slopes and its curvature.

    They are in the shock's weights on all the `shocks`, (·, T, K), and in its `own` (ω, a, g).
    h starts at the sample variance. `paths` and `scores` keep the last sample's h and slopes.
    """
    (count, nobs, neqs), (losses, slopes, curves) = shocks.shape, out
    size = neqs + 3
    dh = np.zeros((nobs, size))
    for b in range(count):
        x = shocks[b]
        for i in range(neqs):
            omega, a, g = own[b, i, 0], own[b, i, 1], own[b, i, 2]
            h, score, slope, curve = paths[i], scores[i], slopes[b, i], curves[b, i]
            for k in range(neqs):
                total = 0.0
                for t in range(nobs):
                    total += x[t, i] * x[t, k]
                dh[0, k] = 2 * total / (nobs - 1)
            h[0] = dh[0, i] / 2
            for t in range(1, nobs):
                e = x[t - 1, i]
                h[t] = omega + a * e * e + g * h[t - 1]
                for k in range(neqs):
                    dh[t, k] = 2 * a * e * x[t - 1, k] + g * dh[t - 1, k]
                dh[t, neqs] = 1 + g * dh[t - 1, neqs]
                dh[t, neqs + 1] = e * e + g * dh[t - 1, neqs + 1]
                dh[t, neqs + 2] = h[t - 1] + g * dh[t - 1, neqs + 2]
            first = 0.0  # the loss's whole derivative in h[0]
            for t in range(nobs - 1, -1, -1):
                first = (1 - x[t, i] ** 2 / h[t]) / (2 * h[t]) + g * first
            loss, product, later = 0.0, 1.0, 0.0  # `later` is that derivative in h[t + 1]
            for t in range(nobs - 1, -1, -1):
                e, inverse = x[t, i], 1 / h[t]
                square = e * e * inverse
                loss, product = loss + square, product * h[t]
                if t % RUN == 0:
                    loss, product = loss + np.log(product), 1.0
                by_h, by_hh = (1 - square) * inverse / 2, (square - 0.5) * inverse * inverse
                by_eh, by_ee = (
                    -e * inverse * inverse,
                    inverse + 2 * a * later + 2 * first / (nobs - 1),
                )
                # Half of the curvature; its transpose is added at the end.
                for k in range(size):
                    own_x = x[t, k] if k < neqs else 0.0
                    score[t, k] = by_h * dh[t, k] + e * inverse * own_x
                    slope[k] += score[t, k] / nobs
                    on_h = by_hh * dh[t, k] / 2 + by_eh * own_x + (later if k == size - 1 else 0.0)
                    on_x = by_ee * own_x / 2 + (2 * e * later if k == size - 2 else 0.0)
                    for m in range(size):
                        curve[k, m] += on_h * dh[t, m]
                    for m in range(neqs):
                        curve[k, m] += on_x * x[t, m]
                later = by_h + g * later
            losses[b, i] = loss / (2 * nobs)
            for k in range(size):
                for m in range(k + 1):
                    curve[k, m] = curve[m, k] = (curve[k, m] + curve[m, k]) / nobs


@Kernel
def colour(shocks: Array, own: Array) -> None:
    """Give `shocks`, (·, K, T), of unit variance the volatility of each one's (ω, a, g)."""
    for b in range(len(shocks)):
        for i in range(shocks.shape[1]):
            h = 1.0
            for t in range(shocks.shape[2]):
                shocks[b, i, t] *= np.sqrt(h)
                h = own[i, 0] + own[i, 1] * shocks[b, i, t] ** 2 + own[i, 2] * h
