"""Impulse responses and variance decompositions, from lag matrices and shocks."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, diagonal, solve_upper, transpose, upper_factor
from vecm_garch.inputs.data import positions
from vecm_garch.regression import moments
from vecm_garch.regression.samples import SampleBatch
from vecm_garch.regression.system import Estimator, LeastSquares, System

KINDS = ("orthogonalized", "generalized", "unit")
MAX_LOG = 12  # draws of a log variance are cut here, far beyond any band, so that they stay finite
Parameters = tuple[Array, Array]  # what `Responses` and `VarianceShares` are called with


def moving_average(coefs: Array, periods: int) -> Array:
    """Return the responses to unit impulses, (sample, horizon, response, impulse)."""
    count, lags, neqs, _ = coefs.shape
    shocks = np.zeros((neqs, neqs, periods + 1))
    shocks[:, :, 0] = np.eye(neqs)
    system = System(coefs, np.zeros((1, neqs, periods + 1)), np.zeros((1, neqs, lags)))
    if count == 1:  # the lanes hold the impulses, or else the systems
        paths = system.simulate(shocks)[:, None]
    else:
        paths = np.stack([system.simulate(impulse[None]) for impulse in shocks])
    return paths[..., lags:].transpose(1, 3, 2, 0)


def exponential_root(errors: Array) -> Array:
    """Return a square root of each exp(E)."""
    values, vectors = np.linalg.eigh(errors)
    return vectors * np.exp(values.clip(-MAX_LOG, MAX_LOG) / 2)[:, None, :]


def _fitted_parts(estimator: Estimator, samples: SampleBatch) -> tuple[Array, Array]:
    """Return each sample's lag matrices in levels and the Cholesky factor of its ``sigma_u``."""
    estimates = estimator.on(samples)
    sigma = estimates.sigma(samples.factor)
    if isinstance(estimator, LeastSquares):
        sigma *= samples.nobs / (samples.nobs - estimator.n_regressors(samples))
    return estimates.coefs(samples.terms), moments.cholesky(sigma)


@dataclass(frozen=True)
class CholeskyOrder:
    """The `positions` of the series in a recursive order; none stands for that of the columns."""

    positions: tuple[int, ...] = ()
    names: tuple[str, ...] = ()

    @classmethod
    def parse(cls, order: Any, kind: str, names: Sequence[Any]) -> "CholeskyOrder":
        """Read the argument `order`."""
        if order is None:
            return cls()
        if kind != "orthogonalized":
            raise ValueError(
                f"Only Cholesky shocks have an order, and kind={kind!r} does not depend on one. "
                "Leave out order, or use kind='orthogonalized'."
            )
        if isinstance(order, Mapping | Set):
            raise TypeError("order must be a list of the series' names, from first to last.")
        [chosen] = positions(names, order=order)
        if len(chosen) != len(names):
            raise ValueError(f"order must name each of the series {list(names)} once.")
        return cls(tuple(chosen), tuple(str(names[i]) for i in chosen))

    def places(self, neqs: int) -> np.ndarray:
        """Return each series' place in the order."""
        return np.argsort(self.positions) if self.positions else np.arange(neqs)

    def weights(self, root: Array) -> Array:
        """Return each series' shock as a column of weights on the shocks of the factor `root`."""
        if not self.positions:
            return np.eye(root.shape[1])[None]
        weights, upper = np.linalg.qr(transpose(root[:, list(self.positions)]))
        return (weights * np.sign(diagonal(upper))[:, None, :])[:, :, self.places(root.shape[1])]

    def in_words(self) -> list[str]:
        return [f"order {', '.join(self.names)}"] if self.names else []


def directions(root: Array, kind: str, order: CholeskyOrder) -> Array:
    """Return each shock of one standard deviation as a column of weights on the Cholesky ones."""
    if kind == "generalized":  # Pesaran and Shin (1998)
        return transpose(root / np.linalg.norm(root, axis=2, keepdims=True))
    return order.weights(root)


