"""What kind of row labels an index holds, and how to write one in a message."""

import re
from typing import Any

import numpy as np
import pandas as pd

YEARS = 1700, 2200
DIGITS = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d"}  # the formats of dates that are written as one number
_DATE_NAME = r"(?i)(([\w ]*[_ ])?(year|date)|(time_)?period)s?|yr|fy|time(stamp)?|datum|jahr"


def is_dated(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def is_date_name(name: Any) -> bool:
    return bool(re.fullmatch(_DATE_NAME, str(name).strip()))


def are_years(values: Any) -> bool:
    """Tell whether all known numbers could be years, with or without a fraction."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    return bool(len(values)) and YEARS[0] <= values.min() <= values.max() < YEARS[1] + 1


def numbered_dates(values: Any) -> pd.Index | None:
    """Return whole numbers such as 2008, 200801 or 20080131 as dates, and others as None."""
    if values.dtype.kind not in "iuf":
        return None
    numbers = np.asarray(values, dtype=float)
    is_known = np.isfinite(numbers)
    for digits, pattern in DIGITS.items():
        if are_years(numbers / 10 ** (digits - 4)) and not (numbers[is_known] % 1).any():
            text = [f"{number:.0f}" for number in numbers]
            dates = pd.to_datetime(text, format=pattern, errors="coerce")
            if dates[is_known].notna().all():
                return dates if digits == 8 else dates.to_period("Y" if digits == 4 else "M")
    return None


def direction(labels: pd.Index) -> int:
    """Return 1 if the known labels rise, −1 if they fall, and otherwise 0."""
    known = labels.dropna()
    return 1 if known.is_monotonic_increasing else -int(known.is_monotonic_decreasing)


def wall_clock(dates: pd.Index) -> pd.DatetimeIndex:
    """Return dates without their time zone, and periods as their first moment."""
    if isinstance(dates, pd.PeriodIndex):
        return dates.to_timestamp()
    return dates if dates.tz is None else dates.tz_localize(None)


def in_zone(dates: pd.DatetimeIndex, zone: Any) -> pd.DatetimeIndex:
    """Read dates without a zone on a zone's clock. An hour that occurs twice means the first."""
    return dates.tz_localize(zone, np.ones(len(dates), bool), nonexistent="shift_forward")


def show(label: Any) -> str:
    """Write a row's label for a message."""
    if isinstance(label, tuple):
        return f"({', '.join(map(show, label))})"
    return str(label).removesuffix(" 00:00:00")


def span(index: pd.Index) -> str:
    """Return the first and the last label in words."""
    return f"{show(index[0])} to {show(index[-1])}"
