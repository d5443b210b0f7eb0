"""The processes on which the whole path, from the choice of lags to a conclusion, is simulated."""

import numpy as np

from tests.designs.errors import errors
from vecm_garch import montecarlo as mc

BETA = [1, -1, 0]  # the third series is weakly exogenous too
WEAK, STRONG = [-0.2, 0.1, 0], [-0.4, 0.1, 0]
# The adjustment coefficients, each lagged difference as a multiple of the identity, and the errors.
DESIGNS = {
    "second lag only": (WEAK, [0, 0.2], "iid"),
    "two lags": (WEAK, [0.2, 0.2], "iid"),
    "two lags, GARCH": (WEAK, [0.2, 0.2], "GARCH"),
    "two lags, rise": (WEAK, [0.2, 0.2], "rise"),
    "one lag, fast adjustment": (STRONG, [0.2], "iid"),
    "third lag only, fast adjustment": (STRONG, [0, 0, 0.25], "iid"),
}


def process(name):
    alpha, lags, kind = DESIGNS[name]
    return mc.VECMProcess(alpha, BETA, [lag * np.eye(3) for lag in lags], errors(3)[kind])
