"""The dates of outliers, and the impulse dummy that each of them gets."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.core import validation
from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.inputs import dates
from vecm_garch.inputs.data import Data

OutlierRows = Mapping[str, int]  # the position of each outlier, by its label
ABSENT = -1  # the position of an outlier in other data, which do not hold its date
MAX_OUTLIERS = 500


def _row(data: Data, item: Any, is_label: bool) -> int:
    if isinstance(item, Integral) and not is_label:
        return dates.row_number(data.axis, "Each outlier", item)
    return dates.labelled_row(data.axis, "Each outlier", item)


def outlier_rows(data: Data, given: Any) -> dict[str, int]:
    """Return the rows that the argument `outliers` names, in order.

    An index, such as that of ``find_outliers()``, holds labels even if they are integers.
    """
    if given is None:
        return {}
    labels = given.index if isinstance(given, pd.DataFrame) else given
    items = dates.listed(data.axis, labels)
    if any(isinstance(item, bool | np.bool_) for item in items):
        raise TypeError(
            "outliers takes dates, and not True or False. To detect them, fit the model and pass "
            "outliers=res.find_outliers(). For a Boolean mask, pass outliers=data.index[mask]."
        )
    remedy = "Model the volatility instead, with fit_volatility() or fit_adaptive()."
    validation.at_most("The number of outliers", len(items), MAX_OUTLIERS, remedy)
    rows = sorted(_row(data, item, isinstance(labels, pd.Index)) for item in items)
    by_label = {dates.show(data.timeline[row]): row for row in rows}
    if len(by_label) < len(rows):
        twice = dates.show(data.timeline[max(rows, key=rows.count)])
        raise ValueError(f"outliers names the observation {twice} twice. List each date once.")
    return by_label


def estimable(outliers: OutlierRows, lags: int, starts: tuple[int, ...] = (0,)) -> dict[str, int]:
    """Return the outliers that are not initial values, which begin at each of the `starts`."""
    return {
        label: row
        for label, row in outliers.items()
        if row != ABSENT and not any(0 <= row - start < lags for start in starts)
    }


def estimable_or_warn(
    outliers: OutlierRows, lags: int, starts: tuple[int, ...] = (0,)
) -> dict[str, int]:
    """Return `estimable`, and warn of the outliers that it leaves out."""
    kept = estimable(outliers, lags, starts)
    if lost := [label for label, row in outliers.items() if label not in kept and row != ABSENT]:
        warn(
            f"The outlier at {lost[0]} gets no dummy. It is one of the {lags} initial value(s) of "
            "the sample or of a regime, and those have no residual.",
            DataWarning,
        )
    return kept


def located(outliers: OutlierRows, sample: Data, other: Data) -> dict[str, int]:
    """Return the positions of a sample's outliers in other data.

    Row numbers do not identify an observation, so without dates its values must be the same too.
    """
    places = dates.find(sample.axis, other.axis) if outliers else None

    def place_of(row: int) -> int:
        if places is None or row == ABSENT or places[row] < 0:
            return ABSENT
        is_same = np.allclose(sample.endog.values[row], other.endog.values[places[row]], atol=0)
        return int(places[row]) if is_same or sample.axis.dates is not None else ABSENT

    return {label: place_of(row) for label, row in outliers.items()}


def dummies(outliers: OutlierRows, rows: int) -> list[tuple[str, Array]]:
    """Return the name and the values of each impulse dummy."""
    return [(f"outlier_{label}", 1.0 * (np.arange(rows) == row)) for label, row in outliers.items()]


def as_argument(data: Data, rows: np.ndarray) -> str:
    """Return the argument `outliers` that names these rows, as Python code."""
    if data.axis.is_numbered_afresh and data.axis.dates is None:
        return f"outliers={rows.tolist()}"
    labels = data.timeline[rows]
    return f"outliers={[x if isinstance(x, tuple) else dates.show(x) for x in labels]}"
