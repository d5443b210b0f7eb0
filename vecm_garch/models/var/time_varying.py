"""The test of time-varying Granger causality that VAR results offer."""

from typing import Any, Literal

from vecm_garch.bootstrap.engine import DrawOptions
from vecm_garch.bootstrap.prepared_test import PreparedTest, hypothesis_test
from vecm_garch.bootstrap.resampling import Seed
from vecm_garch.causality.time_varying import plan_time_varying
from vecm_garch.causality.time_varying_results import TimeVaryingCausalityResults, WindowOptions
from vecm_garch.coefficients.fitted import FittedMean
from vecm_garch.core import validation
from vecm_garch.core.options import WildWeights


class TimeVaryingCausality(FittedMean):
    """The test of Granger causality in moving windows."""

    @hypothesis_test
    def test_time_varying_causality(
        self,
        caused: Any,
        causing: Any = None,
        window: int | float | None = None,
        *,
        extra_lags: int = 0,
        cov: Literal["mle", "white"] = "mle",
        bootstrap: Literal["wild", "iid"] = "wild",
        signif: float = 0.05,
        reps: int = 999,
        weights: WildWeights = "rademacher",
        rng: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> PreparedTest[TimeVaryingCausalityResults]:
        """Test whether some series Granger-cause another during any part of the sample.

        Parameters
        ----------
        caused : str or int
            The name or position of the one series that is predicted.
        causing : str, int or list, optional
            The names or positions of the series whose lags are tested. By default, all the others.
        window : int or float, optional
            The length of the shortest window, including its initial values, or its fraction of the
            sample. The default is a fifth of the sample, or more if the model needs that.
        extra_lags : int, default 0
            The number of lags that are fitted but not tested. Use 1 for series with a unit root.
        cov : {"mle", "white"}, default "mle"
            The covariance matrix in each window: the classical one or White's. With the wild
            bootstrap both allow for heteroskedasticity. White's takes much longer.
        bootstrap : {"wild", "iid"}, default "wild"
            The source of the critical values. Only the wild bootstrap allows for
            heteroskedasticity.
        signif : float, default 0.05
            The significance level. It is the chance that a sequence crosses its critical value at
            any date, if there is no causality.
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
        TimeVaryingCausalityResults
            Its `table` has the rows `forward`, `rolling` and `recursive`, with `test_statistic`,
            `crit_value` and `pvalue`. It also has the `statistics` by date, `episodes` and `plot`.

        Notes
        -----
        The null hypothesis is that the lags of `causing` have zero coefficients in the equation of
        `caused`, at every date. Let W(s, e) be the Wald statistic of that hypothesis on the
        observations s to e, and let w be the `window`. At each end date e, the three sequences are
        (Shi, Phillips and Hurn 2018; Shi, Hurn and Phillips 2020)::

            forward: W(1, e),   rolling: W(e - w + 1, e),   recursive: the largest W(s, e) over s

        Each window fits the unrestricted VAR by least squares, with the fit's lags, deterministic
        terms and exogenous regressors. A regressor is left out where it does not vary.

        The bootstrap draws whole samples from the VAR under the null hypothesis. A critical value
        is a quantile of the sequence's maximum over all dates. The papers and Stata's ``tvgc``
        control false alarms over a short stretch only, and assume a constant variance. Their
        critical values are lower, and are crossed in many samples that have no causality.

        References
        ----------
        Shi, S., Hurn, S. and Phillips, P. C. B. (2020). Causal change detection in possibly
        integrated systems: revisiting the money-income relationship. Journal of Financial
        Econometrics 18, 158-180.

        Shi, S., Phillips, P. C. B. and Hurn, S. (2018). Change detection and the causal impact of
        the yield curve. Journal of Time Series Analysis 39, 966-987.

        Examples
        --------
        >>> import numpy as np
        >>> from vecm_garch import RobustVAR
        >>> data = np.random.default_rng(0).standard_normal((200, 2))
        >>> data[100:, 0] += data[99:-1, 1]
        >>> test = RobustVAR(data).fit(1).test_time_varying_causality(0, 1, reps=199, rng=0)
        >>> print(test.conclusion)
        reject
        """
        scheme = validation.choice("bootstrap", bootstrap, ("wild", "iid"))
        draws = DrawOptions(reps, weights, rng, n_jobs, progress).bootstrap(scheme)
        options = WindowOptions(window, extra_lags, cov, scheme)
        return plan_time_varying(self._record, (caused, causing), options, draws, signif)
