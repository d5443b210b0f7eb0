"""The one step that finds a table's time axis, and so the order of its rows.

Rows are reordered only when their labels say for certain how time runs.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.inputs.dates import (
    DIGITS,
    YEARS,
    check_not_misread,
    direction,
    is_date_name,
    is_dated,
    numbered_dates,
    read_index,
    show,
)

SERIAL = 5000  # 1913, in the days that spreadsheets count
_PARTS = "quarter", "qtr", "month", "week", "period", "day"  # of a year, as columns name them


def take(index: pd.Index, rows: np.ndarray) -> pd.Index:
    """Select rows, by a slice where one will do: it keeps the frequency."""
    return (
        index[rows[0] : rows[-1] + 1] if len(rows) and (np.diff(rows) == 1).all() else index[rows]
    )


def _are_years(values: Any) -> bool:
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values)]
    return bool(len(values)) and YEARS[0] <= values.min() <= values.max() < YEARS[1] + 1


def _numbered(index: pd.Index) -> pd.Index | None:
    """Return whole numbers such as 2008, 200801 or 20080131 as dates."""
    rows = isinstance(index, pd.RangeIndex) and not is_date_name(index.name)
    if rows or index.dtype.kind not in "iuf" or not numbered_dates(index):
        return None
    text = pd.Series(np.asarray(index, dtype=float)).map("{:.0f}".format)
    width = int(text.str.len().max())
    dates = pd.DatetimeIndex(pd.to_datetime(text, format=DIGITS[width], errors="coerce"))
    return dates if width == 8 else dates.to_period("Y" if width == 4 else "M")


def _year_keys(index: pd.Index) -> np.ndarray | None:
    """Return a year plus a fraction for labels such as 1995.1, 2010-W05, FY2001 or (1995, 2)."""
    if isinstance(index, pd.MultiIndex):
        levels = [index.get_level_values(i) for i in range(index.nlevels)]
        if not all(level.dtype.kind in "iuf" for level in levels) or not _are_years(levels[0]):
            return None
        return sum(np.asarray(level, float) / 1000.0**i for i, level in enumerate(levels))  # type: ignore[return-value]
    if index.dtype.kind == "f":
        return index.to_numpy(float, na_value=np.nan) if _are_years(index.dropna()) else None
    if index.dtype.kind in "iub":
        return None
    text = pd.Series([str(label) for label in index], dtype=object)
    parts = text.str.extract(r"^\D*(\d{4})(?:\D+(\d{1,3})(?!\d))?(?:\D+\d{4})?\D*$").astype(float)
    if (parts[0].isna() & index.notna()).any() or not _are_years(parts[0]):
        return None
    return (parts[0] + parts[1].fillna(0) / 1000).to_numpy()


def _by_keys(keys: np.ndarray, whole: bool) -> np.ndarray:
    """Order rows by their years. Unless the keys are `whole`, 1995.1 may mean 1995.10 too."""
    rows = np.flatnonzero(np.isfinite(keys))
    steps, years = np.diff(keys[rows]), np.diff(np.floor(keys[rows]))
    if whole and len(np.unique(keys[rows])) == len(rows):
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


def _by_dates(dates: pd.Index, coarse: bool) -> np.ndarray:
    """Order rows by their dates; `coarse` ones, years or months, may label finer data."""
    check_not_misread(dates)
    rows = np.flatnonzero(dates.notna())
    known = dates[rows]
    if known.has_duplicates and not (coarse and known.is_monotonic_increasing):
        raise ValueError(
            f"The date {show(known[known.duplicated()][0])} is repeated. Keep one row per date, "
            "such as with data[~data.index.duplicated()]."
        )
    return rows if known.is_monotonic_increasing else rows[known.argsort()]


def _by_numbers(index: pd.Index) -> np.ndarray | None:
    """Order numbers that count time. Others that fall are row numbers, which the user reversed."""
    if len(index) < 2 or direction(index) != -1:
        return None
    if index.is_unique and (index.dtype.kind == "m" or is_date_name(index.name)):
        return np.flatnonzero(index.notna())[::-1]
    if index[-1] > SERIAL or _are_years(index):
        warn(
            f"The row labels fall from {index[0]} to {index[-1]}. If they are years, spreadsheet "
            "dates or timestamps, the rows run backward in time: call data.sort_index() first. If "
            "they are not, call data.reset_index(drop=True).",
            DataWarning,
        )
    return None


def _read(labels: pd.Index, strict: bool = True) -> tuple[np.ndarray | None, pd.Index | None]:
    """Return the labelled rows, oldest first, and their dates; None for what is not known."""
    if isinstance(labels, pd.MultiIndex):
        varying = [i for i in range(labels.nlevels) if labels.get_level_values(i).nunique() > 1]
        if len(varying) == 1:  # beside a ticker or a country
            return _read(labels.get_level_values(varying[0]), strict=False)
    labels = read_index(labels, strict)
    if is_dated(labels):
        return _by_dates(labels, False), labels
    if (dates := _numbered(labels)) is not None:
        rows = _by_dates(dates, isinstance(dates, pd.PeriodIndex))
        return rows, dates if dates.dropna().is_unique else None
    if (keys := _year_keys(labels)) is not None:
        return _by_keys(keys, labels.dtype.kind != "f"), None
    return _by_numbers(labels) if labels.dtype.kind in "iufm" else None, None


@dataclass(frozen=True, eq=False)
class Axis:
    """The rows' `order`, oldest first with those that have no label last, and what follows it.

    `index` labels the results. `time` holds the dates, if they are known.
    """

    order: np.ndarray
    index: pd.Index
    time: pd.Index | None
    unlabelled: np.ndarray

    @classmethod
    def of(cls, index: pd.Index, dates: pd.Index | None = None, table: Any = None) -> "Axis":
        """Take time from `dates`, else from the `index`, else from the date columns of `table`."""
        index = read_index(index, strict=dates is None)
        rows = None
        if dates is not None:
            if is_dated(index) and direction(index) * direction(dates) < 0:
                raise ValueError(
                    "dates runs the opposite way to the dates in the index. Give it in the order "
                    "of the rows, or leave it out."
                )
            index = dates
        elif table is not None and not _tells_time(index):
            rows, time = _from_columns(table)
        if rows is None:
            rows, time = _read(index)
        if rows is None:
            return cls(np.arange(len(index)), index, None, _missing(index))
        if (np.diff(rows) < 0).any():
            how = "newest first" if (np.diff(rows) < 0).all() else "not in time order"
            warn(f"The rows were {how}; they have been sorted by date, oldest first.", DataWarning)
        order = np.r_[rows, np.setdiff1d(np.arange(len(index)), rows)]
        time = None if time is None else take(time, order)
        return cls(order, take(index, order), time, np.arange(len(index)) >= len(rows))

    def applied(self) -> "Axis":
        """Return the axis of rows that have been put in this order."""
        return Axis(np.arange(len(self.order)), self.index, self.time, self.unlabelled)


def _missing(index: pd.Index) -> np.ndarray:
    return np.zeros(len(index), bool) if isinstance(index, pd.MultiIndex) else index.isna()


def _tells_time(index: pd.Index) -> bool:
    if isinstance(index, pd.MultiIndex):
        return _read(index)[0] is not None
    numbered = index.name is not None and _numbered(index) is not None  # else, maybe row numbers
    return is_dated(index) or numbered or _year_keys(index) is not None


def _date_columns(table: pd.DataFrame) -> dict[Any, pd.Index]:
    """Return as labels the columns that may hold a date for each row."""
    found, parts = {}, {str(name).strip().lower(): name for name in table.columns}
    for name, column in table.items():
        labels, named = pd.Index(column), is_date_name(name) or name == "Unnamed: 0"
        if labels.dtype.kind in "iuf":
            if named and _are_years(labels) and labels.dropna().has_duplicates:
                within = [
                    table[parts[part]] for part in _PARTS if part in parts and parts[part] != name
                ]
                within = [part for part in within if part.dtype.kind in "iuf"]
                labels = pd.MultiIndex.from_arrays([column, *within]) if within else labels
            if named and (is_date_name(name) or _are_years(labels)):
                found[name] = labels
        elif labels.dtype.kind != "b" and (named or _may_be_dates(column)):
            labels = read_index(labels, strict=False)
            if named or is_dated(labels):
                found[name] = labels
    return found


def _may_be_dates(column: pd.Series) -> bool:
    """Tell dates, or text that could be, from categories and from numbers held as text."""
    if is_dated(pd.Index(column)):
        return True
    numbers = pd.to_numeric(column.astype(object), errors="coerce")
    return bool(column.nunique() > 0.9 * column.notna().sum() > 2 * numbers.notna().sum())


def _from_columns(table: pd.DataFrame) -> tuple[np.ndarray | None, pd.Index | None]:
    """Read time from the columns, which must agree. One whose dates repeat gives no order."""
    read, faults = {}, []
    for name, labels in _date_columns(table).items():
        repeats = labels.dropna().has_duplicates
        if repeats and direction(labels) in ((0, 1) if is_dated(labels) else (1,)):
            continue
        try:
            rows, time = _read(labels, strict=False)
        except ValueError as error:
            faults.append(f"In the column {name!r}: {error}")
            continue
        # Rows in order stay in place around one that has no date.
        if (
            rows is not None
            and len(rows)
            and not (direction(pd.Index(rows)) == 1 and rows[-1] >= len(rows))
        ):
            read[name] = rows, time
    if faults and not read:
        raise ValueError(faults[0])
    if not read:
        return None, None
    best = max(read, key=lambda name: (len(read[name][0]), read[name][1] is not None))
    place = pd.Series(np.arange(len(read[best][0])), read[best][0])
    for name, (rows, _) in read.items():
        if not place.reindex(rows).dropna().is_monotonic_increasing:
            raise ValueError(
                f"The date columns {best!r} and {name!r} disagree on the order of the rows. Make "
                "the right one the index, with data.set_index(), or pass it as dates=."
            )
    return read[best]


def read_dates(dates: Any, index: pd.Index) -> pd.Index | None:
    """Read the argument `dates` for rows with this index; a Series with those labels, by label."""
    if dates is None:
        return None
    unique = isinstance(dates, pd.Series) and index.is_unique and dates.index.is_unique
    if unique and len(dates) == len(index) and index.isin(dates.index).all():
        dates = dates.loc[index]
    labels = read_index(pd.Index(dates))
    if len(labels) != len(index) or not (_tells_time(labels) or _numbered(labels) is not None):
        raise ValueError(f"dates must hold {len(index)} dates, one for each row of endog.")
    return labels
