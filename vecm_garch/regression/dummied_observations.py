"""Observations that a dummy fits exactly.

Their residuals are zero whatever the shock was, and so say nothing about its variance. The nearest
other residuals stand in for them. A wild bootstrap draws from those, in `bootstrap/null_model.py`.
A sandwich covariance must have full rank with any number of series, so it uses D R D. D holds the
standard deviations of the nearest residuals, and R is the correlation matrix of the whole sample.
"""

from dataclasses import dataclass

import numpy as np

from vecm_garch.core.linalg import Array, transpose
from vecm_garch.core.notes import Note
from vecm_garch.regression import moments

NEIGHBOURS = 30  # with fewer, a t-ratio on the dummy would be too far from normal
EXACT = 1e-8


@dataclass(frozen=True, eq=False)
class DummiedObservations:
    """The positions of such observations, `dates`, and a row of `neighbours` for each."""

    dates: Array
    neighbours: Array

    @classmethod
    def of(cls, basis: Array) -> "DummiedObservations":
        """Find them from orthonormal rows that span the deterministic and exogenous terms."""
        exact = (basis**2).sum(axis=0) > 1 - EXACT
        dates = np.flatnonzero(exact)
        if not len(dates):
            return cls(dates, np.empty((0, NEIGHBOURS), np.intp))
        others = np.flatnonzero(~exact)
        count = min(NEIGHBOURS, len(others))
        first = np.clip(np.searchsorted(others, dates) - count // 2, 0, len(others) - count)
        return cls(dates, others[first[:, None] + np.arange(count)])

    def __len__(self) -> int:
        return len(self.dates)

    def notes(self) -> list[Note]:
        if not self:
            return []
        count = "1 observation" if len(self) == 1 else f"{len(self)} observations"
        text = (
            f"Dummies fit {count} exactly. The variance of such an observation is estimated from "
            f"the {self.neighbours.shape[1]} nearest other residuals, by a rule that is the "
            "vecm_garch library's own."
        )
        return [Note("method", text)]

    def without(self, resid: Array) -> Array:
        """Return a copy of residuals, (·, K, T), with zeros at these dates."""
        resid = resid.copy()
        resid[:, :, self.dates] = 0
        return resid

    def roots(self, resid: Array) -> Array:
        """Return K columns for each date in turn, whose outer products add up to its D R D."""
        unit = self.without(resid)
        unit /= np.linalg.norm(unit, axis=2, keepdims=True)
        std = np.sqrt((resid[:, :, self.neighbours] ** 2).mean(axis=3))
        lower = moments.cholesky(unit @ transpose(unit))
        return (std[:, :, :, None] * lower[:, :, None, :]).reshape(*resid.shape[:2], -1)
