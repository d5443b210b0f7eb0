"""The BEKK and CCC models."""

from functools import cached_property
from typing import Any

import numpy as np
from statsmodels.base.model import LikelihoodModel
from statsmodels.tools.numdiff import approx_fprime

from vecm_garch.core import parallel, validation
from vecm_garch.core.linalg import Array, upper_factor
from vecm_garch.core.storage import Stored
from vecm_garch.models.data import Data, read_data
from vecm_garch.models.design import check_independent, check_varies
from vecm_garch.models.garch_results import BEKKResults, CCCResults, VolatilityResults
from vecm_garch.volatility.estimation import COV_TYPES, MAXITER, Fit, estimate
from vecm_garch.volatility.families import BEKKFamily, CCCFamily, Family
from vecm_garch.volatility.likelihood import VolatilityLikelihood, starting_values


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
        params = validation.finite_array(name, params)
        if params.shape != self._units.shape:
            raise ValueError(f"{name} must hold {len(self._units)} numbers: {self.param_names}.")
        return params / self._units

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
    ) -> Any:
        """Maximise the Gaussian quasi-likelihood, without imposing that any moment exists.

        Parameters
        ----------
        start_params : array_like, optional
            Ordered as `param_names`. By default the start climbs through simpler nested models,
            and the same data always give the same fit.
        cov_type : {"robust", "nonrobust"}
            The sandwich, which does not need Gaussian shocks, or the inverse Hessian.
        maxiter : int
            The limit of the optimiser. Reaching it gives a `ConvergenceWarning`.
        disp : bool
            Whether to print a line on the outcome.

        Returns
        -------
        BEKKResults or CCCResults
        """
        validation.choice("cov_type", cov_type, COV_TYPES)
        start = (
            self._start() if start_params is None else self._scaled("start_params", start_params)
        )
        results = self._results(
            estimate(self._likelihood, self._family, start, cov_type, maxiter), cov_type
        )
        if disp:
            print(results)
        return results

    def _start(self) -> Array:
        with np.errstate(all="ignore"), parallel.single_blas_thread():
            return starting_values(self._family, self._likelihood.resid)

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
