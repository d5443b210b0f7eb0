"""The table of a fit's outliers, and the same sample with a dummy for each of them."""

from dataclasses import replace
from numbers import Real

import numpy as np
import pandas as pd

from vecm_garch.coefficients.record import FitRecord
from vecm_garch.core import parallel, validation
from vecm_garch.inputs.dates import show
from vecm_garch.inputs.outliers import EARLIER_DUMMIES, as_argument
from vecm_garch.regression.assessment import least_squares_residuals
from vecm_garch.regression.outlier_search import (
    WINDOW,
    Outliers,
    critical_size,
    observations_needed,
    search_outliers,
)
from vecm_garch.regression.samples import ObservedSample
from vecm_garch.reporting import tables
from vecm_garch.reporting.results_table import ResultsTable

LOWEST_THRESHOLD = 3


def argument_for(fit: FitRecord, outliers: Outliers) -> str:
    """Return the code that gives dummies to these outliers and to those that already have one."""
    return as_argument(fit.data, np.sort([*fit.outlier_rows, *(outliers.rows + fit.k_ar)]))


def dates_in_words(fit: FitRecord, outliers: Outliers, most: int = 8) -> str:
    labels = [show(date) for date in fit.data.timeline[outliers.rows + fit.k_ar]]
    return ", ".join(labels[:most]) + (f" and {len(labels) - most} more" * (len(labels) > most))


def with_dummies(sample: ObservedSample, outliers: Outliers) -> ObservedSample:
    """Return the sample with an impulse dummy for each outlier."""
    dummies = 1.0 * (outliers.rows[:, None] == np.arange(sample.nobs))
    terms = replace(sample.terms, unrestricted=np.vstack([sample.terms.unrestricted, dummies]))
    return ObservedSample(terms, sample.paths)


def outlier_table(fit: FitRecord, outliers: Outliers, threshold: float) -> ResultsTable:
    """Return a row for each outlier, with its size, its main series and its shocks."""
    sample = fit.sample
    relative = np.abs(outliers.shocks) / outliers.std_resid.std(axis=0)
    columns = {"size": outliers.sizes, "series": [fit.names[i] for i in relative.argmax(axis=1)]}
    shocks = {f"shock[{name}]": x for name, x in zip(fit.names, outliers.shocks.T, strict=True)}
    frame = pd.DataFrame(columns | shocks, fit.data.timeline[outliers.rows + fit.k_ar])
    frame.attrs[EARLIER_DUMMIES] = tuple(fit.data.timeline[fit.outlier_rows])
    critical = critical_size(threshold, fit.neqs, sample.nobs - sample.basis.shape[1])
    method = (
        f"An outlier is a residual of more than {critical:.1f} standard deviations, in the "
        "combination of the series where it is largest. The standard deviation is a robust "
        f"estimate, from the whole sample or from the {WINDOW} observations on either side, "
        "whichever is largest. A date next to a very large outlier needs about two thirds of that "
        "size. The rule is the vecm_garch library's own."
    )
    advice = "No outlier was found."
    if len(outliers):
        advice = f"To give them dummies, pass `{argument_for(fit, outliers)}` to the model."
    rows = [
        [show(date), tables.fixed(size, 1), series, *map(tables.number, values)]
        for date, size, series, *values in frame.itertuples()
    ]
    table = tables.Table("Outliers", ["date", "size", "mainly in", *shocks], rows)
    return ResultsTable(frame, tables.Summary([table], [advice, method, fit.description]), advice)


@parallel.single_blas_thread()
def find_outliers(fit: FitRecord, threshold: float) -> ResultsTable:
    """Search the residuals of the fit's unrestricted VAR in levels."""
    if not isinstance(threshold, Real) or not LOWEST_THRESHOLD <= float(threshold) < np.inf:
        raise ValueError(
            f"threshold is a number of standard deviations, and must be at least "
            f"{LOWEST_THRESHOLD}; got {threshold!r}. Below that, ordinary residuals are reported."
        )
    sample = fit.sample
    need = observations_needed(sample.basis.shape[1], fit.neqs) + fit.k_ar
    remedy = "Use fewer lags, or look at the residuals with plot_diagnostics()."
    validation.check_rows("a search for outliers", sample.nobs + fit.k_ar, need, remedy)
    outliers = search_outliers(sample.basis, least_squares_residuals(sample), threshold)
    return outlier_table(fit, outliers, threshold)
