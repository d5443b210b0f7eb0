"""Validation of all user data. The result is a finite float64 copy, in time order."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import MissingDataError

from vecm_garch.core import validation
from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.core.storage import Stored
from vecm_garch.inputs import alignment, columns
from vecm_garch.inputs.dates import DateFormat, RowOrder, TimeAxis, is_dated, parse_dates, show

LARGEST = 1e60
SMALLEST = 1e-60  # fourth powers must stay finite and non-zero


class MissingValuesError(MissingDataError, ValueError):
    """The data hold NaN or inf."""


@dataclass(frozen=True, eq=False)
class Block(Stored, tag="columns"):
    """Columns and their names."""

    values: Array
    names: list[Any]

    @property
    def labels(self) -> list[str]:
        return [str(name) for name in self.names]

    def items(self) -> list[tuple[str, Array]]:
        return list(zip(self.labels, self.values.T, strict=True))


def _axis_fields(axis: TimeAxis) -> dict[str, Any]:
    """Return the fields in which `Data` stores a time axis."""
    time = None if is_dated(axis.labels) else axis.dates
    return {"index": axis.labels, "time": time, "date_format": axis.date_format}


@dataclass(frozen=True, eq=False)
class Data(Stored, tag="data"):
    """Clean input. An absent `exog` has no columns. `labelled` asks for pandas output.

    Of the `dropped` rows, `gaps` were inside the sample. `time` holds the rows' dates where
    the `index` does not, as when they are years or come from a column. Trends and seasons count
    the first row as number `start`, so that they can go on from another sample's. Later labels
    are read in the `date_format`, and later rows with missing values dropped if `drops_missing`.
    If the series are a mean model's residuals, `last_observed` is the last row of its own data.
    """

    endog: Block
    exog: Block
    exog_coint: Block
    index: pd.Index
    labelled: bool
    dropped: tuple[int, ...] = ()
    gaps: int = 0
    time: pd.Index | None = None
    start: int = 0
    date_format: DateFormat | None = None
    drops_missing: bool = False
    last_observed: Array | None = None
    was_sorted: bool = False  # whether the user gave the rows in another order

    @cached_property
    def axis(self) -> TimeAxis:
        dates = self.index if is_dated(self.index) else self.time
        return TimeAxis(self.index, dates, self.date_format)

    @property
    def timeline(self) -> pd.Index:
        """The rows' dates, or their labels if they have none."""
        return self.index if self.time is None else self.time

    def given(self, block: Block) -> Any:
        """Return a block in the form that the user's data had."""
        if not block.names:
            return None
        return (
            pd.DataFrame(block.values, self.index, block.names) if self.labelled else block.values
        )

    @property
    def dates(self) -> pd.Index | None:
        return self.index if is_dated(self.index) else None

    @property
    def blocks(self) -> dict[str, Block]:
        return {"endog": self.endog, "exog": self.exog, "exog_coint": self.exog_coint}

    def with_values(self, values: dict[str, Array], **changes: Any) -> "Data":
        """Return other rows of the same columns."""
        blocks: dict[str, Any] = {
            role: Block(values[role], block.names) for role, block in self.blocks.items()
        }
        return replace(self, **blocks | changes)

    def with_axis(self, axis: TimeAxis, values: dict[str, Array], **changes: Any) -> "Data":
        """Return the same columns over the rows of another axis."""
        return self.with_values(values, **_axis_fields(axis), **changes)

    def residuals(self, values: Array) -> "Data":
        """Return the residuals of the last rows as the data of a volatility model."""
        axis = self.axis[-len(values) :] if self.labelled else TimeAxis(pd.RangeIndex(len(values)))
        no_columns = Block(np.empty((len(values), 0)), [])
        return Data(
            Block(np.array(values, order="C"), self.endog.names),
            no_columns,
            no_columns,
            labelled=self.labelled,
            drops_missing=self.drops_missing,
            last_observed=self.endog.values[-1],
            **_axis_fields(axis),
        )

    def rows(self, first: int, last: int) -> "Data":
        """Return the rows from `first` up to, but without, `last`."""
        return self.with_values(
            {role: block.values[first:last] for role, block in self.blocks.items()},
            index=self.index[first:last],
            time=None if self.time is None else self.time[first:last],
            start=self.start + first,
            dropped=(),
        )

    def padded(self, rows: int) -> "Data":
        """Return numbered rows, with zeros after the last to make up this many."""
        more = (0, rows - len(self.index)), (0, 0)
        values = {role: np.pad(block.values, more) for role, block in self.blocks.items()}
        return self.with_values(values, **_axis_fields(TimeAxis(pd.RangeIndex(rows))))

    def labels_ahead(self, steps: int) -> pd.Index:
        """Label the rows after the last: by their dates or numbers, or else as steps from one."""
        labels = self.axis.labels_ahead(steps)
        return pd.RangeIndex(1, steps + 1, name="step") if labels is None else labels


