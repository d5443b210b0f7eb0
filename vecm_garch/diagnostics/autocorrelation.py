"""Tests for autocorrelated error terms (Ahlgren and Catani 2012; Hafner and Herwartz 2002)."""

from dataclasses import dataclass, replace

import numpy as np
from statsmodels.tsa.vector_ar import hypothesis_test_results as sm

from vecm_garch.bootstrap.hypothesis import AsymptoticDistribution, Hypothesis
from vecm_garch.bootstrap.null_model import NullModel
from vecm_garch.bootstrap.resampling import Shocks
from vecm_garch.coefficients.covariance_names import COVARIANCE_NAMES
from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, join, orthonormal, transpose
from vecm_garch.diagnostics.lag_regression import LagRegression
from vecm_garch.kernels.lagged_sums import stack_lags
from vecm_garch.kernels.sandwich import sandwich
from vecm_garch.regression import moments
from vecm_garch.regression.least_squares import COV_TYPES, SANDWICHES, Regression, regressors
from vecm_garch.regression.refining import coarseness_of
from vecm_garch.regression.samples import ObservedSample, SampleBatch
from vecm_garch.regression.system import Estimator, from_moments
from vecm_garch.reporting.results import HypothesisOutcome, RobustTestResults

KINDS = {"lm": "LM", "lr": "LR", "wald": "Wald", "f": "F"}
POOLED = (
    "The statistic uses the pooled covariance matrix, which gives each observation one variance "
    "factor for all equations. That matrix is the vecm_garch library's own, and is not published."
)
# The series that `sandwich` takes, and the map from them to the regressors' orthonormal basis.
Series = tuple[tuple[Array, Array, Array], Array]


