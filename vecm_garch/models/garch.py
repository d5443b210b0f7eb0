"""The BEKK and CCC models."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from statsmodels.base.model import LikelihoodModel
from statsmodels.tools.numdiff import approx_fprime

from vecm_garch.core import validation
from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.core.linalg import Array, upper_factor
from vecm_garch.core.storage import Stored
from vecm_garch.models.data import Data, read_data
from vecm_garch.models.design import check_independent, check_varies
from vecm_garch.models.garch_results import BEKKResults, CCCResults, VolatilityResults
from vecm_garch.volatility.estimation import MAXITER, Fit, best_of, check_options, estimate
from vecm_garch.volatility.families import BEKKFamily, CCCFamily, Family
from vecm_garch.volatility.likelihood import VolatilityLikelihood
from vecm_garch.volatility.search import Peak, search

FAR = 0.4  # a mean, in standard deviations; that of monthly returns is about 0.2
PERSISTENT = 0.9  # a first autocorrelation


def _mean_notes(values: Array, labels: list[str]) -> list[str]:
    """Point out series that are not errors: their mean is far from zero, or they are levels."""
    centred = values - values.mean(axis=0)
    spread = centred.std(axis=0)
    off = np.abs(values.mean(axis=0)) > spread * max(FAR, 4 / len(values) ** 0.5)
    levels = np.mean(centred[1:] * centred[:-1], axis=0) > PERSISTENT * spread**2
    if not (off | levels).any():
        return []
    names = ", ".join(repr(labels[i]) for i in np.flatnonzero(off | levels))
    fault = "has a mean far from zero" if off.any() else "moves as slowly as a level"
    return [
        f"A volatility model takes errors with mean zero, but each of [{names}] {fault}, which "
        "distorts the variances and correlations. Pass returns or differences less their mean, or "
        "fit the mean first, as in RobustVAR(data).fit(1).fit_volatility()."
    ]


class VolatilityModel(Stored, LikelihoodModel):
    """What the two models share. Inside, each series is divided by its root mean square."""

    _RESULTS: type[VolatilityResults]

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
        return VolatilityLikelihood(self._family, (self.endog / self._scale).T)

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
        how = check_options(cov_type, maxiter, search, start_params is not None)
        starts = (
            [] if start_params is None else [Peak(self._scaled("start_params", start_params), 0)]
        )
        notes = _mean_notes(self.endog, self._data.endog.labels)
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


class BEKK(VolatilityModel):
    """The model H_t = CC' + Σᵢ Σⱼ (Aᵢⱼ ε_{t−i} ε'_{t−i} Aᵢⱼ' + Bᵢⱼ H_{t−i} Bᵢⱼ').

    Parameters
    ----------
    resid : DataFrame or array_like
        Errors with mean zero, in any units: a row per date, and at most 10 columns.
    arch_lags, garch_lags : int
        Lags of εε' and of H. With ``garch_lags=0`` it is a pure ARCH model.
    terms : int
        Matrices per lag.
    structure : {"full", "diagonal", "scalar"}
        The form of each matrix.
    missing : {"none", "drop", "raise"}
        NaN and inf are errors, unless their rows are to be dropped.

    Examples
    --------
    >>> process = BEKKProcess(np.eye(2), 0.3 * np.eye(2), 0.9 * np.eye(2))
    >>> res = BEKK(process.simulate(5000, rng=0), structure="scalar").fit()
    >>> res.moment_conditions().second_moment_verdict
    'holds'
    """

    _RESULTS = BEKKResults

    def __init__(
        self,
        resid: Any,
        arch_lags: int = 1,
        garch_lags: int = 1,
        terms: int = 1,
        structure: str = "full",
        *,
        missing: str = "none",
    ) -> None:
        data = read_data(resid, missing=missing)
        family = BEKKFamily.of(len(data.endog.names), arch_lags, garch_lags, terms, structure)
        super().__init__(data, family)
        self.terms, self.structure = terms, structure


class CCC(VolatilityModel):
    """The model h_t = ω + Σᵢ (Aᵢ ε²_{t−i} + Bᵢ h_{t−i}), with constant conditional correlations.

    Parameters
    ----------
    resid : DataFrame or array_like
        Errors with mean zero, in any units: a row per date and a column per series.
    arch_lags, garch_lags : int
        Lags of ε² and of h. With ``garch_lags=0`` it is a pure ARCH model.
    extended : bool
        Whether the matrices are full and non-negative, not diagonal.
    missing : {"none", "drop", "raise"}
        NaN and inf are errors, unless their rows are to be dropped.

    Examples
    --------
    >>> process = CCCProcess([0.1, 0.1], 0.1 * np.eye(2), 0.8 * np.eye(2), [[1, 0.5], [0.5, 1]])
    >>> CCC(process.simulate(5000, rng=0)).fit().process.corr.round(1).tolist()
    [[1.0, 0.5], [0.5, 1.0]]
    """

    _RESULTS = CCCResults

    def __init__(
        self,
        resid: Any,
        arch_lags: int = 1,
        garch_lags: int = 1,
        extended: bool = False,
        *,
        missing: str = "none",
    ) -> None:
        data = read_data(resid, missing=missing)
        super().__init__(data, CCCFamily.of(len(data.endog.names), arch_lags, garch_lags, extended))
        self.extended = extended


MODELS = {"bekk": BEKK, "ccc": CCC}


def volatility_model(name: str, resid: Any, options: dict[str, Any]) -> VolatilityModel:
    """Return the model that `name` stands for."""
    return MODELS[validation.choice("The volatility model", name, MODELS)](resid, **options)
