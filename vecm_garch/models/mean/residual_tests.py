"""The tests of the residuals that VAR and VECM results offer."""

from abc import abstractmethod
from typing import Any, Literal

from vecm_garch.bootstrap.engine import DrawOptions
from vecm_garch.bootstrap.prepared_test import PreparedTest, hypothesis_test
from vecm_garch.bootstrap.resampling import WILD, Seed
from vecm_garch.causality.in_variance import variance_causality
from vecm_garch.coefficients.fitted import FittedMean
from vecm_garch.core import validation
from vecm_garch.core.options import (
    ArchKind,
    AutocorrelationCov,
    BootstrapDesign,
    HypothesisBootstrap,
    WildWeights,
)
from vecm_garch.diagnostics import autocorrelation
from vecm_garch.diagnostics.arch import plan_arch
from vecm_garch.diagnostics.constrained_lm import lm_test
from vecm_garch.diagnostics.outliers import find_outliers
from vecm_garch.diagnostics.stability_report import StabilityTestResults, plan_stability
from vecm_garch.diagnostics.variance_shifts import (
    VarianceProfile,
    VarianceTestResults,
    plan_constant_variance,
)
from vecm_garch.diagnostics.whiteness import plan_lm, plan_portmanteau
from vecm_garch.reporting.results import RobustTestResults
from vecm_garch.reporting.results_table import ResultsTable

BOOTSTRAPS = ("wild", "iid", None, "double")


