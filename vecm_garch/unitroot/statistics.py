"""The ADF and DF-GLS statistics and the choice of their lags, for a batch of paths, (paths, T)."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy import signal

from vecm_garch.core.linalg import Array, as_contiguous
from vecm_garch.kernels import dickey_fuller

LOCAL_ALTERNATIVE = {"c": 7.0, "ct": 13.5}  # Elliott, Rothenberg and Stock (1996)
BANDWIDTH = 0.1  # of the kernel that estimates the volatility, as a fraction of the sample
FOURIER_TERMS = 20


def deterministic_terms(trend: str, nobs: int) -> Array:
    """Return a constant and, for "ct", a trend, as rows."""
    return np.linspace(-1, 1, nobs) ** np.arange(len(trend))[:, None]


def detrended(paths: Array, trend: str) -> Array:
    terms = deterministic_terms(trend, paths.shape[1])
    return paths - paths @ np.linalg.pinv(terms) @ terms


def gls_detrended(paths: Array, trend: str) -> Array:
    """Remove the terms by a regression in quasi-differences."""
    nobs = paths.shape[1]
    terms = deterministic_terms(trend, nobs)
    root = 1 - LOCAL_ALTERNATIVE[trend] / nobs
    weights = np.linalg.pinv(signal.lfilter([1, -root], [1], terms))
    weights[:-1] -= root * weights[1:].copy()  # they now apply to the levels
    return paths - paths @ weights @ terms


@functools.lru_cache(maxsize=4)
def _smoother(nobs: int) -> tuple[Array, Array]:
    """Return two thin matrices whose product holds the Gaussian weights of each date.

    The kernel's Fourier series is exact to rounding after a few terms, if its period is longer
    than the sample by seven bandwidths.
    """
    frequencies = 2 * np.pi * np.arange(FOURIER_TERMS) / (1 + 7 * BANDWIDTH)
    angles = np.outer(np.arange(nobs) / nobs, frequencies)
    amplitudes = np.exp(-0.5 * (BANDWIDTH * frequencies) ** 2) * np.where(frequencies, 2, 1)
    waves = np.hstack([np.cos(angles), np.sin(angles)])
    weights = np.tile(amplitudes, 2)[:, None] * waves.T
    return waves, weights / (waves.sum(axis=0) @ weights)


def _smoothed(squares: Array) -> Array:
    """Return the local means of each row, under Gaussian weights."""
    waves, weights = _smoother(squares.shape[1])
    coordinates = squares @ waves
    floor = 1e-10 * coordinates[:, :1] / squares.shape[1]  # for a series that stands still
    return np.maximum(coordinates @ weights, floor)


def rescaled(levels: Array, trend: str) -> Array:
    """Return detrended paths again, with changes that have a roughly constant variance.

    Without this step the MAIC chooses far too many lags after a variance break (Cavaliere,
    Phillips, Smeekes and Taylor 2015).
    """
    changes = np.diff(levels)
    lagged = levels[:, :-1]
    slopes = np.einsum("bt,bt->b", changes, lagged) / np.einsum("bt,bt->b", lagged, lagged)
    volatility = np.sqrt(_smoothed((changes - slopes[:, None] * lagged) ** 2))
    steady = np.zeros_like(levels)
    np.cumsum(changes / volatility, axis=1, out=steady[:, 1:])
    return detrended(steady, trend)


def best_lags(levels: Array, maxlags: int, criterion: str) -> np.ndarray:
    """Return the lags that minimise the "maic", "aic" or "bic", for detrended paths."""
    lags = np.empty(len(levels), np.int64)
    weight = float(np.log(levels.shape[1] - 1 - maxlags)) if criterion == "bic" else 2.0
    dickey_fuller.best_lags(as_contiguous(levels), maxlags, weight, criterion == "maic", lags)
    return lags


def t_ratios(levels: Array, lags: np.ndarray, trend: str) -> Array:
    """Return each path's Dickey–Fuller t-ratio at its own lags. `trend` may be empty."""
    ratios = np.empty(len(levels))
    terms = deterministic_terms(trend, levels.shape[1])
    dickey_fuller.t_ratios(as_contiguous(levels), lags, terms, ratios)
    return ratios


@dataclass(frozen=True)
class UnitRootStatistics:
    """Each of the `kinds`, "adf" and "dfgls", with each of the `trends`.

    `lags` is their number, or the name of the criterion that chooses them up to `maxlags`.
    """

    kinds: tuple[str, ...]
    trends: tuple[str, ...]
    lags: int | str
    maxlags: int

    @property
    def labels(self) -> list[tuple[str, str]]:
        """The kind and the trend of each statistic, in the order of the columns."""
        return [(kind, trend) for trend in self.trends for kind in self.kinds]

    def __call__(self, paths: Array) -> tuple[Array, np.ndarray]:
        """Return the statistics and their lags, with a column for each of the `labels`."""
        ratios = []
        chosen = []
        for trend in self.trends:
            levels = detrended(paths, trend)
            # The GLS test takes the lags of the OLS test (Perron and Qu 2007).
            if isinstance(self.lags, str):
                lags = best_lags(rescaled(levels, trend), self.maxlags, self.lags)
            else:
                lags = np.full(len(paths), self.lags, np.int64)
            for kind in self.kinds:
                if kind == "adf":
                    ratios.append(t_ratios(levels, lags, trend))
                else:
                    ratios.append(t_ratios(gls_detrended(levels, trend), lags, ""))
                chosen.append(lags)
        return np.column_stack(ratios), np.column_stack(chosen)


def union(statistics: Array, critical_values: Array) -> Array:
    """Return the union of rejections (Harvey, Leybourne and Taylor 2012), scaled to be near −1."""
    return (-statistics / critical_values).min(axis=-1)
