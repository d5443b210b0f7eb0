"""Mended methods of statsmodels' VAR and its results."""

import copy
import inspect
from functools import cached_property
from typing import Any

import numpy as np
from statsmodels.tsa.vector_ar import plotting, var_model

from vecm_garch.bootstrap.draws import Seed
from vecm_garch.bootstrap.system import error_correction_form
from vecm_garch.core import validation
from vecm_garch.core.exceptions import InferenceWarning, warn
from vecm_garch.core.linalg import Array, companion
from vecm_garch.models.design import Design
from vecm_garch.models.mended.common import Mended
from vecm_garch.models.model import MeanModel

# statsmodels 0.14 gives every replication the same draws when it has a seed.
_RESIMULATES = "rng" in inspect.signature(var_model.VARResults.irf_resim).parameters


class MendedVAR(MeanModel, var_model.VAR):
    def predict(
        self,
        params: Any,
        start: Any = None,
        end: Any = None,
        lags: int = 1,
        trend: str = "c",
        *,
        exog_future: Any = None,
    ) -> Array:
        """Return one-step predictions inside the sample, then forecasts, from `start` to `end`.

        `lags` and `trend` must be those of `params`. Forecasts need `exog_future` if the model has
        `exog`.
        """
        params, lags = validation.finite_array("params", params), validation.integer("lags", lags)
        start, end, steps, _ = self._get_prediction_index(lags if start is None else start, end)
        if not lags <= start <= end + steps:
            raise ValueError(f"start must be row {lags} or later, and no later than end.")
        ahead = np.empty((steps, 0)) if not self._data.exog.names else None
        if self._data.exog.names and steps:
            ahead = self._future("exog", "exog_future", exog_future, steps)
        design = Design.of_var(self._data, trend, ahead)
        n_fixed, rows = len(design.unrestricted), len(self.endog)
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


class MendedVARResults(Mended, var_model.VARResults):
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
        """Return the responses refitted on `repl` samples simulated with iid Gaussian errors."""
        inherit = _RESIMULATES and self._comparable_units()
        method = var_model.VARResults.irf_resim if inherit else Mended.irf_resim
        return method(self, orth, repl, steps, seed if rng is None else rng, burn, cum)

    def forecast(self, y: Any, steps: int, exog_future: Any = None) -> Array:
        """Forecast `steps` dates from the last rows of `y`, an array or a DataFrame.

        A formula model takes `y` and `exog_future` through its formula.
        """
        steps = validation.integer("steps", steps)
        validation.check_size("The forecast", steps * self.neqs**2, "Lower steps.")
        recent = self.model._read_new("endog", "y", y, slice(-max(self.k_ar, 1), None))
        if exog_future is not None and self.exog is not None:
            exog_future = self.model._read_new("exog", "exog_future", exog_future)
        process = self
        if not self.k_ar:  # statsmodels 0.14 needs a lag matrix
            process = copy.copy(self)
            process.coefs = np.zeros((1, self.neqs, self.neqs))
        return var_model.VARResults.forecast(process, recent, steps, exog_future)

    def plot_forecast(
        self, steps: int, alpha: float = 0.05, plot_stderr: bool = True, *, exog_future: Any = None
    ) -> Any:
        """Plot forecasts from the end of the sample, and return the figure."""
        interval = self.forecast_interval(self.endog, steps, alpha, exog_future)
        return plotting.plot_var_forc(
            self.endog, *interval, names=self.names, plot_stderr=plot_stderr
        )

    def forecast_cov(self, steps: int = 1, method: str = "mse") -> Array:
        """Return the forecast errors' covariances; "auto" adds the estimates' own error."""
        if method == "auto" and (self.trend != "c" or self.exog is not None):
            warn(
                "method='auto' allows for estimation error only in a model with a constant and "
                "no other terms. This is the plain mean squared error.",
                InferenceWarning,
            )
            method = "mse"
        if method == "auto" and not self.k_ar:
            return self.mse(steps) * (1 + 1 / self.nobs)
        return super().forecast_cov(steps, method)

    @cached_property
    def roots(self) -> np.ndarray:
        """The roots of the lag polynomial, largest modulus first; outside the circle if stable."""
        return var_model.VARResults.roots.__get__(self) if self.k_ar else np.empty(0)

    def is_stable(self, verbose: bool = False) -> bool:
        """Tell whether no eigenvalue of the companion matrix lies outside the unit circle."""
        return super().is_stable(verbose) if self.k_ar else True

    def acf(self, nlags: int | None = None) -> Array:
        """Return the autocovariances that the estimates imply, at lags 0 to `nlags`."""
        if np.abs(np.linalg.eigvals(companion(self.coefs))).max(initial=0) >= 1:
            raise ValueError("The fitted VAR is not stable, so it has no autocovariances.")
        nlags = self.k_ar if nlags is None else validation.integer("nlags", nlags)
        coefs = self.coefs if self.k_ar else np.zeros((1, self.neqs, self.neqs))
        scale = np.sqrt(np.diag(self.sigma_u))
        units = np.outer(scale, scale)
        unit = coefs * scale / scale[:, None], self.sigma_u / units
        return var_model.var_acf(*unit, max(nlags, len(coefs)))[: nlags + 1] * units

    def to_vecm(self) -> dict[str, Array]:
        """Return the matrices "Gamma" and "Pi" of the error-correction form."""
        pi, gamma = error_correction_form(self.coefs[None])
        return {"Gamma": gamma[0], "Pi": pi[0]}
