"""Small jobs stay in NumPy, large ones move to compiled code, and the answers are the same."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.datasets import load
from tests.kernels import workload
from vecm_garch import DCC, RobustVAR, RobustVECM, unit_root_test
from vecm_garch.core import parallel
from vecm_garch.kernels import dispatch
from vecm_garch.kernels.compiler import source_digest
from vecm_garch.kernels.compiler.jit import Kernel

pytestmark = [
    pytest.mark.skipif(not dispatch.has_numba(), reason="there is no compiled code to move to"),
    pytest.mark.filterwarnings("ignore::vecm_garch.VecmGarchWarning"),
]
SMALL_JOB = """
import sys
import numpy as np
from vecm_garch import RobustVECM
data = np.random.default_rng(0).standard_normal((120, 3)).cumsum(axis=0)
model = RobustVECM(data, k_ar_diff=1)
model.test_rank(reps=199, rng=0)
res = model.fit()
res.lm_autocorr(4, reps=199, rng=0)
res.impulse_responses(10, reps=199, rng=0)
res.identify("long-run")
assert "numba" not in sys.modules
"""


@pytest.fixture
def ledger(monkeypatch):
    """Return the ledger of a process that has computed nothing, and has no cached kernels."""
    monkeypatch.delenv("VECM_GARCH_COMPILE")
    monkeypatch.setattr(dispatch, "_ledger", dispatch._Ledger())
    monkeypatch.setattr(dispatch, "_is_cached", lambda: False)
    return dispatch._ledger


def on_both_paths(work, ledger, monkeypatch):
    monkeypatch.setattr(dispatch, "TO_COMPILE", np.inf)
    in_numpy = work()
    assert not dispatch.uses_numba()
    ledger.compiling_pays = True
    return in_numpy, work()


def test_a_small_job_does_not_import_numba(tmp_path):
    environment = os.environ | {"VECM_GARCH_COMPILE": "0", "NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, "-W", "ignore", "-c", SMALL_JOB], env=environment, check=True)
    assert not list(tmp_path.iterdir())


def test_a_loop_of_small_calls_moves_to_compiled_code(ledger, fisher):
    res = RobustVAR(fisher).fit(2)
    res.lm_autocorr(reps=19, rng=0)
    assert ledger.seconds > 0
    assert not dispatch.uses_numba()
    ledger.seconds = dispatch.TO_COMPILE  # as after many such calls
    res.lm_autocorr(reps=19, rng=0)
    assert dispatch.uses_numba()


def test_cached_kernels_are_loaded_sooner_than_new_ones_are_compiled(ledger, monkeypatch):
    ledger.seconds = dispatch.TO_IMPORT_AND_LOAD
    ledger.review()
    assert not dispatch.uses_numba()
    monkeypatch.setattr(dispatch, "_is_cached", lambda: True)
    ledger.review()
    assert dispatch.uses_numba()


@pytest.mark.parametrize(("batches", "moves"), [(5, False), (20, True)])
def test_a_long_job_moves_after_its_first_batch(ledger, batches, moves):
    def job():
        ledger.seconds += dispatch.TO_COMPILE / 10
        yield

    next(dispatch.looking_ahead(job(), batches))
    assert dispatch.uses_numba() == moves


def test_the_cache_is_found_where_numba_writes_it(monkeypatch, tmp_path, fisher):
    RobustVECM(fisher).test_rank(reps=19, rng=0)
    assert source_digest.has_machine_code("small_matrices")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    assert not source_digest.has_machine_code("small_matrices")


def test_seeded_p_values_are_the_same_on_either_path(ledger, monkeypatch):
    in_numpy, compiled = on_both_paths(workload.seeded_tests, ledger, monkeypatch)
    for name, expected in compiled.items():
        assert_array_equal(in_numpy[name].pvalue, expected.pvalue, name)


def test_a_move_within_a_bootstrap_keeps_its_draws(ledger, monkeypatch, fisher):
    def bands():
        return RobustVAR(fisher).fit(2).impulse_responses(8, reps=2999, rng=0)

    monkeypatch.setattr(dispatch, "TO_COMPILE", 1e-9)
    monkeypatch.setattr(dispatch, "TO_LOAD", 1e-9)
    moving = bands()
    assert ledger.seconds > 0
    assert dispatch.uses_numba()
    assert_allclose(moving.lower, bands().lower, rtol=1e-9, atol=1e-12)


def test_no_bit_of_a_fit_depends_on_what_ran_before(ledger, monkeypatch, fisher):
    def estimates():
        var, vecm = RobustVAR(fisher), RobustVECM(fisher, k_ar_diff=2, deterministic="ci")
        res = var.fit(3)
        return [
            res.params,
            vecm.fit().beta,
            var.fit_adaptive(2).params,
            vecm.fit_adaptive().beta,
            vecm.fit_joint("dcc").params,
            res.fit_volatility("ccc").params,
            DCC(load("markets")[:300]).fit().params,
            res.identify("garch").impact,
            res.identify("volatility-break", breaks=100).impact,
            res.identify("volatility-break", breaks=100).impact_stderr,
            res.identify("long-run").impact,
            res.identify("long-run").impact_stderr,
            res.identify("long-run").test_identification().pvalue,
        ]

    for in_numpy, compiled in zip(*on_both_paths(estimates, ledger, monkeypatch), strict=True):
        assert_array_equal(in_numpy, compiled)


def test_the_progress_bar_says_when_a_kernel_is_compiled(monkeypatch, tmp_path, capsys):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def triple(x):
        return 3 * x

    for is_cached in (False, True):
        kernel = Kernel(triple)
        assert list(parallel.with_progress(map(kernel, [1, 2]), 2, True, "bootstrap")) == [3, 6]
        shown = capsys.readouterr().err
        assert ("compiling" in shown) != is_cached
        assert "compiling" not in shown.split("\r")[-1]


def test_a_compilation_without_a_bar_is_announced_only_to_a_person(monkeypatch, capsys):
    def compile_kernel():
        with parallel.remarking("compiling"):
            return 1

    compile_kernel()
    assert not capsys.readouterr().err
    monkeypatch.setattr(parallel, "_is_interactive", lambda: True)
    list(parallel.with_progress((compile_kernel() for _ in range(2)), 2, False, "backtest"))
    assert not capsys.readouterr().err
    compile_kernel()
    assert "compiling" in capsys.readouterr().err


def test_a_batch_ends_on_the_path_on_which_it_began(ledger):
    with dispatch.on_one_path():
        ledger.compiling_pays = True
        assert not dispatch.uses_numba()
    with dispatch.on_one_path():
        assert dispatch.uses_numba()


def test_an_explosive_series_gets_the_same_answer_on_either_path(ledger, monkeypatch):
    series = np.random.default_rng(2).normal(size=(120, 2))[:, 0]
    for t in range(1, len(series)):
        series[t] += 1.15 * series[t - 1]
    in_numpy, compiled = on_both_paths(
        lambda: unit_root_test(series, kind="adf", reps=99, rng=0), ledger, monkeypatch
    )
    assert_allclose(in_numpy.pvalue, compiled.pvalue, atol=0.011)
