"""Impulse responses and variance decompositions, with bootstrap bands."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from vecm_garch.bootstrap import moments
from vecm_garch.bootstrap.engine import Bootstrap, recursive_null
from vecm_garch.bootstrap.samples import Samples
from vecm_garch.bootstrap.system import Estimator, LeastSquares, System
from vecm_garch.core import parallel, plotting, tables, validation
from vecm_garch.core.exceptions import BootstrapWarning, warn
from vecm_garch.core.linalg import Array, diagonal
from vecm_garch.core.storage import Result

KINDS = ("orthogonalized", "generalized", "unit")
INTERVALS = {"bc": "bias-corrected percentile", "percentile": "percentile", "hall": "Hall"}


def moving_average(coefs: Array, periods: int) -> Array:
    """Return the responses to unit impulses, (sample, horizon, response, impulse)."""
    count, lags, neqs, _ = coefs.shape
    shocks = np.zeros((neqs, count, neqs, periods + 1))
    shocks[range(neqs), :, range(neqs), 0] = 1
    system = System(coefs, np.zeros((1, neqs, periods + 1)), np.zeros((1, neqs, lags)))
    paths = system.simulate(shocks.reshape(-1, neqs, periods + 1))[:, :, lags:]
    return paths.reshape(shocks.shape).transpose(1, 3, 2, 0)


@dataclass(frozen=True, eq=False)
class Responses:
    """The responses of a model that `estimator` fits, for each sample of a batch."""

    estimator: Estimator
    kind: str

    def _impact(self, sigma: Array, kind: str) -> Array:
        if kind == "orthogonalized":
            return moments.cholesky(sigma)
        if kind == "generalized":  # Pesaran and Shin (1998)
            return sigma / np.sqrt(diagonal(sigma))[:, None, :]
        return np.eye(sigma.shape[1])[None]

    def _parts(self, samples: Samples, periods: int) -> tuple[Array, Array]:
        estimates = self.estimator.fit(samples.factor)
        sigma = estimates.sigma(samples.factor)
        if isinstance(self.estimator, LeastSquares):  # as statsmodels' sigma_u
            sigma *= samples.nobs / (samples.nobs - self.estimator.n_regressors(samples))
        return moving_average(estimates.coefs(samples.terms), periods), sigma

    def responses(self, samples: Samples, periods: int, cumulative: bool) -> Array:
        unit, sigma = self._parts(samples, periods)
        values = unit @ self._impact(sigma, self.kind)[:, None]
        return values.cumsum(axis=1) if cumulative else values

    def shares(self, samples: Samples, periods: int) -> Array:
        """Return each impulse's share of the forecast error variance at horizons 1 to `periods`."""
        unit, sigma = self._parts(samples, periods - 1)
        part, whole = (
            ((unit @ self._impact(sigma, kind)[:, None]) ** 2).cumsum(axis=1)
            for kind in (self.kind, "orthogonalized")
        )
        return part / whole.sum(axis=3, keepdims=True)


