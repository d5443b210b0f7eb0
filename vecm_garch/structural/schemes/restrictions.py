"""Shocks identified by restrictions on their impact and on their long-run effects."""

from dataclasses import replace
from functools import cached_property
from itertools import combinations

import numpy as np

from vecm_garch.bootstrap.engine import BATCH_FLOATS, Bootstrap, DrawOptions
from vecm_garch.bootstrap.null_model import CustomDrawsNull, NullModel, recursive_null
from vecm_garch.bootstrap.resampling import ResamplingScheme
from vecm_garch.coefficients.record import FitRecord
from vecm_garch.cointegration.common_trends import in_units, lasting_effects, long_run_impact
from vecm_garch.core.linalg import Array, correlation_root, correlations, invert_lower, transpose
from vecm_garch.core.notes import Note, bootstrap_warning, texts
from vecm_garch.irf import band_draws
from vecm_garch.irf.cautions import coverage_notes
from vecm_garch.irf.descriptions import default_method
from vecm_garch.irf.responses import Responses, VarianceShares, exponential_root
from vecm_garch.regression import moments
from vecm_garch.regression.assessment import ResidualAssessment
from vecm_garch.regression.cross_products import has_moving_correlations
from vecm_garch.regression.least_squares import as_estimates
from vecm_garch.regression.size_diagnostics import SizeDiagnostics
from vecm_garch.regression.system import largest_free_root
from vecm_garch.reporting.cautions import size_caution
from vecm_garch.structural import likelihood, ordering
from vecm_garch.structural.identification_tests import WEAK, IdentificationResults, table_of
from vecm_garch.structural.likelihood import Maxima, RegimeVariances
from vecm_garch.structural.patterns import Pattern, PatternSpace
from vecm_garch.structural.schemes.base import (
    LikelihoodScheme,
    StructuralDraws,
    StructuralRestrictionTest,
    Values,
)
from vecm_garch.structural.schemes.moment_errors import (
    STEP,
    chi_square_fault,
    moment_variance,
    perturbed,
    slopes_of,
    tail_notes,
)

STARTS = 48
NEAR_ONE = 10  # a root is near one if T times its distance from one is below this
EIGHTH = np.pi / 4  # a rotation by more than this angle exchanges two shocks
WANDERING = size_caution(
    "the correlations of the shocks seem to change over time. The test then rejects about 15% of "
    "true null hypotheses at the 5% level",
    "To check the correlations, fit `DCC` to the shocks and call `test_constant_correlation()`.",
)


def _rank(space: PatternSpace, theta: Array) -> int:
    """Return the highest rank of the Jacobian of Σ at these points; −1 if all are singular."""
    A, B = space.matrices(theta)
    good = np.linalg.cond(B if A is None else A @ B) < 1e10
    if not good.any():
        return -1
    _, _, by_b, by_a = likelihood.moves(space, *space.matrices(theta[good]))
    jacobian = (by_b - by_a + transpose(by_b - by_a)).reshape(good.sum(), space.size, -1)
    sizes = np.linalg.norm(jacobian, axis=2, keepdims=True)
    return int(np.linalg.matrix_rank(jacobian / np.where(sizes > 1e-12, sizes, 1), 1e-7).max())


def _check_identified(space: PatternSpace, theta: Array) -> None:
    neqs = space.B.shape[1]
    size = space.size
    most = neqs * (neqs + 1) // 2
    if not size:
        raise ValueError("The pattern has no free entry. Mark each with NaN: a 1 is a fixed value.")
    if size > most:
        raise ValueError(
            f"The pattern does not identify the shocks: it leaves {size} entries free, and the "
            f"residual covariance matrix has only {most} distinct entries. Add {size - most} more "
            "restriction(s). In a VECM, a column of long-run zeros counts only once for each "
            "common trend."
        )
    if (rank := _rank(space, theta)) < 0:
        raise ValueError(
            "The pattern makes the impact matrix singular: it has too many zeros in some rows or "
            "columns, or more shocks without a long-run effect than there are cointegrating "
            "relations."
        )
    if rank < size:
        raise ValueError(
            f"The pattern does not identify the shocks: {size - rank} combination(s) of its "
            f"{size} free entries leave the residual covariance matrix unchanged. Move "
            f"restrictions so that one shock has {neqs - 1}, another {neqs - 2}, and so on."
        )


