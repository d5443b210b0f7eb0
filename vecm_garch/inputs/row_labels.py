"""Arguments that name a row of the data, by its date, its label or its number."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.inputs.calendar import Calendar
from vecm_garch.inputs.data import Data
from vecm_garch.inputs.dates import show


def _by_date(calendar: Calendar, value: Any) -> int | None:
    """Return the first row on or after a date; −1 before the sample, None if it is no date."""
    try:
        date = pd.Period(value).start_time if isinstance(value, str | pd.Period) else value
        first = pd.DatetimeIndex([date])
    except (TypeError, ValueError):
        return None
    if first.hasnans:
        return None
    return (
        -1
        if calendar.before(first, calendar.dates)[0]
        else int(calendar.before(calendar.dates, first).sum())
    )


def row_number(data: Data, name: str, value: Any) -> int:
    """Return the row that an argument names; a date between two rows names the later one.

    An integer is a position, unless it only makes sense as a label, as a year does.
    """
    index, row = data.index, None
    if isinstance(value, Integral) and not isinstance(value, bool):
        if -len(index) <= int(value) < len(index):
            return int(value) % len(index)
        value = value if index.dtype.kind in "iu" else str(value)
    elif data.calendar is None and isinstance(value, str) and index.dtype.kind in "iu":
        value = int(value) if value.isdigit() else value
    if data.calendar and not isinstance(value, int | float | np.number):
        row = _by_date(data.calendar, value)
    if row is None and index.is_unique and not isinstance(value, bool | list) and value in index:
        row = index.get_loc(value)
    if not isinstance(row, int | np.integer) or not 0 <= row < len(index):
        raise ValueError(
            f"{name} must name a row of the sample: by its label, from {show(index[0])} to "
            f"{show(index[-1])}, or by its number, from 0 to {len(index) - 1}. Got {value!r}."
        )
    return int(row)