def _regressor_rows(
    role: str, value: Any, frame: pd.DataFrame, index: pd.Index, order: RowOrder, needed: Any
) -> np.ndarray:
    """Return where a regressor has each row of the series, which came with this `index`."""
    # Rows 0, 1, 2, … of two lengths may have been numbered afresh after some were dropped.
    are_counted = all(TimeAxis(labels).is_numbered_afresh for labels in (index, frame.index))
    if columns.has_index(value) and not are_counted:
        return alignment.matching_rows(role, frame.index, index, order, needed)
    alignment.check_same_length(role, len(frame), len(index))
    return order.rows


def warn_of_dropped_rows(labels: pd.Index) -> None:
    if len(labels):
        warn(
            f"{len(labels)} observation(s) with missing values were dropped inside the sample, "
            f"the first at {show(labels[0])}. The observations on either side of each gap are "
            "treated as consecutive.",
            DataWarning,
        )


def _complete_rows(
    blocks: Sequence[Block], index: pd.Index, remedy: str | None, blank: Any = False
) -> np.ndarray:
    """Return which rows have every value; with a `remedy`, refuse others that are not `blank`."""
    names = [name for block in blocks for name in block.names]
    finite = np.hstack([np.isfinite(block.values) for block in blocks])
    if finite.size and finite.all():
        return np.ones(len(finite), bool)
    if len(index) > 1 and not finite.any(axis=0).all():
        raise MissingValuesError(
            f"Column {names[finite.any(axis=0).argmin()]!r} has only missing values. Drop it, or "
            "check how it was read or aligned."
        )
    complete = np.asarray(finite.all(axis=1))
    if remedy and not (complete | blank).all():
        row = (complete | blank).argmin()
        raise MissingValuesError(
            f"Column {names[finite[row].argmin()]!r} has a missing or infinite value (NaN or inf) "
            f"at row {show(index[row])}; {np.sum(~(complete | blank))} row(s) have one. {remedy}"
        )
    if not complete.any():
        raise MissingValuesError("Every row has a missing value. Check that the dates overlap.")
    return complete


def check_magnitudes(block: Block) -> None:
    for name, values in zip(block.names, block.values.T, strict=True):
        size = np.abs(values).max()
        if size and not SMALLEST < size < LARGEST:
            raise ValueError(
                f"Column {name!r} reaches {size:.3g}, outside the supported range of {SMALLEST:g} "
                f"to {LARGEST:g}. Rescale it."
            )


def validate_data(
    endog: Any,
    exog: Any = None,
    exog_coint: Any = None,
    dates: Any = None,
    missing: str = "none",
    exog_name: Callable[[int], str] = lambda i: f"exog{i + 1}",
) -> Data:
    """Return the input of any model, clean, or raise an error that says what to correct.

    A formula has already put its rows in order, and passes that `RowOrder` as `dates`. Input that
    is already `Data` is returned as it is.
    """
    if isinstance(endog, Data):
        return endog
    validation.choice("missing", missing, ("none", "drop", "raise"))
    given = {"endog": endog, "exog": exog, "exog_coint": exog_coint}
    namers: dict[str, Callable[[int], str]] = {
        "endog": lambda i: f"y{i + 1}",
        "exog": exog_name,
        "exog_coint": lambda i: f"exog_coint{i + 1}",
    }
    frames = {}
    for role, value in given.items():
        if value is not None or role == "endog":
            frame = columns.without_padding(columns.as_frame(role, value, namers[role]))
            if frame.shape[1] or role == "endog":
                columns.check_layout(role, frame)
                frames[role] = frame
    leader = next((role for role in frames if columns.has_index(given[role])), "endog")
    alignment.check_same_length(leader, len(frames[leader]), len(frames["endog"]))
    index = frames[leader].index
    order = dates
    if not isinstance(order, RowOrder):
        order = RowOrder.of(index, parse_dates(dates, index))
        order.warn_if_sorted()

    series = Block(columns.as_floats(frames["endog"]), list(frames["endog"].columns))
    for name, values in series.items():
        columns.check_not_a_date(name, values)
    blocks = [Block(series.values[order.rows], series.names)]
    needed = np.isfinite(blocks[0].values).all(axis=1)
    for role in ("exog", "exog_coint"):
        values = np.empty((len(index), 0))
        names = []
        if role in frames:
            rows = _regressor_rows(role, given[role], frames[role], index, order, needed)
            frame = alignment.take(frames[role], rows, order.axis.labels)
            values = columns.as_floats(frame)
            names = list(frame.columns)
        blocks.append(Block(values, names))
    labelled = columns.is_labelled(endog) or columns.is_labelled(exog)
    return _without_missing(blocks, order, labelled, drops_missing=missing == "drop")


