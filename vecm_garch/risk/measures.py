"""The hedges, portfolios and risk measures that every volatility fit offers."""

from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.core import validation
from vecm_garch.core.linalg import Array
from vecm_garch.dynamics.volatility_paths import VolatilityPaths
from vecm_garch.inputs.data import positions
from vecm_garch.inputs.dates import span
from vecm_garch.risk import portfolios
from vecm_garch.risk.value_at_risk import ValueAtRisk, first_row


class RiskMeasures(VolatilityPaths):
    """A date's figure uses only the rows before it, so after `append` it is out of sample."""

    @property
    def _fresh(self) -> np.ndarray:
        """Which rows are not the fit's own: by their date or, without dates, by their values."""
        old, new = self._fitted.model, self.model
        if old._data.axis.dates is not None and new._data.axis.dates is not None:
            return ~new._data.index.isin(old._data.index)
        return ~pd.MultiIndex.from_arrays(new.endog.T).isin(pd.MultiIndex.from_arrays(old.endog.T))

    def _pair(self, asset: Any, hedge: Any) -> tuple[int, list[int]]:
        assets, hedges = positions(self.model._data.endog.names, asset=asset, hedge=hedge)
        if len(assets) != 1:
            raise ValueError("asset must be one series, and hedge one or more of the others.")
        return assets[0], list(hedges)

    def hedge_ratio(self, asset: Any, hedge: Any, *, steps: int | None = None) -> Any:
        """Return how much of `hedge` to sell, for each unit of `asset`, for the least variance.

        Parameters
        ----------
        asset, hedge : str or int
            Names or positions of series. `hedge` may be a list.
        steps : int, optional
            Give the ratios for this many dates after the sample instead.

        Returns
        -------
        Series or DataFrame
            A row per date, the one over which the hedge is held; for a list, a column per hedge.
        """
        (own, hedges), (cov, index) = self._pair(asset, hedge), self._dated(steps)
        names = [self.model._data.endog.names[i] for i in hedges]
        found = pd.DataFrame(portfolios.hedge_ratios(cov, own, hedges), index, names)
        return found if np.ndim(hedge) else found.iloc[:, 0]

    def hedge_effectiveness(self, asset: Any, hedge: Any, start: Any = None) -> pd.DataFrame:
        """Return the share of the asset's variance that each hedge removes (Ederington 1979).

        The rows are "unhedged"; "dynamic", by `hedge_ratio`; "constant", by the regression in the
        fit's sample; and for a single hedge "one-for-one". They are judged from the date, label or
        row `start`: by default the first that the fit has not seen or, if there is none, the first.
        """
        (own, hedges), first = self._pair(asset, hedge), self._fitted.model.endog
        row = first_row(self.model._data, start, self._fresh)
        covariances = {"dynamic": self.conditional_cov[row:], "constant": (first.T @ first)[None]}
        ratios = {name: portfolios.hedge_ratios(x, own, hedges) for name, x in covariances.items()}
        ratios |= {"one-for-one": np.ones(1)} if len(hedges) == 1 else {}
        return portfolios.effectiveness(self.model.endog[row:], own, hedges, ratios)

    def portfolio_weights(
        self, *, long_only: bool = False, steps: int | None = None
    ) -> pd.DataFrame:
        """Return by date the weights of least variance, which add up to one.

        With `long_only` none is negative. With `steps` they are for the dates after the sample.
        """
        cov, index = self._dated(steps)
        weights = portfolios.least_variance(cov, validation.flag("long_only", long_only))
        return pd.DataFrame(weights, index, self.model._data.endog.names)

    def _by_date(self, name: str, given: Any) -> Array:
        """Return a number per series for each date and the next, from one row or one per date."""
        data = self.model._data
        labels, rows = data.endog.labels, len(data.index)
        if np.ndim(given) < 2:
            given = [given] * len(labels) if np.isscalar(given) else given
            given = validation.reordered(name, given, labels, 0, fill=True)
            return np.tile(validation.by_label(name, given, labels), (rows + 1, 1))
        if isinstance(given, pd.DataFrame) and data.labelled and not given.index.equals(data.index):
            if not given.index.is_unique or not data.index.isin(given.index).all():
                raise ValueError(f"{name} must have one row for each date of {span(data.index)}.")
            given = given.loc[data.index]
        values = validation.finite_array(
            name, validation.reordered(name, given, labels, 1, fill=True)
        )
        if values.shape != (rows, len(labels)):
            raise ValueError(f"{name} must have {rows} rows and a column for each of {labels}.")
        return np.r_[values, values[-1:]]

    def value_at_risk(
        self, weights: Any = None, level: float = 0.01, method: str = "filtered", *, mean: Any = 0.0
    ) -> ValueAtRisk:
        """Return a portfolio's one-step value at risk and expected shortfall, by date.

        Parameters
        ----------
        weights : dict, Series, DataFrame or array_like, optional
            A weight per series, or a row of them per date; equal by default. Series that a
            labelled argument leaves out get zero. The forecast keeps the last row.
        level : float
            The probability of a greater loss. 0.99 means the same as 0.01.
        method : {"filtered", "parametric"}
            Take the tail from the portfolio's standardised returns in the fit's sample, or from
            the fit's Gaussian or Student t distribution.
        mean : float, or as `weights`
            The expected returns, which were taken out of the data.

        Returns
        -------
        ValueAtRisk
        """
        model, fit, level = self.model, self._fitted, validation.probability("level", level)
        held = self._by_date("weights", 1 / model.neqs if weights is None else weights)
        if not held.any(axis=1).all():
            raise ValueError("weights must not all be zero at any date.")

        def spread(cov: Array, own: Array) -> Array:
            return np.sqrt(np.einsum("ti,tij,tj->t", own, cov, own))

        # Weights that change are known for the fit's rows only if those begin the present ones.
        same = np.array_equal(model.endog[: fit.nobs], fit.model.endog)
        early = held[: fit.nobs] if same else np.tile(held[0], (fit.nobs, 1))
        pool = (early * fit.model.endog).sum(axis=1) / spread(fit.conditional_cov, early)
        centre = (held * self._by_date("mean", mean)).sum(axis=1)
        sizes = np.r_[spread(self.conditional_cov, held[:-1]), spread(self.forecast(1), held[-1:])]
        paths = (held[:-1] * model.endog).sum(axis=1) + centre[:-1], centre, sizes
        how = round(min(level, 1 - level), 15), method, self.process.df
        return ValueAtRisk(model._data, self._fresh, paths, pool, how, self._title)
