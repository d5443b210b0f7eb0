"""Corrected methods of statsmodels' VAR and its results. The plots are in `var_plots.py`."""

import copy
import inspect
from functools import cached_property
from numbers import Integral
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy.linalg import solve_discrete_lyapunov
from statsmodels.tsa.vector_ar import var_model

from vecm_garch.bootstrap.resampling import Seed, generator
from vecm_garch.compat.results import ResultsCompat
from vecm_garch.core import validation
from vecm_garch.core.exceptions import InferenceWarning, warn
from vecm_garch.core.linalg import Array, companion, solve_lower
from vecm_garch.core.options import Trend
from vecm_garch.inputs.dates import parse_date, row_number
from vecm_garch.inputs.design import Design
from vecm_garch.inputs.new_data import HoldsData
from vecm_garch.inputs.outliers import estimable
from vecm_garch.regression.system import LeastSquares, error_correction_form

# statsmodels 0.14 gives every replication the same draws when it has a seed.
_RESIMULATES = "rng" in inspect.signature(var_model.VARResults.irf_resim).parameters


def statsmodels_seed(rng: Any) -> Any:
    """Return a seed as statsmodels takes it without a warning; an integer keeps its numbers."""
    if rng is None:
        return None
    whole = isinstance(rng, Integral) and 0 <= int(rng) < 2**32
    if not _RESIMULATES:  # it takes integers only
        return rng if whole else int(generator(rng).integers(2**32))
    if isinstance(rng, np.random.RandomState):
        return rng
    return np.random.RandomState(rng) if whole else generator(rng)


class VARCompat(HoldsData, var_model.VAR):
    def _as_index_label(self, argument: str, value: Any) -> Any:
        """Read a date as the index was read, where statsmodels would read it month first."""
        axis = self._data.axis
        if not self._index_dates and value is not None and not isinstance(value, Integral):
            return row_number(axis, argument, value)  # statsmodels knows only regular dates
        if not isinstance(value, str) or not isinstance(axis.labels, pd.DatetimeIndex):
            return value
        moment = parse_date(axis, argument, value)
        if moment is None:
            return value
        return moment[0] if moment.tz is None else moment[0].tz_convert(axis.labels.tz)

    def predict(
        self,
        params: Any,
        start: Any = None,
        end: Any = None,
        lags: int = 1,
        trend: Trend = "c",
        *,
        exog_future: Any = None,
    ) -> Array:
        """Return one-step predictions within the sample, and forecasts after its end.

        Parameters
        ----------
        params : array_like or DataFrame
            The coefficients, with a row per regressor and a column per equation.
        start : int, str or datetime, optional
            The position or the date of the first prediction. By default it is the first observation
            after the initial values.
        end : int, str or datetime, optional
            The position or the date of the last prediction. By default it is the last observation.
        lags : int, default 1
            The lag order with which `params` was fitted.
        trend : {"c", "ct", "ctt", "n"}, default "c"
            The deterministic terms with which `params` was fitted.
        exog_future : array_like or DataFrame, optional
            The exogenous regressors in the forecast periods. It is needed if the model has `exog`.

        Returns
        -------
        ndarray
            A row per period from `start` to `end`, and a column per variable.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> model = RobustVAR(data)
        >>> print(model.predict(model.fit(4).params, start=200, end=205, lags=4).shape)
        (6, 2)
        """
        lags = validation.integer("lags", lags, 0, len(self.endog))
        if isinstance(end, int):
            validation.at_most("end", end, len(self.endog) + validation.MAX_HORIZON, "Lower end.")
            validation.check_size("The forecast", end * self.neqs**2, "Lower end.")
        start = self._as_index_label("start", start)
        end = self._as_index_label("end", end)
        start, end, steps, _ = self._get_prediction_index(lags if start is None else start, end)
        if not lags <= start <= end + steps:
            raise ValueError(f"start must be observation {lags} or later, and no later than end.")
        ahead = np.empty((steps, 0)) if not self._data.exog.names else None
        if self._data.exog.names and steps:
            ahead = self._new.future("exog", "exog_future", exog_future, steps, self._new.end())
        design = Design.of_var(self._data, trend, ahead).with_dummies(
            estimable(self._outliers, lags), steps
        )
        names = design.unrestricted_names + design.lag_names(lags)
        if isinstance(params, pd.DataFrame) and len(params) == len(names):
            params = validation.reordered("params", params, names, 0)
            params = validation.reordered("params", params, self._data.endog.labels, 1)
        params = validation.finite_array("params", params)
        n_fixed = len(design.unrestricted)
        rows = len(self.endog)
        if params.shape != (n_fixed + lags * self.neqs, self.neqs):
            raise ValueError(
                f"params has shape {params.shape}, which does not fit lags={lags} and "
                f"trend={trend!r}. Pass the lags and trend that it was fitted with."
            )
        fixed = np.reshape([values for _, values in design.unrestricted], (n_fixed, rows + steps))
        drift = fixed.T @ params[:n_fixed]
        coefs = params[n_fixed:].reshape(lags, self.neqs, self.neqs).swapaxes(1, 2)
        lagged = (self.endog[lags - 1 - i : rows - 1 - i] @ coef.T for i, coef in enumerate(coefs))
        ahead = drift[rows:]
        if lags:
            ahead = var_model.forecast(self.endog, coefs, ahead, steps)
        path = np.vstack([sum(lagged, drift[lags:rows]), ahead])
        return path[start - lags : end + steps + 1 - lags]


