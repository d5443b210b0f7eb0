"""The data that a forecast is given, lined up by date with the sample."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from vecm_garch.core.linalg import Array
from vecm_garch.inputs import columns
from vecm_garch.inputs.axis import Axis
from vecm_garch.inputs.data import Data, read_rows
from vecm_garch.inputs.dates import is_dated
from vecm_garch.inputs.formula import Formula

History = tuple[int, bool]  # how many of a formula's rows precede new ones, and if without a gap


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a forecast starts: the last values and, if they are known, their date and row.

    `row` counts from the sample's first, and is None for a date that cannot be counted. Undated
    values that are not the sample's are `assumed` to end with it.
    """

    values: Array
    time: pd.Index | None
    row: int | None
    assumed: bool = False


@dataclass(frozen=True, eq=False)
class NewData:
    """Reads new values of a model's columns."""

    data: Data
    formula: Formula | None

    def table(self, role: str, argument: str, value: Any) -> tuple[pd.DataFrame, pd.Index | None]:
        """Return new data in time order, with their dates if both they and the sample have some."""
        names = getattr(self.data, role).names
        frame = columns.as_frame(
            argument,
            value,
            lambda i: names[0] if isinstance(value, pd.Series) else f"column {i + 1}",
        )
        frame = columns.without_padding(frame)
        searched = self.data.calendar is not None and columns.is_labelled(value)
        axis = Axis.of(
            frame.index, table=frame.drop(columns=names, errors="ignore") if searched else None
        )
        known = len(frame) if axis.time is None else int(np.sum(~axis.unlabelled))
        frame = frame.iloc[axis.order[:known]].set_axis(axis.index[:known])
        return frame, axis.time[:known] if searched and axis.time is not None and known else None

    def values(
        self,
        role: str,
        value: Any,
        frame: pd.DataFrame,
        history: Callable[[], History],
        rows: slice,
    ) -> pd.DataFrame:
        """Return some rows, through the formula unless they are an array or its own columns."""
        names = getattr(self.data, role).names
        if self.formula and columns.is_labelled(value) and not set(names) <= set(frame.columns):
            frame = self.formula.transform(role, frame, history(), rows)
        return frame.iloc[rows]

    def history(self, time: pd.Index | None, origin: Origin | None) -> History:
        """Place new rows by their dates, or else as following the `origin`, if there is one."""
        assert self.formula
        calendar, own = self.data.calendar, self.formula.index
        own = own if is_dated(own) else self.formula.time
        if time is not None and calendar is not None and own is not None:
            count = int(calendar.before(own.dropna(), time).sum())
            return count, not count or calendar.follows(time, own[:count])
        if origin is None:
            return 0, True
        kept = np.delete(np.arange(len(self.formula.index)), self.data.dropped)
        if origin.assumed or origin.row is None or not 0 <= origin.row < len(kept):
            return int(kept[-1]) + 1, False
        return int(kept[origin.row]) + 1, True

    def end(self) -> Origin:
        calendar = self.data.calendar
        return Origin(self.data.endog.values, calendar and calendar.dates, len(self.data.index) - 1)

    def origin(self, y: Any, lags: int) -> Origin:
        """Read the rows that a forecast starts from; without dates, they end with the sample."""
        (frame, time), end, calendar = self.table("endog", "y", y), self.end(), self.data.calendar
        history, rows = partial(self.history, time, None), slice(-max(lags, 1), None)
        values = read_rows(
            "y", self.values("endog", y, frame, history, rows), self.data.endog.names
        )
        if time is not None and calendar:
            return Origin(values, time, calendar.row_of(time))
        row, index = end.row, self.data.index
        if columns.has_index(y) and index.is_unique and len(frame) and frame.index[-1] in index:
            own = index.get_loc(frame.index[-1])
            row = own if np.allclose(end.values[own], values[-1], rtol=1e-12, atol=0) else row
        if row is not None and np.allclose(end.values[row], values[-1:], rtol=1e-12, atol=0):
            return Origin(values, calendar and calendar.dates[: row + 1], row)
        return Origin(values, None, row, assumed=True)

    def future(
        self,
        role: str,
        argument: str,
        value: Any,
        steps: int,
        origin: Origin,
        need: str = "at least steps elements",
    ) -> Array:
        """Return a regressor's values for the `steps` dates after the origin."""
        demand = f"{argument} must have {need}"
        wanted = f"{demand}: {role} for the next {steps} dates."
        if value is None:
            raise ValueError(wanted)
        (frame, time), rows, calendar = (
            self.table(role, argument, value),
            slice(steps),
            self.data.calendar,
        )
        if time is not None and calendar and steps:
            if origin.time is not None:
                rows = calendar.rows_after(demand, time, origin.time, steps)
            elif len(time) > steps and not calendar.before(calendar.dates[-1:], time)[0]:
                raise ValueError(
                    f"y has no dates, so it cannot be told which rows of {argument} follow it. "
                    f"Pass y with its dates, or just those {steps} rows."
                )
        try:
            frame = self.values(role, value, frame, partial(self.history, time, origin), rows)
            values = read_rows(argument, frame, getattr(self.data, role).names)
        except ValueError as error:
            raise ValueError(f"{error} ({wanted})") from None
        if len(values) < steps:
            raise ValueError(f"{wanted} {argument} only has {len(values)}.")
        return values

    def ahead(self, steps: int, exog: Any, exog_coint: Any) -> Data:
        """Return the data and `steps` more rows, which hold the regressors' future.

        A formula takes both kinds of regressor from one table.
        """
        data, given = self.data, {"exog": exog, "exog_coint": exog_coint}
        if self.formula and data.exog_coint.names and exog_coint is None and hasattr(exog, "keys"):
            given = {"exog": exog if data.exog.names else None, "exog_coint": exog}
        longer = data.padded(len(data.index) + steps)
        for role, value in given.items():
            block, needed = longer.blocks[role], steps - (role == "exog_coint")  # it enters lagged
            if value is not None and not block.names:
                raise ValueError(f"The model has no {role}. Leave that argument out.")
            if block.names and needed:
                rows = self.future(role, role, value, needed, self.end())
                block.values[len(data.index) :][:needed] = rows
        return longer


class HoldsData:
    """A mean model, as far as its data go."""

    _data: Data
    _formula: Formula | None = None

    @property
    def _new(self) -> NewData:
        return NewData(self._data, self._formula)
