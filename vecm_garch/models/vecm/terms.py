"""A VECM's deterministic terms, breaks and conditioning, and the choice of its lags."""

from types import MappingProxyType
from typing import Any, Self

import numpy as np
from statsmodels.tsa.vector_ar.vecm import VECM

from vecm_garch.bootstrap.engine import DrawOptions
from vecm_garch.bootstrap.resampling import Seed
from vecm_garch.coefficients.summary import TERMS
from vecm_garch.cointegration.drift import drift_notes
from vecm_garch.cointegration.rank.asymptotic import CASES
from vecm_garch.cointegration.rank.johansen import RankHypothesis
from vecm_garch.core import validation
from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.core.notes import Note
from vecm_garch.core.options import WildWeights
from vecm_garch.diagnostics.lag_order import LagOrderResults, LagSelection
from vecm_garch.inputs import breaks as shifts
from vecm_garch.inputs.data import Data
from vecm_garch.inputs.dates import show, span
from vecm_garch.inputs.design import Design
from vecm_garch.inputs.new_data import NewData
from vecm_garch.inputs.outliers import estimable
from vecm_garch.models.mean.model import MeanModel


def check_seasons(data: Data, seasons: int) -> None:
    """Refuse dropped rows, and warn of absent dates: the seasonal dummies count the rows."""
    if seasons <= 1:
        return
    if data.gaps:
        raise ValueError(
            "Dropping observations inside the sample would shift every later season. Fill the "
            "missing values, or pass dummies built from the dates as exog."
        )
    axis = data.axis
    if axis.dates is None or axis.calendar is None:
        return
    skipped = axis.calendar.skipped_rows()
    shifting = np.flatnonzero(skipped % seasons)
    if len(shifting):
        before, after = axis.timeline[shifting[0] : shifting[0] + 2]
        warn(
            f"The dates skip from {show(before)} to {show(after)}, and have {len(shifting)} such "
            "gap(s). The seasonal dummies count the observations, so each gap shifts every later "
            "season. Fill the gaps, or pass dummies built from the dates as exog.",
            DataWarning,
        )


