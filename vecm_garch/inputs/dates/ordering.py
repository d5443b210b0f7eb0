"""The one step that finds a table's dates, and so the order of its rows.

Rows are reordered only when their labels say for certain how time runs.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.inputs.dates.axis import TimeAxis
from vecm_garch.inputs.dates.labels import (
    are_years,
    direction,
    is_date_name,
    is_dated,
    numbered_dates,
    show,
)
from vecm_garch.inputs.dates.text import in_one_century

SERIAL = 5000  # 1913, in the days that spreadsheets count
ABSURD_YEAR = 1000  # a parser gives year 1 to labels in which it finds none
FEW_ROWS = 8  # so few can be in order by chance when they are read in another way
_PARTS_OF_YEAR = "quarter", "qtr", "month", "week", "period", "day"

Ordered = tuple[np.ndarray | None, TimeAxis]  # the labelled rows, oldest first, if that is known


def _other_readings(dates: pd.DatetimeIndex) -> Iterator[pd.DatetimeIndex]:
    """Yield what the labels may have meant, if a parser guessed the format of each by itself.

    It takes the month from the first field where it can, or with ``dayfirst`` from the second.
    """
    year, month, day = (np.asarray(part) for part in (dates.year, dates.month, dates.day))
    first = np.where(day <= 12, month, day)
    second = np.where(day <= 12, day, month)
    yield in_one_century(dates)
    for fields in (
        (year, second, first),
        (2000 + first, second, year % 100),
        (2000 + day, month, year % 100),
    ):
        parts = pd.DataFrame(dict(zip(("year", "month", "day"), fields, strict=True)))
        other = pd.DatetimeIndex(pd.to_datetime(parts, errors="coerce")) + (
            dates - dates.normalize()
        )
        other = other.where(other.notna(), dates)
        yield from (other, in_one_century(other))


def _check_not_misread(dates: pd.Index) -> None:
    """Refuse parsed dates that do not rise, if they are absurd or another reading has an order."""
    if not isinstance(dates, pd.DatetimeIndex) or direction(dates) == 1 or len(dates) <= FEW_ROWS:
        return
    known = dates.dropna().tz_localize(None)
    cause = f"one is {show(known.min())}"
    if known.year.min() >= ABSURD_YEAR:
        wanted = (1,) if direction(known) else (1, -1)
        if not any(
            direction(other) in wanted and other.is_unique for other in _other_readings(known)
        ):
            return
        cause = "they would be in order with the day, month, year or century read otherwise"
    raise ValueError(
        f"The dates are not in order, and seem to have been misread: {cause}. Read the file again "
        "with date_format= in pd.read_csv, or without parse_dates. If the dates are right, call "
        "data.sort_index() first."
    )


def _by_dates(dates: pd.Index, may_repeat: bool) -> np.ndarray:
    """Order rows by their dates. Years or months `may_repeat`, when they label finer data."""
    _check_not_misread(dates)
    rows = np.flatnonzero(dates.notna())
    known = dates[rows]
    if known.has_duplicates and not (may_repeat and known.is_monotonic_increasing):
        raise ValueError(
            f"The date {show(known[known.duplicated()][0])} is repeated. Keep one row per date, "
            "such as with data[~data.index.duplicated()]."
        )
    return rows if known.is_monotonic_increasing else rows[known.argsort()]


def _numbers_as_dates(labels: pd.Index) -> pd.Index | None:
    """Read numbers as dates. Rising years without a name are row numbers, as dropna() leaves."""
    is_named = is_date_name(labels.name)
    if isinstance(labels, pd.RangeIndex) and not is_named:
        return None
    dates = numbered_dates(labels)
    is_annual = isinstance(dates, pd.PeriodIndex) and labels.max() < 10_000
    return None if is_annual and direction(labels) == 1 and not is_named else dates


def _year_keys(index: pd.Index) -> np.ndarray | None:
    """Return a year plus a fraction for labels such as 1995.1, 2010-W05, FY2001 or (1995, 2)."""
    if isinstance(index, pd.MultiIndex):
        levels = [index.get_level_values(i) for i in range(index.nlevels)]
        if not all(level.dtype.kind in "iuf" for level in levels) or not are_years(levels[0]):
            return None
        return 1000.0 ** -np.arange(len(levels)) @ np.array(levels, float)
    if index.dtype.kind == "f":
        return index.to_numpy(float, na_value=np.nan) if are_years(index.dropna()) else None
    if index.dtype.kind in "iub":
        return None
    text = pd.Series([str(label) for label in index], dtype=object)
    parts = text.str.extract(r"^\D*(\d{4})(?:\D+(\d{1,3})(?!\d))?(?:\D+\d{4})?\D*$").astype(float)
    if (parts[0].isna() & index.notna()).any() or not are_years(parts[0]):
        return None
    return (parts[0] + parts[1].fillna(0) / 1000).to_numpy()


def _by_year_keys(keys: np.ndarray, are_exact: bool) -> np.ndarray:
    """Order rows by their years. Unless the keys `are_exact`, 1995.1 may mean 1995.10 too."""
    rows = np.flatnonzero(np.isfinite(keys))
    steps = np.diff(keys[rows])
    years = np.diff(np.floor(keys[rows]))
    if are_exact and len(np.unique(keys[rows])) == len(rows):
        return rows[np.argsort(keys[rows])]
    if (years >= 0).all() and (steps < 0).sum() <= (steps > 0).sum():
        return rows
    if (years <= 0).all() and (steps < 0).mean() > 0.75:
        return rows[::-1]
    if years.sum() < 0 and (years <= 0).all():
        raise ValueError(
            "The years of the row labels fall, but the labels do not give the order within a year. "
            "Put the rows oldest first, and label them by their dates."
        )
    return rows


def _by_numbers(index: pd.Index) -> np.ndarray | None:
    """Order numbers that count time. Others that fall are row numbers, which the user reversed."""
    if index.dtype.kind not in "iufm" or len(index) < 2 or direction(index) != -1:
        return None
    if index.is_unique and (index.dtype.kind == "m" or is_date_name(index.name)):
        return np.flatnonzero(index.notna())[::-1]
    if index[-1] > SERIAL or are_years(index):
        warn(
            f"The row labels fall from {index[0]} to {index[-1]}. If they are years, spreadsheet "
            "dates or timestamps, the rows run backward in time: call data.sort_index() first. If "
            "they are not, call data.reset_index(drop=True).",
            DataWarning,
        )
    return None


def _by_labels(axis: TimeAxis, sample: TimeAxis | None) -> Ordered:
    """Order rows by their labels, and add any dates that those stand for."""
    labels = axis.labels
    if axis.dates is not None:
        return _by_dates(labels, may_repeat=False), axis
    if (dates := _numbers_as_dates(labels)) is not None:
        rows = _by_dates(dates, may_repeat=isinstance(dates, pd.PeriodIndex))
        return rows, replace(axis, dates=dates if dates.dropna().is_unique else None)
    keys = _year_keys(labels)
    if isinstance(labels, pd.MultiIndex) and keys is None:  # dates beside a ticker or a country
        levels = [labels.get_level_values(i) for i in range(labels.nlevels)]
        axes = [
            TimeAxis.of(x, sample, strict=False) for x in levels if x.nunique() > 1 or len(x) == 1
        ]
        axes = [level for level in axes if len(labels) > 1 or level.dates is not None]
        if len(axes) == 1:
            level_rows, level = _by_labels(axes[0], sample)
            return level_rows, replace(level, labels=labels)
    if keys is None:
        return _by_numbers(labels), axis
    return _by_year_keys(keys, are_exact=labels.dtype.kind != "f"), axis


def _tells_time(axis: TimeAxis) -> bool:
    labels = axis.labels
    if isinstance(labels, pd.MultiIndex):
        return _by_labels(axis, None)[0] is not None
    are_dates = labels.name is not None and _numbers_as_dates(labels) is not None
    return axis.dates is not None or are_dates or _year_keys(labels) is not None


def _date_columns(table: pd.DataFrame, sample: TimeAxis | None) -> dict[Any, TimeAxis]:
    """Return the columns that may hold a date for each row."""
    axes = {}
    names = {str(name).strip().lower(): name for name in table.columns}
    for name, column in table.items():
        labels = pd.Index(column)
        is_named = is_date_name(name) or name == "Unnamed: 0"
        if labels.dtype.kind in "iuf":
            if is_named and are_years(labels) and labels.dropna().has_duplicates:
                parts = [
                    table[names[part]] for part in _PARTS_OF_YEAR if names.get(part, name) != name
                ]
                parts = [part for part in parts if part.dtype.kind in "iuf"]
                labels = pd.MultiIndex.from_arrays([column, *parts]) if parts else labels
            if is_named and (is_date_name(name) or are_years(labels)):
                axes[name] = TimeAxis(labels)
        elif labels.dtype.kind != "b" and (is_named or _may_be_dates(column)):
            axis = TimeAxis.of(labels, sample, strict=False)
            if is_named or axis.dates is not None:
                axes[name] = axis
    return axes


def _may_be_dates(column: pd.Series) -> bool:
    """Tell dates, or text that could be, from categories and from numbers held as text."""
    if is_dated(pd.Index(column)):
        return True
    numbers = pd.to_numeric(column.astype(object), errors="coerce")
    return bool(column.nunique() > 0.9 * column.notna().sum() > 2 * numbers.notna().sum())


def _by_columns(table: pd.DataFrame, sample: TimeAxis | None) -> Ordered | None:
    """Order rows by the date columns, which must agree. One whose dates repeat gives no order."""
    orders = {}
    axes = {}
    faults = []
    for name, axis in _date_columns(table, sample).items():
        harmless_directions = (1,) if axis.dates is None else (0, 1)
        if axis.labels.dropna().has_duplicates and direction(axis.labels) in harmless_directions:
            continue
        try:
            rows, axes[name] = _by_labels(axis, sample)
        except ValueError as error:
            faults.append(f"In the column {name!r}: {error}")
            continue
        # Rows that are in order stay in place around one that has no date.
        if (
            rows is not None
            and len(rows)
            and (direction(pd.Index(rows)) != 1 or rows[-1] < len(rows))
        ):
            orders[name] = rows
    if faults and not orders:
        raise ValueError(faults[0])
    if not orders:
        return None
    best = max(orders, key=lambda name: (len(orders[name]), axes[name].dates is not None))
    places = pd.Series(np.arange(len(orders[best])), orders[best])
    for name, rows in orders.items():
        if not places.reindex(rows).dropna().is_monotonic_increasing:
            raise ValueError(
                f"The date columns {best!r} and {name!r} disagree on the order of the rows. Make "
                "the right one the index, with data.set_index(), or pass it as dates=."
            )
    return orders[best], axes[best]


@dataclass(frozen=True, eq=False)
class RowOrder:
    """A table's `rows`, oldest first, and their `axis`. Rows that are `unlabelled` come last."""

    rows: np.ndarray
    axis: TimeAxis
    unlabelled: np.ndarray

    @classmethod
    def of(
        cls,
        index: pd.Index,
        dates: TimeAxis | None = None,
        table: pd.DataFrame | None = None,
        sample: TimeAxis | None = None,
    ) -> "RowOrder":
        """Take time from `dates`, else from the `index`, else from the date columns of `table`.

        The labels of new data are read as those of their `sample` were.
        """
        axis = TimeAxis.of(index, sample, strict=dates is None)
        ordered = None
        if dates is not None:
            if axis.dates is not None and direction(axis.dates) * direction(dates.labels) < 0:
                raise ValueError(
                    "dates runs the opposite way to the dates in the index. Give it in the order "
                    "of the rows, or leave it out."
                )
            axis = dates
        elif table is not None and not _tells_time(axis):
            ordered = _by_columns(table, sample)
        rows, timed = ordered or _by_labels(axis, sample)
        axis = replace(timed, labels=axis.labels)
        everything = np.arange(len(index))
        if rows is None:
            is_flat = not isinstance(axis.labels, pd.MultiIndex)
            return cls(everything, axis, axis.labels.isna() if is_flat else everything < 0)
        order = np.r_[rows, np.setdiff1d(everything, rows)]
        return cls(order, axis[order], everything >= len(rows))

    @classmethod
    def already_sorted(cls, axis: TimeAxis) -> "RowOrder":
        return cls(np.arange(len(axis)), axis, np.zeros(len(axis), bool))

    def labelled(self) -> "RowOrder":
        """Return the order of the rows that have labels."""
        rows = np.flatnonzero(~self.unlabelled)
        return RowOrder(self.rows[rows], self.axis[rows], self.unlabelled[rows])

    def warn_if_sorted(self) -> None:
        steps = np.diff(self.rows[~self.unlabelled])
        labels = self.axis.labels
        if (steps < 0).any():
            how = "newest first" if (steps < 0).all() else "not in time order"
            remedy = (
                " If their labels are only row numbers, call data.reset_index(drop=True) first."
            )
            are_numbers = labels.name is None and labels.dtype.kind in "iu" and are_years(labels)
            warn(
                f"The rows were {how}; they have been sorted by date, oldest first."
                + (remedy if are_numbers else ""),
                DataWarning,
            )

    def applied(self) -> "RowOrder":
        """Return the order of rows that have already been sorted."""
        return replace(self, rows=np.arange(len(self.rows)))


def parse_dates(dates: Any, index: pd.Index) -> TimeAxis | None:
    """Read the argument `dates` for rows with this index; a Series with those labels, by label."""
    if dates is None:
        return None
    is_unique = isinstance(dates, pd.Series) and index.is_unique and dates.index.is_unique
    if is_unique and len(dates) == len(index) and index.isin(dates.index).all():
        dates = dates.loc[index]
    axis = TimeAxis.of(pd.Index(dates))
    numbers = numbered_dates(axis.labels)
    if len(axis) != len(index) or not (numbers is not None or _tells_time(axis)):
        raise ValueError(f"dates must hold {len(index)} dates, one for each row of endog.")
    if numbers is not None and not is_date_name(axis.labels.name):
        return TimeAxis(axis.labels.rename("date"))
    return axis
