"""The summaries of VAR and VECM results."""

from abc import abstractmethod
from typing import Any

import pandas as pd

from vecm_garch.coefficients.fitted import FittedMean
from vecm_garch.coefficients.summary import MeanTables, in_words, rsquared
from vecm_garch.core import validation
from vecm_garch.core.options import SummaryLayout
from vecm_garch.inputs.append_apply import carried_note
from vecm_garch.reporting import side_by_side, tables


class Summaries(FittedMean):
    """The summaries, which describe the sample that the estimates come from."""

    @property
    @abstractmethod
    def _terms(self) -> str:
        """The argument that chose the deterministic terms."""

    def _mean_tables(self) -> MeanTables:
        return MeanTables(self._record, (self._params, self._stderr), None, self._resid)

    def _more_tables(self) -> list[tables.Table]:
        return []

    def _long_notes(self) -> list[str]:
        return []

    @property
    def rsquared(self) -> Any:
        """The R-squared of each equation.

        In a VECM it refers to the differences. It is uncentred if the model has no constant.
        """
        values = rsquared(self._fitted._record, self._fitted._resid)
        return pd.Series(values, self.names) if self.model._data.labelled else values

    def _facts(self) -> dict[str, Any]:
        outliers = ", ".join(self.model._outliers)
        return super()._facts() | {
            "Deterministic terms": in_words(self._terms),
            **({"Dummies for outliers": outliers} if outliers else {}),
            "Covariance type": self.cov_type,
            "Log-likelihood": tables.fixed(self.llf, 4),
            "AIC": tables.fixed(self.aic, 5),
            "BIC": tables.fixed(self.bic, 5),
            "HQIC": tables.fixed(self.hqic, 5),
        }

    def _all_notes(self) -> list[str]:
        carried = [carried_note(self.model._data.index)] if self._source else []
        return self._fitted._notes() + carried

    def _display(self) -> side_by_side.Display:
        fit = self._fitted
        count = fit._n_free + self.neqs * (self.neqs + 1) // 2
        title = fit._title[0].upper() + fit._title[1:]
        return fit._mean_tables().display(title, fit._facts(), self._all_notes(), fit.llf, count)

    def summary(
        self,
        alpha: float = 0.05,
        *,
        layout: SummaryLayout = "long",
        stars: Any = False,
        digits: int | None = None,
    ) -> tables.Summary:
        """Return the estimates as tables, to print or to export.

        Parameters
        ----------
        alpha : float, default 0.05
            The confidence intervals of the long layout have the coverage 1 - `alpha`.
        layout : {"long", "wide"}, default "long"
            "long" has a table for each equation, with tests and confidence intervals. "wide" puts
            the equations side by side, with standard errors in parentheses, as in a paper.
        stars : bool or list of float, default False
            Whether the wide layout marks p-values of at most 0.1, 0.05 and 0.01. A list gives other
            levels.
        digits : int, optional
            The number of decimals. By default each column shows a precision that suits it. The wide
            layout shows 3, or more if a standard error needs them.

        Returns
        -------
        Summary
            It prints as text, and has ``as_latex``, ``as_html``, ``as_csv`` and ``as_frame``.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> res = RobustVAR(data).fit(4, cov_type="HC3")
        >>> summary = res.summary(layout="wide", stars=True)
        >>> latex = summary.as_latex()
        """
        fit = self._fitted
        alpha = validation.probability("alpha", alpha)
        if style := side_by_side.wide_style(layout, stars, digits):
            return side_by_side.wide(self._display(), style)
        head = tables.facts(f"Summary of the {fit._title}", fit._facts())
        blocks = [head, *fit._mean_tables().long(alpha), *fit._more_tables()]
        return tables.Summary(blocks, fit._long_notes() + self._all_notes(), digits=digits)
