"""The grid of sizes and powers in docs/size.md: ``python -m tests.benchmarks.grid [full]``."""

import itertools
import sys

import numpy as np
from joblib import Parallel, delayed

from tests.benchmarks.designs import errors
from tests.benchmarks.timing import header, row
from vecm_garch import RobustVAR, RobustVECM
from vecm_garch import montecarlo as mc
from vecm_garch.core.exceptions import silenced

SAMPLES, POWER_SAMPLES, FLAG_SAMPLES = 12_000, 2000, 300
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


def flagged(spec, call, process, nobs):
    """Return the percent of samples in which the default call has a caution; draws play no part."""
    test = spec.test(*call, **({} if spec is VAR else {"reps": 19}))
    count = 0
    for seed in range(FLAG_SAMPLES):
        with silenced():
            count += test(process.simulate(nobs, [seed, 1]), seed).caution is not None
    return 100 * count / FLAG_SAMPLES


def cells(neqs, nobs, kind):
    found = []
    for name, (spec, call, options, null, false) in tests(errors(neqs)[kind]).items():
        both = {"default": spec.test(*call), "recommended": spec.test(*call, **options)}
        default, size = rates(null, both, nobs, SAMPLES)
        # The rank test's false null is rank 0.
        other = mc.Spec(RobustVECM, coint_rank=0, deterministic="ci") if name == "Rank" else spec
        [power] = rates(false, other.test(*call, **options), nobs, POWER_SAMPLES)
        shown = f"{size:.1f}" if 3 <= round(size, 1) <= 7.5 else f"**{size:.1f}**"
        found.append(
            f"{default:.1f} ({flagged(spec, call, null, nobs):.0f}) / {shown} / {power:.0f}"
        )
    return neqs, nobs, kind, *found


def full_cells(neqs, nobs, kind):
    """The recommended calls, with a whole bootstrap of 199 draws on each of 2,000 samples."""
    sizes = [
        rates(null, spec.test(*call, **options, reps=199), nobs, 2000, "full")[0]
        for spec, call, options, null, _ in tests(errors(neqs)[kind]).values()
    ]
    return neqs, nobs, kind, *(f"{size:.1f}" for size in sizes)


if __name__ == "__main__":
    function, designs = cells, itertools.product((2, 5), (60, 100, 400), errors(2))
    if sys.argv[1:] == ["full"]:
        function, designs = full_cells, itertools.product((2, 5), [60], ("ARCH(0.8)", "rise"))
    header("Series", "Rows", "Errors", *tests(errors(2)["iid"]))
    for line in Parallel(-1, return_as="generator")(delayed(function)(*d) for d in designs):
        row(*line)
