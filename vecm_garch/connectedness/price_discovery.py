"""Price discovery: how much each price of one asset contributes to their common trend."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.bootstrap.null_model import recursive_null
from vecm_garch.coefficients.record import FitRecord
from vecm_garch.cointegration.common_trends import complement, component_shares, information_shares
from vecm_garch.core import parallel, validation
from vecm_garch.core.linalg import Array, transpose
from vecm_garch.core.notes import issue_warnings, texts
from vecm_garch.core.options import FigureSize
from vecm_garch.core.public import public
from vecm_garch.core.storage import Result
from vecm_garch.irf.band_draws import cosine_count, shock_draws
from vecm_garch.irf.responses import VarianceShares
from vecm_garch.regression.samples import SampleBatch
from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.reporting import plotting, tables

MAX_PRICES = 10
UNEQUAL = 0.2  # the relative spread of the prices' trend loadings above which a note is added
MEASURES = {
    "component_share": "Component share (Gonzalo and Granger 1995)",
    "information_share_lower": "Minimum information share (Hasbrouck 1995)",
    "information_share_upper": "Maximum information share",
    "information_share": "Midpoint of the information shares",
}


def _measures(weights: Array, sigma: Array) -> Array:
    lower, upper = information_shares(weights, sigma)
    return np.stack([component_shares(weights), lower, upper, (lower + upper) / 2], axis=2)


@public
class PriceDiscovery(Result, tag="price-discovery"):
    """The contribution of each price to the common trend. ``price_discovery`` returns it.

    Attributes
    ----------
    table : DataFrame
        A row for each price. `component_share` is the weight of the price in the common trend. The
        information share is its share in the variance of the trend's innovations. That share
        depends on the order of the prices, and lies between `information_share_lower` and
        `information_share_upper`. `information_share` is their midpoint.
    lower, upper : DataFrame or None
        The bounds of the bootstrap intervals, laid out as `table`, or None without a bootstrap.
    notes : list of str
        The method of the intervals, and any cautions.
    """

    def __init__(
        self, names: Sequence[Any], estimate_and_bounds: Sequence[Array], notes: Sequence[str]
    ) -> None:
        self.table, *bounds = (
            pd.DataFrame(values, list(names), list(MEASURES)) for values in estimate_and_bounds
        )
        self.lower: pd.DataFrame | None = bounds[0] if bounds else None
        self.upper: pd.DataFrame | None = bounds[1] if bounds else None
        self.notes = list(notes)

    def summary(self, *, digits: int | None = None) -> tables.Summary:
        """Return a table for each measure of price discovery, with its intervals.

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
        >>> import numpy as np
        >>> from vecm_garch import RobustVECM
        >>> noise = np.random.default_rng(0).standard_normal((500, 3))
        >>> prices = noise[:, :1].cumsum(axis=0) + noise[:, 1:] * [0.3, 1.0]
        >>> res = RobustVECM(prices, deterministic="ci").fit()
        >>> print(res.price_discovery(rng=0).summary().tables[0].title)
        Component share (Gonzalo and Granger 1995)
        """
        parts = [frame for frame in (self.table, self.lower, self.upper) if frame is not None]
        headers = ["", "estimate", "lower", "upper"][: 1 + len(parts)]
        blocks = [
            tables.Table(
                title,
                headers,
                [
                    [name, *(tables.fixed(frame[key].iloc[i], 3) for frame in parts)]
                    for i, name in enumerate(self.table.index)
                ],
            )
            for key, title in MEASURES.items()
        ]
        return tables.Summary(blocks, self.notes, "Price discovery", digits=digits)

    def plot(
        self,
        ax: Any = None,
        *,
        figsize: FigureSize | None = None,
        title: str | None = None,
        notes: bool = True,
    ) -> Any:
        """Plot the component shares and the information shares, with their intervals.

        Parameters
        ----------
        ax : Axes, optional
            The axes to draw on. By default a new figure is created.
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
        >>> import numpy as np
        >>> from vecm_garch import RobustVECM
        >>> noise = np.random.default_rng(0).standard_normal((500, 3))
        >>> prices = noise[:, :1].cumsum(axis=0) + noise[:, 1:] * [0.3, 1.0]
        >>> res = RobustVECM(prices, deterministic="ci").fit()
        >>> figure = res.price_discovery(rng=0).plot()
        """
        canvas = plotting.Canvas(ax, figsize, title, notes)
        figure, [[panel]] = canvas.panels(1)
        places = np.arange(len(self.table))
        for k, (key, measure) in enumerate(list(MEASURES.items())[:3]):
            panel.plot(self.table[key], places + (k - 1) / 5, "o", color=f"C{k}", label=measure)
            if self.lower is not None and self.upper is not None:
                panel.hlines(places + (k - 1) / 5, self.lower[key], self.upper[key], f"C{k}")
        panel.set_yticks(places, [plotting.label(name) for name in self.table.index])
        panel.set(xlabel="share in price discovery", ylim=(len(places) - 0.5, -0.5))
        note = "".join(self.notes[:1]) * (self.lower is not None)
        canvas.finish(figure, [panel], "Price discovery", note, columns=2)
        return canvas.with_fonts_scaled(figure)

    def __repr__(self) -> str:
        shares = ", ".join(f"{name} {x:.2f}" for name, x in self.table["information_share"].items())
        return f"<Price discovery; information shares {shares}>"


def _intervals(fit: FitRecord, bootstrap: Bootstrap, signif: float) -> tuple[Array, list[str]]:
    """Draw α by the wild bootstrap, and Σ from its long-run variance."""
    sample = fit.sample
    estimator = fit.estimator

    def weights(samples: SampleBatch) -> Array:
        alpha = estimator.on(samples).alpha
        assert alpha is not None
        return complement(alpha)

    resid = fit.regression.weigh(fit.resid.T[None], "HC2")
    null = recursive_null(sample, fit.estimates, weights, resid)
    drawn = bootstrap.replicate(null)
    df = fit.nobs - len(fit.params)
    shares = VarianceShares("orthogonalized", 1)
    n_cosines = cosine_count(SizeDiagnostics.of(sample), shares)
    sigma = fit.sigma_u[None]
    roots = shock_draws(shares, sigma, resid, df, n_cosines, bootstrap.scheme, len(drawn))[1]
    values = _measures(drawn, roots @ transpose(roots))
    bounds = np.quantile(values, [signif / 2, 1 - signif / 2], axis=0, method="weibull")
    # An information share is a square, so its percentiles never reach 0 or 1. The interval is
    # extended to that end if the interval of a weight includes zero.
    side = np.sign(drawn @ complement(fit.estimates.alpha)[0])[:, None] * drawn  # type: ignore[arg-type]
    low, high = np.quantile(side, [signif / 2, 1 - signif / 2], axis=0, method="weibull")
    idle = (low <= 0) & (high >= 0)
    bounds[0, idle, 1] = 0
    bounds[1, idle.sum() - idle == len(idle) - 1, 2] = 1
    cautions = bootstrap.cautions(null, len(drawn))
    issue_warnings(cautions)
    description = (
        f"{tables.percent(1 - signif)} percentile intervals: vecm_garch's own method, "
        f"{len(drawn)} replications. The adjustment coefficients are drawn by a "
        f"{bootstrap.scheme.describe()}, and the residual covariance matrix from its long-run "
        "variance (Lazarus et al. 2018)."
    )
    return bounds, [description, *texts(cautions)]


@parallel.single_blas_thread()
def price_discovery(fit: FitRecord, bootstrap: Bootstrap | None, signif: float) -> PriceDiscovery:
    alpha = fit.estimates.alpha
    beta = fit.beta
    signif = validation.probability("signif", signif)
    assert alpha is not None
    assert beta is not None
    remedy = "Fit a VECM to fewer prices."
    validation.at_most("The number of prices", fit.neqs, MAX_PRICES, remedy)
    if fit.unit_roots != 1:
        raise ValueError(
            f"Price discovery needs prices with one common trend. Fit these {fit.neqs} prices "
            f"with coint_rank={fit.neqs - 1}."
        )
    if bootstrap:
        validation.check_size("The draws", 12 * bootstrap.reps * fit.neqs**2, "Lower reps.")
    estimate_and_bounds = [_measures(complement(alpha), fit.sigma_u[None])[0]]
    notes: list[str] = []
    if bootstrap:
        bounds, notes = _intervals(fit, bootstrap, signif)
        estimate_and_bounds += list(bounds)
    trend_loadings = complement(beta[:, : fit.neqs])[0]
    if np.ptp(trend_loadings) > UNEQUAL * np.abs(trend_loadings).max():
        notes.append(
            "The prices do not move one for one in the long run, so the component shares depend on "
            "their units. The information shares do not."
        )
    return PriceDiscovery(fit.names, estimate_and_bounds, [*notes, fit.description])
