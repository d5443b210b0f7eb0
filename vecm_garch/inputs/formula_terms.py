"""The text of a formula: its terms, and the variables that they read."""

import ast
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import pandas as pd
import patsy

Termlists = dict[str, list[patsy.Term]]


def calls_of(tree: ast.AST, name: str) -> list[ast.Call]:
    calls = [node for node in ast.walk(tree) if isinstance(node, ast.Call)]
    return [call for call in calls if getattr(call.func, "id", None) == name]


def variables_of(trees: Sequence[ast.AST]) -> set[str]:
    names = {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}
    quoted = [arg for tree in trees for call in calls_of(tree, "Q") for arg in call.args]
    return names | {str(arg.value) for arg in quoted if isinstance(arg, ast.Constant)}


def trees_of(terms: Sequence[patsy.Term]) -> list[ast.expr]:
    return [ast.parse(factor.code, mode="eval").body for term in terms for factor in term.factors]


def parse_terms(text: str, argument: str) -> Termlists:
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
        trees = trees_of([term])
        calls = [call for tree in trees for call in calls_of(tree, "coint")]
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


def _evaluated(node: ast.AST, namespace: Mapping[str, Any], columns: Collection[Any]) -> Any:
    """Return the value of an expression that reads only the namespace, and otherwise None."""
    if not isinstance(node, ast.Name | ast.Attribute | ast.Subscript | ast.Call):
        return None
    names = variables_of([node])
    if any(name in columns or name not in namespace for name in names):
        return None
    try:
        return eval(ast.unparse(node), {name: namespace[name] for name in names})
    except Exception:  # patsy evaluates it again, and reports the error with its place
        return None


def outside_tables(
    termlists: Termlists, namespace: Mapping[str, Any], columns: Collection[Any]
) -> dict[str, pd.Series | pd.DataFrame]:
    """Return the labelled values that expressions such as ``prices["oil"]`` fetch, by their text.

    patsy would ignore their labels, so they become variables that are joined to the data first.
    """
    tables = {}
    pending: list[ast.AST] = [tree for terms in termlists.values() for tree in trees_of(terms)]
    while pending:
        node = pending.pop()
        value = _evaluated(node, namespace, columns)
        if isinstance(value, pd.Series | pd.DataFrame) and not isinstance(node, ast.Name):
            parts = [_evaluated(part, namespace, columns) for part in list(ast.walk(node))[1:]]
            if not any(isinstance(part, (pd.Series, type(value))) for part in parts):
                tables[ast.unparse(node)] = value
                continue
        pending.extend(ast.iter_child_nodes(node))
    return tables


class _QuotedFactor(patsy.EvalFactor):
    """A factor that reads some of its expressions as variables, and keeps its name."""

    def __init__(self, factor: patsy.EvalFactor, expressions: Collection[str]) -> None:
        class Quote(ast.NodeTransformer):
            def visit(self, node: ast.AST) -> Any:
                if isinstance(node, ast.expr) and ast.unparse(node) in expressions:
                    return ast.Call(ast.Name("Q"), [ast.Constant(ast.unparse(node))], [])
                return self.generic_visit(node)

        super().__init__(ast.unparse(Quote().visit(ast.parse(factor.code, mode="eval"))))
        self._name = factor.name()

    def name(self) -> str:
        return str(self._name)


def with_variables(termlists: Termlists, expressions: Collection[str]) -> Termlists:
    """Return terms that read each of the `expressions` from a variable of that name."""
    if not expressions:
        return termlists
    return {
        role: [patsy.Term([_QuotedFactor(f, expressions) for f in term.factors]) for term in terms]
        for role, terms in termlists.items()
    }
