"""The long run of a fitted VECM: cointegrating relations, roots and common trends."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from vecm_garch.bootstrap.engine import DrawOptions
from vecm_garch.bootstrap.prepared_test import PreparedTest, hypothesis_test
from vecm_garch.bootstrap.resampling import Seed, generator
from vecm_garch.cointegration import common_trends
from vecm_garch.cointegration.cautions import sound_method
from vecm_garch.cointegration.deterministic import DeterministicCaseTest, plan_terms
from vecm_garch.cointegration.rank.asymptotic import CASES
from vecm_garch.cointegration.relations import plot_relations, relations
from vecm_garch.cointegration.restrictions.likelihood_ratio import RestrictionTestResults
from vecm_garch.cointegration.restrictions.variables import variables_table
from vecm_garch.connectedness.price_discovery import PriceDiscovery, price_discovery
from vecm_garch.core import validation
from vecm_garch.core.exceptions import prefixed
from vecm_garch.core.linalg import Array, companion
from vecm_garch.core.options import DeterministicCase, FigureSize, RestrictionMethod, WildWeights
from vecm_garch.inputs.data import positions
from vecm_garch.models.vecm.alpha_beta_tests import METHODS, AlphaBetaTests
from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.regression.system import largest_free_root
from vecm_garch.reporting import plotting
from vecm_garch.reporting.results import RobustTestResults
from vecm_garch.reporting.results_table import ResultsTable


class LongRun(AlphaBetaTests):
    coint_rank: int

    @property
    def _coefs(self) -> Array:
        return self._estimates.coefs(self._sample.terms)[0]

    @property
    def roots(self) -> np.ndarray:
        """The roots of the lag polynomial in levels, largest modulus first, as in a VAR.

        K − r of them are one, and in a stable model the others lie outside the unit circle.
        """
        values = np.linalg.eigvals(companion(self._coefs))
        roots = np.divide(1, values, out=np.full_like(values, np.inf), where=values != 0)
        return roots[np.argsort(-np.abs(roots), kind="stable")]

    def is_stable(self, verbose: bool = False) -> bool:
        """Tell whether all `roots` except the K - r unit roots lie outside the unit circle.

        Parameters
        ----------
        verbose : bool, default False
            Whether to print the largest modulus among the eigenvalues of the companion matrix,
            apart from the unit roots.

        Returns
        -------
        bool
            True if the estimated cointegrating relations and differences are stationary.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> print(res.is_stable())
        True
        """
        validation.flag("verbose", verbose)
        root = largest_free_root(self._coefs, self._unit_roots)
        if verbose:
            print(f"Largest eigenvalue apart from the {self._unit_roots} unit root(s): {root:.4f}")
        return root < 1 - 1e-10

    @property
    def long_run_impact(self) -> Any:
        """The long-run effect of a unit shock to each equation (columns) on each series (rows)."""
        scale = np.sqrt(np.diag(self.sigma_u))
        values = np.zeros((self.neqs, self.neqs))
        if self._unit_roots:
            values = common_trends.long_run_impact(self._coefs, self._unit_roots, scale)
        return pd.DataFrame(values, self.names, self.names) if self.model._data.labelled else values

    def relations(self, corrected: bool = False) -> pd.DataFrame:
        """Return the cointegrating relations β'y at each date, with their deterministic terms.

        Parameters
        ----------
        corrected : bool, default False
            Whether to remove the part that the short-run regressors explain by least squares.

        Returns
        -------
        DataFrame
            A row for each date, and a column for each cointegrating relation: "ec1", "ec2" and so
            on. The corrected relations cover only the lagged levels of the estimation sample.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> relations = res.relations()
        >>> print(list(relations.columns), f"{relations['ec1'].std():.2f}")
        ['ec1'] 2.56
        """
        validation.flag("corrected", corrected)
        return relations(self._record, corrected)

    def plot_relations(
        self,
        ax: Any = None,
        *,
        figsize: FigureSize | None = None,
        title: str | None = None,
        notes: bool = True,
    ) -> Any:
        """Plot each cointegrating relation, with and without the short-run correction.

        Parameters
        ----------
        ax : Axes or array of Axes, optional
            One axes for each cointegrating relation. By default a new figure is created.
        figsize : tuple of float, optional
            The width and the height of a new figure, in inches.
        title : str, optional
            The title, in place of the default one. Pass "" for none.
        notes : bool, default True
            It has no effect, because this plot has no note on the method.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> figure = res.plot_relations()
        """
        canvas = plotting.Canvas(ax, figsize, title, notes)
        return plot_relations(self._record, canvas)

    def price_discovery(
        self,
        bootstrap: Literal["wild"] | None = "wild",
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PriceDiscovery:
        """Measure how much each of several prices contributes to their common trend.

        Parameters
        ----------
        bootstrap : {"wild", None}, default "wild"
            Whether to compute bootstrap intervals. Pass None for the estimates alone.
        signif : float, default 0.05
            The significance level. The nominal coverage is 1 - `signif`.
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
        PriceDiscovery
            The component shares and the information shares in `table`, and the bounds of their
            intervals in `lower` and `upper`.

        Notes
        -----
        The K prices must have one common trend, so the rank must be K - 1. Let w be a vector with
        α'w = 0. The component share of price j is w_j / sum_i w_i (Gonzalo and Granger 1995). With
        L the Cholesky factor of the residual covariance matrix Σ, the information share is
        (w'L)_j^2 / (w'Σw) (Hasbrouck 1995). It depends on the order of the prices, so its minimum
        and its maximum over all orders are reported. The two are far apart if the residuals are
        highly correlated. The component shares assume that the prices move one for one in the long
        run.

        The percentile intervals are this library's own, and are not published. They draw α by the
        wild bootstrap, and Σ from its long-run variance (Lazarus, Lewis, Stock and Watson 2018).

        References
        ----------
        Gonzalo, J. and Granger, C. W. J. (1995). Estimation of common long-memory components in
        cointegrated systems. Journal of Business and Economic Statistics 13, 27-35.

        Hasbrouck, J. (1995). One security, many markets: determining the contributions to price
        discovery. Journal of Finance 50, 1175-1199.

        Lazarus, E., Lewis, D. J., Stock, J. H. and Watson, M. W. (2018). HAR inference:
        recommendations for practice. Journal of Business and Economic Statistics 36, 541-559.

        Examples
        --------
        >>> import numpy as np
        >>> from vecm_garch import RobustVECM
        >>> noise = np.random.default_rng(0).standard_normal((500, 3))
        >>> prices = noise[:, :1].cumsum(axis=0) + noise[:, 1:] * [0.3, 1.0]
        >>> res = RobustVECM(prices, deterministic="ci").fit()
        >>> discovery = res.price_discovery(rng=0)
        >>> print(f"{discovery.table.loc['y1', 'information_share']:.2f}")
        0.75
        """
        options = DrawOptions(reps, weights, rng, n_jobs, progress)
        draws = options.chosen("bootstrap", bootstrap, ("wild", None))
        return price_discovery(self._fitted._record, draws, signif)

    def _sound(self, method: str) -> Any:
        chosen = validation.choice("method", method, ("auto", *METHODS))
        return sound_method(SizeDiagnostics.of(self._sample)) if chosen == "auto" else chosen

    def _about(self, beta: Any, text: str, method: str, **options: Any) -> PreparedTest[Any]:
        if self.coint_rank == self.neqs:
            raise ValueError("At full rank every series is stationary. Lower coint_rank.")
        return self._planned(self._read(beta, None), text, self._sound(method), **options)

    @hypothesis_test
    def test_exclusion(
        self, names: Any, method: Literal["auto"] | RestrictionMethod = "auto", **options: Any
    ) -> PreparedTest[RestrictionTestResults]:
        """Test that some variables enter no cointegrating relation.

        Parameters
        ----------
        names : str, int or list
            The names or the positions of entries of `beta_names`. They may be series, or terms
            inside the cointegrating relations.
        method : {"auto", "wild", "double", "asymptotic", "iid"}, default "auto"
            The source of the p-value: the wild bootstrap, the fast double wild bootstrap, the χ²
            distribution or the iid bootstrap. "auto" is "wild", or "double" if the sample is short
            for the model or a few observations have very large residuals.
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
        The null hypothesis is that the rows of β for these n variables are zero. With Σ_0 and Σ_1
        the residual covariance matrices of the restricted and the unrestricted fit of the same
        rank, the statistic is LR = T (log det Σ_0 - log det Σ_1). With iid error terms, LR is
        asymptotically χ² with n r degrees of freedom.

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
        >>> test = res.test_exclusion("tbilrate", rng=0)
        >>> print(f"{test.test_statistic:.2f}", test.df, test.conclusion)
        7.16 1 reject
        """
        levels = self._design.level_names
        [rows] = positions([*self.names, *levels[self.neqs :]], names=names)
        text = f"no cointegrating relation contains {', '.join(levels[row] for row in rows)}"
        return self._about(np.delete(np.eye(len(levels)), rows, axis=1), text, method, **options)

    @hypothesis_test
    def test_stationarity(
        self, name: Any, method: Literal["auto"] | RestrictionMethod = "auto", **options: Any
    ) -> PreparedTest[RestrictionTestResults]:
        """Test that one series is stationary by itself, given the cointegration rank.

        Parameters
        ----------
        name : str or int
            The name or the position of the series.
        method : {"auto", "wild", "double", "asymptotic", "iid"}, default "auto"
            The source of the p-value: the wild bootstrap, the fast double wild bootstrap, the χ²
            distribution or the iid bootstrap. "auto" is "wild", or "double" if the sample is short
            for the model or a few observations have very large residuals.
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
        The null hypothesis is that one cointegrating vector contains only this series and the terms
        inside the cointegrating relations. With a restricted trend, this means trend stationarity.
        Unlike in a unit root test, stationarity is the null hypothesis. With Σ_0 and Σ_1 the
        residual covariance matrices of the restricted and the unrestricted fit of the same rank,
        the statistic is LR = T (log det Σ_0 - log det Σ_1). With iid error terms, LR is
        asymptotically χ² with K - r degrees of freedom.

        The χ² distribution may be unreliable in short samples and under strong GARCH, and is not
        valid under variance breaks. The wild bootstrap allows for both kinds of heteroskedasticity
        (Boswijk, Cavaliere, Rahbek and Taylor 2016). It draws from the restricted fit. The test
        assumes that the rank is correct and that the error terms are not autocorrelated.

        References
        ----------
        Boswijk, H. P., Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2016). Inference on
        co-integration parameters in heteroskedastic vector autoregressions. Journal of Econometrics
        192, 64-85.

        Johansen, S. and Juselius, K. (1992). Testing structural hypotheses in a multivariate
        cointegration analysis of the PPP and the UIP for UK. Journal of Econometrics 53, 211-244.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> test = res.test_stationarity("tbilrate", rng=0)
        >>> print(f"{test.test_statistic:.2f}", test.df, test.conclusion)
        17.36 1 reject
        """
        [rows] = positions(self.names, name=name)
        if len(rows) > 1:
            raise ValueError("name must be one series. test_variables() tests each in turn.")
        beta = [np.eye(self.neqs)[:, rows], *[None] * (self.coint_rank - 1)]
        return self._about(beta, f"{self.names[rows[0]]} is stationary", method, **options)

    def test_variables(
        self, method: Literal["auto"] | RestrictionMethod = "auto", **options: Any
    ) -> ResultsTable:
        """Test each series for exclusion, stationarity and weak exogeneity.

        Parameters
        ----------
        method : {"auto", "wild", "double", "asymptotic", "iid"}, default "auto"
            The source of the p-value: the wild bootstrap, the fast double wild bootstrap, the χ²
            distribution or the iid bootstrap. "auto" is "wild", or "double" if the sample is short
            for the model or a few observations have very large residuals.
        **options
            The significance level `signif` (default 0.05), and the bootstrap's `reps` (default
            999), `weights` (default "rademacher"), `rng`, `n_jobs` and `progress`.

        Returns
        -------
        ResultsTable
            A DataFrame with a row for each series, and with a `summary` to print or to export. The
            columns `exclusion`, `stationarity` and `weak_exogeneity` hold the p-values. With the
            suffixes ``_lr``, ``_df`` and ``_asymptotic`` they hold the statistics, the degrees of
            freedom and the asymptotic p-values. The column `fragile` is True if a test of that
            series may be unreliable, and the summary says why. A test that a partial system imposes
            or rules out is NaN.

        Notes
        -----
        The three null hypotheses are that the series' row of β is zero, that the series alone forms
        a cointegrating relation, and that its row of α is zero. With Σ_0 and Σ_1 the residual
        covariance matrices of the restricted and the unrestricted fit of the same rank, the
        statistic is LR = T (log det Σ_0 - log det Σ_1). With iid error terms, LR is asymptotically
        χ² with r, K - r and r degrees of freedom. The p-values are not adjusted for the number of
        tests.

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

        Juselius, K. (2006). The Cointegrated VAR Model. Oxford University Press.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVECM(data, k_ar_diff=2, deterministic="ci").fit()
        >>> table = res.test_variables(reps=199, rng=0)
        >>> print(f"{table.loc['infl', 'weak_exogeneity_lr']:.2f}")
        6.87
        """
        method = self._sound(method)
        conditioning = self.model._conditioning
        rows = []
        options["rng"] = int(generator(options.get("rng")).integers(2**63))
        for i, name in enumerate(map(str, self.names)):
            with prefixed(f"Tests of {name}: "):
                tests = {
                    "exclusion": self.test_exclusion(name, method, **options),
                    "stationarity": self.test_stationarity(name, method, **options),
                }
                if i not in conditioning and self.coint_rank < self.model._max_rank:
                    tests["weak_exogeneity"] = self.test_weak_exogeneity(name, method, **options)
            rows.append(tests)
        return variables_table(self.names, rows)

    @hypothesis_test
    def test_deterministic(
        self,
        other: DeterministicCase,
        method: Literal["auto"] | RestrictionMethod = "auto",
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PreparedTest[RobustTestResults]:
        """Test the smaller of two deterministic cases against the larger.

        Parameters
        ----------
        other : {"n", "ci", "co", "coli", "colo"}
            The case to compare with that of this fit. Each case in this list is nested in the next.
            With breaks, only "ci" and "coli" are possible.
        method : {"auto", "wild", "double", "asymptotic", "iid"}, default "auto"
            The source of the p-value: the wild bootstrap, the fast double wild bootstrap, the χ²
            distribution or the iid bootstrap. "auto" is "wild", or "double" if the sample is short
            for the model or a few observations have very large residuals.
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
            The test, with `test_statistic`, `df`, `pvalue`, `pvalue_asymptotic`, `conclusion` and
            `caution`. A rejection favours the larger case.

        Notes
        -----
        The null hypothesis is that the smaller case is correct. Both cases are estimated with the
        rank of this fit. With Σ_0 and Σ_1 their residual covariance matrices, the statistic is LR =
        T (log det Σ_0 - log det Σ_1). The asymptotic p-value uses the χ² distribution, with one
        degree of freedom for each additional deterministic coefficient (Johansen 1996, chapter 11).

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
        >>> test = res.test_deterministic("co", rng=0)
        >>> print(f"{test.test_statistic:.2f}", test.df, test.conclusion)
        0.02 1 fail to reject
        """
        self._check_estimated_here()
        model = self.model
        null = self._rank_null()
        if self._restrictions.text or self.cov_type == "adaptive":
            raise ValueError("This test compares two unrestricted fits. Run it on model.fit().")
        fitted_case = validation.choice("The model's deterministic", model.deterministic, CASES)
        valid = [
            case for case in (("ci", "coli") if model._breaks else CASES) if case != fitted_case
        ]
        small, large = sorted(
            [fitted_case, validation.choice("other", other, valid)], key=CASES.index
        )
        sample, larger = (
            model._with_dummies(model._terms(model._data, case, self.k_ar), self.k_ar).sample(
                self.k_ar
            )
            for case in (small, large)
        )
        options = DrawOptions(reps, weights, rng, n_jobs, progress)
        draws = options.chosen("method", self._sound(method), METHODS)
        hypothesis = DeterministicCaseTest(null.estimator(sample, null.rank), larger.terms)
        return plan_terms(hypothesis, sample, (small, large), draws, signif)
