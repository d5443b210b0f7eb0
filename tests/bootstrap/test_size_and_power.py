"""Seeded simulations: each robust test holds its size where the usual one fails, and has power.

A size is accepted from 3 to 7.5%. With 4,000 samples its Monte Carlo error is about half a point.
"""

import numpy as np
import pytest

from vecm_garch import CCCProcess, RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc

EYE = np.eye(2)
ERRORS = {
    "garch": CCCProcess([0.5, 0.5], 0.5 * EYE, None, [[1, 0.9], [0.9, 1]]),
    "break": mc.VolatilityBreaks(mc.IIDErrors([[1, 0.5], [0.5, 1]]), 0.8, 5),
}
VAR = mc.Spec(RobustVAR, maxlags=1)
VECM = mc.Spec(RobustVECM, k_ar_diff=0, coint_rank=1, deterministic="ci")
NO_RANK = mc.Spec(RobustVECM, k_ar_diff=0, coint_rank=0, deterministic="ci")


def var(errors, cross=0.0, own=0.5):
    return mc.VARProcess([[own, cross], [0, own]], errors)


def vecm(errors, slope=-1.0, loading=0.0):
    return mc.VECMProcess([-0.3, loading], [1, slope], errors=errors)


def with_autocorrelation(process):
    return lambda errors: process(mc.AutocorrelatedErrors(errors, 0.5))


def by_bootstrap(spec, name, *args, **options):
    return lambda robust: spec.test(name, *args, bootstrap="wild" if robust else None, **options)


def by_method(spec, name, *args, **options):
    return lambda robust: spec.test(
        name, *args, method="wild" if robust else "asymptotic", **options
    )


def walks(errors):
    return var(errors, own=1)


# The test, the null process, the alternative, and the errors under which the usual test fails.
CASES = {
    "trace": (by_method(NO_RANK, "test_rank"), walks, vecm, ["break"]),
    "maxeig": (by_method(NO_RANK, "test_rank", stat="maxeig"), walks, vecm, ["break"]),
    "beta": (by_method(VECM, "test_beta", [1, -1]), vecm, lambda e: vecm(e, -0.7), ["break"]),
    "weak exogeneity": (
        by_method(VECM, "test_weak_exogeneity", 1),
        vecm,
        lambda e: vecm(e, loading=0.5),
        ["break"],
    ),
    "joint": (
        by_method(VECM, "test_restrictions", [1, -1], [1, 0]),
        vecm,
        lambda e: vecm(e, -0.7),
        ["break"],
    ),
    "LM": (by_bootstrap(VAR, "lm_autocorr", 1), var, with_autocorrelation(var), list(ERRORS)),
    "LM in a VECM": (
        by_bootstrap(VECM, "lm_autocorr", 1),
        vecm,
        with_autocorrelation(vecm),
        list(ERRORS),
    ),
    "portmanteau": (
        by_bootstrap(VAR, "test_whiteness", 3),
        var,
        with_autocorrelation(var),
        list(ERRORS),
    ),
    "Wald": (
        by_bootstrap(VAR, "wald", "y1:L1.y1 = 0.5, y1:L1.y2 = 0", cov="mle"),
        var,
        lambda e: var(e, 0.6),
        list(ERRORS),
    ),
    "Toda-Yamamoto": (
        by_bootstrap(VAR, "test_causality", 1, 0, extra_lags=1),
        vecm,
        lambda e: vecm(e, loading=0.7),
        ["break"],
    ),
}


@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize("name", CASES)
@pytest.mark.simulation
def test_size_and_power(name, errors):
    test, null, alternative, fails_under = CASES[name]
    tests, options = {"usual": test(False), "wild": test(True)}, {"bootstrap": "fast", "rng": 0}
    size = mc.rejection_rates(null(ERRORS[errors]), tests, 300, samples=4000, **options)
    power = mc.rejection_rates(alternative(ERRORS[errors]), tests, 300, samples=500, **options)
    assert 0.03 < size["rate"][1] < 0.075
    assert size["rate"][0] > 0.1 or errors not in fails_under
    assert power["rate"][1] > 0.5


@pytest.mark.parametrize("errors", ERRORS)
def test_sandwiches_hold_their_size_in_long_samples(errors):
    tests = {
        "wald": VAR.test("wald", "y1:L1.y2 = 0"),
        "lm": VAR.test("lm_autocorr", 1, None, cov="HC0"),
    }
    table = mc.rejection_rates(var(ERRORS[errors]), tests, 1000, samples=3000, rng=0)
    assert table["rate"].between(0.03, 0.075).all()


@pytest.mark.parametrize("kind", ["multivariate", "combined"])
def test_arch_tests_hold_their_size_under_fat_tails_and_have_power(kind):
    test = VAR.test("lm_arch", 2, kind, "iid")
    designs = {"size": var(mc.IIDErrors(EYE, df=5)), "power": var(ERRORS["garch"])}
    size, power = mc.rejection_rates(designs, test, 300, samples=4000, bootstrap="fast", rng=0)[
        "rate"
    ]
    assert 0.03 < size < 0.075
    assert power > 0.9
