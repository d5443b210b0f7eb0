"""The linear form that the volatility families share, with its forecasts and moment radii."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import matrix_balance
from scipy.sparse.linalg import LinearOperator, eigs

from vecm_garch.core.linalg import Array, companion, correlation_root, diagonal, spectral_radius
from vecm_garch.regression.moments import plain
from vecm_garch.volatility import kernels

DENSE_SIZE = 300  # beyond this, the fourth-moment radius comes from Arnoldi iteration


@functools.cache
def vech_layout(neqs: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the row and the column of each entry of vech, and the place of each (i, j) in it."""
    rows, columns = np.tril_indices(neqs)
    place = np.empty((neqs, neqs), dtype=np.intp)
    place[rows, columns] = place[columns, rows] = np.arange(len(rows))
    return rows, columns, place


@dataclass(frozen=True, eq=False)
class Vec(ABC):
    """h_t = const + Σ arch[l] η_{t-1-l} + Σ garch[l] h_{t-1-l}, for products η of the errors."""

    const: Array
    arch: Array
    garch: Array

    @property
    @abstractmethod
    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """The two series whose product each entry of η is."""

    @abstractmethod
    def covariance(self, means: Array) -> Array:
        """Return the covariance matrices, (…, K, K), of values of h, (…, size)."""

    @abstractmethod
    def gaussian_surprise(self, outer: Array) -> Array:
        """Return E (η − h)(η − h)' from E hh' for Gaussian shocks, by Isserlis' theorem."""

    @abstractmethod
    def observed_kurtosis(self, fourth: Array) -> Array:
        """Return E ηη' over its Gaussian value, from the mean products of the squared shocks."""

    def correlated(self, shocks: Array) -> Array:
        """Return uncorrelated shocks as `scale_shocks` takes them."""
        return shocks

    def by_entry(self, ratios: Array) -> Array:
        """Spread a number for each series over the entries of ηη', by geometric means."""
        i, j = self.pairs
        return np.outer(*[(ratios[i] * ratios[j]) ** 0.25] * 2)

    def products(self, resid: Array) -> Array:
        """Return η from errors with a row per series."""
        i, j = self.pairs
        return resid[i] * resid[j]

    @property
    def past(self) -> int:
        return max(len(self.arch), len(self.garch), 1)

    def history(self, resid: Array, presample: Array | None = None) -> Array:
        """Return η, after `past` pre-sample values; by default they equal its mean."""
        products = np.empty((len(self.const), self.past + resid.shape[1]))
        for row, (i, j) in enumerate(zip(*self.pairs, strict=True)):
            np.multiply(resid[i], resid[j], out=products[row, self.past :])
        start = products[:, self.past :].mean(axis=1) if presample is None else presample
        products[:, : self.past] = start[:, None]
        return products

    def filter(self, products: Array) -> Array:
        """Return h for a `history`, with the same pre-sample values."""
        past, end = self.past, products.shape[1]
        means = np.empty_like(products)
        means[:, :past], means[:, past:] = products[:, :past], self.const[:, None]
        for lag, weights in enumerate(self.arch, 1):
            means[:, past:] += weights @ products[:, past - lag : end - lag]
        kernels.feed_back(means, plain(self.garch), past, end, 1)
        return means

    def _recursion(
        self, products: Array, means: Array, steps: int, outcome: Callable[[int, Array], Array]
    ) -> Array:
        """Return h, (…, steps, size), after η and h, (…, size, dates); `outcome` gives each η."""
        etas, hs = (list(np.moveaxis(part[..., -self.past :], -1, 0)) for part in (products, means))
        for step in range(steps):
            terms = [etas[-lag] @ weights.T for lag, weights in enumerate(self.arch, 1)]
            terms += [hs[-lag] @ weights.T for lag, weights in enumerate(self.garch, 1)]
            hs.append(sum(terms, self.const))
            etas.append(outcome(step, hs[-1]))
        return np.stack(np.broadcast_arrays(*hs[self.past :]), axis=-2)

    def forecast(self, products: Array, means: Array, steps: int) -> Array:
        """Return E h for the `steps` dates after the last columns of η and h, a date to a row."""
        return self._recursion(products, means, steps, lambda _, h: h)

    def errors(self, means: Array, shocks: Array) -> Array:
        """Return the errors that shocks with identity covariance give at these values of h."""
        cov = self.covariance(means)
        return (correlation_root(cov) @ shocks[..., None])[..., 0] * np.sqrt(diagonal(cov))

    def continued(self, products: Array, means: Array, shocks: Array) -> Array:
        """Return the errors after the last η and h from each path of shocks, (paths, steps, K)."""
        errors = np.empty_like(shocks)

        def outcome(step: int, h: Array) -> Array:
            errors[:, step] = self.errors(h, shocks[:, step]) if np.isfinite(h).all() else np.nan
            return self.products(errors[:, step].T).T

        self._recursion(products, means, shocks.shape[1], outcome)
        return errors

    def scale_shocks(self, shocks: Array, presample: Array) -> Array:
        """Turn standardised shocks, (sample, series, date), into errors; they are overwritten."""
        place, (i, j) = np.zeros((shocks.shape[1],) * 2, dtype=np.intp), self.pairs
        place[i, j] = place[j, i] = np.arange(len(i))
        shocks = plain(shocks)
        kernels.simulate(*map(plain, (self.const, self.arch, self.garch, presample)), place, shocks)
        return shocks

    def persistence(self) -> Array:
        """Return arch[l] + garch[l] for each lag."""
        total = np.zeros((self.past, len(self.const), len(self.const)))
        total[: len(self.arch)] += self.arch
        total[: len(self.garch)] += self.garch
        return total

    def radius(self) -> float:
        """Return the spectral radius that is below one when second moments exist."""
        return spectral_radius(companion(self.persistence()))

    def unconditional(self) -> Array:
        """Return E h, which exists when the radius is below one."""
        total, (units, _) = matrix_balance(
            self.persistence().sum(axis=0), permute=False, separate=True
        )
        return units * np.linalg.solve(np.eye(len(total)) - total, self.const / units)

    def fourth_moment_radius(self, kurtosis: Any = 1.0) -> float:
        """Return the spectral radius that is below one when fourth moments exist.

        `kurtosis` is E ηη' over its Gaussian value: a number, or one for each entry. With
        v = η − h, the state s_t, whose first block is h_t, follows s_{t+1} = F s_t + E v_t + const.
        So E ss' follows the linear map
        S → F S F' + E (E vv') E', which is that of Hafner (2003) and He and Teräsvirta (2004).
        """
        if np.isinf(kurtosis).any():
            return np.inf
        size = len(self.const)
        F, (units, _) = matrix_balance(
            companion(self.persistence().swapaxes(1, 2)).T, permute=False, separate=True
        )
        E = np.zeros((len(F), size))
        E[: len(self.arch) * size] = self.arch.reshape(-1, size)
        E /= units[:, None]
        i, j, place = vech_layout(len(F))

        def advance(packed: Array) -> Array:
            S = packed[..., place]
            outer = S[..., :size, :size] * np.outer(units[:size], units[:size])
            surprise = kurtosis * (outer + self.gaussian_surprise(outer)) - outer
            return (F @ S @ F.T + E @ surprise @ E.T)[..., i, j]

        if len(i) <= DENSE_SIZE:
            return spectral_radius(advance(np.eye(len(i))))
        if not (F.any() or E.any()):  # Arnoldi iteration cannot start from a zero map
            return 0.0
        operator = LinearOperator((len(i), len(i)), lambda x: advance(x.ravel()), dtype=float)
        values = eigs(operator, k=1, v0=1.0 + (i == j), ncv=40, return_eigenvectors=False)
        return float(np.abs(values[0]))
