"""Models written as patsy formulas: series ~ regressors + coint(regressors)."""

import ast
import copy
import math
import pickle
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import patsy

from vecm_garch.core import validation
from vecm_garch.core.storage import Stored
from vecm_garch.inputs import columns
from vecm_garch.inputs.axis import Axis, read_dates
from vecm_garch.inputs.dates import read_index

Termlists = dict[str, list[patsy.Term]]


class _KeepRows(patsy.NAAction):
    """Lets NaN through, and notes the rows that a missing category removes."""

    def is_numerical_NA(self, arr: np.ndarray) -> np.ndarray:
        return np.zeros(len(arr), bool)

    def handle_NA(self, values: Any, is_NAs: Any, origins: Any) -> Any:
        self.kept = ~np.any(is_NAs, axis=0)
        return super().handle_NA(values, is_NAs, origins)


def _calls(tree: ast.AST, name: str) -> list[ast.Call]:
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    return [call for call in calls if getattr(call.func, "id", None) == name]


def _variables(trees: Sequence[ast.AST]) -> set[str]:
    names = {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}
    quoted = [arg for tree in trees for call in _calls(tree, "Q") for arg in call.args]
    return names | {str(arg.value) for arg in quoted if isinstance(arg, ast.Constant)}


def _trees(terms: Sequence[patsy.Term]) -> list[ast.expr]:
    return [ast.parse(factor.code, mode="eval").body for term in terms for factor in term.factors]


def _terms(text: str, argument: str) -> Termlists:
    """Sort a formula's terms into endog, exog and exog_coint."""
    left, _, right = text.partition("~")
    description = patsy.ModelDesc.from_formula(f"{left} ~ {right.strip() or 1}")
    if (
        patsy.INTERCEPT not in description.rhs_termlist
        or patsy.INTERCEPT in description.lhs_termlist
    ):
        raise ValueError(
            "A formula neither adds nor removes deterministic terms. Leave out '- 1' or '0', and "
            f"choose them with {argument}=, such as {argument}='n' for none."
        )
    if not description.lhs_termlist:
        raise ValueError("The formula needs the series on its left side, as in 'a + b ~ x'.")
    # The intercept makes patsy drop one level of each category; its own column is dropped later.
    parts = {"endog": description.lhs_termlist, "exog": [], "exog_coint": [patsy.INTERCEPT]}
    for term in description.rhs_termlist:
        trees = _trees([term])
        calls = [call for tree in trees for call in _calls(tree, "coint")]
        if not calls:
            parts["exog"].append(term)
            continue
        if argument == "trend":
            raise ValueError("coint() belongs to RobustVECM: a VAR has no cointegrating relation.")
        inner = " + ".join(ast.unparse(arg) for arg in calls[0].args) or "1"
        inside = patsy.ModelDesc.from_formula(inner).rhs_termlist[1:]
        if calls != trees or not inside:
            raise ValueError(
                f"Cannot read {term.name()!r}. coint() must hold regressors and stand alone, as in "
                "coint(x) or coint(I(x * z)). For a constant inside, use deterministic='ci'."
            )
        parts["exog_coint"] += [term for term in inside if term not in parts["exog_coint"]]
    return {role: terms for role, terms in parts.items() if terms != [patsy.INTERCEPT]}


def _prepared(name: str, column: pd.Series, in_category: bool, as_number: bool) -> pd.Series:
    """Give a column the NumPy dtype that patsy should see. Left as text, numbers would be dummies.

    It is used inside a C(), or where only a number will do, or both, or neither.
    """
    kind = column.dtype.kind
    if isinstance(column.dtype, pd.CategoricalDtype | pd.PeriodDtype) or kind in "Mm":
        return column
    if kind == "b" and not as_number and not column.hasnans:
        return column.astype(bool)
    if kind in "iu" and in_category and not column.hasnans:
        return column.astype(np.int64)  # its levels are named 2, not 2.0
    if kind not in "fiub" and not as_number:
        values, unread = columns.read_cells(column)
        words = sum(not columns.looks_numeric(text) for _, text in unread)
        if in_category or words > np.isfinite(values).sum() + len(unread) - words:
            plain = isinstance(column.dtype, np.dtype)
            return column if plain else column.astype(object).where(column.notna(), None)
    return pd.Series(columns.as_numbers(name, column), column.index, name=name)


