"""The hedges, portfolios and risk measures that every volatility fit offers."""

from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd

from vecm_garch.core import validation
from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.forecasting.covariances import CovariancePaths
from vecm_garch.inputs.data import positions
from vecm_garch.inputs.levels import OTHER_UNITS
from vecm_garch.risk import hedging
from vecm_garch.risk.by_date import align_by_date
from vecm_garch.risk.out_of_sample import describe_sample, is_out_of_sample
from vecm_garch.risk.value_at_risk import ValueAtRisk, first_row


class RiskMeasures(CovariancePaths):
    """A date's figure uses only the rows before it, so after `append` it is out of sample."""

    @property
    def _is_out_of_sample(self) -> np.ndarray:
        """Which rows are not in the estimation sample."""
        return is_out_of_sample(self.model._data, self._fitted.model._data)

    @property
    def _are_residuals(self) -> bool:
        """Whether the series are a mean model's residuals, and not the user's own returns."""
        is_joint = getattr(self, "_mean", None) is not None
        return is_joint or self.model._data.last_observed is not None

    @property
    def _df(self) -> float | None:
        """The degrees of freedom of Student t shocks, or None for Gaussian ones."""
        return self.process.df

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
        asset, hedges = self._pair(asset, hedge)
        names = [self.model._data.endog.names[i] for i in hedges]
        ratios = partial(hedging.hedge_ratios, asset=asset, hedges=hedges)
        hedge_ratios = pd.DataFrame(*self._by_date(ratios, steps), names)
        return hedge_ratios if np.ndim(hedge) else hedge_ratios.iloc[:, 0]

    def hedge_effectiveness(self, asset: Any, hedge: Any, start: Any = None) -> pd.DataFrame:
        """Return the share of the asset's variance that each hedge removes (Ederington 1979).

        The rows are "unhedged"; "dynamic", by `hedge_ratio`; "constant", by the regression in the
        fit's sample; and for a single hedge "one-for-one". They are judged from the date, label or
        row `start`: by default the first that the fit has not seen or, if there is none, the first.

        The table's heading says whether those dates are in sample, and whether it describes returns
        or, after ``fit_volatility``, the mean model's residuals.
        """
        asset, hedges = self._pair(asset, hedge)
        sample = self._fitted.model.endog
        is_fresh = self._is_out_of_sample
        row = first_row(self.model._data, start, is_fresh)
        ratios_of = partial(hedging.hedge_ratios, asset=asset, hedges=hedges)
        ratios = {
            "dynamic": self._map_dates(ratios_of)[row:],
            "constant": ratios_of((sample.T @ sample)[None]),
        }
        if len(hedges) == 1:
            ratios["one-for-one"] = np.ones(1)
        table = hedging.effectiveness(self.model.endog[row:], asset, hedges, ratios)
        subject = "residuals" if self._are_residuals else "returns"
        return table.rename_axis(columns=f"{subject}, {describe_sample(is_fresh[row:])}")

    def portfolio_weights(
        self, *, long_only: bool = False, steps: int | None = None
    ) -> pd.DataFrame:
        """Return by date the weights of least variance, which add up to one.

        With `long_only` none is negative. With `steps` they are for the dates after the sample.
        """
        weights = partial(hedging.least_variance, long_only=validation.flag("long_only", long_only))
        return pd.DataFrame(*self._by_date(weights, steps), self.model._data.endog.names)

    def value_at_risk(
        self,
        weights: Any = None,
        level: float = 0.01,
        method: Literal["filtered", "parametric"] = "filtered",
        *,
        mean: Any = 0.0,
    ) -> ValueAtRisk:
        """Return a portfolio's one-step value at risk and expected shortfall, by date.

        Parameters
        ----------
        weights : dict, Series, DataFrame or array_like, optional
            A weight per series, or a row of them per date; equal by default. Series that a
            labelled argument leaves out get zero. A table is joined by date. The forecast uses its
            row for the next date or, if it has none, its last row.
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
        model = self.model
        fit = self._fitted
        level = validation.probability("level", level)
        if isinstance(weights, float) and 0 < weights < 1 and abs(weights * model.neqs - 1) > 0.02:
            warn(
                f"The first argument is the weights, so every series gets the weight {weights:g}. "
                f"If that is the probability, write level={weights:g}. Otherwise give a list.",
                DataWarning,
            )
        weights = 1 / model.neqs if weights is None else weights
        held_weights, _ = align_by_date("weights", weights, model._data)
        means, lacks_next_mean = align_by_date("mean", mean, model._data)
        if (np.abs(means).mean(axis=0) > OTHER_UNITS * model._scale).any():
            warn(
                "mean is far larger than the series' standard deviations. It takes expected "
                "returns or changes, not prices or the fitted levels of a VECM.",
                DataWarning,
            )
        if not held_weights.any(axis=1).all():
            raise ValueError("weights must not all be zero at any date.")

        def portfolio_std(cov: Array, w: Array) -> Array:
            return np.sqrt(np.einsum("ti,tij,tj->t", w, cov, w))

        # Weights that change are known for the fit's rows only if those begin the present ones.
        same = np.array_equal(model.endog[: fit.nobs], fit.model.endog)
        early = held_weights[: fit.nobs] if same else np.tile(held_weights[0], (fit.nobs, 1))
        pool = (early * fit.model.endog).sum(axis=1) / fit._map_dates(portfolio_std, early)
        centre = (held_weights * means).sum(axis=1)
        sizes = np.r_[
            self._map_dates(portfolio_std, held_weights[:-1]),
            portfolio_std(self.forecast(1), held_weights[-1:]),
        ]
        paths = (held_weights[:-1] * model.endog).sum(axis=1) + centre[:-1], centre, sizes
        how = round(min(level, 1 - level), 15), method, self._df
        risk = ValueAtRisk(model._data, self._is_out_of_sample, paths, pool, how, self._title)
        if self._are_residuals:
            risk._describe_residuals(has_mean=bool(means.any()))
        if lacks_next_mean:
            risk.notes.append("mean has no row for the next date, so the forecast uses its last.")
        return risk
