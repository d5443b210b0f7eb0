"""Linear constraints written as text, read by patsy's parser."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from patsy import DesignInfo, PatsyError

from vecm_garch.core.linalg import Array


def _check_unambiguous(written: Sequence[str], names: Sequence[str]) -> None:
    """Refuse text in which a name such as ``a + b`` could also be arithmetic on other names."""
    for name in names:
        if not re.search(r"[-+*/=,]", name) or not any(name in line for line in written):
            continue
        others = [other for other in names if other != name] or ["_"]
        try:
            DesignInfo(others).linear_constraint([line for line in written if name in line])
        except PatsyError:
            continue
        raise ValueError(
            f"The restriction is ambiguous: {name!r} is a name, but it can also be read as "
            "arithmetic on other names. Rename that column, or give the restriction as a matrix."
        )


def with_other_names(R: Array, names: Sequence[str], others: Sequence[str]) -> Array:
    """Return the restrictions for a model that has more or fewer dummies than their own."""
    places = {name: place for place, name in enumerate(others)}
    moved = np.zeros((len(R), len(others)))
    for name, column in zip(names, R.T, strict=True):
        if name in places:
            moved[:, places[name]] = column
        elif column.any():
            raise ValueError(
                f"The restrictions involve {name}, which the model on these observations does not "
                "have. Leave that restriction out."
            )
    return moved


def with_aliases_replaced(given: Any, names: Sequence[str], aliases: Mapping[str, str]) -> Any:
    """Replace each alias in written restrictions by its name. A true name always stays."""
    if isinstance(given, list | tuple) and all(isinstance(line, str) for line in given):
        return [with_aliases_replaced(line, names, aliases) for line in given]
    if not isinstance(given, str):
        return given
    meanings = {**aliases, **{name: name for name in names}}
    used = sorted((word for word in meanings if word in given), key=len, reverse=True)
    if not used:
        return given
    pattern = rf"(?<![\w.:])(?:{'|'.join(map(re.escape, used))})(?![\w.:])"
    return re.sub(pattern, lambda match: meanings[match[0]], given)


def parse(text: str | Sequence[str], names: Sequence[str]) -> tuple[Array, Array]:
    """Return R and q of the constraints R x = q, such as ``"a + b = 0, c = 1"``."""
    written = [text] if isinstance(text, str) else list(text)
    for name in names:
        if re.fullmatch(r"[-+]?[\d.]+", name):
            mistaken = "a number"
        elif re.match(r"[-+*/=,()]", name) and any(name in line for line in written):
            mistaken = "arithmetic"
        else:
            continue
        raise ValueError(
            f"The name {name!r} cannot be told from {mistaken} in a written restriction. "
            "Rename the columns, or give the restriction as a matrix."
        )
    _check_unambiguous(written, names)
    try:
        constraint = DesignInfo(list(names)).linear_constraint(text)
    except PatsyError as error:
        shown = ", ".join(names[:40]) + (", …" if len(names) > 40 else "")
        form = " Put the equation before each regressor." if ":" in names[0] else ""
        raise ValueError(
            f"Cannot read the restriction {text!r}: {error.message}.{form} The valid names are "
            f"{shown}."
        ) from None
    return np.array(constraint.coefs, float), np.array(constraint.constants[:, 0], float)


def describe(R: Array, q: Array, names: Sequence[str], most: int = 6) -> str:
    """Write the constraints R x = q as text."""
    equations = []
    for row, value in zip(R[:most], q[:most], strict=True):
        terms = [
            ("- " if row[i] < 0 else "+ ")
            + ("" if abs(row[i]) == 1 else f"{abs(row[i]):.4g}*")
            + names[i]
            for i in np.flatnonzero(row).tolist()
        ]
        equations.append(f"{' '.join(terms).removeprefix('+ ')} = {value:.6g}")
    return ", ".join(equations) + (f", and {len(R) - most} more" if len(R) > most else "")