@dataclass(frozen=True)
class Cumulation:
    """The series whose responses are added up over the horizons, by `positions` and `names`."""

    positions: tuple[int, ...] = ()
    names: tuple[str, ...] = ()
    is_complete: bool = False

    @classmethod
    def parse(cls, cumulative: Any, names: Sequence[Any]) -> "Cumulation":
        """Read the argument `cumulative`: a Boolean, or the names of some series."""
        if validation.is_flag(cumulative):
            chosen = list(range(len(names))) if cumulative else []
        elif cumulative is None or (isinstance(cumulative, list | tuple) and not cumulative):
            chosen = []
        else:
            try:
                if isinstance(cumulative, Mapping):
                    raise TypeError("list the names, without a dict.")
                [chosen] = positions(names, cumulative=cumulative)
            except (TypeError, ValueError) as error:
                raise validation.OptionError(
                    f"cumulative must be True, False or the names of some series: {error}"
                ) from None
        labels = tuple(str(names[i]) for i in chosen)
        return cls(tuple(chosen), labels, len(chosen) == len(names))

    def __call__(self, responses: Array) -> Array:
        """Cumulate responses that are indexed (sample, horizon, response, impulse)."""
        if self.is_complete:
            return responses.cumsum(axis=1)
        if self.positions:
            responses = responses.copy()
            chosen = list(self.positions)
            responses[:, :, chosen] = responses[:, :, chosen].cumsum(axis=1)
        return responses

    def title(self, subject: str, details: Sequence[str]) -> str:
        if self.positions and not self.is_complete:
            details = [*details, f"{', '.join(self.names)} cumulated"]
        title = f"Cumulative {subject}" if self.is_complete else subject.capitalize()
        return f"{title} ({'; '.join(details)})" if details else title


@dataclass(frozen=True)
class Responses:
    """The responses at horizons 0 to `periods`, from a batch of lag matrices and impacts.

    With a `unit_effect`, each shock moves its own series by one on impact (Stock and Watson 2016).
    """

    kind: str
    periods: int
    cumulation: Cumulation = Cumulation()
    order: CholeskyOrder = CholeskyOrder()
    unit_effect: bool = False

    @classmethod
    def parse(
        cls,
        names: Sequence[Any],
        kind: str,
        periods: int,
        cumulative: Any,
        order: Any = None,
        unit_effect: bool = False,
    ) -> "Responses":
        kind = validation.choice("kind", kind, KINDS)
        return cls(
            kind,
            validation.horizon("periods", periods),
            Cumulation.parse(cumulative, names),
            CholeskyOrder.parse(order, kind, names),
            validation.flag("unit_effect", unit_effect) and kind != "unit",
        )

    @property
    def title(self) -> str:
        details = (["unit effect"] if self.unit_effect else []) + self.order.in_words()
        return self.cumulation.title(f"{self.kind} impulse responses", details)

    @property
    def is_scale_free(self) -> bool:
        """Whether the standard deviations of the shocks cancel out."""
        return self.unit_effect or self.kind == "unit"

    def _scaled(self, impacts: Array) -> Array:
        return impacts / diagonal(impacts)[:, None, :] if self.unit_effect else impacts

    def shocks(self, root: Array) -> Array:
        """Return each shock's effect on the error terms, given the Cholesky factor of Σ."""
        if self.kind == "unit":
            return np.eye(root.shape[1])[None]
        impacts = root @ directions(root, self.kind, self.order)
        return self._scaled(self._with_exact_zeros(impacts))

    def _with_exact_zeros(self, impacts: Array) -> Array:
        """Remove the rounding error from a shock's impact on the series that precede its own."""
        places = self.order.places(impacts.shape[1])
        return np.where(places[:, None] < places, 0, impacts) if self.order.positions else impacts

    def fitted(self, estimator: Estimator, samples: SampleBatch) -> Array:
        coefs, root = _fitted_parts(estimator, samples)
        return self(coefs, self.shocks(root))

    def perturbed(self, root: Array, errors: Array, df: int) -> Array:
        """Return the impacts for each Σ = L(I + E)L', to first order; a shock's size, in logs.

        A later Cholesky shock is the residual of more regressors, and gets their `df` back.
        """
        if self.kind == "unit":
            return self.shocks(root) + 0 * errors
        weights = directions(root, self.kind, self.order)
        moved = errors @ weights
        size_changes = (weights * moved).sum(axis=1, keepdims=True)
        across = moved - weights * size_changes
        if self.kind == "orthogonalized":
            places = self.order.places(root.shape[1])
            across = weights @ np.where(places[:, None] > places, transpose(weights) @ moved, 0)
            weights = weights / np.sqrt(1 - places / df)
        sizes = 1 if self.unit_effect else np.exp(size_changes.clip(max=MAX_LOG) / 2)
        return self._scaled(self._with_exact_zeros(root @ (weights * sizes + across)))

    def __call__(self, coefs: Array, impacts: Array) -> Array:
        return self.cumulation(moving_average(coefs, self.periods) @ impacts[:, None])


