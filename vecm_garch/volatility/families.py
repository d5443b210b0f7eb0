"""The parameters of each volatility model: their order, units, starts and chain rule."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, transpose, upper_factor
from vecm_garch.core.storage import Stored
from vecm_garch.volatility import kernels, lane_kernels
from vecm_garch.volatility.processes import BEKKProcess, CCCProcess, VolatilityProcess
from vecm_garch.volatility.vec import Vec, vech_layout, vech_operator

MAX_PARAMS = 300
MAX_BEKK_SERIES = 10
ROWS_PER_PARAM = 4
MIN_ROWS = 40


@dataclass(frozen=True, eq=False)
class Density:
    """The Gaussian log-densities without their constant, and their gradients."""

    values: Array
    d_means: Array
    d_resid: Array
    d_corr: Array


@dataclass(frozen=True)
class Family(Stored, ABC):
    """A model's shape. Its parameters are the constant, the matrices lag by lag, then the rest."""

    neqs: int
    arch_lags: int
    garch_lags: int
    structure: str
    terms: int = 1
    STRUCTURES: ClassVar[tuple[str, ...]] = ("scalar", "diagonal", "full")
    SEPARABLE: ClassVar[bool] = False  # whether each series has a model of its own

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
        """Return them for one point or, as `linear` and `chain` do, for a point to a row."""
        return theta[..., self.source] * (self.source >= 0)

    def _gather(self, d_matrices: Array) -> Array:
        """Add up the gradients of the entries that each matrix parameter fills."""
        lag, term, i, j = self.entries.T
        if self.structure == "scalar":
            return np.trace(d_matrices, axis1=-2, axis2=-1)[..., lag, term]
        return d_matrices[..., lag, term, i, j]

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

    def nested(self) -> list[Self]:
        """Return the largest simpler models: of the next structure, and of the first order."""
        place = self.STRUCTURES.index(self.structure)
        first = replace(self, arch_lags=1, garch_lags=min(self.garch_lags, 1), terms=1)
        simpler = [first] * (first != self)
        if place and self.neqs > 1:
            simpler.append(replace(self, structure=self.STRUCTURES[place - 1], terms=1))
        return simpler

    def embed(self, simpler: Self, theta: Array) -> Array:
        """Return a simpler model's parameters as this one's."""
        old, new = simpler.matrices(theta), np.zeros(self.source.shape)
        new[: simpler.arch_lags, :1] = old[: simpler.arch_lags]
        new[self.arch_lags :][: simpler.garch_lags, :1] = old[simpler.arch_lags :]
        return self._pack(theta[: self.n_const], new, theta[len(theta) - self.n_corr :])

    def _pack(self, const: Array, matrices: Array, corr: Any = ()) -> Array:
        return np.concatenate([const, matrices[tuple(self.entries.T)], corr])

    @cached_property
    def _first_lags(self) -> tuple[Array, Array]:
        """Which of the (lags, terms, K, K) matrices are the first ARCH and the first GARCH one."""
        lag, term = np.indices((*self.source.shape[:2], 1, 1))[:2]
        return (lag == 0) & (term == 0), (lag == self.arch_lags) & (term == 0)

    def _each(self, stream: np.random.Generator, low: float, high: float) -> Array:
        """Draw a number for each series, or one for them all."""
        common = self.structure == "scalar" or stream.random() < 0.3
        return stream.uniform(low, high, 1 if common else self.neqs) * np.ones(self.neqs)

    def _weights(self, stream: np.random.Generator) -> tuple[Array, Array]:
        """Draw first-order ARCH and GARCH weights, over the whole range of memories."""
        if not self.garch_lags:
            return self._each(stream, 0.02, 0.7), np.zeros(self.neqs)
        left = np.exp(self._each(stream, np.log(0.01), np.log(0.9)))
        return left * self._each(stream, 0.2, 0.9), 1 - left

    def spillovers(self, sources: Any, targets: Any) -> np.ndarray:
        """Return the parameters through which `sources` move the variances of `targets`."""
        _, _, i, j = self.entries.T
        return self.n_const + np.flatnonzero((i != j) & np.isin(i, targets) & np.isin(j, sources))

    def canonical(self, theta: Array) -> Array:
        """Return the same model with its signs fixed."""
        return theta

    def lower_bounds(self) -> Array:
        return np.full(self.n_params, -np.inf)

    def from_margins(self, margins: Array, moment: Array) -> Array:
        """Return a start from each series' own first-order estimates, one to a row."""
        garch = margins[:, 2] if self.garch_lags else 0.0
        theta = self.start(moment, margins[:, 1], garch)
        theta[: self.n_const] = margins[:, 0]
        return theta

    @abstractmethod
    def nudged(self, theta: Array) -> Array:
        """Return a nearby point off the zeros at which a climb would have no gradient."""

    def on_boundary(self, theta: Array) -> list[tuple[Array, np.ndarray]]:
        """Return nearby points on an edge that no bound marks, and the parameters held there."""
        return []

    @abstractmethod
    def start(self, moment: Array, arch: Any, garch: Any) -> Array:
        """Return the first-order model with these weights and the sample's second moment."""

    @abstractmethod
    def scatter(self, stream: np.random.Generator, moment: Array, near: Array | None) -> Array:
        """Draw a start for the search: anywhere, or `near` a point."""

    @abstractmethod
    def permuted(self, theta: Array, order: np.ndarray) -> Array:
        """Return the same model for the series in this order."""

    @abstractmethod
    def linear(self, theta: Array) -> tuple[Array, Array]:
        """Return the constant and the weights, ARCH lags first, of the linear form."""

    def correlations(self, theta: Array) -> Array | None:
        return None

    def vec(self, theta: Array) -> Vec:
        const, weights = self.linear(theta)
        return Vec(
            const, weights[: self.arch_lags], weights[self.arch_lags :], self.correlations(theta)
        )

    @abstractmethod
    def density(self, vec: Vec, means: Array, resid: Array) -> Density: ...

    @abstractmethod
    def lane_density(
        self, thetas: Array, means: Array, resid: Array, slopes: Array
    ) -> tuple[Array, Array]:
        """Return each lane's log-likelihood and gradient in the correlations; fill `slopes`."""

    @abstractmethod
    def chain(self, theta: Array, d_const: Array, d_weights: Array, d_corr: Array) -> Array:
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
        root, (i, j, _) = (
            np.zeros((*theta.shape[:-1], self.neqs, self.neqs)),
            vech_layout(self.neqs),
        )
        root[..., i, j] = theta[..., : self.n_const]
        return root

    def _triangle(self, root: Array) -> Array:
        """Return the entries of a lower-triangular C with CC' = root root'."""
        return upper_factor(root.T).T[vech_layout(self.neqs)[:2]]

    def _start(self, moment: Array, arch: Array, garch: Array) -> tuple[Array, Array]:
        on_arch, on_garch = self._first_lags
        matrices = on_arch * np.diag(arch**0.5) + on_garch * np.diag(garch**0.5)
        return np.sqrt(1 - arch - garch)[:, None] * np.linalg.cholesky(moment), matrices

    def start(self, moment: Array, arch: Any, garch: Any) -> Array:
        ones = np.ones(self.neqs)
        root, matrices = self._start(moment, arch * ones, garch * ones)
        return self._pack(root[vech_layout(self.neqs)[:2]], matrices)

    def scatter(self, stream: np.random.Generator, moment: Array, near: Array | None) -> Array:
        """Other maxima lie where a direction has another memory, or its weights another sign."""
        k, frame = self.neqs, np.linalg.cholesky(moment)
        root, matrices = self._start(moment, *self._weights(stream))
        if near is not None:
            root, matrices = np.hstack([self._root(near), 0.1 * frame]), self.matrices(near)
        if self.structure != "full" or stream.random() < 0.5:
            frame = np.eye(k)  # else the series' own axes would hide what is uncorrelated with them
        noise = stream.standard_normal(matrices.shape) * stream.uniform(0.03, 0.3) / k**0.5
        noise[self.arch_lags :] *= 0.6
        matrices = (matrices + frame @ noise @ np.linalg.inv(frame)) * (self.source >= 0)
        if self.structure != "scalar":
            for lag, chance in enumerate([0.4] * self.arch_lags + [0.2] * self.garch_lags):
                axis = np.eye(k)[stream.integers(k)]
                if self.structure == "full" and stream.random() < 0.5:
                    axis = stream.standard_normal(k)
                shrink = stream.choice([1.0, 2.0]) * (stream.random() < chance)
                mirror = np.eye(k) - shrink * np.outer(axis, axis) / (axis @ axis)
                matrices[lag] = matrices[lag] @ frame @ mirror @ np.linalg.inv(frame)
        theta = self._pack(self._triangle(root), matrices)
        most = 0.998 if near is None else max(self.vec(near).radius(), 1) + 0.02
        theta[self.n_const :] *= min(1, (most / self.vec(theta).radius()) ** 0.5)
        return theta

    def nudged(self, theta: Array) -> Array:
        matrices, unit = self.matrices(theta), np.eye(self.neqs)
        small = 0.03 * (unit + 0.1 * np.arange(self.terms)[:, None, None])
        root = self._triangle(np.hstack([self._root(theta), 1e-3 * unit]))
        return self._pack(root, np.where(matrices.any(axis=(2, 3), keepdims=True), matrices, small))

    def permuted(self, theta: Array, order: np.ndarray) -> Array:
        matrices = self.matrices(theta)[..., order, :][..., order]
        if self.terms > 1:  # rotate the terms until their first entries are zero again
            cells = self.source[0, 0] >= 0
            matrices[:, :, cells] = upper_factor(matrices[:, :, cells])
        return self._pack(self._triangle(self._root(theta)[order]), matrices)

    def on_boundary(self, theta: Array) -> list[tuple[Array, np.ndarray]]:
        """Return the points where Ω has lost 1, 2, … dimensions, and C as many columns."""
        left, values, _ = np.linalg.svd(self._root(theta))
        points, column = [], np.r_[vech_layout(self.neqs)[1], np.full(len(self.entries), -1)]
        for rank in reversed(range(self.neqs)):
            const = self._triangle(left * np.where(np.arange(self.neqs) < rank, values, 0))
            points.append((np.r_[const, theta[self.n_const :]], column >= rank))
        return points

    def linear(self, theta: Array) -> tuple[Array, Array]:
        root, (i, j, _) = self._root(theta), vech_layout(self.neqs)
        return (root @ transpose(root))[..., i, j], vech_operator(self.matrices(theta))

    def density(self, vec: Vec, means: Array, resid: Array) -> Density:
        d_means, det, pull = means.copy(), np.empty(resid.shape[1]), np.empty_like(resid)
        kernels.gaussian(d_means, resid, vech_layout(self.neqs)[2], det, pull)
        logs = -0.5 * (np.log(det) + np.einsum("kt,kt->t", pull, resid))
        return Density(logs, d_means, -pull, np.empty(0))

    def lane_density(
        self, thetas: Array, means: Array, resid: Array, slopes: Array
    ) -> tuple[Array, Array]:
        loss = np.zeros(len(thetas))
        lane_kernels.full_density(
            lane_kernels.lengths(self.neqs == 2, self.neqs), means, resid, slopes, loss
        )
        return -loss / 2, thetas[:, :0]

    def chain(self, theta: Array, d_const: Array, d_weights: Array, d_corr: Array) -> Array:
        (i, j, place), k = vech_layout(self.neqs), self.neqs
        twice, matrices = 1 + np.eye(k), self.matrices(theta)
        # Entry (ik, jl) is the gradient in the product of the matrix' entries (i, k) and (j, l).
        spread = (
            d_weights[..., place[:, None, :, None], place[None, :, None, :]]
            * twice[:, None, :, None]
        )
        flat = matrices.reshape(*matrices.shape[:-2], k * k) @ spread.reshape(
            *spread.shape[:-4], k * k, -1
        )
        d_root = d_const[..., place] * twice @ self._root(theta)
        return np.concatenate(
            [d_root[..., i, j], self._gather(flat.reshape(matrices.shape))], axis=-1
        )

    def canonical(self, theta: Array) -> Array:
        """Make C's diagonal and each matrix' trace positive, which no order or unit changes."""
        _, j, place = vech_layout(self.neqs)
        matrices = self.matrices(theta)
        signs = np.where(np.trace(matrices, axis1=2, axis2=3) < 0, -1, 1)[:, :, None, None]
        return self._pack(
            theta[: self.n_const] * np.where(theta[place[j, j]] < 0, -1, 1), matrices * signs
        )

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

    STRUCTURES = ("diagonal", "full")
    SEPARABLE = True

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

    def density(self, vec: Vec, means: Array, resid: Array) -> Density:
        assert vec.corr is not None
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
