"""The parameters of each volatility model: their order, units, starts and chain rule."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from vecm_garch.core import validation
from vecm_garch.core.linalg import Array
from vecm_garch.core.storage import Stored
from vecm_garch.volatility import kernels
from vecm_garch.volatility.processes import BEKKProcess, CCCProcess, VolatilityProcess
from vecm_garch.volatility.vec import Vec, vech_layout, vech_operator

MAX_PARAMS = 300
MAX_BEKK_SERIES = 10
ROWS_PER_PARAM = 4
MIN_ROWS = 40
SMALL = 0.03  # the start of an added lag or term: at zero a BEKK matrix has no gradient


@dataclass(frozen=True, eq=False)
class Density:
    """The Gaussian log-densities without their constant, and their gradients."""

    values: Array
    d_means: Array
    d_resid: Array
    d_corr: Array | None = None


@dataclass(frozen=True)
class Family(Stored, ABC):
    """A model's shape. Its parameters are the constant, the matrices lag by lag, then the rest."""

    neqs: int
    arch_lags: int
    garch_lags: int
    structure: str
    terms: int = 1

    @property
    @abstractmethod
    def n_const(self) -> int: ...

    @property
    def n_corr(self) -> int:
        return 0

    @property
    def n_params(self) -> int:
        per_term = {"full": self.neqs**2, "diagonal": self.neqs, "scalar": 1}[self.structure]
        per_lag = self.terms * per_term - self.terms * (self.terms - 1) // 2
        return self.n_const + (self.arch_lags + self.garch_lags) * per_lag + self.n_corr

    def check(self, nobs: int, extra_params: int = 0) -> None:
        """Refuse a model that is past the size limit or too large for the sample."""
        count = self.n_params + extra_params
        remedy = "Use fewer series or lags, or a simpler structure."
        if count > MAX_PARAMS:
            raise ValueError(
                f"This model has {count} parameters, past the size limit of {MAX_PARAMS}. {remedy}"
            )
        need = max(ROWS_PER_PARAM * count, MIN_ROWS)
        validation.check_rows(f"a model with {count} parameters", nobs, need, remedy)

    @cached_property
    def source(self) -> np.ndarray:
        """The parameter behind each entry of the (lags, terms, K, K) matrices; −1 for a zero.

        Term j of a lag has its first j entries at zero, which rules out rotations among terms.
        """
        k = self.neqs
        cells = np.arange(k * k) if self.structure == "full" else np.arange(k) * (k + 1)
        source = np.full((self.arch_lags + self.garch_lags, self.terms, k * k), -1)
        used = self.n_const
        for lag, term in np.ndindex(source.shape[:2]):
            count = 1 if self.structure == "scalar" else len(cells) - term
            source[lag, term, cells[term:]] = used + np.arange(count)
            used += count
        return source.reshape(*source.shape[:2], k, k)

    @cached_property
    def entries(self) -> np.ndarray:
        """The lag, term, row and column of each matrix parameter."""
        first = np.unique(self.source, return_index=True)
        return np.array(np.unravel_index(first[1][first[0] >= 0], self.source.shape)).T

    def matrices(self, theta: Array) -> Array:
        return np.append(theta, 0.0)[self.source]

    def _gather(self, d_matrices: Array) -> Array:
        """Add up the gradients of the entries that each parameter fills."""
        return np.bincount(self.source.ravel() + 1, d_matrices.ravel(), self.n_params + 1)[1:]

    def _matrix_names(self, series: Sequence[str]) -> list[str]:
        names = []
        for lag, term, i, j in self.entries:
            name = f"A{lag + 1}" if lag < self.arch_lags else f"B{lag - self.arch_lags + 1}"
            name += f"_{term + 1}" * (self.terms > 1)
            names.append(name if self.structure == "scalar" else f"{name}[{series[i]},{series[j]}]")
        return names

    def _split(self, matrices: Array) -> tuple[Array, Array | None]:
        """Return arch and garch in the shortest form that a process takes."""
        matrices = matrices if self.terms > 1 else matrices[:, 0]
        arch, garch = (
            part[0] if len(part) == 1 and self.terms == 1 else part
            for part in np.split(matrices, [self.arch_lags])
        )
        return arch, garch if self.garch_lags else None

    def ladder(self) -> list[Self]:
        """Return nested models that lead up to this one, simplest first."""
        structures = ["scalar", "diagonal", "full"]
        base = replace(self, arch_lags=1, garch_lags=min(self.garch_lags, 1), terms=1)
        steps = structures[: structures.index(self.structure) + 1] if self.neqs > 1 else []
        return list(dict.fromkeys([*(replace(base, structure=s) for s in steps), base, self]))

    def embed(self, simpler: Self, theta: Array) -> Array:
        """Return a start from a simpler model's estimates."""
        old = simpler.matrices(theta)
        new = np.where(self.source >= 0, self._added(), 0.0)
        new[: simpler.arch_lags, :1] = old[: simpler.arch_lags]
        new[self.arch_lags :][: simpler.garch_lags, :1] = old[simpler.arch_lags :]
        return np.r_[
            theta[: self.n_const], new[tuple(self.entries.T)], theta[len(theta) - self.n_corr :]
        ]

    def _added(self) -> Any:
        return 0.0

    def canonical(self, theta: Array) -> Array:
        """Return the same model with its signs fixed."""
        return theta

    def lower_bounds(self) -> Array:
        return np.full(self.n_params, -np.inf)

    @abstractmethod
    def start(self, moment: Array, arch: float, garch: float) -> Array:
        """Return the first-order model with these weights and the sample's second moment."""

    @abstractmethod
    def vec(self, theta: Array) -> Vec: ...

    @abstractmethod
    def density(self, vec: Vec, means: Array, resid: Array) -> Density: ...

    @abstractmethod
    def chain(self, theta: Array, d_const: Array, d_weights: Array, density: Density) -> Array:
        """Return the gradient in the parameters from that in the linear form."""

    @abstractmethod
    def units(self, scale: Array) -> Array:
        """Return what the parameters are multiplied by when the series are by `scale`."""

    @abstractmethod
    def names(self, series: Sequence[str]) -> list[str]: ...

    @abstractmethod
    def process(self, theta: Array) -> VolatilityProcess: ...


