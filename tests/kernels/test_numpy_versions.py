"""Every compiled routine agrees with its NumPy version, and the library works without numba."""

import copy
import os
import pickle
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.kernels import workload
from vecm_garch.kernels.dispatch import Routine, uses_numba

pytestmark = pytest.mark.filterwarnings("ignore::vecm_garch.VecmGarchWarning")
CALLS = 3  # of each routine with each shape of arguments


def arrays_in(value):
    if isinstance(value, tuple):
        return [array for item in value for array in arrays_in(item)]
    return [value] if isinstance(value, np.ndarray) else []


def name_of(routine):
    return f"{routine.__module__}.{routine.__name__}"


@pytest.mark.skipif(not uses_numba(), reason="there is no compiled version to compare with")
def test_both_versions_agree_on_the_calls_that_the_library_makes(monkeypatch):
    seen = Counter()

    def call_both(routine, *args):
        key = name_of(routine), str([array.shape for array in arrays_in(args)])
        seen[key] += 1
        if seen[key] > CALLS:
            return routine.compiled(*args)
        copies = copy.deepcopy(args)
        result = routine.compiled(*args)
        with np.errstate(all="ignore"):
            expected = arrays_in((routine.numpy_version(*copies), copies))
        for compiled, plain in zip(arrays_in((result, args)), expected, strict=True):
            size = np.abs(compiled[np.isfinite(compiled)]).max(initial=0)
            assert_allclose(compiled, plain, rtol=1e-7, atol=1e-9 * size, err_msg=key[0])
        return result

    monkeypatch.setattr(Routine, "__call__", call_both)
    workload.seeded_tests()
    workload.volatility_fits()
    assert {name for name, _ in seen} == set(map(name_of, Routine.ALL))


SCRIPT = """
import pickle, sys, warnings
if sys.argv[1] == "absent":
    sys.modules["numba"] = sys.modules["llvmlite"] = None
from tests.kernels import workload
from vecm_garch.kernels.dispatch import uses_numba
warnings.simplefilter("ignore")
results = workload.seeded_tests(), workload.volatility_fits()
# The data come from arch, which imports numba itself.
assert not uses_numba() and "vecm_garch.kernels.compiler.lanes" not in sys.modules
sys.stdout.buffer.write(pickle.dumps(results))
"""


@pytest.mark.parametrize("numba", ["absent", "disabled"])
@pytest.mark.simulation
def test_the_same_p_values_without_numba(numba):
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1" if numba == "disabled" else "0"}
    output = subprocess.check_output(
        [sys.executable, "-c", SCRIPT, numba], cwd=Path(__file__).parents[2], env=environment
    )
    tests, fits = pickle.loads(output)
    for name, expected in workload.seeded_tests().items():
        assert_array_equal(tests[name].pvalue, expected.pvalue, name)
        if hasattr(expected, "null_distribution"):
            assert_allclose(tests[name].null_distribution, expected.null_distribution, 1e-5, 1e-7)
    for name, expected in workload.volatility_fits().items():
        assert fits[name].llf == pytest.approx(expected.llf, abs=1e-4), name
