"""The results of ``unit_root_test``, and the words that describe its method."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.core.notes import texts, with_code
from vecm_garch.core.public import public
from vecm_garch.core.storage import Result
from vecm_garch.inputs.dates import span
from vecm_garch.reporting import tables
from vecm_garch.reporting.comparison import notes_by_name
from vecm_garch.reporting.results import UNRELIABLE
from vecm_garch.unitroot.testing import SeriesOutcome, UnitRootTest

NAMES = {"adf": "ADF", "dfgls": "DF-GLS", "union": "Union"}
TERMS = {"c": "a constant", "ct": "a constant and a trend"}
_STATISTICS = {
    "adf": "The statistic is that of the ADF test (Said and Dickey 1984)",
    "dfgls": "The statistic is that of the DF-GLS test (Elliott, Rothenberg and Stock 1996)",
    "union": "The statistic is the union of rejections (Harvey, Leybourne and Taylor 2012; Smeekes "
    "and Taylor 2012) of the ADF and DF-GLS tests",
}


def methodology(test: UnitRootTest, bootstrap: Bootstrap | None) -> str:
    """Describe the statistic, its lags and its p-value, with their sources."""
    terms = ", and with ".join(TERMS[trend] for trend in test.trends)
    sentences = [f"{_STATISTICS[test.kind]}, with {terms}."]
    if test.kind == "union":
        sentences.append(
            "It is minus the largest ratio of a statistic to its simulated critical value, so "
            "judge it by its p-value. The lags shown are those of the test with that ratio."
        )
    is_chosen = isinstance(test.lags, str)
    if is_chosen:
        criterion = "MAIC (Ng and Perron 2001)" if test.lags == "maic" else str(test.lags).upper()
        sentences.append(
            f"The lags minimise the {criterion} of the series after rescaling by its "
            "volatility (Cavaliere, Phillips, Smeekes and Taylor 2015)."
        )
    if bootstrap is None:
        sentences.append("The p-values are asymptotic, and assume a constant variance.")
    else:
        source = " (Cavaliere and Taylor 2009)" if bootstrap.scheme.name == "wild" else ""
        again = " The lags are chosen again in each one." if is_chosen else ""
        sentences.append(
            f"The p-values are from a sieve {bootstrap.scheme.describe()}, with {bootstrap.reps} "
            f"replications{source}.{again}"
        )
    return " ".join(sentences)


def _row(outcome: SeriesOutcome, signif: float) -> dict[str, Any]:
    return {
        "test_statistic": outcome.statistic,
        "lags": int(outcome.lags[outcome.deciding]),
        "pvalue": outcome.pvalue,
        "pvalue_asymptotic": outcome.pvalue_asymptotic,
        "conclusion": "reject" if outcome.pvalue <= signif else "fail to reject",
        "nobs": len(outcome.series.values),
        "sample": span(outcome.series.dates),
    }


def _single_tests(outcome: SeriesOutcome) -> pd.DataFrame:
    columns = {
        "test_statistic": outcome.statistics,
        "lags": outcome.lags,
        "pvalue": outcome.pvalues,
        "pvalue_asymptotic": outcome.pvalues_asymptotic,
    }
    return pd.DataFrame(columns, pd.MultiIndex.from_tuples(outcome.labels))


def sample_notes(table: pd.DataFrame) -> list[str]:
    """Return a sentence on the sample, or one for each series if the samples differ."""
    texts = [f"{row.sample} ({row.nobs} observations)" for row in table.itertuples()]
    if len(set(texts)) == 1:
        return [f"Sample: {texts[0]}."]
    listed = "; ".join(f"{name}, {text}" for name, text in zip(table.index, texts, strict=True))
    return [f"Samples: {listed}."]


@public
class UnitRootResults(Result, tag="unit-root-test"):
    """The unit-root test of each series. ``unit_root_test`` returns it.

    Attributes
    ----------
    table : DataFrame
        A row for each series, with `test_statistic`, `lags`, `pvalue`, `pvalue_asymptotic`,
        `conclusion`, `nobs` and `sample`. To reject is to find that the series is stationary.
    single_tests : DataFrame
        The first four of those columns for each single test behind a union, indexed by series, kind
        and trend.
    test_statistic, pvalue, pvalue_asymptotic, conclusion : scalar or Series
        Those columns of `table`, or their values if there is only one series.
    lags : int or {"maic", "aic", "bic"}
        The lags that were asked for, or the criterion that chose them.
    methodology : str
        The method and its sources, in words that a paper can use.
    caution : str or None
        Why some of the tests may be unreliable, and which call to use instead.
    """

    def __init__(
        self, test: UnitRootTest, outcomes: Sequence[SeriesOutcome], bootstrap: Bootstrap | None
    ) -> None:
        names = [outcome.series.name for outcome in outcomes]
        self.title = f"{NAMES[test.kind]} test for a unit root"
        self.signif = test.signif
        self.lags = test.lags
        self.reps = bootstrap.reps if bootstrap else 0
        self.methodology = methodology(test, bootstrap)
        rows = [_row(outcome, test.signif) for outcome in outcomes]
        self.table = pd.DataFrame(rows, pd.Index(names, name="series"))
        self.single_tests = pd.concat(
            map(_single_tests, outcomes), keys=names, names=["series", "kind", "trend"]
        )
        labels = [str(name) for name in names]
        self.notes = notes_by_name(labels, [texts(outcome.notes) for outcome in outcomes])
        cautions = [
            texts([*with_code(outcome.notes, "size"), *with_code(outcome.notes, "specification")])
            for outcome in outcomes
        ]
        self.caution = " ".join(notes_by_name(labels, cautions)) or None

    def _column(self, name: str) -> Any:
        column = self.table[name]
        return column.tolist()[0] if len(column) == 1 else column.copy()

    @property
    def test_statistic(self) -> Any:
        """The statistic of the one series, or a Series of them."""
        return self._column("test_statistic")

    @property
    def pvalue(self) -> Any:
        """The p-value of the one series, or a Series of them."""
        return self._column("pvalue")

    @property
    def pvalue_asymptotic(self) -> Any:
        """The asymptotic p-value of the one series, or a Series of them."""
        return self._column("pvalue_asymptotic")

    @property
    def conclusion(self) -> Any:
        """Whether the unit root of the one series is rejected, or a Series of such conclusions."""
        return self._column("conclusion")

    def summary(self, *, digits: int | None = None) -> tables.Summary:
        """Return the tests as a table, with a row for each series.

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
        >>> from vecm_garch import unit_root_test
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> print(unit_root_test(data, "adf", rng=0).summary().tables[0].title)
        ADF test for a unit root
        """
        pvalues = {"pvalue": "p-value"} | (
            {"pvalue_asymptotic": "asymptotic p"} if self.reps else {}
        )
        rows = [
            [
                name,
                tables.fixed(row["test_statistic"], 3),
                row["lags"],
                *(tables.pvalue(row[column]) for column in pvalues),
                row["conclusion"],
            ]
            for name, row in self.table.iterrows()
        ]
        headers = ["", "statistic", "lags", *pvalues.values(), "conclusion"]
        null = (
            "The null hypothesis is that the series has a unit root. The conclusions are at the "
            f"{tables.percent(self.signif)} level."
        )
        notes = [null, *sample_notes(self.table), self.methodology, *self.notes]
        return tables.Summary([tables.Table(self.title, headers, rows)], notes, digits=digits)

    def __repr__(self) -> str:
        shown = [f"{name} {tables.pvalue(p)}" for name, p in self.table["pvalue"][:6].items()]
        more = ", …" if len(self.table) > len(shown) else ""
        caution = UNRELIABLE if self.caution else ""
        return f"<{self.title}, p-values: {', '.join(shown)}{more}{caution}>"
