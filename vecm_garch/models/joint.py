"""Joint estimation of a mean model and its volatility."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from vecm_garch.core import tables, validation
from vecm_garch.core.linalg import Array
from vecm_garch.diagnostics.regression import as_params
from vecm_garch.models.estimated import Estimated
from vecm_garch.models.fitted import Fitted
from vecm_garch.models.garch import volatility_model
from vecm_garch.models.garch_results import VolatilityResults
from vecm_garch.volatility.conditions import MomentConditions
from vecm_garch.volatility.estimation import COV_TYPES, Fit, estimate
from vecm_garch.volatility.joint import JointLikelihood, Mean

STEP = 1e-5  # of the differences that carry the covariance to the data's units


class JointResults(Estimated):
    """The mean and the volatility from one likelihood. ``fit_joint`` returns it.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series or ndarray
        Ordered as `param_names`: the mean's ``equation:regressor``, the free entries of β as
        ``ec1:series``, then the volatility's parameters.
    mean_params, mean_bse : DataFrame or ndarray
        The mean's part, laid out as the mean model's ``params``.
    coefs : ndarray
        The lag matrices in levels.
    alpha, beta, det_coef_coint, gamma, det_coef : ndarray
        For a VECM, as in its results; each has a ``stderr_`` counterpart.
    volatility : BEKKResults or CCCResults
        The volatility's part, with its forecasts, tests and plot.
    llf, aic, bic : float
        The criteria are −2 llf plus their penalty.
    converged : bool
        Whether the estimates are a local maximum.
    """

    def __init__(
        self,
        first: Fitted,
        names: list[str],
        values: Array,
        cov: Array,
        fit: Fit,
        volatility: VolatilityResults,
    ) -> None:
        super().__init__(
            first.model, names, values, cov, volatility.llf, first.nobs, fit, volatility.cov_type
        )
        self.volatility, self.process = volatility, volatility.process
        self._title = f"{first._title} with {volatility.model._family} errors"
        self.mean_params, self.mean_bse = (
            part[: first._params.size].reshape(first._params.shape).copy()
            for part in (values, np.sqrt(np.diag(cov)))
        )
        if first.model._data.labelled:
            self.mean_params = pd.DataFrame(self.mean_params, first._regressor_names, first.names)
            self.mean_bse = pd.DataFrame(self.mean_bse, first._regressor_names, first.names)

    coefs: Array

    def _set_vecm(self, beta: Array, free: np.ndarray, lags: int) -> None:
        (neqs, rank), first = (len(self.coefs[0]), beta.shape[1]), self.mean_params.size
        errors = np.zeros_like(beta)
        errors.T[free.T] = np.sqrt(np.diag(self._cov))[first : first + free.sum()]
        for prefix, short, long in (
            ("", self.mean_params, beta),
            ("stderr_", self.mean_bse, errors),
        ):
            parts = np.split(np.asarray(short).T, [rank, rank + neqs * (lags - 1)], axis=1)
            names = "alpha", "gamma", "det_coef", "beta", "det_coef_coint"
            for name, part in zip(names, [*parts, long[:neqs], long[neqs:]], strict=True):
                setattr(self, prefix + name, part)

    @property
    def resid(self) -> Any:
        """The errors of the mean."""
        return self.volatility.resid

    @property
    def std_resid(self) -> Any:
        """The standardised errors."""
        return self.volatility.std_resid

    @property
    def conditional_cov(self) -> Array:
        """The conditional covariance matrices, T×K×K."""
        return self.volatility.conditional_cov

    def moment_conditions(self) -> MomentConditions:
        """Tell whether the errors have second and fourth moments, allowing for estimation error."""
        return self.volatility.moment_conditions()

    def plot(self, ax: Any = None) -> Any:
        """Draw the volatilities and the correlations, and return the figure."""
        return self.volatility.plot(ax)

    def summary(self, alpha: float = 0.05) -> tables.Summary:
        """Return the estimates with intervals at level `alpha`, and the moment conditions."""
        return self._summary(self._title, alpha, self.moment_conditions())

    def __repr__(self) -> str:
        return self._repr(self._title)


def fit_joint(
    first: Fitted,
    normal: tuple[int, ...] | None,
    name: str,
    cov_type: str,
    maxiter: int,
    options: dict[str, Any],
) -> JointResults:
    """Maximise the joint likelihood, starting from the two-step estimates."""
    validation.choice("cov_type", cov_type, COV_TYPES)
    frame, labelled = first._resid_frame, first.model._data.labelled
    two_step = volatility_model(name, frame, options)
    mean, family, terms = (
        Mean(first._sample, first._estimates),
        two_step._family,
        first._sample.terms,
    )
    family.check(first.nobs, mean.n_params)
    start = np.r_[np.zeros(mean.n_params), two_step._start()]
    fit = estimate(JointLikelihood(mean, family), family, start, cov_type, maxiter)
    own, rest = np.split(fit.theta, [mean.n_params])

    # The volatility's results scale the series by the new residuals.
    resid = mean.resid(own).T * mean.scale
    model = volatility_model(
        name, pd.DataFrame(resid, frame.index, frame.columns) if labelled else resid, options
    )
    units = family.units(mean.scale)
    ratio, block = units / model._units, slice(mean.n_params, None)
    value = fit.value + first.nobs * np.log(model._scale / mean.scale).sum()
    part = replace(
        fit, theta=rest * ratio, cov=fit.cov[block, block] * np.outer(ratio, ratio), value=value
    )

    level_names = first._design.level_names
    free = np.ones((len(level_names), len(normal or ())), bool)
    free[list(normal or ())] = False

    def public(point: Array) -> Array:
        estimates = mean.estimates(point, normal)
        beta = [] if estimates.beta is None else estimates.beta[0].T[free.T]
        return np.r_[as_params(estimates, terms).ravel(), beta]

    # β is far more precise than the rest, so each step is in proportion to its standard error.
    steps = STEP * np.nan_to_num(np.sqrt(np.diag(fit.cov))[: len(own)], nan=1.0)
    slopes = [
        (public(own + move) - public(own - move)) / (2 * move.sum()) for move in np.diag(steps)
    ]
    jacobian = block_diag(np.reshape(slopes, (len(own), len(own))).T, np.diag(units))
    unknown = np.where(np.isnan(np.diag(fit.cov)), np.nan, 1)
    cov = jacobian @ np.nan_to_num(fit.cov) @ jacobian.T * np.outer(unknown, unknown)
    names = first.param_names + [f"ec{i + 1}:{level_names[row]}" for i, row in np.argwhere(free.T)]
    values = np.r_[public(own), rest * units]
    results = JointResults(
        first, names + model.param_names, values, cov, fit, model._results(part, cov_type)
    )
    estimates = mean.estimates(own, normal)
    results.coefs = estimates.coefs(terms)[0]
    if estimates.beta is not None:
        results._set_vecm(estimates.beta[0], free, first.k_ar)
    return results
