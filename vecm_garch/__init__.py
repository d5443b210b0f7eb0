"""VAR and cointegration inference that stays valid when volatility moves.

The public names are those listed here and in `vecm_garch.montecarlo`. Every other module is
private, as is every name that starts with an underscore. Results classes are public as return
types; their constructors are not.
"""

from vecm_garch.cointegration.likelihood_ratio import RestrictionTestResults
from vecm_garch.cointegration.rank import RankTestResults
from vecm_garch.core.exceptions import (
    BootstrapWarning,
    ConvergenceWarning,
    DataWarning,
    InferenceWarning,
    VecmGarchWarning,
)
from vecm_garch.core.results import RobustTestResults
from vecm_garch.diagnostics.arch import EquationTestResults
from vecm_garch.diagnostics.causality import CausalityTestResults
from vecm_garch.diagnostics.lag_order import LagOrderResults, LagSelection
from vecm_garch.diagnostics.report import Diagnosis
from vecm_garch.diagnostics.responses import ResponseBands
from vecm_garch.diagnostics.variance import VarianceProfile, VarianceTestResults
from vecm_garch.diagnostics.wald import WaldTestResults
from vecm_garch.models.garch import BEKK, CCC
from vecm_garch.models.garch_results import BEKKResults, CCCResults
from vecm_garch.models.joint import JointResults
from vecm_garch.models.var import RobustVAR
from vecm_garch.models.var_results import RobustVARResults
from vecm_garch.models.vecm import RobustVECM, select_order
from vecm_garch.models.vecm_results import RobustVECMResults
from vecm_garch.volatility.conditions import MomentConditions
from vecm_garch.volatility.processes import BEKKProcess, CCCProcess

__version__ = "0.1.0"

__all__ = [
    "BEKK",
    "CCC",
    "BEKKProcess",
    "BEKKResults",
    "BootstrapWarning",
    "CCCProcess",
    "CCCResults",
    "CausalityTestResults",
    "ConvergenceWarning",
    "DataWarning",
    "Diagnosis",
    "EquationTestResults",
    "InferenceWarning",
    "JointResults",
    "LagOrderResults",
    "LagSelection",
    "MomentConditions",
    "RankTestResults",
    "ResponseBands",
    "RestrictionTestResults",
    "RobustTestResults",
    "RobustVAR",
    "RobustVARResults",
    "RobustVECM",
    "RobustVECMResults",
    "VarianceProfile",
    "VarianceTestResults",
    "VecmGarchWarning",
    "WaldTestResults",
    "select_order",
]
