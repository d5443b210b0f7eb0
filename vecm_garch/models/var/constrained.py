"""The results of a VAR under linear restrictions."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from vecm_garch.core.constraints import with_other_names
from vecm_garch.core.linalg import Array, null_space
from vecm_garch.diagnostics.lag_order import penalties
from vecm_garch.inputs.new_data import NewData
from vecm_garch.models.var.results import RobustVARResults
from vecm_garch.regression.constrained import Constrained


class ConstrainedVARResults(RobustVARResults, tag="constrained-var-results"):
    """A VAR that is fitted under linear restrictions.

    A fixed coefficient has a standard error of zero. Causality tests use the unrestricted VAR.
    """

    _R: pd.DataFrame
    _q: Array
    _text: str
    _OWN = ("_R", "_q", "_text")

    def _refit(self, new: NewData) -> RobustVARResults:
        free = super()._refit(new)
        R = with_other_names(self._R.to_numpy(), self.param_names, free.param_names)
        return free.model.fit_constrained(
            R, self.k_ar, q=self._q, trend=self.trend, cov_type=self.cov_type
        )

    @cached_property
    def _estimator(self) -> Constrained:
        self._check_estimated_here()
        return Constrained.of(self._R.to_numpy(), self._q, self._sample.terms, self.neqs)

    @cached_property
    def _restriction_map(self) -> Array:
        restriction_map = self._fitted._estimator.restriction_map(
            self._regression.upper[0], self.sigma_u
        )
        return restriction_map * np.reshape(null_space(self._R.to_numpy()).any(axis=1), (-1, 1))

    @property
    def _title(self) -> str:
        return f"restricted {super()._title}"

    @property
    def _n_free(self) -> int:
        return self.params.size - len(self._q)

    def _whiteness_df(self, nlags: int) -> int:
        free = null_space(self._R.to_numpy())[self._lagged]
        return self.neqs**2 * nlags - (int(np.linalg.matrix_rank(free)) if free.size else 0)

    def _long_notes(self) -> list[str]:
        return ["The VAR is estimated by Gaussian maximum likelihood (Lütkepohl 2005)."]

    def _notes(self) -> list[str]:
        return [f"Restrictions: {self._text}.", *super()._notes()]

    @property
    def info_criteria(self) -> dict[str, float]:
        """The information criteria, which count only the free coefficients."""
        logdet = np.linalg.slogdet(self.sigma_u_mle)[1]
        nobs = self._fitted.nobs
        each = self._n_free / self.neqs
        criteria = {name: logdet + cost * self._n_free for name, cost in penalties(nobs).items()}
        return criteria | {"fpe": ((nobs + each) / (nobs - each)) ** self.neqs * np.exp(logdet)}

    @property
    def tvalues(self) -> Any:
        """The estimates divided by their standard errors, or NaN for fixed coefficients."""
        return self.params / np.where(self._stderr == 0, np.nan, self._stderr)

    @property
    def pvalues(self) -> Any:
        """Two-sided normal p-values."""
        return 2 * special.ndtr(-np.abs(self.tvalues))
