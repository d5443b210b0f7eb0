"""A table whose series may start and end on different dates, for tests of one series at a time."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.core import validation
from vecm_garch.core.exceptions import prefixed
from vecm_garch.core.linalg import Array
from vecm_garch.inputs import columns
from vecm_garch.inputs.data import (
    Block,
    MissingValuesError,
    check_magnitudes,
    warn_of_dropped_rows,
)
from vecm_garch.inputs.dates import RowOrder, parse_dates, show


@dataclass(frozen=True, eq=False)
class SingleSeries:
    """One series, and the `rows` that its `values` have in a table with this `timeline`."""

    name: Any
    values: Array
    rows: np.ndarray
    timeline: pd.Index

    @property
    def dates(self) -> pd.Index:
        return self.timeline[self.rows]

    def differenced(self) -> "SingleSeries":
        return replace(self, values=np.diff(self.values), rows=self.rows[1:])


def _single(name: Any, values: Array, order: RowOrder, missing: str, is_blank: Any) -> SingleSeries:
    timeline = order.axis.timeline
    rows = np.flatnonzero(np.isfinite(values))
    if not len(rows):
        raise MissingValuesError(
            f"Column {name!r} has only missing values. Drop it, or check how it was read."
        )
    if order.axis.dates is not None and order.unlabelled[rows].any():
        row = order.rows[rows][order.unlabelled[rows]][0]
        raise ValueError(f"Row number {row} has values but no date. Give it one, or drop it.")
    is_inside = (np.arange(len(values)) > rows[0]) & (np.arange(len(values)) < rows[-1])
    gaps = np.flatnonzero(np.isinf(values) | (is_inside & np.isnan(values) & ~is_blank))
    if len(gaps) and missing != "drop":
        raise MissingValuesError(
            f"Column {name!r} has a missing or infinite value (NaN or inf) at row "
            f"{show(timeline[gaps[0]])}; {len(gaps)} row(s) have one. A series may start late or "
            "end early, but may have no gaps. Pass missing='drop' to drop those rows, or fill them."
        )
    with prefixed(f"In {name}: "):
        warn_of_dropped_rows(timeline[gaps])
    check_magnitudes(Block(values[rows, None], [name]))
    return SingleSeries(name, values[rows], rows, timeline)


def validate_each_series(data: Any, dates: Any, missing: str) -> list[SingleSeries]:
    """Read a series or a table as the models do, but give each series its own sample."""
    validation.choice("missing", missing, ("none", "drop", "raise"))
    frame = columns.without_padding(columns.as_frame("data", data, lambda i: f"y{i + 1}"))
    columns.check_layout("data", frame)
    order = RowOrder.of(frame.index, parse_dates(dates, frame.index))
    order.warn_if_sorted()
    table = Block(columns.as_floats(frame), list(frame.columns))
    for name, values in table.items():
        columns.check_not_a_date(name, values)
    ordered = table.values[order.rows]
    is_blank = order.unlabelled & np.isnan(ordered).all(axis=1)  # such as a line of separators
    return [
        _single(name, values, order, missing, is_blank)
        for name, values in zip(table.names, ordered.T, strict=True)
    ]
