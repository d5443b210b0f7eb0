"""The vector error-correction model."""

from types import MappingProxyType
from typing import Any, Self

import numpy as np
from statsmodels.tsa.vector_ar.vecm import VECM

from vecm_garch.bootstrap.draws import Seed
from vecm_garch.bootstrap.engine import DrawOptions
from vecm_garch.bootstrap.plan import Plan, planned
from vecm_garch.cointegration.across import read_any
from vecm_garch.cointegration.rank import RankHypothesis, RankTestResults, plan_rank
from vecm_garch.cointegration.rank_limits import CASES
from vecm_garch.cointegration.reduced_rank import weak_normalisation
from vecm_garch.cointegration.restrictions import MAXITER, Restrictions
from vecm_garch.core import validation
from vecm_garch.core.docs import shared_parameters
from vecm_garch.core.exceptions import InferenceWarning, silenced, warn
from vecm_garch.diagnostics.lag_order import LagOrderResults, LagSelection
from vecm_garch.inputs import breaks as shifts
from vecm_garch.inputs.data import Data, positions, read_data
from vecm_garch.inputs.design import Design
from vecm_garch.inputs.new_data import NewData
from vecm_garch.models.garch.joint import JointResults, fit_joint
from vecm_garch.models.mean.model import MeanModel
from vecm_garch.models.vecm.results import RobustVECMResults
from vecm_garch.regression.least_squares import COV_TYPES
from vecm_garch.regression.samples import ObservedSample

DETERMINISTIC = ("n", "ci", "co", "li", "lo", "cili", "cilo", "coli", "colo")
RANK_METHODS = ("wild", "iid", "asymptotic", "double")
_SPELLINGS = {"": "n", "nc": "n", "lici": "cili", "loci": "cilo", "lico": "coli", "loco": "colo"}


def _check_seasons(data: Data, seasons: int) -> None:
    if seasons > 1 and data.gaps:
        raise ValueError(
            "Dropping rows inside the sample would shift every later season. Fill the missing "
            "values, or pass dummies built from the dates as exog."
        )


