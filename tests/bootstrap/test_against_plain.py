"""Each compiled statistic equals its plain version on the same draws."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from tests import plain
from tests.datasets import cointegrated
from vecm_garch import RobustVAR, RobustVECM
from vecm_garch.bootstrap.resampling import ResamplingScheme, entropy

pytestmark = pytest.mark.filterwarnings(
    "ignore::vecm_garch.BootstrapWarning", "ignore:beta is normalised"
)
Y = cointegrated(90).to_numpy()
X = np.random.default_rng(5).standard_normal((90, 1))
TIME = np.arange(90.0)[:, None]
NONE = np.empty((90, 0))
REPS = 35  # more than one group of the recursion's lanes
DRAWS = {"reps": REPS, "rng": 7}
# The model's arguments, and its terms outside and inside the relations.
MODELS = {
    "n": ({"deterministic": "n", "k_ar_diff": 0}, NONE, NONE),
    "ci": ({"deterministic": "ci", "k_ar_diff": 2}, NONE, TIME**0),
    "coli with exog": (
        {"deterministic": "coli", "k_ar_diff": 1, "exog": X},
        np.c_[TIME**0, X],
        TIME,
    ),
    "exog_coint": (
        {"deterministic": "co", "k_ar_diff": 1, "exog_coint": X},
        TIME**0,
        np.roll(X, 1),
    ),
}
every_model = pytest.mark.parametrize("name", MODELS)


def vecm(name, rank):
    options, outside, inside = MODELS[name]
    fit = plain.Fit(Y, options["k_ar_diff"] + 1, outside, inside, rank)
    return RobustVECM(Y, coint_rank=rank, **options).fit(), fit


def var():
    return RobustVAR(Y, X).fit(2, trend="ct"), plain.Fit(Y, 2, np.c_[TIME**0, TIME, X], NONE, 3)


def shocks(resid, scheme="wild", weights="rademacher"):
    draws, centred = ResamplingScheme(scheme, entropy(7), weights), resid - resid.mean(axis=0)
    if scheme == "iid":
        return centred[draws.dates(0, REPS, len(resid))]
    return centred * draws.multipliers(0, REPS, len(resid))[:, :, None]


def assert_same(test, statistic, draws):
    assert test.test_statistic == pytest.approx(statistic, rel=1e-8)
    assert_allclose(test.null_distribution, draws, rtol=1e-8, atol=1e-10)
    assert test.pvalue == (1 + np.sum(np.array(draws) >= statistic)) / (REPS + 1)


@every_model
@pytest.mark.parametrize(
    ("method", "stat", "residuals", "weights"),
    [
        ("wild", "trace", "restricted", "rademacher"),
        ("wild", "maxeig", "unrestricted", "mammen"),
        ("iid", "trace", "restricted", "normal"),
    ],
)
def test_rank(name, method, stat, residuals, weights):
    tests = vecm(name, 1)[0].test_rank(method, stat, residuals, weights=weights, **DRAWS)
    for rank in (0, 2):
        fit = vecm(name, rank)[1]
        if residuals == "unrestricted":
            full = fit.refit(Y, 3)
            fit.coef, fit.resid = full.coef, full.resid
        samples = [fit.refit(fit.simulate(e)) for e in shocks(fit.resid, method, weights)]
        statistics = [plain.rank_statistic(sample, rank, stat) for sample in [fit, *samples]]
        assert_same(tests[rank], statistics[0], statistics[1:])


@every_model
def test_beta(name):
    res, free = vecm(name, 2)
    H = np.random.default_rng(0).standard_normal((len(res.beta_names), len(res.beta_names) - 1))
    null = free.refit(Y, H=H)
    draws = [plain.beta_statistic(free.refit(null.simulate(e)), H) for e in shocks(null.resid)]
    assert_same(res.test_beta(H, **DRAWS), plain.beta_statistic(free, H), draws)


@pytest.mark.parametrize(
    "pair", [var, lambda: vecm("ci", 1), lambda: vecm("n", 0), lambda: vecm("coli with exog", 2)]
)
@pytest.mark.parametrize("design", ["recursive", "fixed"])
@pytest.mark.parametrize(
    ("kind", "cov"),
    [(kind, "nonrobust") for kind in ("lm", "lr", "wald", "f")]
    + [("lm", f"HC{i}") for i in range(4)],
)
def test_autocorrelation(pair, design, kind, cov):
    res, fit = pair()
    if design == "recursive":
        refits = [
            (new.resid, new.x) for new in (fit.refit(fit.simulate(e)) for e in shocks(fit.resid))
        ]
    else:
        refits = [(plain.ols(e, fit.x)[1], fit.x) for e in shocks(fit.resid)]
    values = [
        plain.autocorrelation(*refit, 2, kind, cov) for refit in [(fit.resid, fit.x), *refits]
    ]
    assert_same(res.lm_autocorr(2, "wild", kind, cov, design, **DRAWS), values[0], values[1:])


def test_portmanteau():
    res, fit = var()
    draws = [plain.portmanteau(fit.refit(fit.simulate(e)).resid, 6) for e in shocks(fit.resid)]
    test = res.test_whiteness(6, adjusted=True, bootstrap="wild", **DRAWS)
    assert_same(test, plain.portmanteau(fit.resid, 6), draws)


def test_arch():
    res, fit = vecm("ci", 1)
    resids = [fit.resid, *(fit.refit(fit.simulate(e)).resid for e in shocks(fit.resid, "iid"))]
    joint = [plain.arch(resid, 2) for resid in resids]
    each = np.array([[plain.arch(resid[:, [k]], 2) for k in range(3)] for resid in resids])
    assert_same(res.lm_arch(2, "multivariate", "iid", **DRAWS), joint[0], joint[1:])
    assert_same(res.lm_arch(2, "combined", "iid", **DRAWS), each[0].max(), each[1:].max(axis=1))
    univariate = res.lm_arch(2, "univariate", "iid", **DRAWS)
    assert_allclose(univariate.test_statistic, each[0], rtol=1e-8)
    assert_allclose(univariate.null_distribution, each[1:], rtol=1e-8)


@pytest.mark.parametrize("cov", ["white", "HC1", "HC2", "HC3", "nonrobust", "mle"])
@pytest.mark.parametrize("residuals", ["restricted", "unrestricted"])
@pytest.mark.parametrize("design", ["fixed", "recursive"])
def test_wald_in_a_var(cov, residuals, design):
    res, rng = var()[0], np.random.default_rng(1)
    R, x, y = rng.standard_normal((3, res.params.size)), res.endog_lagged, Y[2:]
    q = R @ res.params.ravel() + 0.1
    coef = plain.restricted_coefficients(y, x, R, q) if residuals == "restricted" else res.params
    draws = []
    for e in shocks(y - x @ coef):
        path, z = Y.copy(), x.copy()
        for t in range(len(y)):
            if design == "recursive":
                z[t, 3:] = np.r_[path[t + 1], path[t]]
            path[t + 2] = z[t] @ coef + e[t]
        draws.append(plain.wald(path[2:], z, R, R @ coef.ravel(), cov))
    test = res.wald(R, q, cov, "wild", residuals, design, **DRAWS)
    assert_same(test, plain.wald(y, x, R, q, cov), draws)


@pytest.mark.parametrize("design", ["fixed", "recursive"])
def test_wald_in_a_vecm(design):
    res, fit = vecm("ci", 1)
    R, target = np.eye(res.params.size)[[4, 8]], np.diff(Y, axis=0)[2:]
    draws = []
    for e in shocks(fit.resid):
        new = fit.refit(fit.simulate(e)) if design == "recursive" else fit
        y = np.diff(new.y, axis=0)[2:] if design == "recursive" else target - fit.resid + e
        draws.append(plain.wald(y, new.x, R, R @ res.params.ravel(), "white"))
    test = res.wald(R, bootstrap="wild", residuals="unrestricted", design=design, **DRAWS)
    assert_same(test, plain.wald(target, fit.x, R, 0, "white"), draws)


@pytest.mark.parametrize("kind", ["orthogonalized", "generalized", "unit"])
def test_impulse_response_bands(kind):
    res, fit = vecm("ci", 2)

    def responses(fit):
        sigma = fit.resid.T @ fit.resid / fit.nobs
        impact = {
            "orthogonalized": np.linalg.cholesky(sigma),
            "generalized": sigma / np.sqrt(np.diag(sigma)),
            "unit": np.eye(3),
        }
        return plain.responses(fit.coefs(), 5) @ impact[kind]

    draws = np.sort([responses(fit.refit(fit.simulate(e))) for e in shocks(fit.resid)], axis=0)
    options = {"signif": 1 / 9, **DRAWS}  # the tails end at the second of 35 draws
    bands, hall, corrected = (
        res.impulse_responses(5, kind, "wild", interval=interval, **options)
        for interval in ("percentile", "hall", "bc")
    )
    expected = responses(fit), draws[1], draws[-2]
    assert_allclose([bands.estimate, bands.lower, bands.upper], expected, rtol=1e-8, atol=1e-10)
    assert_allclose(hall.lower, 2 * expected[0] - expected[2], atol=1e-9)
    entry = draws[:, 3, 1, 0]
    bias = norm.ppf((np.sum(entry < expected[0][3, 1, 0]) + 0.5) / (REPS + 1))
    lower = np.quantile(entry, norm.cdf(2 * bias + norm.ppf(1 / 18)), method="weibull")
    assert corrected.lower[3, 1, 0] == pytest.approx(lower)
