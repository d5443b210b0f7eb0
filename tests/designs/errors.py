"""The errors and series that the tests and the benchmarks both simulate."""

import numpy as np

from vecm_garch import CCCProcess
from vecm_garch import montecarlo as mc
from vecm_garch.montecarlo.errors import Errors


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


class WithOutliers(Errors):
    """Error terms with outliers at two adjacent dates, nine tenths into the sample.

    With `sizes`, the first series' shocks are that many standard deviations, and the others follow
    by their correlation. Otherwise the usual shocks are multiplied by 15.
    """

    def __init__(self, source, sizes=None):
        self.source, self.sizes, self.neqs = source, sizes, source.neqs

    @staticmethod
    def dates(nobs):
        return [int(0.9 * nobs), int(0.9 * nobs) + 1]

    def _draw(self, rng, count, burn, nobs):
        shocks = self.source._draw(rng, count, burn, nobs)
        columns = [burn + date for date in self.dates(nobs)]
        if self.sizes is None:
            shocks[:, :, columns] *= 15
        else:
            shocks[:, :, columns] = np.outer(errors(self.neqs)["iid"].cov[0], self.sizes)
        return shocks


class Mixed(Errors):
    """Linear combinations of other error terms."""

    def __init__(self, source, weights):
        self.source, self.weights, self.neqs = source, weights, source.neqs

    def _draw(self, rng, count, burn, nobs):
        return self.weights @ self.source._draw(rng, count, burn, nobs)
