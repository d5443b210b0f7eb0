"""Where other dates fall beside a sample's own."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.inputs.dates import show

DAY = 86_400.0
MONTH = 30.44 * DAY
RECENT = 12  # rows that tell how the labels go on
CLOSED = 5 * DAY  # how much longer than any gap in daily data a market's holiday may be


def _stamps(dates: pd.Index) -> pd.DatetimeIndex:
    if isinstance(dates, pd.PeriodIndex):
        return dates.to_timestamp(how="start")
    return dates if dates.tz is None else dates.tz_localize(None)


@dataclass(frozen=True, eq=False)
class Calendar:
    """Rising dates. Monthly and slower ones count in periods: a period's start equals its end."""

    dates: pd.Index

    def _seconds(self, dates: pd.Index) -> np.ndarray:
        zone = getattr(self.dates, "tz", None)
        if zone is not None and getattr(dates, "tz", None) is not None:
            dates = dates.tz_convert(zone)
        return _stamps(dates).to_numpy().astype("datetime64[us]").astype(float) / 1e6

    @cached_property
    def _usual(self) -> float:
        """The usual step, in seconds."""
        return float(np.median(np.diff(self._seconds(self.dates)))) if len(self.dates) > 1 else DAY

    @property
    def months(self) -> int:
        """The months in a step; 0 for faster data."""
        months = round(self._usual / MONTH)
        return months if abs(self._usual - months * MONTH) < 4 * DAY else 0

    def _ticks(self, dates: pd.Index) -> np.ndarray:
        """Return the dates on a scale on which regular ones are one apart."""
        if self.months:
            stamps = _stamps(dates)
            return np.asarray(12 * stamps.year + stamps.month - 1) // self.months
        if self._weekdays:
            days = (self._seconds(dates) // DAY).astype(int).astype("datetime64[D]")
            return np.busday_count(np.datetime64("1970-01-05"), days)
        seconds = self._seconds(dates) - self._seconds(self.dates[-1:])
        return np.round(seconds / self._usual) if self._usual == 7 * DAY else seconds / self._usual

    @cached_property
    def _weekdays(self) -> bool:
        return (
            self._usual == DAY and len(self.dates) > 7 and _stamps(self.dates).day_of_week.max() < 5
        )

    @cached_property
    def _own(self) -> np.ndarray:
        return self._ticks(self.dates)

    @property
    def _reach(self) -> float:
        """The longest step that may still be from one row to the next."""
        if self.months or self._usual == 7 * DAY:
            return 1
        longest = float(np.diff(self._own).max(initial=1))
        closed = CLOSED / self._usual if self._weekdays or longest > 1 else 0
        return longest + closed

    def before(self, dates: pd.Index, first: pd.Index) -> np.ndarray:
        """Tell which `dates` precede the one in `first`."""
        return self._ticks(dates) < self._ticks(first)[0]

    def follows(self, later: pd.Index, earlier: pd.Index) -> bool:
        """Tell whether the first of `later` can be the row after the last of `earlier`."""
        return bool(0 < self._ticks(later[:1])[0] - self._ticks(earlier[-1:])[0] <= self._reach)

    def rows_after(self, demand: str, dates: pd.Index, origin: pd.Index, steps: int) -> slice:
        """Return where `dates` hold the `steps` that follow the last of `origin`."""
        ticks, start = self._ticks(dates), self._ticks(origin[-1:])[0]
        first = int(np.searchsorted(ticks, start, "right"))
        gaps = np.diff(np.r_[start, ticks[first : first + steps]])
        if len(gaps) < steps or not ((gaps > 0) & (gaps <= self._reach)).all():
            raise ValueError(
                f"{demand}, for the {steps} dates that follow "
                f"{show(origin[-1])}; it runs from {show(dates[0])} to {show(dates[-1])}"
                + ", with dates missing or too close" * (len(gaps) == steps)
                + ". To use its rows whatever their dates, pass an array."
            )
        return slice(first, first + steps)

    def row_of(self, dates: pd.Index) -> int | None:
        """Return the row that the last of `dates` would have; None if it cannot be counted."""
        own, ticks = self._own, self._ticks(dates)
        if own[0] <= ticks[-1] <= own[-1]:
            return int(np.searchsorted(own, ticks[-1], "right")) - 1
        if self._reach > 1 and ticks[0] <= own[-1] < ticks[-1]:
            return len(own) - 1 + int(np.sum(ticks > own[-1]))
        if self._reach > 1 and (np.diff(own) != 1).any():
            return None
        return round(
            ticks[-1] - own[0] if ticks[-1] < own[0] else len(own) - 1 + ticks[-1] - own[-1]
        )

    def first_row_of(self, dates: pd.Index) -> int | None:
        """Return the row that the first of `dates` would have; None if it cannot be counted."""
        if self.follows(dates, self.dates):
            return len(self.dates)
        earlier = int(self.before(dates, self.dates).sum())
        if earlier and (earlier < len(dates) or self.follows(self.dates, dates)):
            return -earlier
        return self.row_of(dates[:1])

    def seasons(self, count: int, first: int) -> list[str]:
        """Name each season, when the sample's first row has season number `first`."""
        stamps = _stamps(self.dates)[(np.arange(count) - first) % count]
        if self.months * count == 12:
            form: Any = (lambda s: f"Q{s.quarter}") if count == 4 else pd.Timestamp.month_name
            return [form(stamp) for stamp in stamps]
        return [f"that of {show(self.dates[(i - first) % count])}" for i in range(count)]


def _frequency(dates: pd.DatetimeIndex) -> Any:
    """Return the dates' frequency. Weekly and slower ones keep it after rows were dropped."""
    if dates.freq is not None or len(dates) < 3:
        return dates.freq
    calendar = Calendar(dates)
    slow = calendar.months or calendar._usual == 7 * DAY
    found = pd.DatetimeIndex(dates, freq="infer").freq
    return pd.DatetimeIndex(dates[-RECENT:], freq="infer").freq if slow and not found else found


def following(labels: pd.Index, count: int) -> pd.Index | None:
    """Return the next labels after regular dates or evenly rising integers; None after others."""
    if labels.dtype.kind in "iu" and not labels.hasnans:
        step = int(labels[-1] - labels[-2]) if len(labels) > 1 else 1
        if step <= 0 or (np.diff(labels[-RECENT:]) != step).any():
            return None
        first = int(labels[-1]) + step
        return pd.RangeIndex(first, first + count * step, step, name=labels.name)
    try:
        if isinstance(labels, pd.PeriodIndex):
            steps = np.diff(labels.asi8[-RECENT:] if Calendar(labels).months else labels.asi8)
            if (steps != steps[:1]).any():
                return None
            ordinals = labels.asi8[-1] + (steps[0] if len(steps) else 1) * np.arange(1, count + 1)
            return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals, labels.dtype), name=labels.name)
        if isinstance(labels, pd.DatetimeIndex) and (freq := _frequency(labels)) is not None:
            dates = pd.date_range(labels[-1], periods=count + 1, freq=freq, unit=labels.unit)
            return dates[1:].rename(labels.name)
    except (OverflowError, ValueError):  # past the last date that pandas can hold
        pass
    return None
