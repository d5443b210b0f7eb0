"""Labels are read, threads share nothing, and absurd sizes are refused."""

import io
import subprocess
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from statsmodels.tsa.api import VAR

from tests.datasets import cointegrated, load
from vecm_garch import BEKK, CCC, BEKKProcess, RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc

pytestmark = pytest.mark.filterwarnings("ignore::vecm_garch.InferenceWarning")
D = cointegrated(130, 2)
DRAWS = np.random.default_rng(0).standard_normal((50, 5, 3, 3))
RETURNS = load("equity").iloc[:500].set_axis(["a", "b"], axis=1)


def test_nullable_dtypes_in_a_formula():
    rng = np.random.default_rng(0)
    data = D.assign(x=rng.integers(6, size=130), z=rng.random(130), on=rng.random(130) < 0.5)
    for formula in ("a + b ~ x + z:C(x > 2)", "a + b ~ C(x) + on + C(z > 0.5):z"):
        first, second = (
            RobustVAR.from_formula(formula, d).fit() for d in (data, data.convert_dtypes())
        )
        pd.testing.assert_frame_equal(first.params, second.params)


def test_labelled_arguments_are_read_by_label():
    var, vecm, fit = (
        RobustVAR(D).fit(2),
        RobustVECM(D, deterministic="ci").fit(),
        CCC(RETURNS).fit(),
    )
    for shock in (pd.Series({"b": -5, "a": 0}), {"b": -5, "a": 0}):
        assert_allclose(fit.volatility_irf(2, shock), fit.volatility_irf(2, [0, -5]))
    with pytest.raises(ValueError, match=r"shock is read by label, and lacks \['a'\]"):
        fit.volatility_irf(2, pd.Series({"b": -5, "c": 0}))
    R = pd.DataFrame({"b:L2.a": [0, 1], "a:L1.b": [1, 0]}, ["first", "second"])
    written = var.wald("a:L1.b = 0.1, b:L2.a = 0.2")
    assert var.wald(R, pd.Series({"second": 0.2, "first": 0.1})).pvalue == written.pvalue
    row = pd.Series({"corr[b,a]": 1, "omega[a]": 2})
    for method in (fit.wald_test, fit.t_test):
        assert method(row).pvalue == method("corr[b,a] + 2 * omega[a] = 0").pvalue
    H = pd.Series({"b": -0.5, "a": 1})
    assert vecm.test_beta(H, "asymptotic").pvalue == vecm.test_beta([1, -0.5], "asymptotic").pvalue
    with pytest.raises(ValueError, match="read by label"):
        vecm.test_beta(H.rename({"a": "A"}), "asymptotic")
    flipped = var.params.iloc[::-1, ::-1]
    assert_allclose(var.model.predict(flipped, lags=2), var.model.predict(var.params, lags=2))
    P = pd.DataFrame([[1, 0], [0.5, 2]], ["a", "b"])
    assert_allclose(var.irf(2, P[::-1]).orth_irfs, var.irf(2, P.to_numpy()).orth_irfs)
    assert fit.model.loglike(fit.params[::-1]) == pytest.approx(fit.llf)
    start, seeds = D.iloc[:2], [{"rng": np.random.SeedSequence(0)} for _ in range(2)]
    assert_allclose(
        var.simulate_var(5, initial_values=start[["b", "a"]], **seeds[0]),
        var.simulate_var(5, initial_values=start.to_numpy(), **seeds[1]),
    )


def test_a_column_of_years_is_no_series():
    with pytest.raises(ValueError, match="'YEARS' holds dates"):
        RobustVAR(D.assign(YEARS=np.arange(1880, 2010)))


def test_threads_share_no_state(monkeypatch):
    model, callers, enter = RobustVAR(D), set(), warnings.catch_warnings.__enter__

    def record(self):
        callers.add(sys._getframe(1).f_globals["__name__"].partition(".")[0])
        return enter(self)

    monkeypatch.setattr(warnings.catch_warnings, "__enter__", record)
    before = dict(vars(model)), dict(vars(model.data))

    def work(i):
        RobustVECM(D.set_axis(D.index + pd.to_timedelta(np.arange(130) % 3, "D")))
        return model.fit(1 + i % 4).params.index[-1] == f"L{1 + i % 4}.b"

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert all(pool.map(work, range(200)))
    finally:
        sys.setswitchinterval(interval)
    # pandas swaps the process's warning filters itself, so their final state can show its race.
    assert callers <= {"pandas"}
    assert (vars(model).keys(), vars(model.data).keys()) == tuple(own.keys() for own in before)
    assert model.exog_names is None


