"""All that the packages below `models` may know of a fitted VAR or VECM."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from vecm_garch.core.linalg import Array
from vecm_garch.core.storage import Stored
from vecm_garch.inputs.data import Data
from vecm_garch.inputs.dates import span
from vecm_garch.inputs.design import Design
from vecm_garch.regression.least_squares import Regression
from vecm_garch.regression.samples import ObservedSample
from vecm_garch.regression.system import Estimates, Estimator


@dataclass(frozen=True, eq=False)
class FitRecord(Stored, tag="fit-record"):
    """A read-only view of a fit. Each entry is computed when first read, and the fit keeps it."""

    _results: Any

    @property
    def data(self) -> Data:
        """The series and the regressors, with their time axis."""
        return self._results.model._data

    @property
    def names(self) -> list[Any]:
        """The series' names."""
        return self._results.names

    @property
    def neqs(self) -> int:
        return self._results.neqs

    @property
    def nobs(self) -> int:
        return self._results.nobs

    @property
    def k_ar(self) -> int:
        """The lag order in levels."""
        return self._results.k_ar

    @property
    def title(self) -> str:
        """The model in a few words, such as "VAR(2)"."""
        return self._results._title

    @property
    def description(self) -> str:
        """A sentence on the model and its sample, for the notes of a table."""
        sample = span(self.data.index[self.k_ar :])
        outliers = ", ".join(self._results.model._outliers)
        dummies = f", with dummies for {outliers}" if outliers else ""
        return f"The model is the {self.title} of {sample} ({self.nobs} observations){dummies}."

    @property
    def design(self) -> Design:
        """The deterministic terms and the regressors."""
        return self._results._design

    @property
    def sample(self) -> ObservedSample:
        """The data cut for the lag order, as a batch of one."""
        return self._results._sample

    @property
    def estimator(self) -> Estimator:
        """The estimator that fits the same model, with its restrictions, to another sample."""
        return self._results._estimator

    @property
    def unweighted_estimator(self) -> Estimator:
        """The estimator of the asymptotic Wald tests: unweighted, with each equation free."""
        return self._results._unweighted_estimator

    @property
    def estimates(self) -> Estimates:
        return self._results._estimates

    @property
    def params(self) -> Array:
        """The coefficients, a row per regressor and a column per equation."""
        return self._results._params

    @property
    def param_names(self) -> list[str]:
        return self._results.param_names

    @property
    def regressor_names(self) -> list[str]:
        return self._results._regressor_names

    @property
    def beta(self) -> Array | None:
        """β with its restricted terms, as a batch of one; None for a VAR."""
        return self._results._beta

    @property
    def normal(self) -> tuple[int, ...] | None:
        """The rows of β that form the identity; None for a VAR."""
        return self._results._normal

    @property
    def unit_roots(self) -> int:
        """The number of unit roots that the model imposes."""
        return self._results._unit_roots

    @property
    def sigma_u(self) -> Array:
        """The residuals' covariance."""
        return self._results.sigma_u

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood."""
        return self._results.llf

    @property
    def cov_type(self) -> str:
        return self._results.cov_type

    @property
    def cov(self) -> Array:
        """The covariance of ``params.ravel()``."""
        return self._results._cov

    @property
    def regression(self) -> Regression:
        """The least-squares regression, given β."""
        return self._results._regression

    @property
    def resid(self) -> Array:
        """The residuals, with a row per observation."""
        return self._results._resid

    @property
    def resid_frame(self) -> pd.DataFrame:
        return self._results.resid_frame

    @property
    def restriction_map(self) -> Array | None:
        """The linear map from the unrestricted estimation error to the restricted one, if any."""
        return self._results._restriction_map

    @property
    def free_directions(self) -> tuple[Array, Array] | None:
        """The directions that restrictions leave to vec β and vec α, if there are any."""
        return self._results._free_directions

    @property
    def weakly_exogenous(self) -> tuple[int, ...]:
        """The positions of the series that a partial system conditions on."""
        return self._results.model._conditioning or ()

    @property
    def outlier_rows(self) -> list[int]:
        """The positions in `data` of the outliers that have a dummy."""
        return list(self._results.model._outliers.values())

    @property
    def original(self) -> "FitRecord":
        """The fit on the data that the estimates come from, before any ``append`` or ``apply``."""
        return FitRecord(self._results._fitted)

    def check_estimated_here(self) -> None:
        """Refuse a fit whose estimates come from other data."""
        self._results._check_estimated_here()

    def design_of(self, data: Data) -> Design:
        """Return the same terms for other data."""
        return self._results._design_of(data)

    def in_levels(self, extra_lags: int) -> ObservedSample:
        """Return the sample of the unrestricted VAR in levels, with `extra_lags` more lags."""
        return self._results._in_levels(extra_lags)

    def rank_null(self) -> Any:
        """Return the hypothesis of a VECM's own rank, or None for a VAR."""
        return self._results._rank_null()

    def wald(self, estimator: Estimator, R: Array, *form: Any) -> Any:
        """Return the Wald test that suits these estimates; `form` holds q and its options."""
        return self._results._wald(estimator, R, *form)
