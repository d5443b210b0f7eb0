"""The steps after the tests that VAR and VECM results share: volatility, responses, diagnosis."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from vecm_garch.bootstrap.draws import Seed, default_block_length, generator
from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.cointegration.real_sizes import real_sizes
from vecm_garch.core import validation
from vecm_garch.core.docs import shared_parameters
from vecm_garch.core.exceptions import BootstrapWarning, InferenceWarning, silenced, warn
from vecm_garch.core.linalg import Array, companion
from vecm_garch.core.results import RobustTestResults
from vecm_garch.diagnostics import responses
from vecm_garch.diagnostics.autocorrelation import Autocorrelation
from vecm_garch.diagnostics.bands import bands
from vecm_garch.diagnostics.normality import DoornikHansenResults
from vecm_garch.diagnostics.report import Diagnosis
from vecm_garch.diagnostics.variance import VarianceProfile
from vecm_garch.diagnostics.whiteness import run_soundly
from vecm_garch.models.garch import MODELS, volatility_model
from vecm_garch.models.garch_results import VolatilityResults
from vecm_garch.models.inference import Inference
from vecm_garch.volatility.conditions import MomentConditions
from vecm_garch.volatility.estimation import MAXITER


class Workflow(Inference):
    """Methods that combine several fits or tests."""

    def fit_volatility(
        self,
        model: str = "bekk",
        *,
        cov_type: str = "robust",
        maxiter: int = MAXITER,
        start_params: Any = None,
        search: str | None = None,
        **options: Any,
    ) -> VolatilityResults:
        """Fit a volatility model to the residuals.

        Parameters
        ----------
        model : {"bekk", "ccc"}
            The family.
        cov_type, maxiter, start_params, search
            As in `BEKK.fit`.
        **options
            The arguments of `BEKK` or `CCC`, such as ``structure="diagonal"``.

        Returns
        -------
        BEKKResults or CCCResults
        """
        resid = self._resid_frame if self.model._data.labelled else self._resid
        return volatility_model(model, resid, options).fit(
            start_params, cov_type=cov_type, maxiter=maxiter, search=search
        )

    def variance_profile(self) -> VarianceProfile:
        """Return the residuals' variance profile; `test_constant_variance` tests it."""
        return VarianceProfile(self._resid_frame)

    def _bands(
        self,
        statistic: responses.Responses | responses.Shares,
        scheme: str | None,
        block_length: int | None,
        interval: str,
        signif: float,
        options: tuple[Any, ...],
    ) -> tuple[Array, Array | None, list[str]]:
        validation.choice("bootstrap", scheme, ("auto", "block", "wild", "iid", None))
        if block_length is None:
            block_length = default_block_length(self.nobs) if scheme == "block" else 1
        elif scheme != "block":
            raise ValueError("block_length belongs to bootstrap='block'. Pass that too.")
        length = validation.integer("block_length", block_length, 1, max(self.nobs // 2, 1))
        draws = Bootstrap.of("wild" if scheme == "auto" else scheme, *options, length)  # type: ignore[call-arg]
        floats = max(statistic.periods + 1, self.k_ar) * self.neqs**2 * (draws.reps if draws else 1)
        validation.check_size("The responses of every draw", floats, "Lower periods or reps.")
        return bands(
            statistic, self._estimator, self._sample, draws, scheme == "auto", interval, signif
        )

    @shared_parameters
    def impulse_responses(
        self,
        periods: int = 10,
        kind: str = "orthogonalized",
        bootstrap: str | None = "auto",
        *,
        cumulative: bool = False,
        interval: str | None = None,
        block_length: int | None = None,
        signif: float = 0.05,
        reps: int = 999,
        weights: str = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> responses.ResponseBands:
        """Return impulse responses with bootstrap bands that allow for changing volatility.

        Parameters
        ----------
        periods : int
            The last horizon.
        kind : {"orthogonalized", "generalized", "unit"}
            Cholesky shocks in the order of the columns; Pesaran and Shin's (1998) shocks, which do
            not depend on it; or a unit change in one error.
        bootstrap : {"auto", "block", "wild", "iid", None}
            "auto" corrects the slopes' bias, draws them by the wild bootstrap, and draws Σ from
            its long-run variance. The others are the textbook bootstraps, which warn where they
            are known to cover too rarely.
        cumulative : bool
            Whether to add the responses up over the horizons.
        interval : {"percentile", "bc", "hall"}, optional
            The plain quantiles of the draws, Efron's bias-corrected ones, or their reflection
            about the estimate. By default the first for "auto", and "bc" otherwise.
        block_length : int, optional
            For the block bootstrap, which it selects; 5.03 T^¼ by default.
        {signif}
        {weights}
        {draws}

        Returns
        -------
        ResponseBands

        Examples
        --------
        >>> bands = RobustVAR(fisher).fit(3).impulse_responses(8, rng=0)
        >>> bands.table.loc["tbilrate", "infl", 4].round(1).to_dict()
        {'estimate': 0.4, 'lower': 0.2, 'upper': 0.7}
        """
        statistic = responses.Responses(
            validation.choice("kind", kind, responses.KINDS),
            validation.integer("periods", periods),
            bool(cumulative),
        )
        scheme = "block" if bootstrap == "auto" and block_length is not None else bootstrap
        if interval is None:
            interval = "percentile" if scheme == "auto" else "bc"
        options = reps, weights, rng, n_jobs, progress
        estimate, bounds, notes = self._bands(
            statistic, scheme, block_length, interval, signif, options
        )
        title = ("cumulative " * bool(cumulative) + f"{kind} impulse responses").capitalize()
        return responses.ResponseBands(title, self.names, estimate, bounds, False, notes)

    @shared_parameters
    def variance_decomposition(
        self,
        periods: int = 10,
        kind: str = "orthogonalized",
        bootstrap: str | None = "auto",
        *,
        block_length: int | None = None,
        signif: float = 0.05,
        reps: int = 999,
        weights: str = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> responses.ResponseBands:
        """Return each shock's share of the forecast error variances, with bootstrap bands.

        Parameters
        ----------
        periods : int
            The last horizon; the first is 1.
        kind : {"orthogonalized", "generalized"}
            Generalized shocks overlap, so their shares need not add up to one.
        bootstrap, block_length
            As in `impulse_responses`.
        {signif}
        {weights}
        {draws}

        Returns
        -------
        ResponseBands
        """
        statistic = responses.Shares(
            validation.choice("kind", kind, responses.KINDS[:2]),
            validation.integer("periods", periods, 1),
        )
        scheme = "block" if bootstrap == "auto" and block_length is not None else bootstrap
        options = reps, weights, rng, n_jobs, progress
        estimate, bounds, notes = self._bands(
            statistic, scheme, block_length, "percentile", signif, options
        )
        title = f"{kind.capitalize()} variance decomposition"
        return responses.ResponseBands(title, self.names, estimate, bounds, True, notes)

    def _fitted_conditions(self, volatility: str) -> tuple[MomentConditions | None, str]:
        try:
            with silenced(InferenceWarning):  # they go into the note
                fit = self.fit_volatility(volatility)
        except ValueError as error:
            return None, f"No moment conditions. {error}"
        note = f"Moments: {fit.model._family} on the residuals, with the tails of its shocks."
        return fit.moment_conditions(), " ".join([note, *fit.notes])

    @shared_parameters
    def diagnose(
        self,
        h: int = 4,
        volatility: str | None = "ccc",
        *,
        signif: float = 0.05,
        reps: int = 999,
        weights: str = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Diagnosis:
        """Test the residuals, and measure how far the usual tests can be trusted on these data.

        Parameters
        ----------
        h : int
            The longest lag of the autocorrelation and ARCH tests.
        volatility : {"ccc", "bekk", None}
            The model whose moment conditions are reported when there is ARCH.
        signif : float
            The level of the tests. The ARCH and the shift test get half of it each, so that it
            also bounds the chance of a false alarm about volatility.
        {weights}
        {draws}

        Returns
        -------
        Diagnosis

        Examples
        --------
        >>> RobustVAR(fisher).fit(3).diagnose(rng=0)
        <Diagnosis of the VAR(3): garch>
        """
        validation.choice("volatility", volatility, (*MODELS, None))
        half = validation.probability("signif", signif) / 2
        draws: dict[str, Any] = {
            "reps": reps,
            "rng": generator(rng),
            "n_jobs": n_jobs,
            "progress": progress,
        }
        self._check_free_loadings()
        tests: dict[str, RobustTestResults] = {}
        wild, measured = Bootstrap.of("wild", weights=weights, **draws), None
        assert wild
        with contextlib.suppress(validation.TooFewRowsError):  # the page says so
            lm, outcome = run_soundly(
                Autocorrelation(self._estimator, h), self._sample, wild, signif
            )
            tests["autocorrelation"], measured = lm.labelled(outcome), (lm, outcome.size_asymptotic)
            for note in outcome.notes:
                warn(note, BootstrapWarning)
        calls: dict[str, Callable[[], RobustTestResults]] = {
            "arch": lambda: self.lm_arch(h, "combined", "iid", signif=half, **draws),
            "variance_shift": lambda: self.test_constant_variance(signif=half, **draws),
            "normality": lambda: DoornikHansenResults(self._resid, self.names, signif),
        }
        for name, call in calls.items():
            with contextlib.suppress(validation.TooFewRowsError):
                tests[name] = call()
        case = None if self._beta is None else self.model._rank_case
        sizes = real_sizes(self._estimator, self._sample, case, measured, wild, signif)
        pooled = "pooled " * bool(measured and measured[0].cov == "pooled")
        notes = [
            f"Tests: {pooled}wild LM({h}), combined ARCH({h}), Doornik-Hansen; {reps} replications."
        ]
        conditions = None
        if volatility and "arch" in tests and tests["arch"].conclusion == "reject":
            conditions, note = self._fitted_conditions(volatility)
            notes.append(note)
        roots = np.linalg.eigvals(companion(self._estimates.coefs(self._sample.terms)[0]))
        unit_roots = 0 if self._beta is None else self.neqs - self._beta.shape[2]
        return Diagnosis(
            self._title,
            self._resid_frame,
            tests,
            roots,
            unit_roots,
            conditions,
            notes,
            (sizes, signif, reps),
        )

    def plot_diagnostics(self, h: int = 4, *, ax: Any = None, **options: Any) -> Any:
        """Draw `diagnose`, which takes the `options`, on six axes; return the figure."""
        options.setdefault("volatility", None)
        return self.diagnose(h, **options).plot(ax)
