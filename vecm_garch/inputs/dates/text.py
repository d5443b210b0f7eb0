"""Reading text as dates, in a way that can be repeated on later labels."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from vecm_garch.core.storage import Stored
from vecm_garch.inputs.dates.labels import DIGITS, YEARS, direction, wall_clock

QUARTERS = "%Y %q"  # 1995Q1, or gretl's and EViews' 1995:1
# Tried on labels whose separators have become spaces and whose month names have three letters.
PATTERNS = (
    *("%Y %m %d", "%Y %m", "%m %Y", "%Y %b %d", "%Y %b", "%b %Y", "%b %y", "%b %d %Y"),
    *("%m %d %Y", "%d %m %Y", "%m %d %y", "%d %m %y", "%d %b %Y", "%d %b %y", "%d%b%Y"),
    *("%y %m %d", "%Y%b", "%b%Y", "%d%b%y", "%b %d %y", QUARTERS),
)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_FIELDS = {"%Y": r"\d{4}", "%y": r"\d\d", "%m": r"\d\d?", "%d": r"\d\d?"}
_FIELDS |= {"%b": "[a-z]{3}", "%q": "q?[1-4]"}
_LABEL = re.compile(
    r"(?s)^(?P<date>.*?)(?:[ t](?P<clock>\d{1,2}:\d\d[\d:.]*(?: ?[ap]m)?) ?(?P<zone>[a-z]*) ?"
    r"(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?)?$"
)


@dataclass(frozen=True)
class DateFormat(Stored, tag="date-format"):
    """How text labels were read: by which of the `PATTERNS`, and their UTC offsets in minutes."""

    pattern: str
    offsets: tuple[int, ...] = ()


class Reading(NamedTuple):
    """Text labels as dates. Labels with UTC offsets become dates in UTC."""

    dates: pd.Index
    date_format: DateFormat


def _normalised(date: str) -> str:
    """Turn separators into spaces, shorten month names, and spell months and quarters one way."""
    date = re.sub(_MONTH, r"\1", re.sub(r"[-/.,:\s]+", " ", date).strip())
    date = re.sub(r"^(\d{4}) ?m(\d\d?)$", r"\1 \2", date)
    date = re.sub(r"^(q[1-4]) ?(\d{4})$", r"\2 \1", date)
    return re.sub(r"^(\d{4})q", r"\1 q", date)


def _spans_two_years(text: list[str]) -> bool:
    """Tell whether labels such as 2000-01 are fiscal years, and not months."""
    matches = [re.fullmatch(r"(\d{4}) (\d\d|\d{4})", date) for date in text]
    follow = [(int(years[1]) + 1 - int(years[2])) % 100 == 0 for years in matches if years]
    return len(follow) > max(len(text) / 2, 1) and all(follow)


def _possible_patterns(text: list[str]) -> list[str]:
    """Return the patterns whose fields have the shape of most labels."""
    trial = text[:: len(text) // 16 + 1]
    shapes = {
        pattern: re.sub("%.", lambda field: _FIELDS[field[0]], pattern) for pattern in PATTERNS
    }
    shapes |= {pattern: rf"\d{{{digits}}}" for digits, pattern in DIGITS.items()}
    return [
        pattern
        for pattern, shape in shapes.items()
        if 3 * sum(bool(re.fullmatch(shape, date)) for date in trial) > len(trial)
    ]


def in_one_century(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Give two-digit years the centuries that make the sample shortest."""
    known = dates.dropna().sort_values()
    gaps = np.diff(known.year)
    if not len(gaps) or gaps.max() <= 100 - gaps.sum():
        return dates
    return dates.where(dates <= known[gaps.argmax()], dates - pd.DateOffset(years=100))


def _by_pattern(text: list[str], pattern: str, sample: pd.Index | None) -> pd.Index:
    if pattern == QUARTERS:
        quarters = [re.fullmatch(r"(\d{4}) q?([1-4])", date) for date in text]
        months = [f"{match[1]} {3 * int(match[2])}" if match else "" for match in quarters]
        return _by_pattern(months, "%Y %m", sample).to_period("Q")
    dates = pd.DatetimeIndex(pd.to_datetime(text, format=pattern, errors="coerce"))
    dates = dates.where((dates.year >= YEARS[0]) & (dates.year <= YEARS[1]))
    if "%y" not in pattern:
        return dates
    dates = in_one_century(dates)
    if sample is None or dates.isna().all():
        return dates
    years_apart = (sample.min().year + sample.max().year - dates.min().year - dates.max().year) / 2
    return dates + pd.DateOffset(years=100 * round(years_apart / 100))


