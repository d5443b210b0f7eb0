"""Joint estimation of a mean model and its volatility."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.coefficients.fitted import FittedMean
from vecm_garch.coefficients.summary import LongRunFrames, MeanTables, in_words
from vecm_garch.core import constraints
from vecm_garch.core.linalg import Array
from vecm_garch.core.options import FigureSize
from vecm_garch.core.public import public
from vecm_garch.inputs.new_data import NewData
from vecm_garch.models.garch.joint_estimation import JointEstimates, JointRequest, estimate_jointly
from vecm_garch.models.garch.joint_risk import JointRisk
from vecm_garch.models.garch.joint_tests import JointTests
from vecm_garch.models.mean.forecasts import unwrapped
from vecm_garch.regression.least_squares import as_estimates
from vecm_garch.reporting.comparison import refuse_summary_col
from vecm_garch.reporting.side_by_side import Display
from vecm_garch.volatility import display
from vecm_garch.volatility.cautions import Doubt
from vecm_garch.volatility.moment_conditions import MomentConditions

TWO_STEPS = (
    "The mean model is estimated first, as if the variance were constant. The volatility model is "
    "then fitted to its residuals. The two sets of estimates are taken as uncorrelated, which "
    "holds if the shocks are symmetric."
)


@public
class JointResults(JointRisk, JointTests, tag="joint-results"):
    """A VAR or VECM and its volatility model, estimated in one step or in two.

    ``fit_joint`` returns it. Its ``append`` and ``apply`` take the data, and its hedges and value
    at risk describe the returns.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series or ndarray
        The estimates, their standard errors, z statistics and p-values, in the order of
        `param_names`. The mean model comes first, as ``equation:regressor``. The free entries of
        beta follow, as ``ec1:series``, and then the volatility parameters.
    mean_params, mean_bse : DataFrame or ndarray
        The estimates and standard errors of the mean model, in the layout of its own ``params``.
    coefs : ndarray
        The lag matrices of the VAR in levels.
    alpha, beta, det_coef_coint, gamma, det_coef : ndarray
        The coefficients of a VECM. Each has standard errors under a name such as ``stderr_alpha``.
    volatility : BEKKResults, CCCResults or DCCResults
        The volatility model, with its forecasts, tests and plots. Its own hedges and value at risk
        describe the residuals.
    process : BEKKProcess, CCCProcess or DCCProcess
        The volatility estimates as matrices.
    llf, aic, bic : float
        The log-likelihood and the information criteria. Each criterion is -2 llf plus its penalty.
    converged : bool
        Whether the estimates are a local maximum of the likelihood.
    """

    def __init__(self, first: FittedMean, estimates: JointEstimates) -> None:
        fit = estimates.fit
        volatility = estimates.volatility
        super().__init__(
            first.model,
            estimates.names,
            fit.cov,
            volatility.llf,
            first.nobs,
            fit,
            volatility.cov_type,
            np.array,
        )
        self.volatility = volatility
        self.process = volatility.process
        self.df_model = estimates.n_params
        self.df_resid = first.nobs - estimates.n_params
        name = str(volatility.model._spec)
        self._title = f"{first._title} " + (
            f"and its {name}" if " with " in name else f"with {name} error terms"
        )
        self.mean_params, self.mean_bse = (
            part[: first._params.size].reshape(first._params.shape).copy()
            for part in (self._values, np.sqrt(np.diag(fit.cov)))
        )
        beta = None if estimates.beta is None else estimates.beta[None]
        terms = first._sample.terms
        self.coefs = as_estimates(self.mean_params[None], terms, beta).coefs(terms)[0]
        if first.model._data.labelled:
            self.mean_params = pd.DataFrame(self.mean_params, first._regressor_names, first.names)
            self.mean_bse = pd.DataFrame(self.mean_bse, first._regressor_names, first.names)
        if estimates.beta is not None:
            self._set_vecm(estimates.beta, estimates.free_beta, first.k_ar)

    def _refit(self, new: NewData) -> "JointResults":
        first = unwrapped(self._first._refit(new))
        model = self.volatility.model
        options = {name: getattr(model, name) for name in model._OPTIONS}
        method = "two-step" if self._is_two_step else "joint"
        request = JointRequest(type(model).__name__.lower(), options, method, self.cov_type)
        restrictions = self.volatility._mean_restrictions
        if restrictions:
            R, q = restrictions
            names = self._first.param_names, first.param_names
            restrictions = constraints.with_other_names(R, *names), q
        return JointResults(first, estimate_jointly(first, request, restrictions))

    def _set_vecm(self, beta: Array, free: np.ndarray, lags: int) -> None:
        neqs, rank = (len(self.coefs[0]), beta.shape[1])
        first = self.mean_params.size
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
        """The residuals of the mean model."""
        return self.volatility.resid

    def _vecm_frames(self) -> LongRunFrames:
        if not hasattr(self, "beta"):
            raise AttributeError("Only the joint fit of a VECM has alpha and beta.")
        return LongRunFrames.of(self._first._record, self.alpha, self._estimates.beta[0])  # type: ignore[attr-defined, index]

    @property
    def alpha_frame(self) -> pd.DataFrame:
        """A VECM's α, with a row per series and a column per cointegrating relation."""
        return self._vecm_frames().alpha

    @property
    def beta_frame(self) -> pd.DataFrame:
        """A VECM's β with its deterministic terms, with a column per cointegrating relation."""
        return self._vecm_frames().beta

    @property
    def resid_frame(self) -> pd.DataFrame:
        """The residuals of the mean model, with a row per date and a column per series."""
        model = self.volatility.model
        return pd.DataFrame(model.endog, model._data.index, model._data.endog.names, copy=True)

    @property
    def std_resid(self) -> Any:
        """The standardised residuals, which have unit variances and no correlation."""
        return self.volatility.std_resid

    @property
    def conditional_cov(self) -> Array:
        """The conditional covariance matrices, of shape (T, K, K)."""
        return self.volatility.conditional_cov

    def moment_conditions(self, *, df: float | None = None) -> MomentConditions:
        """Check whether the error terms have finite second and fourth moments.

        Parameters
        ----------
        df : float, optional
            The degrees of freedom of Student t shocks, for the fourth moment. By default the
            kurtosis is that of the standardised residuals, and its sampling error is included.

        Returns
        -------
        MomentConditions
            The result, with `spectral_radius`, `fourth_moment_radius`, `second_moment_verdict`,
            `fourth_moment_verdict` and ``summary()``.

        Notes
        -----
        The error terms have a finite variance if a companion matrix has a spectral radius below
        one. For BEKK, its blocks are kron(A, A) + kron(B, B) (Engle and Kroner 1995). For CCC and
        DCC, they are A + B. The fourth moments are finite if the linear map from E(h_t h_t') to its
        next value also has a spectral radius below one (Hafner 2003; He and Teräsvirta 2004). For a
        Gaussian GARCH(1, 1) model of one series, the two conditions are::

            a + b < 1  and  3 a^2 + 2 a b + b^2 < 1.

        For estimated parameters, each spectral radius has a standard error from the delta method.
        The verdict is "too close to tell" if the 95% confidence interval contains one. The standard
        errors are imprecise when the two largest roots are nearly equal.

        An asymmetric model is assumed to have symmetric shocks. No fourth-moment condition is known
        for an asymmetric BEKK model with spillovers. For DCC, only the variances are checked, and
        not the correlations.

        References
        ----------
        Engle, R. F. and Kroner, K. F. (1995). Multivariate simultaneous generalized ARCH.
        Econometric Theory 11, 122-150.

        Hafner, C. M. (2003). Fourth moment structure of multivariate GARCH models. Journal of
        Financial Econometrics.

        He, C. and Teräsvirta, T. (2004). An extended constant conditional correlation GARCH model
        and its fourth-moment structure. Econometric Theory 20, 904-926.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> joint = RobustVAR(data.diff().dropna()).fit_joint("ccc", maxlags=1)
        >>> joint.moment_conditions().second_moment_verdict
        'too close to tell'
        """
        return self.volatility.moment_conditions(df=df)

    def covariances(self, steps: int | None = None) -> pd.DataFrame:
        """Return the conditional covariances by date, or their forecasts.

        Parameters
        ----------
        steps : int, optional
            The number of dates after the sample to forecast. By default the result is for the dates
            in the sample.

        Returns
        -------
        DataFrame
            A row for each date and a column for each pair of series. ``result["a", "b"]`` is one
            path, and ``result.loc[date].unstack()`` is one matrix.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> joint = RobustVAR(data.diff().dropna()).fit_joint("ccc", maxlags=1)
        >>> joint.covariances(4)["infl", "tbilrate"].shape
        (4,)
        """
        return self.volatility.covariances(steps)

    def correlations(self, steps: int | None = None) -> pd.DataFrame:
        """Return the conditional correlations by date, or their forecasts.

        Parameters
        ----------
        steps : int, optional
            The number of dates after the sample to forecast. By default the result is for the dates
            in the sample.

        Returns
        -------
        DataFrame
            A row for each date and a column for each pair of series. ``result["a", "b"]`` is one
            path, and ``result.loc[date].unstack()`` is one matrix.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> joint = RobustVAR(data.diff().dropna()).fit_joint("ccc", maxlags=1)
        >>> print(f"{joint.correlations()['infl', 'tbilrate'].iloc[-1]:.2f}")
        0.30
        """
        return self.volatility.correlations(steps)

    def plot(
        self,
        ax: Any = None,
        *,
        series: Any = None,
        figsize: FigureSize | None = None,
        title: str | None = None,
        notes: bool = True,
    ) -> Any:
        """Plot the conditional standard deviations and correlations.

        With more than ten series or six pairs, the lines are grey and their median is drawn. Use
        `series` to tell some of them apart.

        Parameters
        ----------
        ax : array of matplotlib.axes.Axes, optional
            Two axes to draw on, or one for a single series. By default a new figure is made.
        series : str, int or list, optional
            The names or positions of the series to show. By default all series.
        figsize : tuple of float, optional
            The width and the height of a new figure, in inches.
        title : str, optional
            The title, in place of the default one. Pass "" for none.
        notes : bool, default True
            Whether to print the note on the method below the figure. This plot has no such note, so
            the argument has no effect.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> joint = RobustVAR(data.diff().dropna()).fit_joint("ccc", maxlags=1)
        >>> figure = joint.plot()
        """
        return self.volatility.plot(ax, series=series, figsize=figsize, title=title, notes=notes)

    def conf_int(self, alpha: float = 0.05, cols: Any = None) -> Any:
        """Return confidence intervals from the asymptotic normal distribution.

        Parameters
        ----------
        alpha : float, default 0.05
            The significance level. The intervals have the coverage 1 - `alpha`.
        cols : int or list of int, optional
            The positions of the parameters. By default all parameters.

        Returns
        -------
        DataFrame or ndarray
            A row for each parameter, and the columns "lower" and "upper".

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> joint = RobustVAR(data.diff().dropna()).fit_joint("ccc", maxlags=1)
        >>> joint.conf_int().loc["infl:L1.infl"].round(2).tolist()
        [-0.62, -0.37]
        """
        refuse_summary_col()
        return super().conf_int(alpha, cols)

    def _mean_tables(self) -> MeanTables:
        fit = self._fitted
        beta = None
        if hasattr(fit, "beta"):
            beta = fit._estimates.beta[0], np.vstack([fit.stderr_beta, fit.stderr_det_coef_coint])  # type: ignore[index]
        params = np.asarray(fit.mean_params), np.asarray(fit.mean_bse)
        return MeanTables(fit._first._record, params, beta, fit.volatility.model.endog)

    def _method_notes(self) -> list[str]:
        model = self.volatility.model
        return [
            *display.equations(model._spec, model._data.endog.labels),
            *([TWO_STEPS] if self._is_two_step else []),
            display.estimator(model._spec, self.cov_type, is_joint=not self._is_two_step),
        ]

    def _doubtful_parameters(self) -> list[Doubt]:
        return [doubt.shifted(self._n_mean) for doubt in self.volatility._doubtful_parameters()]

    def _last_notes(self) -> list[str]:
        text = getattr(getattr(self._first, "_restrictions", None), "text", "")
        texts = [text] if text and not self._is_two_step else []  # otherwise the notes have it
        if restrictions := self.volatility._mean_restrictions:
            texts.append(constraints.describe(*restrictions, self._first.param_names))
        return ([f"Restrictions: {', '.join(texts)}."] if texts else []) + super()._last_notes()

    def _shown_names(self) -> list[str]:
        names = [f"{n}:{row}" for row in self._mean_tables().regressors for n in self._first.names]
        return names + self.param_names[len(names) :]

    def _constraint(self, given: Any) -> tuple[Array, Array]:
        aliases = self._mean_tables().aliases()
        return super()._constraint(
            constraints.with_aliases_replaced(given, self.param_names, aliases)
        )

    def _facts(self) -> dict[str, Any]:
        return super()._facts() | {"Deterministic terms": in_words(self._first._terms)}

    def _display(self) -> Display:
        fit = self._fitted
        volatility_display = self.volatility._display()
        mean = self._mean_tables().display(
            self._title, fit._facts(), self._wide_notes(), fit.llf, self.df_model
        )
        return replace(
            mean,
            entries=mean.entries + volatility_display.entries,
            doubts=volatility_display.doubts,
            is_two_step=self._is_two_step,
        )