class VECMTerms(MeanModel, VECM):
    _DETERMINISTIC = "deterministic"
    _breaks: shifts.Breaks = MappingProxyType({})
    _conditioning: tuple[int, ...] = ()

    @property
    def breaks(self) -> list[str]:
        """The label of the first observation of each new regime of the deterministic terms."""
        return list(self._breaks)

    @property
    def weakly_exogenous(self) -> list[Any]:
        """The names of the weakly exogenous series, on which a partial system is conditional."""
        return [self.endog_names[i] for i in self._conditioning]

    @property
    def _starts(self) -> tuple[int, ...]:
        return 0, *self._breaks.values()

    @property
    def _max_rank(self) -> int:
        return self.neqs - len(self._conditioning)

    @property
    def _plain(self) -> bool:
        """Whether it has only the terms for which Bartlett factors are known."""
        return (
            self.exog is None
            and self.exog_coint is None
            and not (self._breaks or self._conditioning)
        )

    def _with_data(self, new: NewData, restart: bool) -> Self:
        model = super()._with_data(new, restart)
        shift = new.data.start - self._data.start
        model._conditioning = self._conditioning
        model._breaks = {at: r - shift for at, r in self._breaks.items()}
        if restart and self._breaks:
            need = self.k_ar + shifts.LEAST[self.deterministic]
            model._breaks = shifts.estimable(model._breaks, len(new.data.index), need)
        if restart:
            model._outliers = estimable(model._outliers, self.k_ar, model._starts)
        return model

    def _options(self, data: Data) -> dict[str, Any]:
        check_seasons(data, self.seasons)
        shift = data.start - self._data.start
        names = "k_ar_diff", "coint_rank", "deterministic", "seasons"
        return {name: getattr(self, name) for name in names} | {
            "exog_coint": data.exog_coint.values if data.exog_coint.names else None,
            "first_season": (self.first_season + shift) % max(self.seasons, 1),
        }

    def _design(self, data: Data | None = None) -> Design:
        """Return the terms, for the model's data or for others that start at the same date."""
        data = self._data if data is None else data
        return self._terms(data, self.deterministic, self.k_ar).with_dummies(self._outliers)

    def _terms(self, data: Data, deterministic: str, lags: int) -> Design:
        seasons = self.seasons, self.first_season
        return Design.of_vecm(data, deterministic, *seasons, self._breaks, lags)

    def _trend_notes(self) -> list[Note]:
        return drift_notes(self._data) if self.deterministic == "n" else []

    def _specification(self) -> str:
        """Return what a table of rank tests states of the model and of the sample."""
        data = self._data
        sample = data.index[self.k_ar :]
        facts = {
            "Series": ", ".join(data.endog.labels),
            "Deterministic terms": TERMS[self.deterministic],
            "Seasonal dummies": self.seasons - 1 if self.seasons > 1 else "",
            "Breaks": ", ".join(map(str, self.breaks)),
            "Dummies for outliers": ", ".join(self.outliers),
            "Exogenous regressors": ", ".join(data.exog.labels),
            "Regressors in the cointegrating relations": ", ".join(data.exog_coint.labels),
            "Weakly exogenous": ", ".join(map(str, self.weakly_exogenous)),
            "Lagged differences": self.k_ar_diff,
            "Sample": f"{span(sample)} ({len(sample)} observations)",
        }
        return " ".join(f"{name}: {fact}." for name, fact in facts.items() if fact != "")

    def _own_design(self, levels: Design, lags: int) -> Design:
        return self._terms(self._data, self.deterministic, lags)

    def _rank_null(self, stat: str = "trace", residuals: str = "restricted") -> RankHypothesis:
        case = (
            self.deterministic if self.deterministic in CASES and self.exog_coint is None else None
        )
        rows = len(self.endog)
        regimes = tuple(length / rows for length in shifts.regimes(self._breaks, rows))
        return RankHypothesis(self.coint_rank, stat, residuals, case, regimes, self._conditioning)

    def _levels_design(self, lags: int) -> Design:
        """Return the unrestricted VAR of lag orders and causality, without dummies for outliers."""
        outside = self.deterministic.replace("ci", "co").replace("li", "lo")
        shifts.check_breaks(self._breaks, len(self.endog), self.deterministic, lags)
        design = self._terms(self._data, outside, lags)
        terms = design.unrestricted
        if "lo" in outside:  # statsmodels counts this trend from zero
            place = design.unrestricted_names.index("lin_trend")
            terms[place] = "lin_trend", terms[place][1] - 1
        return Design(design.endog, terms + self._data.exog_coint.items(), [])

    def _for_orders(self, maxlags: int | None) -> tuple[Design, int | None]:
        """Return the VAR for a choice of lags. Every order gets the longest one's dummies."""
        if self._breaks and maxlags is None:
            shortest = min(shifts.regimes(self._breaks, len(self.endog)))
            most = self._maxlags(self._levels_design(1), None, 1)
            maxlags = min(most // 2, shortest - shifts.LEAST[self.deterministic] - 1)
        return self._levels_design(validation.integer("maxlags", maxlags or 0) + 1), maxlags

    def select_order(self, maxlags: int | None = None) -> LagOrderResults:
        """Select the number of lagged differences by information criteria.

        Parameters
        ----------
        maxlags : int, optional
            The largest number of lagged differences. The default is 12 (T/100)^(1/4), or fewer if
            the sample is short or has breaks.

        Returns
        -------
        LagOrderResults
            The number of lagged differences that each criterion selects, as `aic`, `bic`, `hqic`
            and `fpe`, and the criteria in `table`.

        Notes
        -----
        The rank is not yet known, so each order is estimated as an unrestricted VAR in levels. All
        orders use the same T observations. With n coefficients and the residual covariance matrix
        Σ, a criterion is log det Σ + c n / T. The factor c is 2 for AIC, log T for BIC and 2 log
        log T for HQIC. FPE is the final prediction error (Lütkepohl 2005).

        The criteria assume a constant variance, and do not check the residuals for autocorrelation.
        `RobustVECM.select_lags` adds a test that allows for heteroskedasticity.

        References
        ----------
        Lütkepohl, H. (2005). New Introduction to Multiple Time Series Analysis. Springer.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> print(RobustVECM(data, deterministic="ci").select_order(8).bic)
        0
        """
        return self._select_order(*self._for_orders(maxlags), 0, 1)

    def select_lags(
        self,
        maxlags: int | None = None,
        h: int = 4,
        *,
        adaptive: bool = False,
        bandwidth: float | None = None,
        signif: float = 0.05,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> LagSelection:
        """Select the fewest lagged differences that leave no residual autocorrelation.

        Parameters
        ----------
        maxlags : int, optional
            The largest number of lagged differences. The default is 12 (T/100)^(1/4), or fewer if
            the sample is short or has breaks.
        h : int, default 4
            The number of lags in the autocorrelation test.
        adaptive : bool, default False
            Whether to add criteria that weight each observation by the inverse of its smoothed
            covariance matrix. These criteria also select the rank.
        bandwidth : float, optional
            For the adaptive criteria, the standard deviation of the Gaussian kernel, in
            observations. By default it is chosen by cross-validation.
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
        LagSelection
            Its `lags` is the smallest number of lagged differences that passes the test, or None.
            Use `lags_for_inference` for tests and bands. It also has the choices `aic`, `bic`,
            `hqic` and `fpe`, and all numbers in `table`.

        Notes
        -----
        The rank is not yet known, so each order is estimated as an unrestricted VAR in levels, on a
        common sample. For each order, the null hypothesis is that the error terms are uncorrelated
        at lags 1 to h. With Σ and Σ_e the residual covariance matrices without and with h lagged
        residuals as regressors, LM = T (K - tr(Σ^-1 Σ_e)). With iid error terms, LM is
        asymptotically χ² with h K^2 degrees of freedom. Under heteroskedasticity it is not, so the
        p-value comes from the wild bootstrap (Ahlgren and Catani 2012).

        If a few observations have very large residuals, the test uses a pooled covariance matrix.
        That form of the test is this library's own, and is not published. The adaptive criteria are
        those of Boswijk, Cavaliere, De Angelis and Taylor (2023).

        In a short sample the test and the criteria often miss a lag, which distorts later tests and
        bands. `lags_for_inference` therefore adds one lag, and is at least two.
        That rule is the library's own, and was chosen by simulation.

        References
        ----------
        Ahlgren, N. and Catani, P. (2012). Wild bootstrap tests for autocorrelation in vector
        autoregressive models. Hanken School of Economics Working Paper 562.

        Boswijk, H. P., Cavaliere, G., De Angelis, L. and Taylor, A. M. R. (2023). Adaptive
        information-based methods for determining the co-integration rank in heteroskedastic VAR
        models. Econometric Reviews 42, 725-757.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVECM
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> selection = RobustVECM(data, deterministic="ci").select_lags(4, reps=199, rng=0)
        >>> print(selection.lags, selection.bic)
        2 0
        """
        draws = DrawOptions(reps, weights, rng, n_jobs, progress).bootstrap("wild")
        return self._select_lags(
            *self._for_orders(maxlags), 1, h, draws, signif, (adaptive, bandwidth)
        )
