"""Time the library beside its peers, one thread each: ``python -m tests.benchmarks.peers``.

A row needs its package, in R or Python, and its data in ../shared/data; without them it says so.
Name functions of this module to run only their rows.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from statsmodels.tsa.vector_ar.vecm import coint_johansen
from threadpoolctl import threadpool_limits

from tests.benchmarks.timing import best_time, header, row
from tests.datasets import SHARED, load
from tests.designs.errors import simulated
from vecm_garch import BEKK, CCC, DCC, RobustVAR, RobustVECM, unit_root_test


def rank(data, lags):
    model = RobustVECM(data, k_ar_diff=lags - 1, deterministic="ci")
    return lambda: model.test_rank(rng=0).tests[-1]


def lm(data, lags):
    res = RobustVAR(data).fit(lags)
    return lambda: res.lm_autocorr(4, rng=0)


def granger(data, lags):
    res = RobustVAR(data).fit(lags)
    return lambda: res.test_causality(1, 0, bootstrap="wild", rng=0)


def with_bands(shocks, figure):
    return lambda: shocks.impulse_responses(20, reps=199, rng=0) and figure


def by_break(data, lags):
    shocks = RobustVAR(data).fit(lags).identify("volatility-break", breaks=58)
    return with_bands(shocks, SimpleNamespace(llf=shocks.llf, converged=True))


def by_garch(data, lags):
    shocks = RobustVAR(data).fit(lags).identify("garch")
    return with_bands(shocks, SimpleNamespace(llf=shocks.llf, converged=True))


def svec(data, lags):
    short, long = np.full((2, 4, 4), np.nan)
    short[3, 1] = long[0, 1:] = long[:, 3] = 0
    res = RobustVECM(data, k_ar_diff=lags - 1, deterministic="coli").fit()
    shocks = res.identify("long-run", B=short, long_run=long)
    return with_bands(shocks, SimpleNamespace(test_statistic=shocks.impact.iloc[0, 0]))


def bekk(data, lags):
    return lambda: BEKK(data).fit()


def asymmetric_bekk(data, lags):
    return lambda: BEKK(data, asymmetric=True).fit()


def dcc(data, lags):
    return lambda: DCC(data).fit()


def multigarch_dcc(data):
    """Return its time with standard errors, on the full likelihood as ours is, and its llf."""
    try:
        import multigarch
    except ImportError:
        return None

    def fit():
        model = multigarch.DCC(method="full", n_jobs=1, low_memory=True).fit(data)
        return model, model.std_err

    seconds, (model, _) = best_time(fit)
    return [seconds, model.loglik_]


def unit_roots(data, lags):
    return lambda: unit_root_test(data, rng=0)


def ccc(data, lags):
    return lambda: CCC(data).fit()


BLAS = set()
ROWS = [
    ("Wild rank test, every rank", rank, "vodafone", 3, "VARtests"),
    ("Wild rank test, every rank", rank, None, 4, "VARtests"),
    ("Wild LM(4)", lm, "vodafone", 3, "VARtests"),
    ("Wild LM(4)", lm, None, 4, "VARtests"),
    ("Wild Granger test", granger, "vodafone", 3, "vars"),
    ("Union unit-root tests", unit_roots, "usa", 0, "bootUR"),
    ("Bands of shocks from a volatility break", by_break, "usa", 6, "svars"),
    ("Bands of shocks from GARCH", by_garch, "usa", 6, "svars"),
    ("Bands of a structural VECM", svec, "canada", 3, "vars"),
    ("Full BEKK", bekk, "stocks_bonds", 0, "BEKKs"),
    ("Full BEKK", bekk, "gold_stocks_bonds", 0, "BEKKs"),
    ("Asymmetric full BEKK", asymmetric_bekk, "stocks_bonds", 0, "BEKKs"),
    ("DCC", dcc, "stocks_bonds", 0, "multigarch"),
    ("DCC", dcc, "dow30", 0, "multigarch"),
    ("CCC", ccc, "stocks_bonds", 0, "ccgarch"),
]


def run_peer(work, data, lags):
    """Return the peer's time and figures, or None if it is not installed."""
    if work == "dcc":
        return multigarch_dcc(data)
    if not shutil.which("Rscript"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data.csv"
        pd.DataFrame(data).add_prefix("y").to_csv(path, index=False, float_format="%.17g")
        command = ["Rscript", Path(__file__).with_name("peers.R"), work, path, str(lags)]
        threads = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | threads)
    if done.returncode not in (0, 3):
        raise RuntimeError(done.stderr)
    if done.returncode:
        return None
    *_, blas, figures = done.stdout.splitlines()
    BLAS.add(blas.strip())
    return [float(x) for x in figures.split()]


