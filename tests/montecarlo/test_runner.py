import os
import signal
import subprocess
import sys
import textwrap

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from vecm_garch import CCCProcess, InferenceWarning, RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc

PROCESS = mc.VECMProcess(
    [-0.3, 0], [1, -1], errors=CCCProcess([1, 1], 0.4 * np.eye(2), None, np.eye(2))
)
SPEC = mc.Spec(RobustVECM, k_ar_diff=0, deterministic="ci")
TESTS = {
    "rank": SPEC.test("test_rank", reps=19),
    "beta": SPEC.test("test_beta", [1, -1], "bartlett"),
    "own": lambda data, rng: rng.uniform(),
}


def study(**options):
    return mc.rejection_rates(PROCESS, TESTS, [50, 80], [0.05, 0.1], 300, **{"rng": 0} | options)


@pytest.fixture(scope="module")
def serial():
    return study()


def test_the_table(serial):
    assert list(serial) == ["nobs", "test", "level", "rate", "stderr", "samples", "failed"]
    assert len(serial) == 12
    assert (serial["samples"] + serial["failed"] == 300).all()
    assert_allclose(
        serial["stderr"] ** 2, serial["rate"] * (1 - serial["rate"]) / serial["samples"]
    )
    assert not study(rng=1).equals(serial)


@pytest.mark.simulation
def test_processes_give_the_serial_table(serial):
    assert_frame_equal(study(n_jobs=2), serial)


@pytest.mark.simulation
def test_a_dask_cluster_gives_the_serial_table(serial):
    from distributed import Client, LocalCluster

    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        LocalCluster(**options) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        assert_frame_equal(study(), serial)


@pytest.mark.parametrize(
    "test",
    [
        SPEC.test("test_rank", "asymptotic", "maxeig"),
        SPEC.test("test_beta", "y1 + y2 = 0", "bartlett"),
        SPEC.test("test_granger_causality", "y2", cov="HC1"),
        mc.Spec(RobustVAR, maxlags=2, trend="ct").test("lm_autocorr", 2, None, "f"),
        mc.Spec(RobustVAR, maxlags=2, cov_type="white").test("f_test", "y2:L1.y1 = 0"),
    ],
)
def test_batches_give_what_the_public_call_gives(test):
    tests = {"batched": test, "one by one": lambda data: test(data)}
    table = mc.rejection_rates(PROCESS, tests, 60, [0.1, 0.3, 0.5], 60, rng=0)
    assert table["rate"][:3].tolist() == table["rate"][3:].tolist()


def test_a_lag_chosen_by_the_data_is_chosen_on_every_sample():
    test = mc.Spec(RobustVAR, maxlags=3, ic="aic").test("lm_autocorr", 1, None)
    assert test.plan(PROCESS.simulate(60, 0)) is None


@pytest.mark.simulation
def test_the_fast_method_agrees_with_the_full_bootstrap_and_knows_its_error():
    test = SPEC.test("lm_autocorr", 1, reps=99)
    [full] = mc.rejection_rates(PROCESS, test, 100, 0.2, 3000, rng=0)["rate"]
    fast = [
        mc.rejection_rates(PROCESS, test, 100, 0.2, 500, bootstrap="fast", rng=i) for i in range(60)
    ]
    rates, errors = np.array([table.loc[0, ["rate", "stderr"]] for table in fast], dtype=float).T
    assert rates.mean() == pytest.approx(full, abs=0.025)
    assert errors.mean() == pytest.approx(rates.std(), rel=0.3)


def test_failed_samples_are_counted_and_are_no_acceptances():
    def fragile(data):
        return np.nan if data[1, 0] > 0 else 0.0 if data[1, 1] > 0 else 1 / 0

    with pytest.warns(InferenceWarning, match="ZeroDivisionError"):
        [row] = mc.rejection_rates(PROCESS, fragile, 10, samples=400, rng=0).itertuples()
    assert row.rate == 1
    assert 260 < row.failed < 340


def test_a_dead_worker_gives_a_clear_error():
    parent = os.getpid()
    with pytest.raises(RuntimeError, match="worker process died"):
        mc.rejection_rates(
            PROCESS, lambda data: os.getpid() != parent and os._exit(1), 10, n_jobs=2
        )


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
@pytest.mark.simulation
def test_ctrl_c_stops_a_study_of_hours():
    script = """
        import signal
        from vecm_garch import montecarlo as mc
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def slow(data):
            print("running", flush=True)
            __import__("time").sleep(1)
            return 0.5
        mc.rejection_rates(mc.VARProcess([[0.5, 0], [0, 0.5]]), slow, 10, samples=10**5, n_jobs=2)
    """
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", textwrap.dedent(script)], **pipes) as child:
        assert child.stdout.readline().startswith("running")
        child.send_signal(signal.SIGINT)
        try:
            assert "KeyboardInterrupt" in child.communicate(timeout=120)[1]
        finally:
            child.kill()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SPEC.test("lm_autocor"), "'lm_autocorr'"),
        (lambda: SPEC.test("test_rank", rng=1), "Leave out rng"),
        (lambda: mc.rejection_rates(PROCESS, SPEC.test("test_beta", [1, 2, 3, 4]), 50), "3 rows"),
        (
            lambda: mc.rejection_rates(PROCESS, SPEC.test("test_causality", 0), 50),
            "'test_granger_causality'",
        ),
        (lambda: mc.rejection_rates(PROCESS, lambda data: data.oops, 50), "every sample.*oops"),
        (lambda: mc.rejection_rates(PROCESS, lambda data: True, 50), "one p-value"),
        (
            lambda: mc.rejection_rates(PROCESS, SPEC.test("lm_arch", 1, "univariate"), 50),
            "one p-value",
        ),
        (lambda: mc.rejection_rates(np.eye(2), TESTS, 50), "must be a VARProcess"),
    ],
)
def test_bad_studies(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_size_check_draws_from_the_null_and_the_fitted_volatility(fisher):
    res = RobustVECM(fisher, k_ar_diff=2, deterministic="ci").fit()
    sizes = mc.size_check(res, rng=0).set_index("test")["rate"]
    assert sizes["asymptotic"] > 0.2
    assert 0.03 < sizes["wild"] < 0.09
    steady = {"volatility": mc.IIDErrors(res.sigma_u), "samples": 2000, "rng": 0}
    for call in (["wald", "infl:ec1 = 0"], ["test_weak_exogeneity", "infl"], ["test_rank"]):
        table = mc.size_check(res, *call, **steady).set_index("test")
        assert (
            0.025 < table.loc["wild", "rate"] < 0.085
        )  # though the data reject the first two nulls
    with pytest.raises(ValueError, match="lm_arch has none"):
        mc.size_check(res, "lm_arch")


def test_plots(serial, close_figures):
    [ax] = mc.plot_rates(serial, 0.1).axes
    assert_allclose(
        ax.lines[0].get_ydata().astype(float),
        serial.query("test == 'rank' and level == 0.1")["rate"],
    )
    designs = {slope: mc.VECMProcess([-0.3, 0], [1, slope]) for slope in (-1.0, -0.5)}
    table = mc.rejection_rates(designs, TESTS["beta"], 100, samples=200, rng=0)
    assert list(mc.plot_power(table).axes[0].lines[0].get_ydata()) == list(table["rate"])
    simulated, limit = mc.plot_qq(designs[-1.0], TESTS["beta"], 200, rng=0).axes[0].lines
    assert_allclose(simulated.get_ydata(), limit.get_ydata(), rtol=0.1, atol=0.02)
