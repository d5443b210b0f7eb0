"""The picture of a diagnosis. Each series has a strip of its own, so that many stay readable."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.core.linalg import Array
from vecm_garch.reporting import plotting

FLOOR = 1e-4


def _name_strips(ax: Any, names: Sequence[Any]) -> None:
    ax.set_yticks(-np.arange(len(names)), [plotting.label(name) for name in names])
    ax.set_ylim(0.45 - len(names), 0.55)


def residuals(ax: Any, standard: pd.DataFrame, outlier_rows: list[int]) -> None:
    places, label = plotting.time_axis(standard.index)
    reach = np.abs(standard.to_numpy()).max()
    for k, (_, values) in enumerate(standard.items()):
        ax.plot(places, values.to_numpy() / (2 * reach) - k, lw=0.6, color=f"C{k}")
    for row in outlier_rows:
        ax.axvline(places[row], color="k", linestyle=":", linewidth=0.7)
    _name_strips(ax, standard.columns)
    marks = "; dotted: outliers" if outlier_rows else ""
    ax.set_title(f"Residuals (a strip spans ±{reach:.1f} s.d.{marks})")
    plotting.label_time([ax], label)


def correlogram(ax: Any, frame: pd.DataFrame, what: str, robust: bool) -> None:
    """Draw autocorrelations with 95% bounds; robust bounds allow for heteroskedasticity."""
    values = (frame - frame.mean()).to_numpy()
    lags = np.arange(1, min(20, len(values) // 3) + 1)
    products = [values[lag:] * values[:-lag] / (values**2).sum(axis=0) for lag in lags]
    correlations = np.array([product.sum(axis=0) for product in products])
    bounds = np.full_like(correlations, 1.96 / len(values) ** 0.5)
    if robust:
        bounds = 1.96 * np.array([np.linalg.norm(product, axis=0) for product in products])
    reach = np.ceil(10 * max(np.abs(correlations).max(), bounds.max())) / 10
    for k, (series_correlations, bound) in enumerate(
        zip(correlations.T / 2 / reach, bounds.T / 2 / reach, strict=True)
    ):
        ax.bar(lags, 2 * bound, 1, -k - bound, color="0.88")
        ax.bar(lags, series_correlations, 0.45, -k, color=f"C{k}")
    _name_strips(ax, frame.columns)
    ax.locator_params(axis="x", integer=True)
    method = "robust to heteroskedasticity" if robust else "for iid error terms"
    ax.set(
        title=f"Autocorrelation of {what} (±{reach:g})", xlabel=f"lag; grey: 95% bounds {method}"
    )


def roots(ax: Any, values: Array, verdict: str) -> None:
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 200))
    ax.plot(circle.real, circle.imag, "k", linewidth=0.8)
    ax.plot(values.real, values.imag, "o", ms=4)
    ax.set(title=f"Roots: {verdict}", xlabel="real part", ylabel="imaginary part")
    ax.set_aspect("equal", adjustable="datalim")


def pvalues(ax: Any, table: pd.DataFrame, names: Sequence[str]) -> None:
    places = np.arange(len(table))
    for column, marker, name in ("pvalue", "o", "robust"), ("pvalue_asymptotic", "x", "asymptotic"):
        ax.plot(table[column].clip(lower=FLOOR).to_numpy(), places, marker, label=name)
    ax.vlines(table["signif"], places - 0.3, places + 0.3, "k", "--", label="level", lw=0.8)
    ax.set_yticks(places, names)
    ax.set(xscale="log", xlim=(FLOOR / 2, 1.5), ylim=(max(len(table), 1) - 0.5, -0.5))
    ax.set(title="Tests", xlabel=f"p-value (shown at {FLOOR:g} if lower)")
    plotting.legend(ax)