class BEKKFamily(Family):
    """The constant is the lower triangle of C, with Ω = CC'."""

    @classmethod
    def of(cls, neqs: int, arch_lags: int, garch_lags: int, terms: int, structure: str) -> Self:
        validation.choice("structure", structure, ("full", "diagonal", "scalar"))
        if neqs > MAX_BEKK_SERIES:
            raise ValueError(
                f"BEKK has a size limit of {MAX_BEKK_SERIES} series; got {neqs}. Use CCC, or fewer."
            )
        most = {"full": neqs**2, "diagonal": neqs, "scalar": 1}[structure]
        return cls(
            neqs,
            validation.integer("arch_lags", arch_lags, 1),
            validation.integer("garch_lags", garch_lags),
            structure,
            validation.integer(f"terms, with structure={structure!r},", terms, 1, most),
        )

    def __str__(self) -> str:
        terms = f", {self.terms} terms" * (self.terms > 1)
        return f"{self.structure} BEKK({self.arch_lags}, {self.garch_lags}){terms}"

    @property
    def n_const(self) -> int:
        return self.neqs * (self.neqs + 1) // 2

    def _root(self, theta: Array) -> Array:
        root = np.zeros((self.neqs, self.neqs))
        root[vech_layout(self.neqs)[:2]] = theta[: self.n_const]
        return root

    def _added(self) -> Array:
        return SMALL * (np.eye(self.neqs) + 0.1 * np.arange(self.terms)[:, None, None])

    def start(self, moment: Array, arch: float, garch: float) -> Array:
        root = np.linalg.cholesky((1 - arch - garch) * moment)[vech_layout(self.neqs)[:2]]
        lag, _, i, j = self.entries.T
        return np.r_[root, np.sqrt(np.where(lag == 0, arch, garch)) * (i == j)]

    def vec(self, theta: Array) -> Vec:
        root, weights = self._root(theta), vech_operator(self.matrices(theta))
        const = (root @ root.T)[vech_layout(self.neqs)[:2]]
        return Vec(const, weights[: self.arch_lags], weights[self.arch_lags :])

    def density(self, vec: Vec, means: Array, resid: Array) -> Density:
        d_means, det, pull = means.copy(), np.empty(resid.shape[1]), np.empty_like(resid)
        kernels.gaussian(d_means, resid, vech_layout(self.neqs)[2], det, pull)
        return Density(-0.5 * (np.log(det) + np.einsum("kt,kt->t", pull, resid)), d_means, -pull)

    def chain(self, theta: Array, d_const: Array, d_weights: Array, density: Density) -> Array:
        i, j, place = vech_layout(self.neqs)
        twice = 1 + np.eye(self.neqs)
        spread = d_weights[:, place][..., place] * twice[:, :, None, None]
        gradient = self._gather(np.einsum("nijkl,ntjl->ntik", spread, self.matrices(theta)))
        gradient[: self.n_const] = (d_const[place] * twice @ self._root(theta))[i, j]
        return gradient

    def canonical(self, theta: Array) -> Array:
        """Make C's diagonal and the first free entry of each matrix positive."""
        theta, (_, j, place) = theta.copy(), vech_layout(self.neqs)
        theta[: self.n_const] *= np.where(theta[place[j, j]] < 0, -1, 1)
        for source in self.source.reshape(-1, self.neqs**2):
            own = np.unique(source[source >= 0])
            theta[own] *= -1 if theta[own[0]] < 0 else 1
        return theta

    def units(self, scale: Array) -> Array:
        _, _, i, j = self.entries.T
        return np.r_[scale[vech_layout(self.neqs)[0]], scale[i] / scale[j]]

    def names(self, series: Sequence[str]) -> list[str]:
        pairs = zip(*vech_layout(self.neqs)[:2], strict=True)
        return [f"C[{series[i]},{series[j]}]" for i, j in pairs] + self._matrix_names(series)

    def process(self, theta: Array) -> BEKKProcess:
        root = self._root(theta)
        return BEKKProcess(root @ root.T, *self._split(self.matrices(theta)))


