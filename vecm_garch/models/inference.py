"""The tests that VAR and VECM results share."""

from abc import abstractmethod
from typing import Any

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.stats.contrast import ContrastResults

from vecm_garch.bootstrap.draws import WILD, Seed
from vecm_garch.bootstrap.engine import Bootstrap, run_test
from vecm_garch.bootstrap.samples import ObservedSample
from vecm_garch.bootstrap.system import LeastSquares
from vecm_garch.core import constraints, validation
from vecm_garch.core.docs import shared_parameters
from vecm_garch.core.linalg import Array
from vecm_garch.core.results import RobustTestResults
from vecm_garch.diagnostics import autocorrelation, causality
from vecm_garch.diagnostics.arch import Arch, run_arch
from vecm_garch.diagnostics.fragility import MOVES, Strain, cautioned
from vecm_garch.diagnostics.regression import COV_TYPES, SANDWICHES, Regression
from vecm_garch.diagnostics.variance import ConstantVariance, VarianceTestResults
from vecm_garch.diagnostics.wald import Wald, WaldTestResults, read_constraints, run_wald
from vecm_garch.diagnostics.whiteness import run_autocorrelation
from vecm_garch.models.data import positions
from vecm_garch.models.fitted import Fitted

BOOTSTRAPS = ("wild", "iid", None, "double")


