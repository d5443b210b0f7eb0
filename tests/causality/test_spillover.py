"""The score test of spillovers, and fourth-moment verdicts from a fit's own shocks."""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from statsmodels.tools.numdiff import approx_fprime

from tests import plain
from tests.datasets import load
from tests.designs import volatility as designs
from vecm_garch import BEKK, CCC, CCCProcess, RobustVAR
from vecm_garch.causality import volatility_spillover
from vecm_garch.optimize import maximum_likelihood

pytestmark = pytest.mark.filterwarnings("ignore::vecm_garch.InferenceWarning")
EYE = np.eye(2)
PROCESS = CCCProcess([0.1, 0.1], 0.15 * EYE, 0.75 * EYE, (EYE + 1) / 2)


def plain_expected_information(data, params):
    def covariances(params):
        root = np.array([[params[0], 0], params[1:3]])
        arch, garch = params[3:].reshape(2, 2, 2)
        process = SimpleNamespace(omega=root @ root.T, arch=arch, garch=garch)
        return plain.conditional_covariances(process, data)

    slopes = [covariances(params + step) - covariances(params - step) for step in 1e-6 * np.eye(11)]
    ratios = np.linalg.inv(covariances(params)) @ np.array(slopes) / 2e-6
    return np.einsum("itab,jtba->ij", ratios, ratios) / 2


@pytest.mark.parametrize(("ends", "tested"), [((None, None), [4, 5, 8, 9]), ((1, 0), [4, 8])])
def test_the_statistic_against_a_plain_version(ends, tested):
    data = designs.spilling("BEKK", 2, 0.05).simulate(2000, rng=0, df=8)
    model = BEKK(data)
    free = np.setdiff1d(np.arange(11), tested)
    start = np.array([0.2, 0.1, 0.2, 0.3, 0, 0, 0.3, 0.9, 0, 0, 0.9])

    def filled(own):
        return np.bincount(free, own, 11)

    def loss(own):
        return min(-model.loglike(filled(own)), 1e9), -model.score(filled(own))[free]

    with np.errstate(all="ignore"):
        null = filled(optimize.minimize(loss, start[free], jac=True, method="BFGS").x)
    scores = approx_fprime(null, model.loglikeobs, centered=True)
    both = plain_expected_information(np.asarray(data), null) - model.hessian(null)
    slopes = np.linalg.solve(both[np.ix_(free, free)], both[np.ix_(free, tested)])
    rest = scores[:, tested] - scores[:, free] @ slopes
    expected = rest.sum(axis=0) @ np.linalg.solve(rest.T @ rest, rest.sum(axis=0))
    test = model.fit().test_spillover(*ends)
    assert test.test_statistic == pytest.approx(expected, rel=5e-3)
    assert test.df == len(tested)


@pytest.mark.parametrize("volatility", ["bekk", "ccc"])
def test_a_long_joint_sample_shows_the_expected_information(volatility):
    data = designs.spilling(volatility.upper(), 2, 0).simulate(20000, rng=0)
    fit = RobustVAR(data).fit_joint(maxlags=1, volatility=volatility, search="single")
    likelihood, start = fit.volatility._diagonal
    expected = volatility_spillover.expected_information(likelihood, start)
    observed = maximum_likelihood.information(likelihood, start, expected)
    scale = np.sqrt(np.diag(expected))
    assert_allclose((observed - expected) / np.outer(scale, scale), 0, atol=0.1)


@pytest.mark.simulation
def test_it_keeps_its_size_where_the_wald_test_does_not():
    pvalues = [designs.spillover_pvalues(seed, "BEKK", 2, 500, 6, 0) for seed in range(150)]
    *score, wald = np.mean(np.array(pvalues) <= 0.05, axis=0)
    assert 0.015 < np.mean(score) < 0.08
    assert wald > 0.2


def test_it_does_not_depend_on_the_maximum_the_order_or_the_units():
    data = load("equity").iloc[:1500]
    fits = BEKK(data).fit(), BEKK(data.iloc[:, ::-1] * [1e3, 1e-3]).fit(search="single")
    first, second = (fit.test_spillover("nasdaq", "sp500") for fit in fits)
    assert first.test_statistic == pytest.approx(second.test_statistic, rel=1e-2)
    assert "method='score'" in fits[0].test_spillover(method="wald").caution


def test_a_joint_fit_refits_its_mean():
    data = designs.spilling("BEKK", 2, 0.15).simulate(3000, rng=0)
    joint, given = RobustVAR(data + 5).fit_joint(maxlags=1), BEKK(data).fit()
    assert joint.test_spillover(1, 0).test_statistic == pytest.approx(
        given.test_spillover(1, 0).test_statistic, rel=0.15
    )
    assert joint.test_spillover(1, 0).pvalue < 1e-3 < 0.05 < joint.test_spillover(0, 1).pvalue


def test_the_fourth_moment_radius_uses_the_shocks_kurtosis():
    returns = load("equity")["sp500"]
    for fit in (CCC(returns).fit(), BEKK(returns).fit()):
        a, b = (fit.params.to_numpy() ** (2 if isinstance(fit.model, BEKK) else 1))[1:]
        squares = fit.std_resid.to_numpy() ** 2
        own, student = fit.moment_conditions(), fit.moment_conditions(df=6)
        radii = own.fourth_moment_radius, own.fourth_moment_radius_gaussian
        kurtoses = np.mean(squares**2) / squares.mean() ** 2, 3, stats.t(6).stats("k") + 3
        expected = [kurtosis * a**2 + 2 * a * b + b**2 for kurtosis in kurtoses]
        assert_allclose([*radii, student.fourth_moment_radius], expected)
        assert "if Gaussian" in str(own.summary())
        assert fit.moment_conditions(df=4).fourth_moment_verdict == "fails"


def test_a_fits_process_does_not_call_its_estimates_known():
    fit = CCC(load("equity")).fit()
    own, error = fit.process.moment_conditions(df=6), fit.moment_conditions(df=6)
    assert own.fourth_moment_radius_stderr == error.fourth_moment_radius_stderr > 0
    fit.process.arch = fit.process.arch / 2
    assert fit.process.moment_conditions().spectral_radius_stderr is None


@pytest.mark.parametrize(("df", "least", "most"), [(4.5, 0, 0.15), (None, 0.95, 1)])
@pytest.mark.simulation
def test_how_often_the_fourth_moment_holds(df, least, most):
    verdicts = [designs.fourth_moment_verdict(seed, PROCESS, 5000, df)[0] for seed in range(60)]
    assert least <= verdicts.count("holds") / 60 <= most