def agreement(result, figures):
    """Check that both sides computed the same thing, and say what."""
    if len(figures) == 1:
        # The peers start their recursions differently, which is worth up to 0.1.
        assert result.converged
        assert result.llf > figures[0] - 0.1
        return f"llf {figures[0]:.1f} and {result.llf:.1f}"
    if np.isnan(figures[0]):
        np.testing.assert_allclose(result.pvalue.iloc[0], figures[1], atol=0.06)
        return f"first p {figures[1]:.2f} and {result.pvalue.iloc[0]:.2f}"
    np.testing.assert_allclose(result.test_statistic, figures[0], rtol=1e-6)
    if np.isnan(figures[1]):
        return f"statistic {figures[0]:.3f}"
    np.testing.assert_allclose(result.pvalue, figures[1], atol=0.09)  # 4 errors of a difference
    return f"statistic {figures[0]:.3f}; p {figures[1]:.2f} and {result.pvalue:.2f}"


def times(peer, ours):
    ratio = peer / ours
    return f"{peer:.3g} s", f"{1e3 * ours:.1f} ms", f"{ratio:.{int(ratio < 10)}f}×"


def johansen_loop():
    data = load("vodafone").to_numpy() if SHARED.exists() else simulated(804, 2)
    peer, johansen = best_time(lambda: [coint_johansen(data, 0, 2) for _ in range(2 * 999)].pop())
    ours = best_time(rank(data, 3))[0]
    trace = RobustVECM(data, k_ar_diff=2, deterministic="co").test_rank("asymptotic")[0]
    np.testing.assert_allclose(trace.test_statistic, johansen.trace_stat[0], rtol=1e-6)
    row(
        ROWS[0][0],
        "804 × 2, 3 lags",
        "`coint_johansen` loop",
        *times(peer, ours),
        "same statistic under `co`",
    )


def in_turns(work, data, lags):
    """Return each side's best of up to four turns, so that a slow spell cannot fall on one."""
    theirs, ours, call = [], [], work(data, lags)
    while len(ours) < 4 and sum(peer[0] for peer in theirs) < 30:
        peer = run_peer(work.__name__, data, lags)
        ours.append(best_time(call))
        if peer is None:
            break
        theirs.append(peer)
    return min(theirs, default=None), min(ours, key=lambda timed: timed[0])


def main():
    header("Work", "Data", "Other package", "Its time", "Our time", "Ratio", "Its result and ours")
    if not sys.argv[1:]:
        johansen_loop()
    for title, work, name, lags, package in ROWS:
        if sys.argv[1:] and work.__name__ not in sys.argv:
            continue
        if name and not SHARED.exists():
            row(title, f"{name} is absent")
            continue
        data = load(name).to_numpy() if name else simulated(2004, 5)
        shape = f"{len(data):,} × {data.shape[1]}" + f", {lags} lags" * bool(lags)
        peer, (ours, result) = in_turns(work, data, lags)
        if peer is None:
            row(title, shape, f"{package} is absent", "", f"{1e3 * ours:.1f} ms")
            continue
        row(title, shape, package, *times(peer[0], ours), agreement(result, peer[1:]))
    print("\nR's BLAS:", *BLAS)


if __name__ == "__main__":
    warnings.filterwarnings("ignore", ".*(is explosive|is weak)")
    with threadpool_limits(1):
        main()
