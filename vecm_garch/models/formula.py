"""Models written as patsy formulas: series ~ regressors + coint(regressors)."""

import ast
import pickle
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import patsy

from vecm_garch.core.storage import Stored
from vecm_garch.models import columns
from vecm_garch.models.dates import read_index, time_order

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


def _prepared(name: str, column: pd.Series, as_category: bool, as_series: bool) -> pd.Series:
    """Make numbers float64. Left as text, patsy would turn them into dummies."""
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype == bool:
        return column.astype(float) if as_series and column.dtype == bool else column
    if column.dtype.kind in "Mm" or isinstance(column.dtype, pd.PeriodDtype):
        return column
    if not as_category and not as_series and column.dtype.kind not in "fiub":
        values, unread = columns.read_cells(column)
        words = sum(not columns.looks_numeric(text) for _, text in unread)
        as_category = words > np.isfinite(values).sum() + len(unread) - words
    if not as_category:
        return pd.Series(columns.as_numbers(name, column), column.index, name=name)
    return (
        column
        if isinstance(column.dtype, np.dtype)
        else column.astype(object).where(column.notna(), None)
    )


class Formula(Stored):
    """A formula with the variables that it was evaluated on.

    patsy's designs cannot be pickled, so they are built again from these when first needed.
    """

    def __init__(
        self,
        text: str,
        data: Any,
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
        rows = rows if subset is None else rows.loc[subset]
        index = read_index(rows.index)
        order = time_order(index)
        self.index, taken = index[order], rows.to_numpy()[order]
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
        bare = [t for t in _trees(self._termlists["endog"]) if not _calls(t, "C")]
        series, prepared = _variables(bare), {}
        for name in sorted(self._used(*roles) & set(frame.columns)):
            if frame[name].ndim > 1:
                raise ValueError(f"The name {name!r} is repeated among the columns. Rename one.")
            is_series = name in series
            prepared[name] = _prepared(
                name, frame[name], name in categories and not is_series, is_series
            )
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
        designs = patsy.design_matrix_builders(termlists, lambda: [self.variables], environment)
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

    def matrices(self) -> dict[str, pd.DataFrame]:
        """Return the model's arguments, with NaN where a value is missing."""
        return {role: self._build(role, self.variables, self.index) for role in self._termlists}

    def transform(self, role: str, new: Any, names: Sequence[Any]) -> Any:
        """Pass new data through the formula, unless it is an array or has been through it."""
        if not columns.is_labelled(new):
            return new
        frame = columns.as_frame("the new data", new, lambda i: names[0])
        if set(names) <= set(frame.columns):
            return frame
        index = read_index(frame.index)
        frame = frame.set_axis(index).iloc[time_order(index)]
        absent = sorted(self._used(role) & set(self.variables) - set(frame.columns))
        if absent:
            raise ValueError(f"The new data need the formula's column(s) {', '.join(absent)}.")
        return self._build(role, self._columns(frame, role), frame.index)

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