class RestrictionScheme(LikelihoodScheme, tag="scheme-restrictions"):
    """A u = B e, or u = B e with restrictions on ΞB. Row i of A and of B is over `rows`[i]."""

    BOOTSTRAPS = ()

    def __init__(self, fit: FitRecord, title: str, given: Pattern, maxiter: int) -> None:
        super().__init__(fit, maxiter)
        self.title = title
        self.rows = self.scale
        scale = self.scale
        if given.A is not None:
            fixed = [np.abs(np.nan_to_num(x)).max(axis=1) for x in (given.A * scale, given.B)]
            self.rows = np.where(fixed[0] > 0, fixed[0], np.where(fixed[1] > 0, fixed[1], 1))
        self.pattern = Pattern(
            given.B / self.rows[:, None],
            None if given.A is None else given.A * scale / self.rows[:, None],
            None if given.long_run is None else given.long_run / scale[:, None],
        )
        coefs = self.estimates.coefs(fit.sample.terms)
        sigma = correlations(fit.sigma_u)[None]
        if given.long_run is not None:
            long_run_impact(coefs[0], fit.unit_roots, scale)  # refuses what has none
        root = np.linalg.cholesky(sigma)
        multiplier = self._long_run_multiplier(coefs)
        self.pattern = self.pattern.counted(root, multiplier)
        self.best = self._signed(self._search(root, multiplier), multiplier)
        self.impact = self.best.impact[0]
        self.df = fit.neqs * (fit.neqs + 1) // 2 - self.pattern.space(root, multiplier).size
        self.ratio = float(self._ratios(self.best, sigma)[0])
        self.llf = float(fit.llf - self.ratio / 2)

    @property
    def methodology(self) -> str:
        if self.pattern.long_run is None:
            sources = "Sims 1980; Amisano and Giannini 1997"
        elif self.fit.beta is None:
            sources = "Blanchard and Quah 1989"
        else:
            sources = "King, Plosser, Stock and Watson 1991"
        return (
            "The structural model is estimated by Gaussian maximum likelihood, given the reduced "
            f"form ({sources})."
        )

    @property
    def null_draws(self) -> str:
        return (
            "The bootstrap is vecm_garch's own. It draws the residual covariance matrix around its "
            "restricted estimate, with the long-run variance estimator of Lazarus, Lewis, Stock "
            "and Watson (2018)."
        )

    def _long_run_multiplier(self, coefs: Array) -> Array | None:
        if self.pattern.long_run is None:
            return None
        return lasting_effects(in_units(coefs, self.scale), self.fit.unit_roots)

    def _ratios(self, maxima: Maxima, sigma: Array) -> Array:
        least = (np.linalg.slogdet(sigma)[1] + self.fit.neqs) / 2
        return np.where(maxima.converged, 2 * self.fit.nobs * (maxima.loss - least).clip(0), np.nan)

    def _search(self, root: Array, multiplier: Array | None) -> Maxima:
        pattern = self.pattern
        neqs = self.fit.neqs
        sigma = root @ transpose(root)
        space = pattern.space(root, multiplier)
        theta = np.random.default_rng(0).standard_normal((STARTS, space.size))
        _check_identified(space, theta[:3])
        if pattern.recursive:
            return self._solve(sigma, multiplier)
        if pattern.A is None:
            starts = [
                pattern.rotation(root, multiplier),
                root @ ordering.rotations(neqs, STARTS - 1),
            ]
            theta = space.nearest(None, np.concatenate(starts))
        else:
            step_sizes = np.linspace(0.01, 1, STARTS)[:, None]
            theta = space.nearest(np.eye(neqs)[None], np.eye(neqs)[None]) + step_sizes * theta
        maxima = likelihood.local_maximize(space, _one_regime(sigma), theta, self.maxiter)
        best = likelihood.highest(maxima.loss, maxima.converged, self.maxiter)
        tied = np.flatnonzero(maxima.converged & (maxima.loss < maxima.loss[best] + 1e-10))
        impacts = maxima.impact[tied]
        turned = np.abs(np.linalg.solve(impacts[:1], impacts))
        if (turned.max(axis=2) < 0.999).any():
            text = WEAK.format(
                "other shocks satisfy the same restrictions and fit equally well. The reported "
                "impact matrix is the one with the largest diagonal. Add a restriction, or use a "
                "recursive pattern."
            )
            self.notes.append(Note("identification", text, severity="warning"))
        return maxima[tied[np.abs(np.einsum("bii->bi", impacts)).sum(axis=1).round(6).argmax()]]

    def _signed(self, maxima: Maxima, multiplier: Array | None) -> Maxima:
        """Apply the rule of signs to each shock whose fixed entries allow it."""
        [impact] = maxima.impact
        pattern = self.pattern
        A = maxima.A
        B = maxima.B
        anchors = [np.diag(x) for x in ([] if multiplier is None else [multiplier[0] @ impact])]
        for j in np.flatnonzero(ordering.signs(impact, [*anchors, np.diag(impact)]) < 0):
            flip = np.where(np.arange(len(impact)) == j, -1, 1)
            if pattern.long_run is not None and np.nan_to_num(pattern.long_run[:, j]).any():
                continue
            if not np.nan_to_num(pattern.B[:, j]).any():
                B = B * flip
            elif A is not None and pattern.A is not None:
                both = (
                    np.c_[pattern.A, pattern.B],
                    np.c_[pattern.A, pattern.B * flip] * flip[:, None],
                )
                if np.array_equal(*both, equal_nan=True):
                    A = A * flip[:, None]
                    B = B * flip * flip[:, None]
        return replace(maxima, A=A, B=pattern.exact(B))

    def _solve(self, sigma: Array, multiplier: Array | None) -> Maxima:
        """Fit each covariance: at once if the pattern is recursive, or else from the estimate."""
        root = moments.cholesky(sigma)
        pattern = self.pattern
        count = len(sigma)
        if pattern.recursive:
            B = pattern.exact(pattern.rotation(root, multiplier))
            loss = np.log(np.einsum("bii->bi", root)).sum(axis=1) + pattern.neqs / 2
            return Maxima(None, B, np.empty((count, 0)), loss, np.ones(count, bool))
        space = pattern.space(root, multiplier)
        theta = np.broadcast_to(space.nearest(self.best.A, self.best.B), (count, space.size))
        return likelihood.local_maximize(space, _one_regime(sigma), theta, self.maxiter)

    def _refitted(self, sigma: Array, coefs: Array) -> Values:
        """Return the values for each covariance and lag matrices, with the estimate's signs."""
        size = max(4 * BATCH_FLOATS // self.fit.neqs**4, 1)
        parts = []
        for first in range(0, len(sigma), size):
            multiplier = self._long_run_multiplier(coefs[first : first + size])
            maxima = self._solve(sigma[first : first + size], multiplier)
            signs = ordering.matched(maxima.impact, self.impact, np.arange(self.fit.neqs))[1]
            parts.append(self._values(maxima, multiplier, signs[:, None]))
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _values(self, maxima: Maxima, multiplier: Array | None, signs: Array) -> Values:
        impact = self._impacts(maxima) * signs
        scale = self.scale[:, None]
        rows = self.rows[:, None]
        values = {"impact": impact * scale}
        if maxima.A is not None:
            values |= {"A": maxima.A * rows / self.scale, "B": maxima.B * rows}
        if multiplier is not None and self.pattern.long_run is not None:
            fixed = self.pattern.long_run
            values["long_run"] = np.where(np.isnan(fixed), multiplier @ impact, fixed) * scale
        return values

    def _impacts(self, maxima: Maxima) -> Array:
        """Return the impacts, with exact zeros where the patterns imply them."""
        return np.where(np.abs(self.impact) < 1e-13, 0, maxima.impact)

    def values(self) -> Values:
        multiplier = self._long_run_multiplier(self.estimates.coefs(self.fit.sample.terms))
        return {name: x[0] for name, x in self._values(self.best, multiplier, np.ones(1)).items()}

    @cached_property
    def _variances(self) -> Values:
        """Variances by the delta method, in Σ and, with long-run restrictions, in the slopes."""
        fit = self.fit
        terms = self.fit.sample.terms
        sigma = perturbed(self.impact[None])[:, 0]

        def slopes(sigma: Array, coefs: Array) -> Values:
            values = self._refitted(sigma, coefs)
            turned = np.linalg.solve(self.impact, values["impact"] / self.scale[:, None])
            values["angles"] = (turned - transpose(turned)) / 2
            return {name: slopes_of(array) for name, array in values.items()}

        array = self.estimates.coefs(terms)
        how = self.shocks, fit.cov_type != "nonrobust", SizeDiagnostics.of(fit.sample).has_arch
        by_name = slopes(sigma, np.broadcast_to(array, (len(sigma), *array.shape[1:])))
        by_name = {name: moment_variance(array, *how) for name, array in by_name.items()}
        if self.pattern.long_run is not None and fit.params.size:
            errors = np.sqrt(np.abs(np.diag(fit.cov)))
            steps = STEP * correlation_root(fit.cov + np.diag(errors == 0)) * errors
            params = fit.params + np.r_[steps, -steps].reshape(-1, *fit.params.shape)
            sigma = np.broadcast_to(self.impact @ self.impact.T, (len(params), *self.impact.shape))
            for name, array in slopes(
                sigma, as_estimates(params, terms, fit.beta).coefs(terms)
            ).items():
                by_name[name] += (array**2).sum(axis=0)
        return {name: array.reshape(self.impact.shape) for name, array in by_name.items()}

    def errors(self) -> Values:
        return {name: np.sqrt(self._variances[name]) for name in self.values()}

    @property
    def _assessment(self) -> ResidualAssessment:
        return ResidualAssessment.of(self.fit.sample)

    def error_notes(self) -> list[str]:
        notes = tail_notes(self.fit.cov_type, self.shocks, self._assessment.has_clustering)
        if self.pattern.long_run is not None:
            notes.append(
                "Under long-run restrictions these standard errors need a long sample"
                + (", and take β as known" if self.fit.beta is not None else "")
                + ". Use `conf_int()`."
            )
        return notes + texts(self._persistent())

    def identification(self, signif: float) -> IdentificationResults:
        variances = np.nan_to_num(self._variances["angles"], nan=np.inf).clip(1e-12)
        rows = {
            f"shocks {i + 1} and {j + 1} may be mixed": (EIGHTH**2 / variances[i, j], 1, True)
            for i, j in combinations(range(self.fit.neqs), 2)
        }
        fault = "the sampling error of the restrictions can turn one shock into another."
        notes = [
            f"The pattern meets the rank condition, with {self.df} overidentifying restriction(s).",
            "Each statistic is the squared ratio of 45 degrees to the standard error of the "
            "rotation angle between two shocks. This check is vecm_garch's own. It is a guide to "
            "the precision, and not an exact test.",
        ]
        return IdentificationResults(
            "Check of identification", table_of(rows), signif, fault, notes
        )

    def _bootstrap(self, options: DrawOptions, name: str) -> Bootstrap:
        return options.bootstrap("wild")

    def describe(self, bootstrap: Bootstrap) -> str:
        if self.pattern.long_run is None:  # the test of restrictions then draws no slopes
            return "bootstrap with the covariance drawn from its long-run variance"
        return (
            f"{bootstrap.scheme.describe()}, with the covariance drawn from its long-run variance"
        )

    @cached_property
    def _weighed(self) -> Array:
        return self.fit.regression.weigh(self.fit.resid.T[None], "HC2")

    @property
    def _df(self) -> int:
        return self.fit.nobs - self.fit.estimator.n_regressors(self.fit.sample)

    def _roots(
        self,
        statistic: Responses | VarianceShares,
        scheme: ResamplingScheme,
        count: int,
        pooled: int = 1,
    ) -> tuple[Array, Array]:
        """Return a root of Σ̂ without its bias, and draws of a root of its relative error."""
        sample = self.fit.sample
        scale = self.scale[:, None]
        root = np.linalg.cholesky(self.estimates.sigma(sample.factor) * sample.nobs / self._df)
        white = (invert_lower(root) @ self._weighed)[0]
        terms = band_draws.cosine_count(SizeDiagnostics.of(sample), statistic)
        errors = band_draws.covariance_errors(white, self._df, terms, scheme, count, pooled)
        return root / scale, exponential_root(errors)

    def drawn(self, bootstrap: Bootstrap, statistic: Responses | VarianceShares) -> StructuralDraws:
        fit = self.fit
        centre, coefs, cautions = band_draws.slope_draws(
            fit.estimator, fit.sample, self._weighed, bootstrap
        )
        root, errors = self._roots(statistic, bootstrap.scheme, len(coefs))
        # As an inverse Wishart does, this allows for later shocks being residuals of earlier ones.
        roots = root @ np.r_[np.eye(fit.neqs)[None], errors] * np.exp((fit.neqs + 1) / self._df / 4)
        coefs = np.r_[centre, coefs]
        impacts = self._refitted(roots @ transpose(roots), coefs)["impact"][:, None]
        kept = np.isfinite(impacts.sum(axis=(1, 2, 3)))
        if not kept[0]:
            coefs[0] = self.estimates.coefs(fit.sample.terms)
            impacts[0] = self.values()["impact"]
        if lost := int((~kept[1:]).sum()):
            text = (
                f"In {lost} bootstrap draws, the estimation of the shocks did not converge. Those "
                "draws are left out."
            )
            cautions.append(bootstrap_warning(text))
        drawn = (coefs[:1], impacts[:1]), (coefs[1:][kept[1:]], impacts[1:][kept[1:]])
        method = default_method(bootstrap.scheme, draws_covariance=True)
        remarks = coverage_notes(fit.sample, statistic)
        return StructuralDraws(*drawn, method, remarks + self._persistent() + cautions)

    def _persistent(self) -> list[Note]:
        if self.pattern.long_run is None:
            return []
        root = largest_free_root(
            self.estimates.coefs(self.fit.sample.terms)[0], self.fit.unit_roots
        )
        note = Note(
            "coverage",
            f"A root of {root:.3f} is near one for so few observations. The long-run effects and "
            "the shocks are then poorly determined, and the bands may cover less than their "
            "nominal level.",
            "Difference the most persistent series, or lower the rank.",
            "caution",
        )
        return [note] if self.fit.nobs * (1 - root) < NEAR_ONE else []

    def restriction(self, B: Array | None) -> StructuralRestrictionTest:
        if B is not None:
            raise ValueError(
                "When restrictions identify the shocks, B belongs to identify(). Pass B there, "
                "and call test_restrictions() on the result."
            )
        if not self.df:
            raise ValueError(
                "The pattern just identifies the shocks, so the data cannot contradict it. To test "
                "it, use identify('volatility-break') or identify('garch')."
            )
        reason = chi_square_fault(self.shocks)
        if self.pattern.long_run is not None:
            reason = (
                "its asymptotic distribution treats the long-run effects of the error terms as "
                "known"
            )
        asymptotic = size_caution(reason, "Use `bootstrap='auto'`.") if reason else None
        caution = None
        if self.warning():
            caution = size_caution(
                "the shocks are weakly identified", "See `test_identification()`."
            )
        elif self._assessment.is_heteroskedastic and has_moving_correlations(self.shocks):
            caution = WANDERING
        description = f"the {self.df} overidentifying restriction(s) hold"
        return StructuralRestrictionTest(
            self.ratio, self.df, description, self._null, asymptotic, caution
        )

    def _null(self, bootstrap: Bootstrap) -> NullModel:
        """Draw Σ around the model's own and, for long-run effects, the slopes around theirs."""
        fit = self.fit
        sample = self.fit.sample
        # The likelihood ratio is free of the shocks' sizes, as variance shares are.
        shares = VarianceShares("orthogonalized", 1)
        root, errors = self._roots(shares, bootstrap.scheme, bootstrap.reps, self.df)
        left, _, right = np.linalg.svd(np.linalg.solve(self.impact, root[0]))
        roots = self.impact @ left @ right @ errors
        null = recursive_null(
            sample,
            self.estimates,
            lambda samples: fit.estimator.on(samples).coefs(sample.terms),
            self._weighed,
            fit.neqs**4,
        )

        def draw(scheme: ResamplingScheme, first: int, count: int) -> Array:
            batch_roots = roots[first : first + count]
            multiplier = None
            good = np.ones(count, bool)
            if self.pattern.long_run is not None and sample.terms.lags:
                coefs = null.statistics(scheme, first, count)
                good = np.isfinite(coefs.reshape(count, -1).sum(axis=1))
                if not good.any():
                    return np.full(count, np.nan)
                multiplier = self._long_run_multiplier(coefs[good])
            elif self.pattern.long_run is not None:
                multiplier = np.eye(fit.neqs)[None]
            sigma = batch_roots[good] @ transpose(batch_roots[good])
            return self._ratios(self._solve(sigma, multiplier), sigma)

        return CustomDrawsNull.of(
            null if self.pattern.long_run is not None else replace(null, system=None), draw
        )


def _one_regime(sigma: Array) -> RegimeVariances:
    return RegimeVariances(sigma[:, None], np.ones(1))
