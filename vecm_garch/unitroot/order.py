"""The order of integration of each series, and the model that those orders imply."""

import numpy as np
import pandas as pd

from vecm_garch.core.public import public
from vecm_garch.core.storage import Result
from vecm_garch.reporting import tables
from vecm_garch.reporting.results import UNRELIABLE
from vecm_garch.unitroot.results import UnitRootResults, sample_notes

SEQUENCE = (
    "The table gives the statistics of the levels and of the first differences. The null "
    "hypothesis of each test is a unit root. The first differences are tested first, and "
    "the series is I(2) if that test does not reject at the {level} level (Dickey and Pantula "
    "1987). Otherwise the test of the levels decides between I(0) and I(1)."
)


def _listed(names: pd.Index) -> str:
    return f"{', '.join(map(str, names))} {'looks' if len(names) == 1 else 'look'}"


def implied_model(orders: pd.Series) -> str:
    """Say which model suits series of these orders."""
    stationary, integrated, twice = (orders.index[orders == order] for order in range(3))
    if len(twice):
        return (
            f"{_listed(twice)} I(2), which is outside the VECM of this library. Use the first "
            "differences of such a series, for example inflation instead of the price level. In a "
            "short sample, an I(1) series with persistent changes looks the same. For a test of "
            "Granger causality in levels, pass `extra_lags=2`."
        )
    if len(orders) == 1:
        return f"{_listed(orders.index)} {'stationary' if len(stationary) else 'I(1)'}."
    if not len(integrated):
        return "Every series looks stationary, so a VAR in levels suits them. Use `RobustVAR`."
    granger = "For Granger causality in levels, pass `extra_lags=1`."
    if not len(stationary):
        return (
            "Every series looks I(1), so test for cointegration. If there is some, fit a VECM, and "
            "otherwise a VAR in first differences. On the dates that all series share, start "
            "with `RobustVECM(data, deterministic='co').test_rank()`, or with 'ci' if no series "
            "trends. " + granger
        )
    return (
        f"{_listed(stationary)} stationary, and {_listed(integrated)} I(1). A VECM can hold both "
        "kinds. Each stationary series then counts as one cointegrating relation, so the rank is "
        f"at least {len(stationary)}. {granger}"
    )


@public
class IntegrationOrders(Result, tag="integration-orders"):
    """The order of integration of each series. ``integration_order`` returns it.

    Attributes
    ----------
    orders : Series
        The order of each series: 0, 1 or 2.
    advice : str
        Which model those orders imply.
    table : DataFrame
        A row for each series. The column groups "levels" and "differences" hold `test_statistic`,
        `lags`, `pvalue` and `pvalue_asymptotic`, and the last column is "order".
    levels, differences : UnitRootResults
        The tests of the levels and of the first differences.
    methodology : str
        The method and its sources, in words that a paper can use.
    caution : str or None
        Why some of the tests may be unreliable, and which call to use instead.
    """

    def __init__(self, levels: UnitRootResults, differences: UnitRootResults) -> None:
        self.levels = levels
        self.differences = differences
        parts = {"levels": levels.table, "differences": differences.table}
        is_stationary, has_stationary_changes = (
            table["conclusion"] == "reject" for table in parts.values()
        )
        orders = np.where(has_stationary_changes, np.where(is_stationary, 0, 1), 2)
        self.orders = pd.Series(orders, levels.table.index, name="order")
        self.advice = implied_model(self.orders)
        self.table = pd.concat({name: table.iloc[:, :4] for name, table in parts.items()}, axis=1)
        self.table["order", ""] = self.orders
        other_lags = " Their lags minimise the BIC." if differences.lags != levels.lags else ""
        self.methodology = (
            f"{SEQUENCE.format(level=tables.percent(levels.signif))} {levels.methodology} The "
            f"tests of the first differences have a constant and no trend.{other_lags}"
        )
        self._conflicts = [
            f"The order of {name} is in doubt, because its levels look stationary and its first "
            "differences do not. Use fewer `lags`."
            for name in self.orders.index[is_stationary & ~has_stationary_changes]
        ]
        of_changes = differences.caution and f"In first differences: {differences.caution}"
        cautions = [*self._conflicts, levels.caution, of_changes]
        self.caution = " ".join(filter(None, cautions)) or None

    def summary(self, *, digits: int | None = None) -> tables.Summary:
        """Return the table for a paper, with the tests of the levels and of the first differences.

        Parameters
        ----------
        digits : int, optional
            The number of decimals. By default each column shows a precision that suits it.

        Returns
        -------
        Summary
            It prints as text, and has ``as_latex``, ``as_html``, ``as_csv`` and ``as_frame``.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import integration_order
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> latex = integration_order(data, rng=0).summary().as_latex()
        """
        rows = []
        for name, row in self.table.iterrows():
            cells = [name]
            for test in row["levels"], row["differences"]:
                statistic = tables.fixed(test["test_statistic"], 3)
                cells += [statistic, int(test["lags"]), tables.pvalue(test["pvalue"], 3)]
            rows.append([*cells, f"I({self.orders[name]})"])
        headers = ["", "levels", "lags", "p-value", "differences", "lags ", "p-value ", "order"]
        title = f"Order of integration: {self.levels.title.replace('Union', 'union')}"
        notes = [
            self.advice,
            *self._conflicts,
            *sample_notes(self.levels.table),
            self.methodology,
            *self.levels.notes,
        ]
        notes += [f"In first differences: {note}" for note in self.differences.notes]
        return tables.Summary([tables.Table(title, headers, rows)], notes, digits=digits)

    def __repr__(self) -> str:
        shown = [f"{name} I({order})" for name, order in self.orders[:10].items()]
        more = ", …" if len(self.orders) > len(shown) else ""
        caution = UNRELIABLE if self.caution else ""
        return f"<Orders of integration: {', '.join(shown)}{more}{caution}>"
