"""The data that a fit is carried to: its own and later rows, or another stretch."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.core import validation
from vecm_garch.core.linalg import Array
from vecm_garch.inputs import columns
from vecm_garch.inputs.calendar import following
from vecm_garch.inputs.data import Data, check_magnitudes, in_order, read_data
from vecm_garch.inputs.dates import is_dated, show, span
from vecm_garch.inputs.new_data import NewData

NOT_ESTIMATED_HERE = (
    "These parameters were estimated on other data, and a test needs a fit of its own. Run it on "
    "the original results, or pass refit=True to append() or apply()."
)
_OR_APPLY = "Pass only the rows after it, or use apply() for another stretch of data."


def _as_rows(value: Any, names: Sequence[Any], known: set[Any]) -> Any:
    """Turn one row, as ``data.iloc[-1]`` gives it, into a table."""
    if isinstance(value, pd.Series) and known & set(value.index):
        return value.to_frame().T.infer_objects()
    flat = isinstance(value, np.ndarray | list | tuple) and all(map(np.isscalar, value))
    return np.asarray(value)[None] if flat and len(value) == len(names) > 1 else value


def _given(new: NewData, *values: Any) -> dict[str, Any]:
    """Return a table for each role that the model has. A formula finds them all in the first."""
    given: dict[str, Any] = {}
    raw = set(new.formula.variables if new.formula else ())
    for (role, block), value in zip(new.data.blocks.items(), values, strict=True):
        if value is None and block.names and new.formula and columns.is_labelled(values[0]):
            value = given.get("endog")
        if (value is None) == bool(block.names):
            raise ValueError(
                f"The model has {role} ({', '.join(block.labels)}): pass its values for the new "
                f"rows as {role}=."
                if block.names
                else f"The model has no {role}. Leave that argument out."
            )
        if block.names:
            given[role] = _as_rows(value, block.names, raw | set(block.names))
    return given


def _one_table(new: NewData, given: dict[str, Any], frame: pd.DataFrame) -> pd.DataFrame:
    """Add to the series' table the columns of the other arguments that have its rows."""
    for role, value in given.items():
        if role != "endog" and value is not given["endog"] and columns.is_labelled(value):
            other = new.table(role, role, value)[0]
            if other.index.is_unique and frame.index.isin(other.index).all():
                frame = frame.assign(**other.loc[frame.index].rename(columns=str))
    return frame


def _later_dates(old: pd.Index, dates: pd.Index | None, count: int) -> pd.Index | None:
    """Return the new rows' dates in the type of the `old` ones."""
    if dates is None or dates.dtype == old.dtype:
        return following(old, count) if dates is None else dates
    if isinstance(old, pd.PeriodIndex):
        return dates.asfreq(old.freq) if hasattr(dates, "asfreq") else dates.to_period(old.freq)
    if isinstance(dates, pd.PeriodIndex):
        regular = following(old, count)
        return _later_dates(old, dates.to_timestamp(), count) if regular is None else regular
    zoned = dates.tz is not None and old.tz is not None
    return (dates.tz_convert(old.tz) if zoned else dates.tz_localize(old.tz)).as_unit(old.unit)


def _later_labels(new: NewData, own: pd.Index | None, values: Array) -> pd.Index:
    """Label undated rows. Those that are numbered afresh from zero are numbered on."""
    old, count = new.data.index, len(values)
    regular = following(old, count)
    if own is not None and old.is_unique and own.nlevels == old.nlevels:
        places = old.get_indexer(own)
        repeated = new.data.endog.values[places[places >= 0]], values[places >= 0]
        if len(repeated[0]) and np.allclose(*repeated, rtol=1e-12, atol=0):
            raise ValueError(
                f"endog repeats rows of the sample, which ends at {old[-1]}. {_OR_APPLY}"
            )
    if own is None or (own.equals(pd.RangeIndex(count)) and regular is not None):
        return pd.RangeIndex(len(old), len(old) + count) if regular is None else regular
    if regular is not None and own.dtype.kind in "iu" and own[0] != regular[0]:
        raise ValueError(f"endog starts at {own[0]}, but the sample ends at {old[-1]}. {_OR_APPLY}")
    return own


