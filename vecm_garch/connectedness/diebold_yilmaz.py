"""How much of each series' forecast error comes from the others (Diebold and Yilmaz 2012)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.coefficients.record import FitRecord
from vecm_garch.cointegration.adaptive import WeightedRank
from vecm_garch.cointegration.restrictions.linear import Restrictions
from vecm_garch.core import parallel, validation
from vecm_garch.core.linalg import Array, diagonal, independent_rows
from vecm_garch.core.notes import texts
from vecm_garch.core.options import FigureSize
from vecm_garch.core.public import public
from vecm_garch.core.storage import Result
from vecm_garch.inputs.dates import show
from vecm_garch.irf.bands import finite
from vecm_garch.irf.responses import VarianceShares
from vecm_garch.regression.constrained import Constrained
from vecm_garch.regression.samples import DeterministicTerms, ObservedSample
from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.regression.system import Estimator
from vecm_garch.reporting import frames, plotting, tables

MAX_ROLLING_HORIZON = 10_000


def _flows(shares: Array) -> tuple[Array, Array]:
    """Return what each series gives to the others, and what it receives from them."""
    return shares.sum(axis=-2) - diagonal(shares), shares.sum(axis=-1) - diagonal(shares)


DIRECTION = "Each row is the series that receives, and each column is the series that transmits."


@public
class Connectedness(Result, tag="connectedness"):
    """The measures of Diebold and Yilmaz (2012), in percent. ``connectedness`` returns it.

    With a rolling window, each attribute has a row for the last date of each window.

    Attributes
    ----------
    table : DataFrame
        The share of each shock (columns) in the forecast error variance of each series (rows). Each
        row adds up to 100. With a window there is a column for each pair.
    to_others, from_others : Series or DataFrame
        The sums of each column and of each row of the table, without the diagonal.
    net : Series or DataFrame
        The difference between `to_others` and `from_others`.
    total : float or Series
        Total connectedness, which is the mean of `from_others` over the series.
    """

    def __init__(self, shares: Array, names: Sequence[Any], dates: Any, description: str) -> None:
        self._shares = shares
        self.names = list(names)
        self._words = description
        given, received = _flows(shares)
        if dates is None:
            self.table = pd.DataFrame(shares[0], self.names, self.names)
            self.to_others, self.from_others = (
                pd.Series(x[0], self.names) for x in (given, received)
            )
            self.total: Any = float(received.mean())
        else:
            self.table = frames.by_pair(shares, dates, self.names)
            self.to_others, self.from_others = (
                pd.DataFrame(x, dates, self.names) for x in (given, received)
            )
            self.total = pd.Series(received.mean(axis=1), dates, name="total")
        self.net = self.to_others - self.from_others

    def summary(self, *, digits: int | None = None) -> tables.Summary:
        """Return the connectedness table or, with a window, its mean over the windows.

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
        >>> res = RobustVAR(data).fit(3)
        >>> summary = res.connectedness().summary(digits=1)
        >>> print(summary.tables[0].title)
        Connectedness
        >>> latex = summary.as_latex()
        """
        shares = self._shares.mean(axis=0)
        given, received = _flows(shares)
        rows = dict(zip(self.names, np.c_[shares, received], strict=True))
        sums = {"To others": given, "Net": given - received}
        cells = [
            [name, *(tables.fixed(x, 1) for x in shares_row)] for name, shares_row in rows.items()
        ]
        cells += [
            [name, *(tables.fixed(x, 1) for x in sums_row), ""] for name, sums_row in sums.items()
        ]
        table = tables.Table("Connectedness", ["", *self.names, "From others"], cells)
        places = 1 if tables.parse_digits(digits) is None else digits
        total = f"Total connectedness: {received.mean():.{places}f}%"
        if isinstance(self.total, pd.Series):
            ends = (
                f"{self.total[at]:.{places}f}% at {show(at)}"
                for at in (self.total.idxmin(), self.total.idxmax())
            )
            total += " on average over the windows, from {} to {}".format(*ends)
        return tables.Summary([table], [f"{total}.", DIRECTION, self._words], digits=digits)

    def plot(
        self,
        ax: Any = None,
        *,
        figsize: FigureSize | None = None,
        title: str | None = None,
        notes: bool = True,
    ) -> Any:
        """Plot the table or, with a window, total and net connectedness over time.

        Parameters
        ----------
        ax : Axes or array of Axes, optional
            One axes for the table, or two with a window. By default a new figure is created.
        figsize : tuple of float, optional
            The width and the height of a new figure, in inches.
        title : str, optional
            The title, in place of the default one. Pass "" for none.
        notes : bool, default True
            Whether to print the note on the method below the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(3)
        >>> figure = res.connectedness(window=80, step=4).plot()
        """
        canvas = plotting.Canvas(ax, figsize, title, notes)
        labels = [plotting.label(name) for name in self.names]
        if isinstance(self.total, pd.Series):
            figure, axes = canvas.panels(2, sharex=True, size=(9, 6))
            places, label = plotting.time_axis(self.total.index)
            axes[0, 0].plot(places, self.total.to_numpy(), "k", linewidth=1)
            axes[0, 0].set(title="Total connectedness", ylabel="percent")
            plotting.lines(axes[1, 0], places, self.net, "series")
            axes[1, 0].set(title="Net connectedness: to others minus from others", ylabel="percent")
            plotting.legend(axes[1, 0])
            plotting.label_time(list(axes.flat), label)
            canvas.add_title(figure)
        else:
            figure, [[panel]] = canvas.panels(1, size=(7, 6))
            figure.colorbar(
                panel.imshow(self.table, cmap="Blues", vmin=0, vmax=100), label="percent"
            )
            for (i, j), value in np.ndenumerate(self._shares[0]) if len(labels) <= 12 else ():
                panel.text(j, i, f"{value:.0f}", ha="center", va="center", c="kw"[int(value > 60)])
            panel.set_xticks(range(len(labels)), labels, rotation=45, ha="right")
            panel.set_yticks(range(len(labels)), labels)
            panel.set(
                title=canvas.title_or(f"Connectedness: {self.total:.1f}% in total"),
                xlabel="from",
                ylabel="to",
            )
        canvas.add_note(figure, self._words)
        return canvas.with_fonts_scaled(figure)

    def __repr__(self) -> str:
        windows = (
            f" on average in {len(self._shares)} windows"
            if isinstance(self.total, pd.Series)
            else ""
        )
        return f"<Connectedness of {len(self.names)} series: {np.mean(self.total):.1f}%{windows}>"


def _window(fit: FitRecord, first: int, nobs: int) -> ObservedSample:
    """Return a window's sample, without the deterministic terms that are collinear in it."""
    terms = fit.sample.terms
    fixed = terms.fixed[:, first : first + nobs]
    outside = len(terms.unrestricted)
    kept = np.array(
        independent_rows(fixed) if len(fixed) > 1 else np.flatnonzero(fixed.any(axis=1)), int
    )
    plain = not isinstance(fit.original.estimator, Constrained) and fit.free_directions is None
    if len(kept) < len(fixed) and not plain:
        raise ValueError(
            "Some windows cannot estimate all of this restricted fit's dummies or exog. Use a "
            "longer window, or an unrestricted fit."
        )
    window_terms = DeterministicTerms(
        terms.lags, fixed[kept[kept < outside]], fixed[kept[kept >= outside]]
    )
    return ObservedSample(window_terms, fit.sample.paths[:, :, first : first + terms.lags + nobs])