@dataclass(frozen=True, eq=False)
class Autocorrelation(Hypothesis):
    """The Breusch–Godfrey test of lags 1 to h (Ahlgren and Catani, equations 5 to 8)."""

    estimator: Estimator
    h: int
    kind: str = "lm"
    cov: str = "nonrobust"
    design: str = "recursive"

    def __post_init__(self) -> None:
        validation.integer("h", self.h, 1)
        validation.choice("kind", self.kind, KINDS)
        validation.choice("cov", self.cov, (*COV_TYPES, "pooled"))
        validation.choice("design", self.design, ("recursive", "fixed"))
        if self.cov != "nonrobust" and self.kind != "lm":
            raise ValueError(
                f"cov={self.cov!r} exists for kind='lm' only. Use kind='lm' or cov='nonrobust'."
            )

    def _rao(self, neqs: int, nobs: int, size: int) -> tuple[float, int, float]:
        """Return s and the two degrees of freedom of Rao's F."""
        df = neqs**2 * self.h
        denominator = neqs**2 + (neqs * self.h) ** 2 - 5
        s = ((df**2 - 4) / denominator) ** 0.5 if denominator > 0 else 1.0
        n = nobs - size - neqs * self.h - (neqs - neqs * self.h + 1) / 2
        return s, df, n * s - df / 2 + 1

    @property
    def moments_only(self) -> bool:
        return from_moments(self.estimator)

    @property
    def resid_lags(self) -> int:
        return self.h

    def _robust(self, fit: LagRegression, projected: Array, given: Series) -> Array:
        """Return the score statistic with a sandwich or the pooled covariance matrix."""
        series, to_basis = given
        neqs = fit.total.shape[1]
        count, size, width = projected.shape
        nobs = series[0].shape[2]
        mixes = np.zeros((count, size + width, to_basis.shape[2] + width))
        mixes[:, :size, :-width] = to_basis
        partialling = join([-transpose(projected) @ to_basis, np.eye(width)[None]], axis=2)
        mixes[:, size : size + neqs] = moments.forward_solve(fit.total, partialling[:, :neqs])
        mixes[:, size + neqs :] = moments.forward_solve(fit.lags, partialling[:, neqs:])
        pooled = self.cov == "pooled"
        power = {"HC2": 1, "pooled": 1, "HC3": 2}.get(self.cov, 0)
        cov = sandwich(series, mixes, power, pooled)
        total = transpose(moments.forward_solve(fit.total, fit.explained))
        total = total if pooled else total.reshape(count, -1, 1)
        values = moments.squared_norm(moments.forward_solve(moments.cholesky(cov), total))
        return values * (1 - size / nobs) if self.cov == "HC1" else values

    def _statistic(
        self, fit: LagRegression, projected: Array, nobs: int, given: Series | None
    ) -> Array:
        """`projected` holds lags 0 to h of the residuals in the regressors' orthonormal basis."""
        neqs = fit.total.shape[1]
        if given and self.cov != "nonrobust":
            return self._robust(fit, projected, given)
        if self.kind == "f":
            s, df, df_denominator = self._rao(neqs, nobs, projected.shape[1])
            return np.expm1(fit.log_ratio() / s) * df_denominator / df
        if self.kind == "lr":
            return nobs * fit.log_ratio()
        return nobs * fit.share(fit.total if self.kind == "lm" else fit.unexplained)

    def _given_regressors(self, basis: Array, resid: Array, observed: bool = False) -> Array:
        padded = moments.pad(resid, self.h)
        size, nobs = basis.shape[1:]
        if observed:  # no kernel need be compiled for one sample
            stack = stack_lags(padded, 0, self.h, nobs)
            gram = stack @ transpose(stack)
            projected = basis @ transpose(stack)
        else:
            gram = moments.lagged_products(padded, self.h + 1, padded, self.h + 1, nobs)
            projected = moments.lagged_products(basis, 1, padded, self.h + 1, nobs)
        fit = LagRegression(gram - transpose(projected) @ projected, resid.shape[1])
        fit.refine(lambda k: (basis[k] if len(basis) > 1 else basis, padded[k]), nobs, observed)
        series = basis, basis[:1, :0], padded
        return self._statistic(fit, projected, nobs, (series, np.eye(size)[None]))

    def statistic(self, samples: SampleBatch) -> Array:
        estimates = self.estimator.on(samples)
        terms = samples.terms
        factor = samples.factor

        def regressors_only(rows: Array) -> Array:
            """Of the levels, only β'y is a regressor."""
            if estimates.beta is None:
                return rows
            short, levels = np.split(rows, [factor.n_short], axis=1)
            coint_basis = orthonormal(transpose(factor.block(1, 1)) @ estimates.beta)
            return np.concatenate([short, transpose(coint_basis) @ levels], axis=1)

        if isinstance(samples, ObservedSample):  # by QR, for precision
            basis = regressors_only(samples.basis.T[None])
            return self._given_regressors(basis, estimates.resid(samples), observed=True)

        def rows(which: np.ndarray) -> tuple[Array, Array]:
            some = samples[which]
            chosen_estimates = estimates[which]
            return regressors(some, chosen_estimates.beta), chosen_estimates.resid(some, self.h)

        gram, projected = samples.residual_moments(estimates, self.h)
        given = None
        if self.cov != "nonrobust":
            unit = np.eye(projected.shape[1])[None]
            from_lags = samples.as_regressors(*np.split(unit, [len(terms.fixed)], axis=1))
            series = terms.fixed[None], samples.paths, estimates.resid(samples, self.h)
            given = series, regressors_only(samples.in_basis(unit)) @ from_lags
        projected = regressors_only(projected)
        fit = LagRegression(gram - transpose(projected) @ projected, samples.neqs)
        fit.refine(rows, samples.nobs, always=False, coarseness=coarseness_of(factor, gram))
        return self._statistic(fit, projected, samples.nobs, given)

    def _floats(self, samples: SampleBatch) -> int:
        width = samples.neqs * (self.h + 1)
        if self.cov == "nonrobust":
            return width**2
        scores = width * (1 if self.cov == "pooled" else samples.neqs)
        mixed = width + self.estimator.n_regressors(samples)
        return max(4 * scores**2, 2 * mixed**2, 2 * samples.nobs * samples.neqs)

    def null_model(self, samples: SampleBatch) -> NullModel:
        estimates = self.estimator.on(samples)
        floats = self._floats(samples)
        if self.design == "recursive":
            return self.recursive(samples, estimates, floats=floats)
        regression = Regression.given(samples, estimates.beta)

        def evaluate(shocks: Shocks) -> Array:
            return self._given_regressors(regression.basis, regression.partial(shocks.values()))

        def refit(shocks: Shocks) -> tuple[Array, NullModel]:
            return evaluate(shocks), replace(null, resid=regression.partial(shocks.values()))

        null = NullModel(regression.resid, evaluate, None, floats, refit, regression.exact)
        return null

    def validate(self, samples: SampleBatch) -> None:
        neqs = samples.neqs
        size = self.estimator.n_regressors(samples)
        lags = samples.terms.lags
        need = size + neqs * (self.h + 1)
        if self.cov in SANDWICHES:
            need = max(need, neqs**2 * self.h + 1)
        what = f"this test with h={self.h}"
        validation.check_rows(what, samples.nobs + lags, need + lags, "Lower h.")
        validation.check_size(f"The test with h={self.h}", self._floats(samples), "Lower h.")

    def asymptotic_distribution(self, samples: SampleBatch) -> AsymptoticDistribution | None:
        neqs = samples.neqs
        size = self.estimator.n_regressors(samples)
        if self.cov == "pooled":  # it is χ² only if the series share one volatility
            return None
        _, df, df_denominator = self._rao(neqs, samples.nobs, size)
        return AsymptoticDistribution((df, round(df_denominator, 10)) if self.kind == "f" else df)

    def _methodology(self, is_bootstrap: bool) -> str:
        form = "Rao's (1973) F" if self.kind == "f" else f"the {KINDS[self.kind]}"
        test = f"This is {form} form of the multivariate test of Breusch (1978) and Godfrey (1978)."
        if self.cov == "pooled":
            sentences = [test, POOLED]
        else:
            sentences = [test, f"The statistic uses {COVARIANCE_NAMES[self.cov]}."]
        if is_bootstrap:
            sentences.append(f"The bootstrap has a {self.design} design (Ahlgren and Catani 2012).")
        return " ".join(sentences)

    def labelled(self, outcome: HypothesisOutcome) -> RobustTestResults:
        title = f"{KINDS[self.kind]} test for residual autocorrelation"
        h0 = f"no autocorrelation at lags 1 to {self.h}"
        notes = []
        if self.cov == "pooled":
            notes.append("The asymptotic p-value is that of the nonrobust LM test.")
        methodology = self._methodology(bool(outcome.reps))
        return RobustTestResults(outcome, title, h0, notes, methodology=methodology)


