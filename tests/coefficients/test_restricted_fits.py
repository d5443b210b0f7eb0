"""Fits under restrictions on a VAR's coefficients, on α, or across the vectors."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from tests.datasets import load, study, uk_model
from vecm_garch import CCCProcess, RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc
from vecm_garch.volatility.restricted_mean import mean_of

GROWTH, DANISH = load("growth"), load("danish")
SUBSET = (
    "realgdp:L2.realinv = 0, realcons:L2.realgdp = 0, realcons:L1.realinv - realinv:const = 0.1"
)
TWO = RobustVECM(DANISH, coint_rank=2, deterministic="ci")
TIED = "ec1:lrm = 1, ec1:lry = -1, ec2:ibo = 1, ec2:lrm = 0, ec2:lry = 0, ec1:ide = 4 * ec2:ide"


def plain_gls(res):
    """Iterate the textbook formula; return the estimates and their covariance."""
    Z, Y, R, q = res.endog_lagged, res.endog[res.k_ar :], res._R.to_numpy(), res._q
    free, sigma = np.linalg.lstsq(Z, Y, rcond=None)[0], np.eye(res.neqs)
    for _ in range(200):
        V = np.kron(np.linalg.inv(Z.T @ Z), sigma)
        pull = V @ R.T @ np.linalg.inv(R @ V @ R.T)
        params = free - (pull @ (R @ free.ravel() - q)).reshape(free.shape)
        sigma = (Y - Z @ params).T @ (Y - Z @ params) / (len(Y) - Z.shape[1])
    return params, V - pull @ R @ V


def test_a_restricted_var_is_iterated_least_squares():
    res = RobustVAR(GROWTH).fit_constrained(SUBSET, 2)
    params, cov = plain_gls(res)
    assert_allclose(res.params, params, atol=1e-9)
    assert_allclose(res.cov_params(), cov, atol=1e-10)
    assert res.params.loc["L2.realinv", "realgdp"] == res.bse.loc["L2.realinv", "realgdp"] == 0
    assert_allclose(res.aic, np.linalg.slogdet(res.sigma_u_mle)[1] + 2 * 18 / res.nobs)
    assert "fixed" in str(res.summary())
    assert_allclose(res.reorder([2, 1, 0]).llf, res.llf)
    assert_allclose(pickle.loads(pickle.dumps(res)).apply(GROWTH[50:]).bse, res.bse)


def test_a_restricted_var_keeps_its_zeros_in_the_bands():
    res = RobustVAR(GROWTH).fit_constrained("realgdp:L1.realinv = 0")
    bands = res.impulse_responses(2, "unit", reps=99, rng=0).table.loc["realgdp", "realinv", 1]
    assert_allclose(bands, 0, atol=1e-12)


@pytest.mark.parametrize("cov", ["nonrobust", "HC0"])
def test_the_lm_test_of_a_restricted_var_is_the_score_test(cov):
    res = RobustVAR(GROWTH).fit_constrained(SUBSET, 2)
    resid, rows = res.resid.to_numpy(), res.nobs
    white = np.linalg.inv(np.linalg.cholesky(resid.T @ resid / rows))
    lags = np.hstack([np.vstack([np.zeros((j, 3)), resid[:-j]]) for j in (1, 2)])
    free = np.kron(res.endog_lagged, white) @ np.linalg.svd(res._R)[2][3:].T
    added = np.kron(lags, white)
    added -= free @ np.linalg.lstsq(free, added, rcond=None)[0]
    scores = (added * (resid @ white.T).reshape(-1, 1)).reshape(rows, 3, -1).sum(axis=1)
    middle = added.T @ added if cov == "nonrobust" else scores.T @ scores
    expected = scores.sum(axis=0) @ np.linalg.solve(middle, scores.sum(axis=0))
    assert_allclose(res.lm_autocorr(2, None, cov=cov).test_statistic, expected, rtol=1e-6)


def test_the_lm_test_finds_a_lag_that_was_wrongly_dropped():
    data = mc.VARProcess([0.3 * np.eye(2), 0.4 * np.eye(2)]).simulate(300, 0)
    wrong = RobustVAR(data).fit_constrained(
        "y1:L2.y1 = 0, y1:L2.y2 = 0, y2:L2.y1 = 0, y2:L2.y2 = 0", 2
    )
    assert wrong.lm_autocorr(1, rng=0, reps=199).pvalue < 0.01


@pytest.mark.parametrize(
    ("fit", "text"),
    [
        (
            lambda: RobustVAR(GROWTH).fit_constrained(SUBSET, 2, cov_type="HC3"),
            "realinv:L2.realinv = 0",
        ),
        (
            lambda: TWO.fit_constrained(alpha="lry = 0", cov_type="HC3"),
            "lrm:L1.lry + ibo:ec1 = 0.1",
        ),
    ],
)
def test_wald_and_diagnose_use_the_restricted_estimates(fit, text):
    res = fit()
    test = res.wald(text, cov="HC3", bootstrap="wild", reps=99, rng=0)
    assert_allclose(test.test_statistic, res.t_test(text).tvalue.item() ** 2, rtol=1e-6)
    report = res.diagnose(2, None, reps=99, rng=0)
    assert {"wald", "autocorrelation"} <= set(report.sizes.index)


def test_restrictions_across_vectors_reach_the_maximum_of_a_plain_search():
    test = TWO.fit().test_restrictions(TIED, method="asymptotic")
    sample, res = TWO.fit()._sample, test.restricted

    def loss(x):
        beta = np.array([[1, -1, x[0], 4 * x[1], x[2]], [0, 0, 1, x[1], x[3]]])
        Z = np.vstack([beta @ sample.levels[0], sample.short[0]]).T
        resid = sample.target[0].T - Z @ np.linalg.lstsq(Z, sample.target[0].T, rcond=None)[0]
        return np.linalg.slogdet(resid.T @ resid / len(resid))[1]

    options = {"xatol": 1e-9, "fatol": 1e-13, "maxfev": 10**4}
    best = optimize.minimize(loss, [5, -1, -6, 0], method="Nelder-Mead", options=options)
    assert_allclose(res._logdet, best.fun, atol=1e-8)
    assert test.df == 2
    assert_allclose(res.beta[3, 0], 4 * res.beta[3, 1])
    assert_allclose(res.stderr_beta[3, 0], 4 * res.stderr_beta[3, 1])


def test_the_two_ways_to_write_vectors_agree():
    by_vector = ["lrm = 1, lry = -1, ibo = 0", "lrm = 0, lry = 0, ibo = 1, ide = -1"]
    across = "ec1:lrm = 1, ec1:lry = -1, ec1:ibo = 0, "
    across += "ec2:lrm = 0, ec2:lry = 0, ec2:ibo = 1, ec2:ide = -1"
    first = TWO.fit_constrained(by_vector, ["lry = 0", None], cov_type="HC1")
    for beta, alpha in (across, ["lry = 0", None]), (by_vector, "ec1:lry = 0"):
        own = TWO.fit_constrained(beta, alpha, cov_type="HC1")
        assert_allclose([own.llf, own.aic], [first.llf, first.aic])
        assert_allclose(own.stderr_coint, first.stderr_coint, rtol=1e-3)
        assert_allclose(own.bse, first.bse, rtol=1e-3)


@pytest.mark.filterwarnings("ignore:.*did not converge:vecm_garch.BootstrapWarning")
@pytest.mark.simulation
def test_restrictions_across_vectors_do_not_depend_on_the_units():
    other = RobustVECM(DANISH * [1e6, 1e6, 1e-3, 1e-3], coint_rank=2, deterministic="ci")
    text = TIED.replace("4 *", "4e9 *")
    tests = [m.fit().test_restrictions(t, reps=49, rng=0) for m, t in ((TWO, TIED), (other, text))]
    assert_allclose(*(test.null_distribution for test in tests), rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize(
    ("beta", "words"),
    [
        ("ec1:lrm = 1, ec1:lry = ec2:lry", "ec2 has none"),
        ("ec1:lrm = 1, ec1:lrm = 2, ec2:ibo = 1", "contradict each other"),
        ("ec3:lrm = 1", "valid names"),
        ("ec1:lrm = 1, ec2:ibo = 1, ec1:lry = ec2:lry", "nothing to test"),
    ],
)
def test_bad_restrictions_across_vectors(beta, words):
    with pytest.raises(ValueError, match=words):
        TWO.fit().test_restrictions(beta)


def test_the_uk_study_of_johansen_and_juselius():
    model = uk_model()
    res, rank = model.fit(normalize=["p1", "i1"]), study("uk_rank")
    for stat in "trace", "maxeig":
        table = model.test_rank(stat=stat, reps=19, rng=0).table
        assert_allclose(
            table[["eigenvalue", "test_statistic"]].T, [rank["eig"], rank[stat]], rtol=1e-6
        )
    assert_allclose(
        res.alpha @ res.beta.T, np.array(rank["W"])[:, :2] @ np.array(rank["V"])[:, :2].T, rtol=1e-6
    )
    for name, test in {
        "uk_A_p2": res.test_weak_exogeneity("p2", "asymptotic"),
        "uk_H4_ppp": res.test_beta("p1 + p2 = 0, p1 + e12 = 0", "asymptotic"),
    }.items():
        assert_allclose(
            [test.lr_statistic, test.pvalue, test.df], list(study(name)["t"].values()), rtol=1e-6
        )
    peer = study("uk_identified")
    beta = ["p1 = 1, p2 = -1, e12 = -1, i2 = 0", "p1 = 0, p2 = 0, e12 = 0, i1 = 1, i2 = -1"]
    test = res.test_restrictions(beta, [None, "p1 = 0, p2 = 0"], "asymptotic")
    own = test.restricted
    assert_allclose(
        [own.llf, test.lr_statistic, test.df], [peer["llf"], peer["LR"], peer["df"]], rtol=1e-5
    )
    assert_allclose(own.beta[3, 0], peer["beta_i1"], rtol=1e-4)


def test_a_joint_fit_keeps_its_restrictions():
    errors = CCCProcess([0.1] * 3, 0.15 * np.eye(3), 0.75 * np.eye(3), np.eye(3))
    data = mc.VECMProcess([-0.3, 0, 0.1], [1, -1, 0.5], 0.2 * np.eye(3), errors).simulate(600, 0)
    model = RobustVECM(data, deterministic="ci")
    free = model.fit_joint("ccc", search="single")
    held = model.fit_joint("ccc", beta="y1 + y2 = 0", alpha="y2 = 0", search="single")
    assert_allclose([held.beta[1, 0], held.alpha[1, 0], held.stderr_alpha[1, 0]], [-1, 0, 0])
    assert (held.converged, free.df_model - held.df_model) == (True, 2)
    wald = free.wald_test("ec1:y2 = -1, y2:ec1 = 0").statistic
    assert abs(2 * (free.llf - held.llf) - wald) < 0.5
    assert "Restrictions: y1 + y2 = 0 in beta; y2 = 0 in alpha." in str(held.summary())
    again = model.fit_joint("ccc", beta="y1 + y2 = 0", alpha="y2 = 0", start_params=held.params)
    assert_allclose([again.llf, held.apply(data).llf], held.llf)
    assert held.impulse_responses(1, "unit", reps=99, rng=0).upper.shape == (2, 3, 3)
    # A normalisation alone is no restriction, and must give the free fit by the other route.
    same = model.fit_joint("ccc", beta="y1 = 1", search="single")
    assert_allclose(same.bse, free.bse, rtol=1e-3)


def test_the_gradient_of_a_restricted_mean():
    mean = mean_of(TWO.fit_constrained(TIED, "ec1:lry = ec2:lry")._record)
    rng = np.random.default_rng(0)
    theta, weights = (
        0.1 * rng.standard_normal(mean.n_params),
        rng.standard_normal(mean.target.shape),
    )
    numerical = optimize.approx_fprime(theta, lambda x: (mean.resid(x) * weights).sum(), 1e-7)
    assert_allclose(mean.chain(theta, weights), numerical, rtol=1e-4, atol=1e-4)
    assert_allclose(mean.point(mean.estimates(theta, ())), theta, atol=1e-8)
