"""Structural shocks in docs/size.md: ``python -m tests.benchmarks.structural``.

Name tables to run only those.
"""

import sys

import numpy as np
from scipy import special

from tests.benchmarks.forecasts import averaged, percents
from tests.benchmarks.timing import header, row
from tests.designs.structural import (
    ALIKE,
    COEFS,
    LOWER,
    SCHEMES,
    SPARSE,
    UNIT,
    identified,
    long_run_shocks,
    nearest,
    zeros_of,
)

DRAWS = {"reps": 199}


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
    columns = "Impact", "Worst", "Horizons 1 to 8", "By standard errors", "Weak"
    header("Scheme", "Shocks", "Observations", "Lags", *columns)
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
            return [*first, inside[1:].mean(), normal, bool(found.caution)]

        *first, later, normal, weak = averaged(measure, samples)
        rates = np.mean(first), min(first), later, normal, weak
        row(scheme, shocks, nobs, *(lags or [2]), *(f"{100 * rate:.0f}" for rate in rates))


def identification(samples=2000):
    header(
        "Scheme",
        "True null hypothesis",
        "Shocks",
        "Observations",
        "Lags",
        "Reported as identified / flagged",
    )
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
    header("Scheme", "Shocks", "Observations", "Size, χ² / bootstrap", "Power")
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
