import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.numdiff import approx_fprime

from tests import plain
from tests.datasets import cointegrated, load
from vecm_garch import BEKKProcess, CCCProcess, RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc
from vecm_garch.volatility.bekk import BEKKSpec
from vecm_garch.volatility.ccc import CCCSpec
from vecm_garch.volatility.joint import JointLikelihood, StandardisedMean

EYE = np.eye(2)
STRONG = CCCProcess([0.05, 0.05], 0.35 * EYE, 0.62 * EYE, [[1, 0.3], [0.3, 1]])


@pytest.mark.parametrize("spec", [BEKKSpec(3, 2, 2, "full"), CCCSpec(3, 1, 2, "full")])
@pytest.mark.parametrize("rank", [0, 1, 3])
def test_gradient(spec, rank):
    res = RobustVECM(cointegrated(), coint_rank=rank, deterministic="coli").fit()
    likelihood = JointLikelihood(StandardisedMean(res._sample, res._estimates), spec)
    theta = np.random.default_rng(0).uniform(0.05, 0.2, len(likelihood.lower))
    numerical = approx_fprime(theta, lambda x: likelihood.by_date(x).sum(), 1e-6, centered=True)
    assert_allclose(
        likelihood.with_gradient(theta)[1], numerical, rtol=1e-5, atol=1e-7 * abs(numerical).max()
    )


def test_the_reported_parameters_give_the_reported_likelihood():
    process = mc.VECMProcess(
        [-0.2, 0.1], [1, -1], 0.2 * EYE, BEKKProcess(0.1 * EYE, 0.4 * EYE, 0.85 * EYE)
    )
    y = process.simulate(800, rng=0) * [100, 0.01]
    model = RobustVECM(y, deterministic="ci")
    res, change = model.fit_joint("bekk"), np.diff(y, axis=0)
    resid = (
        change[1:]
        - (y[1:-1] @ res.beta + res.det_coef_coint) @ res.alpha.T
        - change[:-1] @ res.gamma.T
    )
    covs = plain.conditional_covariances(res.process, resid)
    assert res.converged
    assert_allclose(res.resid, resid, rtol=1e-6)
    assert_allclose(res.conditional_cov, covs, rtol=1e-6)
    assert res.llf == pytest.approx(plain.gaussian_loglike(resid, covs))
    assert res.llf > model.fit().fit_volatility("bekk").llf
    assert_allclose(res.volatility.bse, res.bse[-11:])
    assert res.bse[res.param_names.index("ec1:y2")] == res.stderr_beta[1, 0] > 0
    assert "ec1:const" in str(res.summary())


@pytest.mark.simulation
def test_joint_beta_covers_and_beats_johansen():
    process, rng = mc.VECMProcess([-0.2, 0.1], [1, -1], errors=STRONG), np.random.default_rng(0)
    models = [
        RobustVECM(process.simulate(1000, rng), k_ar_diff=0, deterministic="ci") for _ in range(150)
    ]
    fits = [model.fit_joint("ccc") for model in models]
    joint, johansen = (
        np.array([fit.beta[1, 0] + 1 for fit in some]) for some in (fits, [m.fit() for m in models])
    )
    assert np.mean(joint**2) < 0.6 * np.mean(johansen**2)
    truth = [-0.2, 0.1, -1, 0, 0.05, 0.05, 0.35, 0.35, 0.62, 0.62, 0.3]
    hits = np.mean([abs(fit.params - truth) < 1.96 * fit.bse for fit in fits], axis=0)
    assert 0.92 < hits.mean() < 0.97
    assert hits.min() > 0.88


@pytest.mark.simulation
def test_a_joint_var_covers():
    errors = BEKKProcess(0.1 * EYE, np.diag([0.45, 0.35]), np.diag([0.8, 0.85]))
    process, rng = (
        mc.VARProcess([[0.5, 0.2], [0, 0.3]], errors, intercept=[1, 0]),
        np.random.default_rng(0),
    )
    fits = [
        RobustVAR(process.simulate(1000, rng)).fit_joint("bekk", 1, structure="diagonal")
        for _ in range(100)
    ]
    truth = np.array([[1, 0], [0.5, 0], [0.2, 0.3]])
    assert (
        0.92 < np.mean([abs(fit.mean_params - truth) < 1.96 * fit.mean_bse for fit in fits]) < 0.98
    )
    assert_allclose(np.mean([fit.coefs for fit in fits], axis=0), process.coefs, atol=0.015)


@pytest.mark.parametrize(("lags", "trend"), [(0, "n"), (0, "c"), (2, "ct")])
def test_small_means(lags, trend, fisher):
    res = RobustVAR(fisher.diff().dropna()).fit_joint("ccc", lags, trend=trend)
    assert res.converged
    assert np.isfinite(res.bse).all()
    assert list(res.mean_params.columns) == ["infl", "tbilrate"]


def test_beta_may_turn_far_from_johansens():
    model = RobustVECM(load("equity")[:700].cumsum(), deterministic="ci")
    joint = model.fit_joint("ccc")
    assert joint.llf > -2322.11
    assert np.isfinite(joint.bse).all()
