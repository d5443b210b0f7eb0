"""Breaks in the level and the trend at known dates (Johansen, Mosconi and Nielsen 2000)."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from vecm_garch.core import validation
from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.inputs.data import Data
from vecm_garch.inputs.dates import listed, row_number, show

Breaks = Mapping[str, int]  # the position at which each new regime starts, by its label
MAX_BREAKS = 50
LEAST = {"ci": 3, "coli": 4}  # observations that a regime needs after its initial values


def break_rows(data: Data, given: Any) -> dict[str, int]:
    """Return the rows that `breaks` names, in order."""
    items = listed(data.axis, given)
    validation.at_most("The number of breaks", len(items), MAX_BREAKS, "Keep the main ones.")
    rows = sorted(row_number(data.axis, "Each break", item) for item in items if given is not None)
    dates = data.timeline
    by_label = {show(dates[row]): row for row in rows}
    if len(by_label) < len(rows):
        raise ValueError(
            f"breaks names the same observation twice: {given!r}. List each break once."
        )
    return by_label


def regimes(breaks: Breaks, rows: int) -> list[int]:
    """Return the length of each regime."""
    return [last - first for first, last in pairwise([0, *breaks.values(), rows])]


def check_regimes(breaks: Breaks, rows: int, need: int, why: str) -> None:
    """Refuse a regime of fewer than `need` observations."""
    names = ["the start of the sample", *(f"the break at {at}" for at in breaks), "the end"]
    for length, ends in zip(regimes(breaks, rows), pairwise(names), strict=True):
        if breaks and length < need:
            raise ValueError(
                f"A break is too near another break, or an end of the sample: there are {length} "
                f"observation(s) from {ends[0]} to {ends[1]}, and a regime needs at least {need} "
                f"{why}. Move or drop the break, or use fewer lags."
            )


def check_breaks(breaks: Breaks, rows: int, deterministic: str, lags: int) -> None:
    """Refuse breaks that a VECM with these terms cannot estimate."""
    if not breaks:
        return
    if deterministic not in LEAST:
        raise ValueError(
            "breaks needs deterministic='ci', for shifts in the level, or 'coli', for shifts in "
            f"the level and the trend; got {deterministic!r}."
        )
    check_regimes(breaks, rows, lags + LEAST[deterministic], f"with {lags} lag(s) in levels")


def estimable(breaks: Breaks, rows: int, need: int) -> dict[str, int]:
    """Return the breaks that a refit on new data can keep; warn of any inside that it drops."""
    kept = {label: row for label, row in breaks.items() if need <= row <= rows - need}
    if lost := [label for label, row in breaks.items() if 0 < row < rows and label not in kept]:
        warn(
            f"The break at {lost[0]} is too near an end of the new sample, and is left out.",
            DataWarning,
        )
    return kept


def terms(
    breaks: Breaks, rows: int, deterministic: str, lags: int
) -> tuple[list[tuple[str, Array]], list[tuple[str, Array]]]:
    """Return the terms outside the cointegrating relations, and the lagged terms inside them.

    Each regime has its own initial values, so impulse dummies fit its first `lags` observations.
    """
    outside: list[tuple[str, Array]] = []
    inside: list[tuple[str, Array]] = []
    for label, row in breaks.items():
        since = np.arange(float(rows)) - row
        if "ci" in deterministic:
            inside.append((f"step_{label}", 1.0 * (since > 0)))
        if "co" in deterministic:
            outside.append((f"step_{label}", 1.0 * (since >= 0)))
        if "li" in deterministic:
            inside.append((f"trend_{label}", since.clip(0)))
        if "lo" in deterministic:
            outside.append((f"trend_{label}", since.clip(0)))
        outside += [(f"impulse{i + 1}_{label}", 1.0 * (since == i)) for i in range(lags)]
    return outside, inside
