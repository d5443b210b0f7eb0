"""The base class of BEKK and CCC, whose variance equations are both linear recursions."""

from dataclasses import replace
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

import numpy as np
from statsmodels.tools.numdiff import approx_fprime

from vecm_garch.core import parallel, validation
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
from vecm_garch.volatility.search import MAY_HIDE_MAXIMA, LocalMaximum, may_hide_maxima, search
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
        self._check_has_derivatives()
        return self._spec.shown(self._scaled(name, params), 1)

    def _by_date(self, params: Any) -> Array:
        return self._likelihood.by_date(self._inner("params", params))

    def _check_has_derivatives(self) -> None:
        if self._data.exog.names:
            raise NotImplementedError(
                "A model with regressors in the variance has no analytic derivatives to return. "
                "Differentiate loglike() numerically, or use the fit's cov_params()."
            )

    def _slopes(self, shown: Array) -> Array:
        self._check_has_derivatives()
        theta = self._spec.shown(shown, 1)
        return np.linalg.solve(self._spec.slopes(theta).T, self._likelihood.with_gradient(theta)[1])

    def score(self, params: Any) -> Array:
        """Return the analytic gradient of the log-likelihood.

        Parameters
        ----------
        params : Series, dict or array_like
            The parameters, labelled by `param_names` or in that order.

        Returns
        -------
        ndarray
            One derivative for each parameter.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import CCC
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> model = CCC(data.diff().dropna())
        >>> params = model.fit().params
        >>> bool(abs(model.score(params)).max() < 0.1)
        True
        """
        return self._slopes(self._scaled("params", params)) / self._units

    def score_obs(self, params: Any) -> Array:
        """Return the analytic gradient of each observation's log-likelihood.

        Parameters
        ----------
        params : Series, dict or array_like
            The parameters, labelled by `param_names` or in that order.

        Returns
        -------
        ndarray
            A row for each observation and a column for each parameter.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import CCC
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> model = CCC(data.diff().dropna())
        >>> params = model.fit().params
        >>> model.score_obs(params).shape
        (201, 7)
        """
        theta = self._inner("params", params)
        scores = np.linalg.solve(self._spec.slopes(theta).T, self._likelihood.scores(theta))
        return scores.T / self._units

    def hessian(self, params: Any) -> Array:
        """Return the Hessian of the log-likelihood, from differences of its gradient.

        Parameters
        ----------
        params : Series, dict or array_like
            The parameters, labelled by `param_names` or in that order.

        Returns
        -------
        ndarray
            A symmetric matrix, with a row and a column for each parameter.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import CCC
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> model = CCC(data.diff().dropna())
        >>> params = model.fit().params
        >>> model.hessian(params).shape
        (7, 7)
        """
        rows = approx_fprime(self._scaled("params", params), self._slopes, 1e-6, centered=True)
        return (rows + rows.T) / 2 / np.outer(self._units, self._units)

    def information(self, params: Any) -> Array:
        """Return the observed information matrix, which is minus the Hessian.

        Parameters
        ----------
        params : Series, dict or array_like
            The parameters, labelled by `param_names` or in that order.

        Returns
        -------
        ndarray
            A symmetric matrix, with a row and a column for each parameter.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import CCC
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> model = CCC(data.diff().dropna())
        >>> params = model.fit().params
        >>> model.information(params).shape
        (7, 7)
        """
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
        n_jobs: int | None = None,
    ) -> ResultsType:
        """Estimate the model by maximum likelihood or quasi-maximum likelihood.

        Parameters
        ----------
        start_params : Series, dict or array_like, optional
            The starting values, labelled by `param_names` or in that order. A row of an earlier
            fit's `maxima` is accepted.
        method : str, optional
            The name of a statsmodels optimiser. It has no effect and gives a warning, because this
            model has an optimiser of its own.
        maxiter : int, default 2000
            The largest number of iterations. Reaching it gives a `ConvergenceWarning`.
        full_output : bool, default True
            Accepted as in statsmodels. It has no effect, and False gives a warning.
        disp : bool, default False
            Whether to print one line on the outcome.
        fargs : tuple, default ()
            Accepted as in statsmodels. It has no effect, and passing it gives a warning.
        callback : callable, optional
            Accepted as in statsmodels. It has no effect, and passing it gives a warning.
        retall : bool, default False
            Accepted as in statsmodels. It has no effect, and True gives a warning.
        skip_hessian : bool, default False
            Accepted as in statsmodels. It has no effect, and True gives a warning.
        cov_type : {"robust", "nonrobust"}, default "robust"
            The covariance of the estimates. "robust" is the sandwich covariance, which does not
            need the shocks to have the assumed distribution. "nonrobust" is the inverse of the
            information matrix.
        search : {"standard", "wide", "single"}, optional
            How hard to look for the highest local maximum. "standard" tries many starting points,
            until further ones bring no improvement. "wide" tries several times as many. "single"
            makes one optimiser run, from `start_params` or through the simpler nested models. The
            default is "single" if `start_params` is given, and "standard" otherwise.
        n_jobs : int, optional
            The number of threads for the search. Pass -1 to use every core. The result is the same
            for any number. It helps with three or more series and thousands of observations. A
            model with regressors in the variance runs on one thread.

        Returns
        -------
        BEKKResults or CCCResults
            The fit, with `params`, `bse`, `conditional_cov`, `process`, `maxima` and ``summary()``.

        Notes
        -----
        With normal shocks, the estimator maximises::

            -1/2 sum_t (K log(2 pi) + log det H_t + e_t' H_t^-1 e_t).

        Before the sample, e e' and H equal the second moment matrix of the sample, and the products
        of the negative parts equal half of it. The estimates are not restricted to have finite
        moments. They do not depend on the units or the order of the series.

        Let J be the observed information and S the outer product of the scores. The estimates are
        asymptotically normal, with the sandwich covariance J^-1 S J^-1 (Bollerslev and Wooldridge
        1992). This needs a correct variance equation, and parameters that are identified and not on
        a boundary. A note names any parameter that has no standard error.

        The z-tests of off-diagonal entries reject far too often, so use the fit's
        ``test_spillover``. The residuals are taken as given. To allow for the estimation of a VAR
        or VECM, use its ``fit_joint``.

        References
        ----------
        Bollerslev, T. and Wooldridge, J. M. (1992). Quasi-maximum likelihood estimation and
        inference in dynamic models with time-varying covariances. Econometric Reviews 11, 143-172.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import CCC
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> fit = CCC(data.diff().dropna()).fit()
        >>> print(f"{fit.params['corr[tbilrate,infl]']:.2f}")
        0.27
        """
        check_optimiser_arguments(method, full_output, fargs, callback, retall, skip_hessian)
        disp = validation.flag("disp", disp)
        if self._presample is not None:
            return self._anew().fit(
                start_params,
                cov_type=cov_type,
                maxiter=maxiter,
                disp=disp,
                search=search,
                n_jobs=n_jobs,
            )
        how = check_options(cov_type, maxiter, search, start_params is not None)
        notes = self._level_notes()
        workers = parallel.count_workers(n_jobs)
        results = self._estimate(start_params, how, maxiter, cov_type, workers)
        results.notes[:0] = notes
        if disp:
            print(results)
        return results

    def _estimate(
        self, start_params: Any, how: str, maxiter: int, cov_type: str, workers: int
    ) -> ResultsType:
        starts = []
        if start_params is not None:
            starts.append(LocalMaximum(self._inner("start_params", start_params), 0))
        searched = [] if starts and how == "single" else self._search(how, maxiter, workers)
        best, local_maxima = best_of(self._likelihood, searched[1:], starts + searched[:1], maxiter)
        names = self._spec.inner_names(self._data.endog.labels)
        fit = estimate(self._likelihood, self._spec, best, local_maxima, names, cov_type)
        is_alone = how == "standard" and len(fit.local_maxima) == 1
        if is_alone and may_hide_maxima(self._spec, self._likelihood.resid):
            fit = replace(fit, notes=(*fit.notes, MAY_HIDE_MAXIMA))
        return self._results_of(fit, cov_type)

    def _search(self, how: str, maxiter: int, workers: int = 1) -> list[LocalMaximum]:
        return search(self._spec, self._likelihood.resid, how, maxiter, workers)

    def _results_of(self, fit: VolatilityFit, cov_type: str) -> ResultsType:
        return self._RESULTS(self, fit, cov_type)
