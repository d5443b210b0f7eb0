"""The results of a VECM."""

import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from vecm_garch.bootstrap.engine import DrawOptions
from vecm_garch.bootstrap.prepared_test import PreparedTest, hypothesis_test, preparer
from vecm_garch.bootstrap.resampling import WILD, Seed
from vecm_garch.causality.granger import CausalityTestResults, Granger
from vecm_garch.coefficients.summary import LongRunFrames, MeanTables
from vecm_garch.cointegration.cautions import CROWDING
from vecm_garch.cointegration.johansen import ReducedRank
from vecm_garch.cointegration.partial import conditional
from vecm_garch.cointegration.rank.johansen import RankHypothesis, RankTestResults
from vecm_garch.cointegration.restrictions.linear import Restrictions
from vecm_garch.compat.vecm import VECMResultsCompat
from vecm_garch.core.linalg import Array
from vecm_garch.core.notes import texts
from vecm_garch.core.options import (
    BootstrapDesign,
    BootstrapResiduals,
    HypothesisBootstrap,
    RankMethod,
    RankStatistic,
    WaldCov,
    WildWeights,
)
from vecm_garch.core.public import public
from vecm_garch.inputs.append_apply import check_initial_values
from vecm_garch.inputs.data import Data
from vecm_garch.inputs.design import Design
from vecm_garch.inputs.new_data import NewData
from vecm_garch.models.mean.results import MeanResults
from vecm_garch.models.vecm.long_run import LongRun
from vecm_garch.regression.samples import ObservedSample
from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.regression.system import Estimates, Estimator

if TYPE_CHECKING:
    from vecm_garch.models.vecm.model import RobustVECM