@dataclass(frozen=True)
class VarianceShares:
    """Each shock's share of the forecast error variance at horizons 1 to `periods`.

    It comes from a batch of lag matrices and Cholesky factors of Σ. For a cumulated series the
    forecast error is that of its sum: the level, if the series is a growth rate.
    """

    kind: str
    periods: int
    cumulation: Cumulation = Cumulation()
    order: CholeskyOrder = CholeskyOrder()
    is_scale_free = True

    @classmethod
    def parse(
        cls, names: Sequence[Any], kind: str, periods: int, cumulative: Any, order: Any = None
    ) -> "VarianceShares":
        kind = validation.choice("kind", kind, KINDS[:2])
        return cls(
            kind,
            validation.horizon("periods", periods, 1),
            Cumulation.parse(cumulative, names),
            CholeskyOrder.parse(order, kind, names),
        )

    @property
    def title(self) -> str:
        return self.cumulation.title(f"{self.kind} variance decomposition", self.order.in_words())

    def shocks(self, root: Array) -> Array:
        """Return what it is called with, given the Cholesky factor of Σ."""
        return root

    def _impacts(self, root: Array) -> Array:
        return Responses(self.kind, 0, order=self.order).shocks(root)

    def fitted(self, estimator: Estimator, samples: SampleBatch) -> Array:
        return self(*_fitted_parts(estimator, samples))

    def perturbed(self, root: Array, errors: Array, df: int) -> Array:
        """Return the Cholesky factor of each Σ = L exp(E) L'."""
        lower = transpose(upper_factor(transpose(root @ exponential_root(errors))))
        return lower * np.sign(diagonal(lower))[:, None, :]

    def _unit(self, coefs: Array, root: Array) -> tuple[Array, Array]:
        """Return the unit responses and the forecast error variances."""
        unit = self.cumulation(moving_average(coefs, self.periods - 1))
        whole = ((unit @ root[:, None]) ** 2).cumsum(axis=1)
        return unit, whole.sum(axis=3, keepdims=True)

    def explained(self, coefs: Array, root: Array) -> tuple[Array, Array]:
        """Return the responses squared in each share, on a fifth axis, and their divisor."""
        unit, whole = self._unit(coefs, root)
        return (unit @ self._impacts(root)[:, None])[..., None], whole

    def left_by_own(self, coefs: Array, root: Array, common: Array) -> tuple[Array, Array]:
        """Return the same for what each series' own shock leaves, on the shocks of `common`."""
        unit, whole = self._unit(coefs, root)
        loadings = transpose(solve_upper(transpose(root), directions(root, self.kind, self.order)))
        own_responses = diagonal(unit @ self._impacts(root)[:, None])
        return ((unit - own_responses[..., None] * loadings[:, None]) @ common)[
            :, :, :, None
        ], whole

    def __call__(self, coefs: Array, root: Array) -> Array:
        responses, whole = self.explained(coefs, root)
        return (responses[..., 0] ** 2).cumsum(axis=1) / whole