def _without_missing(
    blocks: list[Block], order: RowOrder, labelled: bool, drops_missing: bool
) -> Data:
    """Return blocks that are in time order as `Data`, after dropping or refusing missing values."""
    axis = order.axis
    blank = order.unlabelled & np.isnan(blocks[0].values).all(axis=1)  # such as lines of separators
    remedy = None if drops_missing else "Pass missing='drop' to drop those rows, or fill them."
    complete = _complete_rows(blocks, axis.labels, remedy, blank)
    kept = np.flatnonzero(complete)
    if axis.dates is not None and order.unlabelled[kept].any():
        row = order.rows[kept][order.unlabelled[kept]][0]
        raise ValueError(f"Row number {row} has values but no date. Give it one, or drop it.")
    gaps = kept[0] + np.flatnonzero(~(complete | blank)[kept[0] : kept[-1]])
    warn_of_dropped_rows(axis.labels[gaps])
    endog, exog, exog_coint = (Block(block.values[kept], block.names) for block in blocks)
    for block in (endog, exog, exog_coint):
        check_magnitudes(block)
    return Data(
        endog,
        exog,
        exog_coint,
        labelled=labelled,
        dropped=tuple(sorted(order.rows[~complete].tolist())),
        gaps=len(gaps),
        drops_missing=drops_missing,
        was_sorted=bool((np.diff(order.rows[kept]) < 0).any()),
        **_axis_fields(axis[kept]),
    )


def _are_chosen(names: Sequence[Any]) -> bool:
    """Tell names that a user chose from positions, and from those that arrays are given."""
    given_to_arrays = r"(y|x|exog|exog_coint|column )\d+"
    return all(isinstance(name, str) and not re.fullmatch(given_to_arrays, name) for name in names)


def in_order(role: str, frame: pd.DataFrame, names: Sequence[Any]) -> pd.DataFrame:
    """Return the columns of `names`: by label or, if it has none of them, by position."""
    is_present = [name in frame.columns for name in names]
    if all(is_present):
        return frame[list(names)]
    folded = {str(name).casefold(): name for name in frame.columns}
    if len(folded) == frame.shape[1] and all(str(name).casefold() in folded for name in names):
        return frame[[folded[str(name).casefold()] for name in names]]
    if any(is_present) or frame.shape[1] != len(names):
        raise ValueError(
            f"{role} must have a row per date and the {len(names)} column(s) "
            f"{', '.join(map(str, names))}; got {', '.join(map(str, frame.columns[:20]))}."
        )
    if len(names) > 1 and _are_chosen(names) and _are_chosen(frame.columns):
        warn(
            f"The columns of {role} ({', '.join(frame.columns)}) have other names than the model's "
            f"({', '.join(names)}), so they are taken in that order. Rename them to be sure.",
            DataWarning,
        )
    return frame


def validate_rows(
    role: str, frame: pd.DataFrame, names: Sequence[Any], remedy: str | None = None
) -> Array:
    """Return rows to forecast from, with their columns in the order of `names`."""
    frame = in_order(role, frame, names)
    block = Block(columns.as_floats(frame), list(names))
    if len(frame):
        _complete_rows([block], frame.index, remedy or f"Every value of {role} is needed here.")
    return block.values


def positions(names: Sequence[Any], /, **groups: Any) -> list[list[int]]:
    """Return the columns that each argument names, by label or by position.

    Integers are positions, as in statsmodels, unless they only make sense as labels.
    """
    lists = {}
    for role, group in groups.items():
        items = list(group) if np.iterable(group) and not isinstance(group, str) else [group]
        if not all(isinstance(item, str | Integral) and item is not True for item in items):
            raise TypeError(f"{role} has to be a name or an integer, or a sequence of them.")
        if not items:
            raise ValueError(f"{role} must name at least one of the series {list(names)}.")
        lists[role] = items
    numbers = [int(i) for items in lists.values() for i in items if not isinstance(i, str)]
    by_position = all(-len(names) <= number < len(names) for number in numbers)
    unclear = [n for n in numbers if n in names and by_position and names[n] != n]
    if unclear:
        warn(
            f"{unclear[0]} is both a label and a position; it is read as the position of the "
            f"series {names[unclear[0]]!r}. Write '{unclear[0]}' to mean the label.",
            DataWarning,
        )
    labels = [str(name) for name in names]

    def find(role: str, item: Any) -> int:
        if by_position and not isinstance(item, str):
            return int(item) % len(names)
        for label in (str(item), f'Q("{item}")', f"Q('{item}')"):
            if label in labels:
                return labels.index(label)
        raise ValueError(f"{role} holds {item!r}, which is not one of the series {list(names)}.")

    by_role = [[find(role, item) for item in items] for role, items in lists.items()]
    flat = [place for places in by_role for place in places]
    if len(set(flat)) < len(flat):
        twice = names[max(flat, key=flat.count)]
        raise ValueError(f"The series {twice!r} is named twice in {' and '.join(lists)}.")
    return by_role