class ResponseBands(Result):
    """Impulse responses or variance shares, with pointwise bootstrap bands.

    Attributes
    ----------
    estimate, lower, upper : ndarray
        Indexed (horizon, response, impulse), as statsmodels' ``irfs``. Without a bootstrap the
        bounds are None.
    horizons : ndarray
        From 0 for responses, and from 1 for variance shares.
    table : DataFrame
        The same numbers, a row per response, impulse and horizon.
    """

    def __init__(
        self,
        title: str,
        names: Sequence[Any],
        estimate: Array,
        bounds: Array | None,
        shares: bool,
        notes: Sequence[str],
    ) -> None:
        self.title, self.names, self.notes, self.shares = title, list(names), list(notes), shares
        self.estimate, self.horizons = estimate, np.arange(len(estimate)) + shares
        self.lower = None if bounds is None else bounds[0]
        self.upper = None if bounds is None else bounds[1]
        parts = {"estimate": estimate, "lower": self.lower, "upper": self.upper}
        self.table = pd.DataFrame(
            {key: a.transpose(1, 2, 0).ravel() for key, a in parts.items() if a is not None},
            pd.MultiIndex.from_product(
                [self.names, self.names, self.horizons], names=["response", "impulse", "horizon"]
            ),
        )

    def summary(self) -> tables.Summary:
        """Return a table for each series: a row per horizon and a column per impulse."""

        def cell(*place: int) -> str:
            text = tables.number(self.estimate[place], 3)
            if self.lower is None or self.upper is None:
                return text
            return f"{text} [{self.lower[place]:.3g}, {self.upper[place]:.3g}]"

        series = range(len(self.names))
        blocks = [
            tables.Table(
                f"{self.title} of {name}, by impulse",
                ["horizon", *self.names],
                [[h, *(cell(t, i, j) for j in series)] for t, h in enumerate(self.horizons)],
            )
            for i, name in enumerate(self.names)
        ]
        return tables.Summary(blocks, self.notes)

    def plot(self, impulse: Any = None, response: Any = None, ax: Any = None) -> Any:
        """Draw a panel per response (rows) and impulse (columns), and return the figure.

        `impulse` and `response` name the series to show; `ax` holds one axis per panel.
        """
        rows, columns = self._places("response", response), self._places("impulse", impulse)
        figure, axes = plotting.panels(len(rows), len(columns), ax, sharex=True)
        for (row, column), panel in np.ndenumerate(axes):
            i, j = rows[row], columns[column]
            panel.axhline(0, color="k", linewidth=0.6)
            panel.plot(self.horizons, self.estimate[:, i, j])
            if self.lower is not None and self.upper is not None:
                band = self.lower[:, i, j], self.upper[:, i, j]
                panel.fill_between(self.horizons, *band, alpha=0.25, linewidth=0)
            source, target = plotting.label(self.names[j]), plotting.label(self.names[i])
            panel.set_title(f"{source} → {target}")
            panel.locator_params(axis="x", integer=True)
            panel.set_xlabel("horizon" if row == len(rows) - 1 else "")
            panel.set_ylabel(("share" if self.shares else "response") if column == 0 else "")
        if ax is None:
            figure.suptitle(self.title)
        return figure

    def _places(self, role: str, chosen: Any) -> list[int]:
        labels = [str(name) for name in self.names]
        chosen = labels if chosen is None else chosen if isinstance(chosen, list) else [chosen]
        return [labels.index(validation.choice(role, str(name), labels)) for name in chosen]

    def __repr__(self) -> str:
        bands = "without" if self.lower is None else "with"
        return f"<{self.title} to horizon {self.horizons[-1]}, {bands} bands>"


def _bounds(estimate: Array, draws: Array, interval: str, signif: float) -> Array:
    """Return the lower and upper bounds (Efron and Tibshirani 1993, chapters 13 and 14)."""
    draws, count = np.sort(draws, axis=0), len(draws)
    z = special.ndtri([signif / 2, 1 - signif / 2]).reshape(2, 1, 1, 1) + 0 * estimate
    if interval == "bc":
        below = (draws < estimate).sum(axis=0) + (draws <= estimate).sum(axis=0)
        z += 2 * special.ndtri((below + 1) / (2 * count + 2))
    place = np.clip(special.ndtr(z) * (count + 1) - 1, 0, count - 1)
    low, high = (np.take_along_axis(draws, f(place).astype(int), 0) for f in (np.floor, np.ceil))
    bounds = low + place % 1 * (high - low)
    return 2 * estimate - bounds[::-1] if interval == "hall" else bounds


@parallel.single_blas_thread()
def bands(
    statistic: Callable[[Samples], Array],
    estimator: Estimator,
    sample: Samples,
    bootstrap: Bootstrap | None,
    interval: str,
    signif: float,
) -> tuple[Array, Array | None, list[str]]:
    """Return the observed statistic, its bounds and the notes that describe them."""
    validation.choice("interval", interval, INTERVALS)
    signif = validation.probability("signif", signif)
    with np.errstate(all="ignore"):
        estimate = statistic(sample)[0]
    if not np.isfinite(estimate).all():
        raise ValueError("The responses overflow, because the model is explosive. Lower periods.")
    if bootstrap is None:
        return estimate, None, []
    null = recursive_null(sample, estimator.fit(sample.factor), statistic, floats=estimate.size)
    draws = bootstrap.replicate(null)
    bounds = _bounds(estimate, draws, interval, signif)
    cautions = bootstrap.cautions(null, len(draws))
    if (len(draws) + 1) * signif < 2 - 1e-9:
        cautions.append(
            f"With {len(draws)} replications the bands are too narrow. Use reps of at least "
            f"{int(np.ceil(2 / signif)) - 1}."
        )
    for caution in cautions:
        warn(caution, BootstrapWarning)
    method = (
        f"Pointwise {tables.percent(1 - signif)} {INTERVALS[interval]} "
        f"bands: {bootstrap.draws.describe()}, {len(draws)} replications."
    )
    return estimate, bounds, [method, *cautions]
