"""Linear restrictions on α and β: reading them, counting them, and choosing their estimator."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy.linalg import block_diag

from vecm_garch.cointegration.johansen import ReducedRank, normalise
from vecm_garch.cointegration.restrictions.bilinear import AffineRestrictions, Bilinear
from vecm_garch.cointegration.restrictions.switching import Switching
from vecm_garch.core import constraints, validation
from vecm_garch.core.linalg import Array, equilibrate, independent_rows, matrix_rank, null_space
from vecm_garch.core.storage import Stored

MAXITER = 2000


@dataclass(frozen=True, eq=False)
class Restrictions(Stored, tag="cointegration-restrictions"):
    """β_i in the span of beta[i] and α_i in that of alpha[i].

    When `common`, all vectors share their spans and β is the identity on the rows in `normal`.
    Otherwise column i of `scale` is the c_i of the normalisation c_i'β_i = 1. The model itself
    keeps the rows of α in `conditioning` at zero.
    """

    beta: tuple[Array, ...]
    alpha: tuple[Array, ...]
    common: bool
    normal: tuple[int, ...] = ()
    scale: Array | None = None
    text: str = ""
    maxiter: int = MAXITER
    conditioning: tuple[int, ...] = ()

    @classmethod
    def none(
        cls, neqs: int, n_levels: int, normal: tuple[int, ...], conditioning: tuple[int, ...] = ()
    ) -> "Restrictions":
        rank = len(normal)
        loadings = np.delete(np.eye(neqs), list(conditioning), axis=1)
        return cls(
            (np.eye(n_levels),) * rank, (loadings,) * rank, True, normal, conditioning=conditioning
        )

    def lifted(self) -> "Restrictions":
        """Return the model that these are tested against, with no normalisation."""
        free = Restrictions.none(
            len(self.alpha[0]), len(self.beta[0]), (0,) * len(self.beta), self.conditioning
        )
        return replace(free, normal=())

    @property
    def restricts_alpha(self) -> bool:
        return bool(self.alpha) and self.n_loadings < len(self.alpha) * len(self.alpha[0])

    @property
    def beta_spans(self) -> tuple[Array, ...]:
        """For each cointegrating vector, columns that span the values that it can take."""
        return self.beta

    @property
    def restricts_beta(self) -> bool:
        return any(matrix_rank(span) < len(span) for span in self.beta_spans)

    @property
    def n_loadings(self) -> int:
        return sum(span.shape[1] for span in self.alpha)

    def estimator(self) -> ReducedRank | Switching:
        if self.scale is not None:
            return Switching(self.beta, self.alpha, self.scale, self.maxiter)
        H, A = (
            spans[0] if spans and spans[0].shape[1] < len(spans[0]) else None
            for spans in (self.beta, self.alpha)
        )
        return ReducedRank(len(self.beta), self.normal, H, A)

    def directions(self) -> list[Array]:
        """Return, for each vector, the directions in which the normalised β_i can move."""
        if self.scale is None:
            free = [span @ null_space(span[list(self.normal)]) for span in self.beta]
            for directions in free:
                directions[list(self.normal)] = 0
            return free
        pairs = zip(self.beta, self.scale.T, strict=True)
        return [_clean_product(span, null_space(c[None] @ span)) for span, c in pairs]

    def free_directions(self) -> tuple[Array, Array]:
        """Return the directions in which the normalised vec β, and vec α, can move."""
        return block_diag(*self.directions()), block_diag(*self.alpha)

    def bilinear(self) -> Bilinear:
        """Return the same restrictions, for estimators that weigh the dates."""
        spans = block_diag(*self.alpha), block_diag(*self.beta)
        alpha, beta = (
            AffineRestrictions(np.zeros(len(span)), span, len(self.beta)) for span in spans
        )
        return Bilinear(alpha, beta, self.maxiter)

    def normalised(self, alpha: Array, beta: Array) -> tuple[Array, Array]:
        """Return a batch of α and β, as `bilinear` finds them, in this normalisation."""
        if self.scale is None:
            return normalise(alpha, beta, self.normal)
        size = (beta * self.scale).sum(axis=1, keepdims=True)
        return alpha * size, beta / size

    def n_free(self) -> int:
        """Return the rank of the Jacobian of αβ' at a generic point (Boswijk and Doornik 2004)."""
        if not self.beta:
            return 0
        if self.common:
            rank = len(self.beta)
            return rank * (self.beta[0].shape[1] + self.alpha[0].shape[1] - rank)
        alpha_spans, alpha = _generic(self.alpha)
        beta_spans, beta = _generic(self.beta)
        blocks = [np.kron(span, a[:, None]) for span, a in zip(beta_spans, alpha.T, strict=True)]
        blocks += [np.kron(b[:, None], span) for span, b in zip(alpha_spans, beta.T, strict=True)]
        return int(np.linalg.matrix_rank(np.hstack(blocks), tol=1e-9))

    def _in_units(self, units: Array) -> Self:
        beta = tuple(unit_columns(span, units) for span in self.beta)
        alpha = tuple(unit_columns(span, 1 / units[: len(span)]) for span in self.alpha)
        return replace(self, beta=beta, alpha=alpha)

    def well_scaled(self, units: Array) -> Self:
        """Return the same restrictions in a form that counts right; `units` are the levels' sizes.

        A random mix of columns far apart in size is not generic, which can only lower `n_free`.
        """
        return max(self, self._in_units(units), key=lambda vector_span: vector_span.n_free())

    def df(self) -> int:
        return self.lifted().n_free() - self.n_free()

    def identified(self) -> bool:
        """Tell whether the restrictions and the normalisation pin down α and β."""
        count = sum(span.shape[1] for span in self.beta + self.alpha) - len(self.beta)
        return self.common or count == self.n_free()