def readings(labels: pd.Index, sample: pd.Index | None = None) -> list[Reading]:
    """Return the labels in each format that reads most of them, with NaT for the rest.

    Two-digit years get the century that is nearest to the dates of the `sample`.
    """
    parts = [_LABEL.findall(str(label).strip().lower())[0] for label in labels]
    text = [_normalised(date) for date, *_ in parts]
    patterns = _possible_patterns(text)
    if not patterns or _spans_two_years(text):
        return []
    dates_by_pattern = {pattern: _by_pattern(text, pattern, sample) for pattern in patterns}
    most = max(dates.notna().sum() for dates in dates_by_pattern.values())
    return [
        _with_time_of_day(dates.rename(labels.name), pattern, parts)
        for pattern, dates in dates_by_pattern.items()
        if dates.notna().sum() == most > len(text) / 2
    ]


def _with_time_of_day(dates: pd.Index, pattern: str, parts: list[tuple[str, ...]]) -> Reading:
    """Add the times of day and the UTC offsets that `_LABEL` has found."""
    _, clocks, zones, signs, hours, minutes = zip(*parts, strict=True)
    if not any(clocks) or pattern == QUARTERS:
        return Reading(dates, DateFormat(pattern))
    times = [f"2000-01-01 {clock or '0:00'}" for clock in clocks]
    times_of_day = pd.to_datetime(times, format="mixed", errors="coerce") - pd.Timestamp(2000, 1, 1)
    dates = (dates + times_of_day).rename(dates.name)
    if not any(signs) and not {"z", "utc", "gmt"} & set(zones):
        return Reading(dates, DateFormat(pattern))
    sizes = [60 * int(h or 0) + int(m or 0) for h, m in zip(hours, minutes, strict=True)]
    offsets = np.where(np.array(signs) == "-", -1, 1) * np.array(sizes)
    instants = (dates - offsets.astype("timedelta64[m]")).tz_localize("UTC")
    return Reading(instants, DateFormat(pattern, tuple(np.unique(offsets[dates.notna()]).tolist())))


def _steps(dates: pd.Index) -> np.ndarray:
    return np.diff(wall_clock(dates.dropna().unique().sort_values())) / np.timedelta64(1, "s")


def _unevenness(dates: pd.Index) -> float:
    steps = _steps(dates)
    return float(steps.max() / steps.mean()) if len(steps) else 0.0


def _misfit(dates: pd.Index, sample: pd.Index) -> tuple[bool, float]:
    """Return whether dates have another step than the sample, and how long after it they go on."""
    steps = _steps(dates)
    sample_steps = _steps(sample)
    ratio = np.median(steps) / np.median(sample_steps) if len(steps) and len(sample_steps) else 1
    waits = (wall_clock(dates) - wall_clock(sample).max()).total_seconds()
    return not 1 / 4 < ratio < 4, min(waits[waits > 0], default=np.inf)


def parse_text(
    labels: pd.Index, sample: pd.Index | None = None, sample_format: DateFormat | None = None
) -> Reading | None:
    """Return text labels as dates, or None if most of them are not dates.

    Labels that come after a `sample` are read as its own were. Otherwise the reading wins that has
    the rows in order, or reversed, and then the one that is most evenly spaced.
    """
    candidates = readings(labels, sample)
    for reading in candidates:
        if len(candidates) == 1 or (
            sample_format and reading.date_format.pattern == sample_format.pattern
        ):
            return reading
    rising, falling = ([r for r in candidates if direction(r.dates) == way] for way in (1, -1))
    if candidates and sample is not None:
        return min(
            rising or candidates, key=lambda r: (*_misfit(r.dates, sample), _unevenness(r.dates))
        )
    if (
        not rising + falling
        and len({tuple(np.argsort(r.dates.asi8, kind="stable")) for r in candidates}) > 1
    ):
        first = candidates[0].dates
        second = candidates[1].dates
        raise ValueError(
            f"The dates are ambiguous: {labels[first.notna() & (first != second)][0]!r} can be "
            "read day-first or month-first or year-first, and no reading has the rows in order. "
            "Read the file with parse_dates=True and date_format=."
        )
    return min(rising or falling or candidates, key=lambda r: _unevenness(r.dates), default=None)
