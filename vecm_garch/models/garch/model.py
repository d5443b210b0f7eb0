"""What the volatility models share."""

import copy
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from statsmodels.base.model import LikelihoodModel
from statsmodels.tools.numdiff import approx_fprime

from vecm_garch.core import validation
from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.core.linalg import Array, upper_factor
from vecm_garch.core.storage import Stored
from vecm_garch.inputs.data import Data
from vecm_garch.inputs.design import check_independent, check_varies
from vecm_garch.inputs.levels import level_notes
from vecm_garch.models.garch.results import VolatilityResults
from vecm_garch.volatility.estimation import MAXITER, Fit, best_of, check_options, estimate
from vecm_garch.volatility.family import Family
from vecm_garch.volatility.likelihood import VolatilityLikelihood
from vecm_garch.volatility.search import Peak, search


class VolatilityModel(Stored, LikelihoodModel):
    """What the two models share. Inside, each series is divided by its root mean square."""

    _RESULTS: type[VolatilityResults]
    _OPTIONS: tuple[str, ...]  # the arguments that give the model its shape
    _presample: Array | None = None  # η before the first row, if it comes from another sample

    def __init__(self, data: Data, family: Family) -> None:
        family.check(len(data.index))
        values, labels = data.endog.values, data.endog.labels
        check_varies(data.endog)
        check_independent(values, upper_factor(values), labels, labels)
        super().__init__(data.given(data.endog))
        self._data, self._family, self.endog = data, family, values
        self.nobs, self.neqs = values.shape
        self.arch_lags, self.garch_lags = family.arch_lags, family.garch_lags
        self._scale = np.sqrt((values**2).mean(axis=0))
        self._units = family.units(self._scale)
        self.data.xnames = self.param_names = family.names(labels)

    @cached_property
    def _likelihood(self) -> VolatilityLikelihood:
        return VolatilityLikelihood(self._family, (self.endog / self._scale).T, self._presample)

    def _like(self, resid: Any) -> Self:
        """Return a model of the same shape for other errors."""
        options = {name: getattr(self, name) for name in self._OPTIONS}
        return type(self)(resid, **options)

    def _carried(self, data: Data) -> Self:
        """Return the model on other data, with this one's scale and start values."""
        model = copy.copy(self)
        LikelihoodModel.__init__(model, data.given(data.endog))
        model._data, model.endog, model.nobs = data, data.endog.values, len(data.index)
        model._presample, model.data.xnames = self._likelihood.products[:, 0], self.param_names
        return model

    @property
    def _constant(self) -> float:
        """What each date's log-density adds to that of the scaled series without 2π."""
        return float(-np.log(self._scale).sum() - self.neqs * np.log(2 * np.pi) / 2)

    def _scaled(self, name: str, params: Any) -> Array:
        return validation.by_label(name, params, self.param_names) / self._units

    def loglikeobs(self, params: Any) -> Array:
        """Return each date's Gaussian log-density; −inf where a covariance is not definite."""
        with np.errstate(all="ignore"):
            values = self._likelihood.by_date(self._scaled("params", params))
        return np.where(np.isnan(values), -np.inf, values + self._constant)

    def loglike(self, params: Any) -> float:
        """Return the Gaussian log-likelihood at `params`, ordered as `param_names`."""
        return float(self.loglikeobs(params).sum())

    def score(self, params: Any) -> Array:
        """Return the analytic gradient of `loglike`."""
        return self._likelihood.with_gradient(self._scaled("params", params))[1] / self._units

    def hessian(self, params: Any) -> Array:
        """Return the Hessian of `loglike`, from differences of its gradient."""
        theta = self._scaled("params", params)
        rows = approx_fprime(
            theta, lambda x: self._likelihood.with_gradient(x)[1], 1e-6, centered=True
        )
        return (rows + rows.T) / 2 / np.outer(self._units, self._units)

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Not supported, since the errors' mean is zero: use the fit's `forecast`."""
        raise NotImplementedError(
            "A volatility model has no mean to predict. Use the fit's forecast(steps) for the "
            "covariances ahead, or its conditional_cov for those in the sample."
        )

    def information(self, params: Any) -> Array:
        """Return minus the Hessian."""
        return -self.hessian(params)

    def fit(
        self,
        start_params: Any = None,
        *,
        cov_type: str = "robust",
        maxiter: int = MAXITER,
        disp: bool = False,
        search: str | None = None,
    ) -> Any:
        """Maximise the Gaussian quasi-likelihood, without imposing that any moment exists.

        The same data give the same fit, in any units and any order of the columns.

        Parameters
        ----------
        start_params : Series, dict or array_like, optional
            Labelled by `param_names`, as a row of a fit's `maxima` is, or in their order.
        cov_type : {"robust", "nonrobust"}
            The sandwich, which does not need Gaussian shocks, or the inverse Hessian.
        maxiter : int
            The limit of the optimiser. Reaching it gives a `ConvergenceWarning`.
        disp : bool
            Whether to print a line on the outcome.
        search : {"standard", "wide", "single"}, optional
            How hard to look for the highest of several maxima: from many starts until more stop
            paying; from several times as many; or by one climb, through the simpler nested models
            or from `start_params`. By default "single" with `start_params`, else "standard".

        Returns
        -------
        BEKKResults or CCCResults
        """
        if self._presample is not None:  # it has another sample's scale, and was never checked
            own = self._like(self._data.given(self._data.endog))
            return own.fit(
                start_params, cov_type=cov_type, maxiter=maxiter, disp=disp, search=search
            )
        how = check_options(cov_type, maxiter, search, start_params is not None)
        starts = (
            [] if start_params is None else [Peak(self._scaled("start_params", start_params), 0)]
        )
        notes = level_notes(self.endog, self._data.endog.labels)
        for note in notes:
            warn(note, DataWarning)
        found = [] if starts and how == "single" else self._search(how, maxiter)
        best, peaks = best_of(self._likelihood, found[1:], starts + found[:1], maxiter)
        fit = estimate(self._likelihood, self._family, best, peaks, self.param_names, cov_type)
        results = self._results(replace(fit, notes=(*notes, *fit.notes)), cov_type)
        if disp:
            print(results)
        return results

    def _search(self, how: str, maxiter: int) -> list[Peak]:
        return search(self._family, self._likelihood.resid, how, maxiter)

    def _results(self, fit: Fit, cov_type: str) -> VolatilityResults:
        return self._RESULTS(self, fit, cov_type)

    def __repr__(self) -> str:
        return f"<{self._family} of {', '.join(self._data.endog.labels)}: {self.nobs} rows>"
