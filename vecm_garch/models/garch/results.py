"""What the results of the volatility models share."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.base.model import LikelihoodModelResults

from vecm_garch.coefficients.fitted import FittedMean
from vecm_garch.core import validation
from vecm_garch.core.linalg import Array
from vecm_garch.core.options import ArchKind
from vecm_garch.diagnostics.arch import arch_in_series
from vecm_garch.diagnostics.standardised import portmanteau
from vecm_garch.reporting.results import RobustTestResults
from vecm_garch.reporting.side_by_side import Display
from vecm_garch.risk.measures import RiskMeasures
from vecm_garch.volatility import display
from vecm_garch.volatility.constant_correlation import constant_correlation
from vecm_garch.volatility.estimation import VolatilityFit
from vecm_garch.volatility.moment_conditions import MomentConditions
from vecm_garch.volatility.results import LikelihoodEstimates


class VolatilityResults(RiskMeasures, LikelihoodModelResults, tag="volatility-results"):
    """What the results of the volatility models share."""

    def __init__(
        self,
        model: Any,
        fit: VolatilityFit,
        cov: Array,
        cov_type: str,
        public: Callable[[Array], Array],
    ) -> None:
        llf = fit.value + model.nobs * model._constant
        LikelihoodEstimates.__init__(
            self, model, model.param_names, cov, llf, model.nobs, fit, cov_type, public
        )
        self._mean: FittedMean | None = None  # the mean's first fit, if this is part of a joint one

    use_t = False

    def remove_data(self) -> None:
        """Not supported: the covariances, forecasts and tests are all computed from the data."""
        raise NotImplementedError("These results need their data. Keep params or process instead.")

    @abstractmethod
    def _conditions(self, df: float | None, shocks: Array) -> MomentConditions: ...

    @property
    def _ratios(self) -> Array:
        """The errors over their own volatilities."""
        return self.model.endog / np.asarray(self.conditional_volatility)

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
        return self._fitted._conditions(df, self._fitted._ratios.T)

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Not supported, since the errors' mean is zero: use `forecast` or `conditional_cov`."""
        return self.model.predict()

    def lm_arch(
        self, h: int = 2, kind: ArchKind = "multivariate", *, signif: float = 0.05
    ) -> RobustTestResults:
        """Test the standardised residuals for remaining ARCH; `kind` is as on a mean model.

        The χ² limit ignores that the volatility was estimated, which makes the test conservative
        when the shocks are Gaussian.
        """
        return arch_in_series(self._standard, h, kind, self.model._data.endog.names, signif)

    def test_whiteness(
        self, nlags: int = 10, squared: bool = True, *, signif: float = 0.05
    ) -> RobustTestResults:
        """Test the standardised residuals for autocorrelation, up to `nlags`.

        If `squared`, it is that of their sum of squares, which the volatility should have removed
        (Ling and Li 1997). Otherwise it is Hosking's (1980) test of the residuals themselves.
        """
        return portmanteau(self._standard, nlags, validation.flag("squared", squared), signif)

    def test_constant_correlation(
        self, memory: float = 0.95, *, signif: float = 0.05
    ) -> RobustTestResults:
        """Test constant correlations against DCC's: if it rejects, prefer `DCC` to `CCC`.

        It uses only each series' fitted volatility, and allows for heavy tails. It has most power
        when `memory` is near DCC's b.
        """
        return constant_correlation(self._ratios.T, memory, signif)

    def _doubts(self) -> list[str]:
        return []

    @property
    def _title(self) -> str:
        return str(self.model._spec)

    def _display(self) -> Display:
        fit = self._fitted
        spec = self.model._spec
        labels = self.model._data.endog.labels
        entries = list(display.entries(spec, labels, self._values, np.sqrt(np.diag(self._cov))))
        shown = fit._title, entries, fit._facts(), self._wide_notes(), pd.DataFrame(fit.model.endog)
        return Display(*shown, fit.llf, self.df_model, doubts=self._doubts())


ATTRIBUTES = """

    With pandas input, vectors and series are labelled.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series or ndarray
        Ordered as `param_names`. ``A1[a,b]`` is row a and column b of the first ARCH matrix, and
        ``G1`` the asymmetric one.
    llf, aic, bic : float
        The criteria are −2 llf plus their penalty.
    converged : bool
        Whether the estimates are a local maximum.
    process : {}
        The estimates as matrices, to simulate from.
    notes : list of str
        What the fit warned of, and whether other `maxima` compete.
    """