def _clean_product(a: Array, b: Array) -> Array:
    """Return a @ b, with zeros where the terms cancel."""
    product = a @ b
    return np.where(np.abs(product) > 1e-12 * (np.abs(a) @ np.abs(b)), product, 0)


def unit_columns(span: Array, weights: Array) -> Array:
    """Scale each column by a power of two, to a length near one with these weights on its rows."""
    return np.ldexp(span, -np.frexp(np.linalg.norm(span * weights[:, None], axis=0))[1])


def _generic(spans: tuple[Array, ...]) -> tuple[list[Array], Array]:
    """Return the spans without their units, and one vector in general position from each."""
    parts = np.split(equilibrate(np.hstack(spans)), np.cumsum([s.shape[1] for s in spans])[:-1], 1)
    bases = [np.linalg.qr(part)[0] for part in parts]
    rng = np.random.default_rng(0)
    return bases, np.column_stack([basis @ rng.standard_normal(basis.shape[1]) for basis in bases])


def _series_rank(spans: tuple[Array, ...], neqs: int) -> int:
    """Return how many independent combinations of the series the spans can hold."""
    return int(np.linalg.matrix_rank(_generic(spans)[1][:neqs], tol=1e-9))


def _from_text(label: str, text: str, names: Sequence[str]) -> tuple[Array, Array | None]:
    """Return the span that written restrictions allow, and the c of any c'x = 1 that they imply."""
    R, q = constraints.parse(text, names)
    if matrix_rank(np.column_stack([R, q])) > matrix_rank(R):
        raise ValueError(f"The restrictions {text!r} on {label} contradict each other.")
    if not q.any():
        return null_space(R), None
    pivot = np.flatnonzero(q)[0]
    scale = R[pivot] / q[pivot]
    return null_space(_clean_product(np.c_[np.eye(len(q)), -q], np.vstack([R, scale]))), scale


def _from_matrix(label: str, matrix: Any, names: Sequence[str], neqs: int) -> Array:
    given_labels = set(
        map(str, matrix.keys() if isinstance(matrix, dict) else getattr(matrix, "axes", [[]])[0])
    )
    if given_labels & set(names):
        matrix = validation.reordered(
            label, matrix, names[:neqs] if given_labels <= set(names[:neqs]) else names, 0
        )
    span = validation.finite_array(label, matrix)
    span = span[:, None] if span.ndim == 1 else span
    if span.ndim != 2 or len(span) not in (neqs, len(names)):
        rows = f"{len(names)} rows ({', '.join(names)})"
        if neqs < len(names):
            rows += f", or {neqs} for the series only"
        raise ValueError(f"{label} must be a matrix with {rows}; got shape {span.shape}.")
    if matrix_rank(span) < span.shape[1]:
        raise ValueError(
            f"{label} must have full column rank, but its {span.shape[1]} columns have rank "
            f"{matrix_rank(span)}. Drop those that repeat the others."
        )
    return block_diag(span, np.eye(len(names) - len(span)))


@dataclass(frozen=True, eq=False)
class _Side:
    spans: tuple[Array, ...]
    scales: tuple[Array | None, ...]
    common: bool
    text: str


