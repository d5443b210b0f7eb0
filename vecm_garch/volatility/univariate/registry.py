"""The univariate variance models that ``DCC(margins=)`` can name."""

from vecm_garch.volatility.univariate.base import VarianceModel
from vecm_garch.volatility.univariate.garch import GARCH, GJR

VARIANCE_MODELS: dict[str, type[VarianceModel]] = {"garch": GARCH, "gjr": GJR}