class CCCFamily(Family):
    """The constant is ω, and the correlations come last."""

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

    def ladder(self) -> list[Self]:
        return [family for family in super().ladder() if family.structure != "scalar"]

    def lower_bounds(self) -> Array:
        parts = (
            np.full(self.neqs, 1e-12),
            np.zeros(len(self.entries)),
            np.full(self.n_corr, -np.inf),
        )
        return np.concatenate(parts)

    def start(self, moment: Array, arch: float, garch: float) -> Array:
        lag, _, i, j = self.entries.T
        spread = np.sqrt(np.diag(moment))
        corr = (moment / np.outer(spread, spread))[self._below]
        return np.r_[
            (1 - arch - garch) * spread**2, np.where(lag == 0, arch, garch) * (i == j), corr
        ]

    def vec(self, theta: Array) -> Vec:
        corr, weights = np.eye(self.neqs), self.matrices(theta)[:, 0]
        corr[self._below] = corr.T[self._below] = theta[len(theta) - self.n_corr :]
        return Vec(theta[: self.neqs], weights[: self.arch_lags], weights[self.arch_lags :], corr)

    def density(self, vec: Vec, means: Array, resid: Array) -> Density:
        assert vec.corr is not None
        values, vectors = np.linalg.eigh(vec.corr)
        precision, inverse_spread = vectors / values @ vectors.T, 1 / np.sqrt(means)
        standard = resid * inverse_spread
        pull = precision @ standard
        d_corr = pull @ pull.T - resid.shape[1] * precision
        fit = standard * pull
        logs = -0.5 * ((np.log(means) + fit).sum(axis=0) + np.log(values).sum())
        return Density(logs, 0.5 * (fit - 1) * inverse_spread**2, -pull * inverse_spread, d_corr)

    def chain(self, theta: Array, d_const: Array, d_weights: Array, density: Density) -> Array:
        assert density.d_corr is not None
        gradient = self._gather(d_weights)
        gradient[: self.neqs] = d_const
        gradient[len(theta) - self.n_corr :] = density.d_corr[self._below]
        return gradient

    def units(self, scale: Array) -> Array:
        _, _, i, j = self.entries.T
        return np.r_[scale**2, (scale[i] / scale[j]) ** 2, np.ones(self.n_corr)]

    def names(self, series: Sequence[str]) -> list[str]:
        corr = [f"corr[{series[i]},{series[j]}]" for i, j in zip(*self._below, strict=True)]
        return [f"omega[{name}]" for name in series] + self._matrix_names(series) + corr

    def process(self, theta: Array) -> CCCProcess:
        vec = self.vec(theta)
        return CCCProcess(vec.const, *self._split(self.matrices(theta)), vec.corr)
