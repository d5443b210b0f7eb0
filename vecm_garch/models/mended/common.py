"""Mended pieces that VAR and VECM results share."""

from functools import cached_property
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from statsmodels.tsa.vector_ar import hypothesis_test_results as sm
from statsmodels.tsa.vector_ar import irf, var_model

from vecm_garch.bootstrap.draws import Seed, generator
from vecm_garch.bootstrap.engine import evaluate_safely
from vecm_garch.bootstrap.samples import Samples
from vecm_garch.core import tables, validation
from vecm_garch.core.linalg import Array, whitener
from vecm_garch.core.results import Outcome, RobustTestResults
from vecm_garch.core.storage import Result
from vecm_garch.diagnostics.responses import Responses
from vecm_garch.models.fitted import Fitted


class _ErrorBand(NamedTuple):
    lower: Array
    upper: Array


ErrorBand = getattr(sm, "ErrorBand", _ErrorBand)  # statsmodels 0.14 has none


class IRAnalysis(irf.IRAnalysis):
    """statsmodels' impulse responses, for any lag order and rank."""

    def __init__(self, results: Any, P: Array | None, periods: int, vecm: bool) -> None:
        periods = validation.integer("periods", periods)
        validation.check_size("The responses", periods * results.neqs**2, "Lower periods.")
        coefs = results.var_rep if vecm else results.coefs
        padded = coefs if len(coefs) else np.zeros((1, results.neqs, results.neqs))
        # A stand-in with at least one lag, and without the covariances, which can be large.
        shared = ("neqs", "nobs", "sigma_u", "ma_rep", "orth_ma_rep")
        stand_in = SimpleNamespace(**{name: getattr(results, name) for name in shared})
        vars(stand_in).update(k_ar=len(padded), coefs=padded, var_rep=padded)
        stand_in.long_run_effects = getattr(results, "long_run_effects", None)
        irf.BaseIRAnalysis.__init__(self, stand_in, P=P, periods=periods, vecm=vecm)
        self.model, self._vecm = results, vecm
        self._g_memo: dict[int, Array] = {}
        if vecm:  # cumulated responses to a lasting shock grow without limit
            self.lr_effects = self.orth_lr_effects = None

    @cached_property
    def cov_a(self) -> Array:
        if not self.model.k_ar:
            return np.zeros((self.neqs**2, self.neqs**2))
        return self.model.cov_var_repr if self._vecm else self.model._cov_alpha

    @cached_property
    def cov_sig(self) -> Array:
        """The Gaussian covariance of vech(Σ), without a pseudo-inverse that mixes units."""
        j, i = np.triu_indices(self.neqs)
        sigma = self.model.sigma_u
        return sigma[np.ix_(i, i)] * sigma[np.ix_(j, j)] + sigma[np.ix_(i, j)] * sigma[np.ix_(j, i)]

    @cached_property
    def H(self) -> Array:
        """The derivative of vec(P) in vech(Σ), found in units where Σ has a unit diagonal."""
        scale = np.sqrt(np.diag(self.model.sigma_u))
        unit = irf.IRAnalysis.__new__(irf.IRAnalysis)
        unit.neqs, unit.P = self.neqs, self.P / scale[:, None]
        j, i = np.triu_indices(self.neqs)
        return unit.H * np.tile(scale, self.neqs)[:, None] / (scale[i] * scale[j])

    def lr_effect_cov(self, orth: bool = False) -> Array:
        """Return the covariance of the long-run effects (Lütkepohl 2005, Proposition 3.6)."""
        if self._vecm:
            raise ValueError(
                "A VECM's cumulated responses have no finite long-run value. The lasting effect "
                "of a shock is the limit of irfs: ask for many periods."
            )
        cov = super().lr_effect_cov(orth=False)
        if not orth:
            return cov
        rotation = np.kron(self.P.T, np.eye(self.neqs))
        through_sigma = np.kron(np.eye(self.neqs), np.asarray(self.lr_effects)) @ self.H
        return rotation @ cov @ rotation.T + through_sigma @ self.cov_sig @ through_sigma.T / self.T


class _Printed(tables.Summary):
    """A summary that has been printed, and so does not show itself again at a prompt."""

    def __repr__(self) -> str:
        return ""

    def _repr_html_(self) -> None:
        return None

    _repr_latex_ = _repr_html_


