"""What BEKK and CCC share: one likelihood, on a linear form."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

import numpy as np
from statsmodels.tools.numdiff import approx_fprime

from vecm_garch.core import validation
from vecm_garch.core.linalg import Array
from vecm_garch.core.options import Search, VolatilityCov
from vecm_garch.inputs.data import Data
from vecm_garch.models.garch.linear_results import LinearResults
from vecm_garch.models.garch.model import VolatilityModel, check_optimiser_arguments
from vecm_garch.volatility.estimation import (
    MAXITER,
    VolatilityFit,
    best_of,
    check_options,
    estimate,
)
from vecm_garch.volatility.likelihood import VolatilityLikelihood
from vecm_garch.volatility.search import LocalMaximum, search
from vecm_garch.volatility.specification import GARCHSpec

ResultsType = TypeVar("ResultsType", bound=LinearResults)


class LinearModel(VolatilityModel, Generic[ResultsType]):
    """A model of a `GARCHSpec`."""

    _RESULTS: type[ResultsType]
    _spec: GARCHSpec

    @cached_property
    def _likelihood(self) -> VolatilityLikelihood:
        return VolatilityLikelihood(self._spec, self._series, self._presample)

    def _carried(self, data: Data) -> Self:
        return self._with_data(data, self._likelihood.products[:, 0])

    def _inner(self, name: str, params: Any) -> Array:
        return self._spec.shown(self._scaled(name, params), 1)

    def _by_date(self, params: Any) -> Array:
        return self._likelihood.by_date(self._inner("params", params))

    def _slopes(self, shown: Array) -> Array:
        theta = self._spec.shown(shown, 1)
        return np.linalg.solve(self._spec.slopes(theta).T, self._likelihood.with_gradient(theta)[1])

    def score(self, params: Any) -> Array:
        """Return the analytic gradient of `loglike`."""
        return self._slopes(self._scaled("params", params)) / self._units

    def score_obs(self, params: Any) -> Array:
        """Return the analytic gradient of `loglikeobs`, a row per date."""
        theta = self._inner("params", params)
        scores = np.linalg.solve(self._spec.slopes(theta).T, self._likelihood.scores(theta))
        return scores.T / self._units

    def hessian(self, params: Any) -> Array:
        """Return the Hessian of `loglike`, from differences of its gradient."""
        rows = approx_fprime(self._scaled("params", params), self._slopes, 1e-6, centered=True)
        return (rows + rows.T) / 2 / np.outer(self._units, self._units)

    def information(self, params: Any) -> Array:
        """Return minus the Hessian."""
        return -self.hessian(params)

    def fit(
        self,
        start_params: Any = None,
        method: str | None = None,
        maxiter: int = MAXITER,
        full_output: bool = True,
        disp: bool = False,
        fargs: tuple[Any, ...] = (),
        callback: Any = None,
        retall: bool = False,
        skip_hessian: bool = False,
        *,
        cov_type: VolatilityCov = "robust",
        search: Search | None = None,
    ) -> ResultsType:
        """Maximise the likelihood, without imposing that any moment exists.

        The same data give the same fit, in any units and any order of the columns.

        Parameters
        ----------
        start_params : Series, dict or array_like, optional
            Labelled by `param_names`, as a row of a fit's `maxima` is, or in their order.
        cov_type : {"robust", "nonrobust"}
            The sandwich, which allows for other tails than the model's, or the inverse Hessian.
        maxiter : int
            The limit of the optimiser. Reaching it gives a `ConvergenceWarning`.
        disp : bool
            Whether to print a line on the outcome.
        search : {"standard", "wide", "single"}, optional
            How hard to look for the highest of several maxima: from many starts until more stop
            paying; from several times as many; or by one climb, through the simpler nested models
            or from `start_params`. By default "single" with `start_params`, else "standard".
        method, full_output, fargs, callback, retall, skip_hessian
            The arguments of statsmodels' general optimiser. The model has an optimiser of its own,
            so they have no effect, and a warning says so.

        Returns
        -------
        BEKKResults or CCCResults
        """
        check_optimiser_arguments(method, full_output, fargs, callback, retall, skip_hessian)
        disp = validation.flag("disp", disp)
        if self._presample is not None:
            return self._anew().fit(
                start_params, cov_type=cov_type, maxiter=maxiter, disp=disp, search=search
            )
        how = check_options(cov_type, maxiter, search, start_params is not None)
        starts = (
            []
            if start_params is None
            else [LocalMaximum(self._inner("start_params", start_params), 0)]
        )
        notes = self._level_notes()
        searched = [] if starts and how == "single" else self._search(how, maxiter)
        best, local_maxima = best_of(self._likelihood, searched[1:], starts + searched[:1], maxiter)
        names = self._spec.inner_names(self._data.endog.labels)
        fit = estimate(self._likelihood, self._spec, best, local_maxima, names, cov_type)
        results = self._results(replace(fit, notes=(*notes, *fit.notes)), cov_type)
        if disp:
            print(results)
        return results

    def _search(self, how: str, maxiter: int) -> list[LocalMaximum]:
        return search(self._spec, self._likelihood.resid, how, maxiter)

    def _results(self, fit: VolatilityFit, cov_type: str) -> ResultsType:
        return self._RESULTS(self, fit, cov_type)
