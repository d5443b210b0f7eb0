"""A fitted VAR or VECM: the state that every method of the results draws on."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from scipy import special

from vecm_garch.coefficients.covariance_names import COVARIANCE_NAMES
from vecm_garch.coefficients.record import FitRecord
from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, whitener
from vecm_garch.core.notes import texts
from vecm_garch.core.storage import Result
from vecm_garch.inputs.append_apply import NOT_ESTIMATED_HERE
from vecm_garch.inputs.data import Data
from vecm_garch.inputs.dates import span
from vecm_garch.inputs.design import Design
from vecm_garch.inputs.new_data import HoldsData
from vecm_garch.regression.least_squares import Regression, as_estimates
from vecm_garch.regression.samples import ObservedSample
from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.regression.system import Estimates, Estimator, LeastSquares
from vecm_garch.reporting.comparison import refuse_summary_col


class FittedMean(Result, ABC):
    """Results store their estimates and their model. Everything here is rebuilt from those.

    After ``append`` or ``apply``, the model holds other data than those of the `_source`, where the
    estimates were made.
    """

    _source: Any = None
    _OWN: tuple[str, ...] = ()  # the attributes that a subclass adds
    model: HoldsData
    names: list[Any]
    neqs: int
    nobs: int
    k_ar: int
    sigma_u: Array
    cov_type: Any  # a `CovType`, or "adaptive"

    if TYPE_CHECKING:  # statsmodels' VAR and our VECM supply these

        @property
        def llf(self) -> float: ...
        @property
        def aic(self) -> float: ...
        @property
        def bic(self) -> float: ...
        @property
        def hqic(self) -> float: ...

    @property
    def _record(self) -> FitRecord:
        """What the lower packages are given in place of these results."""
        return FitRecord(self)

    @abstractmethod
    def _design_of(self, data: Data) -> Design: ...

    @property
    def _design(self) -> Design:
        return self._design_of(self.model._data)

    @property
    @abstractmethod
    def _timed(self) -> bool:
        """Whether a deterministic term depends on the date."""

    @property
    def _fitted(self) -> Self:
        """The results on the data that the estimates come from."""
        return self._source or self

    def _check_estimated_here(self) -> None:
        if self._source:
            raise ValueError(NOT_ESTIMATED_HERE)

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

    @property
    def _unit_roots(self) -> int:
        """The number of unit roots that the model imposes."""
        return 0 if self._beta is None else self.neqs - self._beta.shape[2]

    @property
    def _n_free(self) -> int:
        """The number of free parameters in the mean."""
        return self._params.size

    def _rank_null(self) -> Any:
        """Return the hypothesis of a VECM's own rank."""

    @abstractmethod
    def _in_levels(self, extra_lags: int) -> ObservedSample:
        """Return the sample of the unrestricted VAR in levels, with `extra_lags` more lags."""

    @property
    def _restriction_map(self) -> Array | None:
        """The linear map from the unrestricted estimation error to the restricted one, if any."""
        return None

    @property
    def _normal(self) -> tuple[int, ...] | None:
        """The rows of β that form the identity; None for a VAR."""
        return None

    @property
    def _free_directions(self) -> tuple[Array, Array] | None:
        """The directions that restrictions leave to vec β and vec α, if there are any."""
        return None

    @property
    def _unweighted_estimator(self) -> Estimator:
        """The estimator of the asymptotic Wald tests: unweighted, with each equation free."""
        return self._estimator if self._restriction_map is None else LeastSquares()

    def _conf_int(self, alpha: float) -> Array:
        refuse_summary_col()
        margin = -special.ndtri(validation.probability("alpha", alpha) / 2) * self._stderr
        return np.stack([self._params - margin, self._params + margin], axis=-1)

    @cached_property
    def _sample(self) -> ObservedSample:
        return (self._design.unchecked if self._source else self._design.sample)(self.k_ar)

    @cached_property
    def _estimates(self) -> Estimates:
        return as_estimates(self._params[None], self._sample.terms, self._beta)

    @cached_property
    def _regression(self) -> Regression:
        return Regression.given(self._fitted._sample, self._beta)

    @cached_property
    def _resid(self) -> Array:
        slopes = np.hstack([self._estimates.short[0], self._estimates.pi[0]])
        regressors, target = np.split(self._sample.columns, [-self.neqs], axis=1)
        return target - regressors @ slopes.T

    @property
    def resid_frame(self) -> pd.DataFrame:
        """The residuals as a DataFrame, with a row per observation and a column per variable."""
        return pd.DataFrame(self._resid, self.model._data.index[self.k_ar :], self.names, copy=True)

    @property
    def _carried_llf(self) -> float:
        """The Gaussian log-likelihood of these residuals, at the source's covariance."""
        whitening = whitener(self._source._estimates.sigma(self._source._sample.factor)[0])
        each = np.log(np.diag(whitening)).sum() - self.neqs * np.log(2 * np.pi) / 2
        return float(self.nobs * each - ((self._resid @ whitening.T) ** 2).sum() / 2)

    @cached_property
    def _cov(self) -> Array:
        cov = self._regression.covariance(self.cov_type, self.sigma_u)
        return (
            cov
            if self._restriction_map is None
            else self._restriction_map @ cov @ self._restriction_map.T
        )

    def _errors_given_beta(self) -> Array:
        if self._restriction_map is None:
            return self._regression.stderr(self.cov_type, self.sigma_u)
        return np.sqrt(np.abs(np.diag(self._cov))).reshape(self._params.shape)

    @cached_property
    def _stderr(self) -> Array:
        return self._errors_given_beta()

    @property
    def param_names(self) -> list[str]:
        """The names ``equation:regressor`` of the entries of ``params.ravel()``."""
        return [f"{name}:{regressor}" for regressor in self._regressor_names for name in self.names]

    def _facts(self) -> dict[str, Any]:
        return {"Sample": span(self.model._data.index[self.k_ar :]), "Observations": self.nobs}

    def _notes(self) -> list[str]:
        """Return what a reader of the standard errors should know."""
        return self._stderr_notes()

    def _stderr_notes(self) -> list[str]:
        return stderr_notes(self._sample, self._regression, self.cov_type, self._regressor_names)

    @abstractmethod
    def _wald(self, estimator: Estimator, R: Array, *form: Any) -> Any:
        """Return the Wald test that suits these estimates; `form` holds q and its options."""

    def __repr__(self) -> str:
        series = ", ".join(map(str, self.names))
        return f"<{self._title} of {series}: {self.nobs} observations, {self.cov_type} covariance>"