class FEVD(Result, var_model.FEVD):
    """statsmodels' variance decomposition, with a summary in HTML and LaTeX too."""

    def _tables(self) -> list[tables.Table]:
        return [
            tables.Table(
                f"FEVD for {name}",
                ["", *self.names],
                [[step, *(f"{share:.6f}" for share in row)] for step, row in enumerate(shares)],
            )
            for name, shares in zip(self.names, self.decomp, strict=True)
        ]

    def summary(self) -> tables.Summary:
        """Print the tables, as statsmodels does, and return them."""
        summary = _Printed(self._tables())
        print(summary.as_text())
        return summary

    def _repr_html_(self) -> str:
        return tables.Summary(self._tables()).as_html()

    def __repr__(self) -> str:
        return f"<Variance decomposition of {self.neqs} series over {self.periods} periods>"


class NormalityTestResults(RobustTestResults, sm.NormalityTestResults):
    """The result of the Jarque–Bera test; see also `RobustTestResults`."""


class Mended(Fitted):
    """Methods that both of statsmodels' results classes have, or should have."""

    def irf(self, periods: int = 10, var_decomp: Any = None, var_order: Any = None) -> IRAnalysis:
        """Return statsmodels' impulse response analysis; `impulse_responses` has robust bands."""
        if var_order is not None:
            raise NotImplementedError("var_order is not supported: reorder the columns instead.")
        return IRAnalysis(self, var_decomp, periods, self._beta is not None)

    def fevd(self, periods: int = 10, var_decomp: Any = None) -> FEVD:
        """Return statsmodels' variance decomposition; `variance_decomposition` has robust bands."""
        return FEVD(self, P=var_decomp, periods=validation.integer("periods", periods, 1))

    def test_normality(self, signif: float = 0.05) -> NormalityTestResults:
        """Test the residuals' skewness and kurtosis. Changing volatility makes it reject."""
        resid = self._resid - self._resid.mean(axis=0)
        white = SimpleNamespace(nobs=self.nobs, neqs=self.neqs)
        white.resid = resid @ whitener(resid.T @ resid).T
        test = var_model.test_normality(white, validation.probability("signif", signif))
        outcome = Outcome(
            test.test_statistic, test.pvalue, test.crit_value, test.pvalue, test.df, signif
        )
        title = "Normality (skew and kurtosis) test"
        return NormalityTestResults(outcome, title, "the errors are normally distributed")

    def irf_resim(
        self,
        orth: bool = False,
        repl: int = 1000,
        steps: int = 10,
        rng: Seed = None,
        burn: int = 100,
        cum: bool = False,
        *,
        seed: Seed = None,
    ) -> Array:
        """Return the responses refitted on `repl` samples simulated with iid Gaussian errors.

        The samples start from the data's initial values, so `burn` is not needed.
        """
        floats = validation.integer("repl", repl, 1) * (steps + 1) * self.neqs**2
        validation.check_size("The simulated responses", floats, "Lower repl or steps.")
        sample, stream = self._sample, generator(seed if rng is None else rng)
        system, root = self._estimates.system(sample), np.linalg.cholesky(self.sigma_u)
        responses = Responses("orthogonalized" if orth else "unit", steps, cum)
        draws, size = [], max(2**20 // sample.columns.size, 1)
        for first in range(0, repl, size):
            shocks = root @ stream.standard_normal((min(size, repl - first), self.neqs, self.nobs))
            samples = Samples(sample.terms, system.simulate(shocks))
            draws.append(evaluate_safely(lambda s: responses.fitted(self._estimator, s), samples))
        if not all(np.isfinite(batch).all() for batch in draws):
            raise ValueError(
                "Some simulated samples could not be fitted. Use impulse_responses(), which "
                "counts them and leaves them out."
            )
        return np.concatenate(draws)

    def irf_errband_mc(
        self,
        orth: bool = False,
        repl: int = 1000,
        steps: int = 10,
        signif: float = 0.05,
        rng: Seed = None,
        burn: int = 100,
        cum: bool = False,
        *,
        seed: Seed = None,
    ) -> Any:
        """Return lower and upper Monte Carlo bands, which assume iid Gaussian errors."""
        half = validation.probability("signif", signif) / 2
        draws = np.sort(self.irf_resim(orth, repl, steps, rng, burn, cum, seed=seed), axis=0)
        return ErrorBand(*(draws[max(round(tail * repl) - 1, 0)] for tail in (half, 1 - half)))
