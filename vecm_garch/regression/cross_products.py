"""Whether the products of two series behave as those of iid normal series do.

Tests about correlations rest on those products. GARCH in each series alone leaves them unharmed.
"""

import numpy as np
from scipy import signal, special

from vecm_garch.core.linalg import Array

MEMORY = 0.9  # of the weights on the recent products
LEVEL = 0.05
INFLATED = 1.4  # the ratio of variances at which a 5% test rejects about 10%


def _centred_products(first: Array, second: Array) -> tuple[Array, Array]:
    """Return the products of standardised rows less their means, and those correlations."""
    first, second = (x / np.sqrt((x**2).mean(axis=1, keepdims=True)) for x in (first, second))
    products = first * second
    correlations = products.mean(axis=1)
    return products - correlations[:, None], correlations


def has_volatile_products(first: Array, second: Array) -> bool:
    """Tell whether the products of these pairs of rows vary much more than under normality."""
    products, correlations = _centred_products(first, second)
    return bool(np.mean((products**2).mean(axis=1) / (1 + correlations**2)) > INFLATED)


def has_moving_correlations(shocks: Array) -> bool:
    """Tell whether recent products of two uncorrelated shocks, (K, T), predict the next one."""
    i, j = np.triu_indices(len(shocks), 1)
    products = _centred_products(shocks[i], shocks[j])[0]
    products = np.sign(products) * np.sqrt(np.abs(products))  # which tames their heavy tails
    scores = products * signal.lfilter([0, 1], [1, -MEMORY], products)
    ratios = scores.sum(axis=1) / np.linalg.norm(scores, axis=1)
    return bool(special.ndtr(-ratios.max()) < LEVEL / len(i))
