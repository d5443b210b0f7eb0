"""Columns as people bring them, turned into float64 or refused with the cause and the remedy."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.core.linalg import Array
from vecm_garch.inputs import dates

MISSING = {
    "",
    ".",
    "..",
    "...",
    "-",
    "--",
    "na",
    "n/a",
    "#n/a",
    "#na",
    "n.a.",
    "nd",
    "null",
    "none",
}
_THOUSANDS = r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"
_DECIMAL_COMMA = r"[-+]?[\d. ]*,\d+([eE][-+]?\d+)?"
_BOTH_MARKS = r"[-+]?[1-9]\d{0,2}(\.\d{3})+,\d+"
_ACCOUNTING_NEGATIVE = r"[$€£]?[\d.,]+%? ?-|[$€£]?\( ?[$€£]?[\d.,]+%? ?\)"
_PLAIN_SIGNS = str.maketrans("−－．", "--.")
_AS_INDEX = "Make it the index, with index_col= in pd.read_csv or data.set_index(), or drop it."


def is_labelled(value: Any) -> bool:
    """Tell whether the input is a table with names, so that the output should have them."""
    return isinstance(value, pd.DataFrame | pd.Series | Mapping) or hasattr(value, "to_pandas")


def flat_names(names: pd.Index) -> list[Any]:
    """Return column names, with those of several levels joined by underscores."""
    if not isinstance(names, pd.MultiIndex):
        return list(names)
    return ["_".join(str(level) for level in name if level != "") for name in names]


def as_frame(role: str, value: Any, default_name: Callable[[int], str]) -> pd.DataFrame:
    """Return any table as a DataFrame with flat column names, its values not yet converted."""
    if hasattr(value, "to_pandas"):
        value = value.to_pandas()
    if isinstance(value, pd.Series):
        return value.to_frame(default_name(0) if value.name is None else value.name)
    if isinstance(value, Mapping) or getattr(getattr(value, "dtype", None), "names", None):
        try:
            value = pd.DataFrame(value)
        except ValueError as error:
            raise ValueError(
                f"{role} must hold a column of values under each name: {error}."
            ) from None
    if isinstance(value, pd.DataFrame):
        if isinstance(value.columns, pd.MultiIndex):
            return value.set_axis(flat_names(value.columns), axis=1)
        return value
    try:
        masked = isinstance(value, np.ma.MaskedArray)
        array = value.astype(float).filled(np.nan) if masked else np.asarray(value)
    except ValueError:
        raise ValueError(f"The rows of {role} must all have the same length.") from None
    if array.ndim not in (1, 2):
        description = f"shape {array.shape}" if array.ndim else f"a {type(value).__name__}"
        raise ValueError(
            f"{role} must be a DataFrame or array with a row per date and a column per series; "
            f"got {description}."
        )
    array = array[:, None] if array.ndim == 1 else array
    names = pd.Index([default_name(i) for i in range(array.shape[1])], dtype=object)
    return pd.DataFrame(array, columns=names)


def has_index(value: Any) -> bool:
    """Tell whether the input brings row labels of its own."""
    parts = value.values() if isinstance(value, Mapping) else [value]
    return any(isinstance(part, pd.DataFrame | pd.Series) for part in parts)


def without_padding(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the empty, nameless columns that a separator at the end of each line leaves."""
    nameless = [
        i for i, name in enumerate(frame.columns) if re.fullmatch(r"Unnamed: \d+", str(name))
    ]
    padding = [i for i in nameless if frame.iloc[:, i].isna().all()]
    return frame.iloc[:, np.delete(np.arange(frame.shape[1]), padding)] if padding else frame


def check_layout(role: str, frame: pd.DataFrame, wide_ok: bool = False) -> None:
    """Refuse a table that was read with the wrong separator, or that lies on its side."""
    headers = [str(name) for name in (*frame.index.names, *frame.columns)]
    for mark in (";", "\t") if frame.shape[1] < 2 or isinstance(frame.index, pd.MultiIndex) else ():
        if any(mark in header for header in headers):
            raise ValueError(
                f"The column names of {role} hold {mark!r}, so the file was split at the wrong "
                f"separator. Read it with sep={mark!r} in pd.read_csv, and with decimal=',' if its "
                "numbers have decimal commas."
            )
    if 12 < frame.shape[1] > len(frame) and not wide_ok:
        raise ValueError(
            f"{role} has {len(frame)} rows and {frame.shape[1]} columns ({headers[-1]!r} is one), "
            "so its dates seem to run across. It needs a row per date: transpose it with .T."
        )
    if not frame.size:
        raise ValueError(
            f"{role} is empty, with shape {frame.shape}. Check the selection that made it, and "
            "sep= and skiprows= in pd.read_csv."
        )
    counts = Counter(headers[frame.index.nlevels :])
    if repeated := [name for name, count in counts.items() if count > 1]:
        raise ValueError(
            f"The name {repeated[0]!r} is repeated among the columns of {role}. Drop or rename one."
        )


