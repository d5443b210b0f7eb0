"""The compiled loops of DCC. Q has a row per entry of its lower triangle, and a column per date."""

import numpy as np

from vecm_garch.core.jit import Kernel
from vecm_garch.core.linalg import Array

RUN = 8  # factors multiplied before a logarithm is taken


@Kernel
def margin_losses(resid: Array, which: np.ndarray, points: Array, out: tuple[Array, ...]) -> None:
    """Fill `out` with the mean of (log h + ε²/h)/2, its gradient and its Hessian.

    A point is (ω, the weights on rises and on falls, b) for the series that `which` names, whose
    mean square is one. Only the derivatives in b have derivatives of their own.
    """
    losses, gradients, hessians = out
    for n in range(len(points)):
        errors, b = resid[which[n]], points[n, 3]
        omega, on_rise, on_fall = points[n, 0], points[n, 1], points[n, 2]
        h, rise, fall, loss, product = 1.0, 0.5, 0.5, 0.0, 1.0
        d0 = d1 = d2 = d3 = e0 = e1 = e2 = e3 = g0 = g1 = g2 = g3 = 0.0
        h00 = h10 = h11 = h20 = h21 = h22 = h30 = h31 = h32 = h33 = 0.0
        for t in range(len(errors)):
            e0, e1, e2, e3 = d0 + b * e0, d1 + b * e1, d2 + b * e2, 2 * d3 + b * e3
            d0, d1, d2, d3 = 1 + b * d0, rise + b * d1, fall + b * d2, h + b * d3
            h = omega + on_rise * rise + on_fall * fall + b * h
            rise, fall = max(errors[t], 0.0) ** 2, min(errors[t], 0.0) ** 2
            inverse = 1 / h
            square = (rise + fall) * inverse
            loss, product = loss + square, product * h
            if t % RUN == 0:
                loss, product = loss + np.log(product), 1.0
            first, second = (1 - square) * inverse, (2 * square - 1) * inverse * inverse
            g0, g1, g2, g3 = g0 + first * d0, g1 + first * d1, g2 + first * d2, g3 + first * d3
            c0, c1, c2, c3 = second * d0, second * d1, second * d2, second * d3
            h00, h10, h11 = h00 + c0 * d0, h10 + c1 * d0, h11 + c1 * d1
            h20, h21, h22 = h20 + c2 * d0, h21 + c2 * d1, h22 + c2 * d2
            h30, h31 = h30 + c3 * d0 + first * e0, h31 + c3 * d1 + first * e1
            h32, h33 = h32 + c3 * d2 + first * e2, h33 + c3 * d3 + first * e3
        each = 0.5 / len(errors)
        losses[n] = (loss + np.log(product)) * each
        rows = (
            (h00, h10, h20, h30),
            (h10, h11, h21, h31),
            (h20, h21, h22, h32),
            (h30, h31, h32, h33),
        )
        for i in range(4):
            gradients[n, i] = (g0, g1, g2, g3)[i] * each
            for j in range(4):
                hessians[n, i, j] = rows[i][j] * each


@Kernel
def advance(
    z: Array, targets: Array, weights: Array, state: Array, Q: Array, slopes: Array
) -> None:
    """Fill Q, and its `slopes` in (a, b, g), for a stretch of dates that starts from `state`.

    `targets` has the means of zz' and of nn'. Q is the first plus a and g times its slopes in them.
    """
    a, b, g, row = weights[0], weights[1], weights[2], 0
    for i in range(len(z)):
        for j in range(i + 1):
            level, low = targets[0, row], targets[1, row]
            on_a, on_b, on_g = state[0, row], state[1, row], state[2, row]
            for t in range(z.shape[1]):
                gap, x, y = a * on_a + g * on_g, z[i, t], z[j, t]
                Q[row, t] = level + gap
                slopes[0, row, t], slopes[1, row, t], slopes[2, row, t] = on_a, on_b, on_g
                on_a, on_b = (x * y - level) + b * on_a, gap + b * on_b
                on_g = (min(x, 0.0) * min(y, 0.0) - low) + b * on_g
            state[0, row], state[1, row], state[2, row] = on_a, on_b, on_g
            row += 1


@Kernel
def carry_back(z: Array, weights: Array, d_Q: Array, d_z: Array, d_targets: Array) -> None:
    """Turn the gradient in each date's Q into those in the targets and, through both, in z."""
    (neqs, nobs), row = z.shape, 0
    a, b, g = weights[0], weights[1], weights[2]
    later = np.empty(nobs)
    for i in range(neqs):
        for j in range(i + 1):
            total = direct = carried = 0.0
            for t in range(nobs - 1, -1, -1):
                later[t] = total
                direct, carried, total = (
                    direct + d_Q[row, t],
                    carried + total,
                    d_Q[row, t] + b * total,
                )
            d_targets[0, row], d_targets[1, row] = direct - a * carried, -g * carried
            level, low = d_targets[0, row] / nobs, d_targets[1, row] / nobs
            for own, other in (i, j), (j, i):
                x, y, found = z[own], z[other], d_z[own]
                for t in range(nobs):
                    falls = (g * later[t] + low) * min(y[t], 0.0) * (x[t] < 0)
                    found[t] += (a * later[t] + level) * y[t] + falls
            row += 1


@Kernel
def pairwise(Q: Array, z: Array, tail: float, d_Q: Array, d_z: Array, sums: Array) -> None:
    """Add up the bivariate densities of all pairs, and their gradients; `tail` is 1/df, or zero.

    `sums` gets by date those of log(1 − ρ²), and the `logs` and `fit` of `student.from_sums`.
    """
    (neqs, nobs), count = z.shape, 0
    over, most = tail / (1 - 2 * tail), (1 + 2 * tail) / (1 - 2 * tail)
    inverse, factors, turn = np.empty((neqs, nobs)), np.ones((2, nobs)), np.empty((3, nobs))
    for i in range(neqs):
        own = i * (i + 3) // 2
        for t in range(nobs):
            inverse[i, t] = 1 / np.sqrt(Q[own, t])
        for j in range(i):
            row, other, count = own - i + j, j * (j + 3) // 2, count + 1
            for t in range(nobs):
                corr = Q[row, t] * inverse[i, t] * inverse[j, t]
                rest = 1 - corr * corr
                both = 1 / rest
                x, y = (z[i, t] - corr * z[j, t]) * both, (z[j, t] - corr * z[i, t]) * both
                square = x * z[i, t] + y * z[j, t]
                weight = most / (1 + over * square)
                turn[0, t], turn[1, t], turn[2, t] = (
                    corr * both + weight * x * y,
                    weight * x,
                    weight * y,
                )
                factors[0, t] *= rest
                factors[1, t] *= 1 + over * square
                sums[2, t] += weight * square
            for t in range(nobs):
                d_Q[row, t] = turn[0, t] * inverse[i, t] * inverse[j, t]
            for k, entry, side in (i, own, 1), (j, other, 2):
                for t in range(nobs):
                    d_Q[entry, t] -= d_Q[row, t] * Q[row, t] * inverse[k, t] ** 2 / 2
                    d_z[k, t] -= turn[side, t]
            if count % RUN == 0 or count == neqs * (neqs - 1) // 2:
                for k in range(1 + (tail > 0)):
                    for t in range(nobs):
                        sums[k, t] += np.log(factors[k, t])
                        factors[k, t] = 1.0
