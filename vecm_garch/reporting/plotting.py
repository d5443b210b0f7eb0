"""Figures, with matplotlib imported when the first one is drawn."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.reporting.tables import percent

COLOURS = 10  # in matplotlib's cycle: more lines than this cannot be told apart by a legend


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


def stacked(count: int, ax: Any = None, **options: Any) -> tuple[Any, list[Any]]:
    """Return a figure and an axis for each of `count` series, in one column or, if many, more."""
    columns = 1 if ax is not None or count < 4 else 2 + (count > 10)
    rows = -(-count // columns)
    options.setdefault("figsize", (5 + 3 * columns, 1.6 + 2.1 * rows))
    figure, axes = panels(rows, columns, ax, **options)
    for spare in axes.flat[count:]:
        spare.remove()
    return figure, list(axes.flat[:count])


def time_axis(index: pd.Index) -> tuple[Any, str]:
    """Return the values and the label of a horizontal axis for rows with this index."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(), "date"
    if isinstance(index, pd.DatetimeIndex):
        return index, "date"
    numeric = pd.api.types.is_numeric_dtype(index) and index.is_monotonic_increasing
    return (index.to_numpy() if numeric else np.arange(len(index))), "observation"


def label_time(axes: Sequence[Any], name: str) -> None:
    """Give time axes ticks that do not run together, and name those of the last row."""
    from matplotlib import dates

    for place, ax in enumerate(axes):
        if name == "date":
            locator = dates.AutoDateLocator(minticks=3, maxticks=8)
            ax.xaxis.set_major_locator(locator)
            ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
        else:
            ax.locator_params(axis="x", integer=True)
        spec = ax.get_subplotspec()
        if spec is None or place + spec.get_gridspec().ncols >= len(axes):
            ax.set_xlabel(name)


def label(name: Any) -> str:
    """Return a name that matplotlib prints as it is, in a legend too."""
    text = str(name).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def shade(ax: Any, places: Any, bands: Mapping[float, Any], what: str, colour: str = "C0") -> None:
    """Fill between the bounds of each level, darker for the narrower ones."""
    for depth, level in enumerate(sorted(bands, reverse=True)):
        opacity = 0.5 * (depth + 1) / (len(bands) + 1)
        name = f"{percent(level)} {what}"
        ax.fill_between(places, *bands[level], color=colour, alpha=opacity, lw=0, label=name)


def legend(ax: Any, handles: Any = None) -> None:
    """Put a legend to the right of the axes, which make room for it."""
    handles = ax.get_legend_handles_labels()[0] if handles is None else handles
    options = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "borderaxespad": 0}
    box = ax.legend(handles=handles, frameon=False, fontsize="small", **options)
    if ax.figure.get_layout_engine() is None:
        width = box.get_window_extent().width / ax.figure.bbox.width
        left, bottom, panel_width, height = ax.get_position().bounds
        ax.set_position([left, bottom, max(panel_width - width, panel_width / 3), height])


def finish(
    figure: Any, axes: Sequence[Any], title: str, note: str, owns_figure: bool, columns: int = 5
) -> None:
    """Add a title, a note on the method, and the first axes' legend for them all.

    On a caller's axes the legend and the note stay with those axes.
    """
    handles = axes[0].get_legend_handles_labels()[0]
    if not owns_figure:
        width = int(axes[-1].bbox.width / figure.dpi * 15)
        name = "\n".join(filter(None, [axes[-1].get_xlabel(), textwrap.fill(label(note), width)]))
        axes[-1].set_xlabel(name, fontsize="small")
        if handles:
            legend(axes[0])
        return
    figure.suptitle(label(title))
    text = textwrap.fill(label(note), int(figure.get_figwidth() * 13))
    if handles:
        columns = min(len(handles), columns)
        options = {"frameon": False, "title_fontsize": "small", "title": text or None}
        figure.legend(handles=handles, loc="outside lower center", ncols=columns, **options)
    elif note:
        figure.supxlabel(text, fontsize="small")


def series(frame: pd.DataFrame, title: str = "", ax: Any = None) -> Any:
    """Draw each column against time in a panel of its own, and return the figure."""
    figure, axes = stacked(frame.shape[1], ax)
    places, name = time_axis(frame.index)
    for panel, (column, values) in zip(axes, frame.items(), strict=True):
        panel.plot(places, values.to_numpy(), linewidth=1)
        panel.set_title(label(column))
    label_time(axes, name)
    if title and ax is None:
        figure.suptitle(label(title))
    return figure


def lines(ax: Any, places: Any, frame: pd.DataFrame, what: str, most: int = COLOURS) -> None:
    """Draw the columns on one axis, with their names or, past `most`, in grey with their median."""
    if frame.shape[1] <= most:
        for column, values in frame.items():
            ax.plot(places, values.to_numpy(), linewidth=0.8, label=label(column))
    else:
        drawn = ax.plot(places, frame.to_numpy(), color="0.7", linewidth=0.4)
        drawn[0].set_label(f"{frame.shape[1]} {what}")
        ax.plot(places, np.median(frame, axis=1), color="C0", linewidth=1.2, label="their median")
