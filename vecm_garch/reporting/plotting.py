"""Figures, with matplotlib imported when the first one is drawn."""

from typing import Any

import numpy as np
import pandas as pd


def pyplot() -> Any:
    """Return matplotlib's pyplot, or say how to install it."""
    try:
        from matplotlib import pyplot as module
    except ImportError as error:
        raise ImportError(
            "Plots need matplotlib: run `pip install matplotlib`, or install the extra `plot`."
        ) from error
    return module


def panels(rows: int, columns: int = 1, ax: Any = None, **options: Any) -> tuple[Any, Any]:
    """Return a figure and a grid of axes: the caller's `ax`, or new ones."""
    if ax is not None:
        axes = np.asarray(ax, dtype=object)
        if axes.size != rows * columns:
            raise ValueError(f"ax must hold {rows * columns} axes; got {axes.size}.")
        return axes.flat[0].figure, axes.reshape(rows, columns)
    options.setdefault("figsize", (max(8, 3.2 * columns), max(4, 2.4 * rows)))
    return pyplot().subplots(rows, columns, squeeze=False, layout="constrained", **options)


def time_axis(index: pd.Index) -> tuple[Any, str]:
    """Return the values and the label of a horizontal axis for rows with this index."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(), "date"
    if isinstance(index, pd.DatetimeIndex):
        return index, "date"
    numeric = pd.api.types.is_numeric_dtype(index) and index.is_monotonic_increasing
    return (index.to_numpy() if numeric else np.arange(len(index))), "observation"


def label(name: Any) -> str:
    """Return a name that matplotlib prints as it is, in a legend too."""
    text = str(name).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text
