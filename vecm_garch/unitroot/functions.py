"""The public functions ``unit_root_test`` and ``integration_order``."""

from dataclasses import replace
from typing import Any

from vecm_garch.bootstrap.engine import DrawOptions
from vecm_garch.bootstrap.resampling import Seed
from vecm_garch.core.options import (
    Missing,
    UnitRootBootstrap,
    UnitRootCriterion,
    UnitRootKind,
    UnitRootTrend,
    WildWeights,
)
from vecm_garch.core.public import public
from vecm_garch.inputs.ragged import validate_each_series
from vecm_garch.unitroot.order import IntegrationOrders
from vecm_garch.unitroot.results import UnitRootResults
from vecm_garch.unitroot.testing import UnitRootTest, run_unit_root_tests

SCHEMES = ("wild", "iid", None)


@public
def unit_root_test(
    data: Any,
    kind: UnitRootKind = "union",
    trend: UnitRootTrend | None = None,
    lags: int | UnitRootCriterion | None = None,
    bootstrap: UnitRootBootstrap | None = "wild",
    *,
    maxlags: int | None = None,
    dates: Any = None,
    missing: Missing = "none",
    signif: float = 0.05,
    reps: int = 999,
    weights: WildWeights = "rademacher",
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> UnitRootResults:
    """Test each series for a unit root, allowing for heteroskedasticity.

    Parameters
    ----------
    data : Series, DataFrame or array_like
        One series, or a column for each. The series may start and end on different dates.
    kind : {"union", "adf", "dfgls"}, default "union"
        The test. DF-GLS has more power than ADF, unless the series starts far from its mean. Their
        union needs no choice between the two.
    trend : {None, "c", "ct"}, default None
        A constant ("c"), or a constant and a linear trend ("ct"). By default the union covers both
        cases, and the other tests have a constant.
    lags : int or {"maic", "aic", "bic"}, optional
        The number of lagged differences, or the criterion that chooses it for the data and again
        for each bootstrap sample. The default is "maic", which keeps the size under moving-average
        errors. "bic" has more power against a series that is close to white noise.
    bootstrap : {"wild", "iid", "asymptotic", None}, default "wild"
        The source of the p-value. Only the wild bootstrap allows for variance breaks. None and
        "asymptotic" both give the asymptotic p-value.
    maxlags : int, optional
        The largest number of lags to consider. The default is 12 (T/100)^(1/4), rounded, or fewer
        in a very short sample.
    dates : array_like, optional
        The dates of the observations, if the index does not hold them.
    missing : {"none", "drop", "raise"}, default "none"
        With "drop", missing values inside a series are left out, with a warning. Otherwise they
        raise an error.
    signif : float, default 0.05
        The significance level. The statistic of the union depends on it.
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
    UnitRootResults
        Its `table` has a row for each series, with `test_statistic`, `lags`, `pvalue` and
        `pvalue_asymptotic`. A small p-value is evidence that the series is stationary.

    See Also
    --------
    integration_order : Test the levels and the first differences together.

    Notes
    -----
    The null hypothesis is that the series has a unit root. The ADF statistic is the t-ratio of g in
    (Said and Dickey 1984)::

        Δy_t = deterministic terms + g y_{t-1} + sum_{j=1}^{k} a_j Δy_{t-j} + e_t

    The DF-GLS test first removes the deterministic terms by generalised least squares (Elliott,
    Rothenberg and Stock 1996). At the same k, the statistics equal those of statsmodels'
    ``adfuller`` and arch's ``DFGLS``. With c_i < 0 the critical value of the test t_i, the union is
    the smallest -t_i / c_i (Smeekes and Taylor 2012).

    The asymptotic distributions are not valid under variance breaks. The wild bootstrap is
    (Cavaliere and Taylor 2009). It fits an autoregression to the changes, multiplies its residuals
    by random weights, and builds a series with a unit root from them. The MAIC is computed after
    the changes are divided by their local volatility (Cavaliere, Phillips, Smeekes and Taylor
    2015).

    All these tests have little power against a root near one, and against a stationary series whose
    mean shifts. A failure to reject is therefore weak evidence of a unit root.

    References
    ----------
    Cavaliere, G., Phillips, P. C. B., Smeekes, S. and Taylor, A. M. R. (2015). Lag length selection
    for unit root tests in the presence of nonstationary volatility. Econometric Reviews 34,
    512-536.

    Cavaliere, G. and Taylor, A. M. R. (2009). Heteroskedastic time series with a unit root.
    Econometric Theory 25, 1228-1276.

    Elliott, G., Rothenberg, T. J. and Stock, J. H. (1996). Efficient tests for an autoregressive
    unit root. Econometrica 64, 813-836.

    Said, S. E. and Dickey, D. A. (1984). Testing for unit roots in autoregressive-moving average
    models of unknown order. Biometrika 71, 599-607.

    Smeekes, S. and Taylor, A. M. R. (2012). Bootstrap union tests for unit roots in the presence of
    nonstationary volatility. Econometric Theory 28, 422-456.

    Examples
    --------
    >>> from statsmodels.datasets import macrodata
    >>> from vecm_garch import unit_root_test
    >>> rate = macrodata.load_pandas().data["tbilrate"]
    >>> print(unit_root_test(rate, rng=0).conclusion)
    fail to reject
    """
    test = UnitRootTest.parse(kind, trend, lags, maxlags, signif)
    draws = DrawOptions(reps, weights, rng, n_jobs, progress).chosen(
        "bootstrap", bootstrap, SCHEMES
    )
    table = validate_each_series(data, dates, missing)
    jobs = [(test, series, f"the series {series.name!r}") for series in table]
    return UnitRootResults(test, run_unit_root_tests(jobs, draws), draws)


@public
def integration_order(
    data: Any,
    kind: UnitRootKind = "union",
    trend: UnitRootTrend | None = None,
    lags: int | UnitRootCriterion | None = None,
    bootstrap: UnitRootBootstrap | None = "wild",
    *,
    maxlags: int | None = None,
    dates: Any = None,
    missing: Missing = "none",
    signif: float = 0.05,
    reps: int = 999,
    weights: WildWeights = "rademacher",
    rng: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> IntegrationOrders:
    """Find whether each series is I(0), I(1) or I(2), allowing for heteroskedasticity.

    Parameters
    ----------
    data : Series, DataFrame or array_like
        One series, or a column for each. The series may start and end on different dates.
    kind : {"union", "adf", "dfgls"}, default "union"
        The test. DF-GLS has more power than ADF, unless the series starts far from its mean. Their
        union needs no choice between the two.
    trend : {None, "c", "ct"}, default None
        A constant ("c"), or a constant and a linear trend ("ct"). By default the union covers both
        cases, and the other tests have a constant. The first differences never have a trend.
    lags : int or {"maic", "aic", "bic"}, optional
        The number of lagged differences, or the criterion that chooses it for the data and again
        for each bootstrap sample. By default the levels use "maic" and the first differences "bic".
    bootstrap : {"wild", "iid", "asymptotic", None}, default "wild"
        The source of the p-value. Only the wild bootstrap allows for variance breaks. None and
        "asymptotic" both give the asymptotic p-value.
    maxlags : int, optional
        The largest number of lags to consider. The default is 12 (T/100)^(1/4), rounded, or fewer
        in a very short sample.
    dates : array_like, optional
        The dates of the observations, if the index does not hold them.
    missing : {"none", "drop", "raise"}, default "none"
        With "drop", missing values inside a series are left out, with a warning. Otherwise they
        raise an error.
    signif : float, default 0.05
        The significance level. The statistic of the union depends on it.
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
    IntegrationOrders
        `orders` is a Series of 0, 1 or 2, and `advice` says which model they imply. Its `summary`
        is the table for a paper.

    Notes
    -----
    The tests are those of `unit_root_test`. The first differences are tested first (Dickey and
    Pantula 1987). If their unit root is not rejected, the series is I(2). Otherwise it is I(0) if
    the unit root of its levels is rejected, and I(1) if not.

    The first differences of an I(1) series are often close to white noise. The MAIC then chooses
    long lags and loses its power, so by default that step uses the BIC. An I(2) series whose
    second differences have a negative moving-average term, such as some price levels, may then be
    called I(1). Check such a series with ``lags="maic"``.

    Each test has a unit root as its null hypothesis, so a lack of power raises the order. The
    p-values are not adjusted for the number of series.

    References
    ----------
    Dickey, D. A. and Pantula, S. G. (1987). Determining the order of differencing in autoregressive
    processes. Journal of Business and Economic Statistics 5, 455-461.

    Smeekes, S. and Taylor, A. M. R. (2012). Bootstrap union tests for unit roots in the presence of
    nonstationary volatility. Econometric Theory 28, 422-456.

    Examples
    --------
    >>> import numpy as np
    >>> from statsmodels.datasets import macrodata
    >>> from vecm_garch import integration_order
    >>> logs = np.log(macrodata.load_pandas().data[["realgdp", "realcons"]])
    >>> integration_order(logs, rng=0).orders.to_dict()
    {'realgdp': 1, 'realcons': 1}
    """
    test = UnitRootTest.parse(kind, trend, lags, maxlags, signif)
    draws = DrawOptions(reps, weights, rng, n_jobs, progress).chosen(
        "bootstrap", bootstrap, SCHEMES
    )
    table = validate_each_series(data, dates, missing)
    jobs = [(test, series, f"the series {series.name!r}") for series in table]
    of_changes = replace(test, trends=("c",))  # a trend in the levels is a constant in the changes
    if lags is None:
        of_changes = replace(of_changes, lags="bic")
    jobs += [
        (of_changes, series.differenced(), f"the first difference of {series.name!r}")
        for series in table
    ]
    outcomes = run_unit_root_tests(jobs, draws)
    return IntegrationOrders(
        UnitRootResults(test, outcomes[: len(table)], draws),
        UnitRootResults(of_changes, outcomes[len(table) :], draws),
    )
