"""The pattern of a sample's labels: how far apart two rows are, and which labels come next."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.inputs.dates.labels import in_zone, is_dated, show, wall_clock

DAY = 86_400.0  # seconds
RECENT = 12  # the last rows, which tell how the labels go on
MONTH_END = 25  # the first day that counts as the end of a month


def _seconds(dates: pd.Index) -> np.ndarray:
    return wall_clock(dates).to_numpy("datetime64[us]").astype(np.int64) / 1e6


def day_numbers(dates: pd.Index) -> np.ndarray:
    return (_seconds(dates) // DAY).astype(int)


def month_numbers(dates: pd.Index) -> np.ndarray:
    return wall_clock(dates).to_numpy("datetime64[M]").astype(int)


def are_month_ends(dates: pd.Index) -> bool:
    return bool((wall_clock(dates).day >= MONTH_END).all())


def first_months(dates: pd.Index, length: int) -> np.ndarray:
    """Return the first month of the period, `length` months long, that each date labels.

    The end of a month ends a period, and the start of a month starts one. Other dates label the
    calendar period that holds them, and so do 1 March, 1 June and so on for quarters.
    """
    months = month_numbers(dates)
    if are_month_ends(dates):
        return months - (length - 1)
    are_starts = (wall_clock(dates).day <= 7).all() and (months % length != length - 1).all()
    return months if are_starts or isinstance(dates, pd.PeriodIndex) else months - months % length


@dataclass(frozen=True, eq=False)
class Calendar:
    """Rising dates or row numbers, with a scale of `ticks` on which consecutive rows are one apart.

    Daily and intraday data count only the weekdays and the times of day that they have.
    """

    labels: pd.Index

    @cached_property
    def step(self) -> float:
        """The usual distance between two rows, in seconds or in row numbers."""
        if not is_dated(self.labels):
            return float(np.gcd.reduce(np.diff(self.labels)) or 1)
        steps = np.sort(np.abs(np.diff(_seconds(self.labels))))
        return float(steps[(len(steps) - 1) // 2] or DAY) if len(steps) else DAY

    @cached_property
    def months(self) -> int:
        """The months from one row to the next, or 0 if the labels do not go by months."""
        if not is_dated(self.labels) or self.step < 20 * DAY:
            return 0
        months = np.diff(month_numbers(self.labels))
        days = np.diff(day_numbers(self.labels))
        is_fixed_in_days = len(days) > 3 and not (days % days.min()).any()  # such as four weeks
        if is_fixed_in_days or not months.all() or (months % months.min()).any():
            return 0
        return int(months.min())

    @property
    def has_holidays(self) -> bool:
        """Whether a gap may be a closed market, and not a missing observation."""
        return is_dated(self.labels) and self.step < 2 * DAY

    @property
    def is_intraday(self) -> bool:
        return is_dated(self.labels) and self.step < 0.9 * DAY

    def on_own_clock(self, labels: pd.Index) -> pd.Index:
        """Return another table's dates in a form that the methods below can set beside these.

        Zoned times are instants. But a daily or slower label names a day, so it stays on its own
        clock if converting it would move it away from the sample's time of day.
        """
        zone = getattr(self.labels, "tz", None)
        if not is_dated(labels) or (self.months and isinstance(labels, pd.PeriodIndex)):
            return labels
        if isinstance(self.labels, pd.PeriodIndex) and not self.months:
            return wall_clock(labels).to_period(self.labels.freq)
        if zone is None:
            return wall_clock(labels)
        if getattr(labels, "tz", None) is None:
            return in_zone(wall_clock(labels), zone)
        options = [labels.tz_convert(zone)] + ([] if self.is_intraday else [labels])
        usual_time = np.median(_seconds(self.labels) % DAY)
        return min(options, key=lambda dates: np.abs(_seconds(dates) % DAY - usual_time).mean())

    def periods(self, labels: pd.Index) -> np.ndarray:
        """Return the month, day, instant or number that each label stands for, as a number."""
        if not is_dated(self.labels):
            return labels.to_numpy(float)
        if self.months:
            return first_months(labels, self.months)
        if not self.is_intraday:
            return day_numbers(labels)
        return _seconds(labels.tz_convert("UTC") if getattr(labels, "tz", None) else labels)

    @cached_property
    def _weekdays(self) -> np.ndarray:
        """Which of the seven weekdays have data.

        A short sample is assumed to have all five working days, or all seven if it has a weekend
        day or a frequency such as "h".
        """
        days = day_numbers(self.labels)
        seen = np.isin(np.arange(7), wall_clock(self.labels).day_of_week)
        if days[-1] - days[0] >= 14:
            return seen
        never_closes = isinstance(self.labels.freq, pd.offsets.Tick) and days[-1] > days[0]
        return np.arange(7) < (7 if seen[5:].any() or never_closes else 5)

    @cached_property
    def _times_of_day(self) -> np.ndarray:
        """The seconds after midnight at which intraday data have rows."""
        return np.unique(_seconds(self.labels) % DAY) if self.is_intraday else np.zeros(1)

    def is_open(self, labels: pd.Index) -> np.ndarray:
        """Tell which labels fall on the sample's weekdays and within its hours."""
        if not self.has_holidays:
            return np.ones(len(labels), bool)
        times = _seconds(labels) % DAY
        hours = self._times_of_day
        in_hours = (len(hours) == 1) | ((hours[0] <= times) & (times <= hours[-1]))
        return self._weekdays[wall_clock(labels).day_of_week] & in_hours

    def ticks(self, labels: pd.Index) -> np.ndarray:
        """Place labels on the scale of the sample's rows."""
        hours = self._times_of_day
        is_always_open = self.is_intraday and len(hours) * self.step >= DAY and self._weekdays.all()
        if self.has_holidays and not is_always_open:
            days = day_numbers(labels).astype("datetime64[D]")
            open_days = np.busday_count(np.datetime64(0, "D"), days, weekmask=self._weekdays)
            within_day = np.searchsorted(hours, _seconds(labels) % DAY) if self.is_intraday else 0
            return open_days * len(hours) + within_day
        is_in_days = is_dated(self.labels) and not self.is_intraday
        step = self.months or (self.step / DAY if is_in_days else self.step)
        return np.round((self.periods(labels) - self.periods(self.labels)[-1]) / step).astype(int)

    def skipped_rows(self) -> np.ndarray:
        """Return how many rows are absent between each date and the next. A holiday counts."""
        if self.months or self.has_holidays:
            steps = np.diff(self.ticks(self.labels))
        else:  # each step is rounded alone, because those of semi-monthly dates vary
            steps = np.round(np.diff(_seconds(self.labels)) / self.step).astype(int)
        return np.maximum(steps - 1, 0)

    @cached_property
    def longest_step(self) -> int:
        """The most ticks between two of the sample's rows: 1 if it has no gaps."""
        return int(np.diff(self.ticks(self.labels)).max(initial=1))

    @property
    def longest_closure(self) -> int:
        """The most ticks that a holiday could explain: a week more than the longest step."""
        week = int(self._weekdays.sum()) * len(self._times_of_day) if self.has_holidays else 0
        return self.longest_step + week

    def _frequency(self) -> Any:
        """Return the pandas frequency. Weekly and slower data keep it despite earlier gaps."""
        if self.labels.freq is not None or len(self.labels) < 3:
            return self.labels.freq
        inferred = pd.DatetimeIndex(self.labels, freq="infer").freq
        if inferred is not None or self.has_holidays:
            return inferred
        return pd.DatetimeIndex(self.labels[-RECENT:], freq="infer").freq

    def following(self, count: int) -> pd.Index | None:
        """Return the next labels, or None if the sample is too irregular to tell them."""
        labels = self.labels
        try:
            if isinstance(labels, pd.DatetimeIndex):
                if (freq := self._frequency()) is None:
                    return None
                dates = pd.date_range(labels[-1], periods=count + 1, freq=freq, unit=labels.unit)
                return dates[1:].rename(labels.name)
            numbers = labels.asi8 if is_dated(labels) else labels.to_numpy(np.int64)
            steps = np.diff(numbers if self.has_holidays else numbers[-RECENT:])
            if (steps != steps[:1]).any():
                return None
            step = int(steps[0]) if len(steps) else 1
            first = int(numbers[-1]) + step
            ahead = pd.RangeIndex(first, first + count * step, step, name=labels.name)
            if not is_dated(labels):
                return ahead
            periods = pd.arrays.PeriodArray(ahead.to_numpy(), labels.dtype)
            return pd.PeriodIndex(periods, name=labels.name)
        except (OverflowError, ValueError):  # past the last date that pandas can hold
            return None

    def season_names(self, count: int, first: int) -> list[str]:
        """Name each of `count` seasons, when the sample's first row has season number `first`."""
        labels = self.labels[(np.arange(count) - first) % count]
        if self.months * count != 12:
            return [f"that of {show(label)}" for label in labels]
        if count == 4:
            return [f"Q{label.quarter}" for label in labels]
        return list(wall_clock(labels).month_name())
