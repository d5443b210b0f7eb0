"""A check that series without deterministic terms have no linear trend."""

import itertools

import numpy as np
from scipy import special

from vecm_garch.core.linalg import Array, as_contiguous, transpose
from vecm_garch.core.notes import Note
from vecm_garch.inputs.data import Data

FALSE_ALARMS = 0.001  # the chance of a warning when no series has a drift
LAGS = 2  # of the autoregression that gives the long-run variance of the changes
MIN_DEGREES_OF_FREEDOM = 10


def _drift_ratios(changes: Array) -> Array:
    """Return the mean of each row of changes, divided by its autoregressive standard error."""
    scaled = changes / np.maximum(np.abs(changes).max(axis=1, keepdims=True), 1e-300)
    nobs = scaled.shape[1] - LAGS
    rows = np.stack([scaled[:, j : j + nobs] for j in range(LAGS + 1)], axis=1)
    means = rows.mean(axis=2, keepdims=True)
    rows -= means
    lags, target = rows[:, :LAGS], rows[:, LAGS:]
    coefs = np.linalg.pinv(lags @ transpose(lags)) @ (lags @ transpose(target))
    resid = (target - transpose(coefs) @ lags)[:, 0]
    resid_std = np.linalg.norm(resid, axis=1) / np.sqrt(nobs - LAGS - 1)
    return means[:, LAGS, 0] * (1 - coefs.sum(axis=(1, 2))) * np.sqrt(nobs) / resid_std


def drift_notes(data: Data) -> list[Note]:
    """Return a warning if some series drifts, and no regressor can serve as a constant."""
    changes = np.diff(as_contiguous(data.endog.values.T))
    degrees_of_freedom = changes.shape[1] - 2 * LAGS - 1
    if degrees_of_freedom < MIN_DEGREES_OF_FREEDOM:
        return []
    if data.exog.names:
        exog = data.exog.values / np.maximum(np.abs(data.exog.values).max(axis=0), 1e-300)
        if np.allclose(exog @ np.linalg.lstsq(exog, np.ones(len(exog)), rcond=None)[0], 1):
            return []
    bound = -special.stdtrit(degrees_of_freedom, FALSE_ALARMS / 2 / len(changes))
    with np.errstate(all="ignore"):  # the ratio of a constant series is NaN
        has_trend = np.abs(_drift_ratios(changes)) > bound
    trending = list(itertools.compress(data.endog.labels, has_trend))
    if not trending:
        return []
    text = (
        "The model has no deterministic terms, but there is a linear trend in "
        f"{', '.join(trending)}. The rank tests and the estimates are then unreliable."
    )
    remedy = "Allow for the trend with `deterministic='co'` or `deterministic='coli'`."
    return [Note("specification", text, remedy, "warning")]
