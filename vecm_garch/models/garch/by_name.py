"""The volatility models that a mean model can ask for by name."""

from typing import Any

from vecm_garch.core import validation
from vecm_garch.models.garch.bekk import BEKK
from vecm_garch.models.garch.ccc import CCC
from vecm_garch.models.garch.dcc import DCC
from vecm_garch.models.garch.model import VolatilityModel

MODELS: dict[str, Any] = {"bekk": BEKK, "ccc": CCC, "dcc": DCC}


def volatility_model(name: str, resid: Any, options: dict[str, Any]) -> VolatilityModel:
    """Return the model that `name` stands for."""
    return MODELS[validation.choice("The volatility model", name, MODELS)](resid, **options)
