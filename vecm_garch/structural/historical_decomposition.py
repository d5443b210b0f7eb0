"""What each shock has added to each series."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.core import validation
from vecm_garch.core.linalg import Array
from vecm_garch.core.options import FigureSize
from vecm_garch.core.public import public
from vecm_garch.core.storage import Result
from vecm_garch.inputs.dates import show
from vecm_garch.regression.samples import SampleBatch
from vecm_garch.regression.system import Estimates, System
from vecm_garch.reporting import plotting, tables

BASELINE = "baseline"
_METHOD = (
    "Each shock's column is the cumulative effect of its current and past values (Kilian and "
    "Lütkepohl 2017). The baseline is the path from the initial values without any shock. It holds "
    "the deterministic terms, the exogenous regressors and any dummies."
)


def contributions(estimates: Estimates, sample: SampleBatch, impact: Array, shocks: Array) -> Array:
    """Return each shock's part and then the path without shocks, (shocks + 1, series, T)."""
    system = estimates.system(sample)
    lags = sample.terms.lags
    at_rest = System(system.coefs, 0 * system.drift, 0 * system.initial)
    parts = at_rest.simulate(impact.T[:, :, None] * shocks[:, None])
    return np.r_[parts, system.simulate(0 * system.drift)][:, :, lags:]


@public
class HistoricalDecomposition(Result, tag="historical-decomposition"):
    """The contribution of each shock to each series. ``historical_decomposition`` returns it.

    Attributes
    ----------
    table : DataFrame
        A row for each date, and a column for each series and part. ``result["gdp"]`` selects one
        series. The part "baseline" is the path from the initial values without any shock. The parts
        add up to the data.
    """

    def __init__(
        self, parts: Array, dates: pd.Index, names: Sequence[Any], shocks: Sequence[Any], lead: str
    ) -> None:
        columns = pd.MultiIndex.from_product([names, [*shocks, BASELINE]], names=["series", "part"])
        self.table = pd.DataFrame(parts.T.reshape(len(dates), -1), dates, columns)
        self.names = list(names)
        self._lead = lead

    def __getitem__(self, name: Any) -> pd.DataFrame:
        labels = [str(series) for series in self.names]
        return self.table[
            self.names[labels.index(validation.choice("The series", str(name), labels))]
        ]

    def summary(self, *, digits: int | None = None) -> tables.Summary:
        """Return the contribution of each shock to each series at the last date.

        Parameters
        ----------
        digits : int, optional
            The number of decimals. By default each column shows a precision that suits it.

        Returns
        -------
        Summary
            The tables and their notes. Print it, or export it with ``as_latex``, ``as_html`` or
            ``as_csv``.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> svar = RobustVAR(data).fit(3).identify("cholesky", names=["prices", "policy"])
        >>> print(svar.historical_decomposition().summary().tables[0].title)
        Historical decomposition at 202
        """
        last = [self[name].iloc[-1] for name in self.names]
        rows = [
            [name, *(tables.number(value, 4) for value in (*parts, parts.sum()))]
            for name, parts in zip(self.names, last, strict=True)
        ]
        title = f"Historical decomposition at {show(self.table.index[-1])}"
        table = tables.Table(title, ["", *last[0].index, "data"], rows)
        return tables.Summary([table], [_METHOD], lead=self._lead, digits=digits)

    def plot(
        self,
        series: Any = None,
        ax: Any = None,
        *,
        figsize: FigureSize | None = None,
        title: str | None = None,
        notes: bool = True,
    ) -> Any:
        """Plot each series minus its baseline, with the stacked contributions of the shocks.

        Parameters
        ----------
        series : str or list of str, optional
            The names of the series to show. By default all are shown.
        ax : Axes or array of Axes, optional
            One axes for each series. By default a new figure is created.
        figsize : tuple of float, optional
            The width and the height of a new figure, in inches.
        title : str, optional
            The title, in place of the default one. Pass "" for none.
        notes : bool, default True
            Whether to print a note below the figure if the shocks are weakly identified. This plot
            has no note on the method.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> svar = RobustVAR(data).fit(3).identify("cholesky", names=["prices", "policy"])
        >>> figure = svar.historical_decomposition().plot("tbilrate")
        """
        canvas = plotting.Canvas(ax, figsize, title, notes)
        names = self.names if series is None else series if isinstance(series, list) else [series]
        figure, axes = canvas.stacked(len(names))
        places, label = plotting.time_axis(self.table.index)
        for panel, name in zip(axes, names, strict=True):
            parts = self[name].iloc[:, :-1]
            style = {"colors": [f"C{j}" for j in range(parts.shape[1])], "step": "mid", "lw": 0}
            labels = list(map(plotting.label, parts))
            panel.stackplot(places, parts.clip(lower=0).T, labels=labels, alpha=0.8, **style)
            panel.stackplot(places, parts.clip(upper=0).T, alpha=0.8, **style)
            panel.plot(
                places, parts.sum(axis=1).to_numpy(), "k", lw=0.9, label="data minus baseline"
            )
            panel.set_title(plotting.label(name))
        plotting.label_time(axes, label)
        note = "The shocks are weakly identified." if self._lead else ""
        canvas.finish(figure, axes, "Historical decomposition", note)
        return canvas.with_fonts_scaled(figure)

    def __repr__(self) -> str:
        return (
            f"<Historical decomposition of {len(self.names)} series over {len(self.table)} dates>"
        )
