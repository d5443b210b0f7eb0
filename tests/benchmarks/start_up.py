"""Time whole processes, with an empty and a full cache: ``python -m tests.benchmarks.start_up``.

Each script reads a CSV file, computes and exits, on one thread. Name some `JOBS` to run only those.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import vecm_garch
from tests.benchmarks.timing import header, row, write_bytecode
from tests.designs.errors import simulated

TURNS = 5
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
READ = "import numpy as np, vecm_garch as vg; y = np.loadtxt('data.csv', delimiter=',')\n"
READ_IN_R = "y <- as.matrix(read.csv('data.csv', header = FALSE)); "
RANK = "model = vg.RobustVECM(y, k_ar_diff=1, deterministic='ci'); model.test_rank(rng=0)\n"
RANK_IN_R = (
    "library(VARtests); "
    "cointBootTest(y, r = 1:ncol(y) - 1, p = 2, model = 2, B = 999, boot_type = 'WB'); "
)


@dataclass
class Job:
    title: str
    script: str
    in_r: str | None = None
    data: np.ndarray | None = None


def returns(nobs):
    unit = np.eye(2)
    return vecm_garch.BEKKProcess((unit + 1) / 40, 0.3 * unit, 0.92 * unit).simulate(nobs, rng=0)


JOBS = {
    "statsmodels": Job("`import statsmodels.tsa.api`", "import statsmodels.tsa.api"),
    "import": Job("`import vecm_garch`", "import vecm_garch", "library(VARtests)"),
    "rank": Job("A rank test, 200 × 2", READ + RANK, READ_IN_R + RANK_IN_R, simulated(200, 2)),
    "small": Job(
        "A rank test, an LM test and response bands, 240 × 4",
        READ + RANK + "res = model.fit(); res.lm_autocorr(4, rng=0); res.impulse_responses(rng=0)",
        READ_IN_R + RANK_IN_R + "wildBoot(ACtest(VARfit(y, 2), h = 4, HCtype = 'LM'), "
        "WBtype = 'recursive', B = 999, HCtype = 'LM'); library(vars); "
        "irf(vec2var(ca.jo(y, ecdet = 'const', K = 2), r = 1), runs = 999)",
        simulated(240, 4),
    ),
    "worked": Job("The worked analysis", "from vecm_garch.__main__ import main; main()"),
    "bekk": Job(
        "A full BEKK, 2,000 × 2",
        READ + "vg.BEKK(y).fit()",
        READ_IN_R + "library(BEKKs); fit <- bekk_fit(bekk_spec(), y)",
        returns(2000),
    ),
    "dcc": Job("DCC, 2,000 × 2", READ + "vg.DCC(y).fit()", data=returns(2000)),
}


def seconds(command, folder, **variables):
    """Return the time of a process, or infinity if it is R's and lacks a package."""
    start = time.perf_counter()
    environment = os.environ | ONE_THREAD | {"VECM_GARCH_COMPILE": "0"} | variables
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode and "there is no package called" not in done.stderr:
        raise RuntimeError(done.stderr)
    return np.inf if done.returncode else time.perf_counter() - start


def turns(job, folder):
    """Yield the times with an empty cache, with a full one, and in R. They take turns."""
    if job.data is not None:
        np.savetxt(folder / "data.csv", job.data, delimiter=",")
    python = [sys.executable, "-c", job.script]
    full = str(folder / "full")
    seconds(python, folder, NUMBA_CACHE_DIR=full, VECM_GARCH_COMPILE="1")
    has_r = job.in_r and shutil.which("Rscript")
    for turn in range(TURNS):
        yield (
            seconds(python, folder, NUMBA_CACHE_DIR=str(folder / f"empty {turn}")),
            seconds(python, folder, NUMBA_CACHE_DIR=full),
            seconds(["Rscript", "-e", job.in_r], folder) if has_r else np.inf,
        )


if __name__ == "__main__":
    write_bytecode()
    header("Script", "Empty cache", "Full cache", "R")
    for name in sys.argv[1:] or JOBS:
        with tempfile.TemporaryDirectory() as folder:
            times = np.min(list(turns(JOBS[name], Path(folder))), axis=0)
        row(JOBS[name].title, *(f"{best:.2f} s" if best < np.inf else "" for best in times))
