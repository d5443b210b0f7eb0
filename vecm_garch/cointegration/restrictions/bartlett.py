"""The Bartlett factor of the test of β = Hφ (Johansen 2000, Corollary 6)."""

from typing import NamedTuple

import numpy as np

from vecm_garch.core.linalg import Array, invert_lower, transpose, whitener
from vecm_garch.regression.samples import SampleBatch
from vecm_garch.regression.system import Estimates

STABLE = 1 - 1e-8


def _lyapunov(P: Array, X: Array) -> Array:
    """Solve S = X + P S P' by doubling; SciPy's solver takes one matrix at a time."""
    while np.abs(P).max() > 1e-10:
        X = X + P @ X @ transpose(P)
        P = P @ P
    return X


def trace(a: Array) -> Array:
    return np.trace(a, axis1=1, axis2=2)


class StationaryState(NamedTuple):
    """The stationary part, (β'y, Δy, …), which follows x_t = P x_{t−1} + Q ε_t where `stable`."""

    alpha: Array
    P: Array
    Q: Array
    precision: Array
    stable: np.ndarray

    def resolvent(self, V: Array, values: np.ndarray) -> Array:
        """Return tr{[M ⊗ (I − P)V][I − M ⊗ P]⁻¹}, from each sample's eigenvalues of M."""
        identity = np.eye(self.P.shape[1])
        total = np.zeros(len(V))
        W = (identity - self.P) @ V + 0j
        for value in values.T[:, :, None, None]:
            total += trace(value * np.linalg.solve(identity - value * self.P, W)).real
        return total

    def c(self, V: Array) -> Array:
        """Return tr{P(I + P)⁻¹V} + tr{[P ⊗ (I − P)V][I − P ⊗ P]⁻¹}."""
        P = self.P
        first = trace(P @ np.linalg.solve(np.eye(P.shape[1]) + P, V))
        return first + self.resolvent(V, np.linalg.eigvals(P))


def state_of(alpha: Array, beta: Array, gamma: Array, sigma: Array) -> StationaryState:
    count, neqs, rank = alpha.shape
    size = rank + gamma.shape[2]
    # The terms do not depend on the coordinates: choose Ω = I and β'β = I.
    root = np.linalg.cholesky(sigma)
    whitening = invert_lower(root)
    beta, triangle = np.linalg.qr(transpose(root) @ beta)
    alpha = whitening @ alpha @ transpose(triangle)
    lags = (whitening @ gamma).reshape(count, neqs, -1 if gamma.size else 0, neqs) @ root[:, None]

    Q = np.zeros((count, size, neqs))
    Q[:, :rank] = transpose(beta)
    Q[:, rank : rank + neqs] = np.eye(neqs)[: size - rank]
    P = Q @ np.concatenate([alpha, lags.reshape(gamma.shape)], axis=2)
    P[:, :rank, :rank] += np.eye(rank)
    P[:, rank + neqs :, rank : size - neqs] = np.eye(max(size - rank - neqs, 0))
    stable = np.abs(np.linalg.eigvals(P)).max(axis=1) < STABLE
    P[~stable] = 0

    identity = np.eye(size)
    variance = _lyapunov(P, Q @ transpose(Q))
    variance[~stable] = identity
    root = whitener(variance)
    return StationaryState(alpha, P, Q, transpose(root) @ root, stable)


def bartlett_terms(
    alpha: Array, beta: Array, gamma: Array, sigma: Array, roots: np.ndarray
) -> Array:
    """Return v, c and c_d for each sample; NaN where (β'y, Δy) is not stationary.

    `roots` are the eigenvalues of M, where the unrestricted terms follow d_{t+1} = M d_t.
    """
    state = state_of(alpha, beta, gamma, sigma)
    rank = alpha.shape[2]
    V = np.zeros_like(state.P)
    V[:, :rank] = np.linalg.solve(transpose(state.alpha) @ state.alpha, state.precision[:, :rank])
    c_d = state.resolvent(V, np.broadcast_to(roots, (len(V), len(roots))))
    return np.where(state.stable, [trace(V), state.c(V), c_d], np.nan)


def bartlett_factor(
    samples: SampleBatch, estimates: Estimates, columns: int, seasons: int
) -> Array:
    """Return the factor at the restricted estimates, for an H with this many columns.

    The unrestricted terms must be powers of time, centred seasonal dummies and impulse dummies. An
    impulse is zero one date later, so its root is zero.
    """
    assert estimates.alpha is not None
    assert estimates.beta is not None
    terms = samples.terms
    neqs = samples.neqs
    rank = estimates.alpha.shape[2]
    n_d = len(terms.unrestricted)
    n_D = len(terms.restricted)
    seasonal = np.exp(2j * np.pi * np.arange(1, seasons) / max(seasons, 1))
    n_impulses = len(terms.exact)
    roots = np.r_[np.ones(n_d - len(seasonal) - n_impulses), seasonal, np.zeros(n_impulses)]
    v, c, c_d = bartlett_terms(
        estimates.alpha,
        estimates.beta[:, :neqs],
        estimates.short[:, :, n_d:],
        estimates.sigma(samples.factor),
        roots,
    )
    s = columns - n_D
    size = (neqs + s - rank + 1 + 2 * n_D) / 2 + n_d + terms.lags * neqs
    dynamics = ((2 * neqs + s - 3 * rank - 1 + 2 * n_D) * v + 2 * (c + c_d)) / rank
    factor = 1 + (size + dynamics) / samples.nobs
    return np.where(factor > 0, factor, np.nan)
