"""The one door for user data. What passes is a finite float64 copy, in time order."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tools.sm_exceptions import MissingDataError

from vecm_garch.core import validation
from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.core.storage import Stored
from vecm_garch.inputs import columns
from vecm_garch.inputs.axis import Axis, read_dates, take
from vecm_garch.inputs.calendar import Calendar, following
from vecm_garch.inputs.dates import is_dated, read_index, show

LARGEST, SMALLEST = 1e60, 1e-60  # fourth powers must stay finite and non-zero


class MissingValuesError(MissingDataError, ValueError):
    """The data hold NaN or inf."""


@dataclass(frozen=True, eq=False)
class Block(Stored):
    """Columns and their names."""

    values: Array
    names: list[Any]

    @property
    def labels(self) -> list[str]:
        return [str(name) for name in self.names]

    def items(self) -> list[tuple[str, Array]]:
        return list(zip(self.labels, self.values.T, strict=True))


@dataclass(frozen=True, eq=False)
class Data(Stored):
    """Clean input. An absent `exog` has no columns. `labelled` asks for pandas output.

    Of the `dropped` rows, `gaps` were inside the sample. `time` holds the rows' dates where
    the `index` does not, as when they are years or come from a column. Trends and seasons count
    the first row as number `start`, so that they can go on from another sample's.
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
    def calendar(self) -> Calendar | None:
        dates = self.time if self.dates is None else self.dates
        return None if dates is None else Calendar(dates)

    @property
    def blocks(self) -> dict[str, Block]:
        return {"endog": self.endog, "exog": self.exog, "exog_coint": self.exog_coint}

    def with_values(self, values: dict[str, Array], **changes: Any) -> "Data":
        """Return other rows of the same columns."""
        blocks: dict[str, Any] = {
            role: Block(values[role], block.names) for role, block in self.blocks.items()
        }
        return replace(self, **blocks | changes)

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
        return self.with_values(values, index=pd.RangeIndex(rows), time=None)

    def labels_ahead(self, steps: int) -> pd.Index:
        """Label the rows after the last: by their dates or numbers, or else as steps from one."""
        labels = following(self.timeline, steps)
        return pd.RangeIndex(1, steps + 1, name="step") if labels is None else labels


def _shared_index(frames: dict[str, pd.DataFrame], given: dict[str, Any]) -> pd.Index:
    indexed = [role for role in frames if columns.has_index(given[role])]
    first = indexed[0] if indexed else "endog"
    index = frames[first].index
    for role, frame in frames.items():
        if len(frame) != len(frames["endog"]):
            raise ValueError(
                f"{role} has {len(frame)} rows and endog has {len(frames['endog'])}. They need the "
                f"same rows and index: align them first, such as with {role}.reindex(endog.index)."
            )
        if role in indexed and not frame.index.equals(index):
            if read_index(frame.index).equals(read_index(index)):
                continue
            pairs = zip(frame.index, index, strict=True)
            own, other = next((pair for pair in pairs if pair[0] != pair[1]), ("", ""))
            raise ValueError(
                f"The index of {role} ({', '.join(map(str, frame.columns))}) is not aligned with "
                f"that of {first}: it has {show(own)} where {first} has {show(other)}. Align them "
                f"first, such as with {role}.reindex({first}.index)."
            )
    return index


def _complete_rows(
    blocks: Sequence[Block], index: pd.Index, remedy: str | None, blank: Any = False
) -> np.ndarray:
    """Return which rows have every value; with a `remedy`, refuse others that are not `blank`."""
    names = [name for block in blocks for name in block.names]
    finite = np.hstack([np.isfinite(block.values) for block in blocks])
    if not finite.any(axis=0).all():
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
    for name, size in zip(block.names, np.abs(block.values).max(axis=0), strict=True):
        if size and not SMALLEST < size < LARGEST:
            raise ValueError(
                f"Column {name!r} reaches {size:.3g}, outside the supported range of {SMALLEST:g} "
                f"to {LARGEST:g}. Rescale it."
            )


def read_data(
    endog: Any,
    exog: Any = None,
    exog_coint: Any = None,
    dates: Any = None,
    missing: str = "none",
    exog_name: Callable[[int], str] = lambda i: f"exog{i + 1}",
) -> Data:
    """Return the input of any model, clean, or raise an error that says what to mend.

    A formula has already put its rows in order, and passes that `Axis` as `dates`.
    """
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
    index = _shared_index(frames, given)
    axis = dates if isinstance(dates, Axis) else Axis.of(index, read_dates(dates, index))
    blocks = [
        Block(columns.as_floats(frames[role]), list(frames[role].columns))
        if role in frames
        else Block(np.empty((len(index), 0)), [])
        for role in given
    ]
    for name, values in blocks[0].items():
        columns.check_not_a_date(name, values)

    order, index = axis.order, axis.index
    blocks = [Block(block.values[order], block.names) for block in blocks]
    blank = axis.unlabelled & np.isnan(blocks[0].values).all(axis=1)  # such as lines of separators
    remedy = None if missing == "drop" else "Pass missing='drop' to drop those rows, or fill them."
    complete = _complete_rows(blocks, index, remedy, blank)
    kept = np.flatnonzero(complete)
    if axis.time is not None and axis.unlabelled[kept].any():
        row = order[kept][axis.unlabelled[kept]][0]
        raise ValueError(f"Row number {row} has values but no date. Give it one, or drop it.")
    inside = kept[0] + np.flatnonzero(~(complete | blank)[kept[0] : kept[-1]])
    if len(inside):
        warn(
            f"{len(inside)} row(s) with missing values were dropped inside the sample, the first "
            f"at {show(index[inside[0]])}. The rows either side of each gap are treated as "
            "consecutive.",
            DataWarning,
        )
    series, outside, within = (Block(block.values[kept], block.names) for block in blocks)
    for block in (series, outside, within):
        check_magnitudes(block)
    labelled = columns.is_labelled(endog) or columns.is_labelled(exog)
    dropped = tuple(sorted(order[~complete].tolist()))
    time = None if is_dated(index) or axis.time is None else axis.time[kept]
    return Data(series, outside, within, take(index, kept), labelled, dropped, len(inside), time)


def in_order(role: str, frame: pd.DataFrame, names: Sequence[Any]) -> pd.DataFrame:
    """Return the columns of `names`: by label or, if it has none of them, by position."""
    found = [name in frame.columns for name in names]
    if all(found):
        return frame[list(names)]
    if any(found) or frame.shape[1] != len(names):
        raise ValueError(
            f"{role} must have a row per date and the {len(names)} column(s) "
            f"{', '.join(map(str, names))}; got {', '.join(map(str, frame.columns[:20]))}."
        )
    return frame


def read_rows(role: str, frame: pd.DataFrame, names: Sequence[Any]) -> Array:
    """Return rows to forecast from, with their columns in the order of `names`."""
    frame = in_order(role, frame, names)
    block = Block(columns.as_floats(frame), list(names))
    if len(frame):
        _complete_rows([block], frame.index, f"Every value of {role} is needed here.")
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

    found = [[find(role, item) for item in items] for role, items in lists.items()]
    flat = [place for places in found for place in places]
    if len(set(flat)) < len(flat):
        twice = names[max(flat, key=flat.count)]
        raise ValueError(f"The series {twice!r} is named twice in {' and '.join(lists)}.")
    return found
