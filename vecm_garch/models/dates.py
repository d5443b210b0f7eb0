"""Row labels: reading dates held as text, and putting the rows in time order."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.core.exceptions import DataWarning, warn

# Tried on labels whose separators have become spaces and whose month names have three letters.
FORMATS = (
    *("%Y %m %d", "%Y %m", "%m %Y", "%Y %b %d", "%Y %b", "%b %Y", "%b %y", "%b %d %Y"),
    *("%m %d %Y", "%d %m %Y", "%m %d %y", "%d %m %y", "%d %b %Y", "%d %b %y", "%d%b%Y"),
)
DIGITS = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d"}
YEARS = 1700, 2200
SERIAL = 5000  # 1913, in the days that spreadsheets count
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_CLOCK = r"[ t](\d{1,2}:\d{2}.*)$"
_REMEDY = "Convert them first, with pd.to_datetime(labels, format=...)."


def is_dated(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def show(label: Any) -> str:
    """Write a row's label for a message."""
    return str(label).removesuffix(" 00:00:00")


def _one_century(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Give two-digit years the centuries that make the sample shortest."""
    known = dates.dropna().sort_values()
    gaps = np.diff(known.year)
    if not len(gaps) or gaps.max() <= 100 - gaps.sum():
        return dates
    return dates.where(dates <= known[gaps.argmax()], dates - pd.DateOffset(years=100))


def _readings(text: pd.Series) -> list[pd.DatetimeIndex]:
    """Return the labels in each format that reads most of them."""
    formats: tuple[str, ...] = FORMATS
    if text.str.fullmatch(r"\d+").mean() > 0.5:
        width = int(text.str.len().median())
        formats = (DIGITS[width],) if width in DIGITS else ()
    readings = []
    for form in formats:
        if pd.to_datetime(text[:: len(text) // 8 + 1], format=form, errors="coerce").notna().any():
            dates = pd.DatetimeIndex(pd.to_datetime(text, format=form, errors="coerce"))
            dates = dates.where((dates.year >= YEARS[0]) & (dates.year <= YEARS[1]))
            readings.append(_one_century(dates) if "%y" in form else dates)
    most = max((dates.notna().sum() for dates in readings), default=0)
    return [dates for dates in readings if dates.notna().sum() == most > len(text) / 2]


def _unevenness(dates: pd.DatetimeIndex) -> float:
    steps = np.diff(dates.dropna().sort_values().asi8)
    return float(steps.max() / max(steps.mean(), 1)) if len(steps) else 0.0


def parse_text(labels: pd.Index) -> pd.Index | None:
    """Return text labels as dates, NaT where one cannot be read; None if most cannot."""
    text = pd.Series([str(label).strip().lower() for label in labels], dtype=object)
    if text.str.match(r"\d{4}-\d\d-\d\d[ t]\d\d:\d\d").mean() > 0.5:
        zoned = bool(text.str.contains(r"(?:z|[+-]\d\d:?\d\d)$").any())
        stamps = pd.to_datetime(text.str.upper(), format="ISO8601", utc=zoned, errors="coerce")
        return pd.DatetimeIndex(stamps, name=labels.name)
    clock = text.str.extract(_CLOCK)[0]
    text = text.str.replace(_CLOCK, "", regex=True).str.replace(r"[-/.,:\s]+", " ", regex=True)
    text = text.str.replace(_MONTH, r"\1", regex=True).str.strip()
    text = text.str.replace(r"^(\d{4}) ?m(\d\d?)$", r"\1 \2", regex=True)
    text = text.str.replace(r"^(q[1-4]) ?(\d{4})$", r"\2\1", regex=True)
    quarterly = text.str.fullmatch(r"\d{4} ?q[1-4]").mean() > 0.5
    text = text.str.replace(r" ?q([1-4])$", lambda match: f" {3 * int(match[1])}", regex=True)
    readings = _readings(text)
    if not readings:
        return None
    if len({tuple(np.argsort(dates.asi8, kind="stable")) for dates in readings}) > 1:
        row = int(np.argmax(readings[0].notna() & (readings[0] != readings[1])))
        raise ValueError(
            f"The dates are ambiguous: {labels[row]!r} can be read day-first or month-first, and "
            "the two readings put the rows in a different order. Read the file with "
            "parse_dates=True and dayfirst=True or False, or with date_format=."
        )
    dates = min(readings, key=_unevenness)
    if clock.notna().any():
        times = pd.to_datetime(clock.fillna("0:00"), format="mixed", errors="coerce", utc=True)
        dates = dates + pd.TimedeltaIndex(times - times.dt.normalize())
    return (dates.to_period("Q") if quarterly else dates).rename(labels.name)


def numbered_dates(values: Any) -> bool:
    """Tell whether numbers are all years, or dates such as 200801 or 20080131."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    if not len(values) or (values % 1).any():
        return False
    for digits in DIGITS:
        years = values // 10 ** (digits - 4)
        if YEARS[0] <= years.min() <= years.max() <= YEARS[1]:
            text = values.astype(np.int64).astype(str)
            return bool(pd.to_datetime(text, format=DIGITS[digits], errors="coerce").notna().all())
    return False


def read_index(index: pd.Index) -> pd.Index:
    """Return the labels as dates if they are dates, and otherwise as they are."""
    if is_dated(index) or isinstance(index, pd.MultiIndex) or index.dtype.kind in "iufb":
        return index
    known = index.dropna()
    if not len(known):
        return index
    if isinstance(known[0], datetime.date | np.datetime64):
        zoned = getattr(known[0], "tzinfo", None) is not None
        return pd.DatetimeIndex(pd.to_datetime(list(index), utc=zoned), name=index.name)
    dates = parse_text(index) if isinstance(known[0], str) else None
    if dates is None:
        if re.fullmatch(r"\s*\d+([-/.])\d+\1\d+\s*", str(known[0])):
            raise ValueError(f"Cannot read row labels such as {known[0]!r} as dates. {_REMEDY}")
        return index
    unread = [label for label in index[dates.isna()].dropna() if str(label).strip()]
    if unread:
        raise ValueError(
            f"The rows are labelled by dates, but {unread[0]!r} is not one. If the file has notes "
            f"above or below the data, read it with skiprows= or skipfooter=. Otherwise: {_REMEDY}"
        )
    return dates


def _doubt_order(index: pd.Index) -> None:
    """Row numbers that fall mean that the user has reversed the rows; large ones may be dates."""
    if index[-1] > SERIAL:
        warn(
            f"The row labels fall from {index[0]} to {index[-1]}. If they are spreadsheet dates or "
            "timestamps, the rows run backward in time: call data.sort_index() first. If they are "
            "not, call data.reset_index(drop=True).",
            DataWarning,
        )


def time_order(index: pd.Index) -> np.ndarray:
    """Return the rows from oldest to newest, with those that have no date last."""
    numbered = (
        not isinstance(index, pd.RangeIndex | pd.MultiIndex)
        and index.dtype.kind in "iuf"
        and numbered_dates(index)
    )
    if not is_dated(index) and not numbered:
        if index.dtype.kind in "iuf" and len(index) > 1 and index.is_monotonic_decreasing:
            _doubt_order(index)
        return np.arange(len(index))
    known = index.dropna()
    if known.has_duplicates:
        if numbered and known.is_monotonic_increasing and known[-1] < 10**6:
            return np.arange(len(index))  # years or months that label finer data
        raise ValueError(
            f"The date {show(known[known.duplicated()][0])} is repeated. Keep one row per date, "
            "such as with data[~data.index.duplicated()]."
        )
    if known.is_monotonic_increasing:
        return np.argsort(index.isna(), kind="stable")
    how = "newest first" if known.is_monotonic_decreasing else "not in time order"
    warn(f"The rows were {how}; they have been sorted by date, oldest first.", DataWarning)
    return np.r_[np.flatnonzero(index.notna())[known.argsort()], np.flatnonzero(index.isna())]
