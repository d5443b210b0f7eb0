import numpy as np
import pytest
from arch import arch_model
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tools.numdiff import approx_fprime

from tests import plain
from tests.datasets import cases, load
from vecm_garch import BEKK, CCC, BEKKProcess, CCCProcess, ConvergenceWarning, InferenceWarning

BEKK_PROCESS = BEKKProcess(
    [[0.1, 0.03], [0.03, 0.2]], [[0.35, 0.1], [-0.1, 0.3]], [[0.85, -0.05], [0.05, 0.85]]
)
CCC_PROCESS = CCCProcess([0.1, 0.2], np.diag([0.1, 0.2]), np.diag([0.8, 0.6]), [[1, 0.4], [0.4, 1]])
SHAPES = [
    *[
        (BEKK, {"structure": s, "arch_lags": p, "garch_lags": q})
        for s in ("full", "diagonal", "scalar")
        for p, q in ((1, 1), (2, 0), (1, 2), (2, 2))
    ],
    (BEKK, {"terms": 2}),
    (BEKK, {"terms": 2, "structure": "diagonal", "arch_lags": 2}),
    *[
        (CCC, {"extended": e, "arch_lags": p, "garch_lags": q})
        for e in (False, True)
        for p, q in ((1, 1), (3, 0), (1, 2), (2, 2))
    ],
]
at_bounds = pytest.mark.filterwarnings("ignore:.*held at zero:vecm_garch.InferenceWarning")


@cases("bekk")
def test_bekk_against_bekks(case):
    data = load(case["data"])
    res = BEKK(data, structure=case["structure"]).fit()
    assert res.converged
    assert res.llf >= case["llf"] - 0.01
    peer = BEKKProcess(case["omega"], case["arch"], case["garch"])
    covs = plain.conditional_covariances(peer, data.to_numpy())
    assert plain.gaussian_loglike(data.to_numpy(), covs) == pytest.approx(case["llf"], abs=1e-3)


@at_bounds
@cases("ccc")
def test_ccc_against_ccgarch(case):
    res = CCC(load(case["data"]), extended=case["extended"]).fit()
    assert res.converged
    assert res.llf >= case["llf"] - 0.01
    assert res.process.corr[0, 1] == pytest.approx(case["corr"], abs=1e-3)


@pytest.mark.simulation
def test_gold_stocks_and_bonds():
    res = BEKK(load("gold_stocks_bonds")).fit()
    assert res.converged
    assert res.llf >= 75273.0


def test_one_series_matches_the_arch_package():
    returns = load("equity")["sp500"]
    peer = arch_model(returns, mean="Zero").fit(disp="off", backcast=(returns**2).mean(), tol=1e-12)
    ccc, bekk = CCC(returns).fit(), BEKK(returns).fit()
    assert (ccc.llf, bekk.llf) == pytest.approx((peer.loglikelihood,) * 2, abs=1e-4)
    assert_allclose([ccc.params, bekk.params**2], [peer.params] * 2, rtol=1e-3)
    assert_allclose(ccc.bse, peer.std_err, rtol=0.01)
    assert_allclose(ccc.forecast(5)[:, 0, 0], peer.forecast(horizon=5).variance.iloc[-1], rtol=1e-3)


@pytest.mark.parametrize(("model", "options"), SHAPES)
@pytest.mark.parametrize("neqs", [2, 3])
def test_likelihood_and_gradient(model, options, neqs):
    rng = np.random.default_rng(0)
    data = rng.standard_normal((220, neqs)) * [1, 3, 0.5][:neqs]
    model = model(data, **options)
    params = rng.uniform(0.05, 0.2, len(model.param_names))
    covs = plain.conditional_covariances(model._spec.process(params), data)
    assert model.loglike(params) == pytest.approx(plain.gaussian_loglike(data, covs), rel=1e-9)
    numerical = approx_fprime(params, model.loglike, 1e-6, centered=True)
    assert_allclose(model.score(params), numerical, rtol=1e-5, atol=1e-7 * np.abs(numerical).max())


