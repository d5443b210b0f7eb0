"""What the results of the volatility models share."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.base.model import LikelihoodModelResults

from vecm_garch.coefficients.fitted import FittedMean
from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, diagonal
from vecm_garch.diagnostics.arch import arch_in_series
from vecm_garch.dynamics.volatility_paths import VolatilityPaths
from vecm_garch.inputs.data import positions
from vecm_garch.inputs.other_rows import NOT_ESTIMATED_HERE
from vecm_garch.reporting.results import RobustTestResults
from vecm_garch.reporting.side_by_side import Display
from vecm_garch.volatility import display
from vecm_garch.volatility.conditions import MomentConditions
from vecm_garch.volatility.estimated_moments import EstimatedMoments
from vecm_garch.volatility.estimation import Fit
from vecm_garch.volatility.joint import JointLikelihood
from vecm_garch.volatility.restricted_mean import mean_of
from vecm_garch.volatility.results import LikelihoodEstimates
from vecm_garch.volatility.spillover import (
    GaussianLikelihood,
    score_outcome,
    wald_outcome,
    without_spillovers,
)

if TYPE_CHECKING:
    from vecm_garch.models.garch.model import VolatilityModel


class VolatilityResults(VolatilityPaths, LikelihoodModelResults):
    """What the results of the two models share."""

    model: "VolatilityModel"

    def __init__(self, model: "VolatilityModel", fit: Fit, cov_type: str) -> None:
        cov = fit.cov * np.outer(model._units, model._units)
        llf = fit.value + model.nobs * model._constant
        LikelihoodEstimates.__init__(
            self,
            model,
            model.param_names,
            cov,
            llf,
            model.nobs,
            fit,
            cov_type,
            lambda theta: theta * model._units,
        )
        self.process = model._family.process(self._values)
        self.process._estimated = self._moments()
        self._mean: FittedMean | None = (
            None  # the first fit of the mean, if this is part of a joint one
        )

    use_t = False

    def remove_data(self) -> None:
        """Not supported: the covariances, forecasts and tests are all computed from the data."""
        raise NotImplementedError("These results need their data. Keep params or process instead.")

    def _moments(self) -> EstimatedMoments:
        units = self.model._units
        cov = self._cov / np.outer(units, units) * (1 if self.converged else np.nan)
        return EstimatedMoments(self.model._family, self._theta, cov, units)

    def moment_conditions(self, *, df: float | None = None) -> MomentConditions:
        """Tell whether the errors have second and fourth moments, allowing for estimation error.

        Parameters
        ----------
        df : float, optional
            Degrees of freedom of Student t shocks, for the fourth moment. By default the shocks'
            tails are those of the standardised residuals, with their sampling error.

        Returns
        -------
        MomentConditions
        """
        fit = self._fitted
        shocks = fit.model.endog / np.sqrt(diagonal(fit.conditional_cov))
        return fit._moments().conditions(df, shocks.T)

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Not supported, since the errors' mean is zero: use `forecast` or `conditional_cov`."""
        return self.model.predict()

    @cached_property
    def _diagonal(self) -> tuple[GaussianLikelihood, Array]:
        """The likelihood that was maximised, and a start for it without spillovers."""
        family, likelihood = self.model._family, self.model._likelihood
        if self._mean is None:
            return likelihood, without_spillovers(family, likelihood.resid)
        mean = mean_of(self._mean)
        first = np.zeros(mean.n_params)
        return JointLikelihood(mean, family), np.r_[
            first, without_spillovers(family, mean.resid(first))
        ]

    def test_spillover(
        self, source: Any = None, target: Any = None, *, method: str = "score", signif: float = 0.05
    ) -> RobustTestResults:
        """Test that the past of `source` does not move the variance of `target`.

        Parameters
        ----------
        source, target : str, int or list, optional
            Names or positions of series; all by default, which tests for diagonal matrices.
        method : {"score", "wald"}
            The robust score test fits the model without these spillovers, so it does not depend on
            which maximum this fit found. The Wald test does, and rejects far too often.
        signif : float
            The significance level.

        Returns
        -------
        RobustTestResults
        """
        if self._source:
            raise ValueError(NOT_ESTIMATED_HERE)
        validation.choice("method", method, ("score", "wald"))
        signif = validation.probability("signif", signif)
        family, labels = self.model._family, self.model._data.endog.labels
        sources, targets = (
            range(len(labels))
            if group is None
            else positions(self.model._data.endog.names, **{role: group})[0]
            for role, group in (("source", source), ("target", target))
        )
        tested = family.spillovers(sources, targets)
        if not len(tested):
            raise ValueError(
                f"The {family} has no such spillover to test. It needs two different series, and "
                "structure='full' or extended=True."
            )
        if method == "wald":
            outcome, notes = wald_outcome(self._values, self._cov, tested, signif), self.notes
        else:
            likelihood, start = self._diagonal
            tested = tested + len(start) - family.n_params
            outcome, notes = score_outcome(likelihood, start, tested, signif), []
        ends = [", ".join(labels[k] for k in group) for group in (sources, targets)]
        h0 = "no volatility spillover" + f" from {ends[0]} to {ends[1]}" * (ends[0] != ends[1])
        title = f"{'Wald' if method == 'wald' else 'Robust score'} test of volatility spillover"
        return RobustTestResults(outcome, title, h0, notes)

    def lm_arch(
        self, h: int = 2, kind: str = "multivariate", *, signif: float = 0.05
    ) -> RobustTestResults:
        """Test the standardised residuals for remaining ARCH; `kind` is as on a mean model.

        The χ² limit ignores that the volatility was estimated, which makes the test conservative
        when the shocks are Gaussian.
        """
        return arch_in_series(self._standard, h, kind, self.model._data.endog.names, signif)

    @property
    def _title(self) -> str:
        return str(self.model._family)

    def _display(self) -> Display:
        fit, family, labels = self._fitted, self.model._family, self.model._data.endog.labels
        entries = list(display.entries(family, labels, self._values, np.sqrt(np.diag(self._cov))))
        spills = len(family.spillovers(range(len(labels)), range(len(labels))))
        shown = fit._title, entries, fit._facts(), self._wide_notes(), pd.DataFrame(fit.model.endog)
        return Display(*shown, fit.llf, self.df_model, doubts=[display.SPILLOVERS] * bool(spills))


ATTRIBUTES = """

    With pandas input, vectors and series are labelled.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series or ndarray
        Ordered as `param_names`. ``A1[a,b]`` is row a and column b of the first ARCH matrix.
    llf, aic, bic : float
        The criteria are −2 llf plus their penalty.
    converged : bool
        Whether the estimates are a local maximum.
    process : {}
        The estimates as matrices, to simulate from.
    notes : list of str
        What the fit warned of, and whether other `maxima` compete.
    """
