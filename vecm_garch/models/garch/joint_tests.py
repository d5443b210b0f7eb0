"""The hypothesis tests of a joint fit."""

from typing import Any, Literal

import numpy as np

from vecm_garch.bootstrap.resampling import Seed
from vecm_garch.causality import granger
from vecm_garch.causality.from_estimates import wald_outcome, with_sample_judged
from vecm_garch.causality.persistence import with_unit_root_caution
from vecm_garch.cointegration.methodology import ASSUMED_KNOWN
from vecm_garch.core import constraints, validation
from vecm_garch.core.linalg import Array, null_space
from vecm_garch.core.notes import Note
from vecm_garch.core.options import ArchKind, SpilloverMethod
from vecm_garch.diagnostics.standardised import portmanteau
from vecm_garch.inputs.append_apply import NOT_ESTIMATED_HERE
from vecm_garch.models.garch.joint_dynamics import JointDynamics
from vecm_garch.models.garch.linear_results import LinearResults
from vecm_garch.reporting.results import HypothesisOutcome, RobustTestResults

UNRESTRICTED = (
    "This test uses the unrestricted least-squares estimates. The volatility model and any "
    "restrictions of the joint fit play no part."
)


class JointTests(JointDynamics):
    """A fit in two steps leaves the tests of the mean to the mean's own fit and its bootstrap."""

    beta: Array
    det_coef_coint: Array

    def _wald_test(self, outcome: HypothesisOutcome, title: str, null: str) -> RobustTestResults:
        covariance = "the inverse of the observed information"
        if self.cov_type == "robust":
            covariance = "the sandwich covariance of Bollerslev and Wooldridge (1992)"
        methodology = f"This is a Wald test in the {self._title}, with {covariance}."
        return RobustTestResults(outcome, title, null, methodology=methodology)

    def _check_estimated_here(self) -> None:
        if self._source:
            raise ValueError(NOT_ESTIMATED_HERE)

    def test_causality(
        self,
        caused: Any,
        causing: Any = None,
        *,
        signif: float = 0.05,
        reps: int = 999,
        rng: Seed = None,
    ) -> RobustTestResults:
        """Test that `causing` does not Granger-cause `caused` in the mean.

        Parameters
        ----------
        caused : str, int or list
            The names or positions of the series that may be caused.
        causing : str, int or list, optional
            The series that may cause them. By default, all the other series.
        signif : float, default 0.05
            The significance level.
        reps : int, default 999
            The number of replications, if the test is a bootstrap test.
        rng : int or numpy.random.Generator, optional
            Their seed.

        Returns
        -------
        RobustTestResults
            The result, with `test_statistic`, `df`, `pvalue`, `conclusion` and ``summary()``.

        Notes
        -----
        The null hypothesis is that the lags of `causing` have zero coefficients in the equations of
        `caused` (Granger 1969). For a VAR that is estimated in one step, the test is a Wald test of
        the joint estimates, with a chi-square distribution. Under strong GARCH it has more power
        than a test of the least-squares estimates.

        Otherwise the test is the wild bootstrap Wald test of the least-squares estimates, with the
        HC3 covariance. For a VECM, it has one extra lag (Toda and Yamamoto 1995), because a Wald
        test of alpha beta' need not be chi-square. To test only the short-run coefficients or
        alpha, use `wald_test`.

        References
        ----------
        Granger, C. W. J. (1969). Investigating causal relations by econometric models and
        cross-spectral methods. Econometrica 37, 424-438.

        Toda, H. Y. and Yamamoto, T. (1995). Statistical inference in vector autoregressions with
        possibly integrated processes. Journal of Econometrics 66, 225-250.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> joint = RobustVAR(data.diff().dropna()).fit_joint("ccc", maxlags=1)
        >>> joint.test_causality(caused="tbilrate", causing="infl").df
        1
        """
        self._check_estimated_here()
        first = self._first
        if first._beta is not None or self._is_two_step:
            test = first.test_causality if first._beta is None else first.test_granger_causality
            result = test(
                caused, causing, signif=signif, cov="HC3", bootstrap="wild", reps=reps, rng=rng
            )
            result.notes.append(UNRESTRICTED)
            return result
        if not first.k_ar:
            raise ValueError("A VAR without lags has no Granger causality to test. Raise maxlags.")
        caused, causing = granger.series_groups(first.names, "caused", caused, "causing", causing)
        n_fixed = len(first._sample.terms.unrestricted)
        R = granger.granger_restrictions(
            first.neqs, n_fixed, first.k_ar, first.k_ar, caused, causing
        )
        places = R.argmax(axis=1)
        fixed = "The fit's restrictions fix one of these coefficients at another value than zero."
        outcome = wald_outcome(
            self._values[places], self._cov[np.ix_(places, places)], signif, fixed
        )
        outcome = with_sample_judged(outcome, self.nobs, self.df_model)
        outcome = with_unit_root_caution(
            outcome, first._sample, caused, causing, "Use `fit().test_causality(extra_lags=1)`."
        )
        causing_names = [first.names[i] for i in causing]
        caused_names = [first.names[i] for i in caused]
        null = granger.group_in_words(causing_names, caused_names, "Granger-cause")
        return self._wald_test(outcome, "Granger causality Wald test", null)

    def _on_each_vector(self, H: Any) -> tuple[Array, Array]:
        """Return R and q of the restrictions R β = q that every cointegrating vector obeys."""
        names = self._first.beta_names
        if isinstance(H, str):
            return constraints.parse(H, names)
        if hasattr(H, "keys"):
            H = validation.reordered(
                "H", H, names if len(H) == len(names) else names[: self._first.neqs], 0
            )
        H = validation.finite_array("H", H)
        H = H[:, None] if H.ndim == 1 else H
        if H.ndim != 2 or len(H) not in (self._first.neqs, len(names)):
            raise ValueError(f"H must have a row for each series, or for each of {names}.")
        R = np.pad(null_space(H.T).T, ((0, 0), (0, len(names) - len(H))))
        return R, np.zeros(len(R))

    def test_beta(
        self, H: Any, *, signif: float = 0.05, reps: int = 999, rng: Seed = None
    ) -> RobustTestResults:
        """Test linear restrictions that hold in every cointegrating vector of a VECM.

        Parameters
        ----------
        H : str or array_like
            Text such as ``"spot + futures = 0"``, or the matrix H of β = Hφ. If H has rows for the
            series only, the deterministic terms stay unrestricted.
        signif : float, default 0.05
            The significance level.
        reps : int, default 999
            The number of replications, if the test is a bootstrap test.
        rng : int or numpy.random.Generator, optional
            Their seed.

        Returns
        -------
        RobustTestResults
            The result, with `test_statistic`, `df`, `pvalue`, `conclusion` and ``summary()``.

        Notes
        -----
        After a fit in one step, this is a Wald test of the normalised β, with the sandwich
        covariance of Bollerslev and Wooldridge (1992). It is asymptotically chi-square if the rank
        and the volatility model are correct. Unlike a likelihood ratio test, it depends on the
        normalisation, so normalise on series that clearly enter the relations. After a fit in two
        steps, it is the wild bootstrap likelihood ratio test of Boswijk, Cavaliere, Rahbek and
        Taylor (2016).

        References
        ----------
        Bollerslev, T. and Wooldridge, J. M. (1992). Quasi-maximum likelihood estimation and
        inference in dynamic models with time-varying covariances. Econometric Reviews 11, 143-172.

        Boswijk, H. P., Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2016). Inference on
        co-integration parameters in heteroskedastic vector autoregressions. Journal of Econometrics
        192, 64-85.

        Examples
        --------
        >>> import numpy as np
        >>> from vecm_garch import RobustVECM, CCCProcess, montecarlo as mc
        >>> errors = CCCProcess([0.1, 0.1], 0.2 * np.eye(2), 0.7 * np.eye(2), np.eye(2))
        >>> prices = mc.VECMProcess([-0.2, 0.1], [1, -1], errors=errors).simulate(800, rng=0)
        >>> joint = RobustVECM(prices, k_ar_diff=0, deterministic="ci").fit_joint("ccc")
        >>> joint.test_beta("y1 + y2 = 0").conclusion
        'fail to reject'
        """
        self._check_estimated_here()
        first = self._first
        if first._beta is None or not first.coint_rank:
            raise ValueError("Only the joint fit of a VECM with a rank of at least one has a beta.")
        if self._is_two_step:
            return first.test_beta(H, signif=signif, reps=reps, rng=rng)
        R, q = self._on_each_vector(H)
        beta = np.vstack([self.beta, self.det_coef_coint])
        is_free = np.vstack([self.stderr_beta, self.stderr_det_coef_coint]).T.ravel() != 0
        block = slice(first._params.size, self._n_mean)
        slopes = np.kron(np.eye(first.coint_rank), R)[:, is_free]
        impossible = (
            "This hypothesis contradicts the normalisation of beta, or the restrictions of the "
            "fit. Normalise on other series with fit_joint(normalize=...)."
        )
        gaps = (beta.T @ R.T - q).ravel()
        outcome = wald_outcome(
            gaps, slopes @ self._cov[block, block] @ slopes.T, signif, impossible
        )
        outcome = with_sample_judged(outcome, self.nobs, self.df_model)
        outcome = outcome.with_notes(Note("method", ASSUMED_KNOWN))
        null = f"{constraints.describe(R, q, first.beta_names)} in each cointegrating vector"
        return self._wald_test(outcome, "Wald test of restrictions on beta", null)

    def test_spillover(
        self,
        source: Any = None,
        target: Any = None,
        *,
        caused: Any = None,
        causing: Any = None,
        method: SpilloverMethod = "score",
        signif: float = 0.05,
    ) -> RobustTestResults:
        """Test that the past of `source` does not affect the variance of `target`.

        The positional order is (causing, caused), which is the reverse of the Granger causality
        test. Use keywords to avoid a mistake.

        Parameters
        ----------
        source : str, int or list, optional
            The names or positions of the series that the spillover comes from. By default all
            series.
        target : str, int or list, optional
            The names or positions of the series whose variance is affected. By default all series.
            With both defaults, the null hypothesis is that the matrices are diagonal.
        caused : str, int or list, optional
            Another name for `target`, as in the Granger causality test.
        causing : str, int or list, optional
            Another name for `source`, as in the Granger causality test.
        method : {"score", "wald"}, default "score"
            The robust score test, or the Wald test, which rejects far too often.
        signif : float, default 0.05
            The significance level.

        Returns
        -------
        RobustTestResults
            The result, with `test_statistic`, `pvalue`, `df`, `conclusion` and ``summary()``.

        Notes
        -----
        The model must be a full BEKK or an extended CCC model. The null hypothesis is that the
        entries [i, j] of A, G and B are zero, for each target i and each other series j among the
        sources.

        The score test (White 1982) fits the model under the null hypothesis, so it does not depend
        on which local maximum this fit found. Let s1_t be the scores of the free parameters, s2_t
        those of the tested parameters, and J the information matrix. The statistic is::

            LM = (sum_t u_t)' (sum_t u_t u_t')^-1 (sum_t u_t),  u_t = s2_t - J21 J11^-1 s1_t.

        It is asymptotically chi-square, with one degree of freedom for each tested parameter. The
        shocks need not be normal. For a Gaussian BEKK model, J is the mean of the observed and the
        expected information. Otherwise J is the observed information. This choice is the library's
        own, and rests on simulations.

        The series must have ARCH, which ``lm_arch`` of the VAR or VECM tests. The score test may
        need a few thousand observations to detect a spillover. The Wald test depends on one of
        several local maxima, and in a BEKK model it can reject half of all true null hypotheses.

        In a joint fit, the mean model is also estimated again under the null hypothesis.

        References
        ----------
        White, H. (1982). Maximum likelihood estimation of misspecified models. Econometrica 50,
        1-25.

        Examples
        --------
        >>> import numpy as np
        >>> from vecm_garch import BEKKProcess, RobustVAR
        >>> arch = [[0.3, 0.3], [0.0, 0.3]]  # shocks in y2 raise the variance of y1
        >>> data = BEKKProcess(np.eye(2), arch, 0.8 * np.eye(2)).simulate(2000, rng=0)
        >>> joint = RobustVAR(data).fit_joint("bekk", maxlags=1, search="single")
        >>> joint.test_spillover(causing="y2", caused="y1").conclusion
        'reject'
        """
        if not isinstance(self.volatility, LinearResults):
            raise ValueError(
                "A DCC model has no spillovers to test. Use test_variance_causality()."
            )
        return self.volatility.test_spillover(
            source, target, caused=caused, causing=causing, method=method, signif=signif
        )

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
        >>> fit = RobustVAR(data).fit_joint("ccc", 3, method="two-step")
        >>> fit.test_variance_causality(caused="tbilrate", causing="infl").df
        2
        """
        return self.volatility.test_variance_causality(
            caused, causing, variance_break=variance_break, signif=signif
        )

    def test_normality(self, signif: float = 0.05) -> RobustTestResults:
        """Test that the standardised residuals are normally distributed.

        Parameters
        ----------
        signif : float, default 0.05
            The significance level.

        Returns
        -------
        RobustTestResults
            The joint test. Its `table` has the skewness, the kurtosis and the test of each series.

        Notes
        -----
        The test of Doornik and Hansen (2008) transforms the skewness and the kurtosis of each
        series to standard normal variables. The sum of their squares is asymptotically chi-square
        with 2K degrees of freedom. A rejection does not invalidate Gaussian quasi-maximum
        likelihood with robust standard errors. It does speak against normal intervals and a
        Gaussian value at risk.

        References
        ----------
        Doornik, J. A. and Hansen, H. (2008). An omnibus test for univariate and multivariate
        normality. Oxford Bulletin of Economics and Statistics 70, 927-939.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> joint = RobustVAR(data.diff().dropna()).fit_joint("ccc", maxlags=1)
        >>> joint.test_normality().conclusion
        'reject'
        """
        return self.volatility.test_normality(signif)

    def lm_arch(
        self,
        h: int = 2,
        kind: ArchKind = "multivariate",
        *,
        signif: float = 0.05,
        bootstrap: Literal["iid", "asymptotic"] | None = None,
        reps: int = 999,
        rng: Seed = None,
    ) -> RobustTestResults:
        """Test the standardised residuals for remaining ARCH.

        Parameters
        ----------
        h : int, default 2
            The number of lags in the test regression.
        kind : {"multivariate", "univariate", "combined"}, default "multivariate"
            "multivariate" tests all squares and cross products together. "univariate" tests each
            series on its own. "combined" takes the largest of the univariate statistics (Catani and
            Ahlgren 2017).
        signif : float, default 0.05
            The significance level.
        bootstrap : {None, "iid", "asymptotic"}, default None
            Whether the p-value comes from resampling the standardised residuals, or from the
            chi-square distribution.
        reps : int, default 999
            The number of replications, if the test is a bootstrap test.
        rng : int or numpy.random.Generator, optional
            Their seed.

        Returns
        -------
        RobustTestResults
            The result, with `test_statistic`, `pvalue`, `df`, `conclusion` and ``summary()``.

        Notes
        -----
        The null hypothesis is that the standardised residuals z_t have no ARCH. The LM test (Engle
        1982; Lütkepohl 2005) regresses vech(z_t z_t'), or one squared residual, on a constant and h
        of its own lags. The statistic is (T - h) R^2, summed over the equations. It is compared
        with a chi-square distribution, which has h K^2 (K + 1)^2 / 4 degrees of freedom in the
        multivariate test and h in a univariate test.

        This distribution ignores that the volatility model was estimated, so the test is
        conservative when the shocks are Gaussian. With fat tails it rejects too often, and the
        result then says so. ``bootstrap="iid"`` resamples the standardised residuals, and allows
        for fat tails. If the test rejects, try more lags or ``asymmetric=True``.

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
        >>> joint = RobustVAR(data.diff().dropna()).fit_joint("ccc", maxlags=1)
        >>> joint.lm_arch(2).df
        18
        """
        return self.volatility.lm_arch(
            h, kind, signif=signif, bootstrap=bootstrap, reps=reps, rng=rng
        )

    def test_whiteness(
        self, nlags: int = 10, squared: bool = True, *, signif: float = 0.05
    ) -> RobustTestResults:
        """Test the standardised residuals, or their squares, for autocorrelation.

        Parameters
        ----------
        nlags : int, default 10
            The largest lag to test.
        squared : bool, default True
            Whether to test the sum of the squared standardised residuals (Ling and Li 1997), which
            checks the volatility model. False tests the standardised residuals themselves (Hosking
            1980), which checks the mean model.
        signif : float, default 0.05
            The significance level.

        Returns
        -------
        RobustTestResults
            The result, with `test_statistic`, `pvalue`, `df`, `conclusion` and ``summary()``.

        Notes
        -----
        The null hypothesis is that there is no autocorrelation at lags 1 to h, where h is `nlags`.
        With C_j the autocovariance of the tested series at lag j, the statistic is::

            Q = T^2 sum_j tr(C_j' C_0^-1 C_j C_0^-1) / (T - j).

        It is compared with a chi-square distribution, which has h degrees of freedom for the
        squares and K^2 h otherwise. This distribution assumes iid shocks, and ignores that the
        models were estimated. The test of the squares is therefore conservative. To test the
        residuals of a VAR or VECM, prefer its ``lm_autocorr``.

        References
        ----------
        Hosking, J. R. M. (1980). The multivariate portmanteau statistic. Journal of the American
        Statistical Association 75, 602-608.

        Ling, S. and Li, W. K. (1997). Diagnostic checking of nonlinear multivariate time series
        with multivariate ARCH errors. Journal of Time Series Analysis 18, 447-464.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> joint = RobustVAR(data.diff().dropna()).fit_joint("ccc", maxlags=1)
        >>> joint.test_whiteness(8, squared=False).df
        28
        """
        squared = validation.flag("squared", squared)
        fitted = 0 if squared else self._n_lag_coefficients
        return portmanteau(self.volatility._standard, nlags, squared, signif, fitted)

    @property
    def _n_lag_coefficients(self) -> int:
        """The free coefficients of the lags and of α, which a portmanteau test loses."""
        first = self._first
        is_free = np.asarray(self.mean_bse) != 0
        rank = 0 if first._beta is None else first.coint_rank
        return int(is_free.ravel()[first._lagged].sum() + is_free[:rank].sum())

    def test_constant_correlation(
        self, memory: float = 0.95, *, signif: float = 0.05
    ) -> RobustTestResults:
        """Test constant conditional correlations against the DCC model.

        Parameters
        ----------
        memory : float, default 0.95
            The value of the DCC parameter b under the alternative, between 0 and 1. The test has
            most power when `memory` is near the true b.
        signif : float, default 0.05
            The significance level.

        Returns
        -------
        RobustTestResults
            The result, with `test_statistic`, `pvalue`, `conclusion` and ``summary()``.

        Notes
        -----
        This test is the library's own. It is supported by simulations, and not by a proof. The null
        hypothesis is that a = 0 in the DCC model of Engle (2002).

        Each residual is divided by its conditional standard deviation, and the results are
        decorrelated. The score s_t multiplies their cross products at date t by a weighted sum of
        the earlier cross products, with weights that decay at the rate `memory`. The statistic is::

            z = sum_t s_t / sqrt(sum_t s_t^2).

        It is compared with the upper tail of the standard normal distribution. The denominator
        allows for fat tails. The test uses only the fitted variances, and assumes that their model
        is correct. It has little power in short samples. If it rejects, prefer `DCC` to `CCC`.

        References
        ----------
        Engle, R. F. (2002). Dynamic conditional correlation: a simple class of multivariate
        generalized autoregressive conditional heteroskedasticity models. Journal of Business and
        Economic Statistics 20, 339-350.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> joint = RobustVAR(data.diff().dropna()).fit_joint("ccc", maxlags=1)
        >>> joint.test_constant_correlation().title
        'Robust score test of constant correlation'
        """
        return self.volatility.test_constant_correlation(memory, signif=signif)
