"""Forecasts, and the same parameters on new data, as VAR, VECM and joint results offer them."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
import pandas as pd

from vecm_garch.bootstrap.engine import Bootstrap, DrawOptions
from vecm_garch.bootstrap.resampling import Seed
from vecm_garch.coefficients.fitted import FittedMean
from vecm_garch.core import parallel, validation
from vecm_garch.core.notes import Note, issue_warnings, texts
from vecm_garch.core.options import ForecastBootstrap, WildWeights
from vecm_garch.forecasting.cautions import judged
from vecm_garch.forecasting.forecast import Forecast, describe
from vecm_garch.forecasting.forecaster import PATHS_PER_DRAW, Forecaster, MeanParameters
from vecm_garch.forecasting.future_errors import ConstantErrors, FutureErrors
from vecm_garch.inputs.append_apply import appended, replaced
from vecm_garch.inputs.data import Data
from vecm_garch.inputs.levels import warn_of_other_units
from vecm_garch.inputs.new_data import NewData
from vecm_garch.models.garch.by_name import volatility_model
from vecm_garch.models.garch.results import VolatilityResults

SCHEMES = (None, "wild", "iid")


def unwrapped(results: Any) -> Any:
    """Return results without the wrapper that labels a VAR's arrays."""
    return getattr(results, "_results", results)


