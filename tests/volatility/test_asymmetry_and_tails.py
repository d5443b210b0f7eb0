"""Asymmetric terms and Student t shocks in BEKK and CCC."""

import pickle

import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tools.numdiff import approx_fprime

from tests.datasets import fits, in_percent, load
from vecm_garch import BEKK, CCC, BEKKProcess, CCCProcess, RobustVECM
from vecm_garch.volatility.joint import JointLikelihood
from vecm_garch.volatility.restricted_mean import mean_of
from vecm_garch.volatility.vech_recursion import negative_moments

pytestmark = pytest.mark.filterwarnings("ignore:.*held at zero:vecm_garch.InferenceWarning")
UNIT, CORR = np.eye(2), np.array([[1, 0.5], [0.5, 1]])
PROCESSES = {
    BEKK: BEKKProcess(0.05 * CORR, 0.2 * UNIT, 0.9 * UNIT, asym=np.diag([0.4, 0.3]), df=7),
    CCC: CCCProcess(
        [0.05, 0.1], np.diag([0.03, 0.15]), 0.8 * UNIT, CORR, asym=np.diag([0.2, -0.1]), df=7
    ),
}
BOTH = {"asymmetric": True, "dist": "t"}
SHAPES = [
    (BEKK, BOTH),
    (BEKK, {"asymmetric": True, "structure": "scalar", "arch_lags": 2}),
    (BEKK, {"dist": "t", "structure": "diagonal", "terms": 2, "garch_lags": 0}),
    (CCC, BOTH),
    (CCC, {"asymmetric": True, "extended": True, "arch_lags": 2, "garch_lags": 2}),
]


def somewhere(spec):
    stream = np.random.default_rng(0)
    theta = spec.interior_start(spec.start(np.eye(spec.neqs), 0.1, 0.7 * bool(spec.garch_lags)))
    return theta + 0.02 * stream.random(len(theta))


@fits("asymmetric_bekk")
@pytest.mark.simulation
def test_the_maxima_of_a_plain_climb_are_reached(case):
    search = "single" if case["data"].startswith("gold") and case["structure"] == "full" else None
    fit = BEKK(in_percent(case["data"]), structure=case["structure"], asymmetric=True).fit(
        search=search
    )
    assert fit.converged
    assert fit.llf > case["llf"] - 0.1 > case.get("llf_BEKKs_one_indicator", -np.inf)


@pytest.mark.parametrize(("gjr", "dist"), [(True, "normal"), (False, "t"), (True, "t")])
@pytest.mark.parametrize("sign", [1, -1])
def test_one_series_matches_arch(gjr, dist, sign):
    returns = sign * load("equity")["nasdaq"]
    peer = arch_model(returns, mean="Zero", o=int(gjr), dist=dist)
    peer = peer.fit(disp=False, backcast=np.mean(returns**2), tol=1e-12)
    fit = CCC(returns.to_frame(), asymmetric=gjr, dist=dist).fit()
    assert fit.llf == pytest.approx(peer.loglikelihood, abs=1e-3)
    assert_allclose(fit.params, peer.params, rtol=2e-3, atol=1e-4)
    assert_allclose(fit.bse, peer.std_err, rtol=0.03)
    assert_allclose(fit.forecast(5).ravel(), peer.forecast(horizon=5).variance.iloc[-1], rtol=1e-3)


@pytest.mark.parametrize("model", PROCESSES)
def test_the_likelihood_is_that_of_a_plain_loop(model):
    errors = PROCESSES[model].simulate(400, rng=0)
    fit = model(errors, **BOTH).fit(search="single")
    own, moment = fit.process, errors.T @ errors / 400
    outer, falls, cov, total = moment, moment / 2, moment, 0
    for error in errors:
        if model is BEKK:
            parts = zip((own.arch, own.asym, own.garch), (outer, falls, cov), strict=True)
            cov = own.omega + sum(weights @ past @ weights.T for weights, past in parts)
        else:
            h = own.omega + np.diag(own.arch * outer + own.asym * falls + own.garch * cov)
            cov = own.corr * np.sqrt(np.outer(h, h))
        total += stats.multivariate_t.logpdf(error, None, cov * (1 - 2 / own.df), own.df)
        outer, falls = np.outer(error, error), np.outer(*[error.clip(None, 0)] * 2)
    assert fit.llf == pytest.approx(total)
    assert fit.model.loglike(fit.params) == pytest.approx(total)
    assert_allclose(fit.conditional_cov[-1], cov)


@pytest.mark.parametrize(("model", "options"), SHAPES)
def test_gradients_and_scores_match_numerical_ones(model, options):
    own = model(np.random.default_rng(0).standard_t(5, (240, 3)) * [1, 2, 0.5], **options)
    theta = somewhere(own._spec)
    params = own._spec.shown(theta) * own._units
    numerical = approx_fprime(params, own.loglikeobs, 1e-6, centered=True)
    assert_allclose(own.score_obs(params), numerical, atol=1e-5)
    assert_allclose(own.score(params), numerical.sum(axis=0), rtol=1e-6, atol=1e-5)
    assert_allclose(
        own._likelihood.gradients(theta[None])[0], own._likelihood.with_gradient(theta)[1]
    )


@pytest.mark.parametrize(("model", "options"), SHAPES)
def test_those_of_a_joint_fit(model, options, fisher):
    mean = mean_of(RobustVECM(fisher, deterministic="ci").fit()._record)
    likelihood = JointLikelihood(mean, spec := model(fisher, **options)._spec)
    theta = np.r_[np.full(mean.n_params, 0.03), somewhere(spec)]
    numerical = approx_fprime(theta, likelihood.by_date, 1e-6, centered=True)
    assert_allclose(likelihood.scores(theta).T, numerical, atol=1e-5)
    assert_allclose(likelihood.with_gradient(theta)[1], numerical.sum(axis=0), rtol=1e-6, atol=1e-5)


