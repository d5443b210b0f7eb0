"""A volatility model's parameters as matrices, with a column per series."""

import re
from collections.abc import Iterator, Sequence

from vecm_garch.core.linalg import Array
from vecm_garch.reporting.cells import Cell
from vecm_garch.reporting.side_by_side import Entry, Place
from vecm_garch.volatility.specification import GARCHSpec

SPILLOVERS = (
    "The z-tests of spillovers reject far too often, so do not trust the stars off the diagonals. "
    "Use test_spillover()."
)


def _typeset(matrix: str, subscript: str) -> str:
    letter, lag = re.fullmatch(r"(\D+)(.*)", matrix).groups()  # type: ignore[union-attr]
    symbol = {"omega": r"\omega", "corr": r"\rho"}.get(letter, letter if len(letter) == 1 else "")
    if not symbol:
        return matrix + subscript
    return Cell.typeset(
        matrix + subscript,
        f"${symbol}_{{{lag.replace('_', ',')}}}$" if lag else f"${symbol}$",
        subscript,
    )


def entries(
    spec: GARCHSpec, series: Sequence[str], values: Array, errors: Array
) -> Iterator[Entry]:
    """A full matrix has a row per series; a diagonal one, a vector or a number has one row."""
    names = spec.names(series)
    places = []
    for code in spec.names([str(i) for i in range(len(series))]):
        matrix, _, numbers = code.rstrip("]").partition("[")
        places.append((matrix, [series[int(i)] for i in numbers.split(",") if i]))
    full = {matrix for matrix, index in places if len(set(index)) > 1}
    for name, (matrix, index), value, error in zip(names, places, values, errors, strict=True):
        row = _typeset(matrix, f"[{index[0]},·]" if matrix in full else "")
        wide = Place(f"Volatility, {spec}", row, (index or series[:1])[-1])
        yield Entry(wide, Place("Volatility", _typeset(matrix, name[len(matrix) :])), value, error)
