"""Lining up a table of regressors with the rows of the series."""

from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.inputs.dates import RowOrder, is_dated, join, show


def check_same_length(argument: str, length: int, expected: int) -> None:
    if length != expected:
        raise ValueError(
            f"{argument} has {length} rows and endog has {expected}. Without dates or other "
            "labels, they need the same number. Give both their dates, or select the same rows."
        )


def matching_rows(
    argument: str, labels: pd.Index, index: pd.Index, order: RowOrder, needed: Any = True
) -> np.ndarray:
    """Return where a table with these `labels` has each row of the series, or −1 if it does not.

    The series came with this `index`, and the result follows their `order`. It is an error if one
    of the `needed` rows is lacking.
    """
    if labels.equals(index):
        return order.rows
    if not is_dated(index) and labels.is_unique and index.isin(labels).all():
        return labels.get_indexer(index)[order.rows]
    is_labelled = ~order.unlabelled
    sample = order.labelled().axis
    table = RowOrder.of(labels, sample=sample).labelled()
    matches = join(sample, table.axis, argument, (needed & is_labelled)[is_labelled])
    if matches is None:
        raise ValueError(
            f"The index of {argument} is not aligned with that of the series: it has labels such "
            f"as {show(labels[0])} where they have {show(index[0])}. Give it the same kind of "
            "labels. To use its rows whatever their labels, pass an array."
        )
    rows = np.full(len(order.rows), -1)
    rows[is_labelled] = np.where(matches < 0, -1, table.rows[matches])
    return rows


def take(table: Any, rows: np.ndarray, labels: pd.Index) -> Any:
    """Return some rows of a DataFrame or Series under new labels. Row −1 has missing values."""
    return table.reset_index(drop=True).reindex(rows).set_axis(labels)
