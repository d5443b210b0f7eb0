"""Arguments that name a row of the data, by its date, its label or its number."""

import datetime
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_hashable

from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.inputs.dates.axis import TimeAxis
from vecm_garch.inputs.dates.calendar import are_month_ends, day_numbers, month_numbers
from vecm_garch.inputs.dates.labels import (
    are_years,
    in_zone,
    is_dated,
    numbered_dates,
    show,
    span,
    wall_clock,
)
from vecm_garch.inputs.dates.text import QUARTERS, readings


def _parse(axis: TimeAxis, argument: str, text: str) -> Any:
    """Read text in the format of the index or, failing that, as pandas would."""
    pattern = axis.date_format.pattern if axis.date_format else ""
    dates_by_pattern = {
        r.date_format.pattern: r.dates[0] for r in readings(pd.Index([text]), axis.dates)
    }
    if pattern in dates_by_pattern:
        return dates_by_pattern[pattern]
    freq = axis.dates.freqstr if isinstance(axis.dates, pd.PeriodIndex) else ""
    quarters = freq if freq.startswith("Q") else "Q"  # a fiscal index names its own years
    if QUARTERS in dates_by_pattern and "q" in text.lower():
        return pd.Period(str(dates_by_pattern[QUARTERS]), quarters)
    if "%Y" in dates_by_pattern:
        return pd.Period(f"{dates_by_pattern['%Y'].year}Q1", quarters)
    patterns = [name for name in dates_by_pattern if name not in (QUARTERS, "%y %m %d")]
    if not patterns:
        return pd.Period(text) if "/" in text and ":" not in text else pd.Timestamp(text)
    if len({dates_by_pattern[name] for name in patterns}) > 1:
        if alike := [name for name in patterns if name[:2] == pattern[:2]]:
            return dates_by_pattern[alike[0]]
        first, second = (show(dates_by_pattern[name]) for name in patterns[:2])
        warn(
            f"{argument} is {text!r}, which is read month first, as {first}. Write '{first}' or "
            f"'{second}' to say which date you mean.",
            DataWarning,
        )
    return dates_by_pattern[patterns[0]]


def parse_date(axis: TimeAxis, argument: str, value: Any) -> pd.DatetimeIndex | None:
    """Return the moment that an argument names, on the clock of the axis; None if it is no date."""
    try:
        date = _parse(axis, argument, value) if isinstance(value, str) else value
        if not isinstance(date, pd.Period | datetime.date | np.datetime64) or pd.isna(date):
            return None
        moment = pd.DatetimeIndex([date.start_time if isinstance(date, pd.Period) else date])
    except (ValueError, OverflowError):
        return None
    zone = getattr(axis.local, "tz", None)
    if zone is None:
        return wall_clock(moment)
    if moment.tz is not None:
        return moment.tz_convert(zone)
    if (
        axis.date_format
        and len(axis.date_format.offsets) > 1
        and moment[0].time() != datetime.time()
    ):
        raise ValueError(
            f"{argument} is {value!r}, but the row labels have several UTC offsets. Add the offset "
            "to it, as the labels do."
        )
    return in_zone(moment, zone)