class Inference(Fitted):
    """Tests of the residuals and of the coefficients."""

    @property
    @abstractmethod
    def _lagged(self) -> slice:
        """The lag coefficients among ``params.ravel()``."""

    @abstractmethod
    def _whiteness_df(self, nlags: int) -> int: ...

    @abstractmethod
    def _in_levels(self, extra_lags: int) -> ObservedSample:
        """Return the sample of the unrestricted VAR in levels, with `extra_lags` more lags."""

    def _check_free_loadings(self) -> None:
        """Refuse a test that needs every equation to be a free regression."""

    @shared_parameters
    def lm_autocorr(
        self,
        h: int = 4,
        bootstrap: str | None = "wild",
        kind: str = "lm",
        cov: str = "nonrobust",
        design: str = "recursive",
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: str = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> RobustTestResults:
        """Test for autocorrelated errors at lags 1 to `h` (Ahlgren and Catani 2012).

        Parameters
        ----------
        h : int
            The longest lag.
        bootstrap : {"wild", "double", "iid", None}
            Only a wild bootstrap, plain or fast double, or a sandwich `cov`, allows for changing
            volatility.
        kind : {"lm", "lr", "wald", "f"}
            The form of the statistic; "f" is Rao's.
        cov : {"nonrobust", "white", "HC0", "HC1", "HC2", "HC3", "pooled"}
            The covariance inside the LM statistic. "pooled" gives each date one variance for all
            the series. It needs a wild bootstrap, and then holds its level after a break in a short
            sample too; its `pvalue_asymptotic` and `size_asymptotic` are the usual LM test's.
        design : {"recursive", "fixed"}
            Whether the bootstrap rebuilds the series, or keeps the observed regressors.
        {signif}
        {weights}
        {draws}

        Returns
        -------
        RobustTestResults

        Examples
        --------
        >>> test = RobustVAR(fisher).fit(3).lm_autocorr(4, rng=0)
        >>> round(test.pvalue_asymptotic, 3), test.conclusion
        (0.009, 'fail to reject')
        """
        self._check_free_loadings()
        hypothesis = autocorrelation.Autocorrelation(self._estimator, h, kind, cov, design)
        scheme = validation.choice("bootstrap", bootstrap, BOOTSTRAPS)
        draws = Bootstrap.of(scheme, reps, weights, rng, n_jobs, progress)
        return hypothesis.labelled(run_autocorrelation(hypothesis, self._sample, draws, signif))

    @shared_parameters
    def test_whiteness(
        self,
        nlags: int = 10,
        signif: float = 0.05,
        adjusted: bool = False,
        *,
        bootstrap: str | None = None,
        reps: int = 999,
        weights: str = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> autocorrelation.WhitenessTestResults:
        """Run the portmanteau test for autocorrelated errors.

        Parameters
        ----------
        nlags : int
            The longest lag; it must exceed the model's.
        {signif}
        adjusted : bool
            Whether to apply the small-sample adjustment.
        bootstrap : {None, "wild", "double", "iid"}
            Use "wild" when volatility moves.
        {weights}
        {draws}

        Returns
        -------
        RobustTestResults
        """
        df = self._whiteness_df(validation.integer("nlags", nlags, 1))
        if df <= 0:
            least = nlags + -df // self.neqs**2 + 1
            raise ValueError(
                "The whiteness test can only be used when nlags is larger than the number of lags "
                f"in the model: it would have df = {df}. Use nlags of at least {least}."
            )
        scheme = validation.choice("bootstrap", bootstrap, BOOTSTRAPS)
        draws = Bootstrap.of(scheme, reps, weights, rng, n_jobs, progress)
        hypothesis = autocorrelation.Portmanteau(self._estimator, nlags, bool(adjusted), df)
        outcome = run_autocorrelation(hypothesis, self._sample, draws, signif)
        return autocorrelation.WhitenessTestResults(outcome, nlags, bool(adjusted))

    @shared_parameters
    def lm_arch(
        self,
        h: int = 2,
        kind: str = "multivariate",
        bootstrap: str | None = None,
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: str = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> RobustTestResults:
        """Test for ARCH in the residuals at lags 1 to `h`.

        Parameters
        ----------
        h : int
            The longest lag.
        kind : {"multivariate", "univariate", "combined"}
            One regression of all squares and products; one test per equation, with its F form; or
            the largest of those, which keeps its power with many series.
        bootstrap : {None, "iid"}
            The iid bootstrap keeps the size under fat tails. A wild one would keep the ARCH.
        {signif}
        weights : str
            Not used by the iid bootstrap.
        {draws}

        Returns
        -------
        RobustTestResults or EquationTestResults
        """
        scheme = validation.choice("bootstrap", bootstrap, (None, "iid"))
        draws = Bootstrap.of(scheme, reps, weights, rng, n_jobs, progress)
        return run_arch(Arch(self._estimator, h, kind), self._sample, self.names, draws, signif)

    @shared_parameters
    def test_constant_variance(
        self,
        *,
        signif: float = 0.05,
        reps: int = 999,
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> VarianceTestResults:
        """Test for a lasting shift in the residuals' variances, allowing for stationary GARCH.

        Parameters
        ----------
        {signif}
        {draws}

        Returns
        -------
        VarianceTestResults
        """
        draws = Bootstrap.of("iid", reps, "rademacher", rng, n_jobs, progress)
        outcome = run_test(ConstantVariance(self._estimator), self._sample, draws, signif)
        return VarianceTestResults(outcome, self._resid_frame)

    @shared_parameters
    def wald(
        self,
        R: Any,
        q: Any = None,
        cov: str = "white",
        bootstrap: str | None = None,
        residuals: str = "restricted",
        design: str = "fixed",
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: str = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> WaldTestResults:
        """Test ``R @ params.ravel() = q`` (Hafner and Herwartz 2002).

        Parameters
        ----------
        R : array_like or str
            A column per entry of `param_names`, or per lag coefficient. Or text in those names,
            such as ``"gas:L1.oil = 0, gas:L2.oil = 0"``.
        q : array_like, optional
            Zero by default.
        cov : {"white", "HC0", "HC1", "HC2", "HC3", "nonrobust", "mle"}
            The last two assume a constant variance, and divide by T − regressors and by T.
        bootstrap : {None, "wild", "double"}
            The bootstrap corrects the White test's excess size in short samples, best with "HC3".
        residuals : {"restricted", "unrestricted"}
            The fit that the bootstrap draws from.
        design : {"fixed", "recursive"}
            Whether the bootstrap keeps the observed regressors, or rebuilds the series.
        {signif}
        {weights}
        {draws}

        Returns
        -------
        WaldTestResults

        Examples
        --------
        >>> res = RobustVAR(fisher).fit(3)
        >>> test = res.wald("tbilrate:L1.infl = 0, tbilrate:L2.infl = 0, tbilrate:L3.infl = 0")
        >>> round(test.test_statistic, 3), test.df
        (4.359, 3)
        """
        scheme = validation.choice("bootstrap", bootstrap, (None, *WILD))
        draws = Bootstrap.of(scheme, reps, weights, rng, n_jobs, progress)
        return self._wald(R, q, draws, signif, cov=cov, residuals=residuals, design=design)

    def _wald(
        self, R: Any, q: Any, draws: Bootstrap | None, signif: float, **options: Any
    ) -> WaldTestResults:
        self._check_free_loadings()
        R, q = read_constraints(R, q, self.param_names, self._lagged)
        hypothesis = Wald(self._estimator, R, q, **options)
        run = run_wald(hypothesis, self._sample, draws, signif)
        title = f"{'F' if hypothesis.as_f else 'Wald'} test of linear restrictions"
        return WaldTestResults(run, title, constraints.describe(R, q, self.param_names))

    def f_test(self, r_matrix: Any, *, signif: float = 0.05) -> WaldTestResults:
        """Return the F form of `wald`, with the covariance of `cov_type`; see its `fvalue`."""
        cov = "mle" if self._beta is not None and self.cov_type == "nonrobust" else self.cov_type
        test = self._wald(r_matrix, None, None, signif, cov=cov, as_f=True)
        test.fvalue, (test.df_num, test.df_denom) = test.test_statistic, test.df
        test.statistic = test.test_statistic
        return test

    def t_test(self, r_matrix: Any) -> ContrastResults:
        """Test each row of `r_matrix` (as in `wald`) alone, with the covariance of `cov_type`."""
        R, q = read_constraints(r_matrix, None, self.param_names, self._lagged, independent=False)
        effect, sd = R @ self._params.ravel(), np.sqrt(np.abs(((R @ self._cov) * R).sum(axis=1)))
        if not sd.all() or np.isnan(self._stderr.ravel()[R.any(axis=0)]).any():
            raise ValueError(
                "A row of r_matrix is zero, or tests what the model fixes or does not identify."
            )
        df = self.nobs - len(self._params)
        return ContrastResults(
            effect=effect, statistic=(effect - q) / sd, sd=sd, df_denom=df, distribution="norm"
        )

    def _conf_int(self, alpha: float) -> Array:
        margin = -special.ndtri(validation.probability("alpha", alpha) / 2) * self._stderr
        return np.stack([self._params - margin, self._params + margin], axis=-1)

    def _groups(self, role: str, given: Any, other_role: str, other: Any) -> list[list[int]]:
        """Return the columns of two groups of series; the second is the rest by default."""
        if other is not None:
            return positions(self.names, **{role: given, other_role: other})
        [first] = positions(self.names, **{role: given})
        if len(first) == self.neqs:
            raise ValueError(f"{role} names every series, which leaves none to be {other_role}.")
        return [first, [i for i in range(self.neqs) if i not in first]]

    def _granger(
        self,
        caused: Any,
        causing: Any,
        extra_lags: int,
        draws: Bootstrap | None,
        signif: float,
        **options: Any,
    ) -> causality.CausalityTestResults:
        validation.probability("signif", signif)
        caused, causing = self._groups("caused", caused, "causing", causing)
        if not self.k_ar:
            raise RuntimeError("Cannot test Granger causality in a model with 0 lags.")
        sample = self._in_levels(validation.integer("extra_lags", extra_lags))
        shape = self.neqs, len(sample.terms.unrestricted), sample.terms.lags, self.k_ar
        R = causality.granger_restrictions(*shape, caused, causing)
        hypothesis = Wald(LeastSquares(), R, np.zeros(len(R)), **options)
        run = run_wald(hypothesis, sample, draws, signif)
        if not extra_lags:
            run = causality.with_roots_judged(run, sample)
        sources, targets = ([self.names[i] for i in group] for group in (causing, caused))
        return causality.CausalityTestResults(run, sources, targets, extra_lags)

    @shared_parameters
    def causality_table(
        self,
        cov: str = "white",
        bootstrap: str | None = "wild",
        extra_lags: int | None = None,
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: str = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Test Granger causality for every ordered pair of series, given all the others.

        Parameters
        ----------
        cov, bootstrap : str
            As in `wald`.
        extra_lags : int, optional
            Lags that are fitted but not tested, one for each order of integration (Toda and
            Yamamoto 1995). By default 0 for a VAR and 1 for a VECM.
        {signif}
        {weights}
        {draws}

        Returns
        -------
        DataFrame
            A row per (causing, caused), with the Wald `test_statistic`, `df`, `pvalue`,
            `pvalue_asymptotic`, `conclusion`, `pvalue_small_sample`, `size_asymptotic` and
            `fragile`, which marks a test that has a `caution`. The p-values are not adjusted for
            their number.
        """
        scheme = validation.choice("bootstrap", bootstrap, (None, *WILD))
        draws = Bootstrap.of(scheme, reps, weights, rng, n_jobs, progress)
        extra_lags = int(self._beta is not None) if extra_lags is None else extra_lags
        pairs = [(a, b) for a in self.names for b in self.names if a != b]
        tests = [
            self._granger(str(b), str(a), extra_lags, draws, signif, cov=cov) for a, b in pairs
        ]
        names = ["test_statistic", "df", "pvalue", "pvalue_asymptotic", "conclusion"]
        names += ["pvalue_small_sample", "size_asymptotic"]
        index = pd.MultiIndex.from_tuples(pairs, names=["causing", "caused"])
        table = pd.DataFrame({name: [getattr(t, name) for t in tests] for name in names}, index)
        return table.assign(fragile=[test.caution is not None for test in tests])

    @shared_parameters
    def test_inst_causality(
        self, causing: Any, signif: float = 0.05, *, cov: str | None = None
    ) -> causality.InstantaneousCausalityResults:
        """Test that the errors of `causing` are uncorrelated with those of the other series.

        Parameters
        ----------
        causing : str, int or list
            Names or positions of series.
        {signif}
        cov : str, optional
            "nonrobust" assumes iid Gaussian errors, and any sandwich does not. The fit's
            `cov_type` by default.

        Returns
        -------
        RobustTestResults
        """
        signif = validation.probability("signif", signif)
        cov = validation.choice("cov", cov or self.cov_type, COV_TYPES)
        groups = self._groups("causing", causing, "caused", None)
        sample = self._in_levels(0)
        resid = Regression.given(sample, None).resid[0].T
        outcome = causality.instantaneous_causality(
            resid, groups[0], groups[1], cov in SANDWICHES, signif
        )
        if cov not in SANDWICHES and Strain.of(sample).moves:
            outcome = cautioned(outcome, MOVES, "Use cov='white'.")
        sources, targets = ([self.names[i] for i in group] for group in groups)
        return causality.InstantaneousCausalityResults(outcome, sources, targets, cov)