def _joined(old: Any, new: pd.Series, index: pd.Index) -> Any:
    """Put a variable's new rows after its old ones, in the type that it had."""
    joined = pd.Series(np.concatenate([np.asarray(old), np.asarray(new)]), index, name=new.name)
    return (
        joined
        if isinstance(old, pd.Series)
        else pd.Index(joined)
        if isinstance(old, pd.Index)
        else joined.to_numpy()
    )


def _levels(factor: patsy.EvalFactor, variables: dict[str, Any], environment: Any) -> int:
    """Return roughly how many columns a factor takes."""
    state: dict[str, Any] = {}
    for turn in range(factor.memorize_passes_needed(state, environment)):
        factor.memorize_chunk(state, turn, variables)
        factor.memorize_finish(state, turn)
    value = factor.eval(state, variables)
    boxed = hasattr(value, "contrast")  # by C()
    if not boxed and np.asarray(value).dtype.kind in "fiu":
        return int(np.prod(np.shape(value)[1:]))
    return int(pd.Series(np.ravel(value.data if boxed else value)).nunique())


def _in_order(role: str, value: Any, index: pd.Index, chosen: np.ndarray, axis: Axis) -> Any:
    """Put regressors that come beside a formula in its rows' order, by label if they have any.

    The data have this `index`, of which the rows `chosen` are used.
    """
    frame = columns.as_frame(role, value, lambda i: f"{role}{i + 1}")
    rows = {len(chosen): axis.order, len(index): chosen[axis.order]}.get(len(frame))
    if columns.has_index(value) and not frame.index.equals(index):
        own, rows = read_index(frame.index), None
        for labels in (read_index(index)[chosen[axis.order]], axis.time):
            if labels is not None and own.is_unique and labels.dtype.kind == own.dtype.kind:
                found = own.get_indexer(labels)
                rows = found if rows is None and (found >= 0).all() else rows
    if rows is None:
        raise ValueError(
            f"{role} is not aligned with data: it needs the same rows and index. Align them first, "
            f"such as with {role}.reindex(data.index)."
        )
    if columns.is_labelled(value):
        named = frame.iloc[rows].set_axis(axis.index)
        return named.iloc[:, 0].rename(None) if getattr(value, "name", "") is None else named
    return frame.to_numpy()[rows]


