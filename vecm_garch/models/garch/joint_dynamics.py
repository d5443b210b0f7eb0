"""A joint fit's forecasts and responses, and its parameters on new data."""

import copy
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import special

from vecm_garch.bootstrap.engine import Bootstrap, DrawOptions
from vecm_garch.bootstrap.resampling import Seed
from vecm_garch.core.linalg import Array, correlation_root, transpose
from vecm_garch.core.notes import Note
from vecm_garch.core.options import ResponseKind, ShareKind
from vecm_garch.forecasting.forecaster import MeanParameters
from vecm_garch.forecasting.future_errors import FutureErrors
from vecm_garch.inputs.new_data import NewData
from vecm_garch.irf.bands import normal_bands
from vecm_garch.irf.responses import Cumulation, Responses, VarianceShares
from vecm_garch.irf.results import ResponseBands
from vecm_garch.models.garch.linear_results import LinearResults
from vecm_garch.models.mean.forecasts import Forecasts, unwrapped
from vecm_garch.regression.least_squares import as_estimates
from vecm_garch.regression.system import Estimates
from vecm_garch.volatility.results import LikelihoodEstimates


class JointDynamics(LikelihoodEstimates, Forecasts):
    """The Gaussian fit that it started from supplies the data and the terms."""

    model: Any
    volatility: LinearResults
    coefs: Array
    mean_params: Any
    stderr_beta: Array
    stderr_det_coef_coint: Array

    @property
    def _first(self) -> Any:
        return self.volatility._mean

    @property
    def _mean_fit(self) -> Any:
        return self._first

    @property
    def _n_mean(self) -> int:
        return len(self._values) - len(self.volatility._values)

    def _as_estimates(self, values: Array) -> Estimates:
        """Return the estimates that rows of the mean's parameters stand for."""
        first = self._first
        beta = None
        params = values[:, : first._params.size].reshape(len(values), *first._params.shape)
        if first._beta is not None:
            beta = first._beta.repeat(len(values), axis=0)
            free = np.vstack([self.stderr_beta, self.stderr_det_coef_coint]).T != 0
            transpose(beta)[:, free] = values[:, first._params.size :]
        return as_estimates(params, first._sample.terms, beta)

    @property
    def _estimates(self) -> Estimates:
        return self._as_estimates(self._values[None, : self._n_mean])

    @property
    def _mean_parameters(self) -> MeanParameters:
        return MeanParameters.of(self._estimates, self._first._sample.terms)

    def _parameter_draws(self, bootstrap: Bootstrap) -> tuple[MeanParameters, str, list[Note]]:
        count = self._n_mean
        sample = self._first._fitted._sample
        cov = self._cov[:count, :count]
        if not (self.converged and np.isfinite(cov).all()):
            raise ValueError(
                "The mean's estimates have no standard errors to draw from: see the notes of "
                "summary(). Fit a simpler volatility model, or use the model's fit()."
            )
        noise = special.ndtri(bootstrap.scheme.uniforms(0, bootstrap.reps, count))
        errors = np.sqrt(np.diag(cov))
        root = correlation_root(cov + np.diag(errors == 0))  # restrictions can fix some
        drawn = self._as_estimates(self._values[:count] + noise @ root * errors)
        estimates = self._estimates
        if estimates.alpha is not None and estimates.beta is not None:
            # The short-run terms offset αβ' times the levels' mean, but the covariance knows that
            # only to first order, and far from the origin the product of two errors is large.
            product = (drawn.alpha - estimates.alpha) @ transpose(drawn.beta - estimates.beta)
            moved = [Estimates.given(sample.factor, pi).short for pi in (product, 0 * estimates.pi)]
            drawn = Estimates(drawn.short + moved[0] - moved[1], drawn.pi)
        method = f"{bootstrap.reps} draws from their normal limit"
        return MeanParameters.of(drawn, sample.terms), method, []

    def _errors(self) -> tuple[pd.DataFrame, FutureErrors]:
        data = self.volatility.model._data
        resid = pd.DataFrame(data.endog.values, data.index, self._first.names)
        return resid, self.volatility._errors_of(resid)

    def _apply_params(self, new: NewData) -> Self:
        first = unwrapped(self._first._apply_params(new))
        results = copy.copy(self)
        data = new.data.residuals(self._estimates.resid(first._sample)[0].T)
        results.volatility = volatility = self.volatility._apply_params(data, False)
        volatility._mean = first
        results.model = first.model
        results._source = self._fitted
        results.nobs = volatility.nobs
        results._llf = volatility.llf
        return results

    def _bands(
        self, statistic: Responses | VarianceShares, signif: float, reps: int, rng: Seed
    ) -> ResponseBands:
        fit = self._fitted

        def coefs(bootstrap: Bootstrap | None) -> Array:
            return fit._parameter_draws(bootstrap)[0].coefs if bootstrap else fit.coefs[None]

        options = DrawOptions(reps, "normal", rng, None, None)
        resid = fit.volatility.model.endog
        estimate_and_bands = normal_bands(
            statistic, fit._first._record, coefs, resid, options, signif
        )
        return ResponseBands(
            statistic.title,
            fit._first.names,
            *estimate_and_bands,
            isinstance(statistic, VarianceShares),
        )

    def impulse_responses(
        self,
        periods: int = 10,
        kind: ResponseKind = "orthogonalized",
        *,
        cumulative: bool | str | Sequence[Any] = False,
        signif: float = 0.05,
        reps: int = 999,
        rng: Seed = None,
    ) -> ResponseBands:
        """Return the mean's impulse responses, with the arguments that a VAR's take.

        A shock has the sample's average size. The bands come from `reps` draws of the estimates
        from their normal limit, which needs a few hundred rows, and more near a unit root.
        """
        return self._bands(
            Responses.parse(kind, periods, Cumulation.parse(cumulative, self._first.names)),
            signif,
            reps,
            rng,
        )

    def variance_decomposition(
        self,
        periods: int = 10,
        kind: ShareKind = "orthogonalized",
        *,
        cumulative: bool | str | Sequence[Any] = False,
        signif: float = 0.05,
        reps: int = 999,
        rng: Seed = None,
    ) -> ResponseBands:
        """Return each shock's share of the forecast error variances, as `impulse_responses`."""
        return self._bands(
            VarianceShares.parse(kind, periods, Cumulation.parse(cumulative, self._first.names)),
            signif,
            reps,
            rng,
        )
