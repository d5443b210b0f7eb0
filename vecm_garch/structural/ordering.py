"""The order and the signs of the shocks, which no likelihood can tell."""

import numpy as np
from scipy import optimize

from vecm_garch.core.linalg import Array, diagonal


def by_strength(strength: Array, groups: np.ndarray) -> np.ndarray:
    """Return the order that puts the strongest first, among the shocks of each group."""
    order = np.arange(len(groups))
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        order[members] = members[np.argsort(-strength[members], kind="stable")]
    return order


def signs(impact: Array, anchors: list[Array]) -> Array:
    """Return those that make each column's first non-zero anchor, or largest entry, positive."""
    largest = impact[np.abs(impact).argmax(axis=0), range(len(impact))]
    for anchor in anchors[::-1]:
        largest = np.where(np.abs(anchor) > 1e-9, anchor, largest)
    return np.sign(largest)


def matched(drawn: Array, estimate: Array, groups: np.ndarray) -> tuple[np.ndarray, Array]:
    """Return for each draw the order and signs that bring its shocks nearest to the estimate's."""
    relative = np.linalg.inv(estimate) @ np.nan_to_num(drawn, nan=1.0)
    sizes = np.linalg.norm(relative, axis=1)
    order = np.tile(np.arange(len(groups)), (len(drawn), 1))
    if len(set(groups)) < len(groups):
        scores = (relative / sizes[:, None]) ** 2 + len(groups) * (groups == groups[:, None])
        order = np.array(
            [optimize.linear_sum_assignment(-sample_scores)[1] for sample_scores in scores]
        )
    matched_entries = diagonal(np.take_along_axis(relative, order[:, None], 2))
    return order, np.where(matched_entries < 0, -1.0, 1.0)


def rotations(neqs: int, count: int) -> Array:
    """Return the identity, and then orthogonal matrices that are spread out but always the same."""
    orthogonal = np.linalg.qr(np.random.default_rng(0).standard_normal((count, neqs, neqs)))[0]
    orthogonal *= np.random.default_rng(1).choice([-1, 1], (count, 1, neqs))
    orthogonal[0] = np.eye(neqs)
    return orthogonal