def _row_at(axis: TimeAxis, moment: pd.DatetimeIndex) -> int:
    """Return the first row at or after a moment, or the period that holds it; −1 if earlier."""
    dates = axis.local
    calendar = axis.calendar
    assert calendar
    if isinstance(dates, pd.PeriodIndex):
        period = moment.to_period(dates.freq)[0]
        return -1 if period < dates[0] else int((dates < period).sum())
    if calendar.months:
        months = month_numbers(dates)
        month = month_numbers(moment)[0]
        length = 1 if are_month_ends(dates) else calendar.months
        earliest = months[0] - (
            calendar.months - 1 if are_month_ends(dates) else months[0] % length
        )
        return -1 if month < earliest else int((months // length < month // length).sum())
    days_early = day_numbers(dates[:1])[0] - day_numbers(moment)[0]
    is_too_early = days_early > 0 and days_early * 86_400 >= calendar.step
    return -1 if is_too_early else int((dates < moment[0]).sum())


def _row_of_label(axis: TimeAxis, argument: str, value: Any) -> int | None:
    labels = axis.labels
    if isinstance(value, str) and labels.dtype.kind in "iuf":
        number = pd.to_numeric(value, errors="coerce")
        value = number if number in labels else value
    if not is_dated(labels) and is_hashable(value) and value in labels:
        rows = np.arange(len(labels))[labels.get_loc(value)]
        return int(np.min(rows))  # of a label that repeats, such as a year, its first row
    if axis.dates is None:  # a date says that numbers such as 1990 are years
        is_rising = axis.calendar is not None and not isinstance(value, Integral)
        axis = TimeAxis(labels, numbered_dates(labels) if is_rising else None)
    value = str(value) if isinstance(value, Integral) else value
    moment = None if axis.dates is None else parse_date(axis, argument, value)
    row = -1 if moment is None else _row_at(axis, moment)
    return row if 0 <= row < len(labels) else None


def _names_a_stretch(axis: TimeAxis, value: Any) -> bool:
    """Tell whether a value is a month or a longer period, when the rows are days or weeks."""
    if axis.dates is None or not axis.calendar or axis.calendar.months:
        return False
    candidates = readings(pd.Index([value])) if isinstance(value, str) else []
    return bool(candidates) and not any(
        "%d" in reading.date_format.pattern for reading in candidates
    )


def listed(axis: TimeAxis, given: Any) -> list[Any]:
    """Return the items of an argument that names one row or several."""
    labels = axis.labels
    is_label = isinstance(given, tuple) and len(given) == labels.nlevels > 1
    is_label = is_label and not isinstance(given[0], tuple) and given in labels
    is_single = is_label or isinstance(given, str) or not np.iterable(given)
    return [given] if is_single else list(given)


def labelled_row(axis: TimeAxis, argument: str, value: Any) -> int:
    """Return the row that has exactly this label or date, where its neighbour would not do."""
    row = None if _names_a_stretch(axis, value) else _row_of_label(axis, argument, value)
    calendar = axis.calendar
    if row is not None and axis.dates is not None and calendar and not calendar.months:
        moment = parse_date(axis, argument, value)
        is_exact = moment is None or (
            calendar.periods(calendar.on_own_clock(moment))[0] == calendar.periods(axis.local)[row]
        )
        row = row if is_exact else None
    if row is None:
        raise ValueError(
            f"{argument} must label one observation, from {span(axis.timeline)}; got {value!r}."
        )
    return row


def row_number(axis: TimeAxis, argument: str, value: Any) -> int:
    """Return the row that an argument names. A date between two rows names the later one.

    An integer is a position if it can be one, and otherwise a label or a year.
    """
    is_boolean = isinstance(value, bool | np.bool_)
    row = None if is_boolean else _row_of_label(axis, argument, value)
    if isinstance(value, Integral) and not is_boolean and -len(axis) <= int(value) < len(axis):
        position = int(value) % len(axis)
        if row not in (None, position):
            label = show(axis.timeline[position])
            warn(
                f"{argument} is {value}, which is read as a row number: the row labelled {label}. "
                f"Write '{label}' to mean that row, or '{value}' to mean the row labelled "
                f"{show(axis.timeline[row])}.",
                DataWarning,
            )
        return position
    if axis.is_numbered_afresh and isinstance(value, str) and row is not None and are_years([row]):
        warn(
            f"{argument} is {value!r}, but the data have no dates, so it is read as row number "
            f"{row}. Give the data their dates, or write {row} without quotes.",
            DataWarning,
        )
    if row is None:
        raise ValueError(
            f"{argument} must name an observation of the sample: by its label, from "
            f"{span(axis.timeline)}, or by its number, from 0 to {len(axis) - 1}. Got {value!r}."
        )
    return row
