"""The rank tests of Cavaliere, Rahbek and Taylor (2010) under a single shift in volatility."""

import numpy as np

from vecm_garch.models.vecm.model import RobustVECM
from vecm_garch.montecarlo.errors import IIDErrors, VolatilityBreaks
from vecm_garch.montecarlo.papers.study import Study
from vecm_garch.montecarlo.processes import VARProcess
from vecm_garch.montecarlo.spec import Spec

SPEC = Spec(RobustVECM, k_ar_diff=0, coint_rank=0, deterministic="ci")


def walks(at: float, scale: float) -> VARProcess:
    return VARProcess(np.eye(2), VolatilityBreaks(IIDErrors(np.eye(2)), at, scale))


SHIFTS = Study(
    "Two random walks whose standard deviation shifts: tests of rank 0",
    {"no shift": VARProcess(np.eye(2))}
    | {f"×{scale} at {at}": walks(at, scale) for scale in (0.2, 5) for at in (0.2, 0.8)},
    {
        f"{stat}, {method}": SPEC.test("test_rank", method, stat)
        for stat in ("trace", "maxeig")
        for method in ("asymptotic", "iid", "wild")
    }
    | {"trace, wild, unrestricted": SPEC.test("test_rank", residuals="unrestricted")},
    sizes=(100, 200, 400),
    lags=1,
)
