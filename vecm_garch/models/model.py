"""What the VAR and the VECM model share: their data, formulas, and the choice of lags."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Self

import patsy

from vecm_garch.bootstrap.engine import Bootstrap
from vecm_garch.bootstrap.system import LeastSquares
from vecm_garch.core import validation
from vecm_garch.core.exceptions import BootstrapWarning, warn
from vecm_garch.core.linalg import Array
from vecm_garch.core.storage import Stored
from vecm_garch.diagnostics.autocorrelation import Autocorrelation
from vecm_garch.diagnostics.lag_order import LagOrderResults, LagSelection, log_criteria
from vecm_garch.diagnostics.whiteness import run_soundly
from vecm_garch.models.data import Data, read_new
from vecm_garch.models.design import Design
from vecm_garch.models.formula import Formula


class MeanModel(Stored):
    """Goes before statsmodels' class among the bases."""

    _DETERMINISTIC = "trend"  # the argument that chooses the deterministic terms
    _formula: Formula | None = None
    data: Any
    endog: Array
    neqs: int

    def __init__(self, data: Data, freq: Any, **options: Any) -> None:
        if len(data.endog.names) < 2:
            raise ValueError(
                f"Only gave one variable ({data.endog.names[0]!r}): the model needs at least two "
                "series, one to a column. For one, use statsmodels' AutoReg."
            )
        self._data = data
        regular = data.dates is not None and len(data.index) > 2
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # statsmodels warns of every index without a frequency
            if regular and freq is None:
                regular = bool(data.index.freq or data.index.inferred_freq)
            options |= {"dates": data.index if regular else None, "freq": freq}
            try:
                super().__init__(data.given(data.endog), data.given(data.exog), **options)  # type: ignore[call-arg]
            except ValueError as error:
                raise ValueError(
                    f"freq={freq!r} does not fit the dates ({error}). Leave it out: no estimate "
                    "or test depends on it."
                ) from None
        self.data.ynames = list(data.endog.names)
        self.data.xnames = list(data.exog.names) or None
        self.data.missing_row_idx = list(data.dropped)

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Any,
        subset: Any = None,
        drop_cols: Sequence[str] | None = None,
        *,
        eval_env: int | Mapping[str, Any] | patsy.EvalEnvironment = 0,
        **kwargs: Any,
    ) -> Self:
        """Create the model from a patsy formula.

        Parameters
        ----------
        formula : str
            ``"a + np.log(b) ~ x + C(month)"``: the series on the left and, optionally, exogenous
            regressors on the right. In a VECM, ``coint(z)`` puts `z` inside the relations.
            Deterministic terms come only from `trend` or `deterministic`.
        data : DataFrame or dict
            The columns. Other names are looked up in the caller's namespace.
        subset : array_like, optional
            The rows to use, as ``data.loc`` takes them.
        drop_cols : list of str, optional
            Regressors to leave out after coding.
        eval_env : int or dict
            How many calls up the namespace is, or the namespace itself.
        **kwargs
            The model's other arguments. `missing` is "drop" by default.

        Returns
        -------
        RobustVAR or RobustVECM
        """
        if not isinstance(eval_env, Mapping):
            eval_env = (
                {} if eval_env == -1 else patsy.EvalEnvironment.capture(eval_env, 1).namespace
            )
        parsed = Formula(formula, data, subset, drop_cols, eval_env, cls._DETERMINISTIC)
        matrices = parsed.matrices()
        twice = sorted(set(matrices) & set(kwargs))
        if twice:
            raise ValueError(f"{twice[0]} is given both in the formula and as an argument.")
        model = cls(**matrices, **{"missing": "drop"} | kwargs)  # type: ignore[arg-type]
        model._formula = parsed
        vars(model)["formula"] = formula
        return model

    def _read_new(self, role: str, argument: str, value: Any, rows: slice = slice(None)) -> Array:
        names = getattr(self._data, role).names
        if self._formula:
            value = self._formula.transform(role, value, names)
        return read_new(argument, value, names, rows)

    def _future(self, role: str, argument: str, value: Any, steps: int) -> Array:
        """Return the first `steps` rows of a regressor's values after the sample."""
        wanted = f"{argument} must have at least steps elements: {role} for the next {steps} dates."
        if value is None:
            raise ValueError(wanted)
        try:
            values = self._read_new(role, argument, value, slice(steps))
        except ValueError as error:
            raise ValueError(f"{error} ({wanted})") from None
        if len(values) < steps:
            raise ValueError(f"{wanted} It has {len(values)}.")
        return values

    def _maxlags(self, design: Design, maxlags: int | None, extra: int, spare: int = 0) -> int:
        """Check the longest order; it has `extra` more lags in levels, and needs `spare` rows."""
        rows = len(self.endog)
        most = (rows - spare - design.rows_needed(0)) // (1 + self.neqs) - extra
        if maxlags is None:
            return max(min(round(12 * (rows / 100) ** 0.25), most), 0)
        if validation.integer("maxlags", maxlags) > most:
            need = design.rows_needed(maxlags + extra) + spare
            raise ValueError(
                f"maxlags is too large for the number of observations: {maxlags} needs at least "
                f"{need} rows, and there are {rows}." + f" Use at most {most}." * (most >= 0)
            )
        return int(maxlags)

    def _select_order(
        self, design: Design, maxlags: int | None, first: int, extra: int
    ) -> LagOrderResults:
        maxlags = self._maxlags(design, maxlags, extra)
        first = min(first, maxlags)
        logs = log_criteria(design.sample(maxlags + extra), first + extra)
        return LagOrderResults(logs, first, bool(extra))

    def _select_lags(
        self,
        design: Design,
        maxlags: int | None,
        extra: int,
        h: int,
        bootstrap: Bootstrap | None,
        signif: float,
    ) -> LagSelection:
        hypothesis = Autocorrelation(LeastSquares(), h)
        longest = self._maxlags(design, maxlags, extra, self.neqs * h) + extra
        samples = (design.sample(lags, longest - lags) for lags in range(extra, longest + 1))
        tests = [run_soundly(hypothesis, sample, bootstrap, signif)[1] for sample in samples]
        selection = LagSelection(
            log_criteria(design.sample(longest), extra), 0, bool(extra), tests, h
        )
        for note in selection.notes:
            warn(note, BootstrapWarning)
        return selection

    def __repr__(self) -> str:
        series = ", ".join(self._data.endog.labels)
        return f"<{type(self).__name__} of {series}: {len(self.endog)} rows>"
