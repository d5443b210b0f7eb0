"""Wald tests of linear restrictions on the coefficients (Hafner and Herwartz 2002)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from vecm_garch.bootstrap import moments
from vecm_garch.bootstrap.draws import Shocks
from vecm_garch.bootstrap.engine import Hypothesis, Limit, NullModel, recursive_null
from vecm_garch.bootstrap.samples import Samples
from vecm_garch.bootstrap.system import Estimator
from vecm_garch.core import constraints, tables, validation
from vecm_garch.core.linalg import Array, matrix_rank, solve_lower, solve_upper, transpose
from vecm_garch.core.parallel import single_blas_thread
from vecm_garch.core.results import Outcome, RobustTestResults
from vecm_garch.diagnostics.regression import SANDWICHES, Regression, as_estimates
from vecm_garch.diagnostics.weighted_chi2 import weighted_chi2_sf

WALD_COVS = (*SANDWICHES, "nonrobust", "mle")


def read_constraints(
    R: Any, q: Any, names: Sequence[str], lagged: slice, independent: bool = True
) -> tuple[Array, Array]:
    """Return R with a column per name, and q. `lagged` says which names are lag coefficients."""
    if isinstance(R, tuple) and len(R) == 2 and q is None and np.ndim(R[0]) > np.ndim(R[1]):
        R, q = R  # statsmodels' (R, q)
    if isinstance(R, str) or (isinstance(R, list | tuple) and R and isinstance(R[0], str)):
        if q is not None:
            raise ValueError("A written restriction holds its own right-hand side: leave out q.")
        matrix, q = constraints.parse(R, names)
    else:
        given = np.atleast_2d(validation.finite_array("R", R))
        n_lagged = len(names[lagged])
        if given.ndim != 2 or not given.size or given.shape[1] not in (len(names), n_lagged):
            raise ValueError(
                f"R must have {len(names)} columns, one per entry of params.ravel() (see "
                f"param_names), or {n_lagged} for the lag coefficients; got shape {given.shape}."
            )
        matrix = np.zeros((len(given), len(names)))
        matrix[:, slice(None) if given.shape[1] == len(names) else lagged] = given
    values = validation.finite_array("q", 0 if q is None else q).ravel()
    if len(values) not in (1, len(matrix)):
        raise ValueError(f"q must have one value per row of R, {len(matrix)}; got {len(values)}.")
    rank = matrix_rank(matrix[:, matrix.any(axis=0)]) if independent else len(matrix)
    if rank < len(matrix):
        raise ValueError(
            f"R must have full row rank, but its {len(matrix)} rows have rank {rank}. Drop the "
            "restrictions that repeat or contradict the others."
        )
    return matrix, np.broadcast_to(values, len(matrix)).copy()


class _Contrast:
    """R, moved onto the regression's orthonormal basis and made orthonormal itself.

    Only these N combinations of the scores are ever formed, never the full sandwich. Residuals
    and shocks are those of `equations`, the ones that R touches.
    """

    def __init__(self, R: Array, regression: Regression) -> None:
        count, size, _ = regression.upper.shape
        cube = R.reshape(len(R), size, -1)
        self.R, self.regression = R, regression
        self.equations = np.flatnonzero(cube.any(axis=(0, 1)))
        used = cube[:, :, self.equations].transpose(1, 2, 0).reshape(1, size, -1)
        loadings = solve_lower(transpose(regression.upper), used).reshape(count, size, -1, len(R))
        self.resid = regression.resid[:, self.equations]
        spread = self.resid.std(axis=2)[:, None, :, None]
        q, self.triangle = np.linalg.qr((loadings * spread).reshape(count, -1, len(R)))
        self.loadings = q.reshape(loadings.shape) / spread  # (·, regressor, equation, restriction)

    def gap(self, q: Array) -> Array:
        """Return R b − q in the new coordinates, (·, N, 1)."""
        params = self.regression.params
        gap = params.reshape(len(params), -1) @ self.R.T - q
        return solve_lower(transpose(self.triangle), gap[:, :, None])

    def gap_of(self, coordinates: Array) -> Array:
        """Return the change in R b that shocks with these coordinates cause."""
        flat = transpose(coordinates).reshape(len(coordinates), 1, -1)
        return transpose(flat @ self.loadings.reshape(len(self.loadings), flat.shape[2], -1))

    def covariance(self, resid: Array, cov: str) -> Array:
        if cov not in SANDWICHES:
            return self.classical(moments.gram(resid), cov)
        resid = self.regression.weigh(resid, cov)
        scores = np.zeros((len(resid), len(self.R), resid.shape[2]))
        for k in range(len(self.equations)):
            weights = transpose(self.loadings[:, :, k]) @ self.regression.basis
            scores += weights * resid[:, k, None]
        return scores @ transpose(scores) if len(self.R) > 8 else moments.gram(scores)

    def classical(self, gram: Array, cov: str) -> Array:
        """Return the covariance for constant volatility, from the residuals' sums of products."""
        size, nobs = self.regression.basis.shape[1:]
        sigma = gram / (nobs if cov == "mle" else nobs - size)
        mixed = (sigma[:, None] @ self.loadings).reshape(len(gram), -1, len(self.R))
        return transpose(self.loadings.reshape(len(self.loadings), -1, len(self.R))) @ mixed

    def statistic(self, gap: Array, covariance: Array) -> Array:
        return moments.squared_norm(moments.forward_solve(moments.cholesky(covariance), gap))

    def redrawn(self, draws: Shocks, cov: str) -> Array:
        """Return the statistic of the regression on the same regressors, with these shocks."""
        shocks = Shocks(draws.base[:, self.equations], draws.scales).values()
        coordinates = self.regression.project(shocks)
        if cov in SANDWICHES:
            covariance = self.covariance(self.regression.partial(shocks, coordinates), cov)
        else:
            left = moments.gram(shocks) - coordinates @ transpose(coordinates)
            covariance = self.classical(left, cov)
        return self.statistic(self.gap_of(coordinates), covariance)

    def restricted_shift(self, q: Array) -> Array:
        """Return b̂ − b̃, for the generalised least-squares fit under the null, in the basis."""
        resid = self.regression.resid
        multipliers = np.linalg.solve(self.covariance(self.resid, "mle"), self.gap(q))
        pull = (self.loadings @ multipliers[:, None])[..., 0]
        return pull @ moments.gram(resid)[:, self.equations] / resid.shape[2]