class ResidualTests(FittedMean):
    """Tests for autocorrelation, ARCH, variance breaks and stability, and a search for outliers."""

    @abstractmethod
    def _whiteness_df(self, nlags: int) -> int: ...

    @hypothesis_test
    def lm_autocorr(
        self,
        h: int = 4,
        bootstrap: HypothesisBootstrap | None = "wild",
        kind: Literal["lm", "lr", "wald", "f"] = "lm",
        cov: AutocorrelationCov = "nonrobust",
        design: BootstrapDesign = "recursive",
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PreparedTest[RobustTestResults]:
        """Test for autocorrelated error terms at lags 1 to `h`, by the Breusch-Godfrey test.

        Parameters
        ----------
        h : int, default 4
            The longest lag that is tested.
        bootstrap : {"wild", "double", "iid", None}, default "wild"
            The source of the p-value: the wild bootstrap, the fast double wild bootstrap, the iid
            bootstrap, or the asymptotic distribution (None or "asymptotic").
        kind : {"lm", "lr", "wald", "f"}, default "lm"
            The form of the statistic. "f" is the F approximation of Rao (1973).
        cov : {"nonrobust", "white", "HC0", "HC1", "HC2", "HC3", "pooled"}, default "nonrobust"
            The covariance matrix in the statistic. All but the default need ``kind="lm"``. "pooled"
            is this library's own, and needs a wild bootstrap; see the Notes.
        design : {"recursive", "fixed"}, default "recursive"
            Whether the bootstrap generates the series recursively, or keeps the observed
            regressors.
        signif : float, default 0.05
            The significance level.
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
        RobustTestResults
            It has `test_statistic`, `df`, `pvalue`, `pvalue_asymptotic`, `size_asymptotic`,
            `conclusion` and `caution`.

        Notes
        -----
        The null hypothesis is that the error terms are uncorrelated at lags 1 to h. The residuals
        are regressed on the model's regressors and on h of their own lags. With S_0 and S_1 the
        residual covariance matrices without and with those lags::

            LM = T (K - tr(S_0^-1 S_1))

        For iid error terms, LM is asymptotically chi-square with K^2 h degrees of freedom. Under
        heteroskedasticity it is not, and the test needs a wild bootstrap (Ahlgren and Catani 2012)
        or a sandwich `cov`.

        The wild bootstrap test can still reject too often if a few observations have very large
        residuals, as after a variance break in a short sample. The result then has a `caution`, and
        you should use ``cov="pooled"``.

        The pooled covariance matrix is this library's own. It is not published, and is supported by
        simulations rather than by a proof. It gives each observation one variance factor for all
        equations. With it, `pvalue_asymptotic` and `size_asymptotic` are those of the nonrobust LM
        test.

        References
        ----------
        Ahlgren, N. and Catani, P. (2012). Wild bootstrap tests for autocorrelation in vector
        autoregressive models. Hanken School of Economics Working Paper 562.

        Breusch, T. S. (1978). Testing for autocorrelation in dynamic linear models. Australian
        Economic Papers 17, 334-355.

        Godfrey, L. G. (1978). Testing for higher order serial correlation in regression equations
        when the regressors include lagged dependent variables. Econometrica 46, 1303-1310.

        Rao, C. R. (1973). Linear Statistical Inference and Its Applications. Second edition. Wiley.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> test = RobustVAR(data).fit(3).lm_autocorr(4, rng=0)
        >>> print(f"asymptotic p = {test.pvalue_asymptotic:.3f}, bootstrap: {test.conclusion}")
        asymptotic p = 0.009, bootstrap: fail to reject
        """
        hypothesis = lm_test(self._estimator, h, kind, cov, design)
        draws = DrawOptions(reps, weights, rng, n_jobs, progress).chosen(
            "bootstrap", bootstrap, BOOTSTRAPS
        )
        return plan_lm(hypothesis, self._sample, draws, signif)

    @hypothesis_test
    def test_whiteness(
        self,
        nlags: int = 10,
        signif: float = 0.05,
        adjusted: bool = False,
        *,
        bootstrap: HypothesisBootstrap | None = None,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PreparedTest[autocorrelation.WhitenessTestResults]:
        """Test for autocorrelated error terms, by the portmanteau test.

        Parameters
        ----------
        nlags : int, default 10
            The longest lag that is tested. It must be large enough to leave positive degrees of
            freedom; in a VAR, it must exceed the lag order.
        signif : float, default 0.05
            The significance level.
        adjusted : bool, default False
            Whether to apply the small-sample adjustment.
        bootstrap : {None, "wild", "double", "iid"}, default None
            The source of the p-value: the asymptotic distribution (None or "asymptotic"), the wild
            bootstrap, the fast double wild bootstrap, or the iid bootstrap.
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
        RobustTestResults
            It has `test_statistic`, `df`, `pvalue`, `pvalue_asymptotic`, `conclusion` and
            `caution`.

        Notes
        -----
        The null hypothesis is that the error terms are uncorrelated at lags 1 to h, where h is
        `nlags`. With C_j the residuals' autocovariance matrix at lag j::

            Q = T sum_j tr(C_j' C_0^-1 C_j C_0^-1)

        The adjusted statistic multiplies term j by T / (T - j). In a VAR(p) with iid error terms, Q
        is approximately chi-square with K^2 (h - p) degrees of freedom, if h is large. An
        unrestricted VECM of rank r has K^2 (h - p + 1) - K r degrees of freedom.

        Under heteroskedasticity the asymptotic test is not valid, so pass ``bootstrap="wild"``. To
        test a few lags only, use `lm_autocorr`.

        References
        ----------
        Hosking, J. R. M. (1980). The multivariate portmanteau statistic. Journal of the American
        Statistical Association 75, 602-608.

        Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4)
        >>> test = res.test_whiteness(12, bootstrap="wild", rng=0)
        >>> print(f"Q = {test.test_statistic:.1f}, df = {test.df}")
        Q = 59.4, df = 32
        """
        validation.flag("adjusted", adjusted)
        df = self._whiteness_df(validation.integer("nlags", nlags, 1))
        hypothesis = autocorrelation.Portmanteau(self._estimator, nlags, bool(adjusted), df)
        draws = DrawOptions(reps, weights, rng, n_jobs, progress).chosen(
            "bootstrap", bootstrap, BOOTSTRAPS
        )
        return plan_portmanteau(hypothesis, self._sample, draws, signif)

    @hypothesis_test
    def lm_arch(
        self,
        h: int = 2,
        kind: ArchKind = "multivariate",
        bootstrap: Literal["iid", "asymptotic"] | None = None,
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PreparedTest[RobustTestResults]:
        """Test for ARCH in the error terms at lags 1 to `h`.

        Parameters
        ----------
        h : int, default 2
            The longest lag that is tested.
        kind : {"multivariate", "univariate", "combined"}, default "multivariate"
            "multivariate" is one test of all squares and cross-products. "univariate" is a test for
            each equation. "combined" takes the largest of the univariate statistics, and keeps its
            power when there are many variables.
        bootstrap : {None, "iid"}, default None
            The source of the p-value: the asymptotic distribution (None or "asymptotic"), or the
            iid bootstrap.
        signif : float, default 0.05
            The significance level.
        reps : int, default 999
            The number of bootstrap replications.
        weights : {"rademacher", "normal", "mammen"}, default "rademacher"
            It has no effect, because this test has no wild bootstrap.
        rng : int or numpy.random.Generator, optional
            The seed. One seed gives the same result for any `n_jobs`.
        n_jobs : int, optional
            The number of threads. Pass -1 to use every core.
        progress : bool, optional
            Whether to show a progress bar. By default it appears for long, interactive work.

        Returns
        -------
        RobustTestResults or EquationTestResults
            It has `test_statistic`, `df`, `pvalue` and `conclusion`. The univariate test returns an
            `EquationTestResults`, with an entry for each equation.

        Notes
        -----
        The null hypothesis is that the error terms have no ARCH. The n = K (K + 1) / 2 squares and
        cross-products of the residuals are regressed on a constant and h of their own lags. With
        S_0 and S_1 the residual covariance matrices of that regression without and with the lags::

            LM = (T - h) (n - tr(S_0^-1 S_1))

        LM is asymptotically chi-square with n^2 h degrees of freedom. The univariate test has
        n = 1, so that LM is T - h times the R-squared. The asymptotic p-value of the combined test
        treats the K univariate statistics as independent, which is conservative.

        With fat tails the asymptotic test may not have the correct size, so pass
        ``bootstrap="iid"``. A wild bootstrap would keep the ARCH in its samples, and is not
        offered. A variance break also makes this test reject. To tell a break from ARCH, use
        `test_constant_variance`.

        References
        ----------
        Catani, P. and Ahlgren, N. (2017). Combined Lagrange multiplier test for ARCH in vector
        autoregressive models. Econometrics and Statistics 1, 62-84.

        Engle, R. F. (1982). Autoregressive conditional heteroscedasticity with estimates of the
        variance of United Kingdom inflation. Econometrica 50, 987-1007.

        Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4)
        >>> test = res.lm_arch(2)
        >>> print(f"LM = {test.test_statistic:.1f}, df = {test.df}, {test.conclusion}")
        LM = 105.0, df = 18, reject
        """
        options = DrawOptions(reps, weights, rng, n_jobs, progress)
        return plan_arch(
            self._record, h, kind, options.chosen("bootstrap", bootstrap, (None, "iid")), signif
        )

    @hypothesis_test
    def test_constant_variance(
        self,
        *,
        signif: float = 0.05,
        reps: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PreparedTest[VarianceTestResults]:
        """Test for a break in the error variances, allowing for stationary GARCH.

        Parameters
        ----------
        signif : float, default 0.05
            The significance level.
        reps : int, default 999
            The number of bootstrap replications.
        rng : int or numpy.random.Generator, optional
            The seed. One seed gives the same result for any `n_jobs`.
        n_jobs : int, optional
            The number of threads. Pass -1 to use every core.
        progress : bool, optional
            Whether to show a progress bar. By default it appears for long, interactive work.

        Returns
        -------
        VarianceTestResults
            It has `test_statistic`, `pvalue` and `conclusion`. `shift_date` is the most likely date
            of a break, and `ratio` is its effect on each standard deviation.

        Notes
        -----
        This test is the library's own. It is not published, and is supported by simulations rather
        than by a proof.

        The null hypothesis is that the unconditional variances are constant. The sample is split
        into 20 blocks. For each variable i, take the logarithm of the mean absolute residual in
        each block. Let F_ij be the F ratio that compares those values before block j with those
        after it. The statistic is::

            S = max_j sum_i F_ij

        Persistent GARCH raises both the numerator and the denominator of F_ij, whereas a break
        raises only the numerator. The null distribution is simulated from a stationary GARCH(1, 1)
        model (Bollerslev 1986) for each variable. There is no asymptotic p-value.

        The test needs at least 60 observations. It looks for one permanent change, and can miss a
        volatile period in the middle of the sample. `variance_profile` shows such a period.

        References
        ----------
        Bollerslev, T. (1986). Generalized autoregressive conditional heteroskedasticity. Journal of
        Econometrics 31, 307-327.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4)
        >>> print(res.test_constant_variance(rng=0).conclusion)
        fail to reject
        """
        return plan_constant_variance(
            self._record, DrawOptions(reps, "rademacher", rng, n_jobs, progress), signif
        )

    @hypothesis_test
    def test_stability(
        self,
        kind: Literal["sup-wald", "cusum", "eigenvalues"] | None = None,
        bootstrap: Literal["wild", "double"] = "wild",
        *,
        trim: float = 0.15,
        signif: float = 0.05,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PreparedTest[StabilityTestResults]:
        """Test that the coefficients are constant over time, allowing for heteroskedasticity.

        Parameters
        ----------
        kind : {None, "sup-wald", "cusum", "eigenvalues"}, default None
            The test to run. "eigenvalues" is for a VECM of positive rank. By default all tests that
            apply are run, and the result's own statistic and p-value are those of "sup-wald".
        bootstrap : {"wild", "double"}, default "wild"
            The source of the p-values: the wild bootstrap, or the fast double wild bootstrap.
        trim : float, default 0.15
            The fraction of the sample at each end in which no break is considered. It is at least
            0.05 and below 0.5. The eigenvalue test trims only the start, and the CUSUM test trims
            nothing.
        signif : float, default 0.05
            The significance level.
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
        StabilityTestResults
            It has `pvalue`, `conclusion`, `break_date` and `plot`. Its `table` has a row for each
            test.

        Notes
        -----
        The null hypothesis is that the coefficients are constant. The statistics are::

            sup-wald     max_t W_t
            cusum        max_t,i abs(e_i1 + ... + e_it) / sqrt(e_i1^2 + ... + e_iT^2)
            eigenvalues  max_t,i (t / sqrt(T)) sqrt(l_iT) abs(x_it - x_iT)

        W_t is a score statistic for a break at date t in the constant, the trend, the lag
        coefficients and α, given β (Andrews 1993). At most 100 dates are tried. Its covariance
        matrix gives each observation one variance factor for all equations, and is this library's
        own.

        e_it is the centred residual of equation i (Ploberger and Krämer 1992). l_it is Johansen's
        eigenvalue i, estimated from the first t observations, and x_it is log(l_it / (1 - l_it))
        (Hansen and Johansen 1999).

        The asymptotic distributions need a constant variance, and would mistake a variance break
        for a break in the coefficients. All p-values therefore come from a recursive wild bootstrap
        (Hansen 2000; Cavaliere and Taylor 2006). It can reject too often if there are many
        regressors for the sample size. Then use ``bootstrap="double"``.

        References
        ----------
        Andrews, D. W. K. (1993). Tests for parameter instability and structural change with unknown
        change point. Econometrica 61, 821-856.

        Cavaliere, G. and Taylor, A. M. R. (2006). Testing for a change in persistence in the
        presence of a volatility shift. Oxford Bulletin of Economics and Statistics 68, 761-781.

        Hansen, B. E. (2000). Testing for structural change in conditional models. Journal of
        Econometrics 97, 93-115.

        Hansen, H. and Johansen, S. (1999). Some tests for parameter constancy in cointegrated
        VAR-models. Econometrics Journal 2, 306-333.

        Ploberger, W. and Krämer, W. (1992). The CUSUM test with OLS residuals. Econometrica 60,
        271-285.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> test = RobustVAR(data).fit(2).test_stability(reps=199, rng=0)
        >>> print(list(test.tests), f"sup-Wald = {test.test_statistic:.1f}")
        ['sup-wald', 'cusum'] sup-Wald = 28.0
        """
        scheme = validation.choice("bootstrap", bootstrap, WILD)
        draws = DrawOptions(reps, weights, rng, n_jobs, progress).bootstrap(scheme)
        return plan_stability(self._record, kind, trim, draws, signif)

    def find_outliers(self, threshold: float = 5.0) -> ResultsTable:
        """Find the dates whose residuals are far larger than those around them.

        Parameters
        ----------
        threshold : float, default 5.0
            The number of standard deviations from which one series has an outlier. It is raised a
            little for several series, so that normal error terms exceed it just as seldom.

        Returns
        -------
        ResultsTable
            A DataFrame with a row for each outlying date, which may have no rows. `size` is in
            standard deviations, and `series` names the series that is most affected. The columns
            ``shock[name]`` hold the outlier in the units of each series. Pass the table to the
            model as ``outliers=``. Dates that already have a dummy are not listed, but keep
            their dummies in that new model.

        See Also
        --------
        diagnose : Tell outliers from GARCH and from a variance break.

        Notes
        -----
        This rule is the library's own. It is not published, and is supported by simulations.

        The search uses the residuals e_t of the unrestricted VAR in levels, so the rank and any
        restrictions play no part. With h_t the leverage and S a robust covariance matrix::

            u_t = e_t / sqrt(1 - h_t),   a = S^-1 u_t,   size = a'u_t / s

        Here s is a robust standard deviation of a'u. It is the largest of those from the whole
        sample, from the 15 observations before t, and from the 15 after t. It also rises after a
        large residual, as in an ARCH model. A volatile period therefore holds no outliers.

        One outlier hides the next, because it becomes a regressor. So every suspect first gets a
        dummy, and the dummies that prove too small are then removed. A date next to a very large
        outlier needs only about two thirds of the usual size.

        Error terms with heavy tails, such as daily returns, have many large residuals. Model them
        with ``fit_volatility(dist="t")``, and keep dummies for events that you can name.

        References
        ----------
        Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer.

        Examples
        --------
        >>> import numpy as np
        >>> from vecm_garch import RobustVAR
        >>> data = np.random.default_rng(0).standard_normal((200, 2))
        >>> data[180:182, 0] = -15, 12
        >>> found = RobustVAR(data).fit(1).find_outliers()
        >>> found.index.tolist()
        [180, 181]
        >>> res = RobustVAR(data, outliers=found).fit(1)
        """
        results: Any = self
        if self._source:  # after append or apply, the search needs a fit on all the data
            results = results._refit(self.model._new)
        return find_outliers(results._record, threshold)

    def variance_profile(self) -> VarianceProfile:
        """Return the variance profile, which shows when the residuals were most volatile.

        Returns
        -------
        VarianceProfile
            Its `table` holds, for each date, the fraction of each variable's sum of squared
            residuals that has accrued. It has `plot` and `summary`.

        See Also
        --------
        test_constant_variance : Test for a variance break.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4)
        >>> profile = res.variance_profile()
        >>> print(f"{profile.table['tbilrate'].iloc[99]:.0%} in the first half of the sample")
        83% in the first half of the sample
        """
        return VarianceProfile(self.resid_frame)

    def test_variance_causality(
        self, caused: Any, causing: Any = None, *, variance_break: bool = True, signif: float = 0.05
    ) -> RobustTestResults:
        """Test that the past of `causing` does not help to predict the variance of `caused`.

        Parameters
        ----------
        caused : str, int or list
            The names or positions of the series that may be caused.
        causing : str, int or list, optional
            The series that may cause them. By default, all the other series.
        variance_break : bool, default True
            Whether to remove one variance break from each series first. A break that the series
            share would otherwise look like causality. False gives the test as it was published.
        signif : float, default 0.05
            The significance level.

        Returns
        -------
        RobustTestResults
            The result, with `test_statistic`, `df`, `pvalue`, `conclusion` and ``summary()``.

        Notes
        -----
        This is the LM test of Hafner and Herwartz (2006b). It fits a GARCH(1, 1) model to each
        series of residuals separately, so it needs no model of the correlations. Under the
        alternative, the variance of a caused series also depends on the last squared residual and
        the last variance of each causing series. The statistic is T R^2 from a regression of e_t^2
        / h_t - 1 on those terms and on the scores of the GARCH model. It is asymptotically
        chi-square, with two degrees of freedom for each pair of a causing and a caused series.

        The removal of a break follows the advice of van Dijk, Osborn and Sensier (2005). It costs
        some power. The test needs residuals without autocorrelation, and at least 100 observations.

        References
        ----------
        Hafner, C. M. and Herwartz, H. (2006b). A Lagrange multiplier test for causality in
        variance. Economics Letters 93, 137-141.

        van Dijk, D., Osborn, D. R. and Sensier, M. (2005). Testing for causality in variance in the
        presence of breaks. Economics Letters 89, 193-199.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> fit = RobustVAR(data).fit(3)
        >>> fit.test_variance_causality(caused="tbilrate", causing="infl").df
        2
        """
        return variance_causality(self._resid, self.names, caused, causing, variance_break, signif)
