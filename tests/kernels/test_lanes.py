"""The lane kernels against NumPy, on the same draws."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.datasets import cointegrated
from vecm_garch import RobustVECM
from vecm_garch import montecarlo as mc
from vecm_garch.bootstrap.resampling import ResamplingScheme
from vecm_garch.cointegration.johansen import ReducedRank
from vecm_garch.core.linalg import diagonal, transpose
from vecm_garch.diagnostics.autocorrelation import Autocorrelation
from vecm_garch.kernels.dispatch import uses_numba
from vecm_garch.kernels.lagged_sums import stack_lags
from vecm_garch.kernels.unmixing import unmix_levels
from vecm_garch.regression import moments
from vecm_garch.regression.preconditioner import Preconditioner
from vecm_garch.regression.samples import ObservedSample
from vecm_garch.regression.streaming_moments import StreamingMoments
from vecm_garch.regression.system import LeastSquares

Y = cointegrated(330).to_numpy()
EXOG = np.random.default_rng(1).standard_normal((330, 6))
DATA = {
    "plain": Y,
    "units far apart": Y * [1e12, 1, 1e-9],
    "far from zero": Y + 1e6,
    "nearly collinear": np.c_[Y[:, 0], Y[:, 0] + 1e-3 * (Y[:, 1] - 1.5 * Y[:, 0]), Y[:, 2]] + 1e3,
}
TERMS = {
    "n": {"k_ar_diff": 0},
    "ci": {"k_ar_diff": 3, "deterministic": "ci"},
    "coli, seasons": {"k_ar_diff": 2, "deterministic": "coli", "seasons": 4},
    "many restricted": {
        "k_ar_diff": 1,
        "deterministic": "cili",
        "seasons": 4,
        "exog_coint": EXOG[:, :3] + 5,
    },
    "many exog": {
        "k_ar_diff": 2,
        "deterministic": "co",
        "exog": EXOG[:, 1:],
        "exog_coint": EXOG[:, 0],
    },
}


def by_loop(system, shocks):
    paths = np.concatenate([system.initial.repeat(len(shocks), 0), system.drift + shocks], axis=2)
    for t in range(system.initial.shape[2], paths.shape[2]):
        for lag, weights in enumerate(system.coefs[0], 1):
            paths[:, :, t] += paths[:, :, t - lag] @ weights.T
    return paths


def drawn(data, options, rank=1, draws=ResamplingScheme("wild", (0,)), h=2):  # noqa: B008
    """Return unstored samples, and the same ones by a plain loop and QR."""
    model = RobustVECM(data, **options)
    sample = model._design().sample(model.k_ar)
    estimates = ReducedRank(rank).on(sample)
    system, shocks = estimates.system(sample), draws.shocks(estimates.resid(sample), 3, 11)
    paths = by_loop(system, shocks.values())
    if not uses_numba():
        pytest.skip("only compiled code sums the moments without storing the paths")
    lanes = StreamingMoments(
        sample.terms, system, (shocks.base, shocks.scales), Preconditioner.of(sample, h)
    )
    return lanes, [ObservedSample(sample.terms, path[None]) for path in paths]


def gains(samples):
    return ReducedRank(0).gains(samples.factor)


@pytest.mark.parametrize("terms", TERMS)
@pytest.mark.parametrize("data", DATA)
def test_the_eigenvalues_and_the_residuals_moments(data, terms):
    lanes, plain = drawn(DATA[data], TERMS[terms])
    assert_allclose(gains(lanes), np.vstack([gains(own) for own in plain]), atol=1e-8, rtol=1e-6)
    fit = ReducedRank(1).on(lanes)
    gram, projected = lanes.residual_moments(fit, 2)
    assert "paths" not in vars(lanes)
    padded = ReducedRank(1).on(plain[-1]).resid(plain[-1], 2)
    rows = stack_lags(padded, 0, 2, lanes.nobs)[0]
    scale, inside = np.outer(*[np.linalg.norm(rows, axis=1)] * 2), plain[-1].basis.T @ rows.T
    assert_allclose(gram[-1] / scale, rows @ rows.T / scale, atol=1e-6)
    assert_allclose(projected[-1].T @ projected[-1] / scale, inside.T @ inside / scale, atol=1e-6)


@pytest.mark.parametrize("terms", TERMS)
def test_the_factor_is_that_of_the_data_in_the_models_order(terms):
    lanes, plain = drawn(Y, TERMS[terms])
    found, expected = lanes.factor.lower, np.vstack([own.factor.lower for own in plain])
    assert "paths" not in vars(lanes)
    assert not np.triu(found, 1).any()
    signs = np.sign(diagonal(found) * diagonal(expected))[:, None]
    norms = np.linalg.norm(expected, axis=2, keepdims=True)
    assert_allclose(found * signs / norms, expected / norms, atol=1e-10)


@pytest.mark.skipif(not uses_numba(), reason="it tests compiled code")
def test_unmixing_passes_over_entries_that_are_zero_already():
    """With one series and three restricted terms, this order leaves a rotation with no angle."""
    root = np.eye(4)[[3, 1, 0, 2]]
    lower, inflation = np.tile(np.eye(5), (3, 1, 1)), np.empty((3, 1))
    lower[1, 2, 2] = np.nan
    unmix_levels(lower, root, 1, inflation)
    assert_allclose(np.abs(lower[[0, 2]]), [np.eye(5)] * 2)
    assert_allclose(inflation[:, 0], [4, np.nan, 4])


@pytest.mark.parametrize("h", [1, 7, 70])
@pytest.mark.parametrize("rank", [0, 1, 3])
@pytest.mark.parametrize("terms", TERMS)
def test_one_pass_gives_the_moments_of_the_lagged_residuals(terms, rank, h):
    lanes, _ = drawn(Y, TERMS[terms], h=h)
    fit = ReducedRank(rank).on(lanes)
    found = lanes.residual_moments(fit, h)
    assert "paths" not in vars(lanes)
    rows = stack_lags(fit.resid(lanes, h), 0, h, lanes.nobs)
    regressors = np.concatenate([lanes.short, lanes.levels], axis=1)
    basis = np.linalg.solve(lanes.factor.lower[:, :-3, :-3], regressors)
    assert_allclose(found[0], rows @ transpose(rows), atol=1e-9)
    assert_allclose(found[1], basis @ transpose(rows), atol=1e-9)


@pytest.mark.parametrize("cov", ["nonrobust", "HC3", "pooled"])
@pytest.mark.parametrize("terms", ["ci", "coli, seasons", "many exog"])
def test_the_lm_statistic_keeps_its_digits_far_from_zero(terms, cov):
    options = {k: v + 1e6 if k == "exog_coint" else v for k, v in TERMS[terms].items()}
    lanes, plain = drawn(Y + 1e6, options, h=4)
    statistic = Autocorrelation(ReducedRank(1), 4, cov=cov).statistic
    assert_allclose(statistic(lanes), np.concatenate([statistic(own) for own in plain]), rtol=1e-5)


@pytest.mark.parametrize("neqs", [2, 4, 6, 7, 13])
def test_every_size_of_tile(neqs):
    data = np.random.default_rng(neqs).standard_normal((150, neqs)).cumsum(axis=0)
    sample = RobustVECM(data, deterministic="co")._design().sample(2)
    test, draws = Autocorrelation(LeastSquares(), 1, cov="pooled"), ResamplingScheme("wild", (0,))
    null = test.null_model(sample)
    paths = by_loop(null.system, null.shocks(draws, 0, 9).values())
    expected = [test.statistic(ObservedSample(sample.terms, path[None]))[0] for path in paths]
    assert_allclose(null.statistics(draws, 0, 9), expected, rtol=1e-8)


@pytest.mark.parametrize(
    "draws",
    [
        ResamplingScheme("wild", (0,), "normal"),
        ResamplingScheme("iid", (0,)),
        ResamplingScheme("block", (0,), block_length=7),
    ],
)
def test_other_shocks(draws):
    lanes, plain = drawn(Y, TERMS["ci"], 2, draws)
    assert_allclose(gains(lanes), np.vstack([gains(own) for own in plain]), rtol=1e-9)
    assert_allclose(lanes.paths, np.vstack([own.paths for own in plain]), atol=1e-10)


@pytest.mark.filterwarnings("ignore:The model has no deterministic terms")
def test_explosive_samples_are_factored_from_their_paths():
    data = mc.VARProcess([[1.035, 0], [0.3, 0.5]]).simulate(330, rng=0)
    lanes, plain = drawn(data, TERMS["n"], 2)
    lanes.preconditioner = Preconditioner.of(RobustVECM(Y[:, :2], k_ar_diff=0)._design().sample(1))
    assert_allclose(gains(lanes), np.vstack([gains(own) for own in plain]), rtol=1e-4)


@pytest.mark.parametrize("size", [1, 2, 5, 16])
def test_the_small_factorisations(size):
    rows = np.random.default_rng(0).standard_normal((13, size, size + 3))
    rows[3], rows[4] = 0, np.eye(size, size + 3)
    products, good = rows @ transpose(rows), np.arange(13) != 3
    assert_allclose(
        moments.squared_singular_values(rows), np.linalg.eigvalsh(products)[:, ::-1], 1e-11
    )
    lower, expected = moments.cholesky(products), np.linalg.cholesky(products[good])
    assert np.isnan(lower[3, -1, -1])
    assert_allclose(lower[good], expected, atol=1e-11)
    assert_allclose(moments.row_factor(rows)[good], expected, atol=1e-11)
    assert_allclose(expected @ moments.solve_lower(expected, rows[good]), rows[good], atol=1e-11)
    assert_allclose(
        transpose(expected) @ moments.solve_upper(transpose(expected), rows[good]),
        rows[good],
        atol=1e-11,
    )


DRAWS = """
from tests.datasets import load
from vecm_garch import RobustVECM
from tests.designs.errors import simulated
for data in load('fisher'), *(simulated(150, neqs) for neqs in (3, 4, 5, 6)):
    res = RobustVECM(data, deterministic='ci').fit()
    for test in res.test_rank(reps=99, rng=0)[0], res.lm_autocorr(2, cov='HC3', reps=99, rng=0):
        print(*test.null_distribution)
"""


@pytest.mark.simulation
@pytest.mark.parametrize("registers", ["generic", (16, 4), (32, 8), (32, 2)], ids=str)
def test_every_kind_of_processor_gives_the_same_draws(registers, tmp_path):
    """The pairs are AVX2, AVX-512 and NEON; LLVM fits the code for each to this machine."""
    env, setup = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, ""
    if registers == "generic":
        env["NUMBA_CPU_NAME"] = "generic"
    else:
        setup = "from vecm_garch.kernels.compiler.unrolling import Processor;"
        setup += f"Processor.of = lambda *_: Processor{registers}"
    own, other = (
        np.array(subprocess.check_output([sys.executable, "-c", script], env=env).split(), float)
        for script, env in [(DRAWS, os.environ), (setup + DRAWS, env)]
    )
    assert len(own) == 5 * 2 * 99
    assert_allclose(own, other, rtol=1e-9)