def _parse_side(
    side: str,
    spec: Any,
    names: Sequence[str],
    neqs: int,
    rank: int,
    conditioning: tuple[int, ...] = (),
) -> _Side:
    label = f"{side} ({'H' if side == 'beta' else 'A'})"

    def read(item: Any) -> tuple[Array, Array | None, str]:
        if item is None or (isinstance(item, str) and not item.strip()):
            return np.eye(len(names)), None, ""
        if isinstance(item, str):
            return *_from_text(side, item, names), item
        if (
            conditioning
            and not hasattr(item, "keys")
            and np.shape(item)[:1] == (neqs - len(conditioning),)
        ):
            item = np.delete(np.eye(neqs), list(conditioning), axis=1) @ validation.finite_array(
                label, item
            )
        span = _from_matrix(label, item, names, neqs)
        R = null_space(span.T).T
        R = R / R[range(len(R)), (R != 0).argmax(axis=1)][:, None]
        return span, None, constraints.describe(R, np.zeros(len(R)), names)

    by_vector = isinstance(spec, list | tuple) and any(
        item is None or isinstance(item, str) or np.ndim(item) == 2 for item in spec
    )
    if by_vector and len(spec) != rank:
        raise ValueError(
            f"{side} must list one restriction per cointegrating vector, {rank} in all, with "
            f"None for a free one; got {len(spec)}."
        )
    items = [read(item) for item in spec] if by_vector else [read(spec)] * rank
    spans, scales, texts = zip(*items, strict=True)
    if conditioning:
        spans = tuple(_clean_product(span, null_space(span[list(conditioning)])) for span in spans)
    common = not by_vector or rank == 1
    if not all(span.size for span in spans) or _series_rank(spans, neqs) < rank:
        raise ValueError(
            f"The restrictions on {label} contradict coint_rank={rank}: they leave no room for "
            f"{rank} independent combination(s) of the series. Each span needs enough columns; "
            "drop a restriction or lower the rank."
        )
    if common:
        text = f"{texts[0]} in {side}" if texts[0] else ""
    else:
        text = "; ".join(f"{t} in {side} {i + 1}" for i, t in enumerate(texts) if t)
    return _Side(spans, scales, common, text)


def parse_restrictions(
    beta: Any,
    alpha: Any,
    names: Sequence[str],
    neqs: int,
    preferred: tuple[int, ...],
    maxiter: int = MAXITER,
    conditioning: tuple[int, ...] = (),
) -> Restrictions:
    """Read the `beta` and `alpha` arguments. `preferred` holds the rows to normalise on."""
    rank = len(preferred)
    if not rank:
        raise ValueError("With coint_rank=0 there is no alpha or beta to restrict.")
    maxiter = validation.integer("maxiter", maxiter, 1)
    on_beta = _parse_side("beta", beta, names, neqs, rank)
    on_alpha = _parse_side("alpha", alpha, names[:neqs], neqs, rank, conditioning)
    if any(scale is not None for scale in on_alpha.scales):
        raise ValueError(
            "Restrictions on alpha must have zero on the right, as in 'y1 = 0' or 'y1 + y2 = 0': "
            "its scale follows from the normalisation of beta."
        )
    scaled = any(scale is not None for scale in on_beta.scales)
    if scaled and on_beta.common and rank > 1:
        raise ValueError(
            f"{beta!r} would give every vector the same normalisation. Write it with zero on the "
            "right, as in 'y1 + y2 = 0', or give test_restrictions a list with a string per vector."
        )
    text = "; ".join(filter(None, [on_beta.text, on_alpha.text]))
    order = [*preferred, *(row for row in range(len(names)) if row not in preferred)]
    if on_beta.common and on_alpha.common and not scaled:
        rows = independent_rows(on_beta.spans[0][order])[:rank]
        return Restrictions(
            on_beta.spans,
            on_alpha.spans,
            True,
            tuple(order[i] for i in rows),
            None,
            text,
            conditioning=conditioning,
        )
    scales = []
    for i, (span, scale) in enumerate(zip(on_beta.spans, on_beta.scales, strict=True)):
        row = next(row for row in [preferred[i], *order] if span[row].any())
        scales.append(np.eye(len(names))[row] if scale is None else scale)
    scale = np.column_stack(scales)
    return Restrictions(
        on_beta.spans, on_alpha.spans, rank == 1, (), scale, text, maxiter, conditioning
    )