class Forecasts(ABC):
    """The forecasting methods. A fitted mean model supplies the data and deterministic terms."""

    _title: Any

    @property
    @abstractmethod
    def _mean_fit(self) -> FittedMean: ...

    @property
    @abstractmethod
    def _mean_parameters(self) -> MeanParameters: ...

    @abstractmethod
    def _parameter_draws(self, bootstrap: Bootstrap) -> tuple[MeanParameters, str, list[Note]]:
        """Return draws of the mean's parameters, how they were made, and cautions."""

    @abstractmethod
    def _errors(self) -> tuple[pd.DataFrame, FutureErrors]:
        """Return the residuals, and the fit's own model of them."""

    @abstractmethod
    def _refit(self, new: NewData) -> Any:
        """Estimate the same model on other data."""

    @abstractmethod
    def _apply_params(self, new: NewData) -> Any:
        """Return these estimates on other data."""

    def _forecaster(self, ahead: Data, volatility: Any) -> Forecaster:
        """`ahead` holds the data and the regressors of the dates to forecast."""
        fit = self._mean_fit
        resid, errors = self._errors()
        if isinstance(volatility, str):
            volatility = volatility_model(volatility, resid, {}).fit()
        volatility = getattr(volatility, "volatility", volatility)  # of a joint fit
        if isinstance(volatility, VolatilityResults):
            errors = volatility._errors_of(resid)
        elif volatility is not None:
            raise validation.OptionError(
                "volatility must be 'ccc', 'dcc', 'bekk', None or a fit_volatility() result; got "
                f"{volatility!r}."
            )
        fixed = fit._design_of(ahead).terms(fit.k_ar).fixed
        return Forecaster(fit.model._data.endog.values.T, fixed, self._mean_parameters, errors)

    def get_forecast(
        self,
        steps: int = 1,
        exog: Any = None,
        volatility: Any = None,
        *,
        exog_coint: Any = None,
        bootstrap: ForecastBootstrap | None = None,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
        volatility_exog: Any = None,
    ) -> Forecast:
        """Forecast the series, with intervals that can allow for GARCH.

        Parameters
        ----------
        steps : int, default 1
            The number of dates after the sample to forecast.
        exog : DataFrame or array_like, optional
            The exogenous regressors, from the first date after the sample. A table with dates is
            matched by date. A model from a formula takes one table of the raw columns.
        volatility : {"ccc", "dcc", "bekk"} or results, optional
            A volatility model to fit to the residuals, or a result of ``fit_volatility``, whose
            parameters are applied to the residuals. By default the covariance matrix is constant,
            except that a joint fit uses its own volatility model.
        exog_coint : DataFrame or array_like, optional
            The exogenous regressors inside the cointegrating relations, from the first date after
            the sample.
        bootstrap : {None, "wild", "iid", "asymptotic"}, default None
            A bootstrap adds the estimation error of the mean model, and takes the distribution of
            the shocks from the residuals. With None or "asymptotic", the parameters are taken as
            known and the intervals are normal, or Student t if the volatility model is.
        reps : int, default 999
            The number of bootstrap replications.
        weights : {"rademacher", "normal", "mammen"}, default "rademacher"
            The distribution of the wild bootstrap's weights.
        rng : int or numpy.random.Generator, optional
            The seed. One seed gives the same result for any `n_jobs`.
        n_jobs : int, optional
            The number of threads. Pass -1 to use every core.
        progress : bool, optional
            Whether to show a progress bar. By default it appears for long, interactive work.
        volatility_exog : DataFrame or array_like, optional
            The future values of the regressors in the variance equations of `volatility`.

        Returns
        -------
        Forecast
            The result, with `predicted_mean`, `se_mean`, `caution`, ``conf_int()``, ``summary()``
            and ``plot()``.

        Notes
        -----
        The point forecasts iterate the VAR in levels. With Phi_i the responses to unit shocks, the
        forecast error at step h has the covariance matrix (Lütkepohl 2005)::

            sum_{i=0}^{h-1} Phi_i H_{T+h-i} Phi_i'.

        H is the residual covariance matrix, or the forecast of the volatility model. Under GARCH,
        intervals with a constant H are too narrow at volatile dates and too wide at calm dates:
        pass ``volatility="ccc"``. Without a bootstrap, the intervals are too narrow in short
        samples and at long horizons: pass ``bootstrap="wild"``.

        Bootstrap intervals use studentised forecast errors (Pan and Politis 2016). The future is
        simulated from resampled standardised residuals. The mean model is estimated again on each
        bootstrap sample. A joint fit draws its mean parameters from their asymptotic normal
        distribution instead. The parameters of the volatility model are always taken as known.

        References
        ----------
        Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer.

        Pan, L. and Politis, D. N. (2016). Bootstrap prediction intervals for linear, nonlinear and
        nonparametric autoregressions. Journal of Statistical Planning and Inference 177, 1-27.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> forecast = RobustVAR(data).fit(4).get_forecast(4, volatility="ccc")
        >>> forecast.predicted_mean.iloc[-1].round(1).to_dict()
        {'infl': 3.7, 'tbilrate': 1.9}
        """
        fit = self._mean_fit
        steps = validation.horizon("steps", steps, 1)
        options = DrawOptions(reps, weights, rng, n_jobs, progress)
        draws = options.chosen("bootstrap", bootstrap, SCHEMES)
        method = None
        notes: list[Note] = []
        width = fit.neqs * max(fit.neqs, PATHS_PER_DRAW) * (draws.reps if draws else 1)
        floats = steps * (width + len(fit._sample.terms.fixed))
        validation.check_size(
            "The forecast", floats, "Lower steps" + (" or reps" if draws else "") + "."
        )
        if isinstance(volatility, VolatilityResults):
            volatility = volatility._ahead(steps, volatility_exog, "volatility_exog")
        elif volatility_exog is not None:
            raise ValueError("volatility_exog needs a fitted model with regressors as volatility=.")
        forecaster = self._forecaster(fit.model._new.ahead(steps, exog, exog_coint), volatility)
        constant = isinstance(forecaster.errors, ConstantErrors)
        with parallel.single_blas_thread():
            if draws:
                parameters, method, notes = self._parameter_draws(draws)
                forecaster = forecaster.with_draws(parameters, constant)
            issue_warnings(notes)
            warning, remarks = judged(fit._record, forecaster, steps)
            notes += remarks
            stream = np.random.default_rng(draws.scheme.branch(0).seed) if draws else None
            description = describe(forecaster.errors, method), warning, texts(notes)
            return Forecast(self._title, fit.model._data, forecaster, steps, stream, description)

    def _apply_params_and_check(self, new: NewData, first: int) -> Any:
        """Return `_apply_params`, and warn if the residuals from `first` on suggest other units."""
        results = self._apply_params(new)
        resid = unwrapped(results)._mean_fit._resid
        fitted = self._mean_fit._fitted._resid
        warn_of_other_units(resid[first:], fitted, new.data.endog.labels)
        return results

    def append(
        self, endog: Any, exog: Any = None, *, exog_coint: Any = None, refit: bool = False
    ) -> Self:
        """Return these results with more observations at the end of the sample.

        The residuals, `llf`, `nobs` and the forecasts are those of the longer sample. The
        estimates, their standard errors, the information criteria and the impulse responses remain
        those of the fit. Hypothesis tests raise an error, because they need a fit on the longer
        sample.

        Parameters
        ----------
        endog : DataFrame or array_like
            The observations that follow the sample. A model from a formula takes one table of the
            raw columns.
        exog : DataFrame or array_like, optional
            The exogenous regressors of those observations. A labelled table is joined by label, so
            it may be longer or in another order. An array is matched by position.
        exog_coint : DataFrame or array_like, optional
            The exogenous regressors inside the cointegrating relations, matched in the same way.
        refit : bool, default False
            Whether to estimate the same model again, on all the observations.

        Returns
        -------
        results
            New results of the same class.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data.iloc[:190]).fit(4)
        >>> longer = res.append(data.iloc[190:])
        >>> res.nobs, longer.nobs
        (186, 198)
        """
        refit = validation.flag("refit", refit)
        sample = self._mean_fit.model._new
        new = appended(sample, endog, exog, exog_coint)
        if refit:
            return self._refit(new)
        return self._apply_params_and_check(new, len(sample.data.index) - self._mean_fit.k_ar)

    def apply(
        self, endog: Any, exog: Any = None, *, exog_coint: Any = None, refit: bool = False
    ) -> Self:
        """Return these results on another sample, with the same estimates.

        The first observations serve as initial values. Trends and seasons are counted by the dates
        or numbers of the new observations. Without either, they start again as in the estimation
        sample. Hypothesis tests raise an error, unless the model is estimated again.

        Parameters
        ----------
        endog : DataFrame or array_like
            The same series, over any period. A model from a formula takes one table of the raw
            columns.
        exog : DataFrame or array_like, optional
            The exogenous regressors over that period.
        exog_coint : DataFrame or array_like, optional
            The exogenous regressors inside the cointegrating relations, over that period.
        refit : bool, default False
            Whether to estimate the same model again, on the new sample.

        Returns
        -------
        results
            New results of the same class.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> early = RobustVAR(data.iloc[:100]).fit(4)
        >>> early.apply(data.iloc[100:]).resid.shape
        (98, 2)
        """
        fit = self._mean_fit
        refit = validation.flag("refit", refit)
        new = replaced(fit.model._new, fit._timed, endog, exog, exog_coint)
        return self._refit(new) if refit else self._apply_params_and_check(new, 0)
