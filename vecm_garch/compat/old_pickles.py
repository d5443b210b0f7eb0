"""Opening pickles of formats 1 and 2, which name each class by its module.

The table is frozen: it describes files that users have saved. Later formats name only tags.
"""

import sys
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

from vecm_garch.core.storage import class_of

PACKAGE = Path(__file__).parents[1]
# By the module of the time, each class's name and its tag.
TAGS = {
    "coefficients.causality": {
        "CausalityTestResults": "causality-test",
        "InstantaneousCausalityResults": "instantaneous-causality-test",
    },
    "coefficients.volatility_path": {"VolatilityPath": "volatility-path"},
    "coefficients.wald": {"WaldTestResults": "wald-test"},
    "cointegration.across": {"Across": "restrictions-across-vectors"},
    "cointegration.adaptive_rank": {"AdaptiveRankResults": "adaptive-rank-test"},
    "cointegration.likelihood_ratio": {"RestrictionTestResults": "restriction-test"},
    "cointegration.rank": {"RankTestResults": "rank-test"},
    "cointegration.restrictions": {"Restrictions": "cointegration-restrictions"},
    "core.results": {"RobustTestResults": "test"},
    "core.tables": {"Summary": "summary", "Table": "table"},
    "diagnostics.arch": {"EquationTestResults": "test-by-equation"},
    "diagnostics.autocorrelation": {"WhitenessTestResults": "whiteness-test"},
    "diagnostics.causality": {
        "CausalityTestResults": "causality-test",
        "InstantaneousCausalityResults": "instantaneous-causality-test",
    },
    "diagnostics.lag_order": {"LagOrderResults": "lag-order", "LagSelection": "lag-selection"},
    "diagnostics.normality": {"DoornikHansenResults": "doornik-hansen-test"},
    "diagnostics.report": {"Diagnosis": "diagnosis"},
    "diagnostics.responses": {"ResponseBands": "response-bands"},
    "diagnostics.stability_report": {"StabilityTestResults": "stability-test"},
    "diagnostics.variance": {
        "VarianceProfile": "variance-profile",
        "VarianceTestResults": "variance-test",
    },
    "diagnostics.wald": {"WaldTestResults": "wald-test"},
    "dynamics.backtest": {"Backtest": "backtest"},
    "dynamics.connectedness": {"Connectedness": "connectedness"},
    "dynamics.forecast": {"Forecast": "forecast"},
    "dynamics.forecaster": {"Forecaster": "forecaster", "MeanParameters": "mean-parameters"},
    "dynamics.future_errors": {
        "ConstantErrors": "future-errors-constant",
        "DCCErrors": "future-errors-dcc",
        "GarchErrors": "future-errors-garch",
    },
    "dynamics.price_discovery": {"PriceDiscovery": "price-discovery"},
    "dynamics.response_bands": {"ResponseBands": "response-bands"},
    "dynamics.responses": {"ResponseBands": "response-bands"},
    "dynamics.structural.breaks": {"VolatilityBreaks": "scheme-volatility-breaks"},
    "dynamics.structural.garch": {"GarchShocks": "scheme-garch"},
    "dynamics.structural.history": {"HistoricalDecomposition": "historical-decomposition"},
    "dynamics.structural.identification": {"IdentificationResults": "identification-test"},
    "dynamics.structural.likelihood": {"Maxima": "structural-maxima"},
    "dynamics.structural.patterns": {"Pattern": "structural-pattern"},
    "dynamics.structural.restricted": {"Restricted": "scheme-restrictions"},
    "dynamics.structural.results": {"StructuralResults": "structural-results"},
    "inputs.data": {"Block": "columns", "Data": "data"},
    "inputs.formula": {"Formula": "formula"},
    "mended.irf": {"FEVD": "fevd", "IRAnalysis": "ir-analysis", "_Printed": "printed-summary"},
    "mended.results": {"NormalityTestResults": "normality-test"},
    "models.data": {"Block": "columns", "Data": "data"},
    "models.formula": {"Formula": "formula"},
    "models.garch": {"BEKK": "bekk", "CCC": "ccc"},
    "models.garch.bekk": {"BEKK": "bekk", "BEKKResults": "bekk-results"},
    "models.garch.ccc": {"CCC": "ccc", "CCCResults": "ccc-results"},
    "models.garch.dcc": {"DCC": "dcc", "DCCResults": "dcc-results"},
    "models.garch.joint": {"JointResults": "joint-results"},
    "models.garch_results": {"BEKKResults": "bekk-results", "CCCResults": "ccc-results"},
    "models.joint": {"JointResults": "joint-results"},
    "models.mended.common": {
        "FEVD": "fevd",
        "IRAnalysis": "ir-analysis",
        "NormalityTestResults": "normality-test",
        "_Printed": "printed-summary",
    },
    "models.var": {"RobustVAR": "var"},
    "models.var.adaptive": {
        "AdaptiveVARResults": "adaptive-var-results",
        "AdaptiveVARResultsWrapper": "adaptive-var-results-wrapper",
    },
    "models.var.constrained": {"ConstrainedVARResults": "constrained-var-results"},
    "models.var.model": {"RobustVAR": "var"},
    "models.var.results": {
        "RobustVARResults": "var-results",
        "RobustVARResultsWrapper": "var-results-wrapper",
    },
    "models.var_results": {
        "RobustVARResults": "var-results",
        "RobustVARResultsWrapper": "var-results-wrapper",
    },
    "models.vecm": {"RobustVECM": "vecm"},
    "models.vecm.adaptive": {"AdaptiveVECMResults": "adaptive-vecm-results"},
    "models.vecm.model": {"RobustVECM": "vecm"},
    "models.vecm.results": {"RobustVECMResults": "vecm-results"},
    "models.vecm_results": {"RobustVECMResults": "vecm-results"},
    "montecarlo.errors": {
        "AutocorrelatedErrors": "errors-autocorrelated",
        "GARCHErrors": "errors-garch",
        "IIDErrors": "errors-iid",
        "SmoothVolatility": "errors-smooth-volatility",
        "TrendingVolatility": "errors-trending-volatility",
        "VolatilityBreaks": "errors-volatility-breaks",
    },
    "montecarlo.processes": {"VARProcess": "var-process", "VECMProcess": "vecm-process"},
    "montecarlo.spec": {"Call": "spec-call", "Spec": "spec", "SpecTest": "spec-test"},
    "regression.system": {"Estimates": "mean-estimates"},
    "reporting.cells": {"Cell": "cell"},
    "reporting.results": {"RobustTestResults": "test"},
    "reporting.side_by_side": {
        "Estimates": "estimates-table",
        "SideBySide": "side-by-side-summary",
    },
    "reporting.tables": {"Summary": "summary", "Table": "table"},
    "risk.breaches": {"BreachTests": "breach-tests"},
    "risk.value_at_risk": {"ValueAtRisk": "value-at-risk"},
    "volatility.bekk": {
        "BEKKFamily": "bekk-spec",
        "BEKKProcess": "bekk-process",
        "FullVec": "bekk-recursion",
    },
    "volatility.ccc": {
        "CCCFamily": "ccc-spec",
        "CCCProcess": "ccc-process",
        "CorrelatedVec": "ccc-recursion",
    },
    "volatility.conditions": {"MomentConditions": "moment-conditions"},
    "volatility.dcc.estimation": {"Estimates": "dcc-estimates"},
    "volatility.dcc.form": {"DCCProcess": "dcc-process", "Form": "dcc-params"},
    "volatility.dcc.shape": {"Shape": "dcc-spec"},
    "volatility.estimated_moments": {"EstimatedMoments": "estimated-moments"},
    "volatility.families": {"BEKKFamily": "bekk-spec", "CCCFamily": "ccc-spec"},
    "volatility.processes": {"BEKKProcess": "bekk-process", "CCCProcess": "ccc-process"},
}


def _class_named(module: str, name: str) -> Any:
    if name not in TAGS.get(module, {}):
        raise AttributeError(f"module 'vecm_garch.{module}' has no attribute {name!r}")
    return class_of(TAGS[module][name])


def _still_exists(module: str) -> bool:
    path = PACKAGE.joinpath(*module.split("."))
    return path.with_suffix(".py").exists() or (path / "__init__.py").exists()


def answer_to_old_names() -> None:
    """Let ``pickle.load`` find each class where it used to be. Importing the package calls this.

    A module that is gone gets a stand-in. One that is not yet imported must still hold its classes.
    """
    parents = {module.rsplit(".", depth)[0] for module in TAGS for depth in (1, 2)}
    for module in sorted({*TAGS, *parents}):
        name = f"vecm_garch.{module}"
        if name not in sys.modules and not _still_exists(module):
            sys.modules[name] = ModuleType(name)
        if name in sys.modules:
            vars(sys.modules[name])["__getattr__"] = partial(_class_named, module)
