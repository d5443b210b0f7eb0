"""Threads, start-up, growth and memory: ``python -m tests.benchmarks.scaling``."""

import functools
import subprocess
import sys
import time
import warnings

import numpy as np
import psutil
from statsmodels.tsa.vector_ar.var_model import VAR
from statsmodels.tsa.vector_ar.vecm import VECM

from tests.benchmarks.kernels import twelve_chains
from tests.benchmarks.timing import header, median_ratio, row, write_bytecode
from tests.datasets import load
from tests.designs.errors import simulated
from vecm_garch import RobustVAR, RobustVECM
from vecm_garch.core.parallel import thread_map

SETUP = """
import time, warnings, numpy as np
warnings.simplefilter("ignore")
from vecm_garch import *
from tests.benchmarks.kernels import twelve_chains
from vecm_garch.core.parallel import thread_map
from tests.designs.errors import simulated
noise = np.random.default_rng(0).standard_normal
"""


def seconds_printed(script):
    out = subprocess.check_output([sys.executable, "-c", script])
    return [float(value) for value in out.split()]


def time_and_memory(script):
    """Return the wall time of a new process, and the peak resident memory with its workers."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen([sys.executable, "-c", SETUP + script]) as child:
        while child.poll() is None:
            try:
                peak = max(peak, sum(p.memory_info().rss for p in [child, *child.children(True)]))
            except psutil.NoSuchProcess:
                continue
            time.sleep(0.02)
    assert child.returncode == 0
    return f"{time.perf_counter() - start:.0f} s, {peak / 1e6:.0f} MB"


def threads():
    data = simulated(2004, 5)
    tests = {
        "rank test": lambda **k: RobustVECM(data, k_ar_diff=3, deterministic="ci").test_rank(**k)[
            4
        ],
        "LM(4)": functools.partial(RobustVAR(data).fit(4).lm_autocorr, 4),
    }
    for name, test in tests.items():
        one, two = (functools.partial(test, rng=0, n_jobs=n) for n in (1, 2))
        assert (one().null_distribution == two().null_distribution).all()
        row(
            f"Two threads over one, {name}, 2,004 × 5; identical draws",
            f"{median_ratio(one, two, rounds=25):.2f}×",
        )

    def spin(workers):
        return list(
            thread_map(lambda _: twelve_chains(3 * 10**6, np.zeros((14, 8))), range(12), workers)
        )

    ceiling = median_ratio(lambda: spin(1), lambda: spin(2), rounds=25)
    row("The same for a bare multiply-add loop: what this machine allows", f"{ceiling:.2f}×")


def start_up():
    write_bytecode()
    script = (
        "from time import perf_counter as now; a = now(); import statsmodels.tsa.api; b = now();"
        "import vecm_garch; print(b - a, now() - b)"
    )
    theirs, added = map(min, zip(*(seconds_printed(script) for _ in range(7)), strict=True))
    row("Import, on top of `statsmodels.tsa.api`", f"+{added / theirs:.0%}")
    for name, data in {
        "202 × 2 DataFrame": load("fisher"),
        "2,004 × 5 array": simulated(2004, 5),
    }.items():
        for ours, peer, arguments in ((RobustVAR, VAR, [3]), (RobustVECM, VECM, [])):
            fit, whole = (
                median_ratio(work(ours), work(peer), rounds=500)
                for work in (
                    lambda model, d=data, a=arguments: functools.partial(model(d).fit, *a),
                    lambda model, d=data, a=arguments: lambda: model(d).fit(*a),
                )
            )
            ratios = f"{fit:.2f}× ({whole:.2f}× with the constructor)"
            row(f"`{peer.__name__}.fit` time over statsmodels', {name}", ratios)


def growth():
    for name, test in {
        "rank test": lambda data: RobustVECM(data, k_ar_diff=3, deterministic="ci").test_rank,
        "LM(4)": lambda data: RobustVAR(data).fit(4).lm_autocorr,
    }.items():
        base, rows, reps = (
            functools.partial(test(simulated(nobs, 5)), reps=reps, rng=0)
            for nobs, reps in ((2000, 999), (20_000, 999), (2000, 9999))
        )
        row(
            f"Ten times the observations, and ten times the replications, {name}",
            ", ".join(f"{median_ratio(work, base, 10, 3):.1f}×" for work in (rows, reps)),
        )


def memory():
    script = "RobustVAR(simulated(100_000, 5)).fit(4).lm_autocorr(4, reps=9999, n_jobs=2)"
    row("Wild LM(4), 100,000 × 5, 9,999 replications, two threads", time_and_memory(script))
    script = (
        "res = RobustVAR(noise((3000, 30))).fit(12, cov_type='white');"
        "res.wald(np.eye(360, res.params.size, 30)); res.summary()"
    )
    row("White Wald test of 360 restrictions, 3,000 × 30, 12 lags", time_and_memory(script))
    script = "from vecm_garch.montecarlo.papers import kurita; kurita.TABLE.run(5000, 0, 2, False)"
    row(
        "Kurita's Table 1: 8 × 5,000 × 500 draws, two workers",
        time_and_memory(script),
    )


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*is explosive")
    header("Measure", "Result")
    for part in sys.argv[1:] or ["threads", "start_up", "growth", "memory"]:
        globals()[part]()
