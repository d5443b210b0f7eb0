"""A fitted VAR or VECM: the state that every method of the results draws on."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.bootstrap.samples import ObservedSample
from vecm_garch.bootstrap.system import Estimates, Estimator
from vecm_garch.core import tables
from vecm_garch.core.linalg import Array
from vecm_garch.core.storage import Result
from vecm_garch.diagnostics.fragility import stderr_notes
from vecm_garch.diagnostics.regression import Regression, as_estimates
from vecm_garch.models.dates import show
from vecm_garch.models.design import Design


class Fitted(Result, ABC):
    """Results store their estimates and their model. Everything here is rebuilt from those."""

    model: Any
    names: list[Any]
    neqs: int
    nobs: int
    k_ar: int
    sigma_u: Array
    cov_type: str
    llf: Any
    aic: Any
    bic: Any
    hqic: Any

    @property
    @abstractmethod
    def _design(self) -> Design: ...

    @property
    @abstractmethod
    def _estimator(self) -> Estimator: ...

    @property
    @abstractmethod
    def _params(self) -> Array:
        """The coefficients of the regression, a row per regressor and a column per equation."""

    @property
    @abstractmethod
    def _regressor_names(self) -> list[str]: ...

    @property
    @abstractmethod
    def _title(self) -> str: ...

    @property
    def _beta(self) -> Array | None:
        """β with its restricted terms, as a batch of one; None for a VAR."""
        return None

    @cached_property
    def _sample(self) -> ObservedSample:
        return self._design.sample(self.k_ar)

    @cached_property
    def _estimates(self) -> Estimates:
        return as_estimates(self._params[None], self._sample.terms, self._beta)

    @cached_property
    def _regression(self) -> Regression:
        return Regression.given(self._sample, self._beta)

    @cached_property
    def _resid(self) -> Array:
        slopes = np.hstack([self._estimates.short[0], self._estimates.pi[0]])
        regressors, target = np.split(self._sample.columns, [-self.neqs], axis=1)
        return target - regressors @ slopes.T

    @property
    def _resid_frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._resid, self.model._data.index[self.k_ar :], self.names)

    @cached_property
    def _cov(self) -> Array:
        return self._regression.covariance(self.cov_type, self.sigma_u)

    @cached_property
    def _stderr(self) -> Array:
        return self._regression.stderr(self.cov_type, self.sigma_u)

    @property
    def param_names(self) -> list[str]:
        """The names ``equation:regressor`` of the entries of ``params.ravel()``."""
        return [f"{name}:{regressor}" for regressor in self._regressor_names for name in self.names]

    def _tables(
        self, details: dict[str, Any], alpha: float, prefix: str = ""
    ) -> list[tables.Table]:
        """Return the summary's head, and a table for each equation."""
        index = self.model._data.index[self.k_ar :]
        facts = {"Sample": f"{show(index[0])} to {show(index[-1])}", "Observations": self.nobs}
        facts |= details | {"Covariance type": self.cov_type, "Log-likelihood": f"{self.llf:.4f}"}
        facts["AIC, BIC, HQIC"] = f"{self.aic:.5f}, {self.bic:.5f}, {self.hqic:.5f}"
        equations = zip(self.names, self._params.T, self._stderr.T, strict=True)
        return [tables.facts(f"Summary of the {self._title}", facts)] + [
            tables.coefficients(
                f"Results for equation {prefix}{name}", self._regressor_names, values, errors, alpha
            )
            for name, values, errors in equations
            if len(self._params)
        ]

    def _notes(self) -> list[str]:
        """Return what a reader of the standard errors should know."""
        return stderr_notes(self._sample, self._regression, self.cov_type, self._regressor_names)

    def __repr__(self) -> str:
        series = ", ".join(map(str, self.names))
        return f"<{self._title} of {series}: {self.nobs} observations, {self.cov_type} covariance>"
