"""A DCC model's options, and the order, names and units of its parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from vecm_garch.core import validation
from vecm_garch.core.linalg import Array
from vecm_garch.core.storage import Stored
from vecm_garch.volatility.ccc import CCCSpec
from vecm_garch.volatility.dcc.margins import spread
from vecm_garch.volatility.student_t import read_dist

MAX_SERIES = 200
FULL_SERIES = 50
MIN_ROWS = 60


@dataclass(frozen=True)
class DCCSpec(Stored, tag="dcc-spec"):
    """The parameters are every series' ω, then their α, any γ and their β; then a, b, g and df."""

    neqs: int
    gjr: bool
    joint_falls: bool
    student: bool
    composite: bool
    arch_lags = garch_lags = 1

    @classmethod
    def of(cls, neqs: int, asymmetric: Any, dist: str, likelihood: str | None) -> Self:
        if not isinstance(asymmetric, bool | np.bool_):
            validation.choice(
                "asymmetric, if not True or False,", asymmetric, ("margins", "correlation")
            )
        if not 2 <= neqs <= MAX_SERIES:
            raise ValueError(
                f"DCC takes from 2 series to its size limit of {MAX_SERIES}; got {neqs}. "
                + ("For one, use CCC." if neqs < 2 else "Fit groups of them, or factors.")
            )
        chosen = validation.choice("likelihood", likelihood, ("full", "composite", None))
        kinds = (asymmetric in (True, kind) for kind in ("margins", "correlation"))
        return cls(
            neqs,
            *kinds,
            read_dist(dist),
            chosen == "composite" or (not chosen and neqs > FULL_SERIES),
        )  # type: ignore[call-arg]

    def __str__(self) -> str:
        parts = ["GJR margins"] * self.gjr + ["t shocks"] * self.student
        name = (
            "asymmetric " * self.joint_falls
            + "DCC"
            + (f" with {' and '.join(parts)}" if parts else "")
        )
        return name + ", by composite likelihood" * self.composite

    def check(self, nobs: int) -> None:
        remedy = "Use fewer series."
        validation.check_rows(
            f"DCC of {self.neqs} series", nobs, max(MIN_ROWS, 2 * self.neqs), remedy
        )
        validation.check_size(
            "DCC's correlations",
            nobs * self.neqs * (self.neqs + 1) / 2,
            "Use fewer series or rows.",
        )

    @cached_property
    def margin(self) -> CCCSpec:
        return CCCSpec(1, 1, 1, "diagonal", asymmetric=self.gjr)

    @property
    def used(self) -> np.ndarray:
        return np.array([True, True, self.joint_falls, self.student])

    def names(self, series: Sequence[str], inner: bool = False) -> list[str]:
        each = [
            (self.margin.inner_names if inner else self.margin.names)([name]) for name in series
        ]
        rest = np.array(["dcc_a", "dcc_b", "dcc_g", "1/df" if inner else "df"])[self.used]
        return [name for kind in zip(*each, strict=True) for name in kind] + rest.tolist()

    def units(self, scale: Array) -> Array:
        return np.r_[scale**2, np.ones((2 + self.gjr) * self.neqs + self.used.sum())]

    def shown(self, margins: Array, rest: Array, sign: int = -1) -> tuple[Array, Array]:
        """Return each series' parameters, and the rest, as `GARCHSpec.shown` does."""
        rest = np.r_[rest[:-1], 1 / rest[-1]] if self.student else rest
        return np.array([self.margin.shown(margin, sign) for margin in margins]), rest

    def inner(self, values: Array) -> tuple[Array, Array]:
        """Return those from the shown parameters."""
        margins, rest = np.split(values, [-self.used.sum()])
        return self.shown(margins.reshape(-1, self.neqs).T, rest, 1)

    def wide(self, margins: Array) -> Array:
        return margins @ spread(self.gjr)
