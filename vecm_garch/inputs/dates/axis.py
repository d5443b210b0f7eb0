"""A table's time axis: its row labels, their dates, and how those were read."""

import datetime
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.inputs.dates.calendar import Calendar, are_month_ends
from vecm_garch.inputs.dates.labels import in_zone, is_dated, wall_clock
from vecm_garch.inputs.dates.text import DateFormat, parse_text

_CONVERT = "Convert them first, with pd.to_datetime(labels, format=...)."


def _check_all_read(labels: pd.Index, dates: pd.Index) -> None:
    unread = [label for label in labels[dates.isna()].dropna() if str(label).strip()]
    if not unread:
        return
    remedy = (
        "If the file has notes above or below the data, read it with skiprows= or skipfooter=. "
        f"Otherwise: {_CONVERT}"
    )
    if str(unread[0]).strip().lower() in ("ticker", "price", "date"):
        remedy = (
            "If the file has two header rows, read it with header=[0, 1] and index_col=0. If it "
            "has a title above the header, use skiprows=."
        )
    raise ValueError(f"The rows are labelled by dates, but {unread[0]!r} is not one. {remedy}")


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """The `labels` of a table's rows, their `dates` if known, and how text was read as dates.

    The two differ when the labels are years or when the dates come from a column.
    """

    labels: pd.Index
    dates: pd.Index | None = None
    date_format: DateFormat | None = None

    @classmethod
    def of(
        cls, index: pd.Index, sample: "TimeAxis | None" = None, strict: bool = True
    ) -> "TimeAxis":
        """Read labels as dates if they are dates, in the way that those of a `sample` were read.

        A label that is no date among dates is an error if `strict`, and otherwise NaT.
        """
        if is_dated(index):
            return cls(index, index)
        if isinstance(index, pd.MultiIndex) or index.dtype.kind in "iufbm" or index.isna().all():
            return cls(index)
        first = index.dropna()[0]
        if all(isinstance(label, pd.Period) for label in index.dropna()):
            return cls.of(pd.PeriodIndex(list(index), name=index.name))
        if isinstance(first, datetime.date | np.datetime64):
            is_zoned = getattr(first, "tzinfo", None) is not None
            return cls.of(pd.to_datetime(list(index), utc=is_zoned).rename(index.name))
        sample = sample or cls(pd.RangeIndex(1))
        if not isinstance(first, str) or (
            sample.dates is None and isinstance(sample.labels[0], str)
        ):
            return cls(index)
        reading = parse_text(index, sample.dates, sample.date_format)
        if reading is None:
            if strict and re.fullmatch(r"\s*\d+([-/.])\d+\1\d+\s*", first):
                raise ValueError(f"Cannot read row labels such as {first!r} as dates. {_CONVERT}")
            return cls(index)
        if strict:
            _check_all_read(index, reading.dates)
        return cls(reading.dates, *reading)

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, rows: Any) -> "TimeAxis":
        if not isinstance(rows, slice) and len(rows) and (np.diff(rows) == 1).all():
            rows = slice(rows[0], rows[-1] + 1)  # a slice keeps the frequency
        dates = None if self.dates is None else self.dates[rows]
        return replace(self, labels=self.labels[rows], dates=dates)

    @property
    def timeline(self) -> pd.Index:
        """The rows' dates, or their labels if they have none."""
        return self.labels if self.dates is None else self.dates

    @property
    def is_numbered_afresh(self) -> bool:
        """Whether the labels are pandas' default 0, 1, 2, …, which may say nothing about time."""
        return self.dates is None and self.labels.equals(pd.RangeIndex(len(self)))

    @cached_property
    def local(self) -> pd.Index:
        """The timeline in the zone of the labels as they were written.

        Of a summer and a winter UTC offset, the larger one keeps every midnight on its own day.
        """
        if self.dates is None or not (self.date_format and self.date_format.offsets):
            return self.timeline
        offset = datetime.timedelta(minutes=max(self.date_format.offsets))
        return self.dates.tz_convert(datetime.timezone(offset))

    @cached_property
    def calendar(self) -> Calendar | None:
        """The pattern of the dates, or of whole numbers that rise; None for other labels."""
        labels = self.labels
        is_counted = (
            labels.dtype.kind in "iu" and labels.is_unique and labels.is_monotonic_increasing
        )
        return Calendar(self.local) if self.dates is not None or is_counted else None

    def labels_ahead(self, count: int) -> pd.Index | None:
        """Return the dates or numbers of the next rows, or None if they cannot be told."""
        return self.calendar and Calendar(self.timeline).following(count)

    def extended(self, count: int, later: "TimeAxis | None" = None) -> "TimeAxis | None":
        """Return the axis with `count` more rows, or None if their dates cannot be told.

        They take the dates and labels of `later` where it has any, and otherwise go on regularly.
        """
        dates = None
        date_format = self.date_format
        if self.dates is not None:
            has_dates = later is not None and later.dates is not None
            dates = self._in_own_type(later) if later and has_dates else self.labels_ahead(count)
            if dates is None:
                return None
            dates = self.dates.append(dates.rename(self.dates.name))
        if later and later.date_format and date_format and date_format.offsets:
            offsets = sorted({*date_format.offsets, *later.date_format.offsets})
            date_format = replace(date_format, offsets=tuple(offsets))
        if is_dated(self.labels):
            return TimeAxis(dates, dates, date_format)
        if later and not later.labels.equals(pd.RangeIndex(count)):
            labels = later.labels
        elif (labels := TimeAxis(self.labels).labels_ahead(count)) is None:
            first = self.labels.max() + 1 if self.labels.dtype.kind in "iu" else len(self)
            labels = pd.RangeIndex(first, first + count)
        return TimeAxis(self.labels.append(labels), dates, date_format)

    def _in_own_type(self, later: "TimeAxis") -> pd.Index:
        """Return later dates as periods, or as timestamps in this axis' zone."""
        dates = later.timeline
        sample_dates = self.timeline
        if isinstance(sample_dates, pd.PeriodIndex):
            is_period = isinstance(dates, pd.PeriodIndex)
            return (
                dates.asfreq(sample_dates.freq)
                if is_period
                else wall_clock(later.local).to_period(sample_dates.freq)
            )
        if isinstance(dates, pd.PeriodIndex):
            regular = self.labels_ahead(len(dates))
            if regular is not None and wall_clock(regular).to_period(dates.freq).equals(dates):
                return regular
            dates = dates.to_timestamp(
                how="end" if are_month_ends(sample_dates) else "start"
            ).normalize()
        if sample_dates.tz is None:
            return wall_clock(later.local if dates.tz else dates)
        return (dates if dates.tz else in_zone(dates, self.local.tz)).tz_convert(sample_dates.tz)
