"""The errors and series that the tests and the benchmarks both simulate."""

import numpy as np

from vecm_garch import CCCProcess
from vecm_garch import montecarlo as mc


def errors(neqs):
    unit = np.eye(neqs)
    iid = mc.IIDErrors((unit + 1) / 2)

    def ccc(a, b):
        process = CCCProcess(np.full(neqs, 1 - a - b), a * unit, b * unit if b else None, iid.cov)
        return mc.GARCHErrors(process, burn=200)

    return {
        "iid": iid,
        "GARCH": ccc(0.1, 0.85),
        "ARCH(0.8)": ccc(0.8, 0),
        "rise": mc.VolatilityBreaks(iid, 0.8, 3),
        "fall": mc.VolatilityBreaks(iid, 0.2, 1 / 3),
    }


def simulated(nobs, neqs):
    """Return series with one common trend and GARCH errors."""
    unit = np.eye(neqs)
    errors = CCCProcess(np.full(neqs, 0.05), 0.1 * unit, 0.85 * unit, 0.7 * unit + 0.3)
    beta = unit[:, :-1] - unit[:, -1:]
    return mc.VECMProcess(-0.1 * unit[:, :-1], beta, 0.2 * unit, errors).simulate(nobs, rng=0)
