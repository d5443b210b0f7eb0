"""Everything that it takes to open a pickle of an earlier format."""

import importlib
import sys
from types import ModuleType
from typing import Any

_NAN = float("nan")
# By class, the attributes that earlier formats lack, and what they are given instead.
ADDED: dict[str, dict[str, Any]] = {
    "RobustTestResults": {"size_asymptotic": _NAN, "size_bootstrap": _NAN, "caution": None},
    "WaldTestResults": {"pvalue_small_sample": _NAN},
    "ValueAtRisk": {"notes": ()},
    "RankTestResults": {"caution": None},
    "LagSelection": {"size_asymptotic": None, "adaptive": None, "rank": None},
    "Diagnosis": {"sizes": None, "_signif": None},
    "MomentConditions": {"fourth_moment_radius_gaussian": _NAN, "assumptions": ""},
    "VolatilityProcess": {"asym": None, "df": None},
    "BEKK": {"asymmetric": False, "dist": "normal"},
    "CCC": {"asymmetric": False, "dist": "normal"},
    "LikelihoodEstimates": {"_maxima": None},
    "VolatilityResults": {"_mean": None},
    "LinearResults": {"_inner_cov": None},
    "ResponseBands": {"_bounds": None, "_method": "", "_shocks": None, "_lead": ""},
    "Data": {
        "time": None,
        "start": 0,
        "date_format": None,
        "drops_missing": False,
        "last_observed": None,
    },
    "Formula": {"time": None, "learned": None, "fetched": {}},
}

# A pickle names each class by its module. By its earlier module, where its classes are now.
MOVED = {
    "core.results": ["reporting.results"],
    "core.tables": ["reporting.tables"],
    "diagnostics.causality": ["coefficients.causality"],
    "diagnostics.responses": ["dynamics.response_bands"],
    "dynamics.responses": ["dynamics.response_bands"],
    "diagnostics.wald": ["coefficients.wald"],
    "models.data": ["inputs.data"],
    "models.formula": ["inputs.formula"],
    "models.garch": ["models.garch.bekk", "models.garch.ccc"],
    "models.garch_results": ["models.garch.bekk", "models.garch.ccc"],
    "models.joint": ["models.garch.joint"],
    "models.mended": [],
    "models.mended.common": ["mended.irf", "mended.results"],
    "models.var": ["models.var.model"],
    "models.var_results": ["models.var.results"],
    "models.vecm": ["models.vecm.model"],
    "models.vecm_results": ["models.vecm.results"],
    "volatility.families": ["volatility.bekk", "volatility.ccc"],
    "volatility.processes": ["volatility.bekk", "volatility.ccc"],
}


def completed(kind: type, state: dict[str, Any]) -> dict[str, Any]:
    """Return a stored object's attributes, with those that its format lacked."""
    added = (ADDED.get(ancestor.__name__, {}) for ancestor in kind.__mro__)
    return {name: value for own in added for name, value in own.items()} | state


def answer_to_old_names() -> None:
    """Let ``pickle.load`` find the classes that have moved. Importing the package calls this."""
    for old, homes in MOVED.items():
        name = f"vecm_garch.{old}"
        module = sys.modules.setdefault(name, ModuleType(name))
        for home in (importlib.import_module(f"vecm_garch.{home}") for home in homes):
            for key, value in vars(home).items():
                if getattr(value, "__module__", None) == home.__name__:
                    setattr(module, key, value)
