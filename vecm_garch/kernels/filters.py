"""Linear recursions over dates in NumPy, for the NumPy versions of the kernels.

A loop over dates would be slow in Python. These use recursive doubling (Kogge and Stone 1973): each
pass adds the values from twice as far back, so T dates take log₂ T passes.
"""

from typing import Any

import numpy as np

from vecm_garch.core.linalg import Array


def first_order(inputs: Array, factor: Any) -> Array:
    """Return x_t = inputs_t + factor x_{t-1} along the last axis, with nothing before the first."""
    values = np.array(inputs, dtype=float)
    shift = 1
    while shift < values.shape[-1]:
        values[..., shift:] += factor * values[..., :-shift]
        factor = factor * factor
        shift *= 2
    return values


def from_later(inputs: Array, factor: Any) -> Array:
    """Return x_t = inputs_t + factor x_{t+1}, which carries a gradient back through a recursion."""
    return first_order(inputs[..., ::-1], factor)[..., ::-1]


def lagged(values: Array, first: Any = 0.0) -> Array:
    """Return the values one date later, after a `first` one."""
    moved = np.empty_like(values)
    moved[..., 0] = first
    moved[..., 1:] = values[..., :-1]
    return moved


def autoregression(inputs: Array, weights: Array, presample: Array) -> Array:
    """Return x_t = inputs_t + Σ weights[l] x_{t-1-l} for a batch of systems.

    The shapes are (·, size, dates), (·, lags, size, size) and, oldest first, (·, size, lags).
    """
    count, lags, size, _ = weights.shape
    if not lags:
        return inputs.copy()
    state = np.zeros((count, lags * size, 1 + inputs.shape[2]))
    state[:, :, 0] = presample[:, :, ::-1].swapaxes(1, 2).reshape(count, -1)
    state[:, :size, 1:] = inputs
    power = np.tile(np.eye(lags * size, k=-size), (count, 1, 1))  # the companion matrices
    power[:, :size] = weights.swapaxes(1, 2).reshape(count, size, -1)
    shift = 1
    while shift < state.shape[2]:
        state[:, :, shift:] += power @ state[:, :, :-shift]
        power = power @ power
        shift *= 2
    return state[:, :size, 1:]