@pytest.mark.parametrize("model", PROCESSES)
def test_known_parameters_are_recovered_in_any_units_and_order(model):
    truth, options = PROCESSES[model], BOTH | ({"structure": "diagonal"} if model is BEKK else {})
    errors = truth.simulate(20_000, rng=0)
    fit = model(errors, **options).fit()
    for name in "arch", "asym", "garch":
        assert_allclose(getattr(fit.process, name), getattr(truth, name), atol=0.035)
    assert abs(fit.params[-1] - 7) < 3 * fit.bse[-1] < 1
    other = model((errors * [1e-4, 50])[:, ::-1], **options).fit()
    assert_allclose(other.std_resid[:, ::-1], fit.std_resid, atol=1e-3)
    assert_allclose(pickle.loads(pickle.dumps(fit)).forecast(3), fit.forecast(3))


def test_the_negative_moments_are_those_of_a_sample():
    cov = np.array([[4, -1.2], [-1.2, 1]])
    falls = stats.multivariate_t.rvs(None, cov * 0.8, 10, 400_000, random_state=0).clip(None, 0)
    assert_allclose(negative_moments(cov), falls.T @ falls / len(falls), rtol=0.02)


def test_the_moment_conditions_of_a_gjr():
    """Ling and McAleer (2002), with a kurtosis of k."""
    a, g, b, k = 0.03, 0.2, 0.8, 5
    fourth = b**2 + 2 * b * (a + g / 2) + k * (a**2 + a * g + g**2 / 2)
    ccc = CCCProcess([1, 1], a * UNIT, b * UNIT, CORR, asym=g * UNIT, df=7)
    bekk = BEKKProcess(CORR, a**0.5 * UNIT, b**0.5 * UNIT, asym=g**0.5 * UNIT, df=7)
    for found in ccc.moment_conditions(), bekk.moment_conditions():
        assert_allclose(
            [found.spectral_radius, found.fourth_moment_radius], [a + g / 2 + b, fourth]
        )
        assert_allclose(np.diag(found.unconditional_cov), 1 / (1 - a - g / 2 - b))
        assert "symmetric" in found.assumptions


def test_the_fourth_moment_of_an_extended_gjr_is_that_of_its_random_coefficients():
    arch, asym, garch = (
        np.array([[0.05, 0.1], [0.02, 0]]),
        np.array([[0.1, 0.2], [0.3, 0.1]]),
        0.5 * UNIT,
    )
    z = np.random.default_rng(0).multivariate_normal([0, 0], CORR, 1_000_000)[:, None]
    weights = garch + (arch + asym * (z < 0)) * z**2
    mean = np.einsum("nij,nkl->ikjl", weights, weights).reshape(4, 4) / len(z)
    found = CCCProcess([1, 1], arch, garch, CORR, asym=asym).moment_conditions()
    assert found.fourth_moment_radius == pytest.approx(max(abs(np.linalg.eigvals(mean))), abs=0.003)


def test_with_spillovers_a_bekk_says_what_is_not_known():
    process = BEKKProcess(CORR, 0.2 * UNIT, 0.8 * UNIT, asym=[[0.3, 0.2], [-0.2, 0.4]])
    found, errors = process.moment_conditions(), process.simulate(400_000, rng=0)
    assert_allclose(found.unconditional_cov, errors.T @ errors / len(errors), rtol=0.03)
    assert found.fourth_moment_verdict == "not known"
    assert "No exact condition" in str(found.summary())


@pytest.mark.parametrize("name", ["bekk", "ccc"])
def test_a_joint_fit_and_its_forecast(name, fisher):
    options = BOTH | ({"structure": "diagonal"} if name == "bekk" else {})
    model = RobustVECM(fisher, deterministic="ci")
    joint = model.fit_joint(name, **options)
    assert joint.llf > model.fit().fit_volatility(name, **options).llf
    assert joint.params["df"] == pytest.approx(joint.volatility.params["df"])
    assert_allclose(joint.bse[-4:], joint.volatility.bse[-4:])
    assert model.fit_joint(name, start_params=joint.params, **options).llf == pytest.approx(
        joint.llf
    )
    forecast, df = joint.get_forecast(), joint.process.df
    width = forecast.conf_int(0.01)["upper"] - forecast.predicted_mean
    assert_allclose(width / forecast.se_mean, stats.t.isf(0.005, df) * np.sqrt(1 - 2 / df))
    assert "Student t" in forecast.method


def test_gaussian_data_hold_df_at_its_limit():
    errors = CCCProcess([0.1], [[0.1]], [[0.8]], [[1]]).simulate(500, rng=0)
    fit = CCC(np.sign(errors) * np.abs(errors) ** 0.8, dist="t").fit()
    assert fit.params[-1] == pytest.approx(500)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: CCC(load("equity"), asymmetric="yes"), "True or False"),
        (lambda: BEKK(load("equity"), dist="skewt"), "'normal', 't'"),
        (lambda: CCCProcess([1, 1], 0.1 * UNIT, None, CORR, asym=-0.2 * UNIT), "arch . asym"),
        (lambda: BEKKProcess(UNIT, UNIT, asym=[UNIT, UNIT]), "as many lags"),
        (lambda: BEKKProcess(UNIT, UNIT, df=2), "above 2"),
    ],
)
def test_bad_arguments(build, words):
    with pytest.raises(ValueError, match=words):
        build()