@pytest.mark.filterwarnings("ignore::vecm_garch.InferenceWarning")
@pytest.mark.parametrize(("model", "options"), SHAPES)
@pytest.mark.simulation
def test_every_shape_converges_above_the_model_that_it_nests(model, options):
    data = load("equity").iloc[:1500]
    res = model(data, **options).fit()
    nested = options | {"arch_lags": 1, "garch_lags": min(options.get("garch_lags", 1), 1)}
    nested.pop("terms", None)
    assert res.converged
    assert res.llf >= model(data, **nested).fit().llf - 1e-4
    assert res.llf == pytest.approx(res.model.loglike(res.params))
    assert_allclose(
        res.conditional_cov, plain.conditional_covariances(res.process, data.to_numpy()), rtol=1e-8
    )


@at_bounds
@pytest.mark.parametrize(("model", "options"), [(BEKK, {}), (CCC, {}), (CCC, {"extended": True})])
def test_units_do_not_matter(model, options):
    data = load("equity")
    first, second = (model(d, **options).fit() for d in (data, data * [1e-4, 1e4]))
    assert second.llf == pytest.approx(first.llf, abs=1e-4)
    assert_allclose(second.tvalues, first.tvalues, rtol=1e-2, atol=1e-2)
    assert_allclose(second.std_resid, first.std_resid, atol=1e-3)
    for name in ("spectral_radius", "fourth_moment_radius", "spectral_radius_stderr"):
        radii = [getattr(res.moment_conditions(), name) for res in (first, second)]
        assert radii[0] == pytest.approx(radii[1], abs=1e-4)
    assert_array_equal(model(data, **options).fit().params, first.params)


@pytest.mark.parametrize(("model", "process"), [(BEKK, BEKK_PROCESS), (CCC, CCC_PROCESS)])
@pytest.mark.simulation
def test_intervals_cover_under_fat_tails(model, process):
    if model is BEKK:
        truth = np.r_[
            np.linalg.cholesky(process.omega)[np.tril_indices(2)],
            process.arch.ravel(),
            process.garch.ravel(),
        ]
    else:
        truth = np.r_[process.omega, np.diag(process.arch), np.diag(process.garch), 0.4]
    rng, radius = np.random.default_rng(0), process.moment_conditions().spectral_radius
    fits = [model(process.simulate(4000, rng=rng, df=8)).fit() for _ in range(150)]
    hits = np.mean([abs(fit.params - truth) < 1.96 * fit.bse for fit in fits], axis=0)
    assert 0.92 < hits.mean() < 0.97
    assert hits.min() > 0.88
    assert_allclose(np.median([fit.params for fit in fits], axis=0), truth, atol=0.02)
    conditions = [fit.moment_conditions() for fit in fits]
    assert (
        np.mean(
            [abs(c.spectral_radius - radius) < 1.96 * c.spectral_radius_stderr for c in conditions]
        )
        > 0.88
    )


def test_an_iteration_limit_is_not_passed_in_silence():
    with pytest.warns(ConvergenceWarning, match="did not converge in 1 "):
        res = BEKK(load("equity")).fit(maxiter=1)
    assert not res.converged
    assert "NO" in str(res.summary())
    assert res.moment_conditions().second_moment_verdict == "too close to tell"


def test_a_singular_hessian_keeps_the_estimates():
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (300, 1))  # every square is one
    with pytest.warns(InferenceWarning, match="singular"):
        res = CCC(signs).fit()
    assert np.isfinite(res.params).all()
    assert np.isnan(res.bse).all()
    assert "n/a" in str(res.summary())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: BEKK(x[:43, :2]), "needs at least 44"),
        (lambda x: BEKK(x), "limit of 10 series"),
        (lambda x: BEKK(x[:, :10], arch_lags=2), "limit of 300"),
        (lambda x: BEKK(x[:, :2], structure="diag"), "'full', 'diagonal', 'scalar'"),
        (lambda x: CCC(x[:, [0, 0]]), "'y2' is collinear with 'y1'"),
        (lambda x: CCC(x[:, :2], arch_lags=0), "at least 1"),
        (lambda x: CCC(x[:, :2]).fit([1, 2]), "must hold 7 numbers"),
        (lambda x: CCC(x[:, :2]).fit(-np.ones(7)), "out of bounds"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call(np.random.default_rng(0).standard_normal((2000, 11)))
