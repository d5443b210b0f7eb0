"""Signs that a test will miss its level on the sample at hand.

Each test sets its thresholds on them so that it is flagged where it rejects 10% of true nulls at
the 5% level; docs/size.md gives the rates.
"""

from dataclasses import dataclass

import numpy as np
from scipy import signal

from vecm_garch.core.linalg import Array, solve_lower
from vecm_garch.core.parallel import single_blas_thread
from vecm_garch.regression.samples import ObservedSample

LONG = 500  # rows from which mild clustering, though significant, is seen to do no harm


def has_volatility_clustering(variance: Array) -> bool:
    """Tell whether the size of the errors follows that of the last few, at the 1% level."""
    size = np.sqrt(variance) - np.sqrt(variance).mean()
    past = signal.lfilter([0, 1], [1, -0.6], size)
    return bool(size @ past > 2.33 * np.sqrt((size @ size) * (past @ past) / len(size)))


@dataclass(frozen=True, eq=False)
class SizeDiagnostics:
    """Each date's leverage and variance in the unrestricted fit, but for those fitted exactly.

    The variance is that of the whitened residuals, averaged over the series, with mean one.
    """

    leverage: Array
    variance: Array
    regressors: int

    @classmethod
    def of(cls, sample: ObservedSample) -> "SizeDiagnostics":
        if "_strain" not in vars(sample):  # each rank's test asks for it
            vars(sample)["_strain"] = cls._measured(sample)
        return vars(sample)["_strain"]

    @classmethod
    @single_blas_thread()  # idle BLAS threads would spin through the next bootstrap
    def _measured(cls, sample: ObservedSample) -> "SizeDiagnostics":
        basis = sample.basis
        target = sample.columns[:, -sample.neqs :]
        leverage = np.einsum("tm,tm->t", basis, basis)
        kept = leverage < 1 - 1e-8
        resid = (target - basis @ (basis.T @ target))[kept]
        std_resid = solve_lower(sample.factor.block(0, 0)[0], resid.T)
        variance = (std_resid**2).sum(axis=0) / (1 - leverage[kept])
        return cls(leverage[kept], variance / variance.mean(), basis.shape[1])

    @property
    def absorbed(self) -> float:
        """The share of the errors' variance that the fit takes out of the residuals."""
        return float(np.mean(self.leverage * self.variance))

    @property
    def excess(self) -> float:
        """How much more that is than under a constant variance."""
        return self.absorbed - float(self.leverage.mean())

    def inflation(self, lags: int) -> float:
        """Return the variance of the autocorrelations to this lag, over that for iid errors."""
        lags = min(lags, len(self.variance) - 1)
        variance = self.variance
        return float(np.mean([np.mean(variance[j:] * variance[:-j]) for j in range(1, lags + 1)]))

    @property
    def has_arch(self) -> bool:
        return has_volatility_clustering(self.variance)

    @property
    def is_heteroskedastic(self) -> bool:
        """Whether the variance moves enough to matter to a test that assumes it constant."""
        return self.has_arch and (len(self.variance) < LONG or self.inflation(2) > 1.4)

    def shortage(self) -> str:
        """Say why the sample is short for the model."""
        if self.excess > 0.1 * self.absorbed:
            return "few rows carry most of the variance"
        return f"there are {self.regressors} regressors an equation for {len(self.variance)} rows"
