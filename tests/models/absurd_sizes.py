"""Calls every public method with each of its sizes far too large, under a cap of 4 GB.

It prints how many calls were refused and the most processor time that one took. It fails if a call
runs out of memory or does not return.
"""

import inspect
import resource
import signal
import time
import warnings

import matplotlib
import numpy as np
import pandas as pd

from tests.datasets import cointegrated, load
from vecm_garch import CCC, DCC, RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc

HUGE = 10**9
LARGE = 2 * 10**7  # an array of this length fits, but the work does not
LENGTHS = {"nobs", "burn"}  # of a simulation, which only its memory limits
SIZES = {"steps", "periods", "maxn", "nlags", "h", "reps", "repl", "nsimulations", "burn"}
SIZES |= {"maxlags", "extra_lags", "end", "lags", "nobs", "block_length"}


def calls():
    data = cointegrated(130, 2).diff()[1:]
    var, vecm = RobustVAR(data).fit(2), RobustVECM(data.cumsum()).fit()
    fit = CCC(load("equity")[:300]).fit()
    needed = {"steps": 2, "y": data, "caused": 0, "R": "a:L1.b = 0", "H": [1, -1], "names": 0}
    needed |= {"params": var.params, "nobs": 10, "name": 0, "other": "ci", "asset": 0, "hedge": 1}
    owners = var, var.model, var.irf(3), vecm, vecm.model, vecm.irf(3), fit, fit.process
    dcc = DCC(load("equity")[:300]).fit()
    for owner in (*owners, var.identify("garch"), dcc, dcc.process, mc.VARProcess(np.eye(2))):
        for name in (name for name in dir(getattr(owner, "_results", owner)) if name[0] != "_"):
            method = getattr(owner, name)
            if not inspect.ismethod(method):
                continue
            options = inspect.signature(method).parameters
            required = {
                k: needed[k] for k, p in options.items() if p.default is p.empty and k in needed
            }
            required |= {"beta": [1, -1]} if "beta" in options and "alpha" in options else {}
            required |= {"B": "cholesky"} if name == "test_restrictions" and "B" in options else {}
            for size in SIZES & set(options):
                for value in (HUGE,) if size in LENGTHS or "simul" in name else (HUGE, LARGE):
                    given = required | {size: value}
                    yield f"{name}({size}={value})", lambda m=method, k=given: m(**k)
    wide = pd.DataFrame(np.random.default_rng(0).standard_normal((30_000, 3)), columns=list("abx"))
    yield "seasons", lambda: RobustVECM(wide[["a", "b"]], seasons=20_000).fit()
    yield "categories", lambda: RobustVAR.from_formula("a + b ~ C(x)", wide)
    yield "stderr", lambda: var.irf(2 * 10**5 * 200).stderr()
    yield "sz1", lambda: var.irf(10**4).err_band_sz1(repl=2)
    long = wide[["a", "b"]].cumsum()
    breaks = list(range(30, 29_970, 30))
    yield "breaks", lambda: RobustVECM(long, deterministic="ci", breaks=breaks[:148]).test_rank()
    yield "regimes", lambda: RobustVAR(wide).fit(1).identify("volatility-break", breaks=breaks)
    yield "windows", lambda: var.connectedness(10**6, window=50)
    yield "samples", lambda: mc.size_check(var, samples=HUGE)


def main():
    matplotlib.use("Agg")
    warnings.simplefilter("ignore")
    todo, times = list(calls()), {}
    many = RobustVAR(np.random.default_rng(0).standard_normal((2000, 40))).fit(4)
    size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()  # noqa: SIM115
    resource.setrlimit(resource.RLIMIT_AS, (size + 4 * 2**30, resource.RLIM_INFINITY))
    assert many.acf(2).shape == (3, 40, 40)

    def late(*_):
        raise TimeoutError(name)

    signal.signal(signal.SIGALRM, late)
    for name, call in todo:
        signal.alarm(20)
        started = time.process_time()
        try:
            call()
        except ValueError:
            times[len(times), name] = time.process_time() - started
        except MemoryError as error:
            raise AssertionError(name) from error
    print(len(times), round(max(times.values()), 2), max(times, key=times.get)[1])


if __name__ == "__main__":
    main()
