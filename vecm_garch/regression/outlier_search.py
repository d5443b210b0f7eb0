"""The search for isolated, very large residuals.

An outlier hides the next one, because it becomes a regressor. So the residuals are corrected for
their leverage, every suspect gets an impulse dummy, and the dummies that prove too small are then
removed. A residual is compared with those around it, so that a volatile period is no outlier.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from vecm_garch.core.linalg import Array
from vecm_garch.regression.dummied_observations import EXACT

THRESHOLD = 5.0  # in standard deviations of one normal series
SUSPECT = 0.65  # the fraction of the critical size from which a date gets a dummy on trial
WINDOW = 15  # the observations on each side that give the local standard deviation
SHORTEST_WINDOW = 8
PREVIOUS_WEIGHT = 0.2  # of the previous squared residual in the local variance, as in an ARCH model
MAD_TO_STD = 1.4826
TRIMMED_AT = 3.5  # robust standard deviations
MOST_OUTLIERS = 0.1  # as a fraction of the sample


@dataclass(frozen=True, eq=False)
class Outliers:
    """The outlying observations, in time order.

    `rows` are their positions among the residuals. `shocks`, (outliers, K), are the coefficients of
    their dummies, and `sizes` are those shocks in local standard deviations. `std_resid`, (T, K),
    holds the residuals once the dummies are fitted, corrected for leverage. It is zero at every
    date that has a dummy.
    """

    rows: np.ndarray
    shocks: Array
    sizes: Array
    std_resid: Array

    def __len__(self) -> int:
        return len(self.rows)


def _robust_std(values: Array) -> float:
    """Return the root mean square of the values that are not far out."""
    sizes = np.abs(values)
    kept = sizes[sizes <= TRIMMED_AT * MAD_TO_STD * np.median(sizes)]
    return float(np.sqrt(np.mean(kept**2)))


def _robust_precision(resid: Array) -> Array:
    """Return the inverse covariance matrix of the residuals that are not far out."""
    neqs = resid.shape[1]
    far_out = special.chdtri(neqs, 0.001) / special.chdtri(neqs, 0.5)
    is_kept = np.ones(len(resid), bool)
    for _ in range(4):
        kept = resid[is_kept]
        precision = np.linalg.pinv(kept.T @ kept / len(kept), hermitian=True)
        distances = ((resid @ precision) * resid).sum(axis=1)
        was_kept = is_kept
        is_kept = distances <= far_out * np.median(distances)
        if np.array_equal(is_kept, was_kept):
            break
    return precision


class _Deletion:
    """The regression with an impulse dummy at each of the `rows`."""

    def __init__(self, basis: Array, resid: Array, rows: list[int]) -> None:
        # The dummies, net of the regressors, are these columns of the residual maker.
        dummies = -basis @ basis[rows].T
        dummies[rows, range(len(rows))] += 1
        inverse = np.linalg.inv(dummies[rows])
        self.shocks = inverse @ resid[rows]
        self.std_shocks = self.shocks / np.sqrt(np.diag(inverse))[:, None]
        room = 1 - (basis**2).sum(axis=1) - ((dummies @ inverse) * dummies).sum(axis=1)
        self.free = np.flatnonzero(room > EXACT)
        remaining = resid - dummies @ self.shocks
        self.std_resid = remaining[self.free] / np.sqrt(room[self.free])[:, None]
        self.precision = _robust_precision(self.std_resid)

    def size(self, row: int, std_resid: Array) -> float:
        """Return the size of a residual, in the combination of the series where it is largest."""
        weights = self.precision @ std_resid
        values = self.std_resid @ weights
        before = values[self.free < row]
        after = values[self.free > row]
        # A residual must be large for the whole sample, and for each side of its own date.
        stretches = [np.r_[before, after], before[-WINDOW:], after[:WINDOW]]
        variance = max(_robust_std(part) ** 2 for part in stretches if len(part) >= SHORTEST_WINDOW)
        if len(before):
            variance += PREVIOUS_WEIGHT * max(before[-1] ** 2 - variance, 0)
        return float(weights @ std_resid / np.sqrt(variance)) if variance > 0 else 0.0

    def suspects(self, critical: float, most: int) -> list[int]:
        """Return the rows that may be outliers, by a quick measure of their size, largest first."""
        distances = np.sqrt(((self.std_resid @ self.precision) * self.std_resid).sum(axis=1))
        places = np.flatnonzero(distances > SUSPECT * critical)
        # Near an end of the sample, a window is moved inside it.
        windows = np.lib.stride_tricks.sliding_window_view(distances, WINDOW)
        starts = np.clip([places - WINDOW, places + 1], 0, len(windows) - 1)
        local = np.median(windows[starts], axis=2).max(axis=0) / np.median(distances)
        sizes = distances[places] / np.maximum(local, 1)
        largest = np.argsort(-sizes)[:most]
        return self.free[places[largest][sizes[largest] > SUSPECT * critical]].tolist()


def _cleared(rows: list[int], sizes: Array, critical: float) -> list[int]:
    """Return the smallest suspect of each neighbourhood, if it is too small for an outlier.

    Only two dates adjoin a very large outlier, so a smaller size is enough evidence there.
    """
    certain = np.array(rows, int)[sizes > critical / SUSPECT]
    adjoins = np.isin(rows, np.r_[certain - 1, certain + 1])
    is_too_small = sizes <= np.where(adjoins, SUSPECT, 1) * critical
    cleared: list[int] = []
    for place in np.argsort(sizes).tolist():
        if is_too_small[place] and all(abs(rows[place] - row) > WINDOW for row in cleared):
            cleared.append(rows[place])
    return cleared


def critical_size(threshold: float, neqs: int, df: int) -> float:
    """Return the size that K normal series exceed as seldom as one series exceeds `threshold`.

    The factor allows for a covariance matrix that is estimated with `df` degrees of freedom.
    """
    tail = max(2 * special.ndtr(-threshold), 1e-300)
    return float(np.sqrt(special.chdtri(neqs, tail) * df / max(df - neqs - 1, 1)))


def observations_needed(regressors: int, neqs: int) -> int:
    """Return the length of the shortest sample in which an outlier can be found."""
    return regressors + neqs + WINDOW + 2


def search_outliers(basis: Array, resid: Array, threshold: float = THRESHOLD) -> Outliers:
    """Find the outliers among the residuals, (T, K), of a regression on an orthonormal basis."""
    nobs, neqs = resid.shape
    df = nobs - basis.shape[1]
    critical = critical_size(threshold, neqs, df)
    scale = np.sqrt((resid**2).mean(axis=0))
    resid = resid / scale
    most = min(int(MOST_OUTLIERS * nobs), nobs + 1 - observations_needed(basis.shape[1], neqs))
    rows: list[int] = []
    fit = _Deletion(basis, resid, rows)
    while len(rows) < most and (suspects := fit.suspects(critical, most - len(rows))):
        rows = sorted([*rows, *suspects])
        fit = _Deletion(basis, resid, rows)
    while True:
        sizes = np.array([fit.size(*each) for each in zip(rows, fit.std_shocks, strict=True)])
        if not (cleared := _cleared(rows, sizes, critical)):
            break
        rows = [row for row in rows if row not in cleared]
        fit = _Deletion(basis, resid, rows)
    std_resid = np.zeros_like(resid)
    std_resid[fit.free] = fit.std_resid
    return Outliers(np.array(rows, int), fit.shocks * scale, sizes, std_resid * scale)
