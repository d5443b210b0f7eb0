"""Structural shocks in docs/size.md: ``python -m tests.benchmarks.structural``.

Name tables to run only those.
"""

import sys

import numpy as np
from scipy import optimize, special

from tests.benchmarks.forecasts import averaged, percents
from tests.benchmarks.timing import header, row
from vecm_garch import BEKKProcess, CCCProcess, RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc

UNIT, FREE = np.eye(3), np.nan
MIXED = np.array([[1, 0.4, -0.3], [0.5, 1, 0.3], [-0.2, 0.5, 1]])
LOWER = np.tril(MIXED)
SPARSE = np.array([[1, 0, 0], [0.5, 1, 0], [0, 0, 1]])
COEFS = np.array([[0.5, 0.1, 0], [0.1, 0.5, 0.1], [0, 0.2, 0.4]])
ALPHA, BETA, GAMMA = np.array([-0.3, 0.1, 0]), np.array([1, -1, 0.5]), 0.2 * UNIT
DRAWS = {"reps": 199}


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


COVERAGE = [
    ("Cholesky", "normal", 100),
    ("Cholesky", "t(6)", 200),
    ("Cholesky", "GARCH", 400),
    ("Over-identified", "normal", 100),
    ("Blanchard–Quah", "normal", 100),
    ("Blanchard–Quah", "GARCH", 400),
    ("Structural VECM", "normal", 100),
    ("Structural VECM", "normal", 400),
    ("Structural VECM", "GARCH", 400),
    ("One break", "normal", 200),
    ("One break", "normal", 200, 6),
    ("One break", "t(6)", 200),
    ("One break", "GARCH", 400),
    ("Two breaks", "normal", 300),
    ("GARCH", "strong GARCH", 200),
    ("GARCH", "strong GARCH", 1000),
    ("GARCH", "strong GARCH, t(8)", 1000),
]


def coverage(samples=500):
    columns = "Impact", "Worst", "Horizons 1 to 8", "By standard errors", "Weak", "Flagged"
    header("Scheme", "Shocks", "Rows", "Lags", *columns)
    for scheme, shocks, nobs, *lags in COVERAGE:
        impact, unit = SCHEMES[scheme][0], long_run_shocks("VECM" in scheme)[1]

        def measure(seed, design=(scheme, shocks, nobs), lags=lags, impact=impact, unit=unit):
            found = identified(*design, seed, *lags)
            truth, order = nearest(found.impact, impact, design[0])
            truth = unit @ truth
            bands = found.impulse_responses(8, signif=0.1, rng=[seed, 1], **DRAWS)
            inside = (bands.lower <= truth) & (truth <= bands.upper)
            margin = special.ndtri(0.95) * found.impact_stderr.to_numpy()
            normal = (np.abs(found.impact.to_numpy() - truth[0]) <= margin)[impact != 0].mean()
            first = inside[0][:, np.argsort(order)][impact != 0]
            flags = bool(found.caution), bool(found.caution) or len(bands.notes) > 1
            return [*first, inside[1:].mean(), normal, *flags]

        *first, later, normal, weak, flagged = averaged(measure, samples)
        rates = np.mean(first), min(first), later, normal, weak, flagged
        row(scheme, shocks, nobs, *(lags or [2]), *(f"{100 * rate:.0f}" for rate in rates))


def identification(samples=2000):
    header("Scheme", "Null that is true", "Shocks", "Rows", "Lags", "Called identified")
    for scheme, null, shocks, nobs, lags in [
        ("One break", "Two variances shift alike", "normal", 200, 2),
        ("One break", "Two variances shift alike", "normal", 200, 6),
        ("One break", "Two variances shift alike", "t(6)", 200, 2),
        ("One break", "Two variances shift alike", "GARCH", 400, 2),
        ("Two breaks", "Two variances shift alike", "normal", 300, 2),
        ("One break", "None", "normal", 200, 2),
        ("GARCH", "Two shocks lack GARCH", "GARCH in one", 200, 2),
        ("GARCH", "Two shocks lack GARCH", "GARCH in one", 1000, 2),
        ("GARCH", "Two shocks lack GARCH", "GARCH in one, t(8)", 500, 2),
        ("GARCH", "None", "GARCH in two", 500, 2),
    ]:
        changes = {}
        if "break" in scheme and null != "None":
            changes["variances"] = ALIKE + [(1, 3, 3)] * (scheme == "Two breaks")

        def measure(seed, design=(scheme, shocks, nobs), lags=lags, changes=changes):
            test = identified(*design, seed, lags, **changes).test_identification()
            return [test.identified, bool(test.caution)]

        slow = scheme in ("GARCH", "Two breaks")
        row(
            scheme, null, shocks, nobs, lags, percents(averaged(measure, samples // (1 + 3 * slow)))
        )


def restrictions(samples=1000):
    header("Scheme", "Shocks", "Rows", "Size, χ² / bootstrap", "Power")
    lasting = np.linalg.inv(UNIT - COEFS)
    for scheme, shocks, nobs in [
        ("Over-identified", "normal", 100),
        ("Over-identified", "t(6)", 200),
        ("Over-identified", "GARCH", 400),
        ("Over-identified", "BEKK", 400),
        ("Blanchard–Quah", "normal", 200),
        ("Blanchard–Quah", "GARCH", 400),
        ("One break", "normal", 200),
        ("One break", "t(6)", 200),
        ("One break", "GARCH", 400),
        ("GARCH", "strong GARCH", 300),
    ]:
        by_volatility, cells = "-run" not in SCHEMES[scheme][1], []
        null = LOWER if by_volatility else SPARSE
        wrong = null + 0.3 * np.outer(UNIT[0], UNIT[2])
        for impact, count in (null, samples), (wrong, samples // 5):
            changes = {"impact": impact}
            if scheme == "Blanchard–Quah":
                changes = {"impact": np.linalg.solve(lasting, impact)}
                changes["options"] = {"long_run": zeros_of(SPARSE)}

            def measure(seed, design=(scheme, shocks, nobs), changes=changes, own=by_volatility):
                test = identified(*design, seed, **changes).test_restrictions(
                    "cholesky" if own else None, reps=39 if own else 199, rng=[seed, 1]
                )
                return [test.pvalue_asymptotic <= 0.05, test.pvalue <= 0.05]

            cells.append(averaged(measure, count // (1 + by_volatility)))
        row(scheme, shocks, nobs, percents(cells[0]), percents(cells[1][1:]))


if __name__ == "__main__":
    for table in sys.argv[1:] or ("coverage", "identification", "restrictions"):
        globals()[table]()
