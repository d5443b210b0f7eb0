"""The data that a forecast is given, joined by label to the sample."""

import itertools
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.inputs import columns, dates
from vecm_garch.inputs.data import Data, validate_rows
from vecm_garch.inputs.dates import RowOrder, TimeAxis
from vecm_garch.inputs.formula import Formula, History
from vecm_garch.inputs.outliers import OutlierRows


@dataclass(frozen=True, eq=False)
class NewTable:
    """An `argument` with new values for the columns of a `role`, in time order.

    An array has no `axis`, and its columns have no names.
    """

    role: str
    argument: str
    frame: pd.DataFrame
    axis: TimeAxis | None
    has_names: bool

    @property
    def has_labels(self) -> bool:
        """Whether the rows have labels other than pandas' default 0, 1, 2, …"""
        return self.axis is not None and not self.axis.is_numbered_afresh


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a forecast starts: the last `values`, their `axis` and their `row` in the sample.

    The row is None if it cannot be counted. Unlabelled values that are not the sample's have no
    axis, and are assumed to end with the sample.
    """

    values: Array
    axis: TimeAxis | None
    row: int | None


def no_such_regressor(role: str, value: Any) -> ValueError:
    """Return the error for regressors that the model lacks; they may be meant as an option."""
    option = (
        "refit" if isinstance(value, bool) else "volatility" if isinstance(value, str) else None
    )
    remedy = f"Write {option}={value!r}." if option else "Leave that argument out."
    return ValueError(f"The model has no {role}. {remedy}")


def _are_equal(first: Any, second: Any) -> bool:
    return bool(np.allclose(first, second, rtol=1e-9, atol=0, equal_nan=True))


@dataclass(frozen=True, eq=False)
class NewData:
    """Reads new values of a model's columns."""

    data: Data
    formula: Formula | None

    def table(self, role: str, argument: str, value: Any) -> NewTable:
        """Put new data in time order, reading their labels as the sample's were read."""
        names = self.data.blocks[role].names
        sample = self.data.axis
        frame = columns.as_frame(
            argument,
            value,
            lambda i: names[0] if isinstance(value, pd.Series) else f"column {i + 1}",
        )
        frame = columns.without_padding(frame)
        has_names = columns.is_labelled(value)
        may_hold_dates = has_names and sample.dates is not None
        others = frame.drop(columns=names, errors="ignore") if may_hold_dates else None
        order = RowOrder.of(frame.index, table=others, sample=sample)
        has_dates = order.axis.dates is not None
        if role == "endog" or not (has_dates and sample.dates is not None):
            order.warn_if_sorted()  # the order of rows that are joined by date does not matter
        order = order.labelled() if has_dates else order
        frame = frame.iloc[order.rows].set_axis(order.axis.labels)
        has_axis = len(frame) and (has_dates or columns.has_index(value))
        return NewTable(role, argument, frame, order.axis if has_axis else None, has_names)

    def is_raw(self, table: NewTable) -> bool:
        """Tell whether a table must go through the formula to become the model's columns."""
        names = set(self.data.blocks[table.role].names)
        return bool(self.formula) and table.has_names and not names <= set(table.frame.columns)

    def end(self) -> Origin:
        return Origin(self.data.endog.values, self.data.axis, len(self.data.index) - 1)

    def origin(self, y: Any, lags: int) -> Origin:
        """Read the rows that a forecast starts from; without labels, they end with the sample."""
        data = self.data
        table = self.table("endog", "y", y)
        frame = table.frame
        rows = slice(-max(lags, 1), None)
        if self.formula and self.is_raw(table):
            frame = self.formula.transform("endog", frame, self.history_before(table), rows)
        values = validate_rows("y", frame.iloc[rows], data.endog.names)
        if table.axis and data.labelled and dates.share_labels(data.axis, table.axis):
            row = dates.position(data.axis, table.axis, -1)
            is_inside = row is not None and 0 <= row < len(data.index)
            repeats_sample = is_inside and _are_equal(data.endog.values[row], values[-1])
            is_placed = row is not None or data.axis.calendar is not None
            is_whole = data.axis.is_numbered_afresh and len(frame) >= len(data.index)
            if (table.has_labels and is_placed) or repeats_sample or is_whole:
                return Origin(values, table.axis, row)
        is_sample_end = _are_equal(data.endog.values[-1], values[-1:])
        return Origin(values, data.axis if is_sample_end else None, len(data.index) - 1)

    def history_before(self, table: NewTable) -> History:
        """Place a table among the formula's rows. One without labels stands alone."""
        assert self.formula
        sample = self.formula.axis
        if not (table.axis and table.has_labels and dates.share_labels(sample, table.axis)):
            return History(0, True)
        row = dates.position(sample, table.axis, 0)
        if row is None or row > len(sample):
            return History(len(sample), False)
        return History(max(row, 0), True)

    def formula_rows_through(self, row: int) -> int:
        """Count the formula's rows up to one of the sample's, including those that were dropped."""
        assert self.formula
        return int(np.delete(np.arange(len(self.formula.index)), self.data.dropped)[row]) + 1

    def _repeats_sample(self, table: NewTable, by_label: bool) -> bool:
        """Tell whether a table has the sample's own regressors, at their row numbers or first."""
        frame = table.frame
        index = self.data.index
        block = self.data.blocks[table.role]
        if self.formula and self.is_raw(table):
            index = self.formula.index
            known = {name: np.asarray(values) for name, values in self.formula.variables.items()}
        else:
            has_own_names = set(block.names) <= set(frame.columns)
            names = block.names if has_own_names else frame.columns
            known = dict(zip(names, block.values.T, strict=False))
        rows = index.to_numpy() if by_label else np.arange(len(index))
        if not 0 <= rows.min() <= rows.max() < len(frame):
            return False
        pairs = [(frame[name].to_numpy()[rows], known[name]) for name in known if name in frame]
        return bool(pairs) and all(
            _are_equal(new, old)
            if {new.dtype.kind, old.dtype.kind} <= set("fiub")
            else pd.Index(new, dtype=object).equals(pd.Index(old, dtype=object))
            for new, old in pairs
        )

    def _is_joined_by_label(self, table: NewTable, count: int) -> bool:
        """Rows 0, 1, 2, … may be the sample's own row numbers, or merely count the new rows."""
        index = self.data.index
        if table.axis is None or table.has_labels:
            return table.has_labels
        if len(table.frame) == count or index.dtype.kind not in "iu":
            return False
        if self._repeats_sample(table, by_label=True):
            return True
        if not self.data.labelled or len(table.frame) <= index[-1] + count:
            return False
        warn(
            f"{table.argument} is joined to the sample by its row numbers, so its rows after "
            f"{index[-1]} are used. But its earlier rows differ from the sample's {table.role}. "
            "If it holds only new values, pass it as an array.",
            DataWarning,
        )
        return True

    def _rows_after(self, table: NewTable, steps: int, origin: Origin) -> np.ndarray | None:
        sample = self.data.axis
        axis = table.axis
        argument = table.argument
        assert axis
        if table.has_labels and not self.data.labelled:
            return None
        if origin.axis is not None:
            return dates.rows_after(sample, axis, argument, steps, origin.axis)
        shared = dates.find(sample, axis)
        if len(axis) > steps and shared is not None and shared.max() >= 0:
            raise ValueError(
                f"y has no dates, so it cannot be told which rows of {argument} follow it. "
                f"Pass y with its labels, or just those {steps} rows."
            )
        return None

    def rows_of(
        self,
        table: NewTable,
        count: int,
        origin: Origin,
        wanted: TimeAxis | None = None,
        needed: Any = slice(None),
    ) -> np.ndarray:
        """Return a regressor's rows for the `wanted` labels, or else the `count` after the origin.

        A wanted row that is not `needed` may be lacking, and is then −1.
        """
        rows = None
        if table.axis and count and self._is_joined_by_label(table, count):
            if wanted and (table.has_labels or not wanted.labels.equals(pd.RangeIndex(count))):
                rows = dates.join(wanted, table.axis, table.argument, needed)
            if rows is None:
                rows = self._rows_after(table, count, origin)
        if rows is not None:
            return rows
        if len(table.frame) > count > 0 and self._repeats_sample(table, by_label=False):
            warn(
                f"{table.argument} has no labels in common with the sample, so its first {count} "
                f"row(s) are used. But it begins with the sample's own {table.role}. Pass only "
                "the new rows, or give it the same kind of labels as the sample.",
                DataWarning,
            )
        return np.arange(min(count, len(table.frame)))

    def _through_formula(self, table: NewTable, rows: np.ndarray, origin: Origin) -> pd.DataFrame:
        """Transform the rows that follow the origin, so that lags go on from the rows before."""
        assert self.formula
        formula = self.formula
        role = table.role
        size = len(self.data.index)
        if origin.axis is None or origin.row is None or not 0 <= origin.row < size:
            history = self.history_before(table)
            if not table.has_labels:
                history = History(self.formula_rows_through(size - 1), False)
            return formula.transform(role, table.frame, history, rows).iloc[rows]
        count = self.formula_rows_through(origin.row)
        earlier = np.empty(0, int)  # the table's own version of the last rows up to the origin
        if table.axis and len(rows) and rows[0] > 0:
            matches = dates.find(formula.axis[:count], table.axis)
            if matches is not None:
                earlier = matches[np.flatnonzero(matches < 0).max(initial=-1) + 1 :]
        frame = table.frame.iloc[np.r_[earlier, rows]]
        later = slice(len(earlier), None)
        history = History(count - len(earlier), True)
        return formula.transform(role, frame, history, later).iloc[later]

    def future(self, role: str, argument: str, value: Any, steps: int, origin: Origin) -> Array:
        """Return a regressor's values for the `steps` dates after the origin."""
        wanted = f"{argument} must have at least steps elements: {role} for the next {steps} dates."
        if value is None:
            raise ValueError(wanted)
        table = self.table(role, argument, value)
        rows = self.rows_of(table, steps, origin)
        try:
            is_raw = self.is_raw(table)
            frame = self._through_formula(table, rows, origin) if is_raw else table.frame.iloc[rows]
            values = validate_rows(argument, frame, self.data.blocks[role].names)
        except ValueError as error:
            raise ValueError(f"{error} ({wanted})") from None
        if len(values) < steps:
            raise ValueError(f"{wanted} {argument} only has {len(values)}.")
        return values

    def check_same_dates(self, exog: Any, exog_coint: Any, steps: int) -> None:
        """Refuse two future tables if one skips a date, as if a holiday, that the other has."""
        calendar = self.data.axis.calendar
        if exog is None or exog_coint is None or steps < 2 or not calendar:
            return
        tables = (
            self.table("exog", "exog", exog),
            self.table("exog_coint", "exog_coint", exog_coint),
        )
        axes = [
            table.axis[self.rows_of(table, steps - 1, self.end())]
            for table in tables
            if table.axis and table.axis.dates is not None
        ]
        for first, second in itertools.permutations(axes, 2):
            matches = dates.find(first, second)
            if matches is not None and matches.min() < 0:
                raise ValueError(
                    "The future values of exog and exog_coint have different dates: only one has "
                    f"{dates.show(first.timeline[matches.argmin()])}. Give both the same dates."
                )

    def ahead(self, steps: int, exog: Any, exog_coint: Any) -> Data:
        """Return the data and `steps` more rows, which hold the regressors' future.

        A formula takes both kinds of regressor from one table.
        """
        data = self.data
        given = {"exog": exog, "exog_coint": exog_coint}
        if self.formula and data.exog_coint.names and exog_coint is None and hasattr(exog, "keys"):
            given = {"exog": exog if data.exog.names else None, "exog_coint": exog}
        longer = data.padded(len(data.index) + steps)
        for role, value in given.items():
            block = longer.blocks[role]
            needed = steps - (role == "exog_coint")  # it enters lagged
            if value is not None and not block.names:
                raise no_such_regressor(role, value)
            if block.names and needed:
                rows = self.future(role, role, value, needed, self.end())
                block.values[len(data.index) :][:needed] = rows
        self.check_same_dates(given["exog"], given["exog_coint"], steps)
        return longer


class HoldsData:
    """A mean model, as far as its data go."""

    _data: Data
    _formula: Formula | None = None
    _outliers: OutlierRows = MappingProxyType({})

    @property
    def _new(self) -> NewData:
        return NewData(self._data, self._formula)
