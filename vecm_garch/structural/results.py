"""The results of ``identify``."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd

from vecm_garch.bootstrap.engine import DrawOptions
from vecm_garch.bootstrap.hypothesis import (
    AsymptoticDistribution,
    asymptotic_outcome,
    bootstrap_outcome,
)
from vecm_garch.bootstrap.resampling import Seed
from vecm_garch.cointegration.common_trends import long_run_impact
from vecm_garch.connectedness.diebold_yilmaz import Connectedness
from vecm_garch.core import parallel, validation
from vecm_garch.core.exceptions import InferenceWarning, silenced, warn
from vecm_garch.core.linalg import Array
from vecm_garch.core.notes import issue_warnings, texts, with_code
from vecm_garch.core.options import FigureSize, StructuralBootstrap, WildWeights
from vecm_garch.core.public import public
from vecm_garch.core.storage import Result
from vecm_garch.irf.responses import Responses, VarianceShares
from vecm_garch.irf.results import ResponseBands
from vecm_garch.kernels.dispatch import in_numpy
from vecm_garch.regression.least_squares import as_params
from vecm_garch.reporting import plotting, tables
from vecm_garch.reporting.results import RobustTestResults
from vecm_garch.structural import summaries
from vecm_garch.structural.connectedness import structural_connectedness
from vecm_garch.structural.historical_decomposition import HistoricalDecomposition, contributions
from vecm_garch.structural.identification_tests import IdentificationResults
from vecm_garch.structural.schemes.base import Scheme, Values
from vecm_garch.structural.schemes.registry import in_order, shock_names
from vecm_garch.structural.schemes.relabelled import RelabelledScheme
from vecm_garch.structural.shock_bands import UnitEffects, shock_bands, shock_positions

_CHI_SQUARE = "The likelihood ratio is compared with its asymptotic chi-square distribution."


@public
class StructuralResults(Result, tag="structural-results"):
    """Structural shocks e behind the error terms, u = impact · e. ``identify`` returns it.

    The shocks are uncorrelated. Each has variance one in the sample or, if there are variance
    breaks, in the first regime.

    Attributes
    ----------
    impact : DataFrame
        The effect of each shock (columns) on each series (rows) in the period of the shock.
    A, B : DataFrame or None
        The matrices of A u = B e, if a pattern for A was given.
    relative_variances : Series, DataFrame or None
        The variance of each shock after a variance break, relative to the first regime. With
        several breaks there is a column for each.
    garch_params : DataFrame or None
        The GARCH parameters `omega`, `arch` and `garch` of each shock.
    shock_names : list
        The names of the shocks.
    llf : float
        The Gaussian log-likelihood of the data, which can be compared across schemes.
    caution : str or None
        Why identification is weak, if it is.
    """

    def __init__(self, scheme: Scheme, names: Sequence[Any]) -> None:
        self._scheme = scheme
        self.shock_names = list(names)
        self.llf = scheme.llf
        values = summaries.labelled(scheme, self.shock_names, scheme.values())
        self.impact: pd.DataFrame = values["impact"]
        self.A = values.get("A")
        self.B = values.get("B")
        self.relative_variances = values.get("relative_variances")
        self.garch_params = values.get("garch_params")
        ambiguities = texts(with_code(scheme.notes, "identification"))
        self.notes = texts(with_code(scheme.notes, "method"))
        with in_numpy():
            self.caution = next(iter(ambiguities), None) or scheme.warning() or None
        if self.caution:
            warn(self.caution, InferenceWarning)

    @cached_property
    def _errors(self) -> Values:
        with parallel.single_blas_thread(), in_numpy():
            return self._scheme.errors()

    @property
    def stderr(self) -> dict[str, Any]:
        """The asymptotic standard errors of `impact` and the other estimates, in a dict by name.

        They follow the `cov_type` of the fit. Under identification by GARCH they are always robust
        (sandwich). A fixed entry has the standard error zero.
        """
        return summaries.labelled(self._scheme, self.shock_names, self._errors)

    @property
    def impact_stderr(self) -> pd.DataFrame:
        """The standard errors of `impact`. In a short sample `conf_int` is more reliable."""
        if "impact" not in self._errors:
            raise ValueError("This scheme has no asymptotic standard errors. Use conf_int().")
        return self.stderr["impact"]

    @property
    def _coefs(self) -> Array:
        return self._scheme.estimates.coefs(self._scheme.fit.sample.terms)[0]

    @property
    def long_run_impact(self) -> pd.DataFrame:
        """The long-run effect of each shock in a VECM, or the sum of its responses in a VAR."""
        scheme = self._scheme
        fit = self._scheme.fit
        values = scheme.values().get("long_run")
        if values is None and not fit.unit_roots and fit.beta is not None:
            values = 0 * scheme.impact
        elif values is None:
            if not fit.unit_roots and scheme.estimates.system(fit.sample).largest_root() >= 1:
                raise ValueError(
                    "The VAR is not stable, so its responses have no finite sum. Use a VECM."
                )
            effects = long_run_impact(self._coefs, fit.unit_roots, scheme.scale)
            values = effects @ self.impact.to_numpy()
        return pd.DataFrame(values, self.impact.index, self.impact.columns)

    @property
    def params(self) -> pd.DataFrame:
        """The coefficients of the VAR or VECM, with a row per regressor and a column per equation.

        Under variance breaks they are estimated again by weighted least squares, unless the fit is
        adaptive or its coefficients are restricted. The β of a VECM is not estimated again.
        """
        fit = self._scheme.fit
        values = as_params(self._scheme.estimates, fit.sample.terms)[0]
        return pd.DataFrame(values, fit.regressor_names, fit.names)

    @property
    def _dates(self) -> pd.Index:
        return self._scheme.fit.data.index[self._scheme.fit.k_ar :]

    @property
    def shocks(self) -> pd.DataFrame:
        """The estimated structural shocks, with a row per date and a column per shock."""
        return pd.DataFrame(self._scheme.shocks.T.copy(), self._dates, self.shock_names)

    @property
    def shock_volatility(self) -> pd.DataFrame:
        """The standard deviation that the scheme gives each shock at each date."""
        return pd.DataFrame(self._scheme.volatility.T, self._dates, self.shock_names)

    def _relabelled(self, order: Sequence[int], signs: Array, names: Any) -> Self:
        with silenced(InferenceWarning):  # weak identification has been warned of already
            return type(self)(RelabelledScheme(self._scheme, np.array(order), signs), names)

    def reorder(self, order: Sequence[Any], names: Any = None) -> Self:
        """Return the same shocks in another order.

        Identification by heteroskedasticity does not say which shock is which. Once you have
        interpreted them, put them in order and name them. Nothing is estimated again.

        Parameters
        ----------
        order : list of str or list of int
            The names or positions of all the shocks, in their new order.
        names : list, optional
            New names for the reordered shocks. By default each shock keeps its name.

        Returns
        -------
        StructuralResults
            New results, whose estimates, responses and decompositions all have that order.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> svar = RobustVAR(data).fit(3).identify("cholesky")
        >>> svar.reorder(["shock2", "shock1"], names=["policy", "prices"]).shock_names
        ['policy', 'prices']
        """
        places = shock_positions("order", order, self.shock_names)
        if len(places) != len(self.shock_names):
            raise ValueError(f"order must name each of the shocks {self.shock_names} once.")
        kept = [self.shock_names[j] for j in places]
        names = kept if names is None else shock_names(names, [], len(places))
        return self._relabelled(places, np.ones(len(places)), names)

    def flip(self, shocks: Any) -> Self:
        """Return the same results with the signs of some shocks reversed.

        The data do not determine a shock's sign. Flip it to show, for example, a cut in the
        interest rate instead of a rise. Nothing is estimated again.

        Parameters
        ----------
        shocks : str, int or list
            The names or positions of the shocks.

        Returns
        -------
        StructuralResults
            New results. Those shocks, their impacts and their responses have the opposite sign.
            Variance shares and historical contributions are unchanged.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> svar = RobustVAR(data).fit(3).identify("cholesky", names=["prices", "policy"])
        >>> print(f"{svar.flip('policy').impact.loc['tbilrate', 'policy']:.2f}")
        -0.80
        """
        signs = np.ones(len(self.shock_names))
        signs[shock_positions("shocks", shocks, self.shock_names)] = -1
        return self._relabelled(range(len(signs)), signs, self.shock_names)

    def test_identification(self, *, signif: float = 0.05) -> IdentificationResults:
        """Test whether the data identify the structural shocks.

        Parameters
        ----------
        signif : float, default 0.05
            The significance level.

        Returns
        -------
        IdentificationResults
            The tests in `table`, the deciding `pvalue`, and the conclusion `identified`.

        Notes
        -----
        Each null hypothesis says that some shocks are not identified, so rejections support
        identification. All p-values come from χ² distributions.

        Under variance breaks, the null hypothesis is that s shocks have equal relative variances.
        The statistic compares the arithmetic and the geometric mean of those variances, with a
        correction for kurtosis (Lütkepohl, Meitz, Netšunajev and Saikkonen 2021). With M regimes it
        has (M - 1)(s + 2)(s - 1) / 2 degrees of freedom. The extension to more than two regimes is
        this library's own. The test may reject too often if there is GARCH within the regimes. In
        that case try ``identify("garch")``.

        Under GARCH, the null hypothesis is that only the first q shocks have GARCH (Lanne and
        Saikkonen 2007). Q1 is T times the squared first autocorrelation of the other shocks' sum of
        squares. Q2 is the multivariate form, for their squares and cross products. Identification
        requires Q1 to reject q = K - 2.

        Under restrictions, each statistic is the squared ratio of 45 degrees to the standard error
        of the rotation angle between two shocks. This check is the library's own. It is a guide to
        the precision, and not an exact test.

        References
        ----------
        Lanne, M. and Saikkonen, P. (2007). A multivariate generalized orthogonal factor GARCH
        model. Journal of Business and Economic Statistics 25, 61-75.

        Lütkepohl, H., Meitz, M., Netšunajev, A. and Saikkonen, P. (2021). Testing identification
        via heteroskedasticity in structural vector autoregressive models. Econometrics Journal 24,
        1-22.

        Examples
        --------
        >>> import numpy as np
        >>> from vecm_garch import RobustVAR
        >>> shocks = np.random.default_rng(0).standard_normal((400, 2))
        >>> shocks[200:, 0] *= 3
        >>> res = RobustVAR(shocks @ [[1, 0.5], [0.5, 1]]).fit(1)
        >>> svar = res.identify("volatility-break", breaks=200)
        >>> print(svar.test_identification().identified)
        True
        """
        with in_numpy():
            return self._scheme.identification(signif)

    def test_restrictions(
        self,
        B: Any = None,
        bootstrap: Literal[StructuralBootstrap, "asymptotic"] | None = "auto",
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> RobustTestResults:
        """Test overidentifying restrictions by their likelihood ratio.

        Parameters
        ----------
        B : array_like, DataFrame or "cholesky", optional
            For shocks that are identified by heteroskedasticity, the pattern of zeros to test, with
            NaN for a free entry. The test allows any order of the shocks. By default the
            restrictions are those that were given to ``identify``.
        bootstrap : {"auto", "iid", "block", "asymptotic", None}, default "auto"
            The source of the p-value. "auto" is the bootstrap that suits the identification scheme.
            Under variance breaks, "iid" and "block" resample the shocks of each regime one by one
            or in blocks. None and "asymptotic" both give the χ² p-value.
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
            `caution`.

        Notes
        -----
        The null hypothesis is that the restrictions hold. The statistic LR is twice the difference
        between the Gaussian log-likelihoods without and with the restrictions. Its asymptotic
        distribution is χ², with one degree of freedom for each overidentifying restriction. That
        distribution fails under heavy tails, under heteroskedasticity that the scheme does not
        model, and under long-run restrictions. Use the default bootstrap in those cases.

        The bootstraps are this library's own, and are not published. Under restrictions, the
        residual covariance matrix is drawn around its restricted estimate. Under variance breaks or
        GARCH, the shocks of the restricted fit are resampled. All forms of the test are unreliable
        if the shocks are weakly identified.

        References
        ----------
        Kilian, L. and Lütkepohl, H. (2017). Structural Vector Autoregressive Analysis. Cambridge
        University Press.

        Lanne, M. and Lütkepohl, H. (2008). Identifying monetary policy shocks via changes in
        volatility. Journal of Money, Credit and Banking 40, 1131-1149.

        Examples
        --------
        >>> import numpy as np
        >>> from vecm_garch import RobustVAR
        >>> shocks = np.random.default_rng(0).standard_normal((400, 2))
        >>> shocks[200:, 0] *= 3
        >>> res = RobustVAR(shocks @ [[1, 0.5], [0.5, 1]]).fit(1)
        >>> svar = res.identify("volatility-break", breaks=200)
        >>> test = svar.test_restrictions("cholesky", reps=99, rng=0)
        >>> print(test.df, test.conclusion)
        1 reject
        """
        scheme = self._scheme
        signif = validation.probability("signif", signif)
        draws = scheme.bootstrap(DrawOptions(reps, weights, rng, n_jobs, progress), bootstrap)
        pattern = in_order("B", B, self.shock_names, scheme.fit.data.endog.labels)
        with parallel.single_blas_thread():
            test = scheme.restriction(pattern)
            outcome = asymptotic_outcome(test.statistic, AsymptoticDistribution(test.df), signif)
            if draws:
                null = test.null(draws)
                outcome = bootstrap_outcome(outcome, draws, null, draws.replicate(null))
                outcome = replace(outcome, method=scheme.describe(draws))
        issue_warnings(outcome.notes)
        if caution := (None if draws else test.asymptotic_caution) or test.caution:
            outcome = outcome.with_notes(caution)
        title = "Likelihood-ratio test of structural restrictions"
        source = scheme.null_draws if draws else _CHI_SQUARE
        methodology = f"{scheme.methodology} {source}".strip()
        return RobustTestResults(outcome, title, test.description, methodology=methodology)

    def _bands(
        self,
        statistic: Responses | VarianceShares,
        regime: int,
        options: DrawOptions,
        bootstrap: str | None,
        signif: Any,
        effects: UnitEffects | None = None,
    ) -> ResponseBands:
        estimate_and_bands, note = shock_bands(
            self._scheme, statistic, regime, options, bootstrap, signif, effects
        )
        title = replace(statistic, kind="structural").title + (
            effects.in_words() if effects else note
        )
        shares = isinstance(statistic, VarianceShares)
        names = self._scheme.fit.names
        return ResponseBands(
            title, names, *estimate_and_bands, shares, self.shock_names, self.caution or ""
        )

    def impulse_responses(
        self,
        periods: int = 10,
        bootstrap: StructuralBootstrap | None = "auto",
        *,
        cumulative: bool | str | Sequence[Any] = False,
        unit_effect: bool | Mapping[Any, Any] = False,
        regime: int = 0,
        signif: float = 0.05,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> ResponseBands:
        """Compute the responses to the structural shocks, with bands.

        Parameters
        ----------
        periods : int, default 10
            The last horizon. The first horizon is 0.
        bootstrap : {"auto", "iid", "block", None}, default "auto"
            The method for the bands, or None for no bands. "auto" suits the identification scheme.
            Under variance breaks it resamples the shocks within each regime, in blocks if they show
            volatility clustering and otherwise one by one. "iid" and "block" force one of those
            choices. Identification by GARCH also accepts "iid", and restrictions accept only
            "auto".
        cumulative : bool, str or list of str, default False
            Whether to sum the responses over the horizons, or the names of the series whose
            responses are summed. The cumulative response of a growth rate is the response of its
            level.
        unit_effect : bool or dict, default False
            Whether to scale each shock so that it moves its own series by one unit on impact. The
            bands are then more reliable under heteroskedasticity. Under restrictions, shock j
            belongs to series j. Under identification by heteroskedasticity, each shock gets the
            series that it mainly moves. A dict such as ``{"policy": "tbilrate"}`` names other
            series. A shock keeps its series through `reorder`, and `flip` makes its effect -1.
        regime : int, default 0
            Under variance breaks, the regime that gives the shocks their standard deviations. The
            first regime is 0.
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
        ResponseBands
            The arrays `estimate`, `lower` and `upper`, indexed by horizon, response and impulse,
            and the same numbers with labels in `table`. Its `notes` describe the method.

        Notes
        -----
        The response at horizon h is Φ_h P, where Φ_h is the moving-average matrix of the model in
        levels and P is `impact` (Kilian and Lütkepohl 2017). In a later variance regime, each
        column of P is multiplied by the relative standard deviation of its shock. A shock has the
        size of one standard deviation. With `unit_effect`, each column of P is instead divided by
        its entry for the shock's own series, in the estimate and in each draw (Stock and Watson
        2016).

        The bands are pointwise percentile bands. Their bootstraps are this library's own, and are
        supported by simulations and not by a proof. The slope coefficients are corrected for bias
        (Kilian 1998). Under restrictions, the draws are those of the default bands of a VAR. Under
        variance breaks or GARCH, the structural shocks are resampled. The shocks are identified
        again in every draw, and take the order and the signs that are nearest to the estimate. The
        bands are unreliable if identification is weak, which `test_identification` checks.

        References
        ----------
        Kilian, L. (1998). Small-sample confidence intervals for impulse response functions. Review
        of Economics and Statistics 80, 218-230.

        Kilian, L. and Lütkepohl, H. (2017). Structural Vector Autoregressive Analysis. Cambridge
        University Press.

        Stock, J. H. and Watson, M. W. (2016). Dynamic factor models, factor-augmented vector
        autoregressions, and structural vector autoregressions in macroeconomics. Handbook of
        Macroeconomics 2, 415-525.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> svar = RobustVAR(data).fit(3).identify("cholesky", names=["prices", "policy"])
        >>> bands = svar.impulse_responses(8, rng=0)
        >>> print(f"{bands.table.loc[('tbilrate', 'policy', 4), 'estimate']:.2f}")
        0.56
        """
        options = DrawOptions(reps, weights, rng, n_jobs, progress)
        names = self._scheme.fit.names
        effects = UnitEffects.parse(unit_effect, self._scheme, self.shock_names)
        statistic = Responses.parse(
            names, "orthogonalized", periods, cumulative, None, bool(effects)
        )
        return self._bands(statistic, regime, options, bootstrap, signif, effects=effects)

    def variance_decomposition(
        self,
        periods: int = 10,
        bootstrap: StructuralBootstrap | None = "auto",
        *,
        cumulative: bool | str | Sequence[Any] = False,
        regime: int = 0,
        signif: float = 0.05,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> ResponseBands:
        """Compute the forecast error variance shares of the structural shocks, with bands.

        Parameters
        ----------
        periods : int, default 10
            The last horizon. The first horizon is 1.
        bootstrap : {"auto", "iid", "block", None}, default "auto"
            The method for the bands, or None for no bands. "auto" suits the identification scheme.
            Under variance breaks it resamples the shocks within each regime, in blocks if they show
            volatility clustering and otherwise one by one. "iid" and "block" force one of those
            choices. Identification by GARCH also accepts "iid", and restrictions accept only
            "auto".
        cumulative : bool, str or list of str, default False
            The series for which the forecast error of the cumulative sum is decomposed, such as the
            level of a growth rate. True means all series.
        regime : int, default 0
            Under variance breaks, the regime that gives the shocks their standard deviations. The
            first regime is 0.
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
        ResponseBands
            The arrays `estimate`, `lower` and `upper`, indexed by horizon, response and impulse,
            and the same numbers with labels in `table`. Its `notes` describe the method.

        Notes
        -----
        Let Θ_s hold the structural responses at horizon s. At horizon h, the share of shock j in
        series i is sum_{s < h} Θ_s[i, j]^2, divided by the same sum over all shocks (Kilian and
        Lütkepohl 2017). The bands are widened so that they can reach 0 or 1.

        The bands are pointwise percentile bands. Their bootstraps are this library's own, and are
        supported by simulations and not by a proof. The slope coefficients are corrected for bias
        (Kilian 1998). Under restrictions, the draws are those of the default bands of a VAR. Under
        variance breaks or GARCH, the structural shocks are resampled. The shocks are identified
        again in every draw, and take the order and the signs that are nearest to the estimate. The
        bands are unreliable if identification is weak, which `test_identification` checks.

        References
        ----------
        Kilian, L. (1998). Small-sample confidence intervals for impulse response functions. Review
        of Economics and Statistics 80, 218-230.

        Kilian, L. and Lütkepohl, H. (2017). Structural Vector Autoregressive Analysis. Cambridge
        University Press.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> svar = RobustVAR(data).fit(3).identify("cholesky", names=["prices", "policy"])
        >>> fevd = svar.variance_decomposition(8, rng=0)
        >>> print(f"{fevd.table.loc[('tbilrate', 'policy', 8), 'estimate']:.2f}")
        0.70
        """
        options = DrawOptions(reps, weights, rng, n_jobs, progress)
        statistic = VarianceShares.parse(
            self._scheme.fit.names, "orthogonalized", periods, cumulative
        )
        return self._bands(statistic, regime, options, bootstrap, signif)

    def conf_int(self, alpha: float = 0.05, **options: Any) -> pd.DataFrame:
        """Return the impact matrix with bootstrap confidence intervals.

        Parameters
        ----------
        alpha : float, default 0.05
            The significance level. The nominal coverage is 1 - `alpha`.
        **options
            The arguments `bootstrap` (default "auto"), `unit_effect`, `regime` (default 0), `reps`
            (default 999), `weights`, `rng`, `n_jobs` and `progress` of `impulse_responses`.

        Returns
        -------
        DataFrame
            The columns `estimate`, `lower` and `upper`, with a row for each series and shock. The
            intervals are the bands of `impulse_responses` at horizon 0.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> svar = RobustVAR(data).fit(3).identify("cholesky", names=["prices", "policy"])
        >>> estimate, lower, upper = svar.conf_int(rng=0).loc["tbilrate", "policy"]
        >>> print(f"{estimate:.1f} [{lower:.1f}, {upper:.1f}]")
        0.8 [0.3, 1.8]
        """
        bands = self.impulse_responses(0, signif=validation.probability("alpha", alpha), **options)
        return bands.table.droplevel("horizon").rename_axis(["series", "shock"])

    def historical_decomposition(self) -> HistoricalDecomposition:
        """Split each series into a baseline and the contributions of the shocks.

        The contribution of a shock is the cumulative effect of its current and past values.

        Returns
        -------
        HistoricalDecomposition
            The contributions at each date in `table`, with a `summary` and a `plot`.

        References
        ----------
        Kilian, L. and Lütkepohl, H. (2017). Structural Vector Autoregressive Analysis. Cambridge
        University Press.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> svar = RobustVAR(data).fit(3).identify("cholesky", names=["prices", "policy"])
        >>> list(svar.historical_decomposition()["tbilrate"].columns)
        ['prices', 'policy', 'baseline']
        """
        scheme = self._scheme
        fit = self._scheme.fit
        parts = contributions(scheme.estimates, fit.sample, self.impact.to_numpy(), scheme.shocks)
        names = self.shock_names
        if len(names) < fit.neqs:
            unexplained = fit.sample.paths[:, :, fit.k_ar :] - parts.sum(axis=0)
            parts = np.r_[parts[:-1], unexplained, parts[-1:]]
            names = [*names, "other shocks"]
        return HistoricalDecomposition(parts, self._dates, fit.names, names, self.caution or "")

    def connectedness(
        self, periods: int = 10, *, series: Mapping[Any, Any] | None = None, regime: int = 0
    ) -> Connectedness:
        """Compute the connectedness table of Diebold and Yilmaz (2012) for the structural shocks.

        Parameters
        ----------
        periods : int, default 10
            The forecast horizon.
        series : dict, optional
            The series to which a shock belongs, as in ``{"policy": "tbilrate"}``. Each series needs
            a shock of its own. By default they are paired as for `unit_effect`: in order under
            restrictions, and otherwise by the series that each shock mainly moves.
        regime : int, default 0
            Under variance breaks, the regime that gives the shocks their standard deviations. The
            first regime is 0.

        Returns
        -------
        Connectedness
            The measures in percent, with each shock under the name of its series. Its intervals use
            the bootstrap of `variance_decomposition`.

        Notes
        -----
        The table holds the forecast error variance shares of the structural shocks. The shocks are
        uncorrelated, so each row adds up to 100 without rescaling. The diagonal holds each series'
        own shock, so the measures depend on which shock belongs to which series. All the shocks
        must be identified.

        References
        ----------
        Diebold, F. X. and Yilmaz, K. (2012). Better to give than to receive: predictive directional
        measurement of volatility spillovers. International Journal of Forecasting 28, 57-66.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> svar = RobustVAR(data).fit(3).identify("cholesky", names=["prices", "policy"])
        >>> print(f"{svar.connectedness(10).total:.1f}")
        19.5
        """
        return structural_connectedness(
            self._scheme, self.shock_names, periods, series, regime, self.caution
        )

    def summary(self, *, digits: int | None = None) -> tables.Summary:
        """Return the estimates and their standard errors, after any warning of weak identification.

        Parameters
        ----------
        digits : int, optional
            The number of decimals. By default each column shows a precision that suits it.

        Returns
        -------
        Summary
            The tables and their notes. Print it, or export it with ``as_latex``, ``as_html`` or
            ``as_csv``.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> svar = RobustVAR(data).fit(3).identify("cholesky", names=["prices", "policy"])
        >>> summary = svar.summary(digits=2)
        >>> print(summary.tables[0].title)
        Shocks identified by a Cholesky order
        >>> latex = summary.as_latex()
        """
        return summaries.summary(
            self._scheme, self.shock_names, self._errors, self.notes, self.caution, digits=digits
        )

    def plot(
        self,
        ax: Any = None,
        *,
        figsize: FigureSize | None = None,
        title: str | None = None,
        notes: bool = True,
    ) -> Any:
        """Plot each structural shock, with a band of two standard deviations around zero.

        Parameters
        ----------
        ax : Axes or array of Axes, optional
            One axes for each shock. By default a new figure is created.
        figsize : tuple of float, optional
            The width and the height of a new figure, in inches.
        title : str, optional
            The title, in place of the default one. Pass "" for none.
        notes : bool, default True
            Whether to print a note below the figure if the shocks are weakly identified. This plot
            has no note on the method.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> svar = RobustVAR(data).fit(3).identify("cholesky", names=["prices", "policy"])
        >>> figure = svar.plot()
        """
        canvas = plotting.Canvas(ax, figsize, title, notes)
        data = self._scheme.fit.data
        lags = self._scheme.fit.k_ar
        figure, axes = canvas.stacked(len(self.shock_names))
        places, label = plotting.time_axis(data.timeline[lags:])
        for j, panel in enumerate(axes):
            two_std = 2 * self._scheme.volatility[j]
            panel.plot(places, self._scheme.shocks[j], linewidth=0.8, label="shock")
            style = {"alpha": 0.2, "lw": 0, "label": "two standard deviations"}
            panel.fill_between(places, -two_std, two_std, **style)
            panel.set_title(plotting.label(self.shock_names[j]))
        plotting.label_time(axes, label)
        note = "The shocks are weakly identified." if self.caution else ""
        canvas.finish(figure, axes, f"Shocks identified by {self._scheme.title}", note)
        return canvas.with_fonts_scaled(figure)

    def __repr__(self) -> str:
        how = ("weakly " if self.caution else "") + f"identified by {self._scheme.title}"
        return f"<Shocks of the {self._scheme.fit.title}, {how}>"
