"""Structural models with known shocks, one for each scheme of identification."""

import numpy as np
from scipy import optimize

from vecm_garch import BEKKProcess, CCCProcess, RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc

UNIT, FREE = np.eye(3), np.nan
MIXED = np.array([[1, 0.4, -0.3], [0.5, 1, 0.3], [-0.2, 0.5, 1]])
LOWER = np.tril(MIXED)
SPARSE = np.array([[1, 0, 0], [0.5, 1, 0], [0, 0, 1]])
COEFS = np.array([[0.5, 0.1, 0], [0.1, 0.5, 0.1], [0, 0.2, 0.4]])
ALPHA, BETA, GAMMA = np.array([-0.3, 0.1, 0]), np.array([1, -1, 0.5]), 0.2 * UNIT


def garch(a, g, df=None):
    a, g = np.broadcast_to(a, 3), np.broadcast_to(g, 3)
    return mc.GARCHErrors(CCCProcess(1 - a - g, np.diag(a), np.diag(g), UNIT), df=df, burn=200)


SHOCKS = {
    "normal": mc.IIDErrors(UNIT),
    "t(6)": mc.IIDErrors(UNIT, df=6),
    "GARCH": garch(0.1, 0.85),
    "BEKK": mc.GARCHErrors(BEKKProcess(0.05**0.5 * UNIT, 0.08**0.5 * UNIT, 0.87**0.5 * UNIT)),
    "strong GARCH": garch([0.3, 0.2, 0.15], [0.5, 0.7, 0.75]),
    "strong GARCH, t(8)": garch([0.3, 0.2, 0.15], [0.5, 0.7, 0.75], 8),
    "GARCH in one": garch([0.3, 0, 0], [0.5, 0, 0]),
    "GARCH in one, t(8)": garch([0.3, 0, 0], [0.5, 0, 0], 8),
    "GARCH in two": garch([0.3, 0.2, 0], [0.5, 0.7, 0]),
}


def simulate(impact, shocks, nobs, seed, variances=(), vecm=False):
    """Return data with these structural shocks; `variances` has a row per later regime."""
    values = mc.VARProcess(0 * UNIT, SHOCKS[shocks]).simulate(nobs + 1, seed)[1:]
    for m, own in enumerate(variances, 1):
        start, stop = (k * nobs // (len(variances) + 1) for k in (m, m + 1))
        values[start:stop] *= np.sqrt(own)
    lags = [UNIT + np.outer(ALPHA, BETA) + GAMMA, -GAMMA] if vecm else [COEFS, 0 * UNIT]
    data = np.r_[np.zeros((2, 3)), values @ impact.T]
    for t in range(2, nobs + 2):
        data[t] += lags[0] @ data[t - 1] + lags[1] @ data[t - 2]
    return data[2:]


def zeros_of(matrix):
    return np.where(np.abs(matrix) < 1e-9, 0, FREE)


def long_run_shocks(vecm):
    """Return the impact of the shocks with a recursive long run, and the unit responses."""
    lags = [UNIT + np.outer(ALPHA, BETA) + GAMMA, -GAMMA] if vecm else [COEFS, 0 * UNIT]
    unit = [0 * UNIT, UNIT]
    for _ in range(400):
        unit.append(lags[0] @ unit[-1] + lags[1] @ unit[-2])
    effects = (unit[-1] if vecm else sum(unit)) @ MIXED
    turn, upper = np.linalg.qr(effects.T)
    signs = np.sign(np.diag(upper))
    signs[2] = np.sign((MIXED @ turn)[2, 2]) if vecm else signs[2]
    return MIXED @ turn * signs, np.array(unit[1:10])


ONE, TWO, ALIKE = [(9, 2, 0.4)], [(4, 1, 0.5), (1, 4, 0.25)], [(4, 1, 1)]
SCHEMES = {
    "Cholesky": (LOWER, "short-run", {}, ()),
    "Over-identified": (SPARSE, "short-run", {"B": zeros_of(SPARSE)}, ()),
    "Blanchard–Quah": (long_run_shocks(False)[0], "long-run", {}, ()),
    "Structural VECM": (long_run_shocks(True)[0], "long-run", {}, ()),
    "One break": (MIXED, "volatility-break", {}, ONE),
    "Two breaks": (MIXED, "volatility-break", {}, TWO),
    "GARCH": (MIXED, "garch", {}, ()),
}


def identified(scheme, shocks, nobs, seed, lags=2, **changes):
    names = "impact", "name", "options", "variances"
    impact, name, options, variances = (
        dict(zip(names, SCHEMES[scheme], strict=True)) | changes
    ).values()
    data = simulate(impact, shocks, nobs, seed, variances, "VECM" in scheme)
    cov = {"cov_type": "nonrobust" if shocks == "normal" else "HC3"}
    if "VECM" in scheme:
        res = RobustVECM(data, deterministic="ci").fit(**cov)
    else:
        res = RobustVAR(data).fit(lags, **cov)
    if variances:
        options = {"breaks": [m * nobs // (len(variances) + 1) for m in (1, 2)[: len(variances)]]}
    return res.identify(name, **options)


def nearest(estimate, impact, scheme):
    """Give the true shocks the signs, and any free order, that are nearest to the estimate's."""
    near, order = np.linalg.solve(estimate, impact), [0, 1, 2]
    if "-run" not in SCHEMES[scheme][1]:
        order = optimize.linear_sum_assignment(-(near**2))[1]
    return impact[:, order] * np.sign(np.diag(near[:, order])), order


MEAN_MODELS = {
    "VAR": lambda data: RobustVAR(data).fit(2),
    "VECM": lambda data: RobustVECM(data, deterministic="ci", seasons=4).fit(cov_type="HC3"),
}
