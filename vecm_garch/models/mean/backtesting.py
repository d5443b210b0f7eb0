"""Rolling and expanding forecasts, from fits on the rows before them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vecm_garch.bootstrap.draws import Seed
from vecm_garch.bootstrap.engine import Bootstrap, DrawOptions
from vecm_garch.core import parallel, validation
from vecm_garch.core.docs import shared_parameters
from vecm_garch.core.exceptions import ConvergenceWarning, DataWarning, silenced, warn
from vecm_garch.core.linalg import Array, diagonal
from vecm_garch.dynamics.backtest import Backtest
from vecm_garch.dynamics.forecast import bounds, finite
from vecm_garch.dynamics.forecaster import PATHS_PER_DRAW
from vecm_garch.dynamics.future_errors import ConstantErrors
from vecm_garch.inputs.data import Data
from vecm_garch.inputs.dates import show
from vecm_garch.inputs.new_data import NewData
from vecm_garch.inputs.row_labels import row_number
from vecm_garch.models.garch.by_name import volatility_model
from vecm_garch.models.garch.results import VolatilityResults
from vecm_garch.models.mean.forecasts import SCHEMES, Forecasts, describe, unwrapped
from vecm_garch.models.mean.model import MeanModel


@dataclass(frozen=True, eq=False)
class _Stretch:
    """The forecasts between two refits, and what their fit should be known for."""

    found: Array
    title: str
    method: str
    converged: bool
    cautioned: bool


@dataclass(frozen=True, eq=False)
class _Run:
    data: Data
    fit: Callable[[NewData], Any]
    volatility: Any
    window: int | None
    every: int
    steps: int
    alpha: float
    bootstrap: Bootstrap | None

    def _fit_before(self, row: int, first: int) -> tuple[Forecasts, Any]:
        try:
            fit, volatility = unwrapped(self.fit(NewData(self.data.rows(first, row), None))), None
            if isinstance(self.volatility, str):
                volatility = volatility_model(self.volatility, fit._errors()[0], {}).fit()
            elif self.volatility is not None:
                volatility = self.volatility.model._like(fit._errors()[0]).fit()
        except ValueError as error:
            raise ValueError(
                f"The fit on the {row - first} rows before {show(self.data.index[row])} failed. "
                f"{error} (A later start, or a longer window, gives it more rows.)"
            ) from None
        return fit, volatility

    def stretch(self, row: int) -> _Stretch:
        """Fit on the rows before `row`, and carry the fit over those up to the next refit."""
        first = 0 if self.window is None else row - self.window
        last = min(row + self.every, len(self.data.index)) - 1
        known = replace(self.data.rows(first, last), start=0)
        ahead = replace(self.data.rows(first, last + self.steps), start=0).padded(
            last + self.steps - first
        )
        with silenced(), np.errstate(all="ignore"):  # what matters of the warnings is counted
            fit, volatility = self._fit_before(row, first)
            carried = unwrapped(fit._carry(NewData(known, None))) if last > row else fit
            forecaster = carried._forecaster(ahead, volatility)
            origins = np.arange(row, last + 1) - first - fit._mean_fit.k_ar
            mean = forecaster.mean(origins, self.steps)
            spread = np.sqrt(diagonal(forecaster.mse(origins, self.steps)))
            limits, method = bounds(mean, spread, None, self.alpha), None
            notes: list[str] = []
            if self.bootstrap:
                bootstrap = replace(self.bootstrap, draws=self.bootstrap.draws.branch(row))
                draws, method, notes = fit._parameter_draws(bootstrap)
                constant = isinstance(forecaster.errors, ConstantErrors)
                forecaster = forecaster.with_draws(draws, constant)
                stream = np.random.default_rng(bootstrap.draws.branch(0).seed)
                for i, origin in enumerate(origins.tolist()):
                    count = PATHS_PER_DRAW * len(draws.coefs)
                    paths = forecaster.paths(origin, self.steps, count, stream)
                    spread[i] = np.sqrt(np.mean((paths - mean[i]) ** 2, axis=0))
                    limits[:, i] = bounds(mean[i], spread[i], paths, self.alpha)
        converged = all(getattr(own, "converged", True) for own in (fit, volatility))
        found = finite(np.array([mean, spread, *limits]))
        return _Stretch(
            found, fit._title, describe(forecaster.errors, method), converged, bool(notes)
        )


def _read_model(model: Any, options: dict[str, Any]) -> tuple[Any, Callable[[NewData], Any]]:
    """Return the model that holds the data, and how to fit it on some of them."""
    model = unwrapped(model)
    if isinstance(model, MeanModel):
        own: Any = model
        return model, lambda new: own._on(new, True).fit(**options)
    if not isinstance(model, Forecasts):
        raise TypeError(
            f"model must be a RobustVAR, a RobustVECM, or a fit of one; got {type(model).__name__}."
        )
    if options:
        raise TypeError(
            f"A fit brings its own options, so {', '.join(options)} cannot be given. Pass its "
            "model instead."
        )
    return model._mean_fit.model, model._refit


def _looking_ahead(model: Any, start: int) -> list[str]:
    """Say what the forecasts know of later rows."""
    data, notes = model._data, []
    if model._formula:
        rows = np.delete(np.arange(len(model._formula.index)), data.dropped)
        if terms := model._formula.looking_ahead(int(rows[start])):
            notes.append(
                f"The formula computes {', '.join(terms)} from later rows too, so the forecasts "
                "may look ahead. Use terms that depend on the past alone."
            )
            warn(notes[-1], DataWarning)
    if names := data.exog.labels + data.exog_coint.labels:
        notes.append(f"The forecasts are given the actual future of {', '.join(names)}.")
    return notes


@shared_parameters
def backtest(
    model: Any,
    start: Any,
    steps: int = 1,
    refit: int | None = 1,
    *,
    window: int | None = None,
    volatility: Any = None,
    alpha: float = 0.05,
    bootstrap: str | None = None,
    reps: int = 999,
    weights: str = "rademacher",
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Backtest:
    """Forecast each row from `start` on with only the rows before it, and score the forecasts.

    Parameters
    ----------
    model : RobustVAR, RobustVECM or results
        The model on all the data. A fit, restricted and joint ones too, gives only its form: every
        parameter is estimated again.
    start : date, label or int
        The first row to forecast.
    steps : int
        The longest horizon.
    refit : int or None
        The rows between estimations; None or False estimates once. In between, the parameters are
        carried on, as by ``append``.
    window : int, optional
        The rows of each estimation. By default all the earlier ones.
    volatility : {"ccc", "bekk"} or a fit, optional
        The model behind the intervals, estimated again with the mean.
    alpha : float
        The intervals cover 1 − `alpha`.
    bootstrap : {None, "wild", "iid"}
        As in ``get_forecast``.
    {weights}
    {draws}
    **options
        The arguments of the model's ``fit``, such as ``maxlags=2``; `ic` chooses anew each time.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> table = backtest(RobustVAR(fisher), "1990Q1", steps=4, maxlags=3).table
    >>> table.loc["infl", "relative_rmse"].round(2).tolist()
    [0.92, 0.83, 0.81, 0.79]
    """
    model, fit = _read_model(model, options)
    data, alpha = model._data, validation.probability("alpha", alpha)
    first, rows = row_number(data, "start", start), len(data.index)
    validation.check_rows("the first fit", first, 3, "Use a later start.")
    steps = validation.integer("steps", steps, 1, rows - first)
    every = rows if refit is None or refit is False else refit
    every = validation.integer("refit", 1 if every is True else every, 1)
    window = None if window is None else validation.integer("window", window, 3, first)
    volatility = getattr(volatility, "volatility", volatility)
    if not isinstance(volatility, VolatilityResults):
        validation.choice("volatility, if not a fit,", volatility, ("ccc", "bekk", None))
    draws = DrawOptions(reps, weights, rng, None, False).chosen("bootstrap", bootstrap, SCHEMES)
    width = model.neqs**2 * max(rows - first, PATHS_PER_DRAW * draws.reps if draws else 0)
    validation.check_size("The backtest", 4 * steps * width, "Lower steps.")
    given = _looking_ahead(model, first)

    run = _Run(data, fit, volatility, window, every, steps, alpha, draws)
    starts = range(first, rows, every)
    with parallel.single_blas_thread():
        fits = parallel.thread_map(run.stretch, starts, parallel.count_workers(n_jobs))
        done = list(parallel.with_progress(fits, len(starts), progress, "backtest", "fit"))
    scheme = "all earlier rows" if window is None else f"the last {window} rows"
    notes = [
        f"Intervals: {done[0].method}.",
        f"Estimated {len(done)} time(s), on {scheme}.",
        *given,
    ]
    if failed := sum(not own.converged for own in done):
        notes.append(
            f"{failed} of the {len(done)} fits did not converge. Use a simpler volatility model."
        )
        warn(notes[-1], ConvergenceWarning)
    if doubted := sum(own.cautioned for own in done):
        notes.append(f"In {doubted} bootstrap(s) the model was explosive, or draws were left out.")
    titles = list(dict.fromkeys(own.title for own in done))
    found = np.concatenate([own.found for own in done], axis=1)
    return Backtest(" or ".join(titles), data, first, found, alpha, notes)
