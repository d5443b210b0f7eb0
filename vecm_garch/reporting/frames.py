"""Labelled views of arrays."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from vecm_garch.core.linalg import Array


def by_pair(matrices: Array, index: pd.Index, names: Sequence[Any]) -> pd.DataFrame:
    """Return a K×K matrix per date as a row: ``result[a, b]`` is the path of one entry."""
    columns = pd.MultiIndex.from_product([names, names])
    return pd.DataFrame(matrices.reshape(len(index), -1).copy(), index, columns)
