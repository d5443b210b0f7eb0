"""statsmodels' own tests, run with our classes in place of its own."""

import importlib
import inspect
from unittest import mock

import numpy as np
import pytest
import statsmodels
from statsmodels.tsa.vector_ar import var_model, vecm

import vecm_garch

EXCLUDED = {
    "test_var.test_from_formula": "it pins that formulas are not supported",
    "test_var.test_irf_resim_replications_differ": "it pins a warning for an integer seed",
    "test_var.test_irf_resim_reproducible_with_int_seed": "so does this",
}
if statsmodels.__version__.startswith("0.14"):
    EXCLUDED["test_vecm.test_exceptions"] = "it pins that 'cico' is refused by fit, not before"
LONG = {"test_var.test_irf_err_bands"}
# Their data trigger our warnings, and their own code raises NumPy's.
pytestmark = pytest.mark.filterwarnings("ignore")


@pytest.fixture
def reset_randomstate():
    """statsmodels 0.14 defines this fixture in a conftest that is not loaded here."""
    np.random.seed(1)  # noqa: NPY002


def patched_import(name):
    """Two of the modules fit their models when imported, so patch before importing."""
    with (
        mock.patch.object(var_model, "VAR", vecm_garch.RobustVAR),
        mock.patch.object(vecm, "VECM", vecm_garch.RobustVECM),
        mock.patch.object(vecm, "select_order", vecm_garch.select_order),
        vecm_garch.core.exceptions.silenced(),
    ):
        return importlib.import_module(f"statsmodels.tsa.vector_ar.tests.{name}")


MODULES = {name: patched_import(name) for name in ("test_var", "test_var_jmulti", "test_vecm")}
for module_name, module in MODULES.items():
    for name, value in vars(module).items():
        if f"{module_name}.{name}" in EXCLUDED:
            continue
        if name.startswith("bivariate_"):  # fixtures
            globals()[name] = value
        elif name.lower().startswith("test") and (
            inspect.isfunction(value) or inspect.isclass(value)
        ):
            if f"{module_name}.{name}" in LONG:
                value = pytest.mark.simulation(value)
            globals()[f"{name}__{module_name.removeprefix('test_')}"] = value


def test_the_modules_use_our_classes():
    assert MODULES["test_var"].VAR is MODULES["test_var_jmulti"].VAR is vecm_garch.RobustVAR
    fits = [
        fit for by_terms in MODULES["test_vecm"].results_sm.values() for fit in by_terms.values()
    ]
    assert fits
    assert all(isinstance(fit, vecm_garch.RobustVECMResults) for fit in fits)
