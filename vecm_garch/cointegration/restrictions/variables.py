"""The table of each series' exclusion, stationarity and weak exogeneity."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from vecm_garch.cointegration.methodology import EXACT_UNIT_ROOTS
from vecm_garch.cointegration.restrictions.likelihood_ratio import RestrictionTestResults
from vecm_garch.reporting import tables
from vecm_garch.reporting.comparison import notes_by_name
from vecm_garch.reporting.results_table import ResultsTable

TestsBySeries = Sequence[Mapping[str, RestrictionTestResults]]

KINDS = {
    "exclusion": "Exclusion",
    "stationarity": "Stationarity",
    "weak_exogeneity": "Weak exogeneity",
}
NULLS = (
    "The null hypotheses are that the series enters no cointegrating relation, that it is "
    "stationary, and that it does not adjust to the cointegrating relations."
)
COLUMNS = {"": "pvalue", "_lr": "lr_statistic", "_df": "df", "_asymptotic": "pvalue_asymptotic"}


def _summary(names: Sequence[Any], tests: TestsBySeries, method: str) -> tables.Summary:
    """Return a panel for each kind of test, with a row for each series."""
    headers = ["", "LR statistic", "df", "p-value", "asymptotic p-value"]
    panels = []
    labels = []
    cautions = []
    for kind, title in KINDS.items():
        rows = []
        for name, of_series in zip(names, tests, strict=True):
            if (test := of_series.get(kind)) is None:
                continue
            pvalues = map(tables.pvalue, (test.pvalue, test.pvalue_asymptotic))
            rows.append([name, tables.fixed(test.lr_statistic, 3), test.df, *pvalues])
            labels.append(f"{title} of {name}")
            cautions.append([test.caution or ""])
        if rows:
            panels.append(tables.Table(title, headers, rows))
    notes = [NULLS, method, EXACT_UNIT_ROOTS, *notes_by_name(labels, cautions)]
    return tables.Summary(panels, notes, "Tests on each series")


def variables_table(names: Sequence[Any], tests: TestsBySeries) -> ResultsTable:
    """Return a row for each series' tests, which are keyed by their kind."""
    rows = [
        {
            kind + suffix: getattr(test, field)
            for suffix, field in COLUMNS.items()
            for kind, test in of_series.items()
        }
        | {"fragile": any(test.caution for test in of_series.values())}
        for of_series in tests
    ]
    columns = [kind + suffix for suffix in COLUMNS for kind in KINDS]
    first = tests[0]["exclusion"]
    method = f"{first.methodology} Method: {first.inference}"
    method += f", {first.reps + first.failed_reps} replications." if first.reps else "."
    frame = pd.DataFrame(rows, names, [*columns, "fragile"])
    return ResultsTable(frame, _summary(names, tests, method), method)
