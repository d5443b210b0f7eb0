"""What a forecast assumes of the errors to come: a constant covariance, or a volatility model's."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from vecm_garch.core.linalg import Array, correlation_root, diagonal
from vecm_garch.core.storage import Stored
from vecm_garch.volatility.vec import Vec


class FutureErrors(Stored, ABC):
    """An origin is a number of residuals: a forecast from it knows those and no later ones.

    `shocks` are the standardised errors of the sample that the covariances were fitted to.
    """

    resid: Array
    shocks: Array
    name: str

    @abstractmethod
    def covariances(self, origins: np.ndarray, steps: int) -> Array:
        """Return the expected covariances after each origin, (origins, steps, K, K)."""

    @abstractmethod
    def scaled(self, origin: int, shocks: Array) -> Array:
        """Return the errors that follow from standardised shocks, both (paths, steps, K)."""

    def ratios(self) -> Array:
        """Return the residuals over their standard deviations."""
        return self.resid / np.sqrt(diagonal(self.covariances(np.arange(len(self.resid)), 1)[:, 0]))

    def pool(self) -> Array:
        """Return the shocks to resample, with mean zero and variance one."""
        pool = self.shocks[np.abs(self.shocks).max(axis=1) > 1e-8]  # but for dates that dummies fit
        return (pool - pool.mean(axis=0)) / pool.std(axis=0)


@dataclass(frozen=True, eq=False)
class ConstantErrors(FutureErrors):
    resid: Array
    shocks: Array
    sigma: Array
    name: str = "a constant covariance"

    @classmethod
    def of(cls, resid: Array, fitted: Array, sigma: Array) -> "ConstantErrors":
        ratios = fitted / np.sqrt(np.diag(sigma))
        return cls(resid, np.linalg.solve(correlation_root(sigma), ratios.T).T, sigma)

    def covariances(self, origins: np.ndarray, steps: int) -> Array:
        return self.sigma[None, None].repeat(steps, axis=1)

    def scaled(self, origin: int, shocks: Array) -> Array:
        return shocks @ correlation_root(self.sigma) * np.sqrt(np.diag(self.sigma))


@dataclass(frozen=True, eq=False)
class GarchErrors(FutureErrors):
    """A linear form, with its η and h for the residuals over their `scale`."""

    resid: Array
    shocks: Array
    vec: Vec
    products: Array
    means: Array
    scale: Array
    name: str

    def _recent(self, origins: np.ndarray) -> tuple[Array, Array]:
        columns = origins[:, None] + np.arange(self.vec.past)
        return self.products[:, columns].swapaxes(0, 1), self.means[:, columns].swapaxes(0, 1)

    def covariances(self, origins: np.ndarray, steps: int) -> Array:
        means = self.vec.forecast(*self._recent(origins), steps)
        return self.vec.covariance(means) * np.outer(self.scale, self.scale)

    def scaled(self, origin: int, shocks: Array) -> Array:
        products, means = self._recent(np.array([origin]))
        return self.vec.continued(products[0], means[0], shocks) * self.scale
