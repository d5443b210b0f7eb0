"""What the benchmarks share."""

import compileall
import importlib.util
import os
import time
from timeit import timeit

import numpy as np

# Every benchmark but `start_up.py` times the compiled kernels.
os.environ.setdefault("VECM_GARCH_COMPILE", "1")


def write_bytecode():
    """Byte-compile the package, as an installation does, so that no timed import parses it."""
    (folder,) = importlib.util.find_spec("vecm_garch").submodule_search_locations
    compileall.compile_dir(folder, quiet=1)


def best_time(work):
    """Return the shortest time of a call after the first, and its result.

    Calls go on for at least 5 s, as in peers.R: a shared machine's speed drifts over seconds, and
    the quicker side must meet the same drift.
    """
    result, times = work(), []
    while sum(times) < 5 or (len(times) < 5 and sum(times) < 15):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times), result


def median_ratio(work, base, calls=1, rounds=9):
    """Return the median time of `work` over that of `base`, taking turns so that drift cancels.

    `calls` is how many of `base` take about as long as one of `work`.
    """
    work(), base()
    pairs = [(timeit(work, number=1), timeit(base, number=calls) / calls) for _ in range(rounds)]
    return np.median([first / second for first, second in pairs])


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))
