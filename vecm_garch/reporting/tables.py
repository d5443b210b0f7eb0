"""Summaries that print as text, HTML, LaTeX and CSV, with every name kept as text."""

import csv
import html
import io
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy import stats
from statsmodels.iolib import summary
from statsmodels.iolib.table import SimpleTable

from vecm_garch.core import validation

WIDTH = 78
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: f"${character}$" for character in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}"}
)


def number(value: float, digits: int = 5) -> str:
    """Format to significant digits, so that small values do not print as zero."""
    return "n/a" if np.isnan(value) else f"{value:#.{digits}g}".rstrip(".")


def decimals(size: float, digits: int) -> int:
    """Return at least `digits` decimals, and enough to show two digits of `size`."""
    digits = validation.integer("digits", digits, 0, 12)
    return max(digits, 1 - int(np.floor(np.log10(size)))) if 0 < size < np.inf else digits


def fixed(value: float, places: int) -> str:
    """Format to a number of decimals."""
    return "n/a" if np.isnan(value) else f"{value:.{places}f}"


def pvalue(value: float) -> str:
    """Format a p-value."""
    if np.isnan(value):
        return "n/a"
    return "<0.0001" if value < 1e-4 else f"{value:.4f}"


def percent(level: float) -> str:
    """Format a significance level."""
    return f"{100 * level:g}%"


def _as_text(cell: str) -> str:
    """Put an apostrophe before what a spreadsheet would run as a formula."""
    is_number = re.fullmatch(r"[-+][\d.]+(e[-+]?\d+)?[ *]?", cell)
    return f"'{cell}" if re.match(r"\s*[-+=@]|[\t\r]", cell) and not is_number else cell


class Table(SimpleTable):
    """A statsmodels table of text cells whose first column holds the row labels."""

    def __init__(self, title: str, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self.headers = [str(header) for header in headers]
        self.cells = [[str(cell) for cell in row] for row in rows]
        super().__init__(self.cells or [[""] * len(headers)], self.headers or None, title=title)

    def _rows(self) -> list[list[str]]:
        return [self.headers] * bool(self.headers) + self.cells

    def as_text(self, **fmt_dict: Any) -> str:
        widths = [max(map(len, column)) + 2 for column in zip(*self._rows(), strict=True)]
        spare, extra = divmod(max(WIDTH - sum(widths), 0), len(widths))
        widths = [width + spare for width in widths]
        widths[0] += extra
        lines = [
            (row[0].ljust(widths[0]) + "".join(map(str.rjust, row[1:], widths[1:]))).rstrip()
            for row in self._rows()
        ]
        if self.headers:
            lines.insert(1, "-" * sum(widths))
        title = textwrap.wrap(self.title, sum(widths))
        return "\n".join([*title, "=" * sum(widths), *lines, "=" * sum(widths)])

    def as_html(self, **fmt_dict: Any) -> str:
        lines = ['<table class="simpletable">', f"<caption>{html.escape(self.title)}</caption>"]
        for index, (label, *row) in enumerate(self._rows()):
            tag = "th" if self.headers and index == 0 else "td"
            cells = "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            lines.append(f'<tr><th style="text-align:left">{html.escape(label)}</th>{cells}</tr>')
        return "\n".join([*lines, "</table>"])

    def as_latex_tabular(self, center: bool = True, **fmt_dict: Any) -> str:
        rows = [" & ".join(c.translate(_LATEX) for c in row) + r" \\" for row in self._rows()]
        if self.headers:
            rows.insert(1, r"\hline")
        columns = len(self._rows()[0])
        lines = [
            rf"\begin{{tabular}}{{l{'r' * (columns - 1)}}}",
            rf"\multicolumn{{{columns}}}{{c}}{{{self.title.translate(_LATEX)}}} \\",
            *[r"\hline", *rows, r"\hline", r"\end{tabular}"],
        ]
        return "\n".join([r"\begin{center}", *lines, r"\end{center}"] if center else lines)

    def as_csv(self, **fmt_dict: Any) -> str:
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(
            [map(_as_text, row) for row in [[self.title], *self._rows()]]
        )
        return buffer.getvalue()


def facts(title: str, items: dict[str, Any]) -> Table:
    """Return a table of labelled values."""
    return Table(title, [], items.items())


def coefficients(title: str, names: Sequence[str], values: Any, errors: Any, alpha: float) -> Table:
    """Return a table of estimates; one that a restriction fixes gets no test."""
    quantile = stats.norm.isf(alpha / 2)
    headers = ["", "coef", "std err", "z", "P>|z|", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]"]
    rows = []
    for name, value, error in zip(names, values, errors, strict=True):
        if error == 0:
            rows.append([name, number(value + 0.0), "fixed", "", "", "", ""])
            continue
        z = value / error
        test = ["n/a" if np.isnan(z) else f"{z:.3f}", pvalue(2 * stats.norm.sf(abs(z)))]
        bounds = [number(value + sign * quantile * error, 4) for sign in (-1, 1)]
        rows.append([name, number(value), number(error, 4), *test, *bounds])
    return Table(title, headers, rows)


class Summary(summary.Summary):
    """Tables followed by notes. Print it, or call ``as_html``, ``as_latex`` or ``as_csv``."""

    def __init__(self, tables: Iterable[Table], notes: Iterable[str] = ()) -> None:
        super().__init__()
        self.tables = list(tables)
        self.extra_txt = "\n".join(notes) or None

    def _notes(self) -> list[str]:
        return self.extra_txt.splitlines() if self.extra_txt else []

    @property
    def summary(self) -> str:
        """The text, under the name that statsmodels' VAR summary gives it."""
        return self.as_text()

    @property
    def data(self) -> list[list[str]]:
        """The cells of the first table, as on the summary of a statsmodels test."""
        return self.tables[0].data

    def as_text(self) -> str:
        notes = [textwrap.fill(note, WIDTH, break_on_hyphens=False) for note in self._notes()]
        return "\n".join(["\n\n".join(table.as_text() for table in self.tables), *notes])

    def as_html(self) -> str:
        notes = [f"<p>{html.escape(note)}</p>" for note in self._notes()]
        return "\n".join([table.as_html() for table in self.tables] + notes)

    def as_latex(self) -> str:
        notes = [note.translate(_LATEX) for note in self._notes()]
        return "\n\n".join([table.as_latex_tabular() for table in self.tables] + notes)

    def as_latex_tabular(self, center: bool = True) -> str:
        """Return the tables in LaTeX, without the notes."""
        return "\n\n".join(table.as_latex_tabular(center) for table in self.tables)

    def as_csv(self) -> str:
        return "\n".join(table.as_csv() for table in self.tables)

    def __repr__(self) -> str:
        return self.as_text()
