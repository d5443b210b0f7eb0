"""Unit-root tests and time-varying causality in docs/size.md and docs/speed.md.

Run ``python -m tests.benchmarks.unit_roots [TABLE]``.
"""

import sys
import time
import tracemalloc

import numpy as np

from tests.benchmarks.forecasts import averaged, percents
from tests.benchmarks.timing import header, row
from vecm_garch import CCCProcess, RobustVAR, integration_order, unit_root_test
from vecm_garch import montecarlo as mc


def error_terms(neqs):
    unit = np.eye(neqs)
    iid = mc.IIDErrors((unit + 1) / 2)
    garch = CCCProcess(np.full(neqs, 0.05), 0.15 * unit, 0.8 * unit, iid.cov)
    return {
        "iid": iid,
        "GARCH": mc.GARCHErrors(garch, burn=200),
        "rise": mc.VolatilityBreaks(iid, 0.8, 5),
        "fall": mc.VolatilityBreaks(iid, 0.2, 1 / 5),
    }


def unit_roots(samples=1500):
    kinds = error_terms(1)
    designs = [(kind, nobs, 1) for nobs in (100, 250) for kind in kinds]
    kinds["fall, AR(0.5) changes"] = mc.AutocorrelatedErrors(kinds["fall"], 0.5)
    designs += [("fall, AR(0.5) changes", 100, 1), ("iid", 150, 0.9), ("fall", 150, 0.9)]
    designs += [("iid", 100, 0)]
    columns = "Asymptotic ADF", "Wild ADF", "Wild DF-GLS", "Wild union", "Flagged"
    header("Root", "Error terms", "Observations", *columns)
    for kind, nobs, root in designs:
        process = mc.VARProcess([[root]], kinds[kind])

        def measure(seed, process=process, nobs=nobs):
            found = unit_root_test(process.simulate(nobs, [seed, 0]), reps=199, rng=seed)
            (adf, asymptotic), (gls, _) = found.single_tests.to_numpy()[:2, 2:]
            return [*(np.array([asymptotic, adf, gls, found.pvalue]) <= 0.05), bool(found.caution)]

        rates = averaged(measure, samples if root == 1 else samples // 3)
        row(root, kind, nobs, *(percents([rate]) for rate in rates))


def orders(nobs=100, samples=300):
    header("True order", "Error terms", "MA(1) coefficient", "Default", '`lags="maic"`')
    kinds = error_terms(1)
    designs = [(order, kind, 0) for order in (1, 2) for kind in ("iid", "fall")]
    for order, kind, moving_average in [*designs, (2, "iid", -0.5)]:
        process = mc.VARProcess([[1]], kinds[kind])

        def measure(seed, process=process, order=order, theta=moving_average):
            walk = process.simulate(nobs + 1, [seed, 0])
            walk = walk[1:] + theta * walk[:-1]
            data = walk if order == 1 else walk.cumsum(axis=0)
            found = (integration_order(data, lags=x, reps=99, rng=seed) for x in (None, "maic"))
            return [result.orders.iloc[0] == np.arange(3) for result in found]

        row(order, kind, moving_average, *map(percents, averaged(measure, samples)))


def _with_episode(source, nobs, seed):
    """Return a VAR(1) in which y2 causes y1, with a coefficient of 0.5, in the middle third."""
    data = mc.VARProcess(0 * np.eye(2), source).simulate(nobs, [seed, 0])
    for t in range(1, nobs):
        data[t] += 0.5 * data[t - 1]
        data[t, 0] += 0.5 * data[t - 1, 1] * (nobs / 3 <= t < 2 * nobs / 3)
    return data


def time_varying(samples=1000):
    header("Design", "Error terms", "Observations", "Wild", "iid bootstrap", "Power, wild")
    kinds = error_terms(2)
    designs = [("stationary", kind, nobs) for nobs in (100, 200) for kind in kinds]
    designs += [(name, kind, 100) for name in ("random walks", "White") for kind in ("iid", "fall")]
    for name, kind, nobs in designs:
        process = mc.VARProcess((1 if name == "random walks" else 0.5) * np.eye(2), kinds[kind])
        options = {"random walks": {"extra_lags": 1}, "White": {"cov": "white"}}.get(name, {})

        def rejects(data, seed, bootstrap="wild", options=options):
            res = RobustVAR(data).fit(1)
            test = res.test_time_varying_causality(
                0, bootstrap=bootstrap, reps=39, rng=seed, **options
            )
            return test.table["pvalue"].to_numpy() <= 0.05

        def size(seed, process=process, nobs=nobs, rejects=rejects):
            data = process.simulate(nobs, [seed, 0])
            return [rejects(data, seed), rejects(data, seed, "iid")]

        def power(seed, source=kinds[kind], nobs=nobs, rejects=rejects):
            return rejects(_with_episode(source, nobs, seed), seed)

        powers = percents(averaged(power, samples // 5)) if name != "random walks" else ""
        row(name, kind, nobs, *map(percents, averaged(size, samples)), powers)


def speed():
    header("Observations", "Windows", "Time", "Peak memory of the arrays")
    for nobs in (332, 664, 1328):
        res = RobustVAR(mc.VARProcess(0.5 * np.eye(4)).simulate(nobs, 0)).fit(3)
        res.test_time_varying_causality(0, 1, reps=19, rng=0)
        tracemalloc.start()
        start = time.perf_counter()
        test = res.test_time_varying_causality(0, 1, 72, reps=499, rng=0)
        seconds = time.perf_counter() - start
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        ends = len(test.statistics)
        row(nobs, f"{ends * (ends + 1) // 2:,}", f"{seconds:.1f} s", f"{peak / 1e6:.0f} MB")


if __name__ == "__main__":
    for table in sys.argv[1:] or ("unit_roots", "orders", "time_varying", "speed"):
        globals()[table]()
