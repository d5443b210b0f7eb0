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
from vecm_garch.irf.responses import Responses, VarianceShares
from vecm_garch.irf.results import ResponseBands
from vecm_garch.models.garch.results import VolatilityResults
from vecm_garch.models.mean.forecasts import Forecasts, unwrapped
from vecm_garch.regression.least_squares import as_estimates
from vecm_garch.regression.system import Estimates
from vecm_garch.volatility.results import LikelihoodEstimates


class JointDynamics(LikelihoodEstimates, Forecasts):
    """The dynamics of a joint fit. Its first-step fit of the mean supplies the data and terms."""

    model: Any
    volatility: VolatilityResults
    coefs: Array
    mean_params: Any
    mean_bse: Any
    stderr_beta: Array
    stderr_det_coef_coint: Array

    @property
    def _first(self) -> Any:
        return self.volatility._mean

    @property
    def _is_two_step(self) -> bool:
        return self.volatility._mean_is_fixed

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
        if self._is_two_step:
            return self._first._parameter_draws(bootstrap)
        count = self._n_mean
        sample = self._first._fitted._sample
        cov = self._cov[:count, :count]
        if not (self.converged and np.isfinite(cov).all()):
            raise ValueError(
                "The estimates of the mean model have no standard errors, so they cannot be "
                "drawn. The notes of summary() say why. Fit a simpler volatility model, or use "
                "the model's fit()."
            )
        noise = special.ndtri(bootstrap.scheme.uniforms(0, bootstrap.reps, count))
        errors = np.sqrt(np.diag(cov))
        root = correlation_root(cov + np.diag(errors == 0))  # restrictions can fix some
        drawn = self._as_estimates(self._values[:count] + noise @ root * errors)
        estimates = self._estimates
        if estimates.alpha is not None and estimates.beta is not None:
            # The short-run terms offset αβ' times the levels' mean, but the covariance shows that
            # only to first order. Far from the origin, the product of the estimation errors of α
            # and β is large.
            product = (drawn.alpha - estimates.alpha) @ transpose(drawn.beta - estimates.beta)
            moved = [Estimates.given(sample.factor, pi).short for pi in (product, 0 * estimates.pi)]
            drawn = Estimates(drawn.short + moved[0] - moved[1], drawn.pi)
        method = f"{bootstrap.reps} draws from their asymptotic normal distribution"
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
        order: Sequence[Any] | None = None,
        unit_effect: bool = False,
        signif: float = 0.05,
        reps: int = 999,
        rng: Seed = None,
    ) -> ResponseBands:
        """Return the impulse responses of the mean model, with confidence bands.

        After a fit in two steps, the bands are the default bootstrap bands of the mean model.

        Parameters
        ----------
        periods : int, default 10
            The last horizon. The first horizon is 0.
        kind : {"orthogonalized", "generalized", "unit"}, default "orthogonalized"
            Cholesky shocks in the order of the columns, the generalised shocks of Pesaran and Shin
            (1998), or a unit change in one error term.
        cumulative : bool, str or list, default False
            Whether to add the responses up over the horizons, or the series for which to do so.
        order : list of str, optional
            The names of all the series, in the order of the Cholesky decomposition. The default is
            the order of the columns. The result keeps the layout of the columns, and names each
            shock after its own series.
        unit_effect : bool, default False
            Whether to scale each shock so that it moves its own series by one unit on impact. The
            bands are then narrower, and more reliable under heteroskedasticity.
        signif : float, default 0.05
            The significance level. The bands have the coverage 1 - `signif` at each horizon.
        reps : int, default 999
            The number of draws of the estimates.
        rng : int or numpy.random.Generator, optional
            The seed.

        Returns
        -------
        ResponseBands
            The estimates and their bands, with ``summary()`` and ``plot()``.

        Notes
        -----
        The response at horizon h is Phi_h P, where Phi_h is the moving-average coefficient matrix
        (Lütkepohl 2005). The impact matrix P comes from the sample covariance matrix of the
        residuals, so a shock has its average size in the sample.

        The bands are pointwise. The coefficients are drawn from their asymptotic normal
        distribution. The residual covariance matrix is drawn separately, from its long-run variance
        (Lazarus, Lewis, Stock and Watson 2018). This combination is the library's own. It needs a
        few hundred observations, and more near a unit root. In a shorter sample, use the bootstrap
        bands of the model's ``fit()``.

        References
        ----------
        Lazarus, E., Lewis, D. J., Stock, J. H. and Watson, M. W. (2018). HAR inference:
        recommendations for practice. Journal of Business and Economic Statistics 36, 541-559.

        Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer.

        Pesaran, M. H. and Shin, Y. (1998). Generalized impulse response analysis in linear
        multivariate models. Economics Letters 58, 17-29.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> joint = RobustVAR(data.diff().dropna()).fit_joint("ccc", maxlags=1)
        >>> responses = joint.impulse_responses(8, rng=0)
        >>> figure = responses.plot()
        """
        if self._is_two_step:
            return self._first.impulse_responses(
                periods,
                kind,
                cumulative=cumulative,
                order=order,
                unit_effect=unit_effect,
                signif=signif,
                reps=reps,
                rng=rng,
            )
        return self._bands(
            Responses.parse(self._first.names, kind, periods, cumulative, order, unit_effect),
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
        order: Sequence[Any] | None = None,
        signif: float = 0.05,
        reps: int = 999,
        rng: Seed = None,
    ) -> ResponseBands:
        """Return the forecast error variance shares of the mean model, with confidence bands.

        After a fit in two steps, the bands are the default bootstrap bands of the mean model.

        Parameters
        ----------
        periods : int, default 10
            The last horizon. The first horizon is 1.
        kind : {"orthogonalized", "generalized"}, default "orthogonalized"
            Cholesky shocks in the order of the columns, or the generalised shocks of Pesaran and
            Shin (1998). Generalised shocks are correlated, so their variance shares need not add up
            to one.
        cumulative : bool, str or list, default False
            The series for which to decompose the forecast error of the cumulated series, such as
            the level of a growth rate. True means all series.
        order : list of str, optional
            The names of all the series, in the order of the Cholesky decomposition. The default is
            the order of the columns. The result keeps the layout of the columns, and names each
            shock after its own series.
        signif : float, default 0.05
            The significance level. The bands have the coverage 1 - `signif` at each horizon.
        reps : int, default 999
            The number of draws of the estimates.
        rng : int or numpy.random.Generator, optional
            The seed.

        Returns
        -------
        ResponseBands
            The estimates and their bands, with ``summary()`` and ``plot()``.

        Notes
        -----
        The variance share of shock j in series i is the sum of the squared responses of i to j
        before horizon h, divided by the h-step forecast error variance of i (Lütkepohl 2005). Both
        use the sample covariance matrix of the residuals.

        The bands are pointwise. The coefficients are drawn from their asymptotic normal
        distribution. The residual covariance matrix is drawn separately, from its long-run variance
        (Lazarus, Lewis, Stock and Watson 2018). This combination is the library's own. It needs a
        few hundred observations, and more near a unit root. In a shorter sample, use the bootstrap
        bands of the model's ``fit()``.

        References
        ----------
        Lazarus, E., Lewis, D. J., Stock, J. H. and Watson, M. W. (2018). HAR inference:
        recommendations for practice. Journal of Business and Economic Statistics 36, 541-559.

        Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer.

        Pesaran, M. H. and Shin, Y. (1998). Generalized impulse response analysis in linear
        multivariate models. Economics Letters 58, 17-29.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> joint = RobustVAR(data.diff().dropna()).fit_joint("ccc", maxlags=1)
        >>> decomposition = joint.variance_decomposition(8, rng=0)
        >>> figure = decomposition.plot()
        """
        if self._is_two_step:
            return self._first.variance_decomposition(
                periods, kind, cumulative=cumulative, order=order, signif=signif, reps=reps, rng=rng
            )
        return self._bands(
            VarianceShares.parse(self._first.names, kind, periods, cumulative, order),
            signif,
            reps,
            rng,
        )
