"""Cointegrated series whose common trends have roots near one, as in Elliott (1998)."""

import numpy as np

from tests.designs.errors import Mixed
from vecm_garch import CCCProcess, RobustVECM
from vecm_garch import montecarlo as mc


def error_terms(neqs, corr=0.8):
    """Return shocks to the cointegrating relations and then to the trends, all correlated."""
    unit = np.eye(neqs)
    iid = mc.IIDErrors(unit + corr * (1 - unit))
    garch = CCCProcess(np.full(neqs, 0.05), 0.15 * unit, 0.8 * unit, iid.cov)
    return {
        "iid": iid,
        "GARCH": mc.GARCHErrors(garch, burn=200),
        "rise": mc.VolatilityBreaks(iid, 0.8, 3),
        "fall": mc.VolatilityBreaks(iid, 0.2, 1 / 3),
    }


def process(source, rank, root, slope=1.0, drift=0.0):
    """Each of the first `rank` series is `slope` times the last, plus an AR(1) with root 0.5."""
    neqs = source.neqs
    weights = np.eye(neqs)
    weights[:rank, -1] = slope
    roots = np.diag([0.5] * rank + [root] * (neqs - rank))
    intercept = weights @ ([0] * rank + [drift] * (neqs - rank))
    coefs = weights @ roots @ np.linalg.inv(weights)
    return mc.VARProcess(coefs, Mixed(source, weights), intercept=intercept, burn=0)


def beta_test(neqs, rank, method, deterministic="ci"):
    """Return the test that each slope is one."""
    beta = np.eye(neqs)[:, :rank] - np.eye(neqs)[:, -1:]
    return mc.Spec(RobustVECM, coint_rank=rank, deterministic=deterministic).test(
        "test_beta", beta, method
    )