def test_padding_in_a_file_is_passed_over():
    lines = D.to_csv().splitlines()
    text = "".join(f"{line},\n" for line in [*lines[:50], ",,", *lines[50:], ",,", ",,"])
    for options in ({}, {"parse_dates": True}):
        data = pd.read_csv(io.StringIO(text), index_col=0, **options)
        assert_allclose(RobustVAR(data).endog, D)
        assert_allclose(RobustVAR.from_formula("a + b", data, missing="raise").endog, D)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('date,a,b\n2020-01-01,"14.347,50",1\n2020-01-02,"947,50",2\n', r"thousands='\.'"),
        ("date,a,b\n2020-01-01,154.25K,1\n2020-01-02,1.2M,2\n", "suffix 'K'"),
        ("Price,Close,Open\nTicker,A,A\nDate,,\n" + "2020-01-01,1,2\n" * 9, r"header=\[0, 1\]"),
    ],
)
def test_the_remedy_fits_the_file(text, message):
    with pytest.raises(ValueError, match=message):
        RobustVAR(pd.read_csv(io.StringIO(text), index_col=0))


@pytest.mark.filterwarnings("error")
def test_inherited_simulations_take_any_seed():
    res = RobustVAR(D.diff()[1:]).fit(1)
    for rng in (0, np.random.SeedSequence(0)):
        assert_array_equal(*(res.irf_resim(repl=3, rng=rng) for _ in range(2)))
    first, second = res.irf_resim(repl=2, rng=0)
    assert (first != second).any()
    for name in ("err_band_sz1", "err_band_sz2", "err_band_sz3"):
        assert np.isfinite(getattr(res.irf(3), name)(repl=20)).all()
    with pytest.raises(ValueError, match="var_decomp must be"):
        res.irf(10, True)


def test_a_study_takes_any_one_real_number():
    tests = {
        "capped": lambda y: min(1, 2.0),
        "t": lambda y: RobustVAR(y).fit(1).t_test("y1:L1.y1 = 0"),
    }
    table = mc.rejection_rates(mc.VARProcess(0.9 * np.eye(2)), tests, 100, samples=5, rng=0)
    assert table["rate"].tolist() == [0, 1]


def test_volatility_edge_cases():
    zero = BEKKProcess(np.eye(7), np.zeros((7, 7)), np.zeros((7, 7))).moment_conditions()
    assert (zero.spectral_radius, zero.fourth_moment_radius) == (0, 0)
    fit = BEKK(RETURNS, structure="scalar").fit()
    with pytest.raises(NotImplementedError, match=r"forecast\(steps\)"):
        fit.predict()
    seconds = []
    for steps in (4000, 64_000):
        began = time.process_time()
        fit.forecast(steps)
        seconds.append(time.process_time() - began)
    assert seconds[1] < 80 * seconds[0] + 1


@pytest.mark.filterwarnings("ignore")
def test_the_rewritten_recursions_give_statsmodels_numbers():
    data = load("growth").to_numpy()
    ours, theirs = RobustVAR(data).fit(3), VAR(data).fit(3)
    assert_allclose(ours.irf(7).G, theirs.irf(7).G, atol=1e-12)
    assert_allclose(ours.forecast_cov(6, "auto"), theirs.forecast_cov(6, "auto"))
    assert_allclose(ours.acf(5), theirs.acf(5))
    for name in ("err_band_sz1", "err_band_sz2", "err_band_sz3"):
        with mock.patch.object(type(theirs._results), "irf_resim", return_value=DRAWS.copy()):
            expected = getattr(theirs.irf(4), name)(repl=50)
        with mock.patch.object(type(ours._results), "irf_resim", return_value=DRAWS.copy()):
            assert_allclose(getattr(ours.irf(4), name)(repl=50), expected, atol=1e-9)


@pytest.mark.skipif(sys.platform != "linux", reason="the cap needs Linux")
@pytest.mark.simulation
def test_absurd_sizes_under_a_memory_cap():
    root = Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-m", "tests.models.absurd_sizes"],
        cwd=root,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert int(done.stdout.split()[0]) > 120
