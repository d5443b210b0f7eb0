"""The results of ``test_time_varying_causality``."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, get_args

import numpy as np
import pandas as pd

from vecm_garch.causality.granger import extra_lags_in_words, group_in_words
from vecm_garch.coefficients.record import FitRecord
from vecm_garch.core import validation
from vecm_garch.core.exceptions import DataWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.core.notes import texts
from vecm_garch.core.options import FigureSize, WindowSequence
from vecm_garch.core.public import public
from vecm_garch.core.storage import Result
from vecm_garch.inputs.dates import show, span
from vecm_garch.reporting import plotting, tables
from vecm_garch.reporting.results import UNRELIABLE, HypothesisOutcome

SEQUENCES = get_args(WindowSequence)
MOST_EPISODES_SHOWN = 20
DATING = (
    "An episode holds the end dates of the windows whose statistic is above the critical value. It "
    "therefore begins after the causality does. A forward or recursive episode can also last long "
    "after the causality has ended, because its windows reach back to it."
)


@dataclass(frozen=True)
class WindowOptions:
    """The arguments that shape the windows and their statistics, and the bootstrap's `scheme`."""

    window: Any
    extra_lags: int
    cov: str
    scheme: str


def _methodology(options: WindowOptions, outcome: HypothesisOutcome) -> str:
    covariance = "White's" if options.cov == "white" else "the classical"
    sentences = [
        "The forward, rolling and recursive Wald statistics are those of Shi, Phillips and Hurn "
        f"(2018), with {covariance} covariance matrix. A window has at least {options.window} "
        "observations, including its initial values.",
        f"The critical values are quantiles of each sequence's maximum over the whole sample, in "
        f"{outcome.reps} replications of a recursive {outcome.method} under the null hypothesis. "
        "That choice is the vecm_garch library's own. The papers control false alarms over a "
        "short stretch only.",
    ]
    if options.extra_lags:
        sentences.append(extra_lags_in_words(options.extra_lags))
    return " ".join(sentences)