@dataclass(frozen=True, eq=False)
class Portmanteau(Hypothesis):
    """The portmanteau test, as statsmodels computes it (Lütkepohl 2005, sections 4.4 and 8.4)."""

    estimator: Estimator
    nlags: int
    adjusted: bool
    df: int

    def statistic(self, samples: SampleBatch) -> Array:
        estimates = self.estimator.on(samples)
        nobs = samples.nobs
        resid = estimates.resid(samples)
        centred = resid - resid.mean(axis=2, keepdims=True)
        root = moments.cholesky(moments.gram(centred if estimates.beta is None else resid))
        std_resid = moments.forward_solve(root, centred)
        products = moments.lagged_products(
            std_resid, 1, moments.pad(std_resid, self.nlags), self.nlags + 1, nobs
        )
        by_lag = (products**2).sum(axis=1).reshape(len(samples), -1, samples.neqs).sum(axis=2)
        pairs = nobs - np.arange(1, self.nlags + 1) * self.adjusted
        return nobs**2 * (by_lag[:, 1:] / pairs).sum(axis=1)

    def null_model(self, samples: SampleBatch) -> NullModel:
        floats = samples.neqs**2 * self.nlags
        return self.recursive(samples, self.estimator.on(samples), floats=floats)

    def validate(self, samples: SampleBatch) -> None:
        lags = samples.terms.lags
        what = f"the whiteness test with nlags={self.nlags}"
        validation.check_rows(what, samples.nobs + lags, self.nlags + 1 + lags, "Lower nlags.")

    def asymptotic_distribution(self, samples: SampleBatch) -> AsymptoticDistribution:
        return AsymptoticDistribution(self.df)


class WhitenessTestResults(RobustTestResults, sm.WhitenessTestResults, tag="whiteness-test"):
    """The result of a portmanteau test; see also `RobustTestResults`."""

    def __init__(self, outcome: HypothesisOutcome, nlags: int, adjusted: bool) -> None:
        title = "Adjusted " * adjusted + "Portmanteau-test for residual autocorrelation"
        h0 = f"residual autocorrelation up to lag {nlags} is zero"
        adjustment = "with" if adjusted else "without"
        methodology = (
            "This is the multivariate portmanteau test (Hosking 1980; Lütkepohl 2005), "
            f"{adjustment} the small-sample adjustment."
        )
        if outcome.reps:
            methodology += " The bootstrap has a recursive design."
        super().__init__(outcome, title, h0, methodology=methodology)
        self.lags = nlags
        self.adjusted = adjusted
        self.method = "Portmanteau"
