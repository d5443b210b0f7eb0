"""The regressors of a model over all dates, and the checks that they are not collinear."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from statsmodels.tsa.vector_ar.util import seasonal_dummies

from vecm_garch.core import validation
from vecm_garch.core.linalg import Array, solve_upper
from vecm_garch.inputs import breaks, outliers
from vecm_garch.inputs.data import Block, Data
from vecm_garch.regression.samples import DeterministicTerms, ObservedSample

Columns = list[tuple[str, Array]]
TRENDS = ("c", "ct", "ctt", "n")
ROUNDING = 1e-12  # of a column's size: what is left of it below this is rounding error
CONSTANT = 1e-13  # of a series' size: a smaller range is rounding error
NEARLY = 5e-7  # of a series' spread: below this, moment matrices cannot tell it from the others


def check_independent(
    columns: Array, upper: Array, names: Sequence[str], series: Sequence[str]
) -> None:
    """Refuse columns that are collinear; `upper` is their triangular factor."""
    size = np.sqrt((upper**2).sum(axis=0))
    left = np.abs(np.diag(upper))
    suspects = np.flatnonzero(left <= NEARLY * size)
    for j in suspects.tolist():
        norm = columns[:, j].std() * len(columns) ** 0.5 * (names[j] in series)
        if left[j] > max(ROUNDING * size[j], NEARLY * norm):
            continue
        if not size[j]:
            raise ValueError(
                f"Column {names[j]!r} is constant over the observations that remain after the "
                "initial values, so its coefficient cannot be estimated. Drop the column, or use "
                "fewer lags."
            )
        weights = np.abs(solve_upper(upper[:j, :j], upper[:j, j])) * size[:j]
        others = [names[i] for i in np.flatnonzero(weights > 1e-4 * size[j]).tolist()]
        others = [repr(name) for name in dict.fromkeys(others) if name != names[j]]
        raise ValueError(
            f"Column {names[j]!r} is collinear with {', '.join(others) or 'its own past'}: they "
            "determine it exactly. Drop one of them. A constant, a trend and seasonal dummies "
            "come from the model's own arguments, and must not be repeated in the data."
        )


def check_varies(block: Block) -> None:
    """Refuse a series that is constant, apart from rounding errors."""
    for name, column in zip(block.names, block.values.T, strict=True):
        if np.ptp(column) <= CONSTANT * abs(column[0]):
            raise ValueError(f"Column {name!r} is constant. Drop it.")


@dataclass(frozen=True, eq=False)
class Design:
    """The series, and each fixed regressor at the date of the equation that it enters."""

    endog: Block
    unrestricted: Columns
    restricted: Columns

    @classmethod
    def of_var(cls, data: Data, trend: str, ahead: Array | None = None) -> "Design":
        """`ahead` holds the rows of `exog` for dates after the sample."""
        validation.choice("trend", trend, TRENDS)
        values = data.exog.values if ahead is None else np.vstack([data.exog.values, ahead])
        time = data.start + np.arange(1.0, len(values) + 1)
        powers = [("const", time**0), ("trend", time), ("trend**2", time**2)]
        exog = Block(values, data.exog.names).items()
        return cls(data.endog, powers[: len(trend) * (trend != "n")] + exog, [])

    @classmethod
    def of_vecm(
        cls,
        data: Data,
        deterministic: str,
        seasons: int,
        first_season: int,
        shifts: breaks.Breaks,
        lags: int,
    ) -> "Design":
        """Return the terms of statsmodels' VECM. Restricted terms are lagged, as the levels are."""
        time = data.start + np.arange(float(len(data.index)))
        validation.check_size("The seasonal dummies", 2 * seasons * len(time), "Lower seasons.")
        dummies = seasonal_dummies(seasons, len(time), first_season, centered=True).T
        outside = [("const", time**0)] if "co" in deterministic else []
        outside += [(f"season{i + 1}", dummy) for i, dummy in enumerate(dummies)]
        if "lo" in deterministic:
            outside.append(("lin_trend", time + 1))
        inside = [("const", time**0)] if "ci" in deterministic else []
        if "li" in deterministic:
            inside.append(("lin_trend", time))
        inside += [(name, np.roll(values, 1)) for name, values in data.exog_coint.items()]
        free, broken = breaks.terms(shifts, len(time), deterministic, lags)
        return cls(data.endog, outside + data.exog.items() + free, inside + broken)

    def with_dummies(self, rows: outliers.OutlierRows, ahead: int = 0) -> "Design":
        """Add an impulse dummy for each outlier; the terms reach `ahead` dates past the sample."""
        dummies = outliers.dummies(rows, len(self.endog.values) + ahead)
        return replace(self, unrestricted=self.unrestricted + dummies)

    def lag_names(self, lags: int) -> list[str]:
        return [f"L{lag + 1}.{name}" for lag in range(lags) for name in self.endog.labels]

    @property
    def unrestricted_names(self) -> list[str]:
        return [name for name, _ in self.unrestricted]

    @property
    def level_names(self) -> list[str]:
        return self.endog.labels + [name for name, _ in self.restricted]

    @property
    def level_units(self) -> Array:
        """The range of each level, or the size of one that is constant."""
        levels = np.column_stack([self.endog.values, *(values for _, values in self.restricted)])
        return np.array([np.ptp(level) or abs(level[0]) or 1.0 for level in levels.T])

    def rows_needed(self, lags: int) -> int:
        neqs = len(self.endog.names)
        return lags + neqs * (lags + 1) + len(self.unrestricted) + len(self.restricted)

    def terms(self, lags: int, skip: int = 0) -> DeterministicTerms:
        """Return the fixed regressors from the first date after `skip` + `lags` observations."""
        rows = len(self.endog.values) - skip - lags
        outside, inside = (
            np.array([values[skip + lags :] for _, values in part]).reshape(len(part), rows)
            for part in (self.unrestricted, self.restricted)
        )
        return DeterministicTerms(lags, outside, inside)

    def unchecked(self, lags: int, skip: int = 0) -> ObservedSample:
        """Return the sample as it is, which is enough for parameters that are known."""
        return ObservedSample(self.terms(lags, skip), self.endog.values[skip:].T[None])

    def sample(
        self, lags: int, skip: int = 0, extends: ObservedSample | None = None
    ) -> ObservedSample:
        """Return the checked sample with `lags` initial values, after `skip` unused dates."""
        rows, neqs = self.endog.values.shape
        series = self.endog.labels
        what = f"a model of {neqs} series with {lags} lag(s) in levels"
        need = self.rows_needed(lags)
        validation.check_rows(what, rows, need + skip, "Use fewer lags, series or terms.")
        validation.check_size(what.capitalize(), rows * (need - lags), "Use fewer lags or series.")
        check_varies(self.endog)
        sample = self.unchecked(lags, skip)
        sample.extends = extends
        names = self.unrestricted_names + series * max(lags - 1, 0)
        names += self.level_names * bool(lags) + series
        check_independent(sample.columns, sample.factor.lower[0].T, names, series)
        for group in (self.unrestricted_names + self.lag_names(lags), self.level_names):
            if len(set(group)) < len(group):
                raise ValueError(
                    f"The name {max(group, key=group.count)!r} is repeated among the model's "
                    "terms. Rename that column."
                )
        return sample
