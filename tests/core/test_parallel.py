"""Worker threads are as many as the usable cores, and stop when the caller does."""

import os
import threading

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from tests.datasets import load
from vecm_garch import RobustVAR, backtest
from vecm_garch.core import parallel
from vecm_garch.forecasting.forecaster import Forecaster


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="cannot pin a process here")
def test_every_core_means_every_core_that_may_be_used():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert parallel.count_workers(-1) == 1
    finally:
        os.sched_setaffinity(0, allowed)


def test_ctrl_c_stops_the_workers_of_a_backtest(monkeypatch):
    """The worker has 1,000 origins to simulate, and must give up long before the last."""
    simulate, worker_started, calls_by_worker = Forecaster.paths, threading.Event(), []

    def paths(self, *args):
        if threading.current_thread() is threading.main_thread():
            worker_started.wait()
            raise KeyboardInterrupt
        calls_by_worker.append(args)
        worker_started.set()
        return simulate(self, *args)

    monkeypatch.setattr(Forecaster, "paths", paths)
    model, threads = RobustVAR(load("equity")[:2200]), threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        backtest(model, 200, 10, refit=1000, bootstrap="wild", n_jobs=2, rng=0)
    assert len(calls_by_worker) < 500
    assert threading.active_count() == threads


def blas_threads():
    return {info["num_threads"] for info in threadpool_info() if info["user_api"] == "blas"}


@pytest.mark.skipif(not blas_threads(), reason="this BLAS has no setting for its threads")
def test_blas_gets_its_threads_back_after_the_last_user_even_if_that_fails():
    def fail_while_holding():
        with parallel.single_blas_thread():
            with parallel.single_blas_thread():
                assert blas_threads() == {1}
            assert blas_threads() == {1}
            raise ZeroDivisionError

    with threadpool_limits(2):
        before = blas_threads()
        with pytest.raises(ZeroDivisionError):
            fail_while_holding()
        assert blas_threads() == before
