"""The table of each series' exclusion, stationarity and weak exogeneity."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from vecm_garch.cointegration.restrictions.likelihood_ratio import RestrictionTestResults

KINDS = "exclusion", "stationarity", "weak_exogeneity"
COLUMNS = {"": "pvalue", "_lr": "lr_statistic", "_df": "df", "_asymptotic": "pvalue_asymptotic"}


def variables_table(
    names: Sequence[Any], tests: Sequence[Mapping[str, RestrictionTestResults]]
) -> pd.DataFrame:
    """Return a row for each series' tests, which are keyed by their kind."""
    rows = [
        {
            kind + end: getattr(column_test[kind], field)
            for end, field in COLUMNS.items()
            for kind in column_test
        }
        | {"fragile": any(test.caution for test in column_test.values())}
        for column_test in tests
    ]
    columns = [kind + end for end in COLUMNS for kind in KINDS]
    return pd.DataFrame(rows, names, [*columns, "fragile"])
