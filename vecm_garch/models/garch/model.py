"""What the volatility models share."""

import copy
from abc import abstractmethod
from typing import Any, Self

import numpy as np
from statsmodels.base.model import LikelihoodModel

from vecm_garch.core import validation
from vecm_garch.core.exceptions import DataWarning, VecmGarchWarning, warn
from vecm_garch.core.linalg import Array, upper_factor
from vecm_garch.core.storage import Stored
from vecm_garch.inputs.data import Data
from vecm_garch.inputs.design import check_independent, check_varies
from vecm_garch.inputs.levels import level_notes

STATSMODELS_OPTIMISERS = (
    *("newton", "nm", "bfgs", "lbfgs", "powell", "cg", "ncg", "basinhopping", "minimize"),
)


def check_optimiser_arguments(
    method: str | None,
    full_output: bool,
    fargs: tuple[Any, ...],
    callback: Any,
    retall: bool,
    skip_hessian: bool,
) -> None:
    """Accept the arguments of statsmodels' ``LikelihoodModel.fit``, and warn that they are idle."""
    is_given = {
        "method": validation.choice("method", method, (None, *STATSMODELS_OPTIMISERS)) is not None,
        "full_output": not validation.flag("full_output", full_output),
        "fargs": bool(fargs),
        "callback": callback is not None,
        "retall": validation.flag("retall", retall),
        "skip_hessian": validation.flag("skip_hessian", skip_hessian),
    }
    if names := [name for name, given in is_given.items() if given]:
        warn(
            f"The argument {' and '.join(names)} has no effect, because this model has an "
            "optimiser of its own. Control that with search=, start_params= and maxiter=.",
            VecmGarchWarning,
        )


class VolatilityModel(Stored, LikelihoodModel):
    """What the models share. Inside, each series is divided by its root mean square."""

    _OPTIONS: tuple[str, ...]  # the arguments that give the model its shape
    _presample: Array | None = None  # what the recursion starts from, if that is another sample's

    def __init__(self, data: Data, spec: Any) -> None:
        spec.check(len(data.index))
        values = data.endog.values
        labels = data.endog.labels
        check_varies(data.endog)
        check_independent(values, upper_factor(values), labels, labels)
        super().__init__(data.given(data.endog))
        self._data = data
        self._spec = spec
        self.endog = values
        self.nobs, self.neqs = values.shape
        self.arch_lags = spec.arch_lags
        self.garch_lags = spec.garch_lags
        self._scale = np.sqrt((values**2).mean(axis=0))
        self._units = spec.units(self._scale)
        self.data.xnames = self.param_names = spec.names(labels)

    @property
    def _series(self) -> Array:
        return (self.endog / self._scale).T

    def _clone(self, resid: Any) -> Self:
        """Return a model of the same shape for other errors."""
        options = {name: getattr(self, name) for name in self._OPTIONS}
        return type(self)(resid, **options)

    def _anew(self) -> Self:
        """Return a carried model with its own scale and start values, and its data checked."""
        return self._clone(self._data)

    def _with_data(self, data: Data, presample: Array) -> Self:
        model = copy.copy(self)
        LikelihoodModel.__init__(model, data.given(data.endog))
        model._data = data
        model.endog = data.endog.values
        model.nobs = len(data.index)
        model._presample = presample
        model.data.xnames = self.param_names
        return model

    @abstractmethod
    def _carried(self, data: Data) -> Self:
        """Return the model on other data, with this one's scale and start values."""

    @abstractmethod
    def _by_date(self, params: Any) -> Array:
        """Return the scaled series' log-densities, without 2π."""

    def _level_notes(self) -> list[str]:
        notes = level_notes(self.endog, self._data.endog.labels)
        for note in notes:
            warn(note, DataWarning)
        return notes

    @property
    def _constant(self) -> float:
        """What each date's log-density adds to that of the scaled series without 2π."""
        return float(-np.log(self._scale).sum() - self.neqs * np.log(2 * np.pi) / 2)

    def _scaled(self, name: str, params: Any) -> Array:
        return validation.by_label(name, params, self.param_names) / self._units

    def loglikeobs(self, params: Any) -> Array:
        """Return each date's log-density; −inf where a covariance is not definite."""
        with np.errstate(all="ignore"):
            values = self._by_date(params)
        return np.where(np.isnan(values), -np.inf, values + self._constant)

    def loglike(self, params: Any) -> float:
        """Return the log-likelihood at `params`, ordered as `param_names`."""
        return float(self.loglikeobs(params).sum())

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Not supported, since the errors' mean is zero: use the fit's `forecast`."""
        raise NotImplementedError(
            "A volatility model has no mean to predict. Use the fit's forecast(steps) for the "
            "covariances ahead, or its conditional_cov for those in the sample."
        )

    def __repr__(self) -> str:
        return f"<{self._spec} of {', '.join(self._data.endog.labels)}: {self.nobs} rows>"
