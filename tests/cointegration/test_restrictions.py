import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.numdiff import approx_hess

from tests.datasets import load
from vecm_garch import InferenceWarning, RobustVECM
from vecm_garch import montecarlo as mc

IDENTIFIED = ["lrm = 1, lry = -1, ibo = 0", "lrm = 0, lry = 0, ibo = 1, ide = -1"]


@pytest.fixture(scope="module")
def model():
    return RobustVECM(load("danish"), k_ar_diff=1, coint_rank=2, deterministic="ci")


@pytest.mark.parametrize(
    ("beta", "alpha"),
    [("lrm + lry = 0", None), (None, "ide = 0"), ("lrm + lry = 0", "ibo + ide = 0")],
)
def test_switching_agrees_with_the_closed_forms(model, beta, alpha):
    closed = model.fit().test_restrictions(beta, alpha, reps=19, rng=0)
    switched = model.fit().test_restrictions([beta] * 2, [alpha] * 2, reps=19, rng=0)
    assert switched.df == closed.df
    assert switched.lr_statistic == pytest.approx(closed.lr_statistic, rel=1e-7)
    assert_allclose(switched.restricted.var_rep, closed.restricted.var_rep, atol=1e-4)
    assert_allclose(switched.null_distribution, closed.null_distribution, atol=1e-3)


def test_text_and_matrices_agree(model):
    res, H = model.fit(), [[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, 0, 1]]
    full = np.block([[np.array(H), np.zeros((4, 1))], [np.zeros(3), 1]])
    tests = [res.test_beta(form, "asymptotic") for form in ("lrm + lry = 0", H, full)]
    assert_allclose([test.lr_statistic for test in tests], tests[0].lr_statistic)
    assert {test.h0 for test in tests} == {"H_0: lrm + lry = 0 in beta"}
    exogenous = res.test_weak_exogeneity(["lry", "ide"], "asymptotic")
    assert exogenous.lr_statistic == pytest.approx(
        res.test_alpha("lry = 0, ide = 0", "asymptotic").lr_statistic
    )
    assert (exogenous.restricted.alpha[[1, 3]] == 0).all()


@pytest.mark.parametrize("cov_type", ["nonrobust", "HC1"])
def test_restrictions_that_only_identify_change_nothing(model, cov_type):
    free = model.fit(cov_type=cov_type, normalize=["lrm", "ibo"])
    fit = model.fit_constrained(["lrm = 1, ibo = 0", "lrm = 0, ibo = 1"], cov_type=cov_type)
    assert (fit.llf, fit.aic) == pytest.approx((free.llf, free.aic))
    for name in ("beta", "alpha", "stderr_coint", "stderr_alpha", "stderr_gamma"):
        assert_allclose(getattr(fit, name), getattr(free, name), rtol=1e-4, atol=1e-7)
    with pytest.raises(ValueError, match="df = 0"):
        free.test_restrictions(["lrm = 1, ibo = 0", "lrm = 0, ibo = 1"])


def test_standard_errors_are_the_curvature_of_the_likelihood(model):
    """Those of β given α, and those of α and Γ given β, with Ω held at its estimate."""
    fit = model.fit_constrained(IDENTIFIED, "lry = 0")
    beta, precision = np.vstack([fit.beta, fit.det_coef_coint]), np.linalg.inv(fit.sigma_u)
    levels, short = fit._y_lag1, fit._delta_x

    def loss(change):
        return np.trace(change.T @ precision @ change) / 2

    def errors(function, count):
        return np.sqrt(np.diag(np.linalg.inv(approx_hess(np.zeros(count), function, epsilon=0.1))))

    def move_beta(x):
        step = np.zeros_like(beta)
        step[[3, 4, 4], [0, 0, 1]] = x
        return loss(fit.alpha @ step.T @ (levels - levels @ np.linalg.pinv(short) @ short))

    def move_rest(x):
        return loss(
            np.insert(x[:6].reshape(3, 2), 1, 0, axis=0) @ beta.T @ levels
            + x[6:].reshape(4, 4) @ short
        )

    assert_allclose(fit.stderr_coint[[3, 4, 4], [0, 0, 1]], errors(move_beta, 3), rtol=1e-6)
    assert np.count_nonzero(fit.stderr_coint) == 3
    rest = np.r_[fit.stderr_alpha[[0, 2, 3]].ravel(), fit.stderr_gamma.ravel()]
    assert_allclose(rest, errors(move_rest, 22), rtol=1e-6)
    assert (fit.stderr_alpha[1] == 0).all()
    assert np.isnan(fit.pvalues_alpha[1]).all()
    assert "fixed" in str(fit.summary())


@pytest.mark.simulation
def test_sandwich_errors_of_beta_cover_under_a_variance_break():
    errors = mc.VolatilityBreaks(mc.IIDErrors(np.eye(2)), 0.8, 5)
    process, rng = mc.VECMProcess([-0.4, 0], [1, -1], errors=errors), np.random.default_rng(0)
    hits = []
    for _ in range(500):
        model = RobustVECM(process.simulate(1000, rng), k_ar_diff=0, deterministic="ci")
        fits = model.fit(), model.fit(cov_type="white")
        hits.append([abs(fit.beta[1, 0] + 1) < 1.96 * fit.stderr_beta[1, 0] for fit in fits])
    plain, white = np.mean(hits, axis=0)
    assert plain < 0.85
    assert 0.91 < white < 0.98


def test_unidentified_restrictions_say_so(model):
    with pytest.warns(InferenceWarning, match="do not identify"):
        fit = model.fit_constrained([IDENTIFIED[1], None])
    with pytest.warns(InferenceWarning, match="NaN"):
        assert np.isnan(fit.stderr_beta[:, 1]).any()
    assert np.isfinite(fit.stderr_coint[:, 0]).all()
    assert "n/a marks" in str(fit.summary())
    assert model.fit().test_restrictions([IDENTIFIED[1], None], method="asymptotic").df == 2


@pytest.mark.parametrize(
    ("beta", "alpha", "message"),
    [
        (["lrm = 1, lrm = 2", None], None, "contradict each other"),
        ("lrm = 0, lry = 0, ibo = 0", None, "contradict coint_rank=2"),
        (None, "lrm = 0, lry = 0, ibo = 0", "contradict coint_rank=2"),
        ([IDENTIFIED[0]], None, "one restriction per cointegrating vector, 2"),
        ("money = 0", None, "valid names are lrm, lry, ibo, ide, const"),
        ("lrm = 1", None, "same normalisation"),
        (None, "lrm = 1", "zero on the right"),
        (np.ones((3, 2)), None, r"5 rows \(lrm, lry, ibo, ide, const\), or 4"),
        (np.ones((5, 2)), None, "full column rank"),
        ("__import__('os') = 0", None, "Cannot read"),
    ],
)
def test_bad_restrictions(model, beta, alpha, message):
    with pytest.raises(ValueError, match=message):
        model.fit_constrained(beta, alpha)


def test_a_switching_algorithm_that_does_not_converge_says_so(model):
    with pytest.raises(ValueError, match="did not converge in 1 iterations"):
        model.fit_constrained(IDENTIFIED, maxiter=1)


def test_a_restricted_fit_refuses_what_it_cannot_do(model):
    fit = model.fit_constrained(alpha="lry = 0")
    with pytest.raises(ValueError, match="already restricted"):
        fit.test_beta("lrm + lry = 0")
    with pytest.raises(ValueError, match="own restrictions fix"):
        fit.wald("lry:ec1 = 0")
    assert fit.test_whiteness(4).df == model.fit().test_whiteness(4).df + 2