class RobustVECM(MeanModel, VECM):
    """A vector error-correction model whose tests allow for changing volatility.

    It is a subclass of statsmodels' ``VECM``, with the same arguments and estimates.

    Parameters
    ----------
    endog : DataFrame or array_like
        The series in levels, a row per date.
    exog, exog_coint : DataFrame or array_like, optional
        Regressors outside and inside the cointegrating relations. Those inside enter lagged.
    dates, freq : optional
        The rows' dates and their frequency, if the index does not hold them.
    missing : {"none", "drop", "raise"}
        NaN and inf are errors, unless their rows are to be dropped.
    k_ar_diff : int
        Lagged differences.
    coint_rank : int
        Cointegrating relations, from 0 to the number of series.
    deterministic : str
        "n" for none; "ci" or "co" for a constant inside or outside the relations; "li" or "lo"
        for a linear trend; or one of each, such as "coli".
    seasons, first_season : int
        The number of seasons that get centred dummies, and the season of the first row kept.
    breaks : date, label, int or list, optional
        The first row of each new regime. With "ci" the relations' level shifts there, and with
        "coli" their trend and the series' drift.
    weakly_exogenous : str, int or list, optional
        Series of `endog` that do not adjust to the relations, and are conditioned on.

    Examples
    --------
    >>> model = RobustVECM(fisher, k_ar_diff=2, coint_rank=1, deterministic="ci")
    >>> model.test_rank(rng=0).rank
    1
    >>> model.fit().test_beta("infl + tbilrate = 0", rng=0).conclusion
    'fail to reject'
    """

    _DETERMINISTIC = "deterministic"
    _breaks: shifts.Breaks = MappingProxyType({})
    _held: tuple[int, ...] = ()

    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        exog_coint: Any = None,
        dates: Any = None,
        freq: Any = None,
        missing: str = "none",
        k_ar_diff: int = 1,
        coint_rank: int = 1,
        deterministic: str = "n",
        seasons: int = 0,
        first_season: int = 0,
        *,
        breaks: Any = None,
        weakly_exogenous: Any = None,
    ) -> None:
        if isinstance(deterministic, str):
            deterministic = _SPELLINGS.get(deterministic.lower(), deterministic.lower())
        data = read_data(endog, exog, exog_coint, dates, missing)
        _check_seasons(data, validation.integer("seasons", seasons, 0, len(data.index)))
        super().__init__(
            data,
            freq,
            exog_coint=data.exog_coint.values if data.exog_coint.names else None,
            k_ar_diff=validation.integer("k_ar_diff", k_ar_diff),
            coint_rank=validation.integer("coint_rank", coint_rank, 0, len(data.endog.names)),
            deterministic=validation.choice("deterministic", deterministic, DETERMINISTIC),
            seasons=seasons,
            first_season=validation.integer("first_season", first_season, -(2**31)),
        )
        self._breaks = shifts.read_rows(data, breaks)
        shifts.check_breaks(self._breaks, len(data.index), deterministic, self.k_ar)
        if weakly_exogenous is not None and np.size(weakly_exogenous):
            [held] = positions(self.endog_names, weakly_exogenous=weakly_exogenous)
            self._held = tuple(sorted(held))
        if self._max_rank < max(coint_rank, 1):
            raise ValueError(
                f"weakly_exogenous leaves {self._max_rank} series to adjust, too few for "
                f"coint_rank={max(coint_rank, 1)}. Name fewer series, or lower the rank."
            )

    @property
    def breaks(self) -> list[str]:
        """The label of the first row of each new regime."""
        return list(self._breaks)

    @property
    def weakly_exogenous(self) -> list[Any]:
        """The names of the series that are conditioned on."""
        return [self.endog_names[i] for i in self._held]

    @property
    def _max_rank(self) -> int:
        return self.neqs - len(self._held)

    @property
    def _plain(self) -> bool:
        """Whether it has only the terms for which Bartlett factors are known."""
        return self.exog is None and self.exog_coint is None and not (self._breaks or self._held)

    def _on(self, new: NewData, restart: bool) -> Self:
        model, shift = super()._on(new, restart), new.data.start - self._data.start
        model._held, model._breaks = self._held, {at: r - shift for at, r in self._breaks.items()}
        if restart and self._breaks:
            need = self.k_ar + shifts.LEAST[self.deterministic]
            model._breaks = shifts.estimable(model._breaks, len(new.data.index), need)
        return model

    def _options(self, data: Data) -> dict[str, Any]:
        _check_seasons(data, self.seasons)
        shift = data.start - self._data.start
        names = "k_ar_diff", "coint_rank", "deterministic", "seasons"
        return {name: getattr(self, name) for name in names} | {
            "exog_coint": data.exog_coint.values if data.exog_coint.names else None,
            "first_season": (self.first_season + shift) % max(self.seasons, 1),
        }

    def _design(self, data: Data | None = None) -> Design:
        """Return the terms, for the model's data or for others that start at the same row."""
        data = self._data if data is None else data
        return self._terms(data, self.deterministic, self.k_ar)

    def _terms(self, data: Data, deterministic: str, lags: int) -> Design:
        seasons = self.seasons, self.first_season
        return Design.of_vecm(data, deterministic, *seasons, self._breaks, lags)

    def _rank_null(self, stat: str = "trace", residuals: str = "restricted") -> RankHypothesis:
        case = (
            self.deterministic if self.deterministic in CASES and self.exog_coint is None else None
        )
        rows = len(self.endog)
        regimes = tuple(length / rows for length in shifts.regimes(self._breaks, rows))
        return RankHypothesis(self.coint_rank, stat, residuals, case, regimes, self._held)

    def _normal(self, normalize: Any) -> tuple[int, ...]:
        rank = validation.integer("coint_rank", self.coint_rank, 0, self._max_rank)
        if normalize is None:
            return tuple([i for i in range(self.neqs) if i not in self._held][:rank])
        [rows] = positions(self.endog_names, normalize=normalize)
        if len(rows) != rank:
            raise ValueError(
                f"normalize must name {rank} series, one per relation; got {len(rows)}."
            )
        return tuple(rows)

    def fit(
        self, method: str = "ml", *, cov_type: str = "nonrobust", normalize: Any = None
    ) -> RobustVECMResults:
        """Estimate the model by Johansen's maximum likelihood.

        Parameters
        ----------
        method : {"ml"}
            The estimator.
        cov_type : {"nonrobust", "white", "HC0", "HC1", "HC2", "HC3"}
            The covariance behind standard errors (those of β too), intervals, the summary and
            causality tests. "white" is "HC0".
        normalize : str or list, optional
            The series whose rows of β form the identity. The first ones by default.

        Returns
        -------
        RobustVECMResults
        """
        validation.choice("method", method, ("ml",))
        results = self._free(normal := self._normal(normalize), cov_type)
        if weak_normalisation(results._sample.factor, results._beta[0], normal):
            warn(
                f"beta is normalised on {[self.endog_names[i] for i in normal]}, but that block of "
                "it is nearly singular, so the other coefficients are huge and unreliable. Choose "
                "other series with fit(normalize=...). Tests and forecasts are not affected.",
                InferenceWarning,
            )
        return results

    def _free(self, normal: tuple[int, ...], cov_type: str) -> RobustVECMResults:
        sample = self._design().sample(self.k_ar)
        free = Restrictions.none(self.neqs, sample.terms.n_levels(self.neqs), normal, self._held)
        return self._fit(sample, free, cov_type)

    def _fit(
        self, sample: ObservedSample, restrictions: Restrictions, cov_type: str
    ) -> RobustVECMResults:
        validation.choice("cov_type", cov_type, COV_TYPES)
        with np.errstate(all="ignore"):
            estimates = restrictions.estimator().fit(sample.factor)
        if not np.isfinite(estimates.pi).all():
            raise ValueError(
                f"The switching algorithm did not converge in {restrictions.maxiter} iterations. "
                "Raise maxiter. If that does not help, the likelihood has no maximum under these "
                "restrictions, which happens when they force two vectors together: relax them."
            )
        sigma = estimates.sigma(sample.factor)[0]
        return RobustVECMResults(self, sample, estimates, sigma, restrictions, cov_type)

    def fit_constrained(
        self,
        beta: Any = None,
        alpha: Any = None,
        *,
        cov_type: str = "nonrobust",
        normalize: Any = None,
        maxiter: int = MAXITER,
    ) -> RobustVECMResults:
        """Estimate the model under linear restrictions on β and α.

        Parameters
        ----------
        beta, alpha : str, array_like or list, optional
            As in `RobustVECMResults.test_restrictions`.
        cov_type : str
            As in `fit`.
        normalize : str or list, optional
            The series to normalise each vector on, where the restrictions do not say.
        maxiter : int
            The limit of the switching algorithm.

        Returns
        -------
        RobustVECMResults

        Examples
        --------
        >>> model = RobustVECM(fisher, k_ar_diff=2, deterministic="ci")
        >>> model.fit_constrained(beta="infl + tbilrate = 0").beta.ravel().tolist()
        [1.0, -1.0]
        """
        design, normal = self._design(), self._normal(normalize)
        restrictions = read_any(
            beta, alpha, design.level_names, self.neqs, normal, maxiter, self._held
        )
        if not restrictions.identified():
            warn(
                "These restrictions do not identify the cointegrating vectors: other alpha and "
                "beta give the same fit. Add restrictions until no vector can be mixed with "
                "another.",
                InferenceWarning,
            )
        return self._fit(design.sample(self.k_ar), restrictions, cov_type)

    def fit_joint(
        self,
        volatility: str = "bekk",
        *,
        beta: Any = None,
        alpha: Any = None,
        normalize: Any = None,
        cov_type: str = "robust",
        maxiter: int = MAXITER,
        start_params: Any = None,
        search: str | None = None,
        **options: Any,
    ) -> JointResults:
        """Estimate α, β, the short-run terms and the volatility in one Gaussian quasi-likelihood.

        Parameters
        ----------
        volatility : {"bekk", "ccc"}
            The family.
        beta, alpha : str, array_like or list, optional
            Restrictions, as in `fit_constrained`.
        normalize : str or list, optional
            As in `fit`.
        cov_type, maxiter, start_params, search
            As in `BEKK.fit`. `start_params` holds all the parameters, or the volatility's alone.
        **options
            The arguments of `BEKK` or `CCC`.

        Returns
        -------
        JointResults
        """
        if beta is None and alpha is None:
            first = self.fit(normalize=normalize)
        else:
            with silenced(InferenceWarning):
                first = self.fit_constrained(beta, alpha, normalize=normalize)
            if not first._restrictions.identified():
                raise ValueError(
                    "These restrictions do not identify the cointegrating vectors, which a joint "
                    "fit needs. Add restrictions until no vector can be mixed with another."
                )
        return fit_joint(first, volatility, options, cov_type, maxiter, start_params, search)

    @planned
    @shared_parameters
    def test_rank(
        self,
        method: str = "wild",
        stat: str = "trace",
        residuals: str = "restricted",
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: str = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Plan[RankTestResults]:
        """Test each cointegration rank in turn, and select the first that is not rejected.

        Parameters
        ----------
        method : {"wild", "double", "iid", "asymptotic"}
            Only the wild bootstrap and its fast double form keep their size when the variance
            shifts.
        stat : {"trace", "maxeig"}
            Johansen's statistic.
        residuals : {"restricted", "unrestricted"}
            Whether the bootstrap takes its residuals and short-run terms from the fit under the
            null, or from the full-rank fit.
        {signif}
        {weights}
        {draws}

        Returns
        -------
        RankTestResults
        """
        draws = DrawOptions(reps, weights, rng, n_jobs, progress).chosen(
            "method", method, RANK_METHODS
        )
        hypothesis = self._rank_null(stat, residuals)
        return plan_rank(
            hypothesis, self._design().sample(self.k_ar), draws, signif, self.exog is not None
        )

    def _levels_design(self, lags: int) -> Design:
        """Return the unrestricted VAR that statsmodels uses for lag orders and causality."""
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
        """Return the information criteria of each `k_ar_diff` up to `maxlags`, at full rank."""
        return self._select_order(*self._for_orders(maxlags), 0, 1)

    @shared_parameters
    def select_lags(
        self,
        maxlags: int | None = None,
        h: int = 4,
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: str = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> LagSelection:
        """Return the criteria beside the smallest `k_ar_diff` that the wild LM test accepts.

        The rank is not known at this step, so every order is fitted at full rank.

        Parameters
        ----------
        maxlags : int, optional
            The most lagged differences; 12 (T/100)^¼ by default.
        h : int
            The longest lag of the autocorrelation test.
        {signif}
        {weights}
        {draws}

        Returns
        -------
        LagSelection
        """
        draws = DrawOptions(reps, weights, rng, n_jobs, progress).bootstrap("wild")
        return self._select_lags(*self._for_orders(maxlags), 1, h, draws, signif)


def select_order(
    data: Any,
    maxlags: int,
    deterministic: str = "n",
    seasons: int = 0,
    exog: Any = None,
    exog_coint: Any = None,
) -> LagOrderResults:
    """Return the information criteria of each `k_ar_diff` up to `maxlags`.

    It replaces statsmodels' ``vecm.select_order``, which adds a constant to every model.

    Parameters
    ----------
    data : DataFrame or array_like
        The series in levels.
    maxlags : int
        The most lagged differences.
    deterministic, seasons, exog, exog_coint
        As in `RobustVECM`.

    Returns
    -------
    LagOrderResults
    """
    model = RobustVECM(data, exog, exog_coint, deterministic=deterministic, seasons=seasons)
    return model.select_order(maxlags)
