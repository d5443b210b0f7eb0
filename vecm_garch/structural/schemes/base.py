"""What every way to identify the shocks has to supply."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from vecm_garch.bootstrap.engine import Bootstrap, DrawOptions
from vecm_garch.bootstrap.null_model import NullModel
from vecm_garch.coefficients.fitted import FittedMean
from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, transpose
from vecm_garch.core.storage import Stored
from vecm_garch.regression.system import Estimates
from vecm_garch.structural.identification_tests import IdentificationResults
from vecm_garch.structural.patterns import Pattern

STEP = 1e-4  # of the differences behind standard errors
Values = dict[str, Array]


@dataclass(frozen=True, eq=False)
class StructuralDraws:
    """Lag matrices and, for each regime, impacts: at the centre of the draws, and in each draw."""

    centre: tuple[Array, Array]
    draws: tuple[Array, Array]
    method: str
    remarks: list[str]
    cautions: list[str]


class Scheme(Stored, ABC):
    """The estimates of one scheme. `impact` is for the errors divided by their `scale`."""

    BOOTSTRAPS: ClassVar[tuple[str, ...]]
    title: str
    pattern: Pattern
    estimates: Estimates
    impact: Array
    llf: float
    df: int  # the restrictions that identification does not need

    def __init__(self, fit: FittedMean, maxiter: int) -> None:
        self.fit = fit
        self.maxiter = validation.integer("maxiter", maxiter, 1)
        self.scale = np.sqrt(np.diag(fit.sigma_u))
        self.estimates = fit._estimates
        self.notes: list[str] = []

    @cached_property
    def resid(self) -> Array:
        """The errors over their scale, (K, T)."""
        return self.estimates.resid(self.fit._sample)[0] / self.scale[:, None]

    @cached_property
    def shocks(self) -> Array:
        return np.linalg.solve(self.impact, self.resid)

    @property
    def sizes(self) -> Array:
        """The shocks' standard deviations, a row per regime."""
        return np.ones((1, self.fit.neqs))

    @property
    def regimes(self) -> list[str]:
        """Words that can follow a title, for each regime."""
        return [""]

    @property
    def volatility(self) -> Array:
        """The shocks' standard deviations, (K, T)."""
        return np.ones_like(self.shocks)

    def _llf(self, loss: float) -> float:
        constant = np.log(self.scale).sum() + self.fit.neqs * np.log(2 * np.pi) / 2
        return float(-self.fit.nobs * (loss + constant))

    @abstractmethod
    def values(self) -> Values:
        """Return the estimates in the data's units, by the name of their attribute."""

    @abstractmethod
    def errors(self) -> Values:
        """Return their standard errors."""

    def error_notes(self) -> list[str]:
        """Return what a reader of those should know."""
        return []

    @abstractmethod
    def identification(self, signif: float) -> IdentificationResults: ...

    def warning(self) -> str:
        """Return why identification is weak, if it is."""
        return self.identification(0.05)._warning

    def bootstrap(self, options: DrawOptions, name: str | None) -> Bootstrap | None:
        if name == "wild":
            raise ValueError(
                "The wild bootstrap leaves each date's uu' as it is, so it misses the error of the "
                "impact matrix: its 90% bands cover about 20%. Use bootstrap='auto'."
            )
        chosen = validation.choice("bootstrap", name, ("auto", *self.BOOTSTRAPS, None))
        return chosen and self._bootstrap(options, chosen)

    @abstractmethod
    def _bootstrap(self, options: DrawOptions, name: str) -> Bootstrap: ...

    def describe(self, bootstrap: Bootstrap) -> str:
        return bootstrap.scheme.describe()

    @abstractmethod
    def drawn(self, bootstrap: Bootstrap, shares: bool) -> StructuralDraws: ...

    @abstractmethod
    def restriction(self, B: Array | None) -> "StructuralRestrictionTest":
        """Return the test of this pattern or, without one, of the scheme's own."""


@dataclass(frozen=True, eq=False)
class StructuralRestrictionTest:
    """A likelihood ratio, and the model that draws it when the restrictions hold."""

    statistic: float
    df: int
    words: str
    null: Callable[[Bootstrap], NullModel]
    fault: str | None = None  # why its χ² limit fails here
    doubt: tuple[str, str] | None = None  # why its bootstrap may too, and the remedy


def perturbed(roots: Array) -> Array:
    """Return moments root (I ± STEP·E) root' for each symmetric E of each regime in turn."""
    regimes, neqs, _ = roots.shape
    i, j = np.triu_indices(neqs)
    steps = np.zeros((2, regimes, len(i), regimes, neqs, neqs))
    for m in range(regimes):
        steps[0, m, range(len(i)), m, i, j] = steps[0, m, range(len(i)), m, j, i] = STEP
    steps[1] = -steps[0]
    return roots @ (np.eye(neqs) + steps.reshape(-1, *roots.shape)) @ transpose(roots)


def slopes_of(values: Array) -> Array:
    """Return the derivatives from values at the steps up, and then at the steps down."""
    up, down = np.split(values.reshape(len(values), -1), 2)
    return (up - down) / (2 * STEP)


def sum_variance(terms: Array, persistent: bool) -> Array:
    """Return the variance of each column's sum; Newey and West's, if they are `persistent`."""
    terms, width = terms - terms.mean(axis=0), int(1.3 * len(terms) ** 0.5) if persistent else 1
    totals = np.pad(terms, ((width, width - 1), (0, 0))).cumsum(axis=0)
    return ((totals[width:] - totals[:-width]) ** 2).sum(axis=0) / width


def moment_variance(slopes: Array, white: Array, robust: bool, persistent: bool) -> Array:
    """Return the variance that one regime's moments give to estimates with these `slopes`."""
    i, j = np.triu_indices(len(white))
    nobs = white.shape[1]
    if not robust:
        return (1 + (i == j)) @ slopes**2 / nobs
    return sum_variance((white[i] * white[j]).T @ slopes / nobs, persistent)


def heavy_tails(white: Array) -> bool:
    """Tell whether shocks of unit variance have a kurtosis that spoils Gaussian errors."""
    return bool(((white**4).mean(axis=1) > 4 + 2 * (24 / white.shape[1]) ** 0.5).any())


def tail_notes(cov_type: str, white: Array, has_arch: bool) -> list[str]:
    """Return why standard errors that rest on these shocks' moments are too small, if they are."""
    if has_arch:
        return ["The shocks' sizes cluster, so these errors are too small. Use conf_int()."]
    note = (
        "These errors are for Gaussian shocks, and the tails are heavier. Use conf_int(), or fit "
        "with cov_type='HC3'."
    )
    return [note] * (cov_type == "nonrobust" and heavy_tails(white))
