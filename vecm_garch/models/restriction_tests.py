"""The tests of restrictions on α and β that VECM results offer."""

from dataclasses import replace
from typing import Any

import numpy as np

from vecm_garch.bootstrap.draws import Seed
from vecm_garch.bootstrap.engine import Bootstrap, run_test
from vecm_garch.cointegration.fragility import judged
from vecm_garch.cointegration.likelihood_ratio import (
    BartlettCorrected,
    LikelihoodRatio,
    RestrictionTestResults,
)
from vecm_garch.cointegration.rank_limits import CASES
from vecm_garch.cointegration.restrictions import MAXITER, Restrictions, read_restrictions
from vecm_garch.core import validation
from vecm_garch.core.docs import shared_parameters
from vecm_garch.diagnostics.fragility import announced
from vecm_garch.models.data import positions
from vecm_garch.models.fitted import Fitted

METHODS = ("wild", "asymptotic", "iid", "double")


class RestrictionTests(Fitted):
    """Likelihood-ratio tests against the unrestricted model of the same rank."""

    _restrictions: Restrictions

    def _read(self, beta: Any, alpha: Any, maxiter: int = MAXITER) -> Restrictions:
        if self._restrictions.text:
            raise ValueError(
                "These results are already restricted. Test all the restrictions together on the "
                "unrestricted fit, with model.fit().test_restrictions(beta=..., alpha=...)."
            )
        names, normal = self._design.level_names, self._restrictions.normal
        return read_restrictions(beta, alpha, names, self.neqs, normal, maxiter)

    def _bartlett(self, restrictions: Restrictions) -> tuple[BartlettCorrected, float]:
        model, remedy = self.model, "Use method='wild'."
        if model.exog is not None or model.exog_coint is not None:
            raise ValueError(f"There is no Bartlett factor with exog or exog_coint. {remedy}")
        if model.deterministic not in CASES:
            raise ValueError(f"The Bartlett factor needs deterministic in {CASES}. {remedy}")
        if not restrictions.common:
            raise ValueError(f"The Bartlett factor needs the same H for every vector. {remedy}")
        hypothesis = BartlettCorrected(restrictions, model.seasons)
        factor = float(hypothesis.factor(self._sample)[0])
        if np.isnan(factor):
            raise ValueError(
                "There is no Bartlett factor: under the null the relations and differences are "
                f"not stationary (the restricted fit is unstable). {remedy}"
            )
        return hypothesis, factor

    def _likelihood_ratio(
        self, restrictions: Restrictions, method: str, signif: float, *options: Any
    ) -> RestrictionTestResults:
        draws = Bootstrap.of(method, *options)
        hypothesis, factor = LikelihoodRatio(restrictions), None
        restricted = self.model._fit(self._sample, restrictions, self.cov_type)
        if method == "bartlett":
            hypothesis, factor = self._bartlett(restrictions)
        outcome = run_test(hypothesis, self._sample, draws, signif)
        outcome = announced(judged(outcome, method, hypothesis, self._sample, draws))
        notes = ["The restrictions do not identify the vectors; the test does not need them to."]
        notes *= not restrictions.identified()
        return RestrictionTestResults(outcome, restrictions.text, restricted, factor, notes)

    @shared_parameters
    def test_beta(
        self,
        H: Any,
        method: str = "wild",
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: str = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> RestrictionTestResults:
        """Test β = Hφ: the same restrictions on every cointegrating vector (Kurita 2011).

        Parameters
        ----------
        H : array_like or str
            A row per entry of `beta_names`; with rows for the series only, the other terms stay
            free. Or text in those names, such as ``"ny + gulf = 0"``.
        method : {"wild", "double", "bartlett", "asymptotic", "iid"}
            The fast double wild bootstrap is closest to its level when few rows carry the variance.
            The Bartlett correction mends short samples, but not strong GARCH or variance shifts.
        {signif}
        {weights}
        {draws}

        Returns
        -------
        RestrictionTestResults

        Examples
        --------
        >>> res = RobustVECM(fisher, k_ar_diff=2, deterministic="ci").fit()
        >>> test = res.test_beta([[1], [-1]], method="bartlett")
        >>> round(test.lr_statistic, 3), round(test.bartlett_factor, 3), round(test.pvalue, 3)
        (3.336, 1.257, 0.103)
        """
        validation.choice("method", method, (*METHODS, "bartlett"))
        options = reps, weights, rng, n_jobs, progress
        return self._likelihood_ratio(self._read(H, None), method, signif, *options)

    def test_alpha(self, A: Any, method: str = "wild", **options: Any) -> RestrictionTestResults:
        """Test α = Aψ: the same restrictions on every vector of loadings.

        Parameters
        ----------
        A : array_like or str
            A row per series, or text such as ``"gulf = 0"``.
        method : {"wild", "double", "asymptotic", "iid"}
            The source of the p-value.
        **options
            `signif` and the bootstrap's arguments, as in `test_restrictions`.

        Returns
        -------
        RestrictionTestResults
        """
        return self.test_restrictions(None, A, method, **options)

    @shared_parameters
    def test_weak_exogeneity(
        self,
        names: Any,
        method: str = "wild",
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: str = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> RestrictionTestResults:
        """Test that some series do not adjust to the relations: their rows of α are zero.

        Parameters
        ----------
        names : str, int or list
            Names or positions of series.
        method : {"wild", "double", "asymptotic", "iid"}
            The source of the p-value.
        {signif}
        {weights}
        {draws}

        Returns
        -------
        RestrictionTestResults
        """
        validation.choice("method", method, METHODS)
        [rows] = positions(self.names, names=names)
        restrictions = self._read(None, np.delete(np.eye(self.neqs), rows, axis=1))
        subject = ", ".join(str(self.names[row]) for row in rows)
        text = f"{subject} {'is' if len(rows) == 1 else 'are'} weakly exogenous (zero in alpha)"
        options = reps, weights, rng, n_jobs, progress
        return self._likelihood_ratio(replace(restrictions, text=text), method, signif, *options)

    @shared_parameters
    def test_restrictions(
        self,
        beta: Any = None,
        alpha: Any = None,
        method: str = "wild",
        *,
        maxiter: int = MAXITER,
        signif: float = 0.05,
        reps: int = 999,
        weights: str = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> RestrictionTestResults:
        """Test linear restrictions on β and α, jointly or vector by vector.

        Parameters
        ----------
        beta, alpha : str, array_like or list, optional
            Text or a matrix for every vector, as in `test_beta` and `test_alpha`. Or a list with
            one of those, or None, per vector: ``["m = 1, y = -1", "m = 0, i = 1"]``.
        method : {"wild", "double", "asymptotic", "iid"}
            The source of the p-value.
        maxiter : int
            The limit of the switching algorithm, which fits restrictions given per vector.
        {signif}
        {weights}
        {draws}

        Returns
        -------
        RestrictionTestResults
        """
        validation.choice("method", method, METHODS)
        options = reps, weights, rng, n_jobs, progress
        return self._likelihood_ratio(self._read(beta, alpha, maxiter), method, signif, *options)
