"""Rahbek, Hansen and Dennis (2002), section 3.2: the trace test under BEKK-ARCH errors."""

from dataclasses import replace
from typing import Any

import numpy as np

from vecm_garch.models.vecm import RobustVECM
from vecm_garch.montecarlo.papers.study import Study
from vecm_garch.montecarlo.processes import VARProcess
from vecm_garch.montecarlo.spec import Spec
from vecm_garch.volatility.processes import BEKKProcess

SPEC = Spec(RobustVECM, k_ar_diff=0, coint_rank=0, deterministic="ci")


def walks(first: float, second: float, norm: float) -> VARProcess:
    """Two random walks, with these squares on A's diagonal, and ‖A ⊗ A‖ = norm if it can be."""
    arch = np.sqrt([[first, max(norm - first - second, 0)], [0, second]])
    return VARProcess(np.eye(2), BEKKProcess(np.eye(2), arch))


def _cause(row: Any) -> str | None:
    return None


# The paper does not say how it splits the norm between a₂ and λ. Here a₂ = 0.
RADIUS = Study(
    "Rahbek, Hansen and Dennis (2002), Table 6; its last column is Table 1",
    {"iid": VARProcess(np.eye(2))}
    | {f"radius {i / 10}": walks(i / 10, 0, 1) for i in range(1, 14)},
    {"trace": SPEC.test("test_rank", "asymptotic")},
    sizes=(20, 40, 60, 80, 100, 200, 300, 400, 600, 800, 1000),
    lags=1,
    levels=(0.01, 0.05, 0.1),
    published="rahbek",
    cause=_cause,
    rows=("design", "level"),
)
# The paper has a₁ = a₂ = ½, whose norm is at least ½. Its row for ¼ needs a₂ = 0.
NORM = replace(
    RADIUS,
    title="Rahbek, Hansen and Dennis (2002), Table 7; its last column is Table 2",
    designs={"norm 0.25": walks(0.25, 0, 0.25)}
    | {f"norm {norm}": walks(0.25, 0.25, norm) for norm in (1, 2, 4, 6, 8, 10, 20, 30, 40)},
)