@dataclass(frozen=True, eq=False)
class Wald(Hypothesis):
    """R params.ravel() = q. With `as_f`, the statistic is divided by the number of restrictions."""

    estimator: Estimator
    R: Array
    q: Array
    cov: str
    residuals: str = "restricted"
    design: str = "fixed"
    as_f: bool = False

    def __post_init__(self) -> None:
        validation.choice("cov", self.cov, WALD_COVS)
        validation.choice("residuals", self.residuals, ("restricted", "unrestricted"))
        validation.choice("design", self.design, ("fixed", "recursive"))

    @cached_property
    def _divisor(self) -> int:
        return len(self.R) if self.as_f else 1

    def _contrast(self, samples: Samples) -> _Contrast:
        return _Contrast(self.R, Regression.of(samples, self.estimator))

    def _statistic(self, samples: Samples, q: Array) -> Array:
        contrast = self._contrast(samples)
        value = contrast.statistic(contrast.gap(q), contrast.covariance(contrast.resid, self.cov))
        return value / self._divisor

    def statistic(self, samples: Samples) -> Array:
        return self._statistic(samples, self.q)

    def null_model(self, samples: Samples) -> NullModel:
        contrast = self._contrast(samples)
        regression = contrast.regression
        params, resid = regression.params, regression.resid
        if self.residuals == "restricted":
            shift = contrast.restricted_shift(self.q)
            params = params - solve_upper(regression.upper, shift)
            resid = resid + transpose(shift) @ regression.basis
        floats = max(
            len(self.R) * samples.nobs * (self.cov in SANDWICHES), contrast.loadings[0].size
        )
        if self.design == "recursive":
            centre = params.reshape(len(params), -1) @ self.R.T
            estimates = as_estimates(params, samples.terms, regression.beta)
            floats = max(floats, regression.basis[0].size)
            return recursive_null(
                samples, estimates, lambda s: self._statistic(s, centre), resid, floats
            )
        return NullModel(
            resid, lambda draws: contrast.redrawn(draws, self.cov) / self._divisor, floats=floats
        )

    def limit(self, samples: Samples) -> Limit:
        count, size = len(self.R), self.estimator.n_regressors(samples)
        validation.check_size(
            f"A Wald test of {count:,} restrictions",
            count * max(self.R.shape[1], samples.nobs),
            "Test fewer restrictions at a time.",
        )
        if self.cov in SANDWICHES:
            what = f"a sandwich covariance of {count} restrictions"
            remedy = "Test fewer restrictions, or use cov='nonrobust' with bootstrap='wild'."
            lags = samples.terms.lags
            validation.check_rows(what, samples.nobs + lags, count + 1 + lags, remedy)
        return Limit((count, samples.neqs * (samples.nobs - size)) if self.as_f else count)

    @single_blas_thread()
    def weighted_pvalue(self, sample: Samples) -> float:
        """Return the p-value of λ_T under its weighted-χ² limit (Proposition 3)."""
        contrast = self._contrast(sample)
        plain, white = (contrast.covariance(contrast.resid, c) for c in ("mle", "white"))
        root = moments.cholesky(plain)
        relative = moments.forward_solve(root, transpose(moments.forward_solve(root, white)))
        statistic = moments.squared_norm(moments.forward_solve(root, contrast.gap(self.q)))
        return weighted_chi2_sf(statistic[0], np.linalg.eigvalsh(relative[0]))


class WaldTestResults(RobustTestResults):
    """The result of a Wald test; see also `RobustTestResults`.

    Attributes
    ----------
    cov : str
        The covariance behind the statistic.
    pvalue_weighted : float
        The p-value of the ``cov="mle"`` statistic under its weighted-χ² limit, which allows for
        heteroskedasticity (Hafner and Herwartz 2002, Proposition 3).
    """

    # Set by f_test, under the names that statsmodels gives them.
    fvalue: float
    statistic: float
    df_num: int
    df_denom: int

    def __init__(self, outcome: Outcome, title: str, h0: str, wald: Wald, weighted: float) -> None:
        note = f"Covariance: {wald.cov}. Weighted chi-square p-value: {tables.pvalue(weighted)}."
        if outcome.draws is not None:
            note += f" Bootstrap: {wald.design} design, {wald.residuals} residuals."
        RobustTestResults.__init__(self, outcome, title, h0, [note])
        self.cov, self.pvalue_weighted = wald.cov, weighted
