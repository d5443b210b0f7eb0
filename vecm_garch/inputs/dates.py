"""Reading row labels as dates, and telling when a parser has misread them."""

import datetime
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

# Tried on labels whose separators have become spaces and whose month names have three letters.
FORMATS = (
    *("%Y %m %d", "%Y %m", "%m %Y", "%Y %b %d", "%Y %b", "%b %Y", "%b %y", "%b %d %Y"),
    *("%m %d %Y", "%d %m %Y", "%m %d %y", "%d %m %y", "%d %b %Y", "%d %b %y", "%d%b%Y"),
    *("%y %m %d", "%Y%b", "%b%Y", "%d%b%y", "%b %d %y"),
)
DIGITS = {4: "%Y", 6: "%Y%m", 8: "%Y%m%d"}
YEARS = 1700, 2200
ABSURD = 1000  # a parser gives year 1 to labels in which it finds none
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_NAME = r"(?i)(year|(time_)?period|(\w*_)?date)s?|yr|time(stamp)?|datum"
_CLOCK = r"[ t](\d{1,2}:\d{2}.*)$"
_REMEDY = "Convert them first, with pd.to_datetime(labels, format=...)."


def is_dated(index: pd.Index) -> bool:
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def is_date_name(name: Any) -> bool:
    return bool(re.fullmatch(_NAME, str(name).strip()))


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
    readings, fields = [], 1 + int(text.str.count(" ").median())
    for form in formats:
        if len(form.split()) != fields:
            continue
        if pd.to_datetime(text[:: len(text) // 8 + 1], format=form, errors="coerce").notna().any():
            dates = pd.DatetimeIndex(pd.to_datetime(text, format=form, errors="coerce"))
            dates = dates.where((dates.year >= YEARS[0]) & (dates.year <= YEARS[1]))
            readings.append(_one_century(dates) if "%y" in form else dates)
    most = max((dates.notna().sum() for dates in readings), default=0)
    return [dates for dates in readings if dates.notna().sum() == most > len(text) / 2]


def _unevenness(dates: pd.DatetimeIndex) -> float:
    steps = np.diff(dates.dropna().sort_values().asi8)
    return float(steps.max() / max(steps.mean(), 1)) if len(steps) else 0.0


def direction(dates: pd.Index) -> int:
    """Return 1 if the known dates rise, −1 if they fall, and otherwise 0."""
    known = dates.dropna()
    return 1 if known.is_monotonic_increasing else -int(known.is_monotonic_decreasing)


def _choose(readings: list[pd.DatetimeIndex], labels: pd.Index) -> pd.DatetimeIndex:
    """Return the reading that leaves the rows in order, or else one that reverses them."""
    for wanted in (1, -1):
        ordered = [dates for dates in readings if direction(dates) == wanted]
        if ordered:
            return min(ordered, key=_unevenness)
    if len({tuple(np.argsort(dates.asi8, kind="stable")) for dates in readings}) > 1:
        row = int(np.argmax(readings[0].notna() & (readings[0] != readings[1])))
        raise ValueError(
            f"The dates are ambiguous: {labels[row]!r} can be read day-first or month-first or "
            "year-first, and no reading has the rows in order. Read the file with parse_dates=True "
            "and date_format=."
        )
    return min(readings, key=_unevenness)


def _fiscal(text: pd.Series) -> bool:
    """Tell whether labels such as 2000-01 span two years, and are not months."""
    parts = text.str.extract(r"^(?:fy ?)?(\d{4}) (\d\d|\d{4})$").dropna().astype(int)
    return len(parts) > max(len(text) / 2, 1) and bool(((parts[0] + 1 - parts[1]) % 100 == 0).all())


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
    if _fiscal(text):
        return None
    if text.str.fullmatch(r"\d{4} [1-4]").mean() > 0.9:  # gretl's and EViews' quarters, 1995:1
        text = text.str.replace(r"^(\d{4}) ([1-4])$", r"\1q\2", regex=True)
    quarterly = text.str.fullmatch(r"\d{4} ?q[1-4]").mean() > 0.5
    text = text.str.replace(r" ?q([1-4])$", lambda match: f" {3 * int(match[1])}", regex=True)
    readings = _readings(text)
    if not readings:
        return None
    dates = _choose(readings, labels)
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


def read_index(index: pd.Index, strict: bool = True) -> pd.Index:
    """Return the labels as dates if they are dates, and otherwise as they are.

    A label that is no date among dates is an error if `strict`, and otherwise NaT.
    """
    if is_dated(index) or isinstance(index, pd.MultiIndex) or index.dtype.kind in "iufbm":
        return index
    known = index.dropna()
    if not len(known):
        return index
    if all(isinstance(label, pd.Period) for label in known):
        return pd.PeriodIndex(list(index), name=index.name)
    if isinstance(known[0], datetime.date | np.datetime64):
        zoned = getattr(known[0], "tzinfo", None) is not None
        return pd.DatetimeIndex(pd.to_datetime(list(index), utc=zoned), name=index.name)
    dates = parse_text(index) if isinstance(known[0], str) else None
    if dates is None:
        if strict and re.fullmatch(r"\s*\d+([-/.])\d+\1\d+\s*", str(known[0])):
            raise ValueError(f"Cannot read row labels such as {known[0]!r} as dates. {_REMEDY}")
        return index
    unread = [label for label in index[dates.isna()].dropna() if str(label).strip()]
    if strict and unread:
        remedy = (
            "If the file has notes above or below the data, read it with skiprows= or skipfooter=. "
            f"Otherwise: {_REMEDY}"
        )
        if str(unread[0]).strip().lower() in ("ticker", "price", "date"):
            remedy = "The file has two header rows: read it with header=[0, 1] and index_col=0."
        raise ValueError(f"The rows are labelled by dates, but {unread[0]!r} is not one. {remedy}")
    return dates


def _other_readings(dates: pd.DatetimeIndex) -> Iterator[pd.DatetimeIndex]:
    """Yield what the labels may have meant, if a parser guessed the format of each by itself.

    It takes the month from the first field where it can, or with ``dayfirst`` from the second.
    """
    year, month, day = (np.asarray(part) for part in (dates.year, dates.month, dates.day))
    clock, either = dates - dates.normalize(), day <= 12

    def dated(*fields: np.ndarray) -> pd.DatetimeIndex:
        parts = dict(zip(("year", "month", "day"), fields, strict=True))
        own = pd.DatetimeIndex(pd.to_datetime(pd.DataFrame(parts), errors="coerce")) + clock
        return own.where(own.notna(), dates)

    first, second = np.where(either, month, day), np.where(either, day, month)
    yield dates
    yield dated(year, second, first)
    yield dated(2000 + first, second, year % 100)
    yield dated(2000 + day, month, year % 100)


def check_not_misread(dates: pd.Index) -> None:
    """Refuse parsed dates that do not rise, if they are absurd or another reading has an order."""
    if not isinstance(dates, pd.DatetimeIndex) or direction(dates) == 1:
        return
    known = dates.dropna().tz_localize(None)
    cause = f"one is {show(known.min())}"
    if known.year.min() >= ABSURD:
        wanted = (1,) if direction(known) else (1, -1)
        others = (other for own in _other_readings(known) for other in (own, _one_century(own)))
        if not any(direction(other) in wanted and other.is_unique for other in others):
            return
        cause = "they would be in order with the day, month, year or century read otherwise"
    raise ValueError(
        f"The dates are not in order, and seem to have been misread: {cause}. Read the file again "
        "with date_format= in pd.read_csv, or without parse_dates. If the dates are right, call "
        "data.sort_index() first."
    )


def span(index: pd.Index) -> str:
    """Return the first and the last label in words."""
    return f"{show(index[0])} to {show(index[-1])}"
