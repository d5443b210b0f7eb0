"""Dates that a dummy fits exactly.

Their residuals are zero whatever the shock was, and so say nothing of its variance. It is taken as
D R D instead: each series' standard deviation over the nearest other dates, and the correlations of
the whole sample.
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
    """The places of those `dates` among the T, and a row of `neighbours` for each."""

    dates: Array
    neighbours: Array

    @classmethod
    def of(cls, fixed: Array) -> "DummiedObservations":
        """Find them among the regressors that do not depend on the series, one to a row."""
        exact = np.zeros(fixed.shape[1], bool)
        if len(fixed):
            exact = (np.linalg.qr(fixed.T)[0] ** 2).sum(axis=1) > 1 - EXACT
        dates = np.flatnonzero(exact)
        others = np.flatnonzero(~exact)
        count = min(NEIGHBOURS, len(others))
        first = np.clip(np.searchsorted(others, dates) - count // 2, 0, len(others) - count)
        return cls(dates, others[first[:, None] + np.arange(count)])

    def __len__(self) -> int:
        return len(self.dates)

    def notes(self) -> list[Note]:
        if not self:
            return []
        text = (
            f"Dummies fit {len(self)} date(s) exactly. Each takes its variance from the "
            f"{self.neighbours.shape[1]} nearest other dates."
        )
        return [Note("method", text)]

    def without(self, resid: Array) -> Array:
        """Return a copy of residuals, (·, K, T), with zeros at these dates."""
        resid = resid.copy()
        resid[:, :, self.dates] = 0
        return resid

    def parts(self, resid: Array) -> tuple[Array, Array]:
        """Return the series scaled to length one, and D for each date, (·, K, dates)."""
        unit = self.without(resid)
        unit /= np.linalg.norm(unit, axis=2, keepdims=True)
        return unit, np.sqrt((resid[:, :, self.neighbours] ** 2).mean(axis=3))

    def roots(self, resid: Array) -> Array:
        """Return K columns for each date in turn, whose outer products add up to its variance."""
        unit, std = self.parts(resid)
        lower = moments.cholesky(unit @ transpose(unit))
        return (std[:, :, :, None] * lower[:, :, None, :]).reshape(*resid.shape[:2], -1)
