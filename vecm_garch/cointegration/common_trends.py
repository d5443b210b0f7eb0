"""The common trends of a VECM: the lasting effect of a shock, and who discovers a common price."""

from itertools import combinations

import numpy as np

from vecm_garch.core.linalg import Array, diagonal, transpose

NOT_I1 = (
    "The fit has more unit roots than its rank allows, so shocks have no finite lasting effect. "
    "Check the rank, and whether the series are integrated of order two."
)


def long_run_impact(alpha: Array, beta: Array, gamma: Array, scale: Array) -> Array:
    """Return β⊥(α⊥'Γβ⊥)⁻¹α⊥' (Johansen 1996, Theorem 4.2), with the series over their `scale`.

    It is the leading block of the inverse of [[Γ, α], [β', 0]], which needs no complements.
    """
    (neqs, rank), ratio = alpha.shape, scale / scale[:, None]
    if rank == neqs:
        return np.zeros((neqs, neqs))
    total = np.eye(neqs) - gamma.reshape(neqs, -1, neqs).sum(axis=1) * ratio
    a, b = (
        np.linalg.qr(x)[0] if rank else x for x in (alpha / scale[:, None], beta * scale[:, None])
    )
    bordered = np.block([[total, a], [b.T, np.zeros((rank, rank))]])
    if np.linalg.cond(bordered) > 1e12:
        raise ValueError(NOT_I1)
    return np.linalg.inv(bordered)[:neqs, :neqs] / ratio


def complement(vectors: Array) -> Array:
    """Return the direction orthogonal to K − 1 vectors, by cofactors, so that zeros stay exact."""
    rows = range(vectors.shape[1])
    return np.transpose([(-1) ** i * np.linalg.det(np.delete(vectors, i, axis=1)) for i in rows])


def component_shares(weights: Array) -> Array:
    """Return each price's weight in the common trend α⊥'y (Gonzalo and Granger 1995)."""
    return weights / weights.sum(axis=1, keepdims=True)


def information_shares(weights: Array, sigma: Array) -> tuple[Array, Array]:
    """Return Hasbrouck's (1995) least and greatest shares, over every Cholesky order.

    A price's share depends only on which others come before it, not on their order.
    """
    neqs, spread = sigma.shape[1], np.sqrt(diagonal(sigma))
    corr = sigma / spread[:, :, None] / spread[:, None, :]
    loadings = corr @ (weights * spread)[..., None]
    explained: dict[tuple[int, ...], Array] = {(): np.zeros(len(loadings))}
    for size in range(1, neqs + 1):
        for own in combinations(range(neqs), size):
            part = loadings[:, own]
            solved = np.linalg.solve(corr[:, own][:, :, own], part)
            explained[own] = (transpose(part) @ solved)[:, 0, 0]
    gains = [
        [
            explained[own] - explained[tuple(j for j in own if j != i)]
            for own in explained
            if i in own
        ]
        for i in range(neqs)
    ]
    shares = np.clip(np.array(gains) / explained[tuple(range(neqs))], 0, 1)
    return shares.min(axis=1).T, shares.max(axis=1).T
