"""What the results of the volatility models share."""

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from statsmodels.base.model import LikelihoodModelResults

from vecm_garch.coefficients.fitted import FittedMean
from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, diagonal, transpose
from vecm_garch.diagnostics.arch import arch_in_series
from vecm_garch.inputs.data import positions
from vecm_garch.models.garch.estimates import LikelihoodEstimates
from vecm_garch.reporting import plotting, tables
from vecm_garch.reporting.results import RobustTestResults
from vecm_garch.volatility.conditions import MomentConditions
from vecm_garch.volatility.estimated_moments import EstimatedMoments
from vecm_garch.volatility.estimation import Fit
from vecm_garch.volatility.joint import JointLikelihood, Mean
from vecm_garch.volatility.spillover import (
    GaussianLikelihood,
    score_outcome,
    wald_outcome,
    without_spillovers,
)
from vecm_garch.volatility.vec import Vec

if TYPE_CHECKING:
    from vecm_garch.models.garch.model import VolatilityModel


class VolatilityResults(LikelihoodEstimates, LikelihoodModelResults):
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

    @property
    def _theta(self) -> Array:
        return self._values / self.model._units

    @cached_property
    def _filtered(self) -> tuple[Vec, Array, Array]:
        """The linear form, and its η and h, for the scaled series."""
        vec, products = self.model._family.vec(self._theta), self.model._likelihood.products
        return vec, products, vec.filter(products)

    def _covariances(self, means: Array) -> Array:
        return self._filtered[0].covariance(means) * np.outer(self.model._scale, self.model._scale)

    def _by_series(self, values: Array) -> Any:
        data = self.model._data
        return pd.DataFrame(values, data.index, data.endog.names) if data.labelled else values

    @cached_property
    def conditional_cov(self) -> Array:
        """The conditional covariance matrices, T×K×K."""
        vec, _, means = self._filtered
        return self._covariances(means[:, vec.past :].T)

    @property
    def conditional_volatility(self) -> Any:
        """The conditional standard deviations, T×K."""
        return self._by_series(np.sqrt(diagonal(self.conditional_cov)))

    @property
    def conditional_corr(self) -> Array:
        """The conditional correlation matrices, T×K×K."""
        spread = np.sqrt(diagonal(self.conditional_cov))
        return self.conditional_cov / spread[:, :, None] / spread[:, None, :]

    @property
    def resid(self) -> Any:
        """The errors that the model was fitted to."""
        return self._by_series(self.model.endog.copy())

    @cached_property
    def _standard(self) -> Array:
        values, vectors = np.linalg.eigh(self.conditional_corr)
        scaled = self.model.endog / np.sqrt(diagonal(self.conditional_cov))
        return (vectors / np.sqrt(values)[:, None] @ transpose(vectors) @ scaled[:, :, None])[
            ..., 0
        ]

    @property
    def std_resid(self) -> Any:
        """The errors with unit variances and no correlation, whatever their order and units.

        Each is divided by its volatility, and then all by the symmetric root of the correlations.
        """
        return self._by_series(self._standard.copy())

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
        shocks = self.model.endog / np.sqrt(diagonal(self.conditional_cov))
        return self._moments().conditions(df, shocks.T)

    def _steps(self, steps: int) -> int:
        steps = validation.integer("steps", steps, 1)
        validation.check_size("The forecast", steps * self.model.neqs**2, "Lower steps.")
        return steps

    def forecast(self, steps: int = 1) -> Array:
        """Return the expected covariance matrices 1 to `steps` dates after the sample, steps×K×K.

        Beyond one step, CCC covariances are ρᵢⱼ √(E hᵢ E hⱼ), the usual approximation.
        """
        vec, products, means = self._filtered
        return self._covariances(vec.forecast(products, means, self._steps(steps)))

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Not supported, since the errors' mean is zero: use `forecast` or `conditional_cov`."""
        return self.model.predict()

    def volatility_irf(self, steps: int = 10, shock: Any = None, date: Any = None) -> Array:
        """Return how a shock moves the expected covariances (Hafner and Herwartz 2006).

        Parameters
        ----------
        steps : int
            The last horizon; the first is 1.
        shock : Series, dict or array_like, optional
            The K errors, by name or in order, in the data's units. By default those at `date`.
        date : label, optional
            The row whose volatility the shock meets. The last by default.

        Returns
        -------
        ndarray
            steps×K×K: the forecast given the shock, less the forecast made the date before.
        """
        (vec, products, means), index = self._filtered, self.model._data.index
        row = len(index) - 1 if date is None or date not in index else index.get_loc(date)
        if date is not None and (date not in index or not isinstance(row, int | np.integer)):
            raise ValueError(
                f"date must label one row, from {index[0]} to {index[-1]}; got {date!r}."
            )
        shock = self.model.endog[row] if shock is None else shock
        shock = validation.by_label("shock", shock, self.model._data.endog.labels)
        end, forecasts = vec.past + row + 1, []
        for latest in (vec.products(shock.ravel() / self.model._scale), means[:, end - 1]):
            history = np.column_stack([products[:, : end - 1], latest])
            forecasts.append(
                self._covariances(vec.forecast(history, means[:, :end], self._steps(steps)))
            )
        return forecasts[0] - forecasts[1]

    @cached_property
    def _diagonal(self) -> tuple[GaussianLikelihood, Array]:
        """The likelihood that was maximised, and a start for it without spillovers."""
        family, likelihood = self.model._family, self.model._likelihood
        if self._mean is None:
            return likelihood, without_spillovers(family, likelihood.resid)
        mean = Mean(self._mean._sample, self._mean._estimates)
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

    def summary(self, alpha: float = 0.05) -> tables.Summary:
        """Return the estimates with intervals at level `alpha`, and the moment conditions."""
        return self._summary(str(self.model._family), alpha, self.moment_conditions())

    def plot(self, ax: Any = None) -> Any:
        """Draw the volatilities and the correlations, on two axes if given; return the figure."""
        labels = [plotting.label(name) for name in self.model._data.endog.names]
        figure, axes = plotting.panels(1 + (len(labels) > 1), ax=ax, sharex=True, figsize=(9, 6))
        dates, label = plotting.time_axis(self.model._data.index)
        axes[0, 0].plot(dates, np.sqrt(diagonal(self.conditional_cov)), linewidth=0.8)
        axes[0, 0].legend(labels)
        axes[0, 0].set(title=f"Fitted {self.model._family}", ylabel="standard deviation")
        if self.model._scale.max() > 20 * self.model._scale.min():
            axes[0, 0].set_yscale("log")
        if len(labels) > 1:
            i, j = np.triu_indices(len(labels), 1)
            axes[1, 0].plot(dates, self.conditional_corr[:, i, j].round(12), linewidth=0.8)
            axes[1, 0].legend([f"{labels[a]}, {labels[b]}" for a, b in zip(i, j, strict=True)])
            axes[1, 0].set(ylabel="correlation")
        axes[-1, 0].set_xlabel(label)
        return figure

    def __repr__(self) -> str:
        return self._repr(str(self.model._family))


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
