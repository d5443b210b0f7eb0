"""The sieve wild bootstrap of a unit root (Cavaliere and Taylor 2009; Smeekes and Taylor 2012)."""

import numpy as np
from scipy import linalg, signal

from vecm_garch.bootstrap.null_model import CustomDrawsNull
from vecm_garch.bootstrap.resampling import ResamplingScheme
from vecm_garch.core.linalg import Array, companion, spectral_radius
from vecm_garch.core.notes import Note
from vecm_garch.unitroot.statistics import UnitRootStatistics

EXPLOSIVE_CHANGES = Note(
    "bootstrap",
    "The least-squares autoregression of the changes is explosive, so the bootstrap uses its "
    "Yule-Walker estimates. The series may be I(2), or explosive.",
    "Check with `integration_order()`.",
    "caution",
)


def autoregression(changes: Array, lags: int) -> tuple[Array, list[Note]]:
    """Return the lag polynomial of demeaned changes, which is always stable, and any note."""
    if not lags:
        return np.ones(1), []
    lagged = np.lib.stride_tricks.sliding_window_view(changes[:-1], lags)[:, ::-1]
    coefs = np.linalg.lstsq(lagged, changes[lags:], rcond=None)[0]
    if spectral_radius(companion(coefs[:, None, None])) < 1:
        return np.r_[1, -coefs], []
    autocovariances = np.array([changes[j:] @ changes[: len(changes) - j] for j in range(lags + 1)])
    coefs = linalg.solve_toeplitz(autocovariances[:-1], autocovariances[1:])
    return np.r_[1, -coefs], [EXPLOSIVE_CHANGES]


def unit_root_null(
    series: Array, lags: int, statistics: UnitRootStatistics, rows: np.ndarray, n_rows: int
) -> tuple[CustomDrawsNull, list[Note]]:
    """Return the model that draws a series with a unit root, and any note on it.

    The series fills these `rows` of a table of `n_rows`. All series share each date's weight.
    """
    changes = np.diff(series)
    changes -= changes.mean()
    polynomial, notes = autoregression(changes, lags)
    resid = signal.lfilter(polynomial, [1], changes)
    resid -= resid.mean()

    def evaluate(shocks: Array) -> Array:
        paths = np.zeros((len(shocks), len(series)))
        np.cumsum(signal.lfilter([1], polynomial, shocks), axis=1, out=paths[:, 1:])
        return statistics(paths)[0]

    def draw(scheme: ResamplingScheme, first: int, count: int) -> Array:
        if scheme.name == "iid":
            return evaluate(resid[scheme.dates(first, count, len(resid))])
        return evaluate(resid * scheme.multipliers(first, count, n_rows)[:, rows[1:]])

    null = CustomDrawsNull(
        resid[None, None],
        lambda shocks: evaluate(shocks.values()[:, 0]),
        floats=max(4 * len(series), n_rows),
        draw=draw,
    )
    return null, notes
