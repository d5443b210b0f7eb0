"""The impulse responses and variance shares that VAR and VECM results offer."""

from vecm_garch.bootstrap.draws import Seed
from vecm_garch.bootstrap.engine import DrawOptions
from vecm_garch.coefficients.fitted import FittedMean
from vecm_garch.core.docs import shared_parameters
from vecm_garch.dynamics.bands import bands
from vecm_garch.dynamics.response_bands import ResponseBands
from vecm_garch.dynamics.responses import Responses, Shares


class ResponseMethods(FittedMean):
    """Responses and shares, with bands."""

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
    ) -> ResponseBands:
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
        {'estimate': 0.4, 'lower': 0.0, 'upper': 1.3}
        """
        statistic = Responses.read(kind, periods, cumulative)
        options = DrawOptions(reps, weights, rng, n_jobs, progress)
        found = bands(statistic, self, options, bootstrap, block_length, interval, signif)
        return ResponseBands(statistic.title, self.names, *found, shares=False)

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
    ) -> ResponseBands:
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
        statistic = Shares.read(kind, periods)
        options = DrawOptions(reps, weights, rng, n_jobs, progress)
        found = bands(statistic, self, options, bootstrap, block_length, "percentile", signif)
        return ResponseBands(statistic.title, self.names, *found, shares=True)
