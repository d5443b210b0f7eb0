"""The null and false processes under which the size of each test is measured."""

import numpy as np

from vecm_garch import RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc

VECM = mc.Spec(RobustVECM, coint_rank=1, deterministic="ci")
VAR = mc.Spec(RobustVAR, maxlags=2)
DOUBLE, HC3 = {"method": "double"}, {"cov": "HC3", "bootstrap": "wild"}


def vecm(source, slope=-1.0, second=0.0):
    alpha, beta = np.zeros((2, source.neqs))
    alpha[:2], beta[:2] = (-0.4, second), (1, slope)
    return mc.VECMProcess(alpha, beta, 0.2 * np.eye(source.neqs), source)


def var(source, feedback=0.0):
    coefs = 0.5 * np.eye(source.neqs) + 0.2 * np.eye(source.neqs, k=1)
    coefs[-1, 0] = feedback
    return mc.VARProcess(coefs, source, burn=20)


def tests(source):
    """Return by test the call, the options that are recommended, and a null and a false process."""
    k = source.neqs
    four = f"y{k}:L1.y1 = 0, y{k}:L2.y1 = 0, y1:L2.y1 = 0, y1:L2.y2 = 0"
    echo = mc.AutocorrelatedErrors(source, [0 * np.eye(k), 0.3 * np.eye(k)])
    null, stationary, feedback = vecm(source), var(source), var(source, 0.3)
    return {
        "Rank": (VECM, ["test_rank"], DOUBLE, null, null),
        "β": (VECM, ["test_beta", null.beta], DOUBLE, null, vecm(source, -1.2)),
        "α": (VECM, ["test_weak_exogeneity", "y2"], DOUBLE, null, vecm(source, second=0.2)),
        "Wald": (VAR, ["wald", four], HC3, stationary, feedback),
        "Causality": (VAR, ["test_causality", f"y{k}"], HC3, stationary, feedback),
        "Autocorrelation": (VECM, ["lm_autocorr", 4], {"cov": "pooled"}, null, vecm(echo)),
    }


def rates(process, calls, nobs, samples, bootstrap="fast"):
    table = mc.rejection_rates(process, calls, nobs, samples=samples, bootstrap=bootstrap, rng=0)
    return 100 * table["rate"].to_numpy()
