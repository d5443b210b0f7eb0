"""CCC: its linear form, its process and its parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, companion, correlation_root, transpose
from vecm_garch.volatility import lane_kernels
from vecm_garch.volatility.family import Density, Family
from vecm_garch.volatility.process import VolatilityProcess, as_given
from vecm_garch.volatility.vec import Vec


@dataclass(frozen=True, eq=False)
class CorrelatedVec(Vec):
    """The linear form in the squared errors, whose conditional correlations are `corr`."""

    corr: Array

    @property
    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        return np.arange(len(self.const)), np.arange(len(self.const))

    def covariance(self, means: Array) -> Array:
        spread = np.sqrt(means)
        return self.corr * spread[..., :, None] * spread[..., None, :]

    def gaussian_surprise(self, outer: Array) -> Array:
        return 2 * self.corr**2 * outer

    def observed_kurtosis(self, fourth: Array) -> Array:
        return fourth / (1 + 2 * self.corr**2)

    def correlated(self, shocks: Array) -> Array:
        return np.linalg.cholesky(self.corr) @ shocks

    def errors(self, means: Array, shocks: Array) -> Array:
        return shocks @ correlation_root(self.corr) * np.sqrt(means)


class CCCProcess(VolatilityProcess):
    """h_t = ω + Σᵢ (Aᵢ ε²_{t−i} + Bᵢ h_{t−i}), with constant conditional correlations.

    Parameters
    ----------
    omega : array_like
        ω, K positive numbers.
    arch, garch : array_like
        A non-negative K×K matrix, or a list of one per lag. `garch` may be None.
    corr : array_like
        The K×K correlation matrix.

    Examples
    --------
    >>> process = CCCProcess([0.15, 0.15], 0.08 * np.eye(2), 0.9 * np.eye(2), np.eye(2))
    >>> process.moment_conditions()
    <Moment conditions: second 0.9800 (holds), fourth 0.9732 (holds)>
    """

    def __init__(self, omega: Any, arch: Any, garch: Any, corr: Any) -> None:
        self.omega = np.atleast_1d(validation.finite_array("omega", omega))
        if self.omega.ndim != 1 or not (self.omega > 0).all():
            raise ValueError("omega must be a vector of positive numbers, one per series.")
        self.arch, self.garch = validation.finite_array("arch", arch), as_given("garch", garch)
        self.corr = validation.covariance("corr", corr)
        if len(self.corr) != self.neqs or not np.allclose(np.diag(self.corr), 1):
            raise ValueError(f"corr must be {self.neqs}×{self.neqs}, with ones on its diagonal.")
        vec = self._vec()
        if (vec.arch < 0).any() or (vec.garch < 0).any():
            raise ValueError(
                "arch and garch must be non-negative, or a variance could be negative."
            )

    def _vec(self) -> CorrelatedVec:
        arch = validation.lag_matrices("arch", self.arch, self.neqs)
        return CorrelatedVec(
            self.omega, arch, validation.lag_matrices("garch", self.garch, self.neqs), self.corr
        )

    def _norm(self) -> float:
        return float(np.linalg.norm(companion(self._vec().persistence())))


class CCCFamily(Family):
    """The constant is ω, and the correlations come last."""

    STRUCTURES = ("diagonal", "full")

    @classmethod
    def of(cls, neqs: int, arch_lags: int, garch_lags: int, extended: bool) -> Self:
        if not isinstance(extended, bool | np.bool_):
            raise ValueError(f"extended must be True or False; got {extended!r}.")
        return cls(
            neqs,
            validation.integer("arch_lags", arch_lags, 1),
            validation.integer("garch_lags", garch_lags),
            "full" if extended else "diagonal",
        )

    def __str__(self) -> str:
        return (
            "extended " * (self.structure == "full") + f"CCC({self.arch_lags}, {self.garch_lags})"
        )

    @property
    def n_const(self) -> int:
        return self.neqs

    @property
    def n_corr(self) -> int:
        return self.neqs * (self.neqs - 1) // 2

    @cached_property
    def _below(self) -> tuple[np.ndarray, ...]:
        return np.tril_indices(self.neqs, -1)

    def lower_bounds(self) -> Array:
        parts = (
            np.full(self.neqs, 1e-12),
            np.zeros(len(self.entries)),
            np.full(self.n_corr, -np.inf),
        )
        return np.concatenate(parts)

    def start(self, moment: Array, arch: Any, garch: Any) -> Array:
        (on_arch, on_garch), spread = self._first_lags, np.sqrt(np.diag(moment))
        matrices = (on_arch * arch + on_garch * garch) * np.eye(self.neqs)
        corr = (moment / np.outer(spread, spread))[self._below]
        return self._pack((1 - arch - garch) * spread**2, matrices, corr)

    def scatter(self, stream: np.random.Generator, moment: Array, near: Array | None) -> Array:
        """Other maxima lie where a series has another memory, or takes it from another series."""
        theta = self.start(moment, *self._weights(stream))
        const, matrices, k = theta[: self.neqs], self.matrices(theta), self.neqs
        if self.structure == "full":
            shares = stream.dirichlet(np.full(k, 0.3), matrices.shape[:3])
            lent = stream.random((*matrices.shape[:3], 1)) ** stream.choice([0.3, 3.0])
            matrices = matrices * (1 - lent) + matrices.sum(axis=3, keepdims=True) * lent * shares
        if near is not None:
            kept = np.arange(k) != stream.integers(k)
            const = np.where(kept, near[:k], const)
            matrices = np.where(kept[:, None], self.matrices(near), matrices)
            theta = near
        return self.nudged(self._pack(const, matrices, theta[len(theta) - self.n_corr :]))

    def margin(self) -> Self:
        return replace(self, neqs=1)

    def from_margins(self, margins: Array, moment: Array) -> Array:
        """Return a start from each series' own first-order estimates, one to a row."""
        garch = margins[:, 2] if self.garch_lags else 0.0
        theta = self.start(moment, margins[:, 1], garch)
        theta[: self.n_const] = margins[:, 0]
        return theta

    def nudged(self, theta: Array) -> Array:
        return np.maximum(theta, self.lower_bounds() + 1e-3 / self.neqs)

    def permuted(self, theta: Array, order: np.ndarray) -> Array:
        corr = self.correlations(theta)[np.ix_(order, order)][self._below]
        return self._pack(theta[order], self.matrices(theta)[..., order, :][..., order], corr)

    def linear(self, theta: Array) -> tuple[Array, Array]:
        return theta[..., : self.neqs], self.matrices(theta)[..., 0, :, :]

    def correlations(self, theta: Array) -> Array:
        corr, (i, j) = np.ones((*theta.shape[:-1], self.neqs, self.neqs)), self._below
        corr[..., i, j] = corr[..., j, i] = theta[..., self.n_params - self.n_corr :]
        return corr

    def vec(self, theta: Array) -> CorrelatedVec:
        const, weights = self.linear(theta)
        arch, garch = weights[: self.arch_lags], weights[self.arch_lags :]
        return CorrelatedVec(const, arch, garch, self.correlations(theta))

    def density(self, vec: Vec, means: Array, resid: Array) -> Density:
        assert isinstance(vec, CorrelatedVec)
        values, vectors = np.linalg.eigh(vec.corr)
        precision, inverse_spread = vectors / values @ vectors.T, 1 / np.sqrt(means)
        standard = resid * inverse_spread
        pull = precision @ standard
        d_corr = pull @ pull.T - resid.shape[1] * precision
        fit = standard * pull
        logs = -0.5 * ((np.log(means) + fit).sum(axis=0) + np.log(values).sum())
        return Density(
            logs, 0.5 * (fit - 1) * inverse_spread**2, -pull * inverse_spread, d_corr[self._below]
        )

    def lane_density(
        self, thetas: Array, means: Array, resid: Array, slopes: Array
    ) -> tuple[Array, Array]:
        values, vectors = np.linalg.eigh(self.correlations(thetas))
        precision, (i, j) = vectors / values[:, None] @ transpose(vectors), self._below
        by_lane = np.ascontiguousarray(precision.T)
        loss, outer = np.zeros(len(thetas)), np.zeros_like(by_lane)
        lane_kernels.correlated_density(means, resid, by_lane, slopes, loss, outer)
        outer[j, i] = outer[i, j]
        loss += (by_lane * outer).sum(axis=(0, 1)) + len(resid) * np.log(values).sum(axis=1)
        return -loss / 2, (precision @ outer.T @ precision - len(resid) * precision)[:, i, j]

    def chain(self, theta: Array, d_const: Array, d_weights: Array, d_corr: Array) -> Array:
        return np.concatenate([d_const, self._gather(d_weights[..., None, :, :]), d_corr], axis=-1)

    def units(self, scale: Array) -> Array:
        _, _, i, j = self.entries.T
        return np.r_[scale**2, (scale[i] / scale[j]) ** 2, np.ones(self.n_corr)]

    def names(self, series: Sequence[str]) -> list[str]:
        corr = [f"corr[{series[i]},{series[j]}]" for i, j in zip(*self._below, strict=True)]
        return [f"omega[{name}]" for name in series] + self._matrix_names(series) + corr

    def process(self, theta: Array) -> CCCProcess:
        vec = self.vec(theta)
        return CCCProcess(vec.const, *self._split(self.matrices(theta)), vec.corr)
