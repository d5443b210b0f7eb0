"""The fits and forecasts behind a backtest, each from earlier observations."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.core import parallel
from vecm_garch.core.exceptions import DataWarning, silenced, warn
from vecm_garch.core.linalg import Array, diagonal
from vecm_garch.core.notes import Note
from vecm_garch.forecasting.forecast import bounds, describe, finite
from vecm_garch.forecasting.forecaster import PATHS_PER_DRAW
from vecm_garch.forecasting.future_errors import ConstantErrors, FutureErrors
from vecm_garch.inputs.data import Data
from vecm_garch.inputs.dates import show
from vecm_garch.inputs.new_data import NewData


@dataclass(frozen=True, eq=False)
class RefitForecasts:
    """The forecasts between two refits, with a description of their fit.

    `first_errors` are the residuals of the estimation sample. Only the first stretch keeps them.
    """

    predictions: Array
    covariances: Array
    first_errors: FutureErrors | None
    title: str
    method: str
    converged: bool
    cautioned: bool


@dataclass(frozen=True, eq=False)
class RollingRefits:
    data: Data
    fit: Callable[[NewData], tuple[Any, Any]]  # returns a mean's results and its volatility's
    start: int
    window: int | None
    every: int
    steps: int
    alpha: float
    bootstrap: Bootstrap | None

    def _fit_before(self, row: int, first: int) -> tuple[Any, Any]:
        try:
            return self.fit(NewData(self.data.rows(first, row), None))
        except ValueError as error:
            raise ValueError(
                f"The fit on the {row - first} observations before {show(self.data.index[row])} "
                f"failed. {error} (A later start, or a longer window, gives the fit more "
                "observations.)"
            ) from None

    def stretch(self, row: int) -> RefitForecasts:
        """Fit on the observations before `row`, and forecast with that fit until the next refit."""
        first = 0 if self.window is None else row - self.window
        last = min(row + self.every, len(self.data.index)) - 1
        known = replace(self.data.rows(first, last), start=0)
        ahead = replace(self.data.rows(first, last + self.steps), start=0).padded(
            last + self.steps - first
        )
        # The backtest counts the warnings that matter.
        with silenced(), np.errstate(all="ignore"), parallel.single_blas_thread():
            fit, volatility = self._fit_before(row, first)
            carried = fit._apply_params(NewData(known, None)) if last > row else fit
            forecaster = carried._forecaster(ahead, volatility)
            origins = np.arange(row, last + 1) - first - forecaster.estimates.coefs.shape[1]
            mean = forecaster.mean(origins, self.steps)
            covariances = forecaster.mse(origins, self.steps)
            std = np.sqrt(diagonal(covariances))
            limits = bounds(mean, std, None, self.alpha, forecaster.errors.df)
            method = None
            notes: list[Note] = []
            if self.bootstrap:
                bootstrap = replace(self.bootstrap, scheme=self.bootstrap.scheme.branch(row))
                draws, method, notes = fit._parameter_draws(bootstrap)
                constant = isinstance(forecaster.errors, ConstantErrors)
                forecaster = forecaster.with_draws(draws, constant)
                stream = np.random.default_rng(bootstrap.scheme.branch(0).seed)
                for i, origin in enumerate(origins.tolist()):
                    parallel.stop_if_cancelled()
                    count = PATHS_PER_DRAW * len(draws.coefs)
                    paths = forecaster.paths(origin, self.steps, count, stream)
                    std[i] = np.sqrt(np.mean((paths - mean[i]) ** 2, axis=0))
                    limits[:, i] = bounds(mean[i], std[i], paths, self.alpha)
            first_errors = fit._forecaster(ahead, volatility).errors if row == self.start else None
        converged = all(getattr(estimated, "converged", True) for estimated in (fit, volatility))
        predictions = finite(np.array([mean, std, *limits]))
        return RefitForecasts(
            predictions,
            covariances,
            first_errors,
            fit._title,
            describe(forecaster.errors, method),
            converged,
            bool(notes),
        )


def looking_ahead(model: Any, start: int) -> list[str]:
    """Say what the forecasts know of later observations."""
    data = model._data
    notes = []
    if getattr(model, "_formula", None):
        rows = np.delete(np.arange(len(model._formula.index)), data.dropped)
        if terms := model._formula.looking_ahead(int(rows[start])):
            notes.append(
                f"The formula computes {', '.join(terms)} from later observations too, so the "
                "forecasts may look ahead. Use terms that depend on the past alone."
            )
            warn(notes[-1], DataWarning)
    if later := [label for label, row in getattr(model, "_outliers", {}).items() if row >= start]:
        notes.append(
            f"The outliers at {', '.join(later)} are forecast like any other date, and count in "
            "the accuracy. Each gets its dummy in the first estimation after it."
        )
    if names := data.exog.labels + data.exog_coint.labels:
        notes.append(f"The forecasts use the actual future values of {', '.join(names)}.")
    return notes