def _estimator_for(fit: FitRecord, window: ObservedSample) -> Estimator:
    """Return the fit's estimator. An adaptive one must know how many terms the window has."""
    estimator = fit.original.estimator
    n_levels = window.terms.n_levels(fit.neqs)
    if not isinstance(estimator, WeightedRank) or n_levels == fit.sample.terms.n_levels(fit.neqs):
        return estimator
    conditioning = fit.weakly_exogenous
    free = Restrictions.none(fit.neqs, n_levels, estimator.restrictions.normal, conditioning)
    return replace(estimator, restrictions=free)


@parallel.single_blas_thread()
def connectedness(
    fit: FitRecord, shares: VarianceShares, window: int | None, step: int, progress: bool | None
) -> Connectedness:
    data = fit.data
    step = validation.integer("step", step, 1)
    dates = None
    validation.optional_flag("progress", progress)
    description = (
        f"{shares.kind.capitalize()} forecast error variance shares at horizon {shares.periods}, "
        "in percent"
    )
    validation.check_size("The responses", shares.periods * fit.neqs**2, "Lower periods.")
    if window is None:
        parts = [(fit.estimates.coefs(fit.sample.terms), fit.sigma_u[None])]
    else:
        validation.at_most(
            "With a window, periods", shares.periods, MAX_ROLLING_HORIZON, "Lower it."
        )
        least = fit.sample.factor.lower.shape[1] + fit.k_ar + 1
        window = validation.integer("window", window, least, len(data.index))
        firsts = range(len(data.index) - window, -1, -step)[::-1]
        parts = []
        validation.check_size("The windows", len(firsts) * fit.neqs**2, "Raise step.")
        for first in parallel.with_progress(firsts, len(firsts), progress, "windows", "window"):
            sample = _window(fit, first, window - fit.k_ar)
            pivots = diagonal(sample.factor.lower[0])
            sizes = np.linalg.norm(sample.columns, axis=0)
            estimates = (
                _estimator_for(fit, sample).on(sample)
                if (np.abs(pivots) > 1e-10 * sizes).all()
                else None
            )
            if estimates is None or not np.isfinite(estimates.pi).all():
                raise ValueError(
                    f"The window that ends at {show(data.index[first + window - 1])} cannot be "
                    "fitted, because a series is constant in it or is collinear with other "
                    "series. Use a longer window."
                )
            parts.append((estimates.coefs(sample.terms), estimates.sigma(sample.factor)))
        dates = data.timeline[np.array(firsts) + window - 1]
        description += f", in rolling windows of {window} observations"
    description += ". The measures are those of Diebold and Yilmaz (2012)"
    if shares.kind == "generalized":
        description += ", with the shocks of Pesaran and Shin (1998)"
    last_shares = np.empty((len(parts), fit.neqs, fit.neqs))
    for i, (coefs, sigma) in enumerate(parts):
        last_shares[i] = finite(partial(shares, coefs, np.linalg.cholesky(sigma)))[-1]
    outlier_notes = SizeDiagnostics.of(fit.original.sample).outlier_notes()
    return Connectedness(
        100 * last_shares / last_shares.sum(axis=2, keepdims=True),
        fit.names,
        dates,
        " ".join([f"{description}.", fit.original.description, *texts(outlier_notes)]),
    )