@public
class TimeVaryingCausalityResults(Result, tag="time-varying-causality"):
    """Granger causality in moving windows. ``test_time_varying_causality`` returns it.

    Attributes
    ----------
    table : DataFrame
        The rows `forward`, `rolling` and `recursive`. `test_statistic` is the maximum of that
        sequence. The other columns are `crit_value`, `pvalue` and `conclusion`.
    statistics : DataFrame
        The three sequences, by the last date of the window. A window in which a tested series
        stands still has no statistic, and gives NaN. ``statistics.idxmax()`` dates the maxima.
    test_statistic, crit_value, pvalue : float
        Those of the recursive sequence, which has the most power.
    conclusion : {"reject", "fail to reject"}
        That of the recursive sequence. To reject is to find causality at some dates.
    window : int
        The length of the shortest window, including its initial values.
    methodology : str
        The method and its sources, in words that a paper can use.
    caution : str or None
        Why the test may be unreliable on these data, and which call to use instead.
    """

    def __init__(
        self,
        fit: FitRecord,
        causing: list[Any],
        caused: Any,
        options: WindowOptions,
        sequences: Array,
        outcomes: Sequence[HypothesisOutcome],
    ) -> None:
        recursive = outcomes[-1]
        self.causing = causing
        self.caused = caused
        self.window = options.window
        self.signif = recursive.signif
        self.reps = recursive.reps
        self.h0 = f"H_0: {group_in_words(causing, [caused], 'Granger-cause')} at any date"
        self.methodology = _methodology(options, recursive)
        dates = fit.data.timeline[-sequences.shape[1] :]
        self.statistics = pd.DataFrame(sequences.T, dates, SEQUENCES)
        columns = {
            "test_statistic": [outcome.statistic for outcome in outcomes],
            "crit_value": [outcome.crit_value for outcome in outcomes],
            "pvalue": [outcome.pvalue for outcome in outcomes],
        }
        self.table = pd.DataFrame(columns, SEQUENCES)
        is_rejected = self.table["pvalue"] <= self.signif
        self.table["conclusion"] = np.where(is_rejected, "reject", "fail to reject")
        self.test_statistic = recursive.statistic
        self.crit_value = recursive.crit_value
        self.pvalue = recursive.pvalue
        self.conclusion = str(self.table["conclusion"].iloc[-1])
        self.caution = str(recursive.size_note) if recursive.size_note else None
        self._model = f"The model is an unrestricted VAR({fit.k_ar}) of {span(fit.data.timeline)}."
        self.notes = [*self._gap_notes(), *texts(recursive.notes)]

    def _gap_notes(self) -> list[str]:
        gaps = self.statistics.index[self.statistics.isna().any(axis=1)]
        if not len(gaps):
            return []
        note = (
            f"Some windows have no statistic, because a tested series is constant in them. "
            "They end on "
            f"{len(gaps)} date(s), from {span(gaps)}. Use a longer `window`."
        )
        warn(note, DataWarning)
        return [note]

    def episodes(self, sequence: WindowSequence = "recursive") -> pd.DataFrame:
        """Return the stretches of dates at which a sequence is above its critical value.

        Parameters
        ----------
        sequence : {"recursive", "rolling", "forward"}, default "recursive"
            The sequence. The rolling one dates the end of an episode best.

        Returns
        -------
        DataFrame
            A row for each episode, with its `start` and `end`, its number of `observations`, and
            its `largest` statistic. The dates are the last dates of windows.

        Examples
        --------
        >>> import numpy as np
        >>> from vecm_garch import RobustVAR
        >>> data = np.random.default_rng(0).standard_normal((200, 2))
        >>> data[100:, 0] += data[99:-1, 1]
        >>> test = RobustVAR(data).fit(1).test_time_varying_causality(0, 1, reps=199, rng=0)
        >>> int(test.episodes()["end"].iloc[-1])
        199
        """
        values = self.statistics[validation.choice("sequence", sequence, SEQUENCES)]
        is_above = (values > self.table.loc[sequence, "crit_value"]).to_numpy()
        starts, stops = np.flatnonzero(np.diff(np.r_[False, is_above, False])).reshape(-1, 2).T
        largest = [values.iloc[start:stop].max() for start, stop in zip(starts, stops, strict=True)]
        return pd.DataFrame(
            {
                "start": list(values.index[starts]),
                "end": list(values.index[stops - 1]),
                "observations": stops - starts,
                "largest": np.array(largest, float),
            }
        )

    def _episode_table(self) -> tuple[list[tables.Table], list[str]]:
        rows = []
        notes = []
        for sequence in SEQUENCES:
            episodes = self.episodes(sequence)
            rows += [
                [sequence, show(start), show(end), count, tables.fixed(largest, 3)]
                for _, start, end, count, largest in episodes[:MOST_EPISODES_SHOWN].itertuples()
            ]
            if len(episodes) > MOST_EPISODES_SHOWN:
                notes.append(
                    f"Only the first {MOST_EPISODES_SHOWN} of {len(episodes)} {sequence} episodes "
                    "are shown. See `episodes()`."
                )
        if not rows:
            return [], []
        headers = ["sequence", "start", "end", "observations", "largest statistic"]
        return [tables.Table("Episodes of causality", headers, rows)], [DATING, *notes]

    def summary(self, *, digits: int | None = None) -> tables.Summary:
        """Return the three tests and their episodes, as tables with notes.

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
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> test = RobustVAR(data).fit(2).test_time_varying_causality("infl", reps=199, rng=0)
        >>> print(test.summary().tables[0].title)
        Time-varying Granger causality
        """
        rows = [
            [
                name,
                tables.fixed(value, 3),
                tables.fixed(critical, 3),
                tables.pvalue(pvalue),
                conclusion,
            ]
            for name, value, critical, pvalue, conclusion in self.table.itertuples()
        ]
        headers = ["sequence", "largest statistic", "critical value", "p-value", "conclusion"]
        episodes, episode_notes = self._episode_table()
        level = f"The critical values are at the {tables.percent(self.signif)} level."
        notes = [f"{self.h0}. {level}", self._model, self.methodology, *episode_notes, *self.notes]
        table = tables.Table("Time-varying Granger causality", headers, rows)
        return tables.Summary([table, *episodes], notes, digits=digits)

    def plot(
        self,
        sequence: WindowSequence | None = None,
        ax: Any = None,
        *,
        figsize: FigureSize | None = None,
        title: str | None = None,
        notes: bool = True,
    ) -> Any:
        """Plot the sequences against their critical values, with the episodes shaded.

        Parameters
        ----------
        sequence : {None, "forward", "rolling", "recursive"}, default None
            The one sequence to show. By default all three are shown.
        ax : Axes or array of Axes, optional
            One axes for each sequence. By default a new figure is created.
        figsize : tuple of float, optional
            The width and the height of a new figure, in inches.
        title : str, optional
            The title, in place of the default one. Pass "" for none.
        notes : bool, default True
            Whether to print the note on the method below the figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Examples
        --------
        >>> from statsmodels.datasets import macrodata
        >>> from vecm_garch import RobustVAR
        >>> data = macrodata.load_pandas().data[["infl", "tbilrate"]].iloc[1:]
        >>> test = RobustVAR(data).fit(2).test_time_varying_causality("infl", reps=199, rng=0)
        >>> figure = test.plot("recursive")
        """
        canvas = plotting.Canvas(ax, figsize, title, notes)
        chosen = (
            [sequence] if validation.choice("sequence", sequence, (None, *SEQUENCES)) else SEQUENCES
        )
        figure, axes = canvas.stacked(len(chosen))
        places, label = plotting.time_axis(self.statistics.index)
        for panel, name in zip(axes, chosen, strict=True):
            values = self.statistics[name].to_numpy()
            critical = self.table.loc[name, "crit_value"]
            panel.plot(places, values, linewidth=1, label="Wald statistic")
            level = f"{tables.percent(self.signif)} critical value"
            panel.axhline(critical, color="k", linestyle="--", linewidth=0.8, label=level)
            whole_height = {"transform": panel.get_xaxis_transform(), "alpha": 0.15, "lw": 0}
            panel.fill_between(places, 0, 1, values > critical, label="episode", **whole_height)
            panel.set(title=f"{name} windows", ylim=(0, None))
        plotting.label_time(axes, label)
        heading = f"Granger causality from {', '.join(map(str, self.causing))} to {self.caused}"
        caption = (
            f"Windows of at least {self.window} observations, by their last date (Shi, Phillips "
            "and Hurn 2018). The bootstrap critical values hold for the whole sample."
        )
        canvas.finish(figure, axes, heading, caption)
        return canvas.with_fonts_scaled(figure)

    def __repr__(self) -> str:
        return (
            f"<Time-varying Granger causality. {self.h0}: {self.conclusion} at "
            f"{tables.percent(self.signif)}, p-value {tables.pvalue(self.pvalue)}"
            f"{UNRELIABLE if self.caution else ''}>"
        )