class Formula(Stored):
    """A formula with the variables that it was evaluated on.

    patsy's designs cannot be pickled, so they are built again from these when first needed. Once it
    has moved to other rows, its categories and centring still come from those that it `learned`.
    """

    def __init__(
        self,
        text: str,
        data: Any,
        dates: Any,
        subset: Any,
        drop_cols: Sequence[str] | None,
        namespace: Mapping[str, Any],
        argument: str,
    ) -> None:
        if not isinstance(text, str):
            raise TypeError(f"formula must be a string such as 'a + b ~ x'; got {text!r}.")
        frame = columns.as_frame("data", data, lambda i: f"y{i + 1}")
        columns.check_layout("data", frame.loc[:, ~frame.columns.duplicated()], wide_ok=True)
        self.text, self.argument, self.drop_cols = text, argument, list(drop_cols or [])
        rows = pd.Series(np.arange(len(frame)), frame.index)
        chosen = (rows if subset is None else rows.loc[subset]).to_numpy()
        if dates is not None:
            whole = len(dates) == len(frame)
            dates = read_dates(dates, frame.index if whole else frame.index[chosen])
            dates = dates[chosen] if whole and subset is not None else dates
        table = frame.iloc[chosen]
        others = table.loc[
            :, ~table.columns.duplicated() & ~table.columns.isin(self._used("endog"))
        ]
        axis = Axis.of(table.index, dates, others)
        self.index, self.time, taken = axis.index, axis.time, chosen[axis.order]
        self._rows = frame.index, chosen, axis
        self.variables = self._columns(frame.iloc[taken].set_axis(self.index))
        scope = {}
        for name in sorted(self._used() - set(self.variables)):
            value = namespace.get(name, self)
            if isinstance(value, pd.Series | pd.DataFrame):
                if not value.index.equals(frame.index):
                    raise ValueError(
                        f"{name!r} in the formula has another index than data. Align it first, "
                        f"with {name}.reindex(data.index)."
                    )
                self.variables[name] = value.iloc[taken].set_axis(self.index)
            elif isinstance(value, np.ndarray | pd.Index | list) and np.shape(value)[:1] == (
                len(frame),
            ):
                self.variables[name] = (
                    value[taken] if isinstance(value, pd.Index) else np.asarray(value)[taken]
                )
            elif value is not self:
                scope[name] = value
        self.scope: dict[str, Any] | bytes | None = scope
        self.learned: dict[str, Any] | None = None

    @cached_property
    def _termlists(self) -> Termlists:
        try:
            return _terms(self.text, self.argument)
        except (patsy.PatsyError, SyntaxError) as error:
            raise ValueError(f"Cannot read the formula: {error}") from None

    def _used(self, *roles: str) -> set[str]:
        return _variables(
            [t for role in roles or self._termlists for t in _trees(self._termlists[role])]
        )

    def _columns(self, frame: pd.DataFrame, *roles: str) -> dict[str, Any]:
        trees = [tree for terms in self._termlists.values() for tree in _trees(terms)]
        categories = _variables([call for tree in trees for call in _calls(tree, "C")])
        series = _variables([t for t in _trees(self._termlists["endog"]) if not _calls(t, "C")])
        firsts = [call.args[0] for tree in trees for call in _calls(tree, "C") if call.args]
        coded = _variables(
            [arg for arg in firsts if isinstance(arg, ast.Name) or _calls(arg, "Q") == [arg]]
        )
        outside, prepared = _variables([tree for tree in trees if not _calls(tree, "C")]), {}
        for name in sorted(self._used(*roles) & set(frame.columns)):
            if frame[name].ndim > 1:
                raise ValueError(f"The name {name!r} is repeated among the columns. Rename one.")
            numeric = frame[name].dtype.kind in "iu"
            in_category = name in (categories if numeric else coded - outside) - series
            prepared[name] = _prepared(name, frame[name], in_category, name in series)
        return prepared

    @cached_property
    def _designs(self) -> dict[str, patsy.DesignInfo]:
        if self.scope is None:
            raise ValueError(
                "The formula uses an object that could not be saved with the model. Pass the new "
                "data already transformed, as an array."
            )
        scope = pickle.loads(self.scope) if isinstance(self.scope, bytes) else self.scope
        termlists, environment = list(self._termlists.values()), patsy.EvalEnvironment([scope])
        variables = self.learned or self.variables
        for term in (term for terms in termlists for term in terms):
            width = math.prod(_levels(factor, variables, environment) for factor in term.factors)
            remedy = "A number that takes many values does not belong inside C()."
            validation.check_size(f"The term {term.name()}", 2 * width * len(self.index), remedy)
        designs = patsy.design_matrix_builders(termlists, lambda: [variables], environment)
        for factor, info in designs[0].factor_infos.items():
            if info.type != "numerical":
                raise ValueError(f"{factor.name()!r} on the formula's left side is not numeric.")
        return dict(zip(self._termlists, designs, strict=True))

    def _build(self, role: str, variables: dict[str, Any], index: pd.Index) -> pd.DataFrame:
        missing = _KeepRows()
        try:
            with np.errstate(all="ignore"):
                design = self._designs[role]
                matrix = patsy.build_design_matrices([design], variables, NA_action=missing)[0]
        except patsy.PatsyError as error:
            raise ValueError(f"Cannot evaluate the formula: {error}") from None
        if len(missing.kept) != len(index):
            raise ValueError(
                f"The formula gives {len(missing.kept)} rows of {role} from {len(index)} rows of "
                "data. Each term must keep every row: use x.diff(), not np.diff(x)."
            )
        values = np.full((len(index), matrix.shape[1]), np.nan)
        values[missing.kept] = matrix
        frame = pd.DataFrame(values, index, design.column_names)
        return frame.drop(
            columns=["Intercept", *self.drop_cols] * (role != "endog"), errors="ignore"
        )

    def arguments(self, given: dict[str, Any]) -> dict[str, Any]:
        """Return the model's arguments in time order, with NaN where a value is missing.

        `given` holds those that the user passed beside the formula.
        """
        twice = sorted(set(self._termlists) & set(given))
        if twice:
            raise ValueError(f"{twice[0]} is given both in the formula and as an argument.")
        index, chosen, axis = vars(self).pop("_rows")
        ordered = {role: self._build(role, self.variables, self.index) for role in self._termlists}
        for role in ("exog", "exog_coint"):
            if given.get(role) is not None:
                ordered[role] = _in_order(role, given[role], index, chosen, axis)
        return given | ordered | {"dates": axis.applied()}

    def _joined(
        self, new: dict[str, Any], index: pd.Index, count: int
    ) -> tuple[dict[str, Any], pd.Index]:
        """Return the variables and the index of the sample's first `count` rows and new ones."""
        same = self.index.dtype == index.dtype and self.index.nlevels == index.nlevels
        both = self.index[:count].append(index) if same else pd.RangeIndex(count + len(index))
        return {k: _joined(self.variables[k][:count], rows, both) for k, rows in new.items()}, both

    def _after(self, role: str, new: dict[str, Any], index: pd.Index, count: int) -> pd.DataFrame:
        """Evaluate new rows after the sample's first `count`, which must come out as they did."""
        if not count:
            return self._build(role, new, index)
        frame = self._build(role, *self._joined(new, index, count))
        fitted = self._build(role, self.variables, self.index).to_numpy()[:count]
        moved = np.abs(frame.to_numpy()[:count] - fitted) > 1e-9 * np.nanmax(
            np.abs(fitted), axis=0, initial=0
        )
        if moved.any():
            raise ValueError(
                f"The term {frame.columns[moved.any(axis=0)][0]} depends on the whole sample, so "
                "new rows would change it. Use center() or standardize(), or a column of the data."
            )
        return frame.iloc[count:].set_axis(index)

    def transform(
        self, role: str, frame: pd.DataFrame, history: tuple[int, bool], needed: slice
    ) -> pd.DataFrame:
        """Pass new rows through the formula, so that lags and sums go on from the sample's.

        `history` says how many of the sample's rows precede them, and whether without a gap.
        """
        absent = sorted(self._used(role) & set(self.variables) - set(frame.columns))
        if absent:
            raise ValueError(f"The new data need the formula's column(s) {', '.join(absent)}.")
        new, (count, adjoining) = self._columns(frame, role), history
        values = self._after(role, new, frame.index, count)
        if not adjoining:
            alone = self._build(role, new, frame.index).iloc[needed]
            if not np.allclose(alone, values.iloc[needed], rtol=1e-9, atol=0, equal_nan=True):
                raise ValueError(
                    "The formula looks back to earlier rows, but there may be a gap between the "
                    "sample and the new data. Pass them with their dates, and the rows in between."
                )
        return values

    def covers(self, frame: pd.DataFrame) -> bool:
        """Tell whether a table has every column that the formula reads."""
        return set(self.variables) <= set(frame.columns)

    def moved(self, frame: pd.DataFrame, time: pd.Index | None, count: int) -> "Formula":
        """Return the formula on its first `count` rows and a table that it `covers`."""
        new, moved = self._columns(frame), copy.copy(self)
        for role in self._termlists if not count else ():  # refuse terms that need a whole sample
            self._after(role, new, frame.index, len(self.index))
        moved.learned = self.learned or self.variables
        moved.variables, moved.index = self._joined(new, frame.index, count)
        moved.time = None
        if time is not None and self.time is not None and time.dtype == self.time.dtype:
            moved.time = self.time[:count].append(time)
        return moved

    def looking_ahead(self, count: int) -> list[str]:
        """Return the terms whose first `count` values depend on later rows."""
        early, found = copy.copy(self), []
        early.variables = {name: values[:count] for name, values in self.variables.items()}
        early.index = self.index[:count]
        for role in self._termlists:
            alone = early._build(role, early.variables, early.index)
            whole = self._build(role, self.variables, self.index).iloc[:count]
            found += [
                name
                for name in alone.columns.intersection(whole.columns)
                if not np.allclose(alone[name], whole[name], rtol=1e-9, atol=0, equal_nan=True)
            ]
        return found

    def __getstate__(self) -> dict[str, Any]:
        import cloudpickle

        state = super().__getstate__()
        if isinstance(self.scope, dict):
            # Kept as bytes, so that results open even where the caller's functions do not.
            try:
                state["scope"] = cloudpickle.dumps(self.scope)
            except (TypeError, pickle.PicklingError):
                state["scope"] = None
        return state