def parse_cells(column: pd.Series) -> tuple[Array, list[tuple[Any, str]]]:
    """Return a column of objects as numbers, and the label and text of each cell that is not."""
    values = np.full(len(column), np.nan)
    unread = []
    for row, (label, cell, blank) in enumerate(
        zip(column.index, column, column.isna(), strict=True)
    ):
        if isinstance(cell, str):
            cell = cell.strip().translate(_PLAIN_SIGNS)
            blank = cell.lower() in MISSING
        try:
            values[row] = np.nan if blank else float(cell)
        except (TypeError, ValueError):
            unread.append((label, str(cell)))
    return values, unread


def looks_numeric(text: str) -> bool:
    """Tell whether text is a number with separators or a unit."""
    return bool(re.fullmatch(r"[-+(]?[$€£]?[\d,.'\s]+[-%$€£)]?", text)) and text.count(".") < 2


def _remedy(cells: list[str], share: float) -> str:
    if all(re.fullmatch(_THOUSANDS, cell) for cell in cells):
        return (
            "Read the file with decimal=',' in pd.read_csv if the commas are decimal commas, or "
            "with thousands=',' if they separate thousands."
        )
    if any(re.fullmatch(_BOTH_MARKS, cell) for cell in cells):
        return "Read the file with decimal=',' and thousands='.' in pd.read_csv."
    if suffix := re.fullmatch(r"[-+]?[\d.,]+ ?([KMB]|bn|mn)", cells[0], re.IGNORECASE):
        return (
            f"The suffix {suffix[1]!r} stands for a multiple: turn such cells into numbers, with "
            "converters= in pd.read_csv, or drop the column."
        )
    if re.fullmatch(_ACCOUNTING_NEGATIVE, cells[0]):
        return (
            "That is a negative number as accountants write it. Move the sign to the front, with "
            "converters= in pd.read_csv, or save the file with plain numbers."
        )
    if re.fullmatch(_DECIMAL_COMMA, cells[0]):
        return "It has decimal commas: read the file with decimal=',' in pd.read_csv."
    if looks_numeric(cells[0]):
        return "Remove the units and separators, with thousands= or converters= in pd.read_csv."
    if share > 0.5:
        return f"It seems to hold dates or labels. {_AS_INDEX}"
    if re.search(r"\d[.,]\d|^\W?\d+\W?$", cells[0]):
        return (
            "Remove the text around the number, with converters= in pd.read_csv. If the line is a "
            "heading or a note, leave it out with skiprows= or skipfooter=."
        )
    return (
        f"If it marks a missing value, read the file with na_values=[{cells[0]!r}] in pd.read_csv; "
        "if it is a heading or a note, with skiprows= or skipfooter=."
    )


def as_numbers(name: Any, column: pd.Series) -> Array:
    """Return one column as float64, with NaN for its missing values."""
    kind = column.dtype.kind
    if kind in "fiub":
        return column.to_numpy(dtype=float, na_value=np.nan)
    if kind == "c":
        raise ValueError(f"Column {name!r} is complex. Use real numbers.")
    if kind in "Mm" or isinstance(column.dtype, pd.PeriodDtype):
        raise ValueError(f"Column {name!r} holds dates, not a series. {_AS_INDEX}")
    values, unread = parse_cells(column)
    if unread:
        if str(unread[0][0]) == "Ticker":
            raise ValueError(
                "The file has two header rows: read it with header=[0, 1], index_col=0."
            )
        remedy = _remedy([text for _, text in unread], len(unread) / len(column))
        raise ValueError(
            f"Column {name!r} is not numeric: it holds {unread[0][1]!r} at row "
            f"{dates.show(unread[0][0])}. {remedy}"
        )
    return values


def as_floats(frame: pd.DataFrame) -> Array:
    """Return a float64 copy of a table."""
    if all(isinstance(dtype, np.dtype) and dtype.kind in "fiub" for dtype in frame.dtypes):
        return np.array(frame.to_numpy(dtype=float), order="C")
    return np.column_stack([as_numbers(name, column) for name, column in frame.items()])


def check_not_a_date(name: Any, values: Array) -> None:
    """Refuse a series that is really a row counter or a date written as a number."""
    named = bool(
        dates.is_date_name(name) or re.fullmatch(r"(?i)unnamed: 0|index", str(name).strip())
    )
    if not named and not 1.7e7 < values[0] < 2.3e7:
        return
    known = values[np.isfinite(values)]
    years = named and dates.are_years(known)
    steps = np.diff(np.floor(known) if years else known)  # 1995.10 follows 1995.9
    is_monotonic = (steps >= 0).all() or (steps <= 0).all()
    if is_monotonic and (named or dates.numbered_dates(values) is not None):
        raise ValueError(f"Column {name!r} holds dates or row numbers, not a series. {_AS_INDEX}")
