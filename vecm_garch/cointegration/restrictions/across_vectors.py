"""Restrictions that tie one cointegrating vector to another, written as in ``"ec1:m = ec2:y"``."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from vecm_garch.cointegration.johansen import signal_of
from vecm_garch.cointegration.restrictions.bilinear import AffineRestrictions, Bilinear
from vecm_garch.cointegration.restrictions.linear import (
    Restrictions,
    parse_restrictions,
    unit_columns,
)
from vecm_garch.cointegration.restrictions.switching import TOLERANCE
from vecm_garch.core import constraints
from vecm_garch.core.linalg import (
    Array,
    independent_rows,
    invert_lower,
    matrix_rank,
    null_space,
    transpose,
)
from vecm_garch.regression.samples import MomentCholesky, SampleBatch
from vecm_garch.regression.system import Estimates, FromFactor

OTHER_STARTS = 3


@dataclass(frozen=True, eq=False)
class AcrossVectorsEstimator(FromFactor):
    """The maximum-likelihood estimator; NaN where it does not converge."""

    problem: Bilinear
    mixes_vectors = False

    def n_regressors(self, samples: SampleBatch) -> int:
        return samples.terms.n_short(samples.neqs) + self.problem.beta.rank

    def _solve(self, factor: MomentCholesky) -> tuple[Array, Array, Array]:
        signal = transpose(signal_of(factor))
        rank = self.problem.beta.rank
        # The likelihood can have several local maxima. Start from Johansen's space, and from spaces
        # that trade one of its directions for the next best.
        vectors = np.linalg.svd(signal)[0]
        size = signal.shape[1]
        traded = [[*range(i), *range(i + 1, rank + 1)] for i in range(rank * (rank < size))]
        choices = [list(range(rank)), *traded[-OTHER_STARTS:]]
        coordinates = invert_lower(factor.block(0, 0)), transpose(factor.block(1, 1))
        starts = [vectors[:, :, choice] for choice in choices]
        alpha, beta, least = self.problem.solve(
            signal, None, coordinates, starts, TOLERANCE / factor.nobs
        )
        total = np.linalg.slogdet(np.eye(factor.neqs) + transpose(signal) @ signal)[1]
        return alpha, beta, total - least

    def gain(self, factor: MomentCholesky) -> Array:
        """Return log|S00| − log|Ω̂|."""
        return self._solve(factor)[2]

    def fit(self, factor: MomentCholesky) -> Estimates:
        alpha, beta, _ = self._solve(factor)
        return Estimates.given(factor, alpha @ transpose(beta), alpha, beta)


@dataclass(frozen=True, eq=False, kw_only=True)
class AcrossVectorRestrictions(Restrictions, tag="restrictions-across-vectors"):
    """vec β = origin + span_beta φ and vec α = span_alpha ψ; the normalisation is part of them."""

    origin: Array
    span_beta: Array
    span_alpha: Array

    @property
    def n_loadings(self) -> int:
        return self.span_alpha.shape[1]

    @property
    def beta_spans(self) -> tuple[Array, ...]:
        return tuple(np.split(np.column_stack([self.origin, self.span_beta]), len(self.beta)))

    def free_directions(self) -> tuple[Array, Array]:
        return self.span_beta, self.span_alpha

    def bilinear(self) -> Bilinear:
        rank = len(self.beta)
        alpha = AffineRestrictions(np.zeros(len(self.span_alpha)), self.span_alpha, rank)
        return Bilinear(alpha, AffineRestrictions(self.origin, self.span_beta, rank), self.maxiter)

    def estimator(self) -> Any:
        return AcrossVectorsEstimator(self.bilinear())

    def normalised(self, alpha: Array, beta: Array) -> tuple[Array, Array]:
        return alpha, beta

    def generic(self) -> tuple[Array, Array]:
        """Return an α' and a β' in general position."""
        rank = len(self.beta)
        rng = np.random.default_rng(0)
        alpha, beta = (s @ rng.standard_normal(s.shape[1]) for s in self.free_directions()[::-1])
        return alpha.reshape(rank, -1), (self.origin + beta).reshape(rank, -1)

    def n_free(self) -> int:
        alpha, beta = self.generic()
        d_beta = self.span_beta.reshape(*beta.shape, self.span_beta.shape[1])
        d_alpha = self.span_alpha.reshape(*alpha.shape, -1)
        parts = np.einsum("rif,rk->ikf", d_beta, alpha), np.einsum("ri,rkf->ikf", beta, d_alpha)
        return matrix_rank(np.concatenate(parts, axis=2).reshape(beta[0].size * alpha[0].size, -1))

    def _in_units(self, units: Array) -> "AcrossVectorRestrictions":
        sizes = np.linalg.norm(self.origin.reshape(-1, len(units)) * units, axis=1, keepdims=True)
        return replace(
            self,
            span_beta=unit_columns(self.span_beta, (units / sizes).ravel()),
            span_alpha=unit_columns(self.span_alpha, (sizes / units[: len(self.alpha[0])]).ravel()),
        )

    def identified(self) -> bool:
        return self.n_free() == self.span_beta.shape[1] + self.span_alpha.shape[1]


def _is_across(spec: Any, names: Sequence[str]) -> bool:
    vectors = re.findall(r"\bec\d+:", spec) if isinstance(spec, str) else []
    return any(not any(prefix in name for name in names) for prefix in vectors)


def _solutions(label: str, R: Array, q: Array) -> tuple[Array, Array]:
    """Return one solution of R x = q, and the span of the others' differences from it."""
    basis = null_space(np.c_[-q, R])  # its first entry is free unless the equations contradict
    if not basis[0].any():
        raise ValueError(f"The restrictions on {label} contradict each other.")
    return basis[1:, 0], basis[1:, 1:]