def appended(new: NewData, endog: Any, exog: Any = None, exog_coint: Any = None) -> NewData:
    """Return the sample and the rows that follow it."""
    data, given, end = new.data, _given(new, endog, exog, exog_coint), new.end()
    frame, dates = new.table("endog", "endog", given["endog"])
    count, calendar = len(frame), data.calendar
    if not count:
        raise ValueError("endog has no rows. Check the selection that made it.")
    if calendar and dates is not None and not calendar.follows(dates, calendar.dates):
        raise ValueError(
            f"endog starts at {show(dates[0])}, but the sample ends at {show(calendar.dates[-1])}. "
            + _OR_APPLY
        )
    rows = {role: np.empty((count, 0)) for role in data.blocks}
    for role, value in given.items():
        rows[role] = new.future(role, role, value, count, end, "every new row")
    dates = calendar and _later_dates(calendar.dates, dates, count)
    if calendar and dates is None:
        raise ValueError("The sample's dates have no frequency, so endog needs dates of its own.")
    own = frame.index if columns.has_index(given["endog"]) else None
    labels = dates if is_dated(data.index) else _later_labels(new, own, rows["endog"])
    formula, dropped = None, data.dropped
    if new.formula and new.formula.covers(table := _one_table(new, given, frame)):
        before = new.history(None, end)[0]
        formula = new.formula.moved(table.set_axis(labels), dates, before)
        dropped = tuple(row for row in dropped if row < before)
    longer = data.with_values(
        {role: np.vstack([block.values, rows[role]]) for role, block in data.blocks.items()},
        index=data.index.append(labels),
        time=None if data.time is None else data.time.append(dates),
        dropped=dropped,
    )
    for block in longer.blocks.values():
        check_magnitudes(block)
    return NewData(longer, formula)


def replaced(new: NewData, timed: bool, endog: Any, exog: Any, exog_coint: Any) -> NewData:
    """Return another stretch of the same columns; a `timed` model needs to know where it lies."""
    data, given = new.data, _given(new, endog, exog, exog_coint)
    frame, dates = new.table("endog", "endog", given["endog"])
    formula, tables = None, {}
    if new.formula and new.formula.covers(table := _one_table(new, given, frame)):
        formula = new.formula.moved(table, dates, 0)
    for role, value in given.items():
        own, names = frame, data.blocks[role].names
        if value is not given["endog"]:
            own = new.table(role, role, value)[0]
        own = new.values(role, value, own, lambda: (0, True), slice(None))
        own = in_order(role, own, names).set_axis(names, axis=1)
        if not columns.has_index(value):
            own = own.set_axis(frame.index) if len(own) == len(frame) else own
        elif own.index.is_unique and frame.index.isin(own.index).all():
            own = own.loc[frame.index]
        tables[role] = own
    found = read_data(**tables, missing="drop" if formula else "none")
    if dates is not None and not is_dated(found.index):
        found = replace(found, time=dates.delete(list(found.dropped)))
    start: int | None = 0
    if timed and data.calendar and found.calendar:
        start = data.calendar.first_row_of(found.calendar.dates)
    elif timed and columns.has_index(endog) and data.index.dtype.kind == found.index.dtype.kind:
        numbered = isinstance(following(data.index, 1), pd.RangeIndex) and len(data.index) > 1
        start = (
            (found.index[0] - data.index[0]) // (data.index[1] - data.index[0]) if numbered else 0
        )
    if start is None:
        raise ValueError(
            "The dates have no frequency, so the rows between the sample and endog cannot be "
            "counted for the trend or the seasons. Pass rows that overlap the sample or adjoin it."
        )
    values = {role: block.values for role, block in found.blocks.items()}
    state = {name: getattr(found, name) for name in ("index", "time", "dropped", "gaps")}
    labelled = data.labelled or columns.is_labelled(endog)
    other = data.with_values(values, **state, labelled=labelled, start=data.start + int(start))
    return NewData(other, formula)


def check_initial_values(data: Data, lags: int) -> None:
    """Refuse data that leave no row after the initial values."""
    remedy = "Pass the rows before them too, or use append()."
    validation.check_rows(f"a model with {lags} lag(s)", len(data.index), lags + 1, remedy)


def carried_note(index: pd.Index) -> str:
    """Return what the summary of a fit says after ``append`` or ``apply``."""
    return f"These estimates are carried, unchanged, to the rows from {span(index)}."
