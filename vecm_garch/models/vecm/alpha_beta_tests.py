"""The tests of restrictions on α and β that VECM results offer."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from vecm_garch.bootstrap.engine import DrawOptions
from vecm_garch.bootstrap.prepared_test import PreparedTest, hypothesis_test, preparer
from vecm_garch.bootstrap.resampling import Seed
from vecm_garch.coefficients.fitted import FittedMean
from vecm_garch.cointegration.restrictions.across_vectors import parse_any_restrictions
from vecm_garch.cointegration.restrictions.ivx import plan_ivx
from vecm_garch.cointegration.restrictions.likelihood_ratio import (
    BartlettCorrected,
    LikelihoodRatio,
    RestrictionTestResults,
    plan_likelihood_ratio,
)
from vecm_garch.cointegration.restrictions.linear import MAXITER, Restrictions
from vecm_garch.core import validation
from vecm_garch.core.options import BetaMethod, RestrictionMethod, WildWeights
from vecm_garch.inputs.data import positions

if TYPE_CHECKING:
    from vecm_garch.models.vecm.model import RobustVECM

METHODS = ("wild", "asymptotic", "iid", "double")


class AlphaBetaTests(FittedMean):
    """Likelihood-ratio tests against the unrestricted model of the same rank."""

    model: "RobustVECM"
    _restrictions: Restrictions

    def _read(self, beta: Any, alpha: Any, maxiter: int = MAXITER) -> Restrictions:
        self._check_estimated_here()
        if self._restrictions.text:
            raise ValueError(
                "These results are already restricted. Test all the restrictions together on the "
                "unrestricted fit, with model.fit().test_restrictions(beta=..., alpha=...)."
            )
        names = self._design.level_names
        units = self._design.level_units
        normal = self._restrictions.normal
        conditioning = self.model._conditioning
        return parse_any_restrictions(
            beta, alpha, names, units, self.neqs, normal, maxiter, conditioning
        )

    def _clone(self, model: "RobustVECM", restrictions: Restrictions) -> Any:
        """Fit a model by this fit's estimator."""
        sample = self._sample if model is self.model else model._design().sample(self.k_ar)
        return model._fit(sample, restrictions, self.cov_type)

    def _ratio(self, restrictions: Restrictions, method: str) -> LikelihoodRatio:
        if method != "bartlett":
            return LikelihoodRatio(restrictions)
        model = self.model
        return BartlettCorrected(restrictions, model.deterministic, model.seasons, not model._plain)

    def _plan(
        self, restrictions: Restrictions, method: str, options: DrawOptions, signif: float
    ) -> PreparedTest[RestrictionTestResults]:
        hypothesis = self._ratio(restrictions, method)
        refit = partial(self._clone, self.model, restrictions)
        draws = options.chosen("method", method, (*METHODS, "bartlett"))
        return plan_likelihood_ratio(hypothesis, self._sample, refit, draws, signif)

    def _planned(
        self, restrictions: Restrictions, text: str, method: str, signif: float = 0.05, **given: Any
    ) -> PreparedTest[RestrictionTestResults]:
        """Prepare a test from the keywords of `test_restrictions`; `text` states its null."""
        options = replace(DrawOptions(999, "rademacher", None, None, None), **given)
        return self._plan(replace(restrictions, text=text), method, options, signif)

    @hypothesis_test
    def test_beta(
        self,
        H: Any,
        method: BetaMethod = "wild",
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PreparedTest[RestrictionTestResults]:
        """Test the same linear restrictions on every cointegrating vector, β = Hφ.

        Parameters
        ----------
        H : array_like or str
            The matrix H, with a row for each entry of `beta_names`. If it has rows for the series
            only, the other terms stay unrestricted. Or the restrictions as text in those names,
            such as ``"infl + tbilrate = 0"``.
        method : {"wild", "double", "ivx", "bartlett", "asymptotic", "iid"}, default "wild"
            The source of the p-value. The fast double wild bootstrap, "double", has the most
            accurate size when a few observations have very large residuals. "bartlett" corrects the
            χ² test for short samples, but not for strong GARCH or variance breaks. "ivx" is a
            different test, which does not need exact unit roots. It needs a fully specified β, so H
            must have one column for each cointegrating vector.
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
        RestrictionTestResults
            The test, with `test_statistic`, `df`, `pvalue`, `pvalue_asymptotic`, `conclusion` and
            `caution`. Its attribute `restricted` is the fit under the null hypothesis.

        Notes
        -----
        The null hypothesis is β = Hφ, for a known matrix H with m rows and s columns. With Σ_0 and
        Σ_1 the residual covariance matrices of the restricted and the unrestricted fit of the same
        rank, the statistic is LR = T (log det Σ_0 - log det Σ_1). With iid error terms, LR is
        asymptotically χ² with r (m - s) degrees of freedom. The Bartlett correction divides LR by
        the factor of Johansen (2000). Kurita (2011) studies these tests under GARCH.

        The χ² distribution may be unreliable in short samples and under strong GARCH, and is not
        valid under variance breaks. The wild bootstrap allows for both kinds of heteroskedasticity
        (Boswijk, Cavaliere, Rahbek and Taylor 2016). It draws from the restricted fit. The test
        assumes that the rank is correct and that the error terms are not autocorrelated.

        The likelihood ratio also assumes exact unit roots. If a common trend has a root of 0.97, it
        can reject 40% of true null hypotheses, and the data cannot reveal that (Elliott 1998). The
        IVX test allows for such roots and for heteroskedasticity, but has much less power. Let z =
        H'y, and let x be the common trends. The test asks whether x_{t-1} predicts z_t, given the
        past of z and of the differences. With e_t the residuals of that regression without x::

            w_t = (1 - T^-0.8) w_{t-1} + Δx_t,   s = sum_t w_{t-1} ⊗ e_t,   W = s' V^-1 s

        V is an HC3 covariance matrix of s, and W is asymptotically χ² with r (K - r) degrees of
        freedom (Phillips and Magdalinos 2009; Kostakis, Magdalinos and Stamatogiannis 2015). This
        use of the test in a VECM is the library's own.

        References
        ----------
        Boswijk, H. P., Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2016). Inference on
        co-integration parameters in heteroskedastic vector autoregressions. Journal of Econometrics
        192, 64-85.

        Elliott, G. (1998). On the robustness of cointegration methods when regressors almost have
        unit roots. Econometrica 66, 149-158.

        Johansen, S. (1996). Likelihood-Based Inference in Cointegrated Vector Autoregressive
        Models. Second printing. Oxford University Press.

        Johansen, S. (2000). A Bartlett correction factor for tests on the cointegrating relations.
        Econometric Theory 16, 740-778.

        Kostakis, A., Magdalinos, T. and Stamatogiannis, M. P. (2015). Robust econometric inference
        for stock return predictability. Review of Financial Studies 28, 1506-1553.

        Kurita, T. (2011). Impacts of multivariate GARCH innovations on hypothesis testing for
        cointegrating vectors. Working paper, Faculty of Economics, Fukuoka University.

        Phillips, P. C. B. and Magdalinos, T. (2009). Econometric inference in the vicinity of
        unity. Working paper, Singapore Management University.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> test = res.test_beta("infl + tbilrate = 0", rng=0)
        >>> print(f"{test.test_statistic:.2f}", test.df, test.conclusion)
        3.34 1 fail to reject
        """
        options = DrawOptions(reps, weights, rng, n_jobs, progress)
        restrictions = self._read(H, None)
        if validation.choice("method", method, (*METHODS, "bartlett", "ivx")) != "ivx":
            return self._plan(restrictions, method, options, signif)
        if self.model.exog_coint is not None:
            raise ValueError(
                "method='ivx' needs a fully specified beta, so the cointegrating relations cannot "
                "hold exog_coint. Make those series part of endog, or use method='wild'."
            )
        refit = partial(self._clone, self.model, restrictions)
        return plan_ivx(LikelihoodRatio(restrictions), self._sample, refit, signif)

    @hypothesis_test
    def test_alpha(
        self, A: Any, method: RestrictionMethod = "wild", **options: Any
    ) -> PreparedTest[RestrictionTestResults]:
        """Test the same linear restrictions on every column of α, α = Aψ.

        Parameters
        ----------
        A : array_like or str
            The matrix A, with a row for each series. Or the restrictions as text in the names of
            the series, such as ``"tbilrate = 0"``.
        method : {"wild", "double", "asymptotic", "iid"}, default "wild"
            The source of the p-value: the wild bootstrap, the fast double wild bootstrap, the χ²
            distribution or the iid bootstrap. Only the first two allow for variance breaks.
        **options
            The significance level `signif` (default 0.05), and the bootstrap's `reps` (default
            999), `weights` (default "rademacher"), `rng`, `n_jobs` and `progress`.

        Returns
        -------
        RestrictionTestResults
            The test, with `test_statistic`, `df`, `pvalue`, `pvalue_asymptotic`, `conclusion` and
            `caution`. Its attribute `restricted` is the fit under the null hypothesis.

        Notes
        -----
        The null hypothesis is α = Aψ, for a known matrix A with K rows and m columns. With Σ_0 and
        Σ_1 the residual covariance matrices of the restricted and the unrestricted fit of the same
        rank, the statistic is LR = T (log det Σ_0 - log det Σ_1). With iid error terms, LR is
        asymptotically χ² with r (K - m) degrees of freedom.

        The χ² distribution may be unreliable in short samples and under strong GARCH, and is not
        valid under variance breaks. The wild bootstrap allows for both kinds of heteroskedasticity
        (Boswijk, Cavaliere, Rahbek and Taylor 2016). It draws from the restricted fit. The test
        assumes that the rank is correct and that the error terms are not autocorrelated.

        References
        ----------
        Boswijk, H. P., Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2016). Inference on
        co-integration parameters in heteroskedastic vector autoregressions. Journal of Econometrics
        192, 64-85.

        Johansen, S. (1996). Likelihood-Based Inference in Cointegrated Vector Autoregressive
        Models. Second printing. Oxford University Press.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> test = res.test_alpha("tbilrate = 0", rng=0)
        >>> print(f"{test.test_statistic:.2f}", test.df, test.conclusion)
        4.87 1 fail to reject
        """
        return preparer(self.test_restrictions)(None, A, method, **options)

    @hypothesis_test
    def test_weak_exogeneity(
        self,
        names: Any,
        method: RestrictionMethod = "wild",
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PreparedTest[RestrictionTestResults]:
        """Test that some series do not adjust to the cointegrating relations.

        Parameters
        ----------
        names : str, int or list
            The names or the positions of the series.
        method : {"wild", "double", "asymptotic", "iid"}, default "wild"
            The source of the p-value: the wild bootstrap, the fast double wild bootstrap, the χ²
            distribution or the iid bootstrap. Only the first two allow for variance breaks.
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
        RestrictionTestResults
            The test, with `test_statistic`, `df`, `pvalue`, `pvalue_asymptotic`, `conclusion` and
            `caution`. Its attribute `restricted` is the fit under the null hypothesis.

        Notes
        -----
        The null hypothesis is that the rows of α for these n series are zero. The series are then
        weakly exogenous for β. With Σ_0 and Σ_1 the residual covariance matrices of the restricted
        and the unrestricted fit of the same rank, the statistic is LR = T (log det Σ_0 - log det
        Σ_1). With iid error terms, LR is asymptotically χ² with n r degrees of freedom.

        The χ² distribution may be unreliable in short samples and under strong GARCH, and is not
        valid under variance breaks. The wild bootstrap allows for both kinds of heteroskedasticity
        (Boswijk, Cavaliere, Rahbek and Taylor 2016). It draws from the restricted fit. The test
        assumes that the rank is correct and that the error terms are not autocorrelated.

        References
        ----------
        Boswijk, H. P., Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2016). Inference on
        co-integration parameters in heteroskedastic vector autoregressions. Journal of Econometrics
        192, 64-85.

        Johansen, S. (1996). Likelihood-Based Inference in Cointegrated Vector Autoregressive
        Models. Second printing. Oxford University Press.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> test = res.test_weak_exogeneity("infl", rng=0)
        >>> print(f"{test.test_statistic:.2f}", test.df, test.conclusion)
        6.87 1 fail to reject
        """
        validation.choice("method", method, METHODS)
        [rows] = positions(self.names, names=names)
        restrictions = self._read(None, np.delete(np.eye(self.neqs), rows, axis=1))
        subject = ", ".join(str(self.names[row]) for row in rows)
        text = f"{subject} {'is' if len(rows) == 1 else 'are'} weakly exogenous (zero in alpha)"
        options = DrawOptions(reps, weights, rng, n_jobs, progress)
        return self._plan(replace(restrictions, text=text), method, options, signif)

    @hypothesis_test
    def test_restrictions(
        self,
        beta: Any = None,
        alpha: Any = None,
        method: RestrictionMethod = "wild",
        *,
        maxiter: int = MAXITER,
        signif: float = 0.05,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PreparedTest[RestrictionTestResults]:
        """Test linear restrictions on β and α, jointly or vector by vector.

        Parameters
        ----------
        beta : str, array_like or list, optional
            The restrictions on β, in the names of `beta_names`. Text such as ``"m + y = 0"``, or
            the matrix H of β = Hφ, restricts every cointegrating vector in the same way. A list has
            one text, matrix or None for each vector, as in ``["m = 1, y = -1", "m = 0, i = 1"]``.
            Text can also tie the vectors together, and must then normalise each vector, as in
            ``"ec1:m = 1, ec2:i = 1, ec1:y = ec2:y"``.
        alpha : str, array_like or list, optional
            The restrictions on α, in the same forms and in the names of the series. A matrix is the
            A of α = Aψ. Each equation must have zero on its right side.
        method : {"wild", "double", "asymptotic", "iid"}, default "wild"
            The source of the p-value: the wild bootstrap, the fast double wild bootstrap, the χ²
            distribution or the iid bootstrap. Only the first two allow for variance breaks.
        maxiter : int, default 2000
            The maximum number of iterations of the switching algorithm, which estimates the model
            when the vectors have different restrictions.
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
        RestrictionTestResults
            The test, with `test_statistic`, `df`, `pvalue`, `pvalue_asymptotic`, `conclusion` and
            `caution`. Its attribute `restricted` is the fit under the null hypothesis.

        Notes
        -----
        The null hypothesis is that all the restrictions hold. With Σ_0 and Σ_1 the residual
        covariance matrices of the restricted and the unrestricted fit of the same rank, the
        statistic is LR = T (log det Σ_0 - log det Σ_1). With iid error terms, LR is asymptotically
        χ². The degrees of freedom are the number of free parameters in αβ' that the restrictions
        remove, counted by the rank of a Jacobian (Boswijk and Doornik 2004). Restrictions that only
        identify the cointegrating vectors cannot be tested.

        The χ² distribution may be unreliable in short samples and under strong GARCH, and is not
        valid under variance breaks. The wild bootstrap allows for both kinds of heteroskedasticity
        (Boswijk, Cavaliere, Rahbek and Taylor 2016). It draws from the restricted fit. The test
        assumes that the rank is correct and that the error terms are not autocorrelated.

        References
        ----------
        Boswijk, H. P. and Doornik, J. A. (2004). Identifying, estimating and testing restricted
        cointegrated systems: an overview. Statistica Neerlandica 58, 440-465.

        Boswijk, H. P., Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2016). Inference on
        co-integration parameters in heteroskedastic vector autoregressions. Journal of Econometrics
        192, 64-85.

        Johansen, S. (1996). Likelihood-Based Inference in Cointegrated Vector Autoregressive
        Models. Second printing. Oxford University Press.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> test = res.test_restrictions(beta="infl + tbilrate = 0", alpha="tbilrate = 0", rng=0)
        >>> print(f"{test.test_statistic:.2f}", test.df, test.conclusion)
        13.01 2 reject
        """
        validation.choice("method", method, METHODS)
        options = DrawOptions(reps, weights, rng, n_jobs, progress)
        return self._plan(self._read(beta, alpha, maxiter), method, options, signif)