def _equations(spans: Sequence[Array]) -> Array:
    return block_diag(*(null_space(span.T).T for span in spans))


def _normalised_beta(base: Restrictions) -> tuple[Array, Array]:
    rank = len(base.beta)
    size = len(base.beta[0])
    if base.scale is None:
        R = np.kron(np.eye(rank), np.eye(size)[list(base.normal)])
        q = np.eye(rank).ravel()
    else:
        R = block_diag(*base.scale.T)
        q = np.ones(rank)
    equations = _equations(base.beta)
    return np.vstack([equations, R]), np.r_[np.zeros(len(equations)), q]


def parse_any_restrictions(
    beta: Any,
    alpha: Any,
    names: Sequence[str],
    units: Array,
    neqs: int,
    preferred: tuple[int, ...],
    maxiter: int,
    conditioning: tuple[int, ...],
) -> Restrictions:
    """Read the `beta` and `alpha` arguments, either of which may be written across the vectors."""
    tied = _is_across(beta, names), _is_across(alpha, names)
    plain = None if tied[0] else beta, None if tied[1] else alpha
    base = parse_restrictions(*plain, names, neqs, preferred, maxiter, conditioning)
    if not any(tied):
        return base.well_scaled(units)
    rank = len(preferred)

    def parse(text: str, rows: Sequence[str]) -> tuple[Array, Array]:
        return constraints.parse(text, [f"ec{i + 1}:{row}" for i in range(rank) for row in rows])

    origin, span = _solutions("beta", *(parse(beta, names) if tied[0] else _normalised_beta(base)))
    for i, vector_span in enumerate(np.split(np.c_[span, origin], rank)):
        if matrix_rank(vector_span) == matrix_rank(vector_span[:, :-1]):
            raise ValueError(
                f"Restrictions across vectors depend on their scale, and ec{i + 1} has none. "
                f"Normalise it, as in 'ec{i + 1}:{names[preferred[i]]} = 1'."
            )
    R = _equations(base.alpha)
    if tied[1]:
        more, q = parse(alpha, names[:neqs])
        if q.any():
            raise ValueError("Restrictions on alpha must have zero on the right.")
        R = np.vstack([R, more])
    loadings = null_space(R)
    spans = tuple(block[:, independent_rows(block.T)] for block in np.split(loadings, rank))
    written = [f"{beta} in beta"] * tied[0] + [f"{alpha} in alpha"] * tied[1]
    text = "; ".join(filter(None, [base.text, *written]))
    restrictions = AcrossVectorRestrictions(
        base.beta,
        spans,
        False,
        (),
        None,
        text,
        maxiter,
        conditioning,
        origin=origin,
        span_beta=span,
        span_alpha=loadings,
    )
    restrictions = restrictions.well_scaled(units) if loadings.size else restrictions
    if not loadings.size or any(
        matrix_rank(matrix[:, :neqs]) < rank for matrix in restrictions.generic()
    ):
        raise ValueError(
            f"The restrictions contradict coint_rank={rank}: they leave no room for {rank} "
            "independent cointegrating vector(s). Drop a restriction or lower the rank."
        )
    return restrictions