@public
class RobustVECMResults(LongRun, MeanResults, VECMResultsCompat, tag="vecm-results"):
    """A fitted VECM with tests that allow for heteroskedasticity. `RobustVECM.fit` returns it.

    It is a subclass of statsmodels' ``VECMResults``. Inherited attributes, such as `alpha`, `beta`
    and `resid`, stay arrays. `alpha_frame`, `beta_frame` and `resid_frame` hold the same numbers
    with labels.

    Attributes
    ----------
    alpha, beta : ndarray
        The adjustment coefficients and the cointegrating vectors, each of shape (K, r).
    gamma : ndarray
        The short-run coefficient matrices, side by side.
    det_coef_coint, det_coef : ndarray
        The coefficients of the terms inside and outside the cointegrating relations.
    resid, sigma_u : ndarray
        The residuals and their covariance matrix.
    cov_type : str
        The covariance estimator for the standard errors, the confidence intervals, `summary` and
        the causality tests.
    """

    model: "RobustVECM"
    exog_coefs: Array
    exog_coint_coefs: Array

    def __init__(
        self,
        model: "RobustVECM",
        sample: ObservedSample,
        estimates: Estimates,
        sigma: Array,
        restrictions: Restrictions,
        cov_type: str,
    ) -> None:
        assert estimates.alpha is not None
        assert estimates.beta is not None
        lags_first = -len(sample.terms.unrestricted)
        super().__init__(  # type: ignore[call-arg]
            model.y,
            model.exog,
            model.exog_coint,
            model.k_ar,
            model.coint_rank,
            estimates.alpha[0] + 0.0,
            estimates.beta[0] + 0.0,
            np.roll(estimates.short[0], lags_first, axis=1),
            sigma,
            deterministic=model.deterministic,
            seasons=model.seasons,
            first_season=model.first_season,
            delta_y_1_T=sample.target[0],
            y_lag1=sample.levels[0],
            delta_x=np.roll(sample.short[0], lags_first, axis=0),
            model=copy.copy(model),  # a later change to the model's options must not reach the fit
            names=list(model.endog_names),
            dates=model._data.dates,
        )
        self._sample = sample
        self._restrictions = restrictions
        self.cov_type = cov_type
        self.exog_coefs = self.exog_coefs[:, : len(model._data.exog.names)]  # not the dummies'
        if model.exog_coint is not None:
            self.exog_coint_coefs = self.exog_coint_coefs[: model.exog_coint.shape[1]]

    def _design_of(self, data: Data) -> Design:
        return self.model._design(data)

    @property
    def _timed(self) -> bool:
        return "l" in self.deterministic or self.seasons > 1 or bool(self.model._breaks)

    def _refit(self, new: NewData) -> "RobustVECMResults":
        model = self.model._with_data(new, True)
        if model.breaks != self.model.breaks:  # the restrictions have a row for each
            if self._restrictions.text:
                raise ValueError(
                    "These observations do not span every break, so the restrictions do not "
                    "carry over. Fit a model with only the breaks that lie in the new sample."
                )
            return self._clone(model, model._unrestricted(self._restrictions.normal))
        return self._clone(model, self._restrictions)

    def _apply_params(self, new: NewData) -> "RobustVECMResults":
        check_initial_values(new.data, self.k_ar)
        model = self.model._with_data(new, False)
        estimates = self._estimates, self.sigma_u.copy(), self._restrictions, self.cov_type
        results = type(self)(model, model._design().unchecked(self.k_ar), *estimates)
        results.__dict__.update(
            {name: getattr(self, name) for name in self._OWN}, _source=self._fitted
        )
        return results

    def _rank_null(self) -> RankHypothesis:
        return self.model._rank_null()

    @cached_property
    def _estimator(self) -> Estimator:
        self._check_estimated_here()
        return self._restrictions.estimator()

    @property
    def _beta(self) -> Array:
        return np.vstack([self.beta, self.det_coef_coint])[None]

    @property
    def _params(self) -> Array:
        return np.hstack([self.alpha, self.gamma, self.det_coef]).T

    @property
    def _relations(self) -> list[str]:
        return [f"ec{i + 1}" for i in range(self.coint_rank)]

    @property
    def _regressor_names(self) -> list[str]:
        design = self._design
        return self._relations + design.lag_names(self.k_ar - 1) + design.unrestricted_names

    @property
    def _title(self) -> str:
        restricted = "restricted " if self._restrictions.text else ""
        if self.model._conditioning:
            restricted += "partial "
        lags = "1 lagged difference" if self.k_ar == 2 else f"{self.k_ar - 1} lagged differences"
        return f"{restricted}VECM (rank {self.coint_rank}, {lags})"

    @property
    def _lagged(self) -> slice:
        return slice(self.alpha.size, self.alpha.size + self.gamma.size)

    def _whiteness_df(self, nlags: int) -> int:
        return self.neqs**2 * (nlags - self.k_ar + 1) - self._restrictions.n_loadings

    def _in_levels(self, extra_lags: int) -> ObservedSample:
        self._check_estimated_here()
        lags = self.k_ar + extra_lags
        design = self.model._with_dummies(self.model._levels_design(lags), lags)
        return design.sample(lags, extends=self._sample)

    @property
    def _normal(self) -> tuple[int, ...]:
        return self._restrictions.normal

    @property
    def _free_directions(self) -> tuple[Array, Array] | None:
        restrictions = self._restrictions
        return (
            restrictions.free_directions()
            if self.coint_rank and (restrictions.text or restrictions.conditioning)
            else None
        )

    @property
    def _unweighted_estimator(self) -> Estimator:
        return self._estimator if self._restriction_map is None else ReducedRank(self.coint_rank)

    def _by_equation(self, values: Array) -> Any:
        if not self.model._data.labelled:
            return values
        return pd.DataFrame(values, self._regressor_names, self.names)

    def _by_parameter(self, values: Array, columns: list[str] | None = None) -> Any:
        if not self.model._data.labelled:
            return values
        index = pd.MultiIndex.from_product([self._regressor_names, self.names])
        return pd.DataFrame(values, index, index if columns is None else columns)

    @property
    def beta_names(self) -> list[str]:
        """The names of the rows of β: the series, then the terms in the cointegrating relations."""
        return self._design.level_names

    @property
    def alpha_frame(self) -> pd.DataFrame:
        """The matrix α, with a row per series and a column per cointegrating relation."""
        return LongRunFrames.of(self._record, self.alpha, self._beta[0]).alpha

    @property
    def beta_frame(self) -> pd.DataFrame:
        """The matrix β, with a row for each of `beta_names` and a column per vector."""
        return LongRunFrames.of(self._record, self.alpha, self._beta[0]).beta

    @property
    def params(self) -> Any:
        """The coefficients given β, with a row per regressor and a column per equation.

        The rows hold α', the transposed short-run matrices, and the unrestricted terms.
        """
        return self._by_equation(self._params.copy())

    @property
    def bse(self) -> Any:
        """The standard errors of `params`."""
        return self._by_equation(self._stderr.copy())

    @property
    def tvalues(self) -> Any:
        """The ratios of `params` to their standard errors."""
        return self._by_equation(self._params / np.where(self._stderr == 0, np.nan, self._stderr))

    @property
    def pvalues(self) -> Any:
        """The two-sided p-values of `params`, from the normal distribution."""
        return 2 * special.ndtr(-abs(self.tvalues))

    def cov_params(self) -> Any:
        """Return the covariance matrix of the coefficients in `params`, given β.

        Returns
        -------
        DataFrame or ndarray
            The covariance matrix of the fit's `cov_type`. It is ordered by regressor and then by
            equation, and has labels if the data have labels.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> cov = res.cov_params()
        >>> print(f"{cov.loc[('ec1', 'infl'), ('ec1', 'infl')] ** 0.5:.3f}")
        0.079
        """
        known = np.where(np.isnan(self._stderr.ravel()), np.nan, 1)
        return self._by_parameter(self._cov * np.outer(known, known))

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Return normal confidence intervals for the coefficients in `params`.

        Parameters
        ----------
        alpha : float, default 0.05
            The significance level. The nominal coverage is 1 - `alpha`.

        Returns
        -------
        DataFrame or ndarray
            The columns `lower` and `upper`, from the standard errors of the fit's `cov_type`. The
            rows are ordered by regressor and then by equation.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> lower, upper = res.conf_int().loc["ec1", "infl"]
        >>> print(f"{lower:.2f} to {upper:.2f}")
        -0.39 to -0.08
        """
        return self._by_parameter(self._conf_int(alpha).reshape(-1, 2), ["lower", "upper"])

    def _conditional(self) -> list[pd.DataFrame] | None:
        fit = self._fitted
        conditioning = self.model._conditioning
        if not conditioning:
            return None
        rows = self._regressor_names + [f"D.{self.names[i]}" for i in conditioning]
        columns = [name for i, name in enumerate(self.names) if i not in conditioning]
        params_and_errors = conditional(fit._sample, self._beta, conditioning, self.cov_type)
        return [pd.DataFrame(values, rows, columns) for values in params_and_errors]

    def conditional_params(self) -> pd.DataFrame:
        """Return the conditional equations of a partial system.

        These equations include the current differences of the weakly exogenous series as
        regressors. The model must have been created with `weakly_exogenous`.

        Returns
        -------
        DataFrame
            The column groups "coef" and "std err" are laid out as `params`, with one more row for
            each weakly exogenous series. The estimate of α is the same as in `params`.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> model = RobustVECM(data, k_ar_diff=2, deterministic="ci", weakly_exogenous="tbilrate")
        >>> coefs = model.fit().conditional_params()["coef"]
        >>> print(f"{coefs.loc['D.tbilrate', 'infl']:.2f}")
        0.92
        """
        if not (params_and_errors := self._conditional()):
            raise ValueError("This needs the fit() of a model with weakly_exogenous=.")
        return pd.concat(params_and_errors, axis=1, keys=["coef", "std err"])

    def predict(
        self,
        steps: int = 5,
        alpha: float | None = None,
        exog_fc: Any = None,
        exog_coint_fc: Any = None,
    ) -> Any:
        """Forecast the levels of the series, as statsmodels' ``predict`` does.

        The intervals assume normal error terms with a constant variance. For labelled forecasts,
        and for intervals that allow for heteroskedasticity, use `get_forecast`.

        Parameters
        ----------
        steps : int, default 5
            The number of periods to forecast.
        alpha : float, optional
            If given, forecast intervals with the nominal coverage 1 - `alpha` are also returned.
        exog_fc : DataFrame or array_like, optional
            The values of `exog` from the first date after the sample. Dated values are matched by
            date. A formula model passes them through its formula, and one table can then also serve
            as `exog_coint_fc`.
        exog_coint_fc : DataFrame or array_like, optional
            The values of `exog_coint` from the first date after the sample.

        Returns
        -------
        ndarray or tuple of ndarray
            The forecasts, of shape (steps, K). With `alpha`, a tuple of the forecasts, the lower
            bounds and the upper bounds.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> forecast, lower, upper = res.predict(4, alpha=0.05)
        >>> print(forecast.shape, f"{forecast[-1, 0]:.2f}")
        (4, 2) 2.11
        """
        if not self.model._breaks:
            return super().predict(steps, alpha, exog_fc, exog_coint_fc)
        forecast = self.get_forecast(steps, exog_fc, exog_coint=exog_coint_fc)
        mean = forecast.predicted_mean.to_numpy().copy()
        return mean if alpha is None else (mean, *forecast._bounds(alpha))

    @hypothesis_test
    def test_rank(
        self,
        method: RankMethod = "wild",
        stat: RankStatistic = "trace",
        residuals: BootstrapResiduals = "restricted",
        **options: Any,
    ) -> PreparedTest[RankTestResults]:
        """Test each cointegration rank in turn, and select the first that is not rejected.

        This is `RobustVECM.test_rank` for the model of this fit.

        Parameters
        ----------
        method : {"wild", "double", "adaptive", "bartlett", "iid", "asymptotic"}, default "wild"
            The source of the p-values. The first three are wild bootstraps, and only they have the
            correct size under variance breaks. "double" is the fast double bootstrap, for short
            samples. "adaptive" weights each observation by the inverse of its smoothed covariance
            matrix, and has much more power under variance breaks. "bartlett" is the small-sample
            correction of the trace test, for ``deterministic="ci"`` or ``"coli"``.
        stat : {"trace", "maxeig"}, default "trace"
            The trace statistic or the maximum-eigenvalue statistic.
        residuals : {"restricted", "unrestricted"}, default "restricted"
            Whether the bootstrap takes its residuals and short-run coefficients from the fit under
            the null hypothesis, or from the full-rank fit.
        **options
            The significance level `signif` (default 0.05), the `bandwidth` of the adaptive test,
            and the bootstrap's `reps` (default 999), `weights` (default "rademacher"), `rng`,
            `n_jobs` and `progress`.

        Returns
        -------
        RankTestResults
            The selected `rank`, a `table` with the statistic and the p-values of each null
            hypothesis, and any `caution`. With ``method="adaptive"`` it is an
            `AdaptiveRankResults`.

        Notes
        -----
        For r = 0, ..., K - 1, the null hypothesis is that the cointegration rank is at most r. The
        model's `coint_rank` plays no part. With λ_1 ≥ ... ≥ λ_K the eigenvalues of Johansen's
        reduced-rank regression, the trace statistic is -T sum_{i > r} log(1 - λ_i). The
        maximum-eigenvalue statistic is -T log(1 - λ_{r+1}).

        The asymptotic distributions are not standard. They depend on K - r and on the deterministic
        terms, and are approximated by a gamma distribution. They remain valid under GARCH with a
        finite variance, but not under variance breaks. The wild bootstrap is valid under both
        (Cavaliere, Rahbek and Taylor 2010, 2014). In short samples use ``method="double"``. All
        methods assume that the series are at most I(1), and that the error terms are not
        autocorrelated. Choose the lags first, with `RobustVECM.select_lags`.

        The adaptive test is that of Boswijk and Zu (2022). Estimating the volatility again on each
        bootstrap sample is this library's own change, and is not published.

        References
        ----------
        Boswijk, H. P. and Zu, Y. (2022). Adaptive testing for cointegration with nonstationary
        volatility. Journal of Business and Economic Statistics 40, 744-755.

        Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2010). Testing for co-integration in vector
        autoregressions with non-stationary volatility. Journal of Econometrics 158, 7-24.

        Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2014). Bootstrap determination of the
        co-integration rank in heteroskedastic VAR models. Econometric Reviews 33, 606-650.

        Johansen, S. (1996). Likelihood-Based Inference in Cointegrated Vector Autoregressive
        Models. Second printing. Oxford University Press.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> res.test_rank(rng=0).rank
        1
        """
        return preparer(self.model.test_rank)(method, stat, residuals, **options)

    @hypothesis_test
    def test_granger_causality(
        self,
        caused: Any,
        causing: Any = None,
        signif: float = 0.05,
        *,
        cov: WaldCov | None = None,
        bootstrap: HypothesisBootstrap | None = None,
        extra_lags: int = 1,
        residuals: BootstrapResiduals = "restricted",
        design: BootstrapDesign = "fixed",
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PreparedTest[CausalityTestResults]:
        """Test that some series do not Granger-cause others, in the unrestricted VAR in levels.

        Parameters
        ----------
        caused : str, int or list
            The names or the positions of the series that may be caused.
        causing : str, int or list, optional
            The names or the positions of the series that may cause them. By default they are all
            the other series.
        signif : float, default 0.05
            The significance level.
        cov : {"nonrobust", "mle", "white", "HC0", "HC1", "HC2", "HC3", "adaptive"}, optional
            The covariance estimator. "nonrobust" and "mle" assume a constant variance, and
            "adaptive" belongs to an adaptive fit. The default is the fit's `cov_type`, with "mle"
            in place of "nonrobust".
        bootstrap : {None, "asymptotic", "wild", "double"}, default None
            The wild bootstrap or the fast double wild bootstrap. None and "asymptotic" both give
            the asymptotic p-value.
        extra_lags : int, default 1
            The number of lags that are estimated but not tested. One extra lag makes the test valid
            for any cointegration rank.
        residuals : {"restricted", "unrestricted"}, default "restricted"
            Whether the bootstrap draws from the fit under the null hypothesis, or from the
            unrestricted fit.
        design : {"fixed", "recursive"}, default "fixed"
            Whether the bootstrap keeps the observed regressors, or generates the series again.
        reps : int, default 999
            The number of bootstrap replications.
        weights : {"rademacher", "normal", "mammen"}, default "rademacher"
            The distribution of the wild bootstrap's weights.
        rng : int or numpy.random.Generator, optional
            The seed. One seed gives the same result for any `n_jobs`.
        n_jobs : int, optional
            The number of threads. Pass -1 to use every core.
        progress : bool, optional
            Whether to show a progress bar. By default it appears for long, interactive work.

        Returns
        -------
        CausalityTestResults
            The test, with `test_statistic`, `df`, `pvalue`, `pvalue_asymptotic`, `conclusion` and
            `caution`.

        Notes
        -----
        The null hypothesis is that lags 1 to p of `causing` have zero coefficients in the equations
        of `caused`. The VAR in levels is estimated with p + `extra_lags` lags (Toda and Yamamoto
        1995). With b the n tested coefficients and V their covariance matrix, W = b' V^-1 b is
        asymptotically χ² with n degrees of freedom. As in statsmodels, the test reports W / n and
        compares it with an F distribution.

        After a fit with the default `cov_type`, the test assumes a constant variance. Under
        heteroskedasticity, pass ``cov="HC3"`` and ``bootstrap="wild"``.

        References
        ----------
        Granger, C. W. J. (1969). Investigating causal relations by econometric models and
        cross-spectral methods. Econometrica 37, 424-438.

        Toda, H. Y. and Yamamoto, T. (1995). Statistical inference in vector autoregressions with
        possibly integrated processes. Journal of Econometrics 66, 225-250.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> test = res.test_granger_causality("tbilrate", cov="HC3", bootstrap="wild", rng=0)
        >>> print(f"{test.test_statistic:.2f}", test.conclusion)
        1.05 fail to reject
        """
        draws = DrawOptions(reps, weights, rng, n_jobs, progress).chosen(
            "bootstrap", bootstrap, (None, *WILD)
        )
        form = Granger(extra_lags, cov or self._wald_cov, residuals, design, as_f=True)
        return form.plan(self._record, caused, causing, draws, signif)

    @property
    def _terms(self) -> str:
        return self.deterministic

    def _mean_tables(self) -> MeanTables:
        beta = self._beta[0], self.stderr_coint
        return MeanTables(
            self._record, (self._params, self._stderr), beta, self._resid, self._conditional()
        )

    def _facts(self) -> dict[str, Any]:
        optional_facts = {
            "Breaks": self.model.breaks,
            "Weakly exogenous": self.model.weakly_exogenous,
        }
        return super()._facts() | {
            key: ", ".join(map(str, x)) for key, x in optional_facts.items() if x
        }

    def _long_notes(self) -> list[str]:
        note = "The rows ec hold alpha, the adjustment coefficients."
        if self._unit_roots:
            note += " The z-tests of beta assume exact unit roots."
        return [note] if self.coint_rank else []

    def _notes(self) -> list[str]:
        notes = texts(self.model._trend_notes())
        axis = self.model._data.axis
        if self.seasons > 1 and axis.dates is not None and axis.calendar:
            *with_dummies, base = axis.calendar.season_names(self.seasons, self.first_season)
            named = ", ".join(f"season{i + 1} is {name}" for i, name in enumerate(with_dummies))
            notes.append(
                f"The seasonal dummies are centred: {named}. There is no dummy for {base}."
            )
        if self._restrictions.text:
            notes.append(f"Restrictions: {self._restrictions.text}.")
        if not self._restrictions.identified():
            notes.append(
                "The restrictions do not identify every cointegrating vector. A standard error "
                "of n/a marks a coefficient that is not identified."
            )
        if self._conditional():
            notes.append(
                "The first equations are those of the full system, which the forecasts and the "
                "impulse responses use. The conditional equations have the same alpha."
            )
        diagnostics = SizeDiagnostics.of(self._sample)
        tested = 0 < self.coint_rank < self.neqs and self.cov_type != "adaptive"
        if tested and self.neqs * diagnostics.crowding > CROWDING["asymptotic"]:
            notes.append(
                "The z-tests of alpha and beta reject too often, because "
                f"{diagnostics.shortage()}. Use `test_alpha()` and `test_beta()`."
            )
        return notes + super()._notes()