FEW = 8  # with fewer effective observations, a sandwich z-test has an actual size above 10%


def stderr_notes(
    sample: ObservedSample, regression: Regression, cov: str, names: Sequence[str]
) -> list[str]:
    """Return the notes under a table of coefficients with this covariance."""
    if not names:
        return []
    if cov == "nonrobust":
        diagnostics = SizeDiagnostics.of(sample)
        if not diagnostics.distorts_nonrobust_tests:
            return []
        assessment = diagnostics.assessment
        remedy = assessment.remedy("Use `cov_type='HC3'`.")
        return [
            f"{assessment.finding.capitalize()}, and these standard errors assume a constant "
            f"variance. {remedy}"
        ]
    notes = [f"The standard errors use {COVARIANCE_NAMES[cov]}."]
    notes += texts(sample.terms.exact.notes())
    counts = zip(names, regression.effective_nobs(), strict=True)
    imprecise = [name for name, count in counts if count < FEW]
    if imprecise:
        shown = ", ".join(imprecise[:6]) + (", …" if len(imprecise) > 6 else "")
        notes.append(
            f"A few observations determine the standard errors of {shown}, so their z-tests "
            "reject too often. Use `wald(...).pvalue_small_sample`."
        )
    elif cov in ("white", "HC0") and SizeDiagnostics.of(sample).absorbed > 0.1:
        notes.append(
            "White's standard errors are too small in a sample as short as this one. "
            "Use `cov_type='HC3'`."
        )
    return notes
