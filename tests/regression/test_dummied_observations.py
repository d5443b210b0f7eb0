"""A dummy for one date leaves a zero residual there, which must not pass for a zero variance."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests import plain
from vecm_garch import RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc
from vecm_garch.coefficients.contrast import Contrast

pytestmark = pytest.mark.filterwarnings("ignore::vecm_garch.VecmGarchWarning")
IID = mc.IIDErrors([[1, 0.5], [0.5, 1]])
DUMMY = 1.0 * (np.arange(120) == 90)
COVS = ("nonrobust", "white", "HC1", "HC2", "HC3")


def samples(errors, count, coefs=((0.5, 0.2), (0, 0.3))):
    process, rng = mc.VARProcess(coefs, errors), np.random.default_rng(0)
    return (process.simulate(120, rng) for _ in range(count))


def test_the_sandwich_takes_the_neighbours_variance():
    [y] = samples(IID, 1)
    res = RobustVAR(y, DUMMY).fit(1, cov_type="white")
    x, resid, date = res.endog_lagged, res.resid, 89
    others = np.delete(np.arange(119), date)
    influence = np.linalg.pinv(x)
    scaled = resid[others] / np.sqrt(1 - (x * influence.T).sum(axis=1)[others, None])
    spread = np.sqrt((scaled[date - 15 : date + 15] ** 2).mean(axis=0)) / np.linalg.norm(
        scaled, axis=0
    )
    own = scaled.T @ scaled * np.outer(spread, spread)
    with np.errstate(divide="ignore"):
        expected = plain.covariance(x, resid, "white")
    expected += np.kron(np.outer(influence[:, date], influence[:, date]), own)
    assert_allclose(res.cov_params(), expected, atol=1e-12)
    assert_allclose(res.bse.ravel() ** 2, np.diag(expected))
    R = np.eye(8)[2:4]
    gap = R @ res.params.ravel()
    assert_allclose(res.wald(R).test_statistic, gap @ np.linalg.solve(R @ expected @ R.T, gap))
    for result in (res, res.wald(R), res.lm_autocorr(rng=0)):
        assert "Dummies fit 1 observation exactly" in str(result.summary())


@pytest.mark.parametrize("errors", [IID, mc.VolatilityBreaks(IID, 0.5, 3)], ids=["iid", "rise"])
@pytest.mark.simulation
def test_an_irrelevant_dummy_is_significant_at_its_level(errors):
    covs, pvalues = COVS if errors is IID else COVS[1:], []
    for y in samples(errors, 800):
        model = RobustVAR(y, DUMMY)
        pvalues.append([model.fit(1, cov_type=cov).pvalues[1] for cov in covs])
    rates = np.mean(np.array(pvalues) <= 0.05, axis=(0, 2))
    assert (rates > 0.03).all()
    assert (rates < 0.08).all()


@pytest.mark.parametrize("role", ["exog", "exog_coint"])
@pytest.mark.simulation
def test_in_a_vecm_too(role):
    pvalues = []
    for y in samples(IID, 600, [[0.5, 0.5], [0, 1]]):
        res = RobustVECM(y, k_ar_diff=0, **{role: DUMMY}).fit(cov_type="HC3")
        pvalues.append(res.pvalues_det_coef[0] if role == "exog" else res.pvalues_det_coef_coint[0])
    assert 0.03 < np.mean(np.array(pvalues) <= 0.05) < 0.08


@pytest.mark.simulation
def test_the_wild_test_keeps_its_size_and_finds_an_event():
    event, pvalues = 10 * np.r_[np.zeros(90), 0.5 ** np.arange(30)][:, None] * [1, 0], []
    for i, y in enumerate(samples(IID, 400)):
        fits = (RobustVAR(values, DUMMY).fit(1) for values in (y, y + event))
        tests = [fit.wald("y1:exog0 = 0", bootstrap="wild", reps=99, rng=i) for fit in fits]
        pvalues.append([[test.pvalue, test.pvalue_small_sample] for test in tests])
    size, power = np.mean(np.array(pvalues) <= 0.05, axis=0)
    assert_allclose(size, 0.05, atol=0.03)
    assert (power == 1).all()


def test_the_draws_do_not_depend_on_the_order_or_the_threads():
    [y] = samples(IID, 1)
    first = RobustVAR(y, DUMMY).fit(1).lm_autocorr(reps=5000, rng=0)
    second = RobustVAR(y[:, ::-1] * [1e6, 1], DUMMY).fit(1).lm_autocorr(reps=5000, rng=0, n_jobs=2)
    assert_allclose(first.null_distribution, second.null_distribution, rtol=1e-8)


def nearly_spanned(seed):
    """The third series is nearly the sum of the others, and the first has a variance break."""
    errors = np.random.default_rng(seed).standard_normal((120, 3))
    errors[60:, 0] *= 3
    return errors @ [[1, 0, 1], [0, 1, 1], [0, 0, 0.02]]


@pytest.mark.parametrize("method", ["wild", "double"])
def test_the_draws_do_not_depend_on_how_the_series_are_combined(method):
    levels = nearly_spanned(0).cumsum(axis=0)
    with_spread = levels @ [[1, 0, -1], [0, 1, -1], [0, 0, 1]]
    models = [RobustVECM(y, deterministic="ci", outliers=[40, 90]) for y in (levels, with_spread)]
    first, second = (model.test_rank(method, reps=99, rng=0)[1] for model in models)
    assert_allclose(first.null_distribution, second.null_distribution, rtol=1e-6)
    assert first.pvalue == second.pvalue


def test_a_joint_test_of_the_dummies_says_when_the_local_correlations_differ():
    fit, R = RobustVAR(nearly_spanned(0), DUMMY).fit(1, cov_type="HC3"), np.eye(15)[3:6]
    assert "correlated differently" in fit.wald(R).caution
    assert "correlated differently" not in fit.wald(R[:1]).caution
    assert "correlated differently" not in (fit.wald(np.eye(15)[6:9]).caution or "")

    resid = fit._regression.weigh(fit._regression.resid, "HC2")[0]
    influence = np.linalg.pinv(fit.endog_lagged)[1]
    nearest = np.delete(resid, 89, axis=1)[:, 74:104]
    plain_scores = fit._regression.weigh(fit._regression.resid, "HC3")[0] * influence
    local = plain_scores @ plain_scores.T + influence[89] ** 2 * nearest @ nearest.T / 30
    expected = np.trace(np.linalg.solve(R @ fit.cov_params() @ R.T, local)) / 3
    assert_allclose(Contrast(R, fit._regression).local_inflation("HC3"), expected)


@pytest.mark.simulation
def test_the_wild_joint_test_keeps_its_size_when_the_residuals_are_nearly_collinear():
    fits = (RobustVAR(nearly_spanned(seed), DUMMY).fit(1, cov_type="HC3") for seed in range(600))
    pvalues = [
        fit.wald(np.eye(15)[3:6], bootstrap="wild", reps=99, rng=k).pvalue
        for k, fit in enumerate(fits)
    ]
    assert_allclose(np.mean(np.array(pvalues) <= 0.05), 0.05, atol=0.03)


def test_a_dummy_for_two_dates_is_pointed_out():
    [y] = samples(IID, 1)
    res = RobustVAR(y, DUMMY + np.roll(DUMMY, -40)).fit(1, cov_type="white")
    assert "A few observations determine the standard errors of exog0," in str(res.summary())
    assert res.wald("y1:exog0 = 0").caution
