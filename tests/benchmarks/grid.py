"""The grid of sizes and powers in docs/size.md: ``python -m tests.benchmarks.grid [full]``."""

import itertools
import sys

from joblib import Parallel, delayed

from tests.benchmarks.timing import header, row
from tests.designs.errors import errors
from tests.designs.sizes import rates, tests
from vecm_garch import RobustVECM
from vecm_garch import montecarlo as mc

SAMPLES, POWER_SAMPLES = 12_000, 2000


def cells(neqs, nobs, kind):
    found = []
    for name, (spec, call, options, null, false) in tests(errors(neqs)[kind]).items():
        both = {"default": spec.test(*call), "recommended": spec.test(*call, **options)}
        default, size = rates(null, both, nobs, SAMPLES)
        # The rank test's false null is rank 0.
        other = mc.Spec(RobustVECM, coint_rank=0, deterministic="ci") if name == "Rank" else spec
        [power] = rates(false, other.test(*call, **options), nobs, POWER_SAMPLES)
        shown = f"{size:.1f}" if 3 <= round(size, 1) <= 7.5 else f"**{size:.1f}**"
        found.append(f"{default:.1f} / {shown} / {power:.0f}")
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
    header("Series", "Observations", "Error terms", *tests(errors(2)["iid"]))
    for line in Parallel(-1, return_as="generator")(delayed(function)(*d) for d in designs):
        row(*line)