class VARResultsCompat(ResultsCompat, var_model.VARResults):
    k_exog: int

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood."""
        return self._carried_llf if self._source else var_model.VARResults.llf.__get__(self)

    @property
    def sigma_u_mle(self) -> Array:
        """The maximum-likelihood estimate of the error covariance matrix."""
        return var_model.VARResults.sigma_u_mle.__get__(self._fitted)

    @property
    def info_criteria(self) -> dict[str, float]:
        """The information criteria of the fit: "aic", "bic", "hqic" and "fpe"."""
        return var_model.VARResults.info_criteria.__get__(self._fitted)

    @property
    def df_resid(self) -> int:
        """The number of observations minus the number of regressors in each equation."""
        return self._fitted.nobs - self.df_model

    @property
    def _ordinary(self) -> bool:
        """Whether it is the estimator that statsmodels would refit."""
        return type(self._estimator) is LeastSquares

    def _comparable_units(self) -> bool:
        sizes = np.linalg.norm(self.endog_lagged, axis=0)
        return bool(len(sizes)) and sizes.max() < 1e6 * sizes.min()

    def irf_resim(
        self,
        orth: bool = False,
        repl: int = 1000,
        steps: int = 10,
        rng: Seed = None,
        burn: int = 100,
        cum: bool = False,
        *,
        seed: Seed = None,
    ) -> Array:
        """Return impulse responses that are estimated on simulated samples.

        The samples are simulated from the fitted model, with iid Gaussian error terms.

        Parameters
        ----------
        orth : bool, default False
            Whether the shocks are orthogonalised by the Cholesky factor of `sigma_u`.
        repl : int, default 1000
            The number of simulated samples.
        steps : int, default 10
            The last horizon.
        rng : int or numpy.random.Generator, optional
            The seed.
        burn : int, default 100
            The number of initial observations to discard from each sample. Only a least-squares VAR
            can use it. Other fits start from the observed initial values.
        cum : bool, default False
            Whether to cumulate the responses over the horizons.
        seed : int, optional
            The earlier name of `rng` in statsmodels.

        Returns
        -------
        ndarray
            The responses, with the shape (repl, steps + 1, K, K).

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4)
        >>> print(res.irf_resim(repl=50, steps=8, rng=0).shape)
        (50, 9, 2, 2)
        """
        rng = seed if rng is None else rng
        if self._source or not (_RESIMULATES and self._ordinary and self._comparable_units()):
            return ResultsCompat.irf_resim(self, orth, repl, steps, rng, burn, cum)
        validation.flag("orth", orth)
        validation.flag("cum", cum)
        self._horizons("steps", steps, validation.replications("repl", repl))
        self._horizons("burn", burn)
        return var_model.VARResults.irf_resim(
            self, orth, repl, steps, statsmodels_seed(rng), burn, cum
        )

    def simulate_var(
        self,
        steps: int | None = None,
        offset: Any = None,
        rng: Seed = None,
        initial_values: Any = None,
        nsimulations: int | None = None,
        *,
        seed: Seed = None,
    ) -> Array:
        """Simulate the fitted VAR, with iid Gaussian error terms.

        Parameters
        ----------
        steps : int, optional
            The number of observations, including the initial values. The default is 1000. If the
            model has a trend or `exog`, or if `offset` is given, their length sets the number.
        offset : array_like, optional
            The intercept of each observation, with a column per variable. It replaces the
            deterministic terms and the exogenous regressors.
        rng : int or numpy.random.Generator, optional
            The seed. Prefer a Generator, because statsmodels may warn about an integer.
        initial_values : array_like, optional
            The initial values, with the shape (p, K) or (K,), and the oldest first.
        nsimulations : int, optional
            The number of paths. By default there is one.
        seed : int, optional
            The earlier name of `rng` in statsmodels.

        Returns
        -------
        ndarray
            The shape is (steps, K), or (nsimulations, steps, K) if `nsimulations` is given.

        Examples
        --------
        >>> import numpy as np
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4)
        >>> print(res.simulate_var(100, rng=np.random.default_rng(0)).shape)
        (100, 2)
        """
        rows = validation.integer("steps", 1000 if steps is None else steps)
        copies = validation.integer("nsimulations", 1 if nsimulations is None else nsimulations)
        validation.check_size(
            "The simulation", 2 * rows * copies * self.neqs, "Lower steps or nsimulations."
        )
        labels = self.model._data.endog.labels
        offset, initial_values = (
            validation.reordered(name, value, labels, value.ndim - 1).to_numpy()
            if isinstance(value, pd.DataFrame | pd.Series)
            else value
            for name, value in (("offset", offset), ("initial_values", initial_values))
        )
        rng = seed if rng is None else rng
        rng = (
            rng if isinstance(rng, Integral) else statsmodels_seed(rng)
        )  # as statsmodels, which may warn
        process = copy.copy(self)
        process.k_exog = self.coefs_exog.shape[1]  # a simulated path has no outliers
        return var_model.VARResults.simulate_var(
            process, steps, offset, rng, initial_values, nsimulations
        )

    def forecast(self, y: Any, steps: int, exog_future: Any = None) -> Array:
        """Return point forecasts from the last observations of `y`.

        Parameters
        ----------
        y : array_like or DataFrame
            At least p observations of the variables. If `y` has dates, a trend continues from its
            last date. Otherwise `y` is taken to end where the sample ends. A model from a formula
            applies its formula to `y`.
        steps : int
            The number of periods to forecast.
        exog_future : array_like or DataFrame, optional
            The exogenous regressors in the forecast periods. It is needed if the model has `exog`.
            If it has dates, they are matched to the dates that follow `y`. A model from a formula
            applies its formula to it.

        Returns
        -------
        ndarray
            A row per period, and a column per variable. `get_forecast` adds labels and intervals.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4)
        >>> print(f"{res.forecast(data, 4)[-1, 1]:.2f}")
        1.86
        """
        steps = self._horizons("steps", steps)
        process = copy.copy(self)
        origin = self.model._new.origin(y, self.k_ar)
        if origin.row is None and "t" in self.trend:
            raise ValueError(
                "The dates have no frequency, so the periods between the sample and y cannot be "
                "counted for the trend. Pass a y that reaches back to the end of the sample."
            )
        if exog_future is not None and self.exog is not None:
            exog_future = self.model._new.future("exog", "exog_future", exog_future, steps, origin)
        process.n_totobs = self.model._data.start + (origin.row or 0) + 1
        if not self.k_ar:  # statsmodels 0.14 needs a lag matrix
            process.coefs = np.zeros((1, self.neqs, self.neqs))
        return var_model.VARResults.forecast(process, origin.values, steps, exog_future)

    def forecast_cov(self, steps: int = 1, method: Literal["mse", "auto"] = "mse") -> Array:
        """Return the covariance matrices of the forecast errors, for a constant variance.

        Parameters
        ----------
        steps : int, default 1
            The longest forecast horizon.
        method : {"mse", "auto"}, default "mse"
            "mse" takes the coefficients as known. "auto" adds their estimation error (Lütkepohl
            2005, section 3.5.2). It needs a least-squares fit with a constant and no other terms;
            otherwise it warns and uses "mse".

        Returns
        -------
        ndarray
            The matrices for 1 to `steps` periods ahead, with the shape (steps, K, K).

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4)
        >>> print(f"{res.forecast_cov(4)[-1, 0, 0] ** 0.5:.2f}")
        2.78
        """
        if self._source:
            return self._source.forecast_cov(steps, method)
        if method == "auto" and (self.trend != "c" or self.k_exog > 1 or not self._ordinary):
            warn(
                "method='auto' allows for estimation error only in a model with a constant and "
                "no other terms, fitted by least squares. The result is that of method='mse'.",
                InferenceWarning,
            )
            method = "mse"
        if method == "auto" and not self.k_ar:
            return self.mse(steps) * (1 + 1 / self.nobs)
        return super().forecast_cov(self._horizons("steps", steps), method)

    def _omega_forc_cov(self, steps: int) -> Array:
        """Return Ω(h) of Lütkepohl (2005, section 3.5.2), by a recursion in the horizon.

        With Γ = LL' the regressors' moments, it is the sum over (a, b) of W Σ W', where
        W = Σᵢ (L⁻¹ B^(h−1−i) L)[a, b] Φᵢ.
        """
        size = len(self._zz)
        validation.check_size("The estimation error", size**2 * self.neqs**2, "Use method='mse'.")
        root = np.linalg.cholesky(self._zz)
        step = solve_lower(root, self._bmat_forc_cov() @ root)
        weights = np.zeros((size, size, self.neqs, self.neqs))
        omegas = []
        for shocks in self.ma_rep(steps)[:steps] @ np.linalg.cholesky(self.sigma_u):
            weights = np.tensordot(step, weights, 1)
            weights[range(size), range(size)] += shocks
            omegas.append(np.tensordot(weights, weights, ((0, 1, 3), (0, 1, 3))))
        return np.reshape(omegas, (steps, self.neqs, self.neqs))

    def _lags(self, nlags: int) -> int:
        return validation.integer("nlags", nlags, 0, self.nobs)

    def sample_acov(self, nlags: int = 1) -> Array:
        """Return the sample autocovariance matrices of the variables.

        Parameters
        ----------
        nlags : int, default 1
            The longest lag.

        Returns
        -------
        ndarray
            The matrices at lags 0 to `nlags`, with the shape (nlags + 1, K, K).

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4)
        >>> print(f"{res.sample_acov(2)[0, 0, 0]:.2f}")
        10.61
        """
        return super().sample_acov(self._lags(nlags))

    def resid_acov(self, nlags: int = 1) -> Array:
        """Return the sample autocovariance matrices of the residuals.

        Parameters
        ----------
        nlags : int, default 1
            The longest lag.

        Returns
        -------
        ndarray
            The matrices at lags 0 to `nlags`, with the shape (nlags + 1, K, K).

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4)
        >>> print(f"{res.resid_acov(2)[0, 0, 0]:.2f}")
        4.78
        """
        return super().resid_acov(self._lags(nlags))

    @cached_property
    def roots(self) -> np.ndarray:
        """The roots of the lag polynomial, which lie outside the unit circle in a stable VAR."""
        return var_model.VARResults.roots.__get__(self) if self.k_ar else np.empty(0)

    def is_stable(self, verbose: bool = False) -> bool:
        """Tell whether the fitted VAR is stable.

        Parameters
        ----------
        verbose : bool, default False
            Whether to print the moduli of the eigenvalues.

        Returns
        -------
        bool
            True if no eigenvalue of the companion matrix lies outside the unit circle. This is not
            a test for a unit root.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4)
        >>> print(res.is_stable())
        True
        """
        validation.flag("verbose", verbose)
        return super().is_stable(verbose) if self.k_ar else True

    def acf(self, nlags: int | None = None) -> Array:
        """Return the autocovariance matrices that the fitted VAR implies.

        Parameters
        ----------
        nlags : int, optional
            The longest lag. The default is the lag order.

        Returns
        -------
        ndarray
            The matrices at lags 0 to `nlags`, with the shape (nlags + 1, K, K). They exist only if
            the VAR is stable.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4)
        >>> print(f"{res.acf(8)[0, 0, 0]:.1f}")
        11.1
        """
        if np.abs(np.linalg.eigvals(companion(self.coefs))).max(initial=0) >= 1:
            raise ValueError("The fitted VAR is not stable, so it has no autocovariances.")
        nlags = self.k_ar if nlags is None else self._horizons("nlags", nlags)
        coefs = self.coefs if self.k_ar else np.zeros((1, self.neqs, self.neqs))
        scale = np.sqrt(np.diag(self.sigma_u))
        units = np.outer(scale, scale)
        state = companion(coefs * scale / scale[:, None])
        shocks = np.zeros_like(state)
        shocks[: self.neqs, : self.neqs] = self.sigma_u / units
        moments = solve_discrete_lyapunov(state, shocks)[:, : self.neqs]
        autocovariances = []
        for _ in range(nlags + 1):
            autocovariances.append(moments[: self.neqs])
            moments = state @ moments
        return np.array(autocovariances) * units

    def to_vecm(self) -> dict[str, Array]:
        """Return the coefficients of the VAR in its error-correction form.

        Returns
        -------
        dict of ndarray
            "Pi" is the K x K matrix of the lagged levels, with no restriction on its rank. "Gamma"
            holds the p - 1 matrices of the lagged differences, side by side.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4)
        >>> print(res.to_vecm()["Gamma"].shape)
        (2, 6)
        """
        pi, gamma = error_correction_form(self.coefs[None])
        return {"Gamma": gamma[0], "Pi": pi[0]}
