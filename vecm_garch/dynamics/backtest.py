"""Out-of-sample forecasts beside what happened, and how good they were."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from vecm_garch.core import validation
from vecm_garch.core.linalg import Array
from vecm_garch.core.storage import Result
from vecm_garch.inputs.data import Data, positions
from vecm_garch.inputs.dates import show
from vecm_garch.reporting import plotting, tables

MEMORY = 0.94  # of the weights on past squared errors that tell calm dates from wild ones
FIFTH = 5  # forecasts in a fifth, below which its coverage is not reported


def _extremes(errors: Array) -> tuple[np.ndarray, np.ndarray]:
    """Return the origins in the calmest and the wildest fifth, by the one-step errors before."""
    weights = signal.lfilter([0, 1], [1, -MEMORY], [errors**2, np.ones(len(errors))])[:, 1:]
    order, count = 1 + np.argsort(weights[0] / weights[1]), len(errors) // 5
    return order[:count], order[len(order) - count :]


def _scores(own: pd.DataFrame, extremes: tuple[np.ndarray, np.ndarray]) -> dict[str, float]:
    error, covered = own["error"].to_numpy(), own["covered"].to_numpy()
    rmse, walk = (np.sqrt(np.mean(x**2)) for x in (error, own["error_random_walk"].to_numpy()))
    calm, wild = (covered[rows[rows < len(own)]] for rows in extremes)
    return {
        "forecasts": len(own),
        "bias": error.mean(),
        "mae": np.abs(error).mean(),
        "rmse": rmse,
        "rmse_random_walk": walk,
        "relative_rmse": rmse / walk if walk else np.inf,
        "coverage": covered.mean(),
        "coverage_calm": calm.mean() if len(calm) >= FIFTH else np.nan,
        "coverage_wild": wild.mean() if len(wild) >= FIFTH else np.nan,
    }


class Backtest(Result):
    """Forecasts that each used only earlier rows, and their scores. `backtest` returns it.

    Attributes
    ----------
    forecasts : DataFrame
        A row per series, step and date forecast. The columns are the `origin`, which is the last
        row used; `actual`, `mean`, `se`, `lower` and `upper`; the `error`, actual less mean; the
        `error_random_walk` of forecasting no change; and whether the interval `covered`.
    table : DataFrame
        A row per series and step: the number of `forecasts`, `bias`, `mae`, `rmse`,
        `rmse_random_walk`, their ratio `relative_rmse`, and the intervals' `coverage`.
        `coverage_calm` and `coverage_wild` are for the fifths of the origins that followed the
        smallest and the largest errors; NaN with fewer than 25 forecasts.
    """

    def __init__(
        self, title: str, data: Data, start: int, found: Array, alpha: float, notes: Sequence[str]
    ) -> None:
        """`found` holds the mean, standard error and bounds, each (origins, steps, K)."""
        self.title, self.names, self.alpha = title, list(data.endog.names), alpha
        self.notes, parts, scores = list(notes), {}, {}
        dates = data.timeline
        for i, name in enumerate(self.names):
            series = data.endog.values[:, i]
            extremes = _extremes(series[start:] - found[0, :, 0, i])
            for step in range(found.shape[2]):
                rows = np.arange(start + step, len(series))
                mean, se, lower, upper = found[:, : len(rows), step, i]
                actual, before = series[rows], rows - step - 1
                own = {"origin": dates[before].to_flat_index(), "actual": actual, "mean": mean}
                own |= {"se": se, "lower": lower, "upper": upper, "error": actual - mean}
                own["error_random_walk"] = actual - series[before]
                own["covered"] = (lower <= actual) & (actual <= upper)
                parts[name, step + 1] = pd.DataFrame(own, dates[rows].to_flat_index())
                scores[name, step + 1] = _scores(parts[name, step + 1], extremes)
        # Names in the data's order need not be sorted, and pandas would warn at each look-up.
        keys = pd.MultiIndex(
            [self.names, range(1, found.shape[2] + 1)],
            np.indices((len(self.names), found.shape[2])).reshape(2, -1),
            names=["series", "step"],
        )
        self.table = pd.DataFrame(list(scores.values()), keys)
        joined = pd.concat(list(parts.values()))
        codes = [own.repeat(self.table["forecasts"]) for own in keys.codes]
        places = np.concatenate([np.arange(step - 1, len(dates) - start) for _, step in parts])
        index = pd.MultiIndex(
            [*keys.levels, dates[start:].to_flat_index()]
            if dates.is_unique
            else [*keys.levels, range(start, len(dates))],
            [*codes, places],
            names=["series", "step", dates.name or "date"],
        )
        self.forecasts = joined.set_axis(index)

    def summary(self) -> tables.Summary:
        """Return the errors beside a random walk's, and the intervals' coverage."""
        headers = ["step", "forecasts", "bias", "RMSE", "/ random walk", "coverage", "calm", "wild"]
        blocks = []
        for name in self.names:
            own = self.table.loc[name]
            places = tables.decimals(own["rmse"].min(), 3)
            rows = [
                [
                    step,
                    int(row["forecasts"]),
                    *(tables.fixed(row[key], places) for key in ("bias", "rmse")),
                    *(tables.fixed(value, 3) for value in row["relative_rmse":]),
                ]
                for step, row in own.iterrows()
            ]
            blocks.append(tables.Table(f"Backtest of {name}", headers, rows))
        dates = self.forecasts.index.get_level_values(2)
        notes = [
            f"The {self.title}, forecasting {show(dates[0])} to {show(dates[-1])}. A ratio below "
            f"one beats the random walk. Coverage should be {1 - self.alpha:g}, overall and after "
            "the calmest and the wildest fifth of dates."
        ]
        return tables.Summary(blocks, notes + self.notes, "Forecasts out of sample")

    def plot(self, step: int = 1, series: Any = None, *, ax: Any = None) -> Any:
        """Draw the errors of one `step` inside their intervals, and return the figure.

        `series` names those to show; `ax` holds an axis for each.
        """
        step = validation.integer("step", step, 1, len(self.table) // len(self.names))
        chosen = (
            range(len(self.names)) if series is None else positions(self.names, series=series)[0]
        )
        figure, axes = plotting.stacked(len(chosen), ax)
        for panel, name in zip(axes, (self.names[i] for i in chosen), strict=True):
            own = self.forecasts.loc[name].loc[step]
            places, label = plotting.time_axis(own.index)
            band = [(own[side] - own["mean"]).to_numpy() for side in ("lower", "upper")]
            plotting.shade(panel, places, {1 - self.alpha: band}, "interval")
            error, covered = own["error"].to_numpy(), own["covered"].to_numpy()
            size = 2 if len(own) > 300 else 4
            panel.plot(places[covered], error[covered], ".", color="k", ms=size, label="inside")
            panel.plot(places[~covered], error[~covered], "x", color="C3", ms=4, label="outside")
            panel.set_title(f"{plotting.label(name)}: {covered.mean():.1%} covered")
        plotting.label_time(axes, label)
        title = f"{step}-step forecast errors of the {self.title}"
        plotting.finish(figure, axes, title, self.notes[0], own=ax is None)
        return figure

    def __repr__(self) -> str:
        return f"<Backtest of the {self.title} from {self.table['forecasts'].max()} origins>"
