"""Monte Carlo studies of the library's tests, or of any other. The names listed here are public."""

from vecm_garch.montecarlo.errors import (
    AutocorrelatedErrors,
    GARCHErrors,
    IIDErrors,
    SmoothVolatility,
    TrendingVolatility,
    VolatilityBreaks,
)
from vecm_garch.montecarlo.papers import reproduce
from vecm_garch.montecarlo.plots import plot_power, plot_qq, plot_rates
from vecm_garch.montecarlo.processes import VARProcess, VECMProcess
from vecm_garch.montecarlo.runner import rejection_rates
from vecm_garch.montecarlo.size_check import size_check
from vecm_garch.montecarlo.spec import Spec

__all__ = [
    "AutocorrelatedErrors",
    "GARCHErrors",
    "IIDErrors",
    "SmoothVolatility",
    "Spec",
    "TrendingVolatility",
    "VARProcess",
    "VECMProcess",
    "VolatilityBreaks",
    "plot_power",
    "plot_qq",
    "plot_rates",
    "rejection_rates",
    "reproduce",
    "size_check",
]
